"""Recombination. Every child keeps each job's activities in order, so every child is a plan."""

from collections.abc import Callable

import numpy as np

from ..problem import Chromosome, Problem

Crossover = Callable[[Problem, Chromosome, Chromosome, np.random.Generator], Chromosome]


def splice_in_time(problem: Problem, early: Chromosome, late: Chromosome, rng: np.random.Generator) -> Chromosome:
    """One parent's beginning, then what is left in the other's order and on its machines and routes."""
    beginning = early.order[: int(len(early.order) * rng.uniform(0.1, 0.9))]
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
    """Some jobs come whole from the donor, in its order, into the places that they have in the host's."""
    given = (rng.random(len(problem.due)) < rng.uniform(0.1, 0.5))[problem.job]
    order = host.order.copy()
    order[given[host.order >> 1]] = donor.order[given[donor.order >> 1]]
    return Chromosome(order, np.where(given, donor.machine, host.machine), np.where(given, donor.agv, host.agv))


def interpolate(problem: Problem, one: Chromosome, other: Chromosome, rng: np.random.Generator) -> Chromosome:
    """Each activity goes between its places in the parents, which keeps every precedence that they agree on."""
    share = rng.uniform(0.3, 0.7)
    order = np.argsort(share * np.argsort(one.order) + (1 - share) * np.argsort(other.order), kind="stable")
    own = rng.random(len(problem.job)) < share
    return Chromosome(
        order.astype(np.int32), np.where(own, one.machine, other.machine), np.where(own, one.agv, other.agv)
    )


FOR_SKETCHES: tuple[Crossover, ...] = (interpolate, interpolate, splice_in_time)
FOR_DUE_DATES: tuple[Crossover, ...] = (exchange_jobs, exchange_jobs, interpolate, splice_in_time)
