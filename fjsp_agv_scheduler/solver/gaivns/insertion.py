"""Finding good places for a stretch of one job, from estimates of the longest path through each place."""

from typing import Any

from ..jit import inline, signed
from ..rng import uniform
from .frontier import likely_end, likely_ready
from .graph import FAR, Graph, gap, on_agv, pickup_of, station_of
from .proposal import choose_agv, hopeless, place, set_key

_STEP = 1e-3
_PLACES = 14
"""How many places on one resource are looked at."""
_RELIEF = 0.4
"""The share of the travel saved on a trip's own route that its estimates count on."""


@inline
def _duration(graph: Graph, number: int) -> float:
    """By the genes, which the activity does not follow yet."""
    if number & 1:
        return graph.options[graph.machine[number >> 1]].duration
    return graph.trips[pickup_of(graph, number >> 1) * graph.state.width + station_of(graph, number >> 1)]


@inline
def travel_if_removed(graph: Graph, first: int, last: int) -> tuple[float, float]:
    """The travel saved by taking these activities' trips off their routes, and the new trips' loaded travel."""
    saved = loaded = 0.0
    if not graph.state.agvs:
        return saved, loaded
    for trip in range(first + (first & 1), last + 1, 2):
        loaded += _duration(graph, trip)
        if on_agv(graph, trip):
            before, after = graph.activities[trip].previous, graph.activities[trip].next
            saved += gap(graph, before, trip) + graph.activities[trip].duration
            if not first <= after <= last:
                while first <= before <= last:
                    before = graph.activities[before].previous
                saved += gap(graph, trip, after) - gap(graph, before, after)
    return saved, loaded


@inline
def reinsert(graph: Graph, tuning: Any, first: int, last: int, stay: bool) -> bool:
    """Give each activity from `first` to `last` the place, and each trip the AGV, that looks best.

    With `stay` they keep their places in the order and their AGVs. False if the result is not worth timing.
    """
    state = graph.state
    saved, loaded = travel_if_removed(graph, first, last)
    more_travel = loaded - saved
    if hopeless(graph, tuning, more_travel):
        return False
    ready, key, elsewhere = likely_ready(graph, first), state.frontier - 0.9, False
    if first > graph.operations[first >> 1].first_activity:
        key = max(key, graph.activities[first - 1].key)
    rest = graph.activities[graph.activities[last].job_next].tail
    for number in range(first, last + 1):
        rest += _duration(graph, number)
    for number in range(first, last + 1):
        activity, duration = graph.activities[number], _duration(graph, number)
        rest, key = rest - duration, activity.key if stay else key
        low, high, entry, leaves = _candidates(graph, number, stay)
        best = (FAR, 0.0, ready + duration, key, 0.0, 0)
        for resource in range(low, high):
            relief = _RELIEF * saved if resource == activity.resource and not number & 1 else 0.0
            part = (ready, duration, rest, key, relief)
            best = _best_place(graph, tuning, resource, entry, leaves, part, first, last, best, stay)
        _, longest, ready, key, detour, resource = best
        key += _STEP
        if resource >= state.first_agv:
            more_travel += detour
            choose_agv(graph, number, resource)
        if longest - state.makespan > state.threshold + tuning.patience or hopeless(graph, tuning, more_travel):
            return False
        if not stay:
            elsewhere |= low < high and _passes_a_neighbour(graph, activity, key)
            set_key(graph, number, key)
    if not stay:
        place(graph, last, key)
    return elsewhere or state.changed > 0


@inline
def _passes_a_neighbour(graph: Graph, activity: Any, key: float) -> bool:
    return not graph.activities[activity.previous].key < key < graph.activities[activity.next].key


@inline
def _candidates(graph: Graph, number: int, stay: bool) -> tuple[int, int, int, int]:
    """The range of resources that could take an activity, and its `entry` and `leaves` there."""
    state, operation = graph.state, number >> 1
    pickup, station = pickup_of(graph, operation), station_of(graph, operation)
    if number & 1:
        machine, option = state.first_machine + station, graph.options[graph.machine[operation]]
        return machine, min(machine + 1, state.first_agv), graph.operations[operation].product + 0, option.setup_row + 0
    low, agvs = state.first_agv, 0 if pickup == station else state.agvs
    if stay:
        low, agvs = low + signed(graph.agv[operation]), min(1, agvs)
    return low, low + agvs, pickup + 1, state.leg_rows + station * state.width


_Place = tuple[float, float, float, float, float, int]
"""Its cost, the longest path through it, the activity's end there, the key to follow, the detour, the resource."""


@inline
def _best_place(
    graph: Graph,
    tuning: Any,
    resource: int,
    entry: int,
    leaves: int,
    part: tuple[float, float, float, float, float],
    first: int,
    last: int,
    best: _Place,
    stay: bool,
) -> _Place:
    ready, duration, rest, earliest_key, relief = part
    before, after, makespan = graph.resources[resource].behind, graph.resources[resource].ahead, graph.state.makespan
    for _ in range(_PLACES):
        while first <= after <= last:
            after = graph.activities[after].next
        following = graph.activities[after]
        if following.key > earliest_key:
            lead, trail = graph.gaps[graph.activities[before].leaves + entry], graph.gaps[leaves + following.entry]
            free, detour = likely_end(graph, before), lead + trail - gap(graph, before, after)
            end = max(ready, free + lead) + duration
            longest = max(max(ready, free + lead - relief) + duration + rest, end + trail + following.tail - relief)
            cost = max(longest - makespan, tuning.slack_weight * (longest - makespan))
            cost += tuning.detour_weight * detour + tuning.noise * uniform(graph.rng)
            if cost < best[0]:
                best = (cost, longest, end, max(earliest_key, graph.activities[before].key), detour, resource)
            if stay or free + duration + rest - relief > makespan + tuning.patience:
                break
        if after == graph.state.end:
            break
        before, after = after, following.next
    return best
