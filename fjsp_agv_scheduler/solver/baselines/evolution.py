"""One generation of a genetic algorithm, as `ga`, `iga` and `gaivns-paper` share it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..problem import Ints
from .genes import LAYERS
from .operators import cross_all, mutate_all, roulette
from .trial import Population, Trial


@dataclass(frozen=True)
class Parameters:
    """The defaults are the paper's (section 3.1). Its selection probability is 1 - `crossover`."""

    generations: int = 300
    population: int = 80
    crossover: float = 0.7
    mutation: tuple[float, float] = (0.1, 0.2)
    """The least and the greatest probability, for each child and layer."""

    def __post_init__(self) -> None:
        if self.generations < 1 or self.population < 2:
            raise ValueError("a genetic algorithm needs a generation and two individuals")
        if not all(0 <= chance <= 1 for chance in (self.crossover, *self.mutation)):
            raise ValueError("a probability lies between 0 and 1")

    @property
    def mean_mutation(self) -> float:
        """For the algorithms that do not adapt it."""
        return self.mutation_at(0.5)

    def mutation_at(self, weight: float) -> float:
        """The least probability at a weight of 0, and the greatest at 1."""
        least, greatest = self.mutation
        return least + weight * (greatest - least)


def offspring(
    trial: Trial, parents: Population, layers: Collection[int], crossover: float, mutation: float, pox: bool = False
) -> Population:
    """A new generation but for one position, which is the elite's. All layers cross, and `layers` mutate."""
    size, problem = len(parents), trial.problem
    mothers, fathers = parents.genes[roulette(size, 2 * size - 2, trial.generator).reshape(2, -1)]
    children = crossed(trial, mothers, fathers, LAYERS, crossover, pox)
    chances = np.array([mutation * (layer in layers) for layer in LAYERS], float)
    mutate_all(children, chances, problem.options, len(problem.agv_free), trial.rng)
    return trial.evaluated(children)


def crossed(
    trial: Trial, mothers: Ints, fathers: Ints, layers: Collection[int], chance: float, pox: bool = False
) -> Ints:
    children, flags = mothers.copy(), np.array([layer in layers for layer in LAYERS])
    cross_all(children, fathers, float(chance), flags, np.empty(len(trial.problem.due), bool), pox, trial.rng)
    return children
