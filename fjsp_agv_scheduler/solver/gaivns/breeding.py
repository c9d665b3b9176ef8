"""Breeding: cross pairs, give each child a short search, and let the best survive that are unlike each other.

It pays where a few decisions settle a plan's worth and single moves cannot revise them: the queues of busy machines,
and which jobs are late.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from ..problem import Chromosome, Ints, Problem
from . import settings
from .construct import in_step, random_rule, with_routes
from .crew import Crew
from .crossover import FOR_DUE_DATES, FOR_SKETCHES, Crossover
from .effort import plan_due_date_breed, plan_sketch_breed
from .worker import Individual

_APART = 0.5
"""How far apart survivors must be at first, as a share of the first generation's distances. It falls to nothing."""
_FARTHEST = 3
"""One operation adds no more than this to a distance."""
_DUE_DATE_SHARE = 0.9
"""Of the budget. The rest is for the makespan and travel."""


def breed_sketches(crew: Crew, until: float, crossover: bool) -> list[Individual]:
    """Plans for the machines alone, best first, once this fraction of the budget is spent."""
    breed = plan_sketch_breed(crew.problem, crew.budget, len(crew.workers), until - crew.budget.fraction)
    strangers = [in_step(crew.problem, crew.rng) for _ in range(breed.size - 1 if breed.thorough else 0)]
    founders = [crew.best.best] * (breed.size - len(strangers)) + strangers
    operators = FOR_SKETCHES if crossover else ()
    return _breed(crew, founders, operators, lambda plans: crew.sketch(plans, breed.iterations), until)


def routed(crew: Crew, sketches: Sequence[Individual], count: int) -> list[Individual]:
    """The best sketches as whole plans."""
    chosen = sketches[: 1 if crew.budget.exhausted else count]
    plans = (with_routes(crew.problem, sketch.best, crew.workers[0].starts(sketch.best)) for sketch in chosen)
    return list(islice(cycle(map(crew.born, plans)), count))


def breed_for_due_dates(crew: Crew, crossover: bool) -> bool:
    """Until no job is late, or most of the budget is spent. False if none is late or the budget is too small."""
    problem, budget = crew.problem, crew.budget
    breed = plan_due_date_breed(problem, budget, len(crew.workers), _DUE_DATE_SHARE - budget.fraction)
    if not crew.best.score[0] or not breed.thorough:
        return False
    founders = [crew.best.best]
    while len(founders) < breed.size:
        if budget.exhausted:
            return False
        founders += [built.best for built in crew.build([random_rule(problem, crew.rng) for _ in crew.workers])]
    chosen = replace(settings.MACHINE_BOUND if len(problem.agv_free) else settings.NO_AGVS, **settings.LATE)

    def improve(plans: list[Chromosome]) -> list[Individual]:
        return crew.anneal([crew.born(genes) for genes in plans], chosen, iterations=breed.iterations)

    operators = FOR_DUE_DATES if crossover else ()
    _breed(crew, founders[: breed.size], operators, improve, _DUE_DATE_SHARE, lambda: not crew.best.score[0])
    return True


def _breed(
    crew: Crew,
    founders: list[Chromosome],
    operators: Sequence[Crossover],
    improve: Callable[[list[Chromosome]], list[Individual]],
    until: float,
    done: Callable[[], bool] = lambda: False,
) -> list[Individual]:
    problem, budget, began = crew.problem, crew.budget, crew.budget.fraction
    population = sorted(improve(founders), key=lambda individual: individual.score)
    if budget.exhausted:
        return population
    places = _places(problem, population)
    apart = _APART * _distances(places[1:], places[0]).mean()
    while budget.fraction < until and not budget.exhausted and not done():
        rivals = improve(_children(crew, [parent.best for parent in population], operators)) + population
        left = max(0.0, until - budget.fraction) / (until - began)
        population = survivors(problem, rivals, len(population), 1 + apart * left)
    return population


def _children(crew: Crew, parents: list[Chromosome], operators: Sequence[Crossover]) -> list[Chromosome]:
    """Each parent has one, with any other."""
    if not operators:
        return parents
    mates = (np.arange(len(parents)) + crew.rng.integers(1, len(parents), len(parents))) % len(parents)
    return [
        operators[int(crew.rng.integers(len(operators)))](crew.problem, parent, parents[mate], crew.rng)
        for parent, mate in zip(parents, mates, strict=True)
    ]


def survivors(problem: Problem, rivals: Sequence[Individual], count: int, apart: float) -> list[Individual]:
    """In turn, the best that is `apart` from all chosen so far; where there is none, the one that is farthest."""
    ranked = sorted(rivals, key=lambda individual: individual.score)
    places, nearest, chosen = _places(problem, ranked), np.full(len(ranked), float(apart)), []
    for _ in range(count):
        best = int(nearest.argmax())
        chosen.append(ranked[best])
        nearest = np.minimum(nearest, _distances(places, places[best]))
        nearest[best] = -1
    return chosen


def _places(problem: Problem, individuals: Sequence[Individual]) -> Ints:
    """By individual and operation, its place in its machine's queue. Places on different machines are far apart."""
    count = len(problem.job)
    orders, machines, _ = map(np.array, zip(*(individual.best for individual in individuals), strict=True))
    operations = (orders[orders & 1 > 0] >> 1).reshape(-1, count)
    stations = np.take_along_axis(problem.station[machines], operations, axis=1)
    queued, ranks = stations.argsort(axis=1, kind="stable"), np.arange(count)
    stations = np.take_along_axis(stations, queued, axis=1)
    heads = np.maximum.accumulate(ranks * (np.diff(stations, prepend=-1) > 0), axis=1)
    places = np.zeros(operations.shape, np.int32)
    in_queue = ranks - heads + stations * (count + _FARTHEST)
    np.put_along_axis(places, np.take_along_axis(operations, queued, axis=1), in_queue, axis=1)
    return places


def _distances(places: Ints, other: Ints) -> Ints:
    distances: Ints = np.minimum(np.abs(places - other), _FARTHEST).sum(axis=1)
    return distances
