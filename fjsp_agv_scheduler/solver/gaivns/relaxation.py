"""Machines first, AGVs second. A relaxed plan schedules the machines as if an AGV were always at hand."""

from collections.abc import Sequence
from itertools import cycle, islice

from .coevolution import agv_utilisation
from .construct import random_plan, with_routes
from .context import Context, Member
from .genetic.crossover import crossovers, interpolate, splice_in_time
from .genetic.distance import queue_positions
from .genetic.effort import BreedingEffort, plan_breeding
from .genetic.memetic import breed
from .tabu.searcher import iterations_a_step
from .timing import Timing

_CROSSOVERS = (interpolate, interpolate, splice_in_time)
"""Each entry is equally likely."""
_STEPS_AN_OPERATION = 6
"""The usual length of a child's tabu search."""
_LONGEST_TRIP = 1 / 3
"""In mean operations. Where the mean trip is longer, the AGVs are not left out even on trial."""
_TRIAL_SHARE = 0.2
"""The trial is as long as the search of one child would be if breeding had this share of the budget."""
_BUSIEST = 0.9
"""AGVs that carry parts for less than this share of a relaxed plan can about keep up with it."""


def agvs_can_keep_up(context: Context) -> bool:
    """Whether the AGVs could follow a plan that was made without them. One short tabu search tells."""
    budget, tables = context.budget, context.tables
    if context.timing is not Timing.WINDOW or tables.mean_trip > _LONGEST_TRIP * tables.mean_operation:
        return False
    if budget.exhausted:
        return False
    [trial] = context.tabu_search([context.pool.best.best], _effort(context, _TRIAL_SHARE).iterations)
    return not budget.exhausted and agv_utilisation(context.problem, trial.best, trial.objective.makespan) < _BUSIEST


def breed_relaxed_plans(context: Context, until: float) -> list[Member]:
    """A population of relaxed plans, best first, once this fraction of the budget is spent."""
    problem, pool, effort = context.problem, context.pool, _effort(context, until - context.budget.fraction)
    random = [random_plan(problem, pool.rng) for _ in range(effort.size - 1 if effort.thorough else 0)]
    return breed(
        pool,
        founders=[pool.best.best] * (effort.size - len(random)) + random,
        crossovers=crossovers(problem, _CROSSOVERS if context.design.crossover else ()),
        improve=lambda plans: context.tabu_search(plans, effort.iterations),
        positions=lambda plans: queue_positions(problem, plans),
        until=until,
    )


def with_agvs(context: Context, relaxed: Sequence[Member], count: int) -> list[Member]:
    """`count` whole plans, from the best of the relaxed ones."""
    chosen, tabu = relaxed[: 1 if context.budget.exhausted else count], context.pool.workers[0].tabu
    plans = (with_routes(context.problem, plan.best, tabu.starts(plan.best)) for plan in chosen)
    return list(islice(cycle(map(context.evaluated, plans)), count))


def _effort(context: Context, share: float) -> BreedingEffort:
    count = len(context.problem.job)
    usual = _STEPS_AN_OPERATION * count * iterations_a_step(count)
    return plan_breeding(context.iterations(share), usual, context.threads)
