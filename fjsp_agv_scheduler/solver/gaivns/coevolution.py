"""The co-evolution layer: effort moves to the AGVs or to the machines, whichever holds the shop back."""

import numpy as np

from ..problem import Chromosome, Problem, pickups
from .annealing import presets
from .annealing.parameters import Parameters, blend
from .context import Context, Member

_LIGHT, _HEAVY = 0.8, 0.92
"""The share of the makespan that AGVs are busy, where they are no bottleneck and where they are the only one."""
_EVEN = 0.5
"""The weight with co-evolution switched off."""
_SHORTEST_MAKESPAN = 1e-9
"""A plan may take no time at all, and its makespan is a divisor."""


def parameters_for_bottleneck(context: Context, leader: Member, small: bool) -> Parameters:
    """The busier the leader's AGVs are, the nearer the result is to the parameters for an AGV-bound shop."""
    problem, objective = context.problem, leader.objective
    if not len(problem.agv_free):
        return presets.NO_AGVS
    busy = agv_utilisation(problem, leader.best, objective.makespan, objective.travel)
    weight = (busy - _LIGHT) / (_HEAVY - _LIGHT) if context.design.coevolution else _EVEN
    return blend(presets.MACHINE_BOUND, presets.agv_bound(problem, small), weight)


def agv_utilisation(problem: Problem, genes: Chromosome, makespan: float, travel: float = 0.0) -> float:
    """The share of the makespan that the mean AGV is busy. Without `travel`, only the loaded legs count."""
    pickup, dropoff = pickups(problem, genes.machine), problem.station[genes.machine]
    busy = max(problem.trip[pickup, dropoff].sum(), travel + problem.handling * np.count_nonzero(pickup != dropoff))
    return float(busy / len(problem.agv_free) / max(makespan, _SHORTEST_MAKESPAN))
