"""Late jobs. Which jobs are late is settled by a few decisions that single moves seldom revise, so plans are bred."""

from ..problem import Chromosome
from .annealing import presets
from .construct import random_rule
from .context import Context, Member
from .genetic.crossover import crossovers, exchange_jobs, interpolate, splice_in_time
from .genetic.distance import queue_positions
from .genetic.effort import plan_breeding
from .genetic.memetic import breed

_CROSSOVERS = (exchange_jobs, exchange_jobs, interpolate, splice_in_time)
"""Each entry is equally likely."""
_UNTIL = 0.9
"""Breeding ends at this fraction of the budget. The rest is for the makespan and travel."""
_ITERATIONS_AN_OPERATION = 40
"""The usual length of a child's annealing."""
_LAST_FACTOR, _STEEPNESS = 6, 4
"""Over an epoch the cost of tardiness grows by this factor. The higher the power, the later it does so."""


def breed_for_due_dates(context: Context) -> bool:
    """Until no job is late, or most of the budget is spent. False if none was late or the budget is too small."""
    problem, budget, pool = context.problem, context.budget, context.pool
    usual = _ITERATIONS_AN_OPERATION * len(problem.job)
    effort = plan_breeding(context.iterations(_UNTIL - budget.fraction), usual, context.threads)
    if not pool.best.objective.tardiness or not effort.thorough:
        return False
    founders = [pool.best.best]
    while len(founders) < effort.size:
        if budget.exhausted:
            return False
        founders += [built.best for built in context.construct([random_rule(problem, pool.rng) for _ in pool.workers])]
    annealing = context.annealing(presets.for_late_jobs(problem))

    def improve(plans: list[Chromosome]) -> list[Member]:
        return pool.improve([context.evaluated(genes) for genes in plans], annealing, effort.iterations)

    breed(
        pool,
        founders=founders[: effort.size],
        crossovers=crossovers(problem, _CROSSOVERS if context.design.crossover else ()),
        improve=improve,
        positions=lambda plans: queue_positions(problem, plans),
        until=_UNTIL,
        done=lambda: not pool.best.objective.tardiness,
    )
    return True


def tardiness_factor(progress: float) -> float:
    """Tardiness comes before the makespan, but weighing it so from an epoch's start would freeze the search."""
    return _LAST_FACTOR ** (progress**_STEEPNESS)
