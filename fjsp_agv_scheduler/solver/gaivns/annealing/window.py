"""The exact cost of a move, from the segment of the sequence that it changes and the resources that it touches."""

from ...jit import inline
from ...rng import below, uniform
from ..tables import TOLERANCE
from .frontier import insert_sorted, link, path_through, to_frontier
from .graph import FAR, Graph, Resource, is_last
from .proposal import choose_agv, follow_genes
from .scaled import ScaledParameters

_REDISPATCH_REACH = 4
"""Redispatching lengthens the window by up to this many activities for each resource."""
_IDLE_WEIGHT = 1e-4
"""Small enough only to break ties between AGVs, in favour of the one that has been idle for the shortest time."""


@inline
def build_window(graph: Graph, params: ScaledParameters) -> bool:
    """Write the proposed sequence of the window. False if the move changes nothing."""
    state, keys = graph.state, graph.keys
    for index in range(state.moved):
        number = graph.moved[index]
        activity = graph.activities[number]
        state.high = max(state.high, activity.position, min(int(activity.key), len(graph.sequence) - 1))
        insert_sorted(graph.moved, keys, index, number, activity.key)
    keys[state.moved] = FAR
    state.redispatch = state.agvs > 0 and not state.swapped and uniform(graph.rng) < params.redispatch
    if state.redispatch:
        further = below(graph.rng, _REDISPATCH_REACH * len(graph.resources))
        state.high = min(state.high + further, len(graph.sequence) - 1)
    size = placed = 0
    for position in range(state.frontier, state.high + 1):
        number = graph.sequence[position]
        graph.window[size] = number
        size += graph.activities[number].moved != state.stamp
        while keys[placed] < position + 1:
            graph.window[size] = graph.moved[placed]
            size, placed = size + 1, placed + 1
    state.window_size = size
    if state.changed or state.swapped:
        return True
    same = 0
    while same < size and graph.window[same] == graph.sequence[state.frontier + same]:
        same += 1
    return same < size


@inline
def _touch(graph: Graph, number: int) -> Resource:
    state, resource = graph.state, graph.resources[number]
    if resource.touched != state.stamp:
        resource.beyond = resource.ahead
        state.touched = _list_once(graph, number, state.touched)
    return resource


@inline
def _list_once(graph: Graph, number: int, touched: int) -> int:
    """Add a resource to those that are touched, without a branch to mispredict. Returns their new count."""
    resource = graph.resources[number]
    graph.touched[touched] = number
    touched += resource.touched != graph.state.stamp
    resource.touched = graph.state.stamp
    return touched


@inline
def _time_old_window(graph: Graph) -> float:
    """Returns its travel."""
    travel, touched = 0.0, 0
    for position in range(graph.state.frontier, graph.state.high + 1):
        activity = graph.activities[graph.sequence[position]]
        touched = _list_once(graph, activity.resource, _list_once(graph, activity.job, touched))
        job, resource = graph.resources[activity.job], graph.resources[activity.resource]
        leg = graph.gaps[resource.old_at + activity.entry]
        job.old_ready = resource.old_ready = max(job.old_ready, resource.old_ready + leg) + activity.duration
        job.beyond, resource.beyond, resource.old_at = activity.job_next, activity.next, activity.leaves
        travel += (leg + activity.driving) * (activity.resource >= graph.state.first_agv)
    graph.state.touched = touched
    return travel


@inline
def _time_new_window(graph: Graph) -> float:
    """Returns its travel."""
    travel = 0.0
    for index in range(graph.state.window_size):
        activity = graph.activities[graph.window[index]]
        if graph.state.redispatch and activity.resource >= graph.state.first_agv:
            _give_to_first_agv(graph, graph.window[index])
        job, resource = graph.resources[activity.job], graph.resources[activity.resource]
        leg = graph.gaps[resource.new_at + activity.entry]
        activity.start = max(job.new_ready, resource.new_ready + leg)
        job.new_ready = resource.new_ready = activity.start + activity.duration
        resource.new_at = activity.leaves
        travel += (leg + activity.driving) * (activity.resource >= graph.state.first_agv)
    return travel


@inline
def _give_to_first_agv(graph: Graph, trip: int) -> None:
    """Of the AGVs that would not keep the part waiting, the one that loses the least time; else the first there."""
    activity, least = graph.activities[trip], FAR
    ready = graph.resources[activity.job].new_ready
    for number in range(graph.state.first_agv, len(graph.resources)):
        agv = _touch(graph, number)
        start = max(ready, agv.new_ready + graph.gaps[agv.new_at + activity.entry])
        if start - _IDLE_WEIGHT * agv.new_ready < least:
            activity.resource, least = number, start - _IDLE_WEIGHT * agv.new_ready
    choose_agv(graph, trip, activity.resource)


