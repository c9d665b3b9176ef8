"""What a move may do: change genes, and give activities new positions in the sequence, all at or after the frontier."""

from ...jit import inline
from .graph import Graph, is_last, set_operation, set_trip
from .scaled import ScaledParameters

# A move sorts activities by keys. An activity's key is its position, so a key with a fraction lies between two others.
HALFWAY = 0.5
JUST_AFTER = 0.1
"""Directly behind an activity, which leaves room for those that it drags along."""
NUDGE = 1e-6
"""Between the activities that a move drags along, which so stay next to the one that drags them."""
_TRAVEL_MARGIN = 0.3
"""In mean trips: a move that adds no more than this is always timed."""


@inline
def begin(graph: Graph, threshold: float) -> None:
    """Start a move that will be accepted if it costs no more than `threshold`."""
    state = graph.state
    state.stamp += 1
    state.moved = state.changed = state.touched = state.swapped = 0
    state.high, state.threshold, state.workload = state.frontier, threshold, 0.0


@inline
def _remember(graph: Graph, operation: int) -> None:
    undo = graph.undo[graph.state.changed]
    undo.operation, undo.machine, undo.agv = operation, graph.machine[operation], graph.agv[operation]
    graph.state.changed += 1


@inline
def include(graph: Graph, activity: int) -> None:
    """Stretch the window to an activity whose resource or duration changes."""
    graph.state.high = max(graph.state.high, graph.activities[activity].position)


@inline
def choose_machine(graph: Graph, operation: int, option: int) -> None:
    """Change an operation's machine gene."""
    _remember(graph, operation)
    graph.state.workload += graph.options[option].duration - graph.options[graph.machine[operation]].duration
    graph.machine[operation] = option
    include(graph, last_affected(graph, operation))


@inline
def last_affected(graph: Graph, operation: int) -> int:
    """Another machine for an operation also changes the trip that fetches the part from it."""
    return 2 * operation + (1 if is_last(graph, operation) else 2)


@inline
def choose_agv(graph: Graph, trip: int, resource: int) -> None:
    """Change a trip's AGV gene."""
    if graph.agv[trip >> 1] != resource - graph.state.first_agv:
        _remember(graph, trip >> 1)
        graph.agv[trip >> 1] = resource - graph.state.first_agv
        include(graph, trip)


@inline
def set_key(graph: Graph, number: int, key: float) -> None:
    """Move one activity. The caller sees to it that its job stays in sequence."""
    state, activity = graph.state, graph.activities[number]
    if activity.moved != state.stamp:
        activity.moved, graph.moved[state.moved] = state.stamp, number
        state.moved += 1
    activity.key = key


@inline
def reposition(graph: Graph, number: int, key: float) -> None:
    """Move an activity, dragging along those of its job that it would pass."""
    operation = graph.operations[number >> 1]
    set_key(graph, number, key)
    later, earlier = number + 1, number - 1
    while later < operation.stop_activity and graph.activities[later].key <= graph.activities[later - 1].key:
        set_key(graph, later, graph.activities[later - 1].key + NUDGE)
        later += 1
    while earlier >= operation.first_activity and graph.activities[earlier].key >= graph.activities[earlier + 1].key:
        set_key(graph, earlier, graph.activities[earlier + 1].key - NUDGE)
        earlier -= 1


@inline
def adds_too_much_travel(graph: Graph, params: ScaledParameters, more_travel: float) -> bool:
    """Whether a move adds so much travel that timing it is not worth while."""
    state = graph.state
    return params.travel_filter * (more_travel - _TRAVEL_MARGIN * state.mean_trip) > state.threshold


@inline
def path_too_long(graph: Graph, params: ScaledParameters, longest: float) -> bool:
    """Whether an estimate of the longest path through what a move changes makes it not worth timing."""
    state = graph.state
    return params.path_filter * (longest - state.makespan) > state.threshold + state.possible_gain


@inline
def follow_genes(graph: Graph) -> None:
    """Bring the activities whose genes the move changed up to date."""
    for index in range(graph.state.changed):
        operation = graph.undo[index].operation
        set_trip(graph, operation)
        set_operation(graph, operation)
        if not is_last(graph, operation):
            set_trip(graph, operation + 1)


@inline
def withdraw(graph: Graph) -> None:
    """Take back the move's genes and keys."""
    for index in range(graph.state.changed - 1, -1, -1):
        undo = graph.undo[index]
        graph.machine[undo.operation], graph.agv[undo.operation] = undo.machine, undo.agv
    for index in range(graph.state.moved):
        activity = graph.activities[graph.moved[index]]
        activity.key = activity.position
