"""The plant's own version of the cell's rules, under transports written out by the test."""

import math
import random

import pytest

from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.signals import MachineReport, Phase, Result, StationReport, TransportPlan
from fjsp_agv_scheduler.sim.random_scenario import random_scenario
from fjsp_agv_scheduler.sim.scenario import Scenario
from fjsp_agv_scheduler.sim.world import ManualWork, PartRemoved, World

from .random_shops import random_cell
from .test_world import foolish_plans, order, release, run, spans

CELL = {
    "machines": ["M1", "M2"],
    "agvs": ["A", "B"],
    "travel": {"stations": ["LU", "M1", "M2", "Rack", "Bin"], "empty": [[2] * 5] * 5},
    "load_time": 1,
    "unload_time": 1,
    "stations": {"M1": {"places": 1}, "M2": {"places": 1}, "Rack": {"places": 2, "store": True}},
    "jobs": [{"name": name, "product": "P", "steps": [{"M1": 4, "M2": 4}] * 2} for name in ("J1", "J2")],
}


def cell(*events, scenario=None, **shop):
    return World(Shop.model_validate(CELL | shop), Scenario(events=events, **scenario or {}))


def send(world, **orders):
    world.send(TransportPlan("run", 0, "", {agv: tuple(listed) for agv, listed in orders.items()}))


def outcomes(world):
    return {o.transport: o.result for report in world.agv_reports() for o in report.outcomes}


def test_a_place_is_kept_from_the_start_of_loading_and_a_second_delivery_is_refused():
    world = cell()
    send(world, A=[order("t1")], B=[order("t2", "J2")])
    assert (outcomes(world), world.refused_deliveries, world.parts_at("M1")) == ({"t2": Result.REFUSED}, 1, ())
    world.advance(3)
    assert (world.parts_at("M1"), world.parts_at("LU")) == (("J1",), ("J2",))
    assert spans(run(world).transports) == [(0, 4)]


@pytest.mark.parametrize("handling", [0, 1])
@pytest.mark.parametrize(("wait_loaded", "refused"), [(False, 2), (True, 0)])
def test_two_full_machines_swap_parts_only_where_agvs_may_wait_loaded(handling, wait_loaded, refused):
    world = cell(wait_loaded=wait_loaded, load_time=handling, unload_time=handling)
    send(world, A=[order("t1")], B=[order("t2", "J2", dropoff="M2")])
    run(world)
    send(world, A=[order("t3", pickup="M1", dropoff="M2")], B=[order("t4", "J2", pickup="M2")])
    assert (len(run(world).transports), world.refused_deliveries) == (4 - refused, refused)


def test_a_loaded_agv_waits_until_the_place_is_free():
    world = cell(wait_loaded=True)
    send(world, A=[order("t1"), order("t3", step=2, pickup="M1", dropoff="M2")], B=[order("t2", "J2")])
    release(world)
    world.advance(6)
    waiting = world.agv_reports()[1]
    assert (waiting.station, waiting.phase, waiting.load) == ("M1", Phase.CARRYING, "J2")
    assert spans(run(world).transports) == [(0, 4), (0, 10), (8, 12)]


def test_a_place_that_a_loading_is_just_freeing_is_waited_for():
    world = cell()
    send(world, A=[order("t1")])
    run(world)
    send(world, A=[order("t3", pickup="M1", dropoff="Rack")], B=[order("t2", "J2")])
    assert (spans(run(world).transports)[1:], world.refused_deliveries) == ([(4, 8), (5, 9)], 0)


def test_agvs_get_a_dock_in_the_sequence_in_which_they_came():
    jobs = [{"name": f"J{n}", "steps": [{"M1": 1}]} for n in (1, 2, 3)]
    world = cell(agvs=["A", "B", "C"], jobs=jobs, stations={"LU": {"docks": 1}, "M1": {"docks": 1}}, unload_time=3)
    send(world, A=[order("t1")], C=[order("t3", "J3")])
    world.advance(0.5)
    send(world, A=[order("t1")], B=[order("t2", "J2")], C=[order("t3", "J3")])
    assert [(t.agv, t.start, t.end) for t in run(world).transports] == [("A", 0, 6), ("C", 1, 9), ("B", 2, 12)]


