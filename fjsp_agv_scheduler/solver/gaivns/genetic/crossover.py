"""Recombination. Every child keeps each job's activities in sequence, so every child is a plan."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from ...problem import Chromosome, Problem
from .memetic import Crossover

_Operator = Callable[[Problem, Chromosome, Chromosome, np.random.Generator], Chromosome]

# Each child draws its share from one of these ranges, which keep it from being a copy of a parent.
_CUT = (0.1, 0.9)
"""Of the sequence, taken from the first parent."""
_DONATED = (0.1, 0.5)
"""Of the jobs."""
_BLEND = (0.3, 0.7)
"""The first parent's weight."""


def crossovers(problem: Problem, operators: Iterable[_Operator]) -> list[Crossover[Chromosome]]:
    """These operators, as `breed` takes them."""
    return [partial(operator, problem) for operator in operators]


def splice_in_time(problem: Problem, early: Chromosome, late: Chromosome, rng: np.random.Generator) -> Chromosome:
    """One-point crossover: one parent's beginning, then the rest in the other's sequence, machines and routes."""
    beginning = early.order[: int(len(early.order) * rng.uniform(*_CUT))]
    taken = np.zeros(len(early.order), bool)
    taken[beginning] = True
    agvs = max(1, len(problem.agv_free))
    # The parents may have named their AGVs differently.
    renamed = (late.agv + rng.integers(agvs, dtype=np.int32)) % agvs
    return Chromosome(
        np.concatenate([beginning, late.order[~taken[late.order]]]),
        np.where(taken[::2], early.machine, late.machine),
        np.where(taken[::2], early.agv, renamed),
    )


def exchange_jobs(problem: Problem, host: Chromosome, donor: Chromosome, rng: np.random.Generator) -> Chromosome:
    """POX: some jobs come whole from the donor, in its sequence, into the positions that they have in the host's."""
    given = (rng.random(len(problem.due)) < rng.uniform(*_DONATED))[problem.job]
    order = host.order.copy()
    order[given[host.order >> 1]] = donor.order[given[donor.order >> 1]]
    return Chromosome(order, np.where(given, donor.machine, host.machine), np.where(given, donor.agv, host.agv))


def interpolate(problem: Problem, one: Chromosome, other: Chromosome, rng: np.random.Generator) -> Chromosome:
    """Each activity goes between its positions in the parents, which keeps every precedence that they agree on."""
    share = rng.uniform(*_BLEND)
    order = np.argsort(share * np.argsort(one.order) + (1 - share) * np.argsort(other.order), kind="stable")
    own = rng.random(len(problem.job)) < share
    return Chromosome(
        order.astype(np.int32), np.where(own, one.machine, other.machine), np.where(own, one.agv, other.agv)
    )
