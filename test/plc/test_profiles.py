import math

import pytest

from fjsp_agv_scheduler.model.signals import MachineState, OperationRef
from fjsp_agv_scheduler.plc.profiles import Interpreter
from fjsp_agv_scheduler.plc.tags import MachineConfig
from fjsp_agv_scheduler.plc.values import Bad, Unreadable

TAGS = {"state": "i=1", "states": {"idle": [0, "Ready"], "busy": [1, "Run"], "down": -1, "aborted": "010"}}
BAD = Bad("BadNoCommunication")


def interpreter(seconds_per_unit=1.0, **config):
    return Interpreter("M1", MachineConfig(**config), seconds_per_unit)


def state_of(values, **config):
    try:
        return interpreter(**config).report(values).state.value
    except Unreadable:
        return "unknown"


def machines(**states):
    return {role: name for part, name in states.items() for role in (part, f"{part}.Id")}


@pytest.mark.parametrize(
    ("values", "state"),
    [([0, 0.0, False, "0", " READY\0"], "idle"), ([1, True, "run"], "busy"), ([-1], "down")]
    + [([value], "unknown") for value in (7, 10, 0.5, None, "", [0], BAD)],
)
def test_plain_values(values, state):
    assert {state_of({"state": value}, **TAGS) for value in values} == {state}


@pytest.mark.parametrize(
    ("fault", "power", "run", "state"),
    [
        (False, True, False, "idle"),
        (0, 1, 1, "busy"),
        (True, True, True, "down"),
        (False, False, False, "down"),
        (True, BAD, BAD, "down"),
        (BAD, True, False, "unknown"),
        (False, True, None, "unknown"),
        ("false", True, False, "unknown"),
    ],
)
def test_flags(fault, power, run, state):
    flags = {"down": ["i=1", "not i=2"], "busy": "i=3"}
    assert state_of({"i=1": fault, "i=2": power, "i=3": run}, flags=flags) == state


def test_with_an_idle_flag_silence_is_not_idle():
    assert state_of({"i=1": False, "i=2": False}, flags={"busy": "i=1", "idle": "i=2"}) == "unknown"


@pytest.mark.parametrize(
    ("job", "step", "current"),
    [(" J1\0old", 2, OperationRef("J1", 2)), (17, "3", OperationRef("17", 3)), ("J1", 0, OperationRef("J1"))]
    + [(nothing, 1, None) for nothing in ("", 0, None)],
)
def test_job_tags(job, step, current):
    assert interpreter(**TAGS).report({"state": 1, "job": job, "step": step}).current == current


def test_a_bad_job_tag_makes_the_state_unknown_but_hides_no_fault():
    assert [state_of({"state": state, "job": BAD}, **TAGS) for state in (0, 1, -1)] == ["unknown", "unknown", "down"]


def test_times_are_given_in_the_shops_unit():
    reader = interpreter(seconds_per_unit=60, time_unit=0.001, **TAGS)
    report = reader.report({"state": -1, "remaining": 30_000, "repair": 120_000})
    assert (report.remaining, report.repair) == pytest.approx((0.5, 2))
    assert reader.report({"state": 1, "repair": 5}).repair is None
    assert {reader.report({"state": -1, "repair": v}).repair for v in (0, -1, math.inf, BAD, "soon", True)} == {None}


def test_the_count_of_aborts_is_a_whole_number():
    counts = [
        interpreter(**TAGS).report({"state": 0, "aborts": value}).aborts for value in (0, -3, 7.0, "8", 2**64 - 1)
    ]
    assert counts == [0, -3, 7, 8, 2**64 - 1]
    assert {state_of({"state": 0, "aborts": value}, **TAGS) for value in (BAD, None, True, 0.5, "x")} == {"unknown"}


def test_an_empty_finished_tag_differs_from_none():
    reports = [interpreter(**TAGS).report({"state": 0} | more) for more in ({}, {"finished_job": ""})]
    assert [(report.finished, report.names_finished) for report in reports] == [(None, False), (None, True)]


def test_an_abort_stands_until_the_next_operation():
    reader = interpreter(**TAGS)
    assert [reader.report({"state": value}).aborted for value in (1, "010", 0, -1, 1)] == [0, 1, 1, 1, 0]


@pytest.mark.parametrize(
    ("item", "mode", "state"),
    [
        ("Executing", "Processing", "busy"),
        ("Executing", None, "busy"),
        ("Executing", "None", "busy"),
        ("Executing", "Setup", "setup"),
        ("Executing", "Maintenance", "down"),
        ("Executing", BAD, "unknown"),
        ("NotExecuting", "Processing", "idle"),
        ("OutOfService", BAD, "down"),
        ("NotAvailable", "Processing", "down"),
        (None, "Processing", "unknown"),
        ("Dancing", "Processing", "unknown"),
    ],
)
def test_machinery(item, mode, state):
    values = machines(MachineryItemState=item, MachineryOperationMode=mode)
    assert state_of(values, profile="machinery", node="i=1") == state


@pytest.mark.parametrize(
    ("identity", "number", "text", "state"),
    [
        ("Executing", 1, "Out of service", "busy"),
        ("ns=9;i=9", 1, "Executing", "down"),
        (None, 3, None, "busy"),
        (None, None, "Not executing", "idle"),
        (None, 0, None, "unknown"),
        (None, None, "Läuft", "unknown"),
    ],
)
def test_the_id_decides_then_the_number_then_the_text(identity, number, text, state):
    values = {"MachineryItemState.Id": identity, "MachineryItemState.Number": number, "MachineryItemState": text}
    assert state_of(values, profile="machinery", node="i=1") == state


@pytest.mark.parametrize(
    ("program", "mode", "item", "state"),
    [
        ("Running", 1, None, "busy"),
        ("Running", 2, None, "setup"),
        ("Ended", 0, "NotExecuting", "idle"),
        ("Interrupted", 1, None, "down"),
        ("Initializing", 4, None, "down"),
        (BAD, 1, "OutOfService", "down"),
        (BAD, 1, "Executing", "unknown"),
    ],
)
def test_machine_tool(program, mode, item, state):
    values = machines(ActiveProgram=program, MachineryItemState=item) | {"OperationMode": mode}
    assert state_of(values, profile="machine_tool", node="i=1") == state


def test_packml_as_one_number():
    states = {number: state_of({"state": number}, profile="packml", state="i=1") for number in range(20)}
    expected = {"unknown": [0, 18, 19], "idle": [4, 15, 17], "setup": [3], "busy": [5, 6, 13, 14, 16]}
    assert states == dict.fromkeys(range(20), "down") | {n: state for state in expected for n in expected[state]}


def test_packml_descends_only_while_the_outer_state_allows():
    def state(base, machine, **more):
        values = machines(BaseStateMachine=base, MachineState=machine, ExecuteState="Execute") | more
        return state_of(values, profile="packml", node="i=1")

    assert state("Cleared", "Running") == "busy"
    assert state("Cleared", "Stopped") == state("Aborted", "Running") == "down"
    assert state("Cleared", "Running", UnitModeCurrent=2) == "down"


@pytest.mark.parametrize(("numbers", "aborted"), [((6, 11, 9, 2, 4), True), ((6, 17, 2, 4), False), ((9, 4), False)])
def test_a_packml_stop_aborts_only_an_operation_under_way(numbers, aborted):
    reader = interpreter(profile="packml", state="i=1")
    last = [reader.report({"state": number}) for number in numbers][-1]
    assert (last.state, last.aborted) == (MachineState.IDLE, aborted)
