"""The neighbourhood search's settings for each kind of shop, and the weight that blends them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..problem import Problem, has_due_dates
from .sweep import AT_NO_TRIP, AT_OPERATION, AT_TRIP, MOVES


@dataclass(frozen=True)
class Settings:
    """Times are multiples of a unit that lies between the shop's mean trip and its mean operation."""

    unit: float  # 0 for the trip, 1 for the operation
    hot: float  # temperatures
    cold: float
    # The cost, beside the makespan.
    travel: float  # shared among the AGVs
    workload: float  # shared among the machines
    pressure: float  # on resources that are nearly critical
    band: float  # how near that is, in mean operations
    # Where the effort goes.
    tries: float  # at each activity
    critical_tries: float
    near_critical: float
    travel_filter: float  # how readily a move is dropped for the travel that it adds
    path_filter: float  # and for the longest path that it seems to make
    # The chance of each move, where it applies.
    overtake: float
    shake: float
    reinsert: float
    reassign: float
    reassign_next: float  # the same move, tried from the operation before
    trade_machines: float
    exchange_trips: float
    exchange_routes: float
    # The chance of each variant of a move.
    redispatch: float
    drag_dependants: float
    join_neighbour: float
    extend_run: float
    stay: float
    # Choosing a place to reinsert.
    noise: float
    patience: float
    detour_weight: float
    slack_weight: float
    tardiness: float = 0.8  # the cost of a unit of lateness at the usual priority


AGV_BOUND = Settings(
    unit=0.0, hot=0.6, cold=0.13, travel=0.3, workload=0.15, pressure=0.95, band=1.95,
    tries=1, critical_tries=9, near_critical=0.01, travel_filter=1.05, path_filter=0.75,
    overtake=0.1, shake=0.003, reinsert=0.06, reassign=0.3, reassign_next=0.38, trade_machines=0.05,
    exchange_trips=0.6, exchange_routes=0.11,
    redispatch=0.005, drag_dependants=0.1, join_neighbour=0.95, extend_run=0.6, stay=0.4,
    noise=0.025, patience=0.5, detour_weight=1.5, slack_weight=0.01,
)  # fmt: skip
FLEET = Settings(
    unit=0.0, hot=0.35, cold=0.05, travel=1.8, workload=0.15, pressure=0.7, band=1.7,
    tries=3.5, critical_tries=23, near_critical=0.01, travel_filter=1.3, path_filter=1.5,
    overtake=0.13, shake=0.003, reinsert=0.05, reassign=0.3, reassign_next=0.15, trade_machines=0.05,
    exchange_trips=0.8, exchange_routes=0.12,
    redispatch=0.005, drag_dependants=0.05, join_neighbour=0.95, extend_run=0.75, stay=0.4,
    noise=0.05, patience=0.24, detour_weight=1.4, slack_weight=0.01,
)  # fmt: skip
"""The same with many AGVs. Few of them are critical at once, so only the cost of travel keeps the others lean."""
TIGHT = Settings(
    unit=0.0, hot=0.38, cold=0.15, travel=0.35, workload=0.09, pressure=1.25, band=1.9,
    tries=3.2, critical_tries=9, near_critical=0.01, travel_filter=0.7, path_filter=1.0,
    overtake=0.15, shake=0.003, reinsert=0.015, reassign=0.42, reassign_next=0.45, trade_machines=0.05,
    exchange_trips=0.6, exchange_routes=0.08,
    redispatch=0.01, drag_dependants=0.05, join_neighbour=0.95, extend_run=0.97, stay=0.12,
    noise=0.05, patience=0.8, detour_weight=1.0, slack_weight=0.01,
)  # fmt: skip
"""The same in a small shop, where one move changes more of the plan and the best plans are met while it is warm."""
MACHINE_BOUND = Settings(
    unit=0.5, hot=0.09, cold=0.025, travel=0.03, workload=0.4, pressure=0.2, band=0.9,
    tries=0.5, critical_tries=5.5, near_critical=0.04, travel_filter=0.1, path_filter=1.0,
    overtake=0.4, shake=0.003, reinsert=0.25, reassign=0.2, reassign_next=0.1, trade_machines=0.06,
    exchange_trips=0.5, exchange_routes=0.08,
    redispatch=0.15, drag_dependants=0.4, join_neighbour=0.3, extend_run=0.2, stay=0.2,
    noise=0.08, patience=0.25, detour_weight=0.2, slack_weight=0.1,
)  # fmt: skip
NO_AGVS = Settings(
    unit=1.0, hot=0.4, cold=0.04, travel=0.0, workload=0.55, pressure=0.45, band=0.6,
    tries=1.0, critical_tries=8, near_critical=0.15, travel_filter=0.0, path_filter=1.0,
    overtake=0.35, shake=0.003, reinsert=0.1, reassign=0.35, reassign_next=0.0, trade_machines=0.15,
    exchange_trips=0.0, exchange_routes=0.0,
    redispatch=0.0, drag_dependants=0.7, join_neighbour=0.05, extend_run=0.02, stay=0.05,
    noise=0.1, patience=0.7, detour_weight=0.2, slack_weight=0.2,
)  # fmt: skip
RIGID = replace(
    NO_AGVS, hot=0.55, cold=0.11, pressure=0.15, tries=0.35, near_critical=0.05, reassign=0.45, drag_dependants=0.5
)
"""Without AGVs, where few operations have a choice of machine."""
ROVING = Settings(
    unit=0.5, hot=0.55, cold=0.17, travel=0.23, workload=0.05, pressure=2.0, band=1.7,
    tries=2, critical_tries=9, near_critical=0.2, travel_filter=0.27, path_filter=1.0,
    overtake=0.08, shake=0.04, reinsert=0.05, reassign=0.1, reassign_next=0.08, trade_machines=0.35,
    exchange_trips=0.8, exchange_routes=0.1,
    redispatch=0.12, drag_dependants=0.1, join_neighbour=0.7, extend_run=0.35, stay=0.2,
    noise=2.0, patience=2.0, detour_weight=2.4, slack_weight=0.3,
)  # fmt: skip
"""Hot and blunt, for shops so small that there is time for many searches."""

