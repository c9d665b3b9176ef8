"""What the adapter for our own messages makes of the status that it gets, and the messages themselves."""

import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message, serialize_message

from fjsp_agv_scheduler import msg
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.shop import Job
from fjsp_agv_scheduler.model.signals import (
    AgvReport,
    AgvState,
    Level,
    MachinePlan,
    OperationOrder,
    Outcome,
    Phase,
    Result,
    TransportOrder,
    TransportPlan,
)
from fjsp_agv_scheduler.ros import convert, requests, topics
from fjsp_agv_scheduler.ros.fleet import RosFleet
from fjsp_agv_scheduler.runtime.clock import Timebase

from .rig import Probe

MINUTES = Timebase(10**12, 60.0)
AT_LU = AgvReport("AGV1", AgvState.AVAILABLE, "LU")
AT_M1 = replace(AT_LU, station="M1")
UNKNOWN = AgvReport("AGV1", AgvState.UNKNOWN)


@pytest.fixture
def rig(ros, namespace):
    with Probe(namespace) as probe:
        rig, taken = SimpleNamespace(now=0.0), []
        shop = load_shop("example:case", agvs=1)
        rig.fleet = RosFleet(probe, shop, MINUTES, clock=lambda: rig.now, wake=lambda: taken.append(1))
        rig.fleet.start()
        publisher = probe.create_publisher(msg.FleetStatus, topics.FLEET_STATUS, topics.STREAM)
        probe.until(publisher.get_subscription_count)

        def tell(report, second, **fields):
            status = convert.fleet_status([report], Time(sec=second), MINUTES)
            for name, value in fields.items():
                setattr(status.agvs[0], name, value)
            taken.clear()
            publisher.publish(status)
            probe.until(lambda: taken)
            return rig.fleet.poll()

        rig.tell, rig.worst = tell, lambda: max(item.level for item in rig.fleet.health())
        yield rig


def test_repeated_and_out_of_order_status_is_dropped(rig):
    assert rig.tell(AT_LU, 10) == [AT_LU]
    assert rig.tell(AT_LU, 10) == rig.tell(AT_LU, 11) == []
    assert rig.tell(AT_M1, 11) == [AT_M1] and rig.worst() is Level.OK
    assert rig.tell(AT_LU, 9) == rig.tell(AT_LU, 10) == [] and rig.worst() is Level.WARN


def test_silence_means_unknown_and_a_replayed_message_does_not_break_it(rig):
    rig.tell(AT_LU, 10)
    rig.now = 4
    assert rig.tell(AT_LU, 10) == []
    rig.now = 6
    assert rig.fleet.poll() == [UNKNOWN] and rig.worst() is Level.ERROR
    assert rig.tell(AT_LU, 10) == []
    assert rig.tell(AT_LU, 11) == [AT_LU] and rig.worst() is Level.OK


def test_a_sender_whose_clock_was_set_back_is_believed_again_after_the_silence(rig):
    rig.tell(AT_LU, 2_000_000_000)
    rig.now = 6
    assert rig.fleet.poll() == [UNKNOWN]
    assert rig.tell(AT_M1, 1) == rig.tell(AT_M1, 1) == []
    assert rig.tell(AT_M1, 2) == [AT_M1]


def test_a_sender_that_sets_no_stamp_stays_alive(rig):
    assert rig.tell(AT_LU, 0) == [AT_LU]
    for rig.now in (4, 8, 12):
        assert rig.tell(AT_LU, 0) == []


def test_malformed_status_is_reported_and_changes_nothing(rig):
    assert rig.tell(AT_LU, 1, battery=math.nan) == [AT_LU]
    for second, (fields, cause) in enumerate(
        [
            ({"agv": "AGV9"}, "no such AGV"),
            ({"station": "attic"}, "no station 'attic'"),
            ({"state": 9}, "9 is not a state"),
            ({"phase": 9}, "9 is not a phase"),
            ({"battery": 101.0}, "101 is not a battery level"),
            ({"repair": -5.0}, "-5 is not a repair time"),
            ({"repair": math.inf}, "inf is not a repair time"),
            ({"outcomes": [msg.TransportOutcome(transport="T1")]}, "0 is not a result"),
        ],
        start=2,
    ):
        assert rig.tell(AT_M1, second, **fields) == []
        assert cause in rig.fleet.health()[1].message


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def test_every_field_survives_the_wire():
    trip = TransportOrder("r-1", "车门", 2, "M1", "M2", 1.0, 2.5, 4.0, True, True, True, None, True, "door")
    charge = TransportOrder("r-2", "", 0, "", "LU", 4.0, 5.0, 6.0, charge_to=80.0)
    plan = TransportPlan("r", 7, "why", {"AGV1": (trip, charge), "AGV2": ()})
    sent = over_the_wire(convert.transport_plan(plan, Time(), MINUTES))
    assert sent.sequences[0].transports[0].start.sec == 1000 + 150
    assert convert.transport_plan_from(over_the_wire(convert.fleet_plan(plan, sent)), MINUTES) == plan

    work = MachinePlan("r", 7, {"M1": (OperationOrder("J1", 1, "door", 1.0, 2.0, True, True),)})
    assert convert.machine_plan_from(over_the_wire(convert.machine_plan(work, Time(), MINUTES)), MINUTES) == work

    job = Job(name="J", product="door", steps=({"M1": 2, "M2": 0.5},), release=3, due=9, priority=4)
    assert requests.job_from(over_the_wire(requests.submit_job(job, MINUTES)), MINUTES) == job

    outcomes = tuple(Outcome("r-1", result, "why") for result in Result)
    reports = [
        AgvReport("A", state, "M1", "r-1", phase, "J", 50.0, 2.0, outcomes) for state in AgvState for phase in Phase
    ]
    status = over_the_wire(convert.fleet_status(reports, Time(), MINUTES))
    assert status.agvs[0].repair == 120
    assert [convert.agv_report_from(row, MINUTES) for row in status.agvs] == reports


def test_a_time_that_no_stamp_can_hold_becomes_the_nearest_that_one_can():
    assert convert.stamp(1e9, MINUTES).sec == 2**31 - 1
    assert convert.stamp(-1e9, MINUTES) == Time(nanosec=1) != convert.stamp(None, MINUTES)
