import itertools

import pytest

from benchmarks.shops import generate_shop
from fjsp_agv_scheduler import InputError, Shop, Situation, check, load_shop, solve
from fjsp_agv_scheduler.model.metrics import measure
from fjsp_agv_scheduler.solver import api
from fjsp_agv_scheduler.solver.budget import Budget
from fjsp_agv_scheduler.solver.engines import Engine
from fjsp_agv_scheduler.solver.gaivns.search import search

from ..sim.random_shops import random_shop
from .situations import random_situation


@pytest.fixture(scope="module")
def case():
    return load_shop("example:case")


def objective(shop, plan, situation=None):
    return round(measure(shop, plan, situation).tardiness, 6), plan.makespan


@pytest.mark.parametrize(("agvs", "makespan"), [(2, 150), (3, 97), (4, 71.5), (5, 63.5)])
def test_the_dispatch_rule_on_the_case(case, agvs, makespan):
    assert solve(case.with_agvs(agvs), algorithm="dispatch").makespan == makespan


def test_gaivns_is_far_below_the_papers_best_on_the_case(case):
    assert solve(case, iterations=600_000, threads=2).makespan <= 63.5


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_the_same_seed_threads_and_iterations_give_the_same_plan(threads):
    shop = generate_shop(60, 6, 3, travel=0.2)
    first, again, other = (solve(shop, iterations=40_000, threads=threads, seed=seed) for seed in (-5, -5, 6))
    assert first == again != other


def test_every_mix_of_constraints_from_any_situation_gives_a_valid_plan_no_worse_than_dispatch():
    for seed in range(250):
        shop = random_shop(seed)
        situation = random_situation(shop, seed) if seed % 3 else None
        plan = solve(shop, situation, iterations=1500, seed=seed, threads=1)
        assert check(shop, plan, situation) == []
        if situation is None:
            assert objective(shop, plan) <= objective(shop, solve(shop, algorithm="dispatch"))


def test_a_warm_start_is_never_lost(case):
    good = solve(case, iterations=300_000, threads=1)
    assert all(solve(case, iterations=count, warm_start=good).makespan <= good.makespan for count in (0, 500, 20_000))


def test_a_request_stops_the_search_and_progress_never_goes_back(case):
    reports = []
    plan = solve(case, iterations=10**12, progress=reports.append, stop=lambda: len(reports) >= 3)
    assert 3 <= len(reports) <= 4
    assert plan.makespan == reports[-1].makespan
    for earlier, later in itertools.pairwise(reports):
        assert later.makespan <= earlier.makespan
        assert later.iterations >= earlier.iterations


def test_a_time_limit_ends_the_search_by_the_clock(case):
    ticks = itertools.count()
    budget = Budget(seconds=400, clock=lambda: next(ticks))
    api.run_search(search, "gaivns", case, None, budget)
    assert budget.spent > 0
    assert next(ticks) < 420


def test_times_hold_no_rounding_drift():
    shop = Shop(machines=["M1"], jobs=[{"name": "J1", "steps": [{"M1": 0.1}] * 30}])
    assert [row.end for row in solve(shop, iterations=10).operations] == [step / 10 for step in range(1, 31)]


def test_travel_breaks_ties():
    travel = {"stations": ["LU", "Near", "Far"], "empty": [[0, 1, 3], [1, 0, 3], [3, 3, 0]]}
    jobs = [{"name": "J1", "steps": [{"Far": 2, "Near": 4}]}]
    plan = solve(Shop(machines=["Far", "Near"], agvs=["A"], travel=travel, jobs=jobs), iterations=2000)
    assert (plan.makespan, plan.operations[0].machine) == (5, "Near")


@pytest.mark.parametrize("jobs", [[], [{"name": "J1", "steps": [{"M1": 0}]}]])
def test_a_shop_with_no_work_ends_at_once(jobs):
    assert solve(Shop(machines=["M1"], jobs=jobs), iterations=100).makespan == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "tabu"}, "unknown algorithm 'tabu'"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"time_limit": -1}, "time limit"),
        ({"iterations": -1}, "iterations"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options_are_refused(case, options, message):
    with pytest.raises(InputError, match=message):
        solve(case, **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"machines": {"M9": {}}}, "machines: unknown name 'M9'"),
        ({"agvs": {"AGV9": {"station": "LU"}}}, "agvs: unknown name 'AGV9'"),
        ({"parts": {"J99": {"station": "LU"}}}, "parts: unknown name 'J99'"),
        ({"parts": {"J1": {"station": "Yard"}}}, "J1 is at unknown station 'Yard'"),
        ({"parts": {"J1": {"station": "LU", "step": 5}}}, "J1 has no step 5"),
    ],
)
def test_a_situation_of_another_shop_is_refused(case, change, message):
    with pytest.raises(InputError, match=message):
        solve(case, Situation.model_validate(Situation.at_start(case).model_dump() | change), iterations=1)


def test_a_plan_that_fails_the_checker_never_leaves(case, monkeypatch):
    steps = api.steps_of(Engine.PLAIN)
    faulty = steps._replace(to_plan=lambda *arguments: steps.to_plan(*arguments).model_copy(update={"transports": ()}))
    monkeypatch.setattr(api, "steps_of", lambda _: faulty)
    with pytest.raises(api.SolverError):
        solve(case, algorithm="dispatch")


@pytest.mark.parametrize("kind", ["busy AGVs", "idle AGVs", "no AGVs", "late jobs"])
def test_a_search_with_no_limit_ends_wherever_the_request_finds_it(kind):
    shop = generate_shop(60, 6, 3, travel=1 if kind == "busy AGVs" else 0.05).model_dump()
    if kind == "no AGVs":
        shop.update(agvs=[], travel=None)
    for job in shop["jobs"] if kind == "late jobs" else ():
        job["due"] = 50
    shop = Shop.model_validate(shop)
    for patience in (1, 5, 34, 37, 40, 45, 700):
        asked = itertools.count()
        budget = Budget(stop=lambda asked=asked, patience=patience: next(asked) >= patience)
        plan = api.run_search(search, "gaivns", shop, None, budget)
        assert objective(shop, plan) <= objective(shop, solve(shop, algorithm="dispatch"))
        assert next(asked) < patience + 100
