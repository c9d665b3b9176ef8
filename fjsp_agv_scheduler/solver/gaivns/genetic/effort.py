"""How a budget is spread: the size of the population, the number of epochs, and how hot the search can afford to be.

The measure is depth: iterations over the square of the number of operations. A shop of twice the size needs about
four times the iterations to be searched as well.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

_FEWEST_OPERATIONS = 20
"""A smaller shop counts as this large, or its epochs would be too short to be worth starting."""
_SMALL_SHOP = 50
"""Operations. Up to here, many short searches beat a few long ones."""
_DEPTH_TO_GROW = 25
"""The population grows once each individual has this depth."""
_LARGEST_POPULATION = 16
_DEPTH_TO_RESTART = 100
"""A full population with more depth than this runs several epochs instead. In a small shop it does so at once."""
_FEWEST_GENERATIONS, _MOST_GENERATIONS = 3, 12
"""In an epoch."""
_SHORTEST_SEARCH = 3000
"""Iterations of one individual in one generation. With fewer, Python's share of the time would show."""
_DEPTH_FOR_FULL_HEAT, _DEPTH_FOR_FULL_HEAT_WARM = 8, 20
"""With less, a search has no time to recover from the full temperature. A warm start has more to lose."""
_HEAT_EXPONENT = 0.42
"""Below that depth, temperatures fall with this power of the depth."""

_LARGEST_BREEDING = 30
"""The most parents."""
_GENERATIONS_A_PARENT = 4
"""A larger population needs more generations to converge."""
_FEWEST_BREEDING_GENERATIONS = 8
"""A child's search is cut short to leave room for these."""
_SHORTEST_CHILD_SEARCH = 1000
"""Iterations. The usual length is at least this, however small the shop."""
_LONGEST_CHILD_SEARCH = 10
"""In usual lengths. A larger budget buys more generations instead."""
_FEWEST_CHILDREN = 24
"""With time for fewer children of the usual length, breeding cannot make up for a poor start."""


@dataclass(frozen=True)
class Effort:
    size: int
    epochs: int
    generations: int
    depth: float
    """Of one individual in one epoch."""
    small: bool
    """Whether the shop is so small that restarts pay."""
    temperature_factor: float
    """From 0 to 1."""

    def temperatures(self, hot: float, cold: float, generation: int) -> tuple[float, float]:
        """Where one generation begins and ends, in an epoch that cools geometrically from `hot` to `cold`."""
        last = cold * self.temperature_factor
        step, left = (hot / cold) ** (1 / self.generations), self.generations - generation
        return last * step**left, last * step ** (left - 1)


def plan_effort(iterations: float, operations: int, threads: int, warm: bool) -> Effort:
    """Spread these iterations over epochs, individuals and generations."""
    depth, small = iterations / max(_FEWEST_OPERATIONS, operations) ** 2, operations <= _SMALL_SHOP
    size = threads * max(1, min(round(depth / _DEPTH_TO_GROW / threads), _LARGEST_POPULATION // threads))
    epochs = max(1, int(depth / size / (_DEPTH_TO_GROW if small else _DEPTH_TO_RESTART)))
    generations = max(_FEWEST_GENERATIONS, min(_MOST_GENERATIONS, int(iterations / epochs / size / _SHORTEST_SEARCH)))
    depth /= size * epochs
    full_heat = _DEPTH_FOR_FULL_HEAT_WARM if warm and not small else _DEPTH_FOR_FULL_HEAT
    return Effort(size, epochs, generations, depth, small, min(1.0, depth / full_heat) ** _HEAT_EXPONENT)


class BreedingEffort(NamedTuple):
    size: int
    iterations: float  # of each child's search
    thorough: bool  # there is time for enough children of the usual length


def plan_breeding(iterations: float, usual: float, threads: int) -> BreedingEffort:
    """Spread these iterations over parents and children, where a child's search usually takes `usual` of them."""
    iterations, usual = max(iterations, 1.0), max(usual, _SHORTEST_CHILD_SEARCH)
    size = min(_LARGEST_BREEDING, math.sqrt(iterations / usual / _GENERATIONS_A_PARENT))
    size = max(2, threads * max(1, round(size / threads)))  # a child has two parents
    each = max(usual, iterations / size**2 / _GENERATIONS_A_PARENT)
    each = min(each, _LONGEST_CHILD_SEARCH * usual, iterations / size / _FEWEST_BREEDING_GENERATIONS)
    return BreedingEffort(size, each, iterations >= _FEWEST_CHILDREN * usual)