@pytest.mark.parametrize("stations", [{}, CELL["stations"]])
def test_speed_shortens_the_drives_and_the_battery_use_but_not_the_handling(stations):
    battery = {"drain": 10, "charge_rate": 5}
    world = cell(agvs=[{"name": "A", "speed": 2, "start": "M2", "battery": battery}], stations=stations)
    send(world, A=[order("t1")])
    assert (spans(run(world).transports), world.agv_reports()[0].battery) == ([(1, 4)], 80)


@pytest.mark.parametrize(
    "limit",
    [
        {"agvs": [{"name": "A", "carries": ["Q"]}, "B"], "products": {"Q": [{"M1": 1}]}},
        {"scenario": {"refuses": {"A": ["P"]}}},
    ],
)
def test_an_agv_refuses_a_product_that_it_does_not_carry(limit):
    world = cell(**limit)
    send(world, A=[order("t1")], B=[order("t2")])
    run(world)
    assert (outcomes(world), world.refused_deliveries) == ({"t1": Result.REFUSED, "t2": Result.DONE}, 0)


@pytest.mark.parametrize("at", [2, 3.5])
def test_a_failed_transport_gives_up_its_place_and_dock(at):
    world = cell({"at": at, "fail": "A"}, stations={"M1": {"places": 1, "docks": 1}, "LU": {"docks": 1}})
    send(world, A=[order("t1")])
    run(world)
    send(world, B=[order("t2", "J2")])
    run(world)
    send(world, A=[order("t3", on_board=True), order("t4", dropoff="M2", on_board=True)])
    run(world)
    assert (world.parts_at("M1"), world.parts_at("M2"), world.refused_deliveries) == (("J2",), ("J1",), 1)


@pytest.mark.parametrize("places", [1, None])
def test_a_part_shows_as_the_load_once_its_place_is_free_and_stays_there_if_the_loading_fails(places):
    world = cell({"at": 10.5, "fail": "A"}, stations={"M1": {"places": places, "docks": 1}, "M2": {"places": 1}})
    send(world, A=[order("t1")])
    seen = []
    for start, name in (10, "t2"), (20, "t3"):
        world.advance(start)
        send(world, A=[order(name, pickup="M1", dropoff="M2")])
        for time in start + 0.25, start + 1:
            world.advance(time)
            seen.append((world.agv_reports()[0].phase, world.agv_reports()[0].load, world.parts_at("M1")))
    loading = Phase.CARRYING, None, ("J1",)
    assert seen == [loading, (Phase.IDLE, None, ("J1",)), loading, (Phase.CARRYING, "J1", ())]
    assert spans(run(world).transports) == [(0, 4), (20, 24)]


def cancelled_at_m1(*events, until=math.inf, **shop):
    world = cell({"at": 5, "cancel_job": "J1"}, *events, jobs=CELL["jobs"][:1], **shop)
    send(world, A=[order("t1")])
    release(world)
    world.advance(until)
    return world


@pytest.mark.parametrize("step", [1, 2, 3])
def test_a_cancelled_part_fills_its_place_until_it_is_carried_off(step):
    world = cancelled_at_m1(scrap="Bin")
    assert (world.parts_at("M1"), world.finished) == (("J1",), False)
    send(world, A=[order("t2", step=step, pickup="M1", dropoff="Bin")])
    assert (run(world).dropped, world.parts_at("M1"), world.finished) == ({"J1": "cancelled"}, (), True)


def test_a_cancelled_part_on_an_unlimited_place_is_waited_for_only_in_a_shop_with_a_scrap_station():
    assert cancelled_at_m1(stations={}).finished
    assert not cancelled_at_m1(stations={}, scrap="Bin").finished


