"""The scheduler as a process of its own, before a plant that stands still unless a test moves it."""

import math
import signal
import sys
from contextlib import ExitStack

import psutil
import pytest
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from fjsp_agv_scheduler import msg, srv
from fjsp_agv_scheduler.bench.fleet_manager import FleetPort
from fjsp_agv_scheduler.bench.processes import Bench
from fjsp_agv_scheduler.bench.runner import SCHEDULER
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.signals import AgvReport, AgvState, MachineReport, MachineState
from fjsp_agv_scheduler.ros import convert, parameters, process, topics
from fjsp_agv_scheduler.runtime.clock import Timebase
from fjsp_agv_scheduler.runtime.settings import SchedulerSettings
from fjsp_agv_scheduler.sim.plcs import VirtualPlcs

from .rig import ERROR, OK, WARN, Probe, transports

SHOP = load_shop("example:case")
IDLE = [MachineReport(machine, MachineState.IDLE) for machine in SHOP.machine]
Answer = msg.Answer


@pytest.fixture(scope="module")
def plcs():
    with VirtualPlcs(SHOP) as plcs:
        yield plcs


@pytest.fixture
def probe(ros, namespace):
    with Probe(namespace) as probe:
        fleet = FleetPort(probe, Timebase(0, 60.0), lambda plan: None)
        process.every(0.2, probe, lambda: fleet.publish(AgvReport(agv, AgvState.AVAILABLE, "LU") for agv in SHOP.agv))
        yield probe


@pytest.fixture
def start(probe, plcs, namespace, tmp_path):
    plcs.start()
    plcs.show(IDLE)
    (tmp_path / "plc.json").write_text(plcs.config.model_dump_json(exclude_defaults=True))
    usual = {
        "shop": "example:case",
        "plc_config": str(tmp_path / "plc.json"),
        "algorithm": "dispatch",
        "threads": 1,
        "fleet_silence": 600,
        "control.unknown_grace": 600,
        "control.fleet_timeout": 6000,
        "control.first_optimise_seconds": 0.05,
    }
    with ExitStack() as stack:
        bench = stack.enter_context(Bench(tmp_path, probe.log.append, namespace))
        yield lambda given=(), module=SCHEDULER: bench.start(module, usual | dict(given))


def until_released(probe):
    probe.until(lambda: probe.plans and any(transport.released for transport in transports(probe.plans[-1])))


def until_exit(probe, node):
    probe.until(lambda: node.poll() is not None and node.stdout.closed)
    return node.returncode


def jobs_in(plan):
    return {transport.job for transport in transports(plan)}


def test_orders_and_corrections_are_taken_or_refused_with_the_reason(probe, start):
    start()
    until_released(probe)
    step = msg.JobStep(machines=["M1", "M2"], seconds=[120.0, 180.0])
    revision = probe.fresh_status().revision
    for fields, cause in [
        ({"name": "", "steps": [step]}, "name: it must not be empty"),
        ({"name": "a\nb", "steps": [step]}, "control characters"),
        ({"name": "X"}, "no product 'X'"),
        ({"name": "X", "steps": [msg.JobStep()]}, "no machine can do this step"),
        ({"name": "X", "steps": [msg.JobStep(machines=["M9"], seconds=[1.0])]}, "unknown machine 'M9'"),
        ({"name": "X", "steps": [msg.JobStep(machines=["M1"])]}, "1 machines, but 0 times"),
        ({"name": "X", "steps": [msg.JobStep(machines=["M1", "M1"], seconds=[1.0, 2.0])]}, "twice"),
        ({"name": "X", "steps": [msg.JobStep(machines=["M1"], seconds=[-60.0])]}, "at least 0"),
        ({"name": "X", "steps": [msg.JobStep(machines=["M1"], seconds=[math.nan])]}, "finite"),
        ({"name": "X", "steps": [step], "priority": 0.0}, "priority"),
    ]:
        answer = probe.call(srv.SubmitJob, topics.SUBMIT_JOB, **fields).answer
        assert (answer.accepted, answer.code) == (False, Answer.CODE_REFUSED) and cause in answer.reason
    assert probe.call(srv.CancelJob, topics.CANCEL_JOB, name="X").answer.code == Answer.CODE_REFUSED
    for action in range(8):
        answer = probe.call(srv.Correct, topics.CORRECT, action=action, job="X", transport="X").answer
        assert answer.code == Answer.CODE_REFUSED and answer.reason
    assert probe.fresh_status().revision == revision

    name = "车门 <b>{0} %s"
    assert probe.call(srv.SubmitJob, topics.SUBMIT_JOB, name=name, steps=[step]).answer.accepted
    assert probe.call(srv.SubmitJob, topics.SUBMIT_JOB, name=name, steps=[step]).answer.code == Answer.CODE_DUPLICATE
    probe.until(lambda: name in jobs_in(probe.plans[-1]) and probe.said(name))
    assert probe.call(srv.Reschedule, topics.RESCHEDULE, note="shift\nchange").answer.accepted
    probe.until(lambda: probe.said("shift change"))
    assert probe.call(srv.CancelJob, topics.CANCEL_JOB, name=name).answer.accepted
    probe.until(lambda: name not in jobs_in(probe.plans[-1]))
    assert [(row.job, row.ending) for row in probe.fresh_status().endings] == [(name, msg.JobEnding.ENDING_CANCELLED)]

    trip = next(transport for transport in transports(probe.plans[-1]) if transport.released)
    delivered = srv.Correct.Request.ACTION_CONFIRM_DELIVERY
    assert probe.call(srv.Correct, topics.CORRECT, action=delivered, transport=trip.id).answer.accepted
    assert {part.job: part.station for part in probe.fresh_status().parts}[trip.job] == trip.dropoff


