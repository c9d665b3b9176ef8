"""The plant alone, under orders written out by the test."""

import math
import random
from dataclasses import replace

import pytest

from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.shop import Job, Shop
from fjsp_agv_scheduler.model.signals import (
    AgvReport,
    AgvState,
    MachinePlan,
    MachineReport,
    MachineState,
    OperationOrder,
    OperationRef,
    Phase,
    Result,
    TransportOrder,
    TransportPlan,
)
from fjsp_agv_scheduler.sim.random_scenario import random_scenario
from fjsp_agv_scheduler.sim.scenario import Behaviour, Scenario
from fjsp_agv_scheduler.sim.world import JobAdded, JobCancelled, Verdict, World

from .random_shops import random_shop

SHOP = {
    "machines": ["M1", "M2"],
    "agvs": ["A"],
    "travel": {"stations": ["LU", "M1", "M2"], "empty": [[0, 1, 9], [3, 0, 1], [3, 1, 0]], "loaded": [[2] * 3] * 3},
    "jobs": [{"name": "J1", "steps": [{"M1": 4}, {"M1": 1, "M2": 1}]}, {"name": "J2", "steps": [{"M1": 3}]}],
}
BATTERY = {"drain": 10, "charge_rate": 5, "reserve": 20, "level": 30}


def plant(*events, behaviour=None, **shop):
    return World(Shop.model_validate(SHOP | shop), Scenario(events=events, machines={"*": behaviour or {}}))


def order(name, job="J1", step=1, pickup="LU", dropoff="M1", **more):
    return TransportOrder(name, job, step, pickup, dropoff, 0, 0, 0, **{"part_ready": True, "released": True} | more)


def carry(world, *orders, revision=0):
    world.send(TransportPlan("run", revision, "", {"A": orders}))


def release(world, job="J1", step=1, machine="M1", released=True):
    world.send(MachinePlan("run", 0, {machine: (OperationOrder(job, step, job, 0, 0, True, released),)}))


def run(world):
    """Lets all happen that will, and returns a record that has passed the checker."""
    world.advance(math.inf)
    assert check(world.shop, world.record()) == []
    return world.record()


def first_step(world):
    carry(world, order("t1"))
    release(world)
    return run(world)


def spans(rows):
    return [(row.start, row.end) for row in rows]


def results(world):
    return [(outcome.transport, outcome.result) for outcome in world.agv_reports()[0].outcomes]


def test_no_part_no_operation():
    world = plant()
    release(world)
    assert world.next_event() == math.inf
    assert run(world).operations == ()


def test_nothing_happens_without_a_release():
    world = plant()
    carry(world, order("t1"), order("t2", "J2", released=False))
    release(world, released=False)
    record = run(world)
    assert (len(record.transports), record.operations, record.waiting) == (1, (), ("J1", "J2"))


def test_it_tells_every_change_in_order():
    world = plant()
    assert [report.state for report in world.poll()] == [AgvState.AVAILABLE, MachineState.IDLE, MachineState.IDLE]
    first_step(world)
    news, step = world.poll(), OperationRef("J1", 1)
    assert [n.phase for n in news if isinstance(n, AgvReport)] == [Phase.AT_PICKUP, Phase.CARRYING, Phase.IDLE]
    assert news[-2:] == [
        MachineReport("M1", MachineState.BUSY, current=step, aborts=0),
        MachineReport("M1", MachineState.IDLE, finished=step, aborts=0),
    ]


def test_an_agv_loads_only_a_part_that_is_declared_ready_and_is_there():
    world = plant()
    carry(world, order("t1", part_ready=False))
    assert run(world).transports == ()
    carry(world, order("t1"), order("t2", step=2, pickup="M1", dropoff="M2"))
    assert spans(run(world).transports) == [(0, 2)]
    release(world)
    assert spans(run(world).transports) == [(0, 2), (6, 8)]


def test_repeated_and_outdated_plans_do_no_harm():
    world = plant()
    for _ in range(2):
        carry(world, order("t1"), revision=2)
        carry(world, order("t0", "J2"), revision=1)
        release(world)
        record = run(world)
    assert (spans(record.transports), spans(record.operations)) == ([(0, 2)], [(2, 6)])


