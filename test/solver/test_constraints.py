"""For each optional constraint, a shop whose best plan is known and differs from the best plan without it."""

import itertools

import numpy as np
import pytest

from fjsp_agv_scheduler import InputError, Shop, solve
from fjsp_agv_scheduler.model.metrics import measure

LINE = {"stations": ["LU", "A", "B", "OUT"], "empty": [[0, 1, 2, 9], [1, 0, 1, 8], [2, 1, 0, 1], [9, 8, 1, 0]]}


def best(jobs, machines=("A", "B"), **shop):
    jobs = [{"name": f"J{number}", **job} for number, job in enumerate(jobs, 1)]
    return solve(Shop(machines=machines, jobs=jobs, **shop), iterations=20_000, threads=1)


def carried(jobs, agvs=("V",), **shop):
    return best(jobs, travel=LINE, agvs=agvs, **shop)


def machines_of(plan):
    return plan.makespan, [row.machine for row in plan.operations]


def jobs_of(plan):
    return plan.makespan, [row.job for row in plan.operations]


def test_handling_time_makes_it_better_to_stay_on_a_slower_machine():
    jobs = [{"steps": [{"A": 1}, {"A": 5, "B": 2}]}]
    assert machines_of(carried(jobs)) == (5, ["A", "B"])
    assert machines_of(carried(jobs, load_time=1, unload_time=2)) == (10, ["A", "A"])


def test_an_exit_draws_the_last_step_towards_it():
    jobs = [{"steps": [{"A": 3, "B": 3}]}]
    assert machines_of(carried(jobs)) == (4, ["A"])
    assert machines_of(carried(jobs, exit="OUT")) == (6, ["B"])


def test_the_agv_that_starts_nearer_gets_the_trip():
    jobs = [{"steps": [{"A": 3}]}]
    for near, far in ("VW", "WV"):
        plan = carried(jobs, [{"name": name, "start": "A" if name == near else "OUT"} for name in sorted((near, far))])
        assert (plan.makespan, plan.transports[0].agv) == (5, near)


def test_a_release_time_changes_the_order():
    first, second = {"steps": [{"A": 2}, {"B": 9}]}, {"steps": [{"A": 3}]}
    assert jobs_of(best([first, second]))[0] == 11
    assert best([first, second]).operations[0].job == "J1"
    assert jobs_of(best([first | {"release": 3}, second])) == (14, ["J2", "J1", "J1"])


def test_a_rush_order_goes_first_even_when_another_job_is_hopelessly_late():
    late, rush = {"steps": [{"A": 4}, {"B": 50}]}, {"steps": [{"A": 3}]}
    assert best([late, rush]).makespan == 54
    assert jobs_of(best([late | {"due": 1}, rush | {"due": 3, "priority": 2}])) == (57, ["J2", "J1", "J1"])


def test_lateness_is_counted_on_the_clock_and_not_in_working_time():
    jobs = [{"steps": [{"A": 4}], "due": 4, "priority": 2}, {"steps": [{"A": 1}], "due": 1}]
    assert jobs_of(best(jobs)) == (5, ["J2", "J1"])
    assert jobs_of(best(jobs, calendar={"breaks": [{"start": 4, "end": 104}]})) == (105, ["J1", "J2"])


def test_setups_group_the_products():
    jobs = [{"product": product, "release": release, "steps": [{"A": 2}]} for release, product in enumerate("xyx")]
    assert best(jobs).makespan == 6
    assert jobs_of(best(jobs, [{"name": "A", "setup": 5}])) == (11, ["J1", "J3", "J2"])


def test_work_pauses_outside_the_shifts():
    calendar = {"period": 24, "shifts": [{"start": 6, "end": 14}], "breaks": [{"start": 10, "end": 11}]}
    plan = best([{"steps": [{"A": 4}, {"B": 5}]}], calendar=calendar)
    assert [(row.start, row.end) for row in plan.operations] == [(6, 10), (11, 32)]


def test_the_operation_that_fits_goes_before_maintenance():
    jobs = [{"steps": [{"A": 5}, {"B": 2}]}, {"steps": [{"A": 3}]}]
    assert best(jobs).makespan == 8
    assert jobs_of(best(jobs, [{"name": "A", "maintenance": [{"start": 4, "end": 6}]}, "B"])) == (
        13,
        ["J2", "J1", "J1"],
    )


def test_a_low_battery_is_charged_before_the_trip_and_no_longer_than_needed():
    jobs, battery = [{"steps": [{"B": 3}]}], {"drain": 10, "charge_rate": 5, "reserve": 20, "level": 31}
    assert (carried(jobs).makespan, carried(jobs).charges) == (5, ())
    plan = carried(jobs, [{"name": "V", "battery": battery}])
    assert [(row.station, row.start, row.end, row.level) for row in plan.charges] == [("LU", 0, 6, 61)]
    assert plan.makespan == 11


def test_a_trip_that_no_battery_can_make_is_refused_by_name():
    with pytest.raises(InputError, match="V cannot carry J1 from LU to B"):
        carried([{"steps": [{"B": 3}]}], [{"name": "V", "battery": {"drain": 30, "charge_rate": 5}}])


def test_breeding_finds_which_jobs_to_leave_late():
    """On one machine, against every order of the jobs."""
    for seed in range(4):
        rng = np.random.default_rng(seed)
        jobs = [
            {"name": f"J{number}", "steps": [{"M": time}], "due": due, "priority": priority}
            for number, (time, due, priority) in enumerate(rng.integers((1, 5, 1), (20, 40, 5), (7, 3)).tolist())
        ]

        def tardiness(order):
            ends = itertools.accumulate(job["steps"][0]["M"] for job in order)
            return sum(job["priority"] * max(0, end - job["due"]) for job, end in zip(order, ends, strict=True))

        shop = Shop(machines=["M"], jobs=jobs)
        plan = solve(shop, iterations=60_000, threads=2)
        assert measure(shop, plan).tardiness == min(map(tardiness, itertools.permutations(jobs))) > 0
