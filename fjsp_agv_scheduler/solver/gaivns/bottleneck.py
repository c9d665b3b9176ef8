"""The co-evolution layer: effort moves to the AGVs or to the machines, whichever holds the shop back."""

import numpy as np

from ..problem import Chromosome, Problem, pickups
from . import settings
from .crew import Crew
from .effort import plan_sketch_breed
from .worker import Individual

_LIGHT, _HEAVY = 0.8, 0.92
"""The share of the makespan that AGVs are busy, where they are no bottleneck and where they are the only one."""
_SLACK = 0.9
"""AGVs that carry parts for less than this share of a plan made without them can about keep up with it."""
_PROBE = 0.2
"""The probe is one child of a breed that has this share of the budget."""


def settings_for_bottleneck(crew: Crew, leader: Individual | None, small: bool) -> settings.Settings:
    if not len(crew.problem.agv_free):
        return settings.without_agvs(crew.problem)
    weight = (_busy_share(crew.problem, leader.best, *leader.score[1:]) - _LIGHT) / (_HEAVY - _LIGHT) if leader else 0.5
    return settings.blend(settings.MACHINE_BOUND, settings.agv_bound(crew.problem, small), weight)


def agvs_have_slack(crew: Crew) -> bool:
    """Whether the AGVs could keep up with a plan that was made without them. A short search tells."""
    problem, (operation, trip) = crew.problem, crew.scales
    if not len(problem.agv_free) or crew.judged or trip > operation / 3 or crew.budget.exhausted:
        return False
    child = plan_sketch_breed(problem, crew.budget, len(crew.workers), _PROBE).iterations
    probe = crew.sketch([crew.best.best], child)[0]
    return not crew.budget.exhausted and _busy_share(problem, probe.best, probe.score[1], 0.0) < _SLACK


def _busy_share(problem: Problem, genes: Chromosome, makespan: float, travel: float) -> float:
    """A sketch states no travel, so there only the loaded legs count."""
    pickup, dropoff = pickups(problem, genes.machine), problem.station[genes.machine]
    busy = max(problem.trip[pickup, dropoff].sum(), travel + problem.handling * np.count_nonzero(pickup != dropoff))
    return float(busy / len(problem.agv_free) / max(makespan, 1e-9))
