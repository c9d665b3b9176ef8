"""Each move's windowed evaluation must equal a plain full decode."""

from dataclasses import replace

import numpy as np
import pytest

from fjsp_agv_scheduler.solver.decode import evaluate, new_timetable
from fjsp_agv_scheduler.solver.dispatch import dispatch
from fjsp_agv_scheduler.solver.gaivns.graph import new_graph, scales
from fjsp_agv_scheduler.solver.gaivns.settings import ROVING, needs_judge, tuning_for
from fjsp_agv_scheduler.solver.gaivns.sweep import MOVES, anneal, new_judge, new_notes, take_up
from fjsp_agv_scheduler.solver.rng import new_rng

from .problems import assert_is_a_plan, in_the_graph, problems


def walk(problem, move, redispatch):
    """Run the one move in short bursts, and yield the state after each."""
    graph, notes = new_graph(problem, new_rng(1)), new_notes(problem)
    judge = new_judge(problem, graph)
    for layer, source in zip(judge.genes, dispatch(problem), strict=True):
        layer[:] = source
    tuning = tuning_for(problem, replace(ROVING, redispatch=redispatch, drag_dependants=0.5), scales(problem))
    applies = np.diff(tuning["shares"], prepend=0)[:, MOVES.index(move)] > 0
    tuning["shares"] = np.outer(applies, np.arange(len(MOVES)) >= MOVES.index(move))
    take_up(graph, tuning, judge, notes)
    for burst in range(12):
        heat = 10.0 ** (burst % 4 - 1)
        anneal(graph, tuning, judge, notes, heat, heat, 1 + 7 * burst)
        yield graph, judge, notes


@pytest.mark.parametrize("redispatch", [0.0, 0.5])
@pytest.mark.parametrize("move", MOVES)
def test_the_window_gives_what_a_full_decode_gives(move, redispatch):
    changes = 0
    for problem in map(in_the_graph, problems()):
        table, before = new_timetable(problem), None
        for graph, judge, notes in walk(problem, move, redispatch):
            assert_is_a_plan(problem, judge.genes)
            score = evaluate(problem, judge.genes, table)
            assert (graph.state["makespan"], graph.state["travel"]) == pytest.approx(score[1:], abs=1e-6)
            assert tuple(notes.record) == pytest.approx(evaluate(problem, notes.best, table), abs=1e-6)
            now = (score, judge.genes.agv.tobytes())
            changes, before = changes + (before is not None and now != before), now
    assert changes > 30, "the move must really have been made"


@pytest.mark.parametrize("move", MOVES)
def test_the_decoder_has_the_last_word_on_what_the_graph_does_not_see(move):
    for problem in filter(needs_judge, problems()):
        table = new_timetable(problem)
        for _, judge, notes in walk(problem, move, 0.2):
            assert tuple(judge.current[1:]) == evaluate(problem, judge.genes, table)
            assert tuple(notes.record) == evaluate(problem, notes.best, table)
