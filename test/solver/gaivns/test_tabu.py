"""The tabu search's incremental times must equal a plain full decode, and its moves must close no cycle."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks.shops import generate_shop
from fjsp_agv_scheduler import Shop, Situation, solve
from fjsp_agv_scheduler.model.objective import Objective
from fjsp_agv_scheduler.solver.budget import Budget
from fjsp_agv_scheduler.solver.decode import evaluate, new_timetable
from fjsp_agv_scheduler.solver.dispatch import dispatch
from fjsp_agv_scheduler.solver.encoding import Encoding
from fjsp_agv_scheduler.solver.gaivns.construct import random_plan, with_routes
from fjsp_agv_scheduler.solver.gaivns.genetic.distance import queue_positions
from fjsp_agv_scheduler.solver.gaivns.genetic.memetic import survivors
from fjsp_agv_scheduler.solver.gaivns.genetic.pacing import Pacer
from fjsp_agv_scheduler.solver.gaivns.tables import new_tables
from fjsp_agv_scheduler.solver.gaivns.tabu.chains import load, new_chains
from fjsp_agv_scheduler.solver.gaivns.tabu.searcher import TabuSearcher
from fjsp_agv_scheduler.solver.gaivns.tabu.steps import take_steps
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


def new_searcher(problem):
    return TabuSearcher(problem, new_tables(problem), new_rng(0, 0), Pacer(Budget()))


def genes_of(chains):
    order = (2 * chains.sequence[:, None] + [0, 1]).ravel().astype(np.int32)
    return Chromosome(order, chains.links["option"][: len(chains.sequence)].astype(np.int32), np.zeros_like(order[::2]))


def test_every_step_keeps_the_times_of_a_full_decode():
    moves = {"later": 0, "earlier": 0, "other machine": 0}
    for problem in map(in_the_graph, problems()):
        chains, best = new_chains(problem, new_tables(problem), new_rng(1)), dispatch(problem)
        links = chains.links[: len(problem.job)]
        load(chains, best)
        for _ in range(40):
            before = links.copy()
            take_steps(chains, best, 1)
            assert_is_a_plan(problem, genes_of(chains))
            makespan, starts = decode_with_plain_delays(problem, genes_of(chains))
            assert links["start"] == pytest.approx(starts)
            assert (links["start"] + links["tail"]).max() == pytest.approx(makespan)
            assert decode_with_plain_delays(problem, best)[0] == pytest.approx(chains.state["best_makespan"])
            if np.isfinite(chains.state["cost"]):
                old, new = before[chains.state["operation"]], links[chains.state["operation"]]
                shift = "later" if new["position"] > old["position"] else "earlier"
                moves[shift if old["option"] == new["option"] else "other machine"] += 1
        tails, loads, work = links["tail"].copy(), chains.loads.copy(), chains.state["work"]
        load(chains, genes_of(chains))
        assert (*tails, *loads, work) == pytest.approx((*links["tail"], *chains.loads, chains.state["work"]))
    assert min(moves.values()) > 50, "each move must really have been made"


def test_a_relaxed_plan_states_its_own_times_and_takes_routes():
    for problem in map(in_the_graph, problems()):
        start = dispatch(problem)
        untouched = copied(start)
        searcher = new_searcher(problem)
        relaxed = searcher.improve(start, 50)
        makespan, starts = decode_with_plain_delays(problem, relaxed.genes)
        assert (relaxed.objective.makespan, *searcher.starts(relaxed.genes)) == pytest.approx((makespan, *starts))
        assert makespan <= decode_with_plain_delays(problem, start)[0]
        np.testing.assert_equal(start, untouched)
        if len(problem.agv_free):
            assert_is_a_plan(problem, with_routes(problem, relaxed.genes, searcher.starts(relaxed.genes)))


def test_survivors_are_the_best_that_are_no_copies_of_each_other():
    shop = generate_shop(40, 5, 2)
    problem, rng = Encoding(shop, Situation.at_start(shop)).problem, np.random.default_rng(0)
    searcher = new_searcher(problem)
    plans = [
        replace(searcher.improve(random_plan(problem, rng), 0), objective=Objective(0, makespan, 0))
        for makespan in (10, 30, 20)
    ]
    rivals = [*plans, replace(plans[0], objective=Objective(0, 11, 0))]
    positions = partial(queue_positions, problem)
    assert [relaxed.objective.makespan for relaxed in survivors(rivals, positions, 3, apart=1)] == [10, 20, 30]
    assert [relaxed.objective.makespan for relaxed in survivors(rivals, positions, 4, apart=1)] == [10, 20, 30, 11]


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
