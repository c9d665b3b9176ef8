"""NS2, the moves that change an operation's machine."""

from ...jit import inline, signed
from ...rng import below, uniform
from .graph import Graph, is_last, station_of
from .insertion import travel_if_removed
from .proposal import JUST_AFTER, adds_too_much_travel, choose_machine, last_affected, reposition
from .scaled import ScaledParameters

NONE = -1
_TRADE_REACH = 4
"""An operation trades machines with one of the next this many on the other machine."""


@inline
def reassign(graph: Graph, params: ScaledParameters, operation: int) -> int:
    """Another machine for an operation, and perhaps the next ones. Returns the last activity affected, or NONE."""
    option = _other_option(graph, operation)
    if option == NONE:
        return NONE
    if uniform(graph.rng) < params.join_neighbour:  # which saves a trip
        neighbour = operation + 2 * below(graph.rng, 2) - 1
        if graph.operations[operation].first_activity <= 2 * neighbour < graph.operations[operation].stop_activity:
            shared = _option_on(graph, operation, station_of(graph, neighbour))
            if shared != NONE and shared != graph.machine[operation]:
                option = shared
    station = graph.options[option].station
    while True:
        choose_machine(graph, operation, option)
        if is_last(graph, operation) or uniform(graph.rng) > params.include_next_step:
            break
        option = _option_on(graph, operation + 1, station)
        if option == NONE:
            break
        operation += 1
    return last_affected(graph, operation)


@inline
def trade_machines(graph: Graph, params: ScaledParameters, operation: int) -> bool:
    """Two operations swap their machines, and perhaps their positions."""
    state, option = graph.state, _other_option(graph, operation)
    if option == NONE:
        return False
    mine, theirs = 2 * operation + 1, graph.resources[state.first_machine + graph.options[option].station].ahead
    for _ in range(below(graph.rng, _TRADE_REACH)):
        if theirs != state.end:
            theirs = graph.activities[theirs].next
    if theirs == state.end or graph.activities[theirs].job == graph.activities[mine].job:
        return False
    their_option = _option_on(graph, theirs >> 1, station_of(graph, operation))
    if their_option == NONE or graph.activities[theirs - 1].position < state.frontier:
        return False
    choose_machine(graph, operation, option)
    choose_machine(graph, theirs >> 1, their_option)
    saved, loaded = travel_if_removed(graph, 2 * operation, last_affected(graph, operation))
    their_saved, their_loaded = travel_if_removed(graph, theirs - 1, last_affected(graph, theirs >> 1))
    if adds_too_much_travel(graph, params, loaded + their_loaded - saved - their_saved):
        return False
    if below(graph.rng, 2):
        my_key = graph.activities[mine].key
        reposition(graph, mine, graph.activities[theirs].key + JUST_AFTER)
        reposition(graph, theirs, my_key + JUST_AFTER)
    return True


@inline
def _other_option(graph: Graph, operation: int) -> int:
    """One of the operation's other machines at random, or NONE."""
    first = graph.operations[operation].first_option
    others = graph.operations[operation].stop_option - 1 - first
    if others == 0:
        return NONE
    option = first + below(graph.rng, others)
    return option + (option >= graph.machine[operation])


@inline
def _option_on(graph: Graph, operation: int, station: int) -> int:
    found = NONE
    for option in range(graph.operations[operation].first_option, graph.operations[operation].stop_option):
        if graph.options[option].station == station:
            found = signed(option)
    return found