def test_carrying_a_cancelled_part_off_to_the_exit_does_not_finish_it():
    world = cell({"at": 5, "cancel_job": "J"}, jobs=[{"name": "J", "steps": [{"M1": 4}]}], exit="Bin")
    send(world, A=[order("t1", "J"), order("t2", "J", 2, "M1", "Bin")])
    release(world, "J")
    assert (run(world).dropped, world.finished) == ({"J": "cancelled"}, True)


@pytest.mark.parametrize(("at", "removed"), [(4.5, {}), (6, {"J1": 8}), (20, {"J1": 20})])
def test_a_person_removes_a_cancelled_part_once_its_operation_is_over(at, removed):
    world = cancelled_at_m1({"at": at, "remove_part": "J1"})
    assert (run(world).removed, world.finished) == (removed, bool(removed))
    assert (PartRemoved("J1") in world.poll(), world.parts_at("M1") == ()) == (bool(removed), bool(removed))


def test_a_person_takes_a_cancelled_part_from_an_agv_that_has_failed():
    world = cancelled_at_m1({"at": 30, "fail": "A"}, {"at": 40, "remove_part": "J1"}, until=28)
    send(world, A=[order("t2", step=2, pickup="M1", dropoff="LU")])
    assert (run(world).removed, world.agv_reports()[0].load, world.finished) == ({"J1": 28}, None, True)


def test_a_manual_machine_is_known_only_by_what_its_operator_says():
    world = cell({"at": 5, "abort": "M1"}, machines=[{"name": "M1", "manual": True}, "M2"])
    send(world, A=[order("t1")])
    for _ in range(2):
        release(world)
        run(world)
    news = world.poll()
    assert [n.work for n in news if isinstance(n, ManualWork)] == ["started", "aborted", "started", "finished"]
    assert {n.machine for n in news + world.machine_reports() if isinstance(n, MachineReport)} == {"M2"}


def test_sensors_show_a_closed_handover_a_foreign_part_and_their_own_loss():
    world = cell(
        {"at": 1, "close_handover": "Rack", "duration": 5},
        {"at": 2, "foreign_part": "Rack", "duration": 8},
        {"at": 11, "lose_sensors": "Rack", "duration": 1},
        scenario={"sensors": {"Rack": ["filled", "handover"]}},
    )
    send(world, A=[order("t1", dropoff="Rack")])
    world.advance(8)
    send(world, B=[order("t2", "J2", dropoff="Rack")])
    assert (spans(run(world).transports), world.refused_deliveries) == ([(0, 7)], 1)
    told = [(n.filled, n.handover) for n in world.poll() if isinstance(n, StationReport)]
    assert told == [(0, True), (0, False), (1, False), (2, True), (1, True), (None, None), (1, True)]
    assert world.station_reports() == [StationReport("Rack", 1, True)]


def test_a_foreign_part_waits_for_a_place_that_no_agv_is_cleared_for():
    events = {"at": 1, "foreign_part": "M1"}
    world = cell(events, agvs=[{"name": "A", "start": "M2"}], scenario={"sensors": {"M1": ["filled"]}})
    send(world, A=[order("t1"), order("t2", pickup="M1", dropoff="Rack")])
    assert (len(run(world).transports), world.refused_deliveries) == (2, 0)
    assert (world.parts_at("M1"), world.station_reports()) == ((), [StationReport("M1", 1)])


@pytest.mark.parametrize("seed", range(60))
def test_no_transports_however_foolish_overfill_a_station(seed):
    shop, rng = random_cell(seed), random.Random(seed)
    troubles = dict.fromkeys(["cancels", "removals", "slowdowns", "closed_handovers", "foreign_parts", "failures"], 2)
    world = World(shop, random_scenario(shop, seed, horizon=80, aborts=3, noise=seed % 2 / 4, **troubles), seed=seed)
    for until in foolish_plans(world, rng, 100):
        while world.now < until:
            world.advance(min(until, world.next_event()))
            assert all(report.filled <= shop.places.get(report.station, math.inf) for report in counted(world))
    assert run(world).transports


def counted(world):
    reports = [report for report in world.station_reports() if report.filled is not None]
    assert all(report.filled >= len(world.parts_at(report.station)) for report in reports)
    return reports
