"""The CP-SAT peer must keep the same rules as we do, or a comparison with it would mean nothing."""

import itertools

import pytest

from benchmarks.cpsat_cell import LARGE, CellModel, solve_cell
from benchmarks.shops import generate_shop
from fjsp_agv_scheduler import Plan, Shop, check, load_plan, load_shop, solve

SECONDS = 120
"""Each solve ends with a proof long before this."""


def one_job_at_a_time(shop):
    """A poor plan that no limit can touch."""
    now, at, agv, operations, transports = 0, shop.depot, shop.agvs[0].name, [], []
    for job in shop.jobs:
        part = shop.depot
        for number, times in enumerate([*job.steps, *[{shop.exit: 0}] * bool(shop.exit)], 1):
            row, (station, time) = {"job": job.name, "step": number}, next(iter(times.items()))
            if station != part:
                start = now + 1 + shop.times.empty(at, part)
                now = start + shop.times.trip(part, station)
                transports.append(row | {"agv": agv, "pickup": part, "dropoff": station, "start": start, "end": now})
                at = part = station
            if number <= len(job.steps):
                operations.append(row | {"machine": station, "start": now, "end": now + time})
                now += time
    return Plan(makespan=now, operations=operations, transports=transports)


def proven(shop, hint=None):
    plan = solve_cell(shop, SECONDS, hint or one_job_at_a_time(shop), seed=0)
    assert check(shop, plan) == []
    assert (plan.status, plan.bound) == ("optimal", plan.makespan)
    return plan


def crossing(**changes):
    """Two parts that must change places on two machines with one place each. Every leg takes 1."""
    names = ["LU", "A", "B", "Rack"]
    shop = {
        "machines": ["A", "B"],
        "agvs": ["V", "W"],
        "travel": {"stations": names, "empty": [[int(a != b) for a in names] for b in names]},
        "jobs": [{"name": "J1", "steps": [{"A": 10}, {"B": 10}]}, {"name": "J2", "steps": [{"B": 10}, {"A": 10}]}],
        "stations": {"A": {"places": 1}, "B": {"places": 1}} | changes.pop("stations", {}),
    }
    return Shop(**shop | changes)


def test_it_reproduces_a_proven_optimum_from_a_poor_start(reference):
    shop = load_shop(reference / "benchmarks" / "cells" / "cell2.json")
    assert proven(shop).makespan == 60


@pytest.mark.parametrize("name", ["cell1", "cell5", "cell8"])
def test_a_published_plan_is_a_whole_hint(reference, name):
    folder = reference / "benchmarks" / "cells"
    shop, hint = load_shop(folder / f"{name}.json"), load_plan(folder / f"{name}.plan.json")
    proto = CellModel(shop, hint).model.proto
    assert list(proto.solution_hint.vars) == list(range(len(proto.variables)))
    with pytest.raises(ValueError, match="the hint is no plan"):
        CellModel(shop, hint.model_copy(update={"makespan": hint.makespan - 1}))


@pytest.mark.parametrize(
    ("changes", "makespan"),
    [
        ({"wait_loaded": True}, 22),  # both are loaded at once
        ({}, 44),  # J2 can be loaded for B only once J1 has ended there
        ({"wait_loaded": True, "agvs": ["V"]}, 43),  # one AGV cannot swap them either
        ({"stations": {"Rack": {"store": True}}}, 23),  # one goes round by the rack
    ],
)
def test_two_full_machines_swap_parts_only_where_the_rules_allow(changes, makespan):
    shop = crossing(**changes)
    plan = proven(shop)
    assert plan.makespan == makespan
    assert proven(shop, hint=plan).makespan == makespan


@pytest.mark.parametrize(("wait_loaded", "load", "unload"), list(itertools.product([False, True], [0, 1], [0, 2])))
def test_its_plans_pass_the_checker_under_every_kind_of_handling(wait_loaded, load, unload):
    shop = generate_shop(8, 3, 2, travel=0.2, seed=load + unload).model_dump()
    stations = {"LU": {"docks": 1}, "M1": {"places": 1, "docks": 1}, "M2": {"places": 1}, "M3": {"places": 2}}
    changes = {"wait_loaded": wait_loaded, "load_time": load, "unload_time": unload, "stations": stations}
    proven(Shop.model_validate(shop | changes | {"exit": "LU" if load else None}))


@pytest.mark.parametrize("wait_loaded", [False, True])
def test_a_large_shops_model_has_fewer_arcs_and_still_holds_the_dispatch_plan(wait_loaded):
    shop = generate_shop(LARGE + 10, 8, 2, travel=0.3).model_dump()
    stations = {f"M{number}": {"places": 1, "docks": 1} for number in range(1, 9)}
    shop = Shop.model_validate(shop | {"wait_loaded": wait_loaded, "load_time": 1, "stations": stations})
    hint = solve(shop, algorithm="dispatch")
    model = CellModel(shop, hint)
    assert len(model.arcs) < len(model.steps) ** 2 / 4
    hinted = list(model.model.proto.solution_hint.values)
    plan = model.plan(lambda variable: hinted[variable.index])
    assert (check(shop, plan), plan.makespan) == ([], hint.makespan)