def test_a_lifecycle_manager_can_take_it_through_every_state(probe, start):
    node = start({"autostart": False, "shop": "missing.yaml", "algoritm": "ga"})

    def set_shop():
        values = [Parameter("shop", value="example:case").to_parameter_msg()]
        return probe.call(SetParameters, "scheduler/set_parameters", parameters=values).results[0].successful

    # A node that has not yet discovered the probe's subscriptions would drop its answer.
    probe.until(lambda: probe.health)
    assert not probe.change_state("configure")
    probe.until_health("node", ERROR, "missing.yaml")
    probe.until(lambda: probe.said("Did you mean 'algorithm'?"))
    names = [name for name, _, _ in parameters.fields(SchedulerSettings)]
    described = probe.call(DescribeParameters, "scheduler/describe_parameters", names=names).descriptors
    assert len(described) == len(names) and all(row.description for row in described)

    assert set_shop() and probe.change_state("configure") and not set_shop()
    assert probe.call(srv.Reschedule, topics.RESCHEDULE).answer.code == Answer.CODE_TRY_LATER
    assert not probe.plans and probe.change_state("activate")
    until_released(probe)
    before = probe.plans[-1]

    assert probe.change_state("deactivate")
    probe.until(lambda: not probe.count_publishers(topics.TRANSPORT_PLAN))
    probe.plans.clear()
    assert probe.change_state("activate")
    until_released(probe)
    released = [{trip.id for trip in transports(plan) if trip.released} for plan in (before, probe.plans[-1])]
    assert released[0] == released[1]

    assert probe.change_state("deactivate") and probe.change_state("cleanup")
    assert not psutil.Process(node.pid).children()
    assert probe.change_state("shutdown") and until_exit(probe, node) == 0


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"shop": ""}, "parameter shop: it must name a file"),
        ({"control.patience": "long"}, "parameter control.patience: expected a number"),
        ({"fleet": "rmf"}, "parameter fleet_config"),
        ({"fleet": "opentcs"}, "there is no fleet adapter 'opentcs'"),
        ({"plc_config": ""}, "parameter plc_config: it must name a file, since M1 is not a manual machine"),
    ],
)
def test_bad_parameters_end_it_with_one_message(probe, start, given, cause):
    assert until_exit(probe, start(given)) == 2
    assert len(probe.log) == 1 and cause in probe.log[0]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=["SIGTERM", "SIGINT"])
def test_a_signal_during_a_solve_with_a_plc_down_ends_it_cleanly(probe, start, plcs, number):
    node = start({"algorithm": "gaivns", "control.first_optimise_seconds": 10_000})
    probe.until(lambda: probe.statuses and probe.statuses[-1].optimising)
    plcs.stop()
    probe.until_health("plc server virtual", ERROR)
    (solver,) = psutil.Process(node.pid).children()
    node.send_signal(number)
    assert until_exit(probe, node) == 0
    assert not solver.is_running() and not probe.said("Traceback")
    assert not any(transport.released for plan in probe.plans for transport in transports(plan))


