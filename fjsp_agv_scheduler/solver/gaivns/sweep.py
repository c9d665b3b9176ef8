"""The variable neighbourhood search: sweep a frontier through the plan, try moves there, and accept by annealing."""

from typing import Any, NamedTuple

import numpy as np

from ..decode import Timetable, decode, new_timetable
from ..jit import helper, inline, kernel, signed
from ..problem import Chromosome, Floats, Problem, blank_chromosome
from ..rng import below, exponential, uniform
from .agv_moves import exchange_routes, exchange_trips
from .frontier import TIE, advance, reshuffle, start_at_frontier, time_all
from .graph import Graph, Indices, is_last, on_agv, set_operation, set_trip
from .insertion import reinsert
from .machine_moves import NONE, reassign, trade_machines
from .order_moves import overtake
from .proposal import begin, follow_genes, withdraw
from .shake import shake
from .window import build_window, commit, swap_window, window_cost

MOVES = (
    "overtake",
    "shake",
    "reinsert",
    "reassign",
    "trade_machines",
    "exchange_trips",
    "exchange_routes",
    "exchange_ends",
)
OVERTAKE, SHAKE, REINSERT, REASSIGN, TRADE_MACHINES, EXCHANGE_TRIPS, EXCHANGE_ROUTES, EXCHANGE_ENDS = range(len(MOVES))
AT_OPERATION, AT_TRIP, AT_NO_TRIP = range(3)
_EXCESS, _TARDINESS, _MAKESPAN, _TRAVEL = range(4)


class Judge(NamedTuple):
    """Due dates, maintenance and batteries are not in the graph. Where a shop has them, the decoder decides."""

    problem: Problem
    genes: Chromosome  # the graph's
    table: Timetable
    current: Floats  # what the decoder adds to the graph's cost, then the decoder's score


class Notes(NamedTuple):
    best: Chromosome
    record: Floats  # its score
    counts: Indices
    keys: Floats


def new_judge(problem: Problem, graph: Graph) -> Judge:
    return Judge(problem, graph.genes(), new_timetable(problem), np.zeros(4))


def new_notes(problem: Problem) -> Notes:
    size = 2 * len(problem.job) + 1
    return Notes(blank_chromosome(problem), np.full(3, np.inf), np.zeros(size, np.uint32), np.zeros(size))


@kernel
def take_up(graph: Graph, tuning: Any, judge: Judge, notes: Notes) -> None:
    """Begin a search from the genes that were put into the graph. The frontier stays where the last search left it."""
    resume = graph.state.frontier or len(graph.order)
    for operation in range(len(graph.machine)):
        set_trip(graph, operation)
        set_operation(graph, operation)
    time_all(graph)
    if tuning.judged:
        _judge(judge, tuning, graph.state.makespan, graph.state.travel, np.inf)
    notes.record[0] = notes.record[1] = notes.record[2] = np.inf
    _keep_if_best(graph, tuning, judge.current, notes)
    for _ in range(resume):
        advance(graph)


@kernel
def anneal(graph: Graph, tuning: Any, judge: Judge, notes: Notes, hot: float, cold: float, iterations: int) -> int:
    """Cool the plan for this many evaluated moves, keeping the best one in `notes`. Returns the iterations spent."""
    spent = 0
    while spent < iterations:
        if graph.state.frontier == len(graph.order):
            reshuffle(graph, notes.counts, notes.keys)
            spent += 1 + len(graph.order) // 16  # the sweep itself is work, also where no move applies
        spent += _sweep(graph, tuning, judge, notes, hot * (cold / hot) ** (spent / iterations), iterations - spent)
    return spent


@inline
def _sweep(graph: Graph, tuning: Any, judge: Judge, notes: Notes, temperature: float, iterations: int) -> int:
    state, spent = graph.state, 0
    while state.frontier < len(graph.order) and spent < iterations:
        activity = graph.activities[graph.order[state.frontier]]
        critical = start_at_frontier(graph, activity) + activity.tail >= state.makespan - tuning.near_critical
        state.hope = min(judge.current[_EXCESS], tuning.hope) if tuning.judged else 0.0
        tries = (tuning.critical_tries if critical else tuning.tries) * tuning.appeal[_kind_at_frontier(graph)]
        for _ in range(int(tries + uniform(graph.rng))):
            if not (_propose(graph, tuning, temperature) and build_window(graph, tuning, notes.keys)):
                withdraw(graph)
                continue
            spent += 1
            if _accept(graph, tuning, judge):
                commit(graph)
                _keep_if_best(graph, tuning, judge.current, notes)
            else:
                withdraw(graph)
                follow_genes(graph)
        advance(graph)
    return spent


