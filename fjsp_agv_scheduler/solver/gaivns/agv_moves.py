"""NS3, the AGV layer. The change in empty travel and an estimate of the longest path rule out most tries untimed."""

from typing import Any

from ..jit import inline
from ..rng import below
from .frontier import likely_end, likely_ready
from .graph import Graph, gap
from .proposal import choose_agv, hopeless, place, too_long

_LONGEST_STRETCH = 3
_REACH = 7
"""How many trips along a route a move looks."""


@inline
def _skip(graph: Graph, before: int, trip: int, count: int) -> tuple[int, int, int]:
    """Go up to `count` trips along a route. Returns the last one passed, the next one, and how many were passed."""
    passed = 0
    while passed < count and trip != graph.state.end:
        before, trip, passed = trip, graph.activities[trip].next, passed + 1
    return before, trip, passed


@inline
def _legs(graph: Graph, before: int, first: int, last: int, length: int, after: int) -> float:
    """The empty travel that joins a stretch of trips, which may be empty, to a route."""
    return gap(graph, before, first) + gap(graph, last, after) if length else gap(graph, before, after)


@inline
def exchange_trips(graph: Graph, tuning: Any, first: int) -> bool:
    """Swap a few trips from the frontier with a few later ones, of any AGV. Either stretch may be empty."""
    state, rng, mine = graph.state, graph.rng, graph.activities[first].resource
    theirs, before = state.first_agv + below(rng, state.agvs), graph.resources[mine].behind
    length, their_length = below(rng, 2 + below(rng, _LONGEST_STRETCH)), below(rng, 2 + below(rng, _LONGEST_STRETCH))
    if length + their_length == 0:
        length = their_length = 1
    last, after, length = _skip(graph, before, first, length)
    distance = below(rng, _REACH)
    if theirs == mine:
        their_before, their_first, distance = _skip(graph, last, after, 1 + distance)
        if distance == 0:
            return False
    else:
        route = graph.resources[theirs]
        their_before, their_first, _ = _skip(graph, route.behind, route.ahead, below(rng, 1 + distance))
    their_last, their_after, their_length = _skip(graph, their_before, their_first, their_length)
    more_travel = (
        _legs(graph, before, their_first, their_last, their_length, after)
        + _legs(graph, their_before, first, last, length, their_after)
        - _legs(graph, before, first, last, length, after)
        - _legs(graph, their_before, their_first, their_last, their_length, their_after)
    )
    if hopeless(graph, tuning, more_travel):
        return False
    longest, arrival = _run_stretch(graph, before, graph.resources[mine].ready, their_first, their_length, after)
    free = likely_end(graph, their_before)
    if theirs == mine:  # time saved on the first stretch may carry over to the second
        free += min(0.0, arrival + graph.activities[after].duration - likely_end(graph, after))
    else:
        longest = max(longest, arrival + graph.activities[after].tail)
    their_longest, arrival = _run_stretch(graph, their_before, free, first, length, their_after)
    if too_long(graph, tuning, max(longest, their_longest, arrival + graph.activities[their_after].tail)):
        return False
    _move_stretch(graph, their_first, their_length, mine, before, after)
    _move_stretch(graph, first, length, theirs, their_before, their_after)
    return True


@inline
def _run_stretch(graph: Graph, before: int, free: float, trip: int, length: int, after: int) -> tuple[float, float]:
    """Estimates for trips that follow `before`: the longest path on through their jobs, and the arrival at `after`."""
    longest = 0.0
    for _ in range(length):
        activity = graph.activities[trip]
        free = max(likely_ready(graph, trip), free + gap(graph, before, trip)) + activity.duration
        longest = max(longest, free + graph.activities[activity.job_next].tail)
        before, trip = trip, activity.next
    return longest, free + gap(graph, before, after)


@inline
def _move_stretch(graph: Graph, trip: int, length: int, resource: int, before: int, after: int) -> None:
    """Put trips between two others of a route, moving each as little as possible in the order."""
    earliest = graph.state.frontier - 0.8
    if before < len(graph.order):
        earliest = max(earliest, graph.activities[before].position + 0.2)
    latest = graph.activities[after].position - 0.4
    for index in range(length):
        choose_agv(graph, trip, resource)
        place(graph, trip, min(max(graph.activities[trip].position + 0.1, earliest), latest) + 0.01 * index)
        trip = graph.activities[trip].next


@inline
def _other_agv(graph: Graph, resource: int) -> int:
    other = graph.state.first_agv + below(graph.rng, graph.state.agvs - 1)
    return other + (other >= resource)


@inline
def _crossing(graph: Graph, before: int, first: int, their_before: int, their_first: int) -> float:
    """The empty travel added where two routes cross over."""
    crossed = gap(graph, before, their_first) + gap(graph, their_before, first)
    return crossed - gap(graph, before, first) - gap(graph, their_before, their_first)


@inline
def exchange_routes(graph: Graph, tuning: Any, first: int, to_the_end: bool) -> bool:
    """Two AGVs do each other's trips, for a while or for good. The order stays."""
    state, mine = graph.state, graph.activities[first].resource
    if state.agvs < 2:
        return False
    theirs = _other_agv(graph, mine)
    last, their_last = graph.resources[mine].behind, graph.resources[theirs].behind
    their_first = graph.resources[theirs].ahead
    more_travel = _crossing(graph, last, first, their_last, their_first)
    if to_the_end:
        state.swapped, state.partner = mine, theirs
        return not hopeless(graph, tuning, more_travel)
    after, their_after = first, their_first
    for _ in range(2 + below(graph.rng, 3 * _REACH)):
        if graph.activities[after].position < graph.activities[their_after].position:
            last, after = after, graph.activities[after].next
        elif their_after != state.end:
            their_last, their_after = their_after, graph.activities[their_after].next
    if hopeless(graph, tuning, more_travel + _crossing(graph, last, after, their_last, their_after)):
        return False
    _choose_for_all(graph, first, after, theirs)
    _choose_for_all(graph, their_first, their_after, mine)
    return True


@inline
def _choose_for_all(graph: Graph, trip: int, stop: int, resource: int) -> None:
    while trip != stop:
        choose_agv(graph, trip, resource)
        trip = graph.activities[trip].next