@pytest.mark.parametrize(
    ("events", "shop", "trip", "operation"),
    [
        ([{"at": 3, "machine_down": "M1", "duration": 10}], {}, (0, 2), (2, 16)),
        ([{"at": at, "machine_down": "M1", "duration": 4} for at in (3, 5)], {}, (0, 2), (2, 12)),
        ([{"at": 2, "machine_down": "M1", "duration": 1}], {}, (0, 2), (3, 7)),
        ([{"at": 6, "machine_down": "M1"}], {}, (0, 2), (2, 6)),
        ([{"at": 1, "agv_down": "A", "duration": 5}], {}, (0, 7), (7, 11)),
        ([{"at": 0, "agv_down": "A", "duration": 5}], {}, (5, 7), (7, 11)),
        ([{"at": 0, "slow": "*", "factor": 2}], {}, (0, 4), (4, 12)),
        ([{"at": 0, "slow": "M1", "factor": 2, "duration": 1}], {}, (0, 2), (2, 6)),
        ([], {"load_time": 1, "unload_time": 0.5}, (0, 3.5), (3.5, 7.5)),
        ([], {"agvs": [{"name": "A", "start": "M2"}]}, (3, 5), (5, 9)),
        ([], {"jobs": [SHOP["jobs"][0] | {"release": 7}]}, (7, 9), (9, 13)),
        ([], {"machines": [{"name": "M1", "setup": 3, "product": "X"}, "M2"]}, (0, 2), (3, 7)),
        ([], {"calendar": {"breaks": [{"start": 0, "end": 1}, {"start": 4, "end": 6}]}}, (1, 3), (3, 9)),
        ([], {"machines": [{"name": "M1", "maintenance": [{"start": 5, "end": 8}]}, "M2"]}, (0, 2), (8, 12)),
        (
            [{"at": 3, "machine_down": "M1", "duration": 2}],
            {"machines": [{"name": "M1", "maintenance": [{"start": 7, "end": 9}]}, "M2"]},
            (0, 2),
            (2, 10),
        ),
    ],
)
def test_times(events, shop, trip, operation):
    record = first_step(plant(*events, **shop))
    assert (spans(record.transports), spans(record.operations)) == ([trip], [operation])


def test_an_outage_never_tells_its_duration():
    world = plant({"at": 3, "machine_down": "M1", "duration": 10})
    first_step(world)
    assert MachineReport("M1", MachineState.DOWN, current=OperationRef("J1", 1), aborts=0) in world.poll()


def test_a_part_in_a_dead_machine_cannot_be_fetched_but_one_that_waits_there_can():
    world = plant({"at": 3, "machine_down": "M1"})
    carry(world, order("t1"), order("t2", "J2"), order("t3", "J2", pickup="M1", dropoff="M2"))
    release(world)
    run(world)
    carry(world, order("t4", pickup="M1", dropoff="M2"))
    assert [trip.job for trip in run(world).transports] == ["J1", "J2", "J2"]


def test_a_cancelled_empty_leg_is_driven_to_its_end_and_is_no_shortcut():
    world = plant()
    carry(world, order("t1", pickup="M1", dropoff="M2"))
    carry(world, order("t1", cancel=True), order("t2", pickup="M2"))
    report = world.agv_reports()[0]
    assert (report.transport, report.phase, results(world)) == (None, Phase.TO_PICKUP, [("t1", Result.CANCELLED)])
    world.advance(1)
    assert (world.agv_reports()[0].station, world.next_event()) == ("M1", 9)


def test_a_dead_agv_acknowledges_a_cancel_unless_it_has_loaded():
    world = plant({"at": 0, "agv_down": "A"})
    carry(world, order("t1", cancel=True))
    assert results(world) == [("t1", Result.CANCELLED)]

    world = plant({"at": 1, "agv_down": "A", "duration": 3})
    carry(world, order("t1"))
    world.advance(2)
    carry(world, order("t1", cancel=True))
    assert (results(world), world.agv_reports()[0].load) == ([], "J1")
    run(world)
    assert results(world) == [("t1", Result.DONE)]


def test_after_a_failure_the_load_is_set_down_before_any_other_trip():
    world = plant({"at": 1, "fail": "A"})
    carry(world, order("t1"), order("t2", "J2"))
    assert run(world).transports == ()
    carry(world, order("t2", "J2"), order("t3", dropoff="M2", on_board=True))
    assert [(t.job, t.dropoff, t.start, t.end) for t in run(world).transports] == [
        ("J1", "M2", 0, 3),
        ("J2", "M1", 6, 8),
    ]
    assert results(world)[0] == ("t1", Result.FAILED)


def test_a_trip_past_the_reserve_is_refused_until_the_agv_has_charged():
    world = plant(agvs=[{"name": "A", "battery": BATTERY}])
    carry(world, order("t1"), order("c1", "", 0, "", "LU", charge_to=40), order("t2"))
    record = run(world)
    assert results(world) == [("t1", Result.REFUSED), ("c1", Result.DONE), ("t2", Result.DONE)]
    assert (spans(record.charges), spans(record.transports), world.agv_reports()[0].battery) == ([(0, 2)], [(2, 4)], 20)


