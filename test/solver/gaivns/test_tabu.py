"""The tabu search's incremental times must equal a plain full decode, and its moves must close no cycle."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.shops import generate_shop
from fjsp_agv_scheduler import Shop, Situation, solve
from fjsp_agv_scheduler.solver.budget import Budget
from fjsp_agv_scheduler.solver.decode import evaluate, new_timetable
from fjsp_agv_scheduler.solver.dispatch import dispatch
from fjsp_agv_scheduler.solver.encoding import Encoding
from fjsp_agv_scheduler.solver.gaivns.breeding import survivors
from fjsp_agv_scheduler.solver.gaivns.construct import in_step, with_routes
from fjsp_agv_scheduler.solver.gaivns.graph import new_graph
from fjsp_agv_scheduler.solver.gaivns.tabu.chains import load, new_chains
from fjsp_agv_scheduler.solver.gaivns.tabu.walk import walk
from fjsp_agv_scheduler.solver.gaivns.worker import Worker
from fjsp_agv_scheduler.solver.problem import Chromosome, copied
from fjsp_agv_scheduler.solver.rng import new_rng

from .problems import assert_is_a_plan, in_the_graph, problems


def decode_with_plain_delays(problem, genes):
    """Each trip gets an AGV of its own that is always at hand. Returns the makespan and the operations' starts."""
    count = len(problem.job) if len(problem.agv_free) else 0
    problem = problem._replace(
        empty=np.zeros_like(problem.empty),
        agv_free=np.zeros(count),
        agv_station=np.zeros(count, np.int32),
        battery=np.zeros((count, problem.battery.shape[1])),
    )
    table = new_timetable(problem)
    score = evaluate(problem, genes._replace(agv=np.arange(len(problem.job), dtype=np.int32)), table)
    return score[1], table.start[1::2]


def genes_of(chains):
    order = (2 * chains.order[:, None] + [0, 1]).ravel().astype(np.int32)
    return Chromosome(order, chains.links["option"][: len(chains.order)].astype(np.int32), np.zeros_like(order[::2]))


def test_every_step_keeps_the_times_of_a_full_decode():
    moves = {"later": 0, "earlier": 0, "other machine": 0}
    for problem in map(in_the_graph, problems()):
        chains, best = new_chains(problem, new_graph(problem, new_rng(1))), dispatch(problem)
        links = chains.links[: len(problem.job)]
        load(chains, best)
        for _ in range(40):
            before = links.copy()
            walk(chains, best, 1)
            assert_is_a_plan(problem, genes_of(chains))
            makespan, starts = decode_with_plain_delays(problem, genes_of(chains))
            assert links["start"] == pytest.approx(starts)
            assert (links["start"] + links["tail"]).max() == pytest.approx(makespan)
            assert decode_with_plain_delays(problem, best)[0] == pytest.approx(chains.state["record"])
            if np.isfinite(chains.state["cost"]):
                old, new = before[chains.state["operation"]], links[chains.state["operation"]]
                shift = "later" if new["position"] > old["position"] else "earlier"
                moves[shift if old["option"] == new["option"] else "other machine"] += 1
        tails, loads, work = links["tail"].copy(), chains.loads.copy(), chains.state["work"]
        load(chains, genes_of(chains))
        assert (*tails, *loads, work) == pytest.approx((*links["tail"], *chains.loads, chains.state["work"]))
    assert min(moves.values()) > 50, "each move must really have been made"


def test_a_sketch_states_its_own_times_and_takes_routes():
    for problem in map(in_the_graph, problems()):
        start = dispatch(problem)
        untouched = copied(start)
        worker = Worker(problem, Budget(), 0, 0)
        sketch = worker.sketch(start, 50)
        makespan, starts = decode_with_plain_delays(problem, sketch.genes)
        assert (sketch.score[1], *worker.starts(sketch.genes)) == pytest.approx((makespan, *starts))
        assert makespan <= decode_with_plain_delays(problem, start)[0]
        np.testing.assert_equal(start, untouched)
        if len(problem.agv_free):
            assert_is_a_plan(problem, with_routes(problem, sketch.genes, worker.starts(sketch.genes)))


def test_survivors_are_the_best_that_are_no_copies_of_each_other():
    shop = generate_shop(40, 5, 2)
    problem, rng = Encoding(shop, Situation.at_start(shop)).problem, np.random.default_rng(0)
    worker = Worker(problem, Budget(), 0, 0)
    sketches = [replace(worker.sketch(in_step(problem, rng), 0), score=(0, makespan, 0)) for makespan in (10, 30, 20)]
    rivals = [*sketches, replace(sketches[0], score=(0, 11, 0))]
    assert [sketch.score[1] for sketch in survivors(problem, rivals, 3, apart=1)] == [10, 20, 30]
    assert [sketch.score[1] for sketch in survivors(problem, rivals, 4, apart=1)] == [10, 20, 30, 11]


@pytest.mark.parametrize("seed", range(8))
def test_without_agvs_a_flow_shop_of_two_machines_reaches_its_optimum(seed):
    """There, some one order of the jobs on both machines is optimal."""
    times = np.random.default_rng(seed).integers(1, 30, (7, 2)).tolist()

    def makespan(order):
        first = second = 0
        for one, two in order:
            first += one
            second = max(first, second) + two
        return second

    jobs = [{"name": f"J{number}", "steps": [{"A": one}, {"B": two}]} for number, (one, two) in enumerate(times)]
    plan = solve(Shop(machines=["A", "B"], jobs=jobs), iterations=5000, threads=1)
    assert plan.makespan == min(map(makespan, itertools.permutations(times)))
