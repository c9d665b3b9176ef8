"""Timing the graph. A frontier sweeps through the sequence: heads are exact behind it, and tails ahead."""

from ...jit import helper, inline
from ...problem import Floats
from ...rng import uniform
from ..records import Indices
from .graph import FAR, Activity, Graph, Resource, on_agv


@inline
def rewind(graph: Graph) -> None:
    """Put the frontier before the first activity."""
    for number in range(len(graph.resources)):
        resource, mark = graph.resources[number], len(graph.sequence) + number
        resource.ready, resource.at, resource.behind = graph.activities[mark].start, graph.activities[mark].leaves, mark
        resource.ahead = resource.beyond
        to_frontier(resource)
    graph.state.frontier = 0


@inline
def advance(graph: Graph) -> None:
    """Time the activity at the frontier, and step past it."""
    number = graph.sequence[graph.state.frontier]
    activity = graph.activities[number]
    job, resource = graph.resources[activity.job], graph.resources[activity.resource]
    activity.start = start_at_frontier(graph, activity)
    job.ready = resource.ready = activity.start + activity.duration
    job.ahead, resource.ahead = activity.job_next, activity.next
    resource.at, resource.behind = activity.leaves, number
    to_frontier(job)
    to_frontier(resource)
    graph.state.frontier += 1


@inline
def to_frontier(resource: Resource) -> None:
    """Between moves, a resource stands ready to be timed through a window. Testing for that at each use costs more."""
    resource.new_ready = resource.old_ready = resource.ready
    resource.new_at = resource.old_at = resource.at


@inline
def start_at_frontier(graph: Graph, activity: Activity) -> float:
    """When the activity at the frontier can start."""
    resource = graph.resources[activity.resource]
    return max(graph.resources[activity.job].ready, resource.ready + graph.gaps[resource.at + activity.entry])


@inline
def likely_end(graph: Graph, number: int) -> float:
    """When an activity ends. Ahead of the frontier this assumes that its slack has not changed."""
    activity = graph.activities[number]
    if activity.key < graph.state.frontier:
        return activity.start + activity.duration
    return graph.state.makespan - activity.tail - activity.slack + activity.duration


@inline
def likely_ready(graph: Graph, number: int) -> float:
    """When the part is there for an activity that is ahead of the frontier."""
    job = graph.resources[graph.activities[number].job]
    return job.ready if number == job.ahead else likely_end(graph, number - 1)


@inline
def path_through(graph: Graph, ready: float, at: int, ahead: int) -> float:
    """The longest path that crosses a cut in the sequence on one resource."""
    return ready + graph.gaps[at + graph.activities[ahead].entry] + graph.activities[ahead].tail


@inline
def link(graph: Graph, low: int, high: int) -> None:
    """Walk back from `high` to `low`, joining each activity to its resource's `beyond` and giving it its tail."""
    for position in range(high, low - 1, -1):
        number = graph.sequence[position]
        activity = graph.activities[number]
        resource = graph.resources[activity.resource]
        following = graph.activities[resource.beyond]
        by_resource = graph.gaps[activity.leaves + following.entry] + following.tail
        activity.tail = activity.duration + max(graph.activities[activity.job_next].tail, by_resource)
        activity.next, following.previous = resource.beyond, number
        activity.position, activity.key = position, position
        resource.beyond = graph.resources[activity.job].beyond = number


@helper
def _time_tails(graph: Graph) -> None:
    """Also finds the makespan, and leaves the frontier at the beginning."""
    state = graph.state
    for number in range(len(graph.resources)):
        graph.resources[number].beyond = state.end + (number < state.first_machine)
    link(graph, 0, len(graph.sequence) - 1)
    rewind(graph)
    state.makespan = -FAR
    for resource in graph.resources:
        state.makespan = max(state.makespan, path_through(graph, resource.ready, resource.at, resource.ahead))


@helper
def time_all(graph: Graph) -> None:
    """Give every activity its start, tail and slack, and leave the frontier at the beginning."""
    state = graph.state
    _time_tails(graph)
    state.travel = 0.0
    for number in graph.sequence:
        activity = graph.activities[number]
        resource = graph.resources[activity.resource]
        activity.previous = resource.behind
        if on_agv(graph, number):
            state.travel += graph.gaps[resource.at + activity.entry] + activity.driving
        advance(graph)
        activity.slack = state.makespan - activity.start - activity.tail
    rewind(graph)


@helper
def reshuffle(graph: Graph) -> None:
    """Sort by a random blend of earliest and latest start: the same plan, with new neighbours and short windows.

    The frontier is at the end before, so that all starts are exact, and at the beginning afterwards.
    """
    _time_tails(graph)
    blend, size, counts, keys = uniform(graph.rng), len(graph.sequence), graph.counts, graph.keys
    scale = (size - 1) / (graph.state.makespan + 1)
    for bucket in range(size + 1):  # a counting sort comes near, and an insertion sort finishes
        counts[bucket] = 0
    for number in graph.sequence:
        activity = graph.activities[number]
        activity.slack = graph.state.makespan - activity.start - activity.tail
        activity.key = activity.start + blend * activity.slack
        # Rounding must not put an activity before one that it follows at no distance.
        if number > graph.operations[number >> 1].first_activity:
            activity.key = max(activity.key, graph.activities[number - 1].key)
        if activity.resource != activity.job:
            activity.key = max(activity.key, graph.activities[activity.previous].key)
        counts[int(activity.key * scale) + 1] += 1
    for bucket in range(size):
        counts[bucket + 1] += counts[bucket]
    for number in graph.sequence:
        bucket = int(graph.activities[number].key * scale)
        graph.window[counts[bucket]] = number
        counts[bucket] += 1
    for position in range(size):
        insert_sorted(
            graph.sequence, keys, position, graph.window[position], graph.activities[graph.window[position]].key
        )
    for position in range(size):
        activity = graph.activities[graph.sequence[position]]
        activity.position, activity.key = position, position


@inline
def insert_sorted(items: Indices, keys: Floats, length: int, item: int, key: float) -> None:
    """Add an item to the first `length`, which are sorted by their keys."""
    while length and keys[length - 1] > key:
        items[length], keys[length] = items[length - 1], keys[length - 1]
        length -= 1
    items[length], keys[length] = item, key
