"""Whether a proposed move is accepted, and the best plan so far."""

from typing import NamedTuple

import numpy as np

from ....model.objective import Objective
from ...decode import MAKESPAN, TARDINESS, TRAVEL, Score, Timetable, decode, new_timetable
from ...jit import helper, inline
from ...problem import Chromosome, Floats, Problem, blank_chromosome
from ..records import Indices
from ..tables import TOLERANCE
from .graph import Graph, State
from .scaled import ScaledParameters
from .window import swap_window, window_cost

_FIELDS = len(Objective._fields)
_decode = inline(getattr(decode, "py_func", decode))
"""A call would copy some 300 words of arguments, which can take as long as decoding a small shop does."""


class Evaluation(NamedTuple):
    """The current plan's objective, and what the decoder needs to find it where the graph alone cannot."""

    problem: Problem
    genes: Chromosome  # the graph's own memory
    table: Timetable
    objective: Floats  # the fields of an `Objective`


class Incumbent(NamedTuple):
    """The best plan since the graph was loaded."""

    genes: Chromosome
    objective: Floats


def new_evaluation(problem: Problem, graph: Graph) -> Evaluation:
    """For this graph only."""
    return Evaluation(problem, graph.genes(), new_timetable(problem), np.zeros(_FIELDS))


def new_incumbent(problem: Problem) -> Incumbent:
    """Any plan is better than this one."""
    return Incumbent(blank_chromosome(problem), np.full(_FIELDS, np.inf))


@inline
def accept(graph: Graph, params: ScaledParameters, evaluation: Evaluation) -> bool:
    """The Metropolis criterion. If the move passes, its sequence is left in the graph."""
    state = graph.state
    allowed = state.threshold + state.possible_gain
    cost = window_cost(graph, params, allowed)
    if cost > allowed:
        return False
    swap_window(graph)
    if params.decodes:
        score, left = _decode(evaluation.problem, evaluation.genes, evaluation.table), state.threshold - cost
        if not accept_score(state, params, evaluation.objective, score, state.new_makespan, state.new_travel, left):
            swap_window(graph)
            return False
    return True


@inline
def accept_score(
    state: State,
    params: ScaledParameters,
    objective: Floats,
    score: Score,
    makespan: float,
    travel: float,
    allowed: float,
) -> bool:
    """Make the decoder's score the current objective, unless the cost that the graph cannot see grew by too much.

    `makespan` and `travel` are the graph's, which leave out maintenance and charging.
    """
    tardiness, true_makespan, true_travel = score
    cost = (
        params.tardiness_weight * tardiness + true_makespan - makespan + params.travel_weight * (true_travel - travel)
    )
    if cost - state.decoder_cost > allowed:
        return False
    state.decoder_cost = cost
    _set_objective(objective, tardiness, true_makespan, true_travel)
    return True


@inline
def _set_objective(objective: Floats, tardiness: float, makespan: float, travel: float) -> None:
    objective[TARDINESS], objective[MAKESPAN], objective[TRAVEL] = tardiness, makespan, travel


@inline
def keep_if_best(graph: Graph, params: ScaledParameters, objective: Floats, incumbent: Incumbent) -> None:
    """Make the current plan the incumbent if its objective is lower."""
    if not params.decodes:
        _set_objective(objective, 0.0, graph.state.makespan, graph.state.travel)
    for field in range(_FIELDS):
        if objective[field] > incumbent.objective[field] + TOLERANCE:
            return
        if objective[field] < incumbent.objective[field] - TOLERANCE:
            _keep(graph.sequence, graph.machine, graph.agv, objective, incumbent)
            return


@helper
def _keep(sequence: Indices, machine: Indices, agv: Indices, objective: Floats, incumbent: Incumbent) -> None:
    for field in range(_FIELDS):
        incumbent.objective[field] = objective[field]
    for position in range(len(sequence)):
        incumbent.genes.order[position] = sequence[position]
    for operation in range(len(machine)):
        incumbent.genes.machine[operation], incumbent.genes.agv[operation] = machine[operation], agv[operation]
