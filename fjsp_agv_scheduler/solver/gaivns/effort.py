"""How a budget is spread: the size of the population, the number of epochs, and how hot the search can afford to be.

Effort is measured as depth: iterations over the square of the number of operations.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..budget import Budget
from ..problem import Problem, has_due_dates
from .settings import Settings
from .worker import iterations_a_step

_RATE = 1.6e6
"""Roughly the iterations a second of one thread in the smallest shops."""
_DEPTH_TO_GROW = 25
"""The population grows once each individual has this depth."""
_DEPTH_TO_RESTART = 100
"""A full population that has more than this runs several epochs instead. In a small shop it does so at once."""
_DEPTH_TO_THAW, _DEPTH_TO_THAW_WARM = 8, 20
"""With less, a search has no time to recover from the full heat. A warm start has more to lose."""
_LARGEST_POPULATION = 16
_SMALL_SHOP = 50
"""Operations. Up to here, many short searches beat a few long ones."""
_GENERATIONS = 12
_SHORTEST_SPELL = 3000
_STEPS_AN_OPERATION, _ITERATIONS_AN_OPERATION = 6, 40
"""The usual length of a child's tabu search, and of its annealing."""
_LARGEST_BREED = 30
_GENERATIONS_A_MEMBER = 4
"""A larger population needs more generations to converge."""
_FEWEST_CHILDREN = 24
_JUDGED_RATE = 2.5e7
"""Operations decoded a second, which bounds the rate where jobs are due."""


@dataclass(frozen=True)
class Effort:
    size: int
    epochs: int
    generations: int
    depth: float
    """Of one individual in one epoch."""
    small: bool
    chill: float
    """A factor on all temperatures."""

    def cooled(self, settings: Settings, generation: int) -> Settings:
        """One generation's stretch of the cooling."""
        cold = settings.cold * self.chill
        step, left = (settings.hot / settings.cold) ** (1 / self.generations), self.generations - generation
        # Lateness comes before the makespan, but weighing it so from the start would freeze the search.
        tardiness = settings.tardiness * 6 ** (((generation + 1) / self.generations) ** 4)
        return replace(settings, hot=cold * step**left, cold=cold * step ** (left - 1), tardiness=tardiness)


def plan_effort(problem: Problem, budget: Budget, threads: int, warm: bool) -> Effort:
    """For what is left of the budget."""
    iterations = (1 - budget.fraction) * _iterations(problem, budget, threads)
    depth, small = iterations / max(20, len(problem.job)) ** 2, len(problem.job) <= _SMALL_SHOP
    size = threads * max(1, min(round(depth / _DEPTH_TO_GROW / threads), _LARGEST_POPULATION // threads))
    epochs = max(1, int(depth / size / (_DEPTH_TO_GROW if small else _DEPTH_TO_RESTART)))
    generations = max(3, min(_GENERATIONS, int(iterations / epochs / size / _SHORTEST_SPELL)))
    depth /= size * epochs
    chill = min(1.0, depth / (_DEPTH_TO_THAW_WARM if warm and not small else _DEPTH_TO_THAW)) ** 0.42
    return Effort(size, epochs, generations, depth, small, chill)


class BreedingEffort(NamedTuple):
    size: int
    iterations: float  # of each child's search
    thorough: bool  # there is time for enough children of the usual length


def plan_sketch_breed(problem: Problem, budget: Budget, threads: int, share: float) -> BreedingEffort:
    count = len(problem.job)
    usual = _STEPS_AN_OPERATION * count * iterations_a_step(count)
    return _plan_breed(share * _iterations(problem, budget, threads), usual, threads)


def plan_due_date_breed(problem: Problem, budget: Budget, threads: int, share: float) -> BreedingEffort:
    usual = _ITERATIONS_AN_OPERATION * len(problem.job)
    return _plan_breed(share * _iterations(problem, budget, threads), usual, threads)


def _plan_breed(iterations: float, usual: float, threads: int) -> BreedingEffort:
    iterations, usual = max(iterations, 1.0), max(usual, _SHORTEST_SPELL / 3)
    size = min(_LARGEST_BREED, math.sqrt(iterations / usual / _GENERATIONS_A_MEMBER))
    size = max(2, threads * max(1, round(size / threads)))
    each = min(max(usual, iterations / size**2 / _GENERATIONS_A_MEMBER), 10 * usual, iterations / size / 8)
    return BreedingEffort(size, each, iterations >= _FEWEST_CHILDREN * usual)


def _iterations(problem: Problem, budget: Budget, threads: int) -> float:
    rate = _RATE / (1 + (len(problem.due) + len(problem.machine_free) + len(problem.agv_free)) / 25)
    if has_due_dates(problem):
        rate = min(rate, _JUDGED_RATE / len(problem.job))
    return min(budget.iterations or math.inf, (budget.seconds or math.inf) * threads * rate, 1e15)
