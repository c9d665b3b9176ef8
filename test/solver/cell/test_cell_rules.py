"""Small cells whose right plan can be worked out by hand."""

import pytest

from fjsp_agv_scheduler import Situation, solve
from fjsp_agv_scheduler.model.objective import finish_times
from fjsp_agv_scheduler.model.situation import AgvSituation, MachineSituation, PartSituation
from fjsp_agv_scheduler.solver.api import repair

from .cells import line

CROSSING = {"X": [{"A": 10}, {"B": 10}], "Y": [{"B": 10}, {"A": 10}]}
LOCKED = {"X": PartSituation(station="A", step=2), "Y": PartSituation(station="B", step=2)}
QUEUE = {"X": [{"A": 5}, {"B": 5}], "Y": [{"A": 5}]}


def best(shop, situation=None):
    return solve(shop, situation, iterations=20_000, threads=1)


def at(shop, parts, without=(), **changes):
    start = Situation.at_start(shop)
    machines = {name: state for name, state in start.machines.items() if name not in without}
    fields = {"now": 1, "parts": start.parts | parts, "machines": machines | changes.pop("machines", {})}
    return start.model_copy(update=fields | changes)


def stops(plan, job):
    return [trip.dropoff for trip in plan.transports if trip.job == job]


def test_a_lathe_with_one_place_takes_its_shafts_one_at_a_time():
    shop = line({name: [{"A": 10}] for name in "XYZ"}, exit="LU")
    assert solve(shop, algorithm="dispatch").makespan == best(shop).makespan == 36


def test_two_agvs_that_may_wait_loaded_swap_two_parts():
    assert best(line(CROSSING, ["V", "W"], wait_loaded=True)).makespan == 22


@pytest.mark.parametrize(("agvs", "wait_loaded"), [(["V", "W"], False), (["V"], True)])
def test_without_waiting_or_a_second_agv_one_job_must_finish_first(agvs, wait_loaded):
    assert best(line(CROSSING, agvs, wait_loaded=wait_loaded)).makespan == (44 if not wait_loaded else 43)


def test_the_search_finds_the_detour_that_pays():
    plan = best(line(CROSSING, store={"places": 1}))
    assert plan.makespan == 26
    assert sum(trip.dropoff == "Rack" for trip in plan.transports) == 1


def test_no_detour_is_made_for_nothing():
    assert "Rack" not in {trip.dropoff for trip in best(line(QUEUE, store={})).transports}


@pytest.mark.parametrize(("docks", "makespan"), [(1, 17), (2, 15)])
def test_agvs_take_turns_at_a_dock(docks, makespan):
    jobs, handling = {"X": [{"A": 10}], "Y": [{"B": 10}]}, {"load_time": 2, "unload_time": 2}
    assert best(line(jobs, ["V", "W"], stations={"LU": {"docks": docks}}, **handling)).makespan == makespan


def test_each_part_goes_on_the_fastest_agv_that_may_carry_it():
    agvs = [{"name": "SLOW", "speed": 0.1}, {"name": "FAST", "speed": 2, "carries": ["X"]}]
    shop = line({"X": [{"A": 20}], "Y": [{"B": 1}]}, agvs, load_time=1)
    for plan in (solve(shop, algorithm="dispatch"), best(shop)):
        assert {(trip.job, trip.agv, trip.end) for trip in plan.transports} == {("X", "FAST", 1.5), ("Y", "SLOW", 11)}


@pytest.mark.parametrize(
    ("fields", "ways_out"),
    [
        ({"agvs": ["V", "W"], "wait_loaded": True}, []),
        ({"store": {}}, ["Rack"]),
        ({}, ["LU"]),
        ({"store": {"places": 1}, "filled": {"Rack": (None,)}}, ["LU"]),
    ],
)
def test_a_deadlock_is_ended_by_a_swap_then_by_a_store_and_last_by_the_depot(fields, ways_out):
    shop = line(CROSSING, **{key: value for key, value in fields.items() if key != "filled"})
    situation = at(shop, LOCKED, filled=fields.get("filled", {}))
    for plan in (repair(shop, situation, None), repair(shop, situation, best(shop)), best(shop, situation)):
        assert [trip.dropoff for trip in plan.transports if trip.dropoff not in shop.machine] == ways_out


