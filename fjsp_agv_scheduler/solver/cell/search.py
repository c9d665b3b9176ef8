"""GAIVNS's main loop for cells: the genetic layer around this engine's neighbourhood search."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..budget import Budget
from ..gaivns.genetic.distance import FARTHEST
from ..gaivns.genetic.effort import Effort, plan_breeding, plan_effort
from ..gaivns.genetic.epoch import run_epoch
from ..gaivns.genetic.individual import Individual
from ..gaivns.genetic.memetic import breed
from ..gaivns.genetic.pacing import Pacer
from ..gaivns.genetic.pool import LocalSearch, Pool
from ..problem import UNSET, Ints
from ..rng import new_rng
from .annealing.annealer import Annealer, scales_of
from .annealing.parameters import COOLING, FOR_CHILDREN, POLISHING, Parameters
from .crossover import exchange_jobs, splice_in_time
from .decode import evaluate
from .dispatch import dispatch
from .problem import Cell, Genes
from .prune import without_idle_detours
from .relaxation import relaxed_plan
from .state import new_state

_POLISH_FROM = 0.92
"""After this share of the budget, only the best plan is searched on."""
_PRUNE_FROM = 0.98
"""If that plan has detours, the budget after this share is for dropping them."""
_RELAXED_SHARE = 0.7
"""The share of the budget that the plain engine gets in a roomy shop."""
_CHILD_ITERATIONS = 200
"""The usual length of a child's search, for each operation."""
_ITERATIONS_A_SECOND = 4e5
"""Of one thread, roughly. It turns a time limit into iterations, only to size the population."""
_MOST_ITERATIONS = 1e15
"""Stands in for a budget with no limit."""


def search(cell: Cell, budget: Budget, start: Genes | None, seed: int, threads: int) -> Genes:
    """The best plan found within the budget. It is never worse than `start`, or without one, than the dispatch rule."""
    first, scales, operations = start or dispatch(cell), scales_of(cell), len(cell.problem.job)
    if budget.exhausted or (cell.stop == 2 * cell.problem.first_operation[:-1]).all():  # no job can get any further
        return first

    def new_worker(number: int, pacer: Pacer) -> Annealer:
        return Annealer(cell, scales, new_rng(seed, number), pacer)

    with Pool(budget, seed, threads, new_worker, _evaluated(cell, first)) as pool:
        if cell.roomy:
            _relax(cell, pool, start, seed)
        by_time = (budget.seconds or math.inf) * threads * _ITERATIONS_A_SECOND
        whole = min(budget.iterations or math.inf, by_time, _MOST_ITERATIONS)
        iterations = whole * max(0.0, _POLISH_FROM - budget.fraction)
        effort = plan_effort(max(1.0, iterations), operations, threads, warm=pool.best.best is not first or bool(start))
        if effort.small and plan_breeding(iterations, _CHILD_ITERATIONS * operations, threads).thorough:
            _breed(cell, pool, iterations)
        else:
            _run_epochs(pool, effort)
        _polish(cell, pool)
        return pool.best.best


def _relax(cell: Cell, pool: Pool[Annealer, Genes], start: Genes | None, seed: int) -> None:
    """A relaxed plan's makespan is not a real one, so progress goes on being reported from the pool's best."""
    budget = pool.budget
    seconds = None if budget.seconds is None else _RELAXED_SHARE * (budget.seconds - budget.elapsed)
    iterations = None if budget.iterations is None else int(_RELAXED_SHARE * budget.iterations)
    share = Budget(seconds, iterations, lambda: budget.interrupted, lambda _: pool.report())
    pool.remember([_evaluated(cell, relaxed_plan(cell, share, start, seed, len(pool.workers)))])
    pool.workers[0].pacer.count(share.spent)
    pool.report()


def _breed(cell: Cell, pool: Pool[Annealer, Genes], iterations: float) -> None:
    """In a small cell, many short searches from recombined plans beat a few long ones."""
    effort = plan_breeding(iterations, _CHILD_ITERATIONS * len(cell.problem.job), len(pool.workers))

    def improve(children: list[Genes]) -> list[Individual[Genes]]:
        population = [_evaluated(cell, genes) for genes in children]
        return pool.improve(population, _annealing(FOR_CHILDREN), effort.iterations)

    crossovers = [partial(splice_in_time, cell), partial(exchange_jobs, cell)]
    breed(pool, [pool.best.best] * effort.size, crossovers, improve, _machine_choices, _POLISH_FROM)


def _run_epochs(pool: Pool[Annealer, Genes], effort: Effort) -> None:
    """Each epoch cools a population of copies of the first plan. In a small cell it is as short as a child's search."""
    parameters = FOR_CHILDREN if effort.small else COOLING

    def annealing_for(generation: int, _: Individual[Genes]) -> LocalSearch[Annealer, Genes]:
        hot, cold = effort.temperatures(parameters.hot, parameters.cold, generation)
        return _annealing(replace(parameters, hot=hot, cold=cold))

    population = [pool.best] * effort.size
    for epoch in range(effort.epochs):
        if pool.budget.exhausted:
            break
        until = pool.budget.fraction + (_POLISH_FROM - pool.budget.fraction) / (effort.epochs - epoch)
        run_epoch(pool, population, effort.generations, until, annealing_for)


def _polish(cell: Cell, pool: Pool[Annealer, Genes]) -> None:
    """A cold search from the best plan. Idle detours are dropped before it, and again if it has left others idle."""

    def prune() -> None:
        pool.best = _evaluated(cell, without_idle_detours(cell, pool.best.best, lambda: pool.budget.interrupted))

    prune()
    if not pool.budget.exhausted:
        parameters, until = (
            replace(POLISHING, detour=0.0),
            _PRUNE_FROM if (pool.best.best.store != UNSET).any() else 1.0,
        )
        pool.improve_until([pool.best] * len(pool.workers), _annealing(parameters), until)
        prune()
    pool.report()


def _annealing(parameters: Parameters) -> LocalSearch[Annealer, Genes]:
    return partial(Annealer.improve, parameters=parameters)


def _evaluated(cell: Cell, genes: Genes) -> Individual[Genes]:
    return Individual(genes, genes, evaluate(cell, genes, new_state(cell)))


def _machine_choices(plans: list[Genes]) -> Ints:
    """Two plans differ by the operations that they give to different machines."""
    return FARTHEST * np.array([genes.machine for genes in plans])
