"""The virtual PLCs and the scheduler's links, joined by real OPC UA."""

import time
from contextlib import closing

import pytest

from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.signals import (
    MachinePlan,
    MachineReport,
    MachineState,
    OperationOrder,
    OperationRef,
    StationReport,
)
from fjsp_agv_scheduler.plc.config import PlcConfig
from fjsp_agv_scheduler.plc.links import PlcLinks
from fjsp_agv_scheduler.sim.plcs import NextJob, VirtualPlcs

ODD = '铣床; "2".next.job'
SHOP = Shop(machines=["M1", ODD], seconds_per_unit=0.3)
IDLE = [MachineReport(name, MachineState.IDLE, aborts=0) for name in SHOP.machine]


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def reports_up_to(links, last):
    seen = []
    until(lambda: seen.extend(links.poll()) or last in seen)
    return [report for report in seen if report.machine == last.machine]


def release(links, machine, job, step, *, part_ready=True):
    order = OperationOrder(job, step, f"P{job}", 0, 1, part_ready=part_ready, released=True)
    links.send(MachinePlan("run", 1, {machine: (order,)}))


@pytest.fixture(scope="module")
def plcs():
    with VirtualPlcs(SHOP) as plcs:
        yield plcs


@pytest.fixture
def links(plcs):
    plcs.show(IDLE)
    plcs.restart()
    links = PlcLinks(plcs.config, SHOP)
    links.start()
    assert [report.state for report in reports_up_to(links, IDLE[0])] == [MachineState.UNKNOWN, MachineState.IDLE]
    yield links
    links.close()


def test_a_burst_of_reports_arrives_whole_and_in_order(plcs, links):
    shown, finished = [], None
    for number in range(1, 16):
        work = OperationRef(f"J{number // 2}", number)
        shown += [
            MachineReport("M1", MachineState.BUSY, work, finished, remaining=number / 7, aborts=0),
            MachineReport("M1", MachineState.DOWN, work, finished, repair=3.3, aborts=0),
            MachineReport("M1", MachineState.BUSY, work, finished, aborts=0),
        ]
        finished = work
        if number % 3:  # otherwise the next one starts with no idle state between
            shown.append(MachineReport("M1", MachineState.IDLE, None, finished, aborts=0))
    shown.append(MachineReport("M1", MachineState.IDLE, OperationRef("last"), finished, aborted=True, aborts=1))
    plcs.show(shown)
    assert reports_up_to(links, shown[-1]) == shown


def test_next_jobs_are_never_seen_torn(plcs, links):
    seen = set()
    for step in range(1, 20):
        release(links, ODD, f"J{step}", step, part_ready=bool(step % 2))
        wanted = NextJob(f"J{step}", step, f"PJ{step}", bool(step % 2))
        until(lambda wanted=wanted: seen.add(plcs.next_jobs()[ODD]) or wanted in seen)
    assert len(seen - {None}) == 19
    links.send(MachinePlan("run", 2, {}))
    until(lambda: plcs.next_jobs() == {"M1": None, ODD: None})


def test_a_restart_loses_the_next_job_and_the_link_restores_it(plcs, links):
    release(links, "M1", "J1", 2)
    until(lambda: plcs.next_jobs()["M1"])
    plcs.stop()
    assert plcs.next_jobs()["M1"] is None
    fault = MachineReport("M1", MachineState.DOWN, aborts=2)
    plcs.show([fault])
    plcs.start()
    assert [report.state for report in reports_up_to(links, fault)] == [MachineState.UNKNOWN, MachineState.DOWN]
    until(lambda: plcs.next_jobs()["M1"] == NextJob("J1", 2, "PJ1", True))


def test_sensors_are_lost_until_shown_and_then_arrive_whole_and_in_order():
    travel = {"stations": ["LU", "M1", "Bench", "Rack"], "empty": [[int(a != b) for a in range(4)] for b in range(4)]}
    stations = {"M1": {"places": 3}, "Bench": {"places": 1}, "Rack": {"places": 40, "store": True}}
    shop = Shop(machines=["M1", {"name": "Bench", "manual": True}], agvs=["A"], travel=travel, stations=stations)
    sensors = {"M1": ["filled", "handover"], "Bench": ["filled"], "Rack": ["filled"], "LU": ["handover"]}
    shown = [
        *(StationReport("M1", filled, handover) for filled, handover in [(0, True), (3, False), (1, False), (2, True)]),
        StationReport("M1", lost=True),
        StationReport("M1", 2, True),
        StationReport("Bench", 1),
        StationReport("Rack", 33),
        StationReport("LU", handover=True),
    ]
    with VirtualPlcs(shop, sensors=sensors) as plcs, closing(PlcLinks(plcs.config, shop)) as links:
        assert list(plcs.config.machines) == ["M1"] and plcs.config.stations["Rack"].count
        links.start()
        until(lambda: sum("bad quality" in item.message for item in links.health()) == len(sensors))
        assert links.poll()[1:] == [StationReport(name, lost=True) for name in sensors]
        plcs.show(shown)
        seen = []
        until(lambda: seen.extend(links.poll()) or len(seen) >= len(shown))
    assert sorted(seen, key=lambda report: list(sensors).index(report.station)) == shown


def test_the_configuration_of_a_read_only_plant_can_be_saved():
    plcs = VirtualPlcs(SHOP, dispatch=False, job_ids=False)
    plcs.close()
    config = PlcConfig.model_validate(plcs.config.model_dump(mode="json", exclude_defaults=True))
    assert config == plcs.config
    assert not config.dispatched
    assert config.machines["M1"].job is None
