"""The population of an epoch: its first individuals, and selection."""

import numpy as np

from ..problem import has_due_dates
from .construct import first_rule, in_step, mutated_rule
from .crew import Crew
from .effort import Effort
from .worker import Individual

_DEPTH_TO_UNTANGLE = 6
"""With less, a random start does not catch up with a greedy one."""
_WORTH_KEEPING = 1.25
"""A warm start leads unless it is this much longer than a greedy plan: most of it is still well made."""
_REPLACED = 0.25


def first_individual(crew: Crew, effort: Effort, warm: bool) -> Individual:
    """The warm start, or the best greedy plan."""
    given = crew.best
    _evolve_greedy_rule(crew, effort)
    keep = warm and given.score[0] <= crew.best.score[0] and given.score[1] < _WORTH_KEEPING * crew.best.score[1]
    return given if keep else crew.best


def first_population(crew: Crew, effort: Effort, leader: Individual) -> list[Individual]:
    """The leader, and beside it, where there is time to untangle them, random plans."""
    strangers = effort.size - 1 if effort.small else effort.size // 2
    if effort.depth < _DEPTH_TO_UNTANGLE or has_due_dates(crew.problem):
        strangers = 0
    return [leader] * (effort.size - strangers) + newcomers(crew, strangers)


def _evolve_greedy_rule(crew: Crew, effort: Effort) -> None:
    """Moves are slow to change which jobs go first. That matters most in huge shops, and where jobs are due."""
    problem, budget, threads = crew.problem, crew.budget, len(crew.workers)
    matters = has_due_dates(problem) or effort.depth < 0.3
    until = budget.fraction + (0.2 if matters else 0.05) / effort.epochs
    rule, score = first_rule(problem), (np.inf, np.inf, np.inf)
    for attempt in range(0, 100 * len(problem.due) if matters else 2 if effort.small else 30, threads):
        if (attempt and budget.fraction >= until) or budget.exhausted:
            break
        rules = [mutated_rule(problem, rule, crew.rng) if attempt + number else rule for number in range(threads)]
        for tried, individual in zip(rules, crew.build(rules), strict=True):
            if individual.score <= score:
                rule, score = tried, individual.score


def newcomers(crew: Crew, count: int) -> list[Individual]:
    return [crew.born(in_step(crew.problem, crew.rng)) for _ in range(count)]


def next_generation(population: list[Individual]) -> list[Individual]:
    """The worst give way to copies of the best."""
    ranked = sorted(population, key=lambda individual: individual.cost + individual.score[1])
    replaced = int(len(ranked) * _REPLACED + 0.5)
    return ranked[: len(ranked) - replaced] + ranked[:replaced]
