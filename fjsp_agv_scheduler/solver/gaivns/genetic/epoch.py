"""An epoch is population annealing: all individuals cool together, and between generations the worst are replaced."""

from collections.abc import Callable

from .individual import Genes, Individual
from .pool import LocalSearch, Pool, Worker

_SELECTION_FROM = 0.25
"""Before this share of an epoch, an individual's cost says little about where it will end."""
_REPLACED = 0.25
"""The share of the population that gives way in each generation."""


def run_epoch(
    pool: Pool[Worker, Genes],
    population: list[Individual[Genes]],
    generations: int,
    until: float,
    local_search_for: Callable[[int, Individual[Genes]], LocalSearch[Worker, Genes]],
    selection: bool = True,
) -> None:
    """Evolve the population until this fraction of the budget is spent. The pool keeps the best individual.

    `local_search_for` takes a generation's number and its leader, and gives that generation's search.
    """
    began = pool.budget.fraction
    for generation in range(generations):
        if pool.budget.exhausted:
            break
        local_search, done = local_search_for(generation, population[0]), (generation + 1) / generations
        population = pool.improve_until(population, local_search, began + done * (until - began))
        if selection and _SELECTION_FROM <= done < 1:
            population = truncation_selection(population)


def truncation_selection(population: list[Individual[Genes]]) -> list[Individual[Genes]]:
    """The worst give way to copies of the best. The leader comes first."""
    ranked = sorted(population, key=lambda individual: individual.cost + individual.objective.makespan)
    replaced = int(len(ranked) * _REPLACED + 0.5)  # rounded, with halves upwards
    return ranked[: len(ranked) - replaced] + ranked[:replaced]
