"""Shaking: a few random changes at once, which reach what no single move improves on."""

from ...jit import inline, signed
from ...rng import below
from .graph import Graph
from .machine_moves import NONE, other_option
from .proposal import HALFWAY, JUST_AFTER, choose_machine, reposition

_MOST_CHANGES = 3
"""Fewer are likelier."""
_SHORTEST_REACH, _REACH_A_RESOURCE = 2, 2
"""The changes lie within a random number of positions from the frontier: at least the first, and the second more for
each resource at most."""


@inline
def shake(graph: Graph) -> bool:
    """Give a few activities near the frontier another position, and perhaps another machine."""
    state, rng = graph.state, graph.rng
    reach = min(
        len(graph.sequence) - state.frontier, _SHORTEST_REACH + below(rng, _REACH_A_RESOURCE * len(graph.resources))
    )
    for change in range(1 + below(rng, 1 + below(rng, _MOST_CHANGES))):
        number = signed(graph.sequence[state.frontier + below(rng, reach)])
        option = NONE if number & 1 or below(rng, 2) else other_option(graph, number >> 1)
        if option != NONE:
            choose_machine(graph, number >> 1, option)
        if option == NONE or below(rng, 2):
            reposition(graph, number, state.frontier + below(rng, reach + 1) - HALFWAY + JUST_AFTER * change)
    return True