@inline
def _touch_new_resources(graph: Graph) -> None:
    state = graph.state
    for index in range(state.changed):
        operation = graph.undo[index].operation
        _touch(graph, graph.activities[2 * operation].resource)
        _touch(graph, graph.activities[2 * operation + 1].resource)
        if not is_last(graph, operation):
            _touch(graph, graph.activities[2 * operation + 2].resource)
    if state.swapped:  # two AGVs that swap all that is ahead might as well swap all that is behind
        one, other = _touch(graph, state.swapped), _touch(graph, state.partner)
        one.new_ready, one.new_at, other.new_ready, other.new_at = other.ready, other.at, one.ready, one.at


@inline
def window_cost(graph: Graph, params: ScaledParameters, allowed: float) -> float:
    """What the move adds to the cost. Up to `allowed` this is exact, as are `new_makespan` and `new_travel`.

    Besides the makespan, the cost counts travel, processing time, and how near each resource is to being critical.
    """
    state = graph.state
    travel = -_time_old_window(graph)
    follow_genes(graph)
    _touch_new_resources(graph)
    travel += _time_new_window(graph)
    floor, longest, longest_before, criticality = state.makespan - params.critical_band, -FAR, -FAR, 0.0
    for index in range(state.touched):
        resource = graph.resources[graph.touched[index]]
        beyond = graph.activities[resource.beyond]
        new_leg, old_leg = graph.gaps[resource.new_at + beyond.entry], graph.gaps[resource.old_at + beyond.entry]
        new, old = resource.new_ready + new_leg + beyond.tail, resource.old_ready + old_leg + beyond.tail
        longest, longest_before = max(longest, new), max(longest_before, old)
        criticality += max(0.0, new - floor) ** 2 - max(0.0, old - floor) ** 2
        travel += (new_leg - old_leg) * (graph.touched[index] >= state.first_agv)
        to_frontier(resource)
    cost = (
        params.travel_weight * travel
        + params.workload_weight * state.workload
        + params.criticality_weight * criticality
    )
    if longest < state.makespan and longest - state.makespan + cost <= allowed:
        untouched = state.makespan if longest_before < state.makespan - TOLERANCE else _longest_untouched(graph)
        longest = max(longest, untouched)
    state.new_makespan, state.new_travel = longest, state.travel + travel
    return cost + longest - state.makespan


@inline
def _longest_untouched(graph: Graph) -> float:
    longest = -FAR
    for resource in graph.resources:
        if resource.touched != graph.state.stamp:
            longest = max(longest, path_through(graph, resource.ready, resource.at, resource.ahead))
    return longest


@inline
def swap_window(graph: Graph) -> None:
    """Put the proposed sequence in place, or take it back."""
    for index in range(graph.state.window_size):
        position = graph.state.frontier + index
        graph.sequence[position], graph.window[index] = graph.window[index], graph.sequence[position]


@inline
def commit(graph: Graph) -> None:
    """Accept the move, whose sequence is in place."""
    state = graph.state
    state.makespan, state.travel = state.new_makespan, state.new_travel
    if state.swapped:
        _swap_routes(graph)
    link(graph, state.frontier, state.high)
    for index in range(state.touched):
        resource = graph.resources[graph.touched[index]]
        resource.ahead = resource.beyond
        if graph.touched[index] >= state.first_machine:
            graph.activities[resource.ahead].previous = resource.behind
    for position in range(state.frontier, state.high + 1):
        activity = graph.activities[graph.sequence[position]]
        activity.slack = state.makespan - activity.start - activity.tail


@inline
def _swap_routes(graph: Graph) -> None:
    state = graph.state
    one, other = graph.resources[state.swapped], graph.resources[state.partner]
    _hand_over(graph, one.ahead, state.partner)
    _hand_over(graph, other.ahead, state.swapped)
    one.beyond, other.beyond = other.beyond, one.beyond


@inline
def _hand_over(graph: Graph, trip: int, resource: int) -> None:
    while trip != graph.state.end:
        graph.activities[trip].resource, graph.agv[trip >> 1] = resource, resource - graph.state.first_agv
        trip = graph.activities[trip].next