def test_a_fault_in_a_long_solve_is_seen_at_once_and_the_outdated_plan_is_never_sent(probe, start, plcs):
    node = start({"algorithm": "gaivns", "control.optimise_seconds": 20})
    until_released(probe)
    probe.until(lambda: probe.machine_plans)

    def uses_m2(plan):
        return any(row.operations for row in plan.sequences if row.machine == "M2")

    assert uses_m2(probe.machine_plans[-1])
    probe.call(srv.Reschedule, topics.RESCHEDULE)
    assert probe.fresh_status().optimising
    plcs.show([MachineReport("M2", MachineState.DOWN)])
    probe.until(lambda: not uses_m2(probe.machine_plans[-1]))
    assert not probe.said("Optimised (a request)")
    seen = len(probe.machine_plans)

    # The fault's own solve follows the long one. Killing it shows that the repaired plan stands without a solver.
    (solver,) = psutil.Process(node.pid).children()
    probe.pause(22)
    solver.kill()
    probe.until(lambda: probe.said("the solver process died"))
    probe.until_health("solver", WARN, "working again")
    assert not any(uses_m2(plan) for plan in probe.machine_plans[seen:])
    assert probe.said("plc server virtual") == 1 and probe.health["plc server virtual"][0] == OK


def test_an_error_in_a_step_is_logged_and_shown_and_ends_it_with_status_1(probe, start, plcs, tmp_path, monkeypatch):
    (tmp_path / "faulty.py").write_text(
        "from fjsp_agv_scheduler.journal.durable import DurableController\n"
        "from fjsp_agv_scheduler.ros.scheduler import main\n"
        "handle_all = DurableController.handle_all\n"
        "def fail(controller, reports, now):\n"
        "    if any(getattr(report, 'state', None) == 'down' for report in reports):\n"
        "        raise ZeroDivisionError('in a replan')\n"
        "    return handle_all(controller, reports, now)\n"
        "DurableController.handle_all = fail\n"
        "main()\n"
    )
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    node = start(module="faulty")
    until_released(probe)
    probe.until_health("node", OK)
    plcs.show([MachineReport("M2", MachineState.DOWN)])
    probe.until_health("node", ERROR, "ZeroDivisionError: in a replan")
    assert until_exit(probe, node) == 1 and probe.said("Traceback") == 1


def test_it_waits_for_a_simulated_clock_and_survives_its_pause_and_reset(probe, start, plcs):
    clock, seconds = probe.create_publisher(Clock, "clock", 1), []
    process.every(
        0.05, probe, lambda: seconds and clock.publish(Clock(clock=convert.stamp(seconds[-1], Timebase(0, 1))))
    )
    start({"use_sim_time": True})
    probe.until_health("node", WARN, "waiting for /clock")
    seconds.append(1000)
    until_released(probe)
    assert min(transport.depart.sec for transport in transports(probe.plans[-1])) == 1000

    seconds.append(1030)
    probe.until_health("clock", WARN, "standing still")
    plcs.stop()
    probe.until(lambda: {row.state for row in probe.statuses[-1].machines} == {msg.MachineView.STATE_UNKNOWN})
    plcs.start()

    seconds.append(100)
    probe.until_health("clock", WARN, "set back by 930.0 s")
    probe.call(srv.Reschedule, topics.RESCHEDULE)
    status = probe.fresh_status()
    assert (status.time_zero.sec, status.header.stamp.sec) == (70, 100) and 100 < status.expected_finish.sec < 7000
    assert all(0 < row.start.sec <= row.end.sec for row in transports(probe.plans[-1]))


def test_it_solves_with_no_home_and_says_so_once(probe, start, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "file" / "folder"))  # not even root can write there
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    start()
    until_released(probe)
    assert probe.said("no writable cache folder") == 1 and probe.said("Compiling the solver") == 1


def test_a_second_scheduler_on_the_same_journal_is_refused(probe, start, tmp_path):
    journal = {"journal": str(tmp_path / "new folder" / "journal.sqlite")}
    first = start(journal)
    until_released(probe)
    assert until_exit(probe, start(journal)) == 2
    assert probe.said("journal.sqlite") and first.poll() is None
