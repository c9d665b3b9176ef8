"""The values of the annealing's parameters for each kind of shop. docs/method.md says what they were tuned on."""

import math
from dataclasses import replace

from ...problem import Problem
from .parameters import Parameters, blend
from .scaled import LARGE_FLEET

AGV_BOUND = Parameters(
    unit=0.0, hot=0.6, cold=0.13, travel=0.3, workload=0.15, criticality=0.95, critical_band=1.95,
    tries=1, critical_tries=9, critical_slack=0.01, travel_filter=1.05, path_filter=0.75,
    overtake=0.1, reinsert=0.06, reassign=0.3, reassign_next=0.38, trade_machines=0.05,
    exchange_trips=0.6, exchange_routes=0.11,
    redispatch=0.005, drag_dependants=0.1, join_neighbour=0.95, include_next_step=0.6, keep_positions=0.4,
    insertion_noise=0.025, insertion_margin=0.5, insertion_gap_weight=1.5, insertion_slack_weight=0.01,
)  # fmt: skip
"""A few AGVs are the bottleneck."""
MANY_AGVS = Parameters(
    unit=0.0, hot=0.35, cold=0.05, travel=1.8, workload=0.15, criticality=0.7, critical_band=1.7,
    tries=3.5, critical_tries=23, critical_slack=0.01, travel_filter=1.3, path_filter=1.5,
    overtake=0.13, reinsert=0.05, reassign=0.3, reassign_next=0.15, trade_machines=0.05,
    exchange_trips=0.8, exchange_routes=0.12,
    redispatch=0.005, drag_dependants=0.05, join_neighbour=0.95, include_next_step=0.75, keep_positions=0.4,
    insertion_noise=0.05, insertion_margin=0.24, insertion_gap_weight=1.4, insertion_slack_weight=0.01,
)  # fmt: skip
"""The same with many AGVs. Few of them are critical at once, so only the cost of travel keeps the others lean."""
SMALL_AGV_BOUND = Parameters(
    unit=0.0, hot=0.38, cold=0.15, travel=0.35, workload=0.09, criticality=1.25, critical_band=1.9,
    tries=3.2, critical_tries=9, critical_slack=0.01, travel_filter=0.7, path_filter=1.0,
    overtake=0.15, reinsert=0.015, reassign=0.42, reassign_next=0.45, trade_machines=0.05,
    exchange_trips=0.6, exchange_routes=0.08,
    redispatch=0.01, drag_dependants=0.05, join_neighbour=0.95, include_next_step=0.97, keep_positions=0.12,
    insertion_noise=0.05, insertion_margin=0.8, insertion_gap_weight=1.0, insertion_slack_weight=0.01,
)  # fmt: skip
"""AGVs are the bottleneck of a small shop, where a move changes much of the plan and the best are met while warm."""
MACHINE_BOUND = Parameters(
    unit=0.5, hot=0.09, cold=0.025, travel=0.03, workload=0.4, criticality=0.2, critical_band=0.9,
    tries=0.5, critical_tries=5.5, critical_slack=0.04, travel_filter=0.1, path_filter=1.0,
    overtake=0.4, reinsert=0.25, reassign=0.2, reassign_next=0.1, trade_machines=0.06,
    exchange_trips=0.5, exchange_routes=0.08,
    redispatch=0.15, drag_dependants=0.4, join_neighbour=0.3, include_next_step=0.2, keep_positions=0.2,
    insertion_noise=0.08, insertion_margin=0.25, insertion_gap_weight=0.2, insertion_slack_weight=0.1,
)  # fmt: skip
"""The machines are the bottleneck."""
NO_AGVS = Parameters(
    unit=1.0, hot=0.4, cold=0.04, travel=0.0, workload=0.55, criticality=0.45, critical_band=0.6,
    tries=1.0, critical_tries=8, critical_slack=0.15, travel_filter=0.0, path_filter=1.0,
    overtake=0.35, reinsert=0.1, reassign=0.35, reassign_next=0.0, trade_machines=0.15,
    exchange_trips=0.0, exchange_routes=0.0,
    redispatch=0.0, drag_dependants=0.7, join_neighbour=0.05, include_next_step=0.02, keep_positions=0.05,
    insertion_noise=0.1, insertion_margin=0.7, insertion_gap_weight=0.2, insertion_slack_weight=0.2,
)  # fmt: skip
"""There is no transport. The tabu search takes such shops unless they need the decoder."""
DIVERSIFYING = Parameters(
    unit=0.5, hot=0.55, cold=0.17, travel=0.23, workload=0.05, criticality=2.0, critical_band=1.7,
    tries=2, critical_tries=9, critical_slack=0.2, travel_filter=0.27, path_filter=1.0,
    overtake=0.08, reinsert=0.05, reassign=0.1, reassign_next=0.08, trade_machines=0.35,
    exchange_trips=0.8, exchange_routes=0.1,
    redispatch=0.12, drag_dependants=0.1, join_neighbour=0.7, include_next_step=0.35, keep_positions=0.2,
    insertion_noise=2.0, insertion_margin=2.0, insertion_gap_weight=2.4, insertion_slack_weight=0.3,
)  # fmt: skip
"""High temperatures and many random changes, for shops so small that there is time for many restarts."""

_SMALL_FLEET = 2
"""Up to this many AGVs, `AGV_BOUND` holds alone. From `LARGE_FLEET` on, `MANY_AGVS` does."""


def agv_bound(problem: Problem, small: bool) -> Parameters:
    """For a shop that its AGVs hold back."""
    if small:
        return SMALL_AGV_BOUND
    return blend(AGV_BOUND, MANY_AGVS, math.log(len(problem.agv_free) / _SMALL_FLEET, LARGE_FLEET / _SMALL_FLEET))


def for_late_jobs(problem: Problem) -> Parameters:
    """For the short search of a child while jobs are late: cool, and ruled by tardiness."""
    return replace(
        MACHINE_BOUND if len(problem.agv_free) else NO_AGVS,
        unit=0.5, hot=0.07, cold=0.04, tardiness=10.0, critical_band=0.6, tries=0.7, critical_tries=4,
        overtake=0.55, reinsert=0.12, reassign=0.27,
    )  # fmt: skip
