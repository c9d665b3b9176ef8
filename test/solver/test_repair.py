import pickle

import pytest

from benchmarks.shops import generate_shop
from fjsp_agv_scheduler import Plan, Shop, Situation, check, load_shop, solve
from fjsp_agv_scheduler.solver.api import repair

from ..sim.random_shops import random_shop
from .situations import random_situation


def rows(plan):
    return set(plan.operations), set(plan.transports)


def test_a_plan_that_still_fits_comes_back_unchanged():
    for shop in (load_shop("example:case"), generate_shop(120, 8, 3)):
        plan = solve(shop, iterations=20_000, threads=1)
        assert rows(repair(shop, Situation.at_start(shop), plan)) == rows(plan)


def test_any_plan_is_repaired_for_any_situation():
    for seed in range(200):
        shop = random_shop(seed)
        outdated = solve(shop, random_situation(shop, seed + 1000), algorithm="dispatch")
        situation = random_situation(shop, seed)
        assert check(shop, repair(shop, situation, outdated), situation) == []


def test_only_the_work_of_a_lost_machine_changes_its_machine():
    shop = load_shop("example:case")
    plan, situation = solve(shop, iterations=20_000, threads=1), Situation.at_start(shop)
    machines = {name: machine for name, machine in situation.machines.items() if name != "M2"}
    repaired = repair(shop, situation.model_copy(update={"machines": machines}), plan)
    before, after = ({(row.job, row.step, row.machine) for row in each.operations} for each in (plan, repaired))
    assert {machine for _, _, machine in before - after} == {"M2"}
    assert len(after) == 31


def test_new_jobs_fill_gaps_and_do_not_just_queue_behind_each_other():
    shop, plan = generate_shop(200, 10, 4, travel=0.2), None
    for count in range(1, len(shop.jobs) + 1):
        so_far = shop.with_jobs(shop.jobs[:count])
        plan = repair(so_far, Situation.at_start(so_far), plan)
    assert plan.makespan < 2 * solve(shop, algorithm="dispatch").makespan


@pytest.mark.parametrize(
    ("others", "step", "trip"), [(["STRONG"], {"FAR": 1}, ("STRONG", "FAR")), ([], {"FAR": 1, "A": 50}, ("WEAK", "A"))]
)
def test_no_agv_is_sent_beyond_its_range_where_another_agv_or_machine_will_do(others, step, trip):
    def shop_with(agv):
        travel = {"stations": ["LU", "A", "FAR"], "empty": [[0, 1, 9], [1, 0, 9], [9, 9, 0]]}
        return Shop(machines=["A", "FAR"], agvs=[agv, *others], travel=travel, jobs=[{"name": "J", "steps": [step]}])

    shop = shop_with({"name": "WEAK", "battery": {"drain": 10, "charge_rate": 5}})
    outdated = solve(shop_with("WEAK"), algorithm="dispatch")
    assert [(row.agv, row.dropoff) for row in outdated.transports] == [("WEAK", "FAR")]
    for plan in (None, outdated):
        assert [(row.agv, row.dropoff) for row in repair(shop, Situation.at_start(shop), plan).transports] == [trip]


def test_a_solver_s_rows_are_the_same_as_validated_ones():
    for seed in range(30):
        plan = solve(random_shop(seed), algorithm="dispatch")
        validated = Plan.model_validate_json(plan.model_dump_json())
        assert (plan, repr(plan), rows(plan)) == (validated, repr(validated), rows(validated))
        assert plan.model_dump_json() == validated.model_dump_json()
        assert pickle.loads(pickle.dumps(plan)) == plan