def test_a_part_whose_next_machine_is_out_is_set_aside_only_if_another_needs_its_place():
    shop, parts = line(QUEUE, store={}), {"X": PartSituation(station="A", step=2)}
    plan = repair(shop, at(shop, parts, without="B"), None)
    assert (plan.waiting, stops(plan, "X"), plan.makespan) == (("X",), ["Rack"], 10)
    alone = shop.with_jobs(shop.jobs[:1])
    assert not repair(alone, at(alone, parts, without="B"), plan).transports
    assert stops(repair(shop, at(shop, parts | {"Y": PartSituation(station="A", step=2)}), plan), "X") == ["B"]


@pytest.mark.parametrize(("back", "route"), [(10, ["B"]), (500, ["LU", "B"])])
def test_a_part_makes_way_if_its_next_machine_is_back_only_much_later(back, route):
    shop = line(QUEUE)
    earlier = repair(shop, at(shop, {"X": PartSituation(station="A", step=2)}), None)
    full = {"machines": {"B": MachineSituation(free=back)}, "filled": {"B": (back,)}}
    situation = at(shop, {"X": PartSituation(station="A", step=2)}, **full)
    for plan in (repair(shop, situation, None), repair(shop, situation, earlier)):
        assert stops(plan, "X") == route
        assert finish_times(shop, plan)["Y"] < 20


def test_a_scrapped_part_keeps_its_place_until_it_is_carried_off():
    shop = line(QUEUE)
    plan = repair(shop, at(shop, {"X": PartSituation(station="A", step=2, ready=7, remove_to="LU")}), None)
    assert [(trip.job, trip.dropoff, trip.start) for trip in plan.transports] == [("X", "LU", 7), ("Y", "A", 8)]


def test_a_loaded_agv_unloads_once_another_has_cleared_the_place():
    shop = line(QUEUE, ["V", "W"], wait_loaded=True)
    parts = {"X": PartSituation(station="A", step=2, ready=9), "Y": PartSituation(station="A", agv="V")}
    plan = repair(shop, at(shop, parts, agvs={"V": AgvSituation(station="A"), "W": AgvSituation(station="C")}), None)
    assert [(trip.agv, trip.pickup, trip.dropoff, trip.end) for trip in plan.transports] == [
        ("V", "A", "A", 9),
        ("W", "A", "B", 10),
    ]


@pytest.mark.parametrize("wait_loaded", [False, True])
def test_repair_lets_a_rush_order_jump_the_queue(wait_loaded):
    shop = line({f"J{number}": [{"A": 10}, {"B": 10}] for number in range(12)}, exit="LU", wait_loaded=wait_loaded)
    rushed = shop.with_jobs([*shop.jobs, shop.jobs[0].model_copy(update={"name": "RUSH", "due": 50})])
    assert finish_times(rushed, repair(rushed, at(rushed, {}), best(shop)))["RUSH"] <= 50


def test_detours_are_not_left_in_a_plan_just_because_they_cost_nothing():
    names = ["LU", "A", "B", "C", "Rack"]
    on_the_way = [[0 if a == b else 1 if "Rack" in (a, b) else 2 for b in names] for a in names]
    jobs = {f"J{number}": [{"A": 5}, {"B": 5}] for number in range(4)} | {"LONG": [{"C": 500}]}
    shop = line(jobs, store={}, travel={"stations": names, "empty": on_the_way})
    for seed in range(5):
        assert "Rack" not in {trip.dropoff for trip in solve(shop, iterations=20_000, seed=seed).transports}
