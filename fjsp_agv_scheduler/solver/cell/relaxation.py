"""A first plan from the plain engine, for a shop with many places.

Places, docks and unlike AGVs change such a shop's plans only a little, and the plain engine searches them far better.
"""

import numpy as np

from ..budget import Budget
from ..gaivns.search import search
from ..problem import DRAIN, LOADED_DRAIN, Chromosome, Problem
from .dispatch import dispatch
from .draft import wishes_for
from .problem import Cell, Genes


def relaxed_plan(cell: Cell, budget: Budget, start: Genes | None, seed: int, threads: int) -> Genes:
    """Search as if all AGVs were alike and no place or dock were ever taken. The dispatch rule mends the rest."""
    found = search(_relaxed(cell), budget, start and _as_chromosome(cell, start), seed, threads)
    wishes = wishes_for(cell, found.order[found.order < cell.stop[cell.problem.job[found.order >> 1]]])
    wishes.machine[:], wishes.agv[: len(found.agv)] = found.machine, found.agv
    return dispatch(cell, wishes)


def _relaxed(cell: Cell) -> Problem:
    """Every AGV has the fleet's mean speed, and uses as much energy on a trip as it really does."""
    problem, speed = cell.problem, cell.speed.mean() if len(cell.speed) else 1.0
    trip = problem.handling + (problem.trip - problem.handling) / speed
    np.fill_diagonal(trip, 0)
    battery = problem.battery.copy()
    battery[:, [DRAIN, LOADED_DRAIN]] *= speed
    return problem._replace(
        empty=problem.empty / speed, trip=trip, to_charger=problem.to_charger / speed, battery=battery
    )


def _as_chromosome(cell: Cell, genes: Genes) -> Chromosome:
    """The plain engine also lists the operations that only stand for the end of a job."""
    activities = np.arange(2 * len(genes.machine), dtype=np.int32)
    order = genes.order[genes.order < len(activities)]
    order = np.concatenate([order, np.setdiff1d(activities, order)])
    return Chromosome(order, genes.machine.copy(), np.maximum(genes.agv[: len(genes.machine)], 0))
