"""`repair` checks each plan that it returns, so every call here also asserts that the plan is valid."""

import random
from itertools import combinations

import pytest

from benchmarks.shops import generate_cell
from fjsp_agv_scheduler import Situation, check, solve
from fjsp_agv_scheduler.solver.api import repair

from .cells import any_cell
from .situations import random_cell_situation, situation_at

GENERATED = [(places, wait_loaded) for places in (1, 2) for wait_loaded in (False, True)]


def choices(plan, since=0.0):
    """Each machine's and each AGV's work, in its sequence."""
    work = {}
    for row in (row for row in plan.operations if row.start >= since):
        work.setdefault(row.machine, []).append((row.job, row.step))
    for trip in (trip for trip in plan.transports if trip.start >= since and trip.pickup != trip.dropoff):
        work.setdefault(trip.agv, []).append((trip.job, trip.step, trip.dropoff))
    return work


def overtakes(situation, plan):
    """Two loaded AGVs reach a station in the other sequence than they were loaded in, and so unload out of turn."""
    loaded = [situation.parts[name] for name in on_their_way(situation, plan)]
    return any(a.station == b.station and a.ready > b.ready for a, b in combinations(loaded, 2))


def on_their_way(situation, plan):
    return [
        trip.job for trip in plan.transports if trip.start < situation.now < trip.end and situation.parts[trip.job].agv
    ]


@pytest.fixture(scope="module", params=GENERATED)
def optimised(request):
    shop = generate_cell(72, 6, 3, places=request.param[0], wait_loaded=request.param[1], store=2)
    return shop, solve(shop, iterations=60_000, threads=1)


def test_any_plan_is_repaired_for_any_situation():
    for seed in range(300):
        shop = any_cell(seed)
        plan = solve(shop, algorithm="dispatch")
        for situation in (*(random_cell_situation(shop, seed + n) for n in (0, 1000)), Situation.at_start(shop)):
            assert check(shop, repair(shop, situation, None), situation) == []
            assert check(shop, plan := repair(shop, situation, plan), situation) == []


def test_a_plan_that_still_works_keeps_its_machines_agvs_and_detours():
    def unordered(plan):
        return {resource: sorted(work) for resource, work in choices(plan).items()}

    for seed in range(300):
        shop = any_cell(seed)
        situation = random_cell_situation(shop, seed)
        plan = repair(shop, situation, None)
        assert unordered(repair(shop, situation, plan)) == unordered(plan), seed


def test_an_optimised_plan_comes_back_with_its_sequence_and_its_makespan(optimised):
    shop, plan = optimised
    repaired = repair(shop, Situation.at_start(shop), plan)
    assert choices(repaired) == choices(plan)
    assert repaired.makespan <= plan.makespan


def test_small_delays_in_mid_run_change_no_choice(optimised):
    shop, plan = optimised
    rng = random.Random(0)
    for now in range(5, int(plan.makespan), 7):
        situation = situation_at(shop, plan, now)
        if overtakes(situation, plan):
            continue
        delayed = {
            name: part if part.agv else part.model_copy(update={"ready": max(now, part.ready) + rng.choice([0, 3])})
            for name, part in situation.parts.items()
        }
        repaired = repair(shop, situation.model_copy(update={"parts": delayed}), plan)
        assert choices(repaired) == choices(plan, since=now)


def test_a_new_job_changes_no_machine_and_sends_no_part_back_to_the_depot(optimised):
    shop, plan = optimised
    more = shop.with_jobs([*shop.jobs, shop.jobs[0].model_copy(update={"name": "NEW"})])
    for now in range(5, int(plan.makespan), 21):
        repaired = repair(more, situation_at(more, plan, now), plan)
        before, after = ({(row.job, row.step, row.machine) for row in each.operations} for each in (plan, repaired))
        assert {job for job, _, _ in after - before} == {"NEW"}
        assert all(trip.step == 7 for trip in repaired.transports if trip.dropoff == "LU")


@pytest.mark.parametrize("keeps_plan", [True, False])
def test_replanning_again_and_again_makes_progress(keeps_plan):
    for seed in range(40):
        shop, plan, trips = any_cell(seed), None, []
        if any(agv.battery for agv in shop.agvs):  # `situation_at` does not follow their levels
            continue
        situation = random_cell_situation(shop, seed)
        while (plan := repair(shop, situation, plan if keeps_plan else None)).operations or plan.transports:
            rows = [
                row
                for row in (*plan.operations, *plan.transports)
                if getattr(row, "pickup", 0) != getattr(row, "dropoff", 1)
            ]
            now = min((row.start for row in rows), default=plan.transports[-1].end if plan.transports else 0) + 1
            trips += [(trip.job, trip.step) for trip in plan.transports if trip.start < now and trip in rows]
            situation = situation_at(shop, plan, now, situation)
            assert max(map(trips.count, trips), default=0) <= 3, seed


def test_after_a_fault_the_repaired_plan_is_not_much_longer_than_a_new_one(optimised):
    shop, plan = optimised
    for machine in shop.machine:
        situation = situation_at(shop, plan, 30)
        working = {name: state for name, state in situation.machines.items() if name != machine}
        situation = situation.model_copy(update={"machines": working})
        assert repair(shop, situation, plan).makespan < 1.25 * repair(shop, situation, None).makespan
