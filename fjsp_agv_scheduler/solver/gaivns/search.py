"""GAIVNS's main loop."""

from dataclasses import replace
from functools import partial

from ..budget import Budget
from ..dispatch import dispatch
from ..problem import Chromosome, Problem
from .annealing import presets
from .annealing.parameters import Parameters
from .coevolution import parameters_for_bottleneck
from .context import Context, Design, Member, PlanSearch
from .due_dates import breed_for_due_dates, tardiness_factor
from .genetic.effort import Effort
from .genetic.epoch import run_epoch
from .initial import first_leader, first_population, random_population
from .relaxation import agvs_can_keep_up, breed_relaxed_plans, with_agvs
from .timing import Timing

_RELAXED_SHARE = 0.3
"""The share of an epoch that goes to relaxed plans, where it begins with them."""
_DEPTH_TO_REROUTE = 1.5
"""With less depth, new AGV routes do not catch up with those of a warm start."""
_INTENSIFY_EVERY = 3
"""In a small shop, one epoch in this many has the usual parameters. The others diversify."""


def search(
    problem: Problem, budget: Budget, start: Chromosome | None, seed: int, threads: int, design: Design | None = None
) -> Chromosome:
    """The best plan found within the budget. It is never worse than `start`, or without one, than the dispatch rule."""
    design, first, warm = design or Design(), start or dispatch(problem), start is not None
    if budget.exhausted:
        return first
    context = Context(problem, budget, seed, threads, first, design)
    with context.pool as pool:
        leader = first_leader(context, warm)
        if design.breeding and context.timing is Timing.MACHINES_ONLY:
            breed_relaxed_plans(context, until=1.0)
        elif design.breeding and breed_for_due_dates(context):
            _run_epochs(context, pool.best, warm=True)
        else:
            _run_epochs(context, leader, warm)
        return pool.best.best


def _run_epochs(context: Context, leader: Member, warm: bool) -> None:
    """Share what is left of the budget evenly among epochs, each with a new population."""
    budget, design, effort = context.budget, context.design, context.effort(warm)
    relax = design.breeding and (not warm or effort.depth > _DEPTH_TO_REROUTE) and agvs_can_keep_up(context)
    for epoch in range(effort.epochs):
        if budget.exhausted:
            break
        share = (1 - budget.fraction) / (effort.epochs - epoch)
        until, diversify = budget.fraction + share, effort.small and epoch % _INTENSIFY_EVERY > 0
        if relax and not diversify:
            relaxed = breed_relaxed_plans(context, budget.fraction + _RELAXED_SHARE * share)
            kept = [leader] * (effort.size // 2 if warm and not epoch else 0)
            population = with_agvs(context, relaxed, effort.size - len(kept)) + kept
        else:
            population = random_population(context, effort.size) if epoch else first_population(context, effort, leader)
        annealing = partial(_annealing, context, effort, presets.DIVERSIFYING if diversify else None)
        run_epoch(context.pool, population, effort.generations, until, annealing, design.selection)


def _annealing(
    context: Context, effort: Effort, fixed: Parameters | None, generation: int, leader: Member
) -> PlanSearch:
    """The neighbourhood search of one generation: its share of the cooling, aimed at the leader's bottleneck."""
    chosen = fixed or parameters_for_bottleneck(context, leader, effort.small)
    hot, cold = effort.temperatures(chosen.hot, chosen.cold, generation)
    tardiness = chosen.tardiness * tardiness_factor((generation + 1) / effort.generations)
    return context.annealing(replace(chosen, hot=hot, cold=cold, tardiness=tardiness))
