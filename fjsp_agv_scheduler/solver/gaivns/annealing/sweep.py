"""The annealing's loop: sweep a frontier through the plan, and at each activity draw moves and accept or undo them."""

import numpy as np

from ...decode import decode
from ...jit import inline, kernel, signed
from ...rng import below, exponential, uniform
from .acceptance import Evaluation, Incumbent, accept, accept_score, keep_if_best
from .agv_moves import exchange_routes, exchange_trips
from .frontier import advance, reshuffle, start_at_frontier, time_all
from .graph import Graph, is_last, on_agv, set_operation, set_trip
from .insertion import reinsert
from .machine_moves import NONE, reassign, trade_machines
from .proposal import begin, follow_genes, withdraw
from .scaled import (
    AT_NO_TRIP,
    AT_OPERATION,
    AT_TRIP,
    EXCHANGE_ROUTES,
    EXCHANGE_TAILS,
    EXCHANGE_TRIPS,
    MOVES,
    OVERTAKE,
    REASSIGN,
    REINSERT,
    TRADE_MACHINES,
    ScaledParameters,
)
from .sequence_moves import overtake
from .window import build_window, commit

_ACTIVITIES_AN_ITERATION = 16
"""A sweep is work also where no move applies. Passing this many activities takes about as long as timing one move."""
_LONGEST_REINSERTION = 3
"""Activities."""


@kernel
def load(graph: Graph, params: ScaledParameters, evaluation: Evaluation, incumbent: Incumbent) -> None:
    """Begin a search from the genes that were put into the graph. The frontier stays where the last search left it."""
    state = graph.state
    resume = state.frontier or len(graph.sequence)
    for operation in range(len(graph.machine)):
        set_trip(graph, operation)
        set_operation(graph, operation)
    time_all(graph)
    if params.decodes:
        score = decode(evaluation.problem, evaluation.genes, evaluation.table)
        accept_score(state, params, evaluation.objective, score, state.makespan, state.travel, np.inf)
    for field in range(len(incumbent.objective)):
        incumbent.objective[field] = np.inf
    keep_if_best(graph, params, evaluation.objective, incumbent)
    for _ in range(resume):
        advance(graph)


@kernel
def anneal(
    graph: Graph,
    params: ScaledParameters,
    evaluation: Evaluation,
    incumbent: Incumbent,
    hot: float,
    cold: float,
    iterations: int,
) -> int:
    """Cool the plan for about this many timed moves. Returns the iterations spent."""
    spent = 0
    while spent < iterations:
        if graph.state.frontier == len(graph.sequence):
            reshuffle(graph)
            spent += 1 + len(graph.sequence) // _ACTIVITIES_AN_ITERATION
        temperature = hot * (cold / hot) ** (spent / iterations)
        spent += _sweep(graph, params, evaluation, incumbent, temperature, iterations - spent)
    return spent


@inline
def _sweep(
    graph: Graph,
    params: ScaledParameters,
    evaluation: Evaluation,
    incumbent: Incumbent,
    temperature: float,
    iterations: int,
) -> int:
    state, spent = graph.state, 0
    while state.frontier < len(graph.sequence) and spent < iterations:
        activity = graph.activities[graph.sequence[state.frontier]]
        critical = start_at_frontier(graph, activity) + activity.tail >= state.makespan - params.critical_slack
        state.possible_gain = min(state.decoder_cost, params.largest_gain)
        tries = (params.critical_tries if critical else params.tries) * params.any_move[_kind_at_frontier(graph)]
        for _ in range(int(tries + uniform(graph.rng))):
            if not (_propose(graph, params, temperature) and build_window(graph, params)):
                withdraw(graph)
                continue
            spent += 1
            if accept(graph, params, evaluation):
                commit(graph)
                keep_if_best(graph, params, evaluation.objective, incumbent)
            else:
                withdraw(graph)
                follow_genes(graph)
        advance(graph)
    return spent


@inline
def _kind_at_frontier(graph: Graph) -> int:
    number = graph.sequence[graph.state.frontier]
    return AT_OPERATION if number & 1 else AT_TRIP if on_agv(graph, number) else AT_NO_TRIP


@inline
def _propose(graph: Graph, params: ScaledParameters, temperature: float) -> bool:
    """Draw a move for the activity at the frontier. False if it does not apply, or if a filter rules it out."""
    number, kind, draw = signed(graph.sequence[graph.state.frontier]), _kind_at_frontier(graph), uniform(graph.rng)
    move = 0
    for index in range(MOVES):
        move += draw > params.shares[kind, index]
    begin(graph, temperature * exponential(graph.rng))  # drawn first, so that the filters know what could be accepted
    if move == EXCHANGE_TRIPS:
        return exchange_trips(graph, params, number)
    if move == REASSIGN or move == REINSERT:  # noqa: SIM109
        return _propose_insertion(graph, params, number, move == REASSIGN)
    if move == OVERTAKE:
        return overtake(graph, params, number)
    if move == EXCHANGE_ROUTES or move == EXCHANGE_TAILS:  # noqa: SIM109
        # Swapped tails reach the genes only once the move is accepted, so the decoder could not see them.
        return exchange_routes(graph, params, number, move == EXCHANGE_TAILS and not params.decodes)
    return move == TRADE_MACHINES and trade_machines(graph, params, number >> 1)


@inline
def _propose_insertion(graph: Graph, params: ScaledParameters, first: int, other_machine: bool) -> bool:
    """New positions for the next few activities of the job at the frontier, with or without another machine."""
    if not other_machine:
        last = min(first + below(graph.rng, _LONGEST_REINSERTION), graph.operations[first >> 1].stop_activity - 1)
    elif first & 1 and is_last(graph, first >> 1):
        return False
    else:
        first += first & 1  # the trip into an operation must be ahead for its machine to change
        last = reassign(graph, params, first >> 1)
    return last != NONE and reinsert(
        graph, params, first, last, other_machine and uniform(graph.rng) < params.keep_positions
    )
