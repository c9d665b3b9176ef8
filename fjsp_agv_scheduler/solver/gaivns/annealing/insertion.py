"""Finding good positions for a segment of one job, from estimates of the longest path through each position."""

from ...jit import inline, signed
from ...rng import uniform
from .frontier import likely_end, likely_ready
from .graph import FAR, Activity, Graph, gap, on_agv, pickup_of, station_of
from .proposal import adds_too_much_travel, choose_agv, reposition, set_key
from .scaled import ScaledParameters

_FIRST_KEY = 0.9
"""How far before the frontier the keys of a reinserted segment may begin, which leaves room for all of them."""
_KEY_STEP = 1e-3
"""From an inserted activity's key to that of the one before it."""
_POSITIONS = 14
"""How many positions on one resource are looked at."""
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
def reinsert(graph: Graph, params: ScaledParameters, first: int, last: int, keep_positions: bool) -> bool:
    """Give each activity from `first` to `last` the position, and each trip the AGV, that looks best.

    With `keep_positions` they keep their positions and their AGVs. False if the result is not worth timing.
    """
    state = graph.state
    saved, loaded = travel_if_removed(graph, first, last)
    more_travel = loaded - saved
    if adds_too_much_travel(graph, params, more_travel):
        return False
    ready, key, elsewhere = likely_ready(graph, first), state.frontier - _FIRST_KEY, False
    if first > graph.operations[first >> 1].first_activity:
        key = max(key, graph.activities[first - 1].key)
    rest = graph.activities[graph.activities[last].job_next].tail
    for number in range(first, last + 1):
        rest += _duration(graph, number)
    for number in range(first, last + 1):
        activity, duration = graph.activities[number], _duration(graph, number)
        rest, key = rest - duration, activity.key if keep_positions else key
        low, high, entry, leaves = _candidates(graph, number, keep_positions)
        best = (FAR, 0.0, ready + duration, key, 0.0, 0)
        for resource in range(low, high):
            relief = _RELIEF * saved if resource == activity.resource and not number & 1 else 0.0
            part = (ready, duration, rest, key, relief)
            best = _best_position(graph, params, resource, entry, leaves, part, first, last, best, keep_positions)
        _, longest, ready, key, added_gap, resource = best
        key += _KEY_STEP
        if resource >= state.first_agv:
            more_travel += added_gap
            choose_agv(graph, number, resource)
        if longest - state.makespan > state.threshold + params.insertion_margin or adds_too_much_travel(
            graph, params, more_travel
        ):
            return False
        if not keep_positions:
            elsewhere |= low < high and _passes_a_neighbour(graph, activity, key)
            set_key(graph, number, key)
    if not keep_positions:
        reposition(graph, last, key)
    return elsewhere or state.changed > 0


@inline
def _passes_a_neighbour(graph: Graph, activity: Activity, key: float) -> bool:
    return not graph.activities[activity.previous].key < key < graph.activities[activity.next].key


@inline
def _candidates(graph: Graph, number: int, keep_positions: bool) -> tuple[int, int, int, int]:
    """The range of resources that could take an activity, and its `entry` and `leaves` there."""
    state, operation = graph.state, number >> 1
    pickup, station = pickup_of(graph, operation), station_of(graph, operation)
    if number & 1:
        machine, option = state.first_machine + station, graph.options[graph.machine[operation]]
        return (
            machine,
            min(machine + 1, state.first_agv),
            signed(graph.operations[operation].product),
            signed(option.setup_row),
        )
    low, agvs = state.first_agv, 0 if pickup == station else state.agvs
    if keep_positions:
        low, agvs = low + signed(graph.agv[operation]), min(1, agvs)
    return low, low + agvs, pickup + 1, state.leg_rows + station * state.width


_Position = tuple[float, float, float, float, float, int]
"""Its cost, the longest path through it, the activity's end there, the key to follow, the added gap, the resource."""


@inline
def _best_position(
    graph: Graph,
    params: ScaledParameters,
    resource: int,
    entry: int,
    leaves: int,
    part: tuple[float, float, float, float, float],
    first: int,
    last: int,
    best: _Position,
    keep_positions: bool,
) -> _Position:
    """The better of `best` and the best position on this resource.

    `part` holds when the part is ready, the duration, the job's path after it, the least key, and the relief.
    """
    ready, duration, rest, earliest_key, relief = part
    before, after, makespan = graph.resources[resource].behind, graph.resources[resource].ahead, graph.state.makespan
    for _ in range(_POSITIONS):
        while first <= after <= last:
            after = graph.activities[after].next
        following = graph.activities[after]
        if following.key > earliest_key:
            lead, trail = graph.gaps[graph.activities[before].leaves + entry], graph.gaps[leaves + following.entry]
            free, added_gap = likely_end(graph, before), lead + trail - gap(graph, before, after)
            end = max(ready, free + lead) + duration
            longest = max(max(ready, free + lead - relief) + duration + rest, end + trail + following.tail - relief)
            cost = max(longest - makespan, params.insertion_slack_weight * (longest - makespan))
            cost += params.insertion_gap_weight * added_gap + params.insertion_noise * uniform(graph.rng)
            if cost < best[0]:
                best = (cost, longest, end, max(earliest_key, graph.activities[before].key), added_gap, resource)
            if keep_positions or free + duration + rest - relief > makespan + params.insertion_margin:
                break
        if after == graph.state.end:
            break
        before, after = after, following.next
    return best