def test_a_cancelled_charge_keeps_what_it_gained():
    world, charge = plant(agvs=[{"name": "A", "battery": BATTERY}]), order("c1", "", 0, "", "LU", charge_to=100)
    carry(world, charge)
    world.advance(4)
    carry(world, replace(charge, cancel=True))
    assert [row.level for row in run(world).charges] == [50]


@pytest.mark.parametrize("bad", [{"dropoff": "X"}, {"on_board": True}, {"charge_to": 90}])
def test_an_impossible_order_is_refused(bad):
    world = plant()
    carry(world, order("t1", **bad))
    assert (results(world), run(world).transports) == ([("t1", Result.REFUSED)], ())


def test_orders_are_revealed_when_they_come():
    world = plant({"at": 5, "new_job": {"name": "R", "product": "J2"}}, {"at": 6, "cancel_job": "J1"})
    world.advance(4.9)
    assert not any(isinstance(news, JobAdded) for news in world.poll())
    record, rush = run(world), Job(name="R", product="J2", steps=[{"M1": 3}], release=5)
    assert world.poll() == [JobAdded(rush), JobCancelled("J1")]
    assert (record.added_jobs, record.dropped) == ((rush,), {"J1": "cancelled"})


@pytest.mark.parametrize(("then", "rows"), [("redo", [(2, 3), (8, 12)]), ("scrap", [(2, 3)])])
def test_an_aborted_part_waits_for_its_verdict(then, rows):
    world = plant({"at": 3, "abort": "M1", "duration": 5, "then": then})
    carry(world, order("t1"))
    release(world)
    world.advance(4)
    assert (world.machine_reports()[0].aborted, world.machine_reports()[0].aborts) == (True, 1)
    release(world)
    assert spans(run(world).operations) == rows
    assert Verdict("J1", then == "redo") in world.poll()


@pytest.mark.parametrize(("picks", "jobs"), [("planned", ["J2", "J1"]), ("arrival", ["J1", "J2"])])
def test_an_operator_needs_no_release_and_leaves_a_part_that_is_to_go_elsewhere(picks, jobs):
    world = plant(behaviour={"picks": picks, "reports_job": False})
    world.send(MachinePlan("run", 0, {"M1": tuple(OperationOrder(job, 1, job, 0, 0) for job in ("J2", "J1"))}))
    carry(world, order("t1"), order("t2", "J2"))
    assert [row.job for row in run(world).operations] == jobs
    assert not any(news.current or news.finished for news in world.poll() if isinstance(news, MachineReport))


def test_a_random_operator_follows_the_seed():
    shop = Shop.model_validate({"machines": ["M1"], "jobs": [{"name": n, "steps": [{"M1": 1}]} for n in "ABCDEF"]})
    scenario = Scenario(machines={"M1": {"picks": "random", "delay": 2}}, noise=0.2)
    first, again, other = (run(World(shop, scenario, seed=seed)) for seed in (1, 1, 2))
    assert first == again
    assert [row.job for row in first.operations] != [row.job for row in other.operations]
    durations = {round(row.end - row.start, 6) for row in first.operations}
    assert len(durations) == 6 and all(0.8 <= duration <= 1.2 for duration in durations)


def foolish_plans(world, rng, count):
    """Sends this many random plans, and yields after each the time to go on to."""
    shop, jobs, place = world.shop, [*world.shop.job, "NEW1"], {}

    def any_trip(name, load):
        job, dropoff = load or rng.choice(jobs), rng.choice(shop.station_names)
        if rng.random() < 0.15:
            return order(name, "", 0, "", rng.choice(shop.charging_stations), charge_to=rng.uniform(50, 100))
        return order(name, job, 1, place.get(job, "LU"), dropoff, on_board=bool(load))

    for revision in range(count):
        place |= {trip.job: trip.dropoff for trip in world.record().transports}
        trips = {agv.agv: (any_trip(f"{agv.agv}-{revision}", agv.load),) for agv in world.agv_reports()}
        world.send(TransportPlan("run", revision, "", trips))
        job = rng.choice(jobs)
        release(world, job, world.next_step(job) or 1, place.get(job, rng.choice(list(shop.machine))))
        yield world.now + rng.choice([0, 0.5, 3, 7])


@pytest.mark.parametrize("seed", range(60))
def test_no_orders_however_foolish_make_it_break_the_shops_rules(seed):
    shop, rng = random_shop(seed), random.Random(seed)
    scenario = random_scenario(shop, seed, horizon=80, cancels=1, slowdowns=1, aborts=3, failures=3, noise=seed % 2 / 4)
    picks = {m: Behaviour(picks=rng.choice(["released", "planned", "arrival", "random"])) for m in shop.machine}
    world = World(shop, scenario.model_copy(update={"machines": picks}), seed=seed)
    for until in foolish_plans(world, rng, 150):
        world.advance(until)
    record = run(world)
    assert record.operations or record.transports
