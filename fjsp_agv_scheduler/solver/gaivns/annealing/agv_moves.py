"""NS3, the moves on AGV routes. Estimates of the added travel and the longest path rule out most tries untimed."""

from ...jit import inline
from ...rng import Rng, below
from .frontier import likely_end, likely_ready
from .graph import Graph, gap
from .proposal import JUST_AFTER, adds_too_much_travel, choose_agv, path_too_long, reposition
from .scaled import ScaledParameters

_LONGEST_SEGMENT = 3
"""The most trips in an exchanged segment. Fewer are likelier."""
_REACH = 7
"""How many trips along a route `exchange_trips` looks for the other segment. Farther ones need too long a window."""
_FEWEST_EXCHANGED, _EXCHANGE_REACH = 2, 21
"""`exchange_routes` covers at least the first number of trips of both routes together, and up to the second more."""
# Where a moved segment's keys may lie. The fractions differ so that two segments in one gap keep their sequence.
_BEFORE_FRONTIER, _AFTER_PREVIOUS, _BEFORE_NEXT = 0.8, 0.2, 0.4
_KEY_STEP = 0.01
"""Between the trips of a segment, which so all fit within one of those fractions."""


@inline
def _skip(graph: Graph, before: int, trip: int, count: int) -> tuple[int, int, int]:
    """Go up to `count` trips along a route. Returns the last one passed, the next one, and how many were passed."""
    passed = 0
    while passed < count and trip != graph.state.end:
        before, trip, passed = trip, graph.activities[trip].next, passed + 1
    return before, trip, passed


@inline
def _legs(graph: Graph, before: int, first: int, last: int, length: int, after: int) -> float:
    """The empty travel that joins a segment of trips, which may be empty, to a route."""
    return gap(graph, before, first) + gap(graph, last, after) if length else gap(graph, before, after)


@inline
def _segment_length(rng: Rng) -> int:
    longest = 1 + below(rng, _LONGEST_SEGMENT)
    return below(rng, longest + 1)


@inline
def exchange_trips(graph: Graph, params: ScaledParameters, first: int) -> bool:
    """CROSS exchange: swap a few trips from the frontier with a few later ones of any AGV. Either may be none."""
    state, rng, mine = graph.state, graph.rng, graph.activities[first].resource
    theirs, before = state.first_agv + below(rng, state.agvs), graph.resources[mine].behind
    length, their_length = _segment_length(rng), _segment_length(rng)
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
    if adds_too_much_travel(graph, params, more_travel):
        return False
    longest, arrival = _estimate_segment(graph, before, graph.resources[mine].ready, their_first, their_length, after)
    free = likely_end(graph, their_before)
    if theirs == mine:  # time saved on the first segment may carry over to the second
        free += min(0.0, arrival + graph.activities[after].duration - likely_end(graph, after))
    else:
        longest = max(longest, arrival + graph.activities[after].tail)
    their_longest, arrival = _estimate_segment(graph, their_before, free, first, length, their_after)
    if path_too_long(graph, params, max(longest, their_longest, arrival + graph.activities[their_after].tail)):
        return False
    _move_segment(graph, their_first, their_length, mine, before, after)
    _move_segment(graph, first, length, theirs, their_before, their_after)
    return True


@inline
def _estimate_segment(
    graph: Graph, before: int, free: float, trip: int, length: int, after: int
) -> tuple[float, float]:
    """Estimates for trips that follow `before`: the longest path on through their jobs, and the arrival at `after`."""
    longest = 0.0
    for _ in range(length):
        activity = graph.activities[trip]
        free = max(likely_ready(graph, trip), free + gap(graph, before, trip)) + activity.duration
        longest = max(longest, free + graph.activities[activity.job_next].tail)
        before, trip = trip, activity.next
    return longest, free + gap(graph, before, after)


@inline
def _move_segment(graph: Graph, trip: int, length: int, resource: int, before: int, after: int) -> None:
    """Put trips between two others of a route, moving each as little as possible in the sequence."""
    earliest = graph.state.frontier - _BEFORE_FRONTIER
    if before < len(graph.sequence):
        earliest = max(earliest, graph.activities[before].position + _AFTER_PREVIOUS)
    latest = graph.activities[after].position - _BEFORE_NEXT
    for index in range(length):
        choose_agv(graph, trip, resource)
        reposition(
            graph, trip, min(max(graph.activities[trip].position + JUST_AFTER, earliest), latest) + _KEY_STEP * index
        )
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
def exchange_routes(graph: Graph, params: ScaledParameters, first: int, to_the_end: bool) -> bool:
    """Two AGVs do each other's trips, for a while or to the end (2-opt*). The sequence stays."""
    state, mine = graph.state, graph.activities[first].resource
    if state.agvs < 2:
        return False
    theirs = _other_agv(graph, mine)
    last, their_last = graph.resources[mine].behind, graph.resources[theirs].behind
    their_first = graph.resources[theirs].ahead
    more_travel = _crossing(graph, last, first, their_last, their_first)
    if to_the_end:
        state.swapped, state.partner = mine, theirs
        return not adds_too_much_travel(graph, params, more_travel)
    after, their_after = first, their_first
    for _ in range(_FEWEST_EXCHANGED + below(graph.rng, _EXCHANGE_REACH)):
        if graph.activities[after].position < graph.activities[their_after].position:
            last, after = after, graph.activities[after].next
        elif their_after != state.end:
            their_last, their_after = their_after, graph.activities[their_after].next
    if adds_too_much_travel(graph, params, more_travel + _crossing(graph, last, after, their_last, their_after)):
        return False
    _choose_for_all(graph, first, after, theirs)
    _choose_for_all(graph, their_first, their_after, mine)
    return True


@inline
def _choose_for_all(graph: Graph, trip: int, stop: int, resource: int) -> None:
    while trip != stop:
        choose_agv(graph, trip, resource)
        trip = graph.activities[trip].next
