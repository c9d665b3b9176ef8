"""NS1, the move within a machine's queue. Like every move, it proposes a change at the frontier, or returns False."""

from ...jit import inline
from ...rng import below, uniform
from .frontier import likely_ready
from .graph import Graph
from .proposal import HALFWAY, NUDGE, path_too_long, reposition, set_key
from .scaled import ScaledParameters

_MOST_OVERTAKEN = 3
"""Operations. Fewer are likelier."""


@inline
def overtake(graph: Graph, params: ScaledParameters, first: int) -> bool:
    """Put an operation behind the next few on its machine, or pull the last of those before it."""
    second, end = graph.activities[first].next, graph.state.end
    if second == end or graph.activities[first].resource == graph.activities[first].job:
        return False
    for _ in range(below(graph.rng, 1 + below(graph.rng, _MOST_OVERTAKEN))):
        if graph.activities[second].next != end:
            second = graph.activities[second].next
    if graph.activities[first].job == graph.activities[second].job:
        return False
    if path_too_long(graph, params, _path_when_overtaken(graph, first, second)):
        return False
    high, push = graph.activities[second].position, below(graph.rng, 2)
    number, key = (first, high + HALFWAY) if push else (second, graph.state.frontier - HALFWAY)
    if uniform(graph.rng) < params.drag_dependants:
        _drag_dependants(graph, number, key, high, 1 if push else -1)
    else:
        reposition(graph, number, key)
    return True


@inline
def _path_when_overtaken(graph: Graph, first: int, second: int) -> float:
    """An estimate, which leaves out setups and the operations between the two."""
    one, other = graph.activities[first], graph.activities[second]
    end = max(graph.resources[one.resource].ready, likely_ready(graph, second)) + other.duration + one.duration
    return end + max(graph.activities[one.job_next].tail, graph.activities[other.next].tail)


@inline
def _drag_dependants(graph: Graph, number: int, key: float, high: int, direction: int) -> None:
    """Move an activity with all that hangs on it, so that no other machine or AGV changes its sequence."""
    state, machine = graph.state, graph.activities[number].resource
    graph.resources[graph.activities[number].job].dragged = state.stamp
    for offset in range(high - state.frontier + 1):
        other = graph.sequence[state.frontier + offset if direction > 0 else high - offset]
        activity = graph.activities[other]
        job, resource = graph.resources[activity.job], graph.resources[activity.resource]
        if job.dragged == state.stamp or resource.dragged == state.stamp:
            key += direction * NUDGE
            set_key(graph, other, key)
            job.dragged = state.stamp
            if activity.resource != machine:
                resource.dragged = state.stamp
