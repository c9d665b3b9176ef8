"""Each move's windowed evaluation must equal a plain full decode."""

from dataclasses import replace

import numpy as np
import pytest

from fjsp_agv_scheduler.solver.decode import evaluate, new_timetable
from fjsp_agv_scheduler.solver.dispatch import dispatch
from fjsp_agv_scheduler.solver.gaivns.annealing import scaled
from fjsp_agv_scheduler.solver.gaivns.annealing.acceptance import new_evaluation, new_incumbent
from fjsp_agv_scheduler.solver.gaivns.annealing.graph import new_graph
from fjsp_agv_scheduler.solver.gaivns.annealing.presets import DIVERSIFYING
from fjsp_agv_scheduler.solver.gaivns.annealing.sweep import anneal, load
from fjsp_agv_scheduler.solver.gaivns.tables import new_tables
from fjsp_agv_scheduler.solver.gaivns.timing import Timing, choose_timing
from fjsp_agv_scheduler.solver.rng import new_rng

from .problems import assert_is_a_plan, in_the_graph, problems


def needs_decoder(problem):
    return choose_timing(problem) is Timing.DECODER


def walk(problem, move, redispatch):
    """Run the one move in short bursts, and yield the state after each."""
    tables = new_tables(problem)
    graph, incumbent = new_graph(problem, tables, new_rng(1)), new_incumbent(problem)
    evaluation = new_evaluation(problem, graph)
    for layer, source in zip(evaluation.genes, dispatch(problem), strict=True):
        layer[:] = source
    parameters = replace(DIVERSIFYING, redispatch=redispatch, drag_dependants=0.5)
    params = scaled.scaled_parameters(problem, tables, parameters, needs_decoder(problem))
    applies = np.diff(params.shares, prepend=0)[:, move] > 0
    params.shares = np.outer(applies, np.arange(scaled.MOVES) >= move)
    load(graph, params, evaluation, incumbent)
    for burst in range(12):
        heat = 10.0 ** (burst % 4 - 1)
        anneal(graph, params, evaluation, incumbent, heat, heat, 1 + 7 * burst)
        yield graph, evaluation, incumbent


@pytest.mark.parametrize("redispatch", [0.0, 0.5])
@pytest.mark.parametrize("move", range(scaled.MOVES))
def test_the_window_gives_what_a_full_decode_gives(move, redispatch):
    changes = 0
    for problem in map(in_the_graph, problems()):
        table, before = new_timetable(problem), None
        for graph, evaluation, incumbent in walk(problem, move, redispatch):
            assert_is_a_plan(problem, evaluation.genes)
            score = evaluate(problem, evaluation.genes, table)
            assert (graph.state["makespan"], graph.state["travel"]) == pytest.approx(score[1:], abs=1e-6)
            assert tuple(incumbent.objective) == pytest.approx(evaluate(problem, incumbent.genes, table), abs=1e-6)
            now = (score, evaluation.genes.agv.tobytes())
            changes, before = changes + (before is not None and now != before), now
    assert changes > 30, "the move must really have been made"


@pytest.mark.parametrize("move", range(scaled.MOVES))
def test_the_decoder_has_the_last_word_on_what_the_graph_does_not_see(move):
    for problem in filter(needs_decoder, problems()):
        table = new_timetable(problem)
        for _, evaluation, incumbent in walk(problem, move, 0.2):
            assert tuple(evaluation.objective) == evaluate(problem, evaluation.genes, table)
            assert tuple(incumbent.objective) == evaluate(problem, incumbent.genes, table)