LATE = {
    "unit": 0.5, "hot": 0.07, "cold": 0.04, "tardiness": 10.0, "band": 0.6, "tries": 0.7, "critical_tries": 4,
    "overtake": 0.55, "reinsert": 0.12, "reassign": 0.27,
}  # fmt: skip
"""What changes for the short search of a child, while jobs are late."""

_LARGE_FLEET = 8
"""From this many AGVs on, `FLEET` holds alone, and a unit of travel costs no less for being shared among more."""
_HOPE = 6
"""How many operations' worth of lateness one move may be expected to save."""
_REALS = """unit travel_weight workload_weight pressure_weight tardiness_weight hope band tries critical_tries
    near_critical travel_filter redispatch drag_dependants join_neighbour extend_run stay noise patience detour_weight
    slack_weight path_filter"""
_BY_KIND = [("appeal", "f8", 3), ("shares", "f8", (3, len(MOVES)))]
"""By kind of activity: the chance that a try makes any move, and then each move's cumulative share."""
_TUNING = np.dtype([*((name, "f8") for name in _REALS.split()), ("judged", "i8"), *_BY_KIND])


def blend(start: Settings, end: Settings, weight: float) -> Settings:
    """From `start` at a weight of 0 or less to `end` at 1 or more."""
    weight = min(1.0, max(0.0, weight))
    values = {name: value ** (1 - weight) * getattr(end, name) ** weight for name, value in vars(start).items()}
    return Settings(**values | {"unit": start.unit + weight * (end.unit - start.unit)})


def agv_bound(problem: Problem, small: bool) -> Settings:
    if small:
        return TIGHT
    return blend(AGV_BOUND, FLEET, math.log(len(problem.agv_free) / 2, _LARGE_FLEET / 2))


def without_agvs(problem: Problem) -> Settings:
    flexible = float((np.diff(problem.options) > 1).mean())
    return blend(RIGID, NO_AGVS, (flexible - 0.25) / 0.35)


def needs_judge(problem: Problem) -> bool:
    return has_due_dates(problem) or bool(len(problem.windows) or len(problem.chargers))


def tuning_for(problem: Problem, settings: Settings, scales: tuple[float, float]) -> Any:
    """The settings in this shop's own times, as the record that the kernels read."""
    operation, trip = scales
    unit, agvs = (
        operation**settings.unit * trip ** (1 - settings.unit),
        min(max(1, len(problem.agv_free)), _LARGE_FLEET),
    )
    band = settings.band * max(operation, trip / 3)
    priorities, chances = problem.priority[np.isfinite(problem.due)], _chances(settings)
    values = vars(settings) | {
        "unit": unit,
        "travel_weight": settings.travel / agvs,
        "workload_weight": settings.workload / max(1, len(problem.machine_free)),
        "pressure_weight": settings.pressure / (2 * band),
        "tardiness_weight": settings.tardiness / np.median(priorities) if len(priorities) else 1.0,
        "hope": _HOPE * settings.tardiness * max(operation, trip),
        "band": band,
        "near_critical": settings.near_critical * unit,
        "travel_filter": settings.travel_filter / agvs,
        "noise": settings.noise * unit,
        "patience": settings.patience * unit,
        "judged": needs_judge(problem),
        "appeal": np.minimum(1, chances[:, -1]),
        "shares": chances / np.maximum(1e-9, chances[:, -1:]),
    }
    return np.array([tuple(values[name] for name in _TUNING.names or ())], _TUNING)[0]


def _chances(s: Settings) -> Any:
    """By kind of activity, the cumulative chance of each move."""
    rows = np.zeros((3, len(MOVES)))
    rows[AT_OPERATION, :4] = s.overtake, s.shake, 0, s.reassign_next
    rows[AT_NO_TRIP, :5] = rows[AT_TRIP, :5] = 0, s.shake, s.reinsert, s.reassign, s.trade_machines
    rows[AT_TRIP, 5:] = s.exchange_trips, 0.7 * s.exchange_routes, 0.3 * s.exchange_routes
    return rows.cumsum(axis=1)
