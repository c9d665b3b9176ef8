"""Breeding is a memetic algorithm: cross pairs, give each child a short search, and keep the best that differ.

It pays where a few decisions settle a plan's worth and single moves cannot revise them: the queues of busy machines,
and which jobs are late.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...problem import Ints
from .distance import distances
from .individual import Genes, Individual
from .pool import Pool, Worker

Crossover = Callable[[Genes, Genes, np.random.Generator], Genes]

_DIVERSITY = 0.5
"""How far apart survivors must be at first, as a share of the first generation's mean distance from its best.

It falls to nothing by the end, so that the population explores first and converges last.
"""


def breed(
    pool: Pool[Worker, Genes],
    founders: list[Genes],
    crossovers: Sequence[Crossover[Genes]],
    improve: Callable[[list[Genes]], list[Individual[Genes]]],
    positions: Callable[[list[Genes]], Ints],
    until: float,
    done: Callable[[], bool] = lambda: False,
) -> list[Individual[Genes]]:
    """The population, best first, once this fraction of the budget is spent or `done()` is true.

    `positions` gives a row of numbers for each plan, by which `distances` tells how much two plans differ.
    """
    budget, began = pool.budget, pool.budget.fraction
    population = sorted(improve(founders), key=lambda individual: individual.objective)
    if budget.exhausted:
        return population
    first = positions([individual.best for individual in population])
    apart = _DIVERSITY * distances(first[1:], first[0]).mean()
    while budget.fraction < until and not budget.exhausted and not done():
        children = improve(_offspring([parent.best for parent in population], crossovers, pool.rng))
        left = max(0.0, until - budget.fraction) / (until - began)
        population = survivors(children + population, positions, len(population), 1 + apart * left)
    return population


def _offspring(parents: list[Genes], crossovers: Sequence[Crossover[Genes]], rng: np.random.Generator) -> list[Genes]:
    """Each parent has one child, with any other."""
    if not crossovers:
        return parents
    mates = (np.arange(len(parents)) + rng.integers(1, len(parents), len(parents))) % len(parents)
    return [
        crossovers[int(rng.integers(len(crossovers)))](parent, parents[mate], rng)
        for parent, mate in zip(parents, mates, strict=True)
    ]


def survivors(
    rivals: Sequence[Individual[Genes]], positions: Callable[[list[Genes]], Ints], count: int, apart: float
) -> list[Individual[Genes]]:
    """In turn, the best that is `apart` from all chosen so far; where there is none, the one that is farthest."""
    ranked = sorted(rivals, key=lambda individual: individual.objective)
    rows, nearest, chosen = positions([rival.best for rival in ranked]), np.full(len(ranked), float(apart)), []
    for _ in range(count):
        best = int(nearest.argmax())
        chosen.append(ranked[best])
        nearest = np.minimum(nearest, distances(rows, rows[best]))
        nearest[best] = -1
    return chosen
