"""The annealing's parameters in one shop's own times, as the record that the kernels read."""

from typing import Annotated

import numpy as np

from ...problem import Floats, Problem
from ..records import new_record
from ..tables import Tables
from .parameters import Parameters

MOVES = 7
OVERTAKE, REINSERT, REASSIGN, TRADE_MACHINES, EXCHANGE_TRIPS, EXCHANGE_ROUTES, EXCHANGE_TAILS = range(MOVES)
KINDS = 3
AT_OPERATION, AT_TRIP, AT_NO_TRIP = range(KINDS)
"""What is at the frontier. The last is the trip of a part that needs no AGV."""

LARGE_FLEET = 8
"""From this many AGVs on, a unit of travel costs no less for being shared among more."""
_TAILS_SHARE = 0.3
"""The share of route exchanges that go on to the end of both routes."""
_BAND_IN_TRIPS = 3
"""Where operations are short, the critical band is measured in the mean trip divided by this."""
_LARGEST_GAIN = 6
"""One move is not expected to save more lateness than this many mean operations or trips, whichever are longer."""
_NO_CHANCE = 1e-9
"""The chances at one kind of activity may all be 0, and their sum is a divisor."""
_UNSCALED = (
    "tries critical_tries path_filter redispatch drag_dependants join_neighbour include_next_step keep_positions "
    "insertion_gap_weight insertion_slack_weight"
)


class ScaledParameters:
    """`Parameters` explains the fields that have no comment here."""

    hot: float
    cold: float
    travel_weight: float  # these four are costs for each unit of what they weigh
    workload_weight: float
    criticality_weight: float
    tardiness_weight: float
    largest_gain: float  # the most that a move is expected to save of the costs that only the decoder sees
    critical_band: float
    tries: float
    critical_tries: float
    critical_slack: float
    travel_filter: float
    path_filter: float
    redispatch: float
    drag_dependants: float
    join_neighbour: float
    include_next_step: float
    keep_positions: float
    insertion_noise: float
    insertion_margin: float
    insertion_gap_weight: float
    insertion_slack_weight: float
    decodes: int  # whether the decoder has the last word on each move
    any_move: Annotated[Floats, (float, KINDS)]  # by kind of activity: the chance that a try draws a move at all
    shares: Annotated[Floats, (float, (KINDS, MOVES))]  # and then each move's cumulative share


def scaled_parameters(problem: Problem, tables: Tables, given: Parameters, decodes: bool) -> ScaledParameters:
    """Scale the parameters to this problem's mean times and to its numbers of machines and AGVs."""
    operation, trip, scaled = tables.mean_operation, tables.mean_trip, new_record(ScaledParameters)
    unit, agvs = operation**given.unit * trip ** (1 - given.unit), min(max(1, len(problem.agv_free)), LARGE_FLEET)
    priorities, chances = problem.priority[np.isfinite(problem.due)], _chances(given).cumsum(axis=1)
    for name in _UNSCALED.split():
        setattr(scaled, name, getattr(given, name))
    for name in ("hot", "cold", "critical_slack", "insertion_noise", "insertion_margin"):
        setattr(scaled, name, getattr(given, name) * unit)
    scaled.critical_band = given.critical_band * max(operation, trip / _BAND_IN_TRIPS)
    scaled.travel_weight, scaled.travel_filter = given.travel / agvs, given.travel_filter / agvs
    scaled.workload_weight = given.workload / max(1, len(problem.machine_free))
    scaled.criticality_weight = given.criticality / (2 * scaled.critical_band)  # its slope on a critical path
    scaled.tardiness_weight = given.tardiness / float(np.median(priorities)) if len(priorities) else 1.0
    scaled.largest_gain = _LARGEST_GAIN * given.tardiness * max(operation, trip)
    scaled.decodes = decodes
    scaled.any_move, scaled.shares = np.minimum(1, chances[:, -1]), chances / np.maximum(_NO_CHANCE, chances[:, -1:])
    return scaled


def _chances(given: Parameters) -> Floats:
    """By kind of activity and by move."""
    chances, at_trips = np.zeros((KINDS, MOVES)), [AT_TRIP, AT_NO_TRIP]
    chances[AT_OPERATION, OVERTAKE] = given.overtake
    chances[AT_OPERATION, REASSIGN] = given.reassign_next
    chances[at_trips, REINSERT] = given.reinsert
    chances[at_trips, REASSIGN] = given.reassign
    chances[at_trips, TRADE_MACHINES] = given.trade_machines
    chances[AT_TRIP, EXCHANGE_TRIPS] = given.exchange_trips
    chances[AT_TRIP, EXCHANGE_ROUTES] = (1 - _TAILS_SHARE) * given.exchange_routes
    chances[AT_TRIP, EXCHANGE_TAILS] = _TAILS_SHARE * given.exchange_routes
    return chances
