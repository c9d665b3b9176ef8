"""From the values of a machine's variables to its report. No I/O."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from ..model.base import MAX_TIME
from ..model.signals import MachineReport, MachineState, OperationRef
from .job_orders import JobList
from .standards import PACKML_STATES, STATE_MACHINES, TOOL_MODES, UNIT_MODES
from .tags import MachineConfig, StateFlags, value_key
from .values import Unreadable, Values, good, holds, truth, unexpected, whole_number

IDLE, SETUP, BUSY, DOWN = MachineState.IDLE, MachineState.SETUP, MachineState.BUSY, MachineState.DOWN
GAUGES = ("remaining", "repair")


@dataclass(frozen=True)
class _Reading:
    state: MachineState
    aborted: bool = False
    halted: bool = False
    """An operation under way cannot go on from here, so it counts as aborted."""


class Interpreter:
    """Remembers what no tag holds: that the latest operation was given up."""

    def __init__(self, machine: str, config: MachineConfig, seconds_per_unit: float) -> None:
        self._machine, self._config = machine, config
        self._scale = config.time_unit / seconds_per_unit
        self._working = self._aborted = False

    def report(self, values: Values) -> MachineReport:
        """Raises `Unreadable`."""
        reading = _PROFILES[self._config.profile](self._config, values)
        self._follow(reading)
        try:
            current, finished, aborted = _work(values)
            aborts = whole_number(values, "aborts")
        except Unreadable:
            if reading.state is not DOWN:
                raise
            current, finished, aborted, aborts = None, None, False, None  # a fault is news even so
        remaining, repair = (self._duration(values.get(gauge)) for gauge in GAUGES)
        return MachineReport(
            self._machine,
            reading.state,
            current,
            finished,
            aborted or self._aborted,
            remaining,
            repair if reading.state is DOWN else None,
            aborts,
            names_finished="finished_job" in values or "JobOrderList" in values,
        )

    def _follow(self, reading: _Reading) -> None:
        if reading.aborted or (reading.halted and self._working):
            self._working, self._aborted = False, True
        elif reading.state is BUSY:
            self._working, self._aborted = True, False
        elif reading.state is IDLE:
            self._working = False

    def _duration(self, value: object) -> float | None:
        """PLCs show 0 where they have no estimate."""
        if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value) or value <= 0:
            return None
        return min(value * self._scale, MAX_TIME)


def _work(values: Values) -> tuple[OperationRef | None, OperationRef | None, bool]:
    orders = good(values, "JobOrderList") if "JobOrderList" in values else JobList()
    current = _operation(values, "job" if "job" in values else "JobIdentifier", "step")
    finished = _operation(values, "finished_job", "finished_step")
    aborted = "aborted" in values and truth(values, "aborted")
    if "job" not in values and "JobOrderList" in values:
        current = orders.current
    return current, finished or orders.finished, aborted or orders.aborted


def _operation(values: Values, job_role: str, step_role: str) -> OperationRef | None:
    job = good(values, job_role) if job_role in values else None
    if isinstance(job, bool) or not isinstance(job, str | int | None):
        raise unexpected(job_role, job)
    if not (name := str(job or "").partition("\0")[0].strip()):
        return None
    step = good(values, step_role) if step_role in values else 0
    if not re.fullmatch("-?[0-9]{1,9}", number := value_key(step or 0) or "0"):
        raise unexpected(step_role, step)
    return OperationRef(name, int(number) if int(number) > 0 else None)


def _tags(config: MachineConfig, values: Values) -> _Reading:
    if config.flags:
        return _flags(config.flags, values)
    value = good(values, "state")
    for word, choices in config.states or ():
        if value_key(value) in map(value_key, choices):
            return _Reading(IDLE, aborted=True) if word == "aborted" else _Reading(MachineState(word))
    raise unexpected("state", value)


def _flags(flags: StateFlags, values: Values) -> _Reading:
    for word, tags in flags:
        if any(holds(values, tag) for tag in tags):
            return _Reading(MachineState(word))
    if flags.idle:
        raise Unreadable("none of the flags is true")
    return _Reading(IDLE)


def _named(value: object, numbers: dict[int, str]) -> str | None:
    """The state with this number or this name, however it is spaced."""
    key = value_key(value).replace(" ", "").replace("_", "")
    return next((name for number, name in numbers.items() if key in (str(number), name.lower())), None)


def _state(values: Values, part: str, *, optional: bool = False) -> str | None:
    """Decides on the id, then the number, then the text. An optional one may be absent or never set."""
    machine = STATE_MACHINES[part]
    ways = [f"{part}.Number", f"{part}.Id", part] if machine.number_first else [f"{part}.Id", f"{part}.Number", part]
    if not any(values.get(role) for role in ways):  # a number 0 alone is only the variable's default
        if optional:
            return None
        raise Unreadable(f"{part} has not been set")
    for role in (role for role in ways if role in values):
        if values[role] is not None and (name := _named(good(values, role), machine.numbers)):
            return name
    raise unexpected(part, values[part])


def _machinery(config: MachineConfig, values: Values) -> _Reading:
    item = _state(values, "MachineryItemState")
    if item in ("NotAvailable", "OutOfService"):
        return _Reading(DOWN)
    by_mode = {"Maintenance": DOWN, "Setup": SETUP}.get(_state(values, "MachineryOperationMode", optional=True) or "")
    return _Reading(by_mode or (BUSY if item == "Executing" else IDLE))


def _machine_tool(config: MachineConfig, values: Values) -> _Reading:
    try:
        program = _state(values, "ActiveProgram")
    except Unreadable:
        if _state(values, "MachineryItemState", optional=True) in ("NotAvailable", "OutOfService"):
            return _Reading(DOWN)
        raise
    names = {
        _state(values, "MachineryItemState", optional=True),
        _state(values, "MachineryOperationMode", optional=True),
        _named(good(values, "OperationMode"), TOOL_MODES),
    }
    if program == "Interrupted" or names & {"NotAvailable", "OutOfService", "Maintenance", "Service"}:
        state = DOWN
    else:
        state = SETUP if "Setup" in names else BUSY if program == "Running" else IDLE
    return _Reading(state, aborted=program == "Aborted")


_PACKML_READINGS = {
    name: reading
    for names, reading in {
        "Idle Complete Resetting": _Reading(IDLE),
        "Starting": _Reading(SETUP),
        "Execute Completing Suspending Suspended Unsuspending": _Reading(BUSY),
        "Holding Held Unholding": _Reading(DOWN),
        "Stopping Stopped Aborting Aborted Clearing": _Reading(DOWN, halted=True),
    }.items()
    for name in names.split()
}


def _packml(config: MachineConfig, values: Values) -> _Reading:
    if config.state:
        name = _named(good(values, "state"), PACKML_STATES)
    else:
        # An inner state machine keeps its last state while the outer one is elsewhere.
        name = _state(values, "BaseStateMachine")
        name = _state(values, "MachineState") if name == "Cleared" else name
        name = _state(values, "ExecuteState") if name == "Running" else name
    if name not in _PACKML_READINGS:
        raise unexpected("state", values.get("state", name))
    reading = _PACKML_READINGS[name]
    if reading.state is not DOWN and "UnitModeCurrent" in values:
        mode = _named(good(values, "UnitModeCurrent"), UNIT_MODES)
        return {"Maintenance": _Reading(DOWN), "Manual": _Reading(SETUP)}.get(mode or "", reading)
    return reading


_PROFILES: dict[str, Callable[[MachineConfig, Values], _Reading]] = {
    "tags": _tags,
    "machinery": _machinery,
    "machine_tool": _machine_tool,
    "packml": _packml,
}