@inline
def _kind_at_frontier(graph: Graph) -> int:
    number = graph.order[graph.state.frontier]
    return AT_OPERATION if number & 1 else AT_TRIP if on_agv(graph, number) else AT_NO_TRIP


@inline
def _propose(graph: Graph, tuning: Any, temperature: float) -> bool:
    number, kind, draw = signed(graph.order[graph.state.frontier]), _kind_at_frontier(graph), uniform(graph.rng)
    move = 0
    for index in range(len(MOVES)):
        move += draw > tuning.shares[kind, index]
    begin(graph, temperature * exponential(graph.rng))
    if move == EXCHANGE_TRIPS:
        return exchange_trips(graph, tuning, number)
    if move == REASSIGN or move == REINSERT:  # noqa: SIM109
        return _propose_stretch(graph, tuning, number, move == REASSIGN)
    if move == OVERTAKE:
        return overtake(graph, tuning, number)
    if move == EXCHANGE_ROUTES or move == EXCHANGE_ENDS:  # noqa: SIM109
        return exchange_routes(graph, tuning, number, move == EXCHANGE_ENDS and not tuning.judged)
    if move == TRADE_MACHINES:
        return trade_machines(graph, tuning, number >> 1)
    return move == SHAKE and shake(graph)


@inline
def _propose_stretch(graph: Graph, tuning: Any, first: int, other_machine: bool) -> bool:
    """New places for the next few activities of the job at the frontier, with or without another machine."""
    if not other_machine:
        last = min(first + below(graph.rng, 3), graph.operations[first >> 1].stop_activity - 1)
    elif first & 1 and is_last(graph, first >> 1):
        return False
    else:
        first += first & 1  # the trip into an operation must be ahead for its machine to change
        last = reassign(graph, tuning, first >> 1)
    return last != NONE and reinsert(graph, tuning, first, last, other_machine and uniform(graph.rng) < tuning.stay)


@inline
def _accept(graph: Graph, tuning: Any, judge: Judge) -> bool:
    state = graph.state
    allowance = state.threshold + state.hope
    cost = window_cost(graph, tuning, allowance)
    if cost > allowance:
        return False
    swap_window(graph)
    if tuning.judged and not _judge(judge, tuning, state.new_makespan, state.new_travel, state.threshold - cost):
        swap_window(graph)
        return False
    return True


@helper
def _judge(judge: Judge, tuning: Any, makespan: float, travel: float, allowance: float) -> bool:
    """Decode the genes, and make them the current ones unless what the graph does not see grew by over `allowance`."""
    score, current = decode(judge.problem, judge.genes, judge.table), judge.current
    excess = tuning.tardiness_weight * score[0] + score[1] - makespan + tuning.travel_weight * (score[2] - travel)
    if excess - current[_EXCESS] > allowance:
        return False
    current[_EXCESS], current[_TARDINESS], current[_MAKESPAN], current[_TRAVEL] = excess, score[0], score[1], score[2]
    return True


@inline
def _keep_if_best(graph: Graph, tuning: Any, current: Floats, notes: Notes) -> None:
    if not tuning.judged:
        current[_TARDINESS], current[_MAKESPAN], current[_TRAVEL] = 0.0, graph.state.makespan, graph.state.travel
    for index in range(3):
        if current[1 + index] > notes.record[index] + TIE:
            return
        if current[1 + index] < notes.record[index] - TIE:
            _keep(graph.order, graph.machine, graph.agv, current, notes)
            return


@helper
def _keep(order: Indices, machine: Indices, agv: Indices, current: Floats, notes: Notes) -> None:
    for index in range(3):
        notes.record[index] = current[1 + index]
    for position in range(len(order)):
        notes.best.order[position] = order[position]
    for operation in range(len(machine)):
        notes.best.machine[operation], notes.best.agv[operation] = machine[operation], agv[operation]
