"""Compares what the sensors of a station show with what control believes."""

from dataclasses import replace

from ...model.base import MAX_JOBS
from ...model.signals import Level, StationReport
from ..events import Topic
from . import jobs
from .places import Occupancy, occupancies
from .state import State
from .things.part import Part
from .things.sensors import Sensors


def take_report(state: State, report: StationReport) -> None:
    name = report.station
    if not state.shop.has_transport or name not in state.shop.station_names:
        state.outbox.warn_once(Topic.MACHINE, f"Ignoring the sensors of the unknown station {name!r:.80}.")
        return
    if report.filled is not None and not 0 <= report.filled <= MAX_JOBS:
        report = replace(report, filled=None, lost=True)
    sensors = state.sensors.setdefault(name, Sensors(StationReport(name)))
    if report != sensors.report:
        was_closed = sensors.closed
        sensors.take_report(report, state.now)
        state.agenda.note_change()
        if was_closed and not sensors.closed:
            state.outbox.tell(Topic.MACHINE, f"Parts can be handed over at {name} again.")
            state.agenda.replan(f"{name} is open again", urgent=True)


def closes_at(state: State, name: str, sensors: Sensors) -> float | None:
    """When plans give up waiting for a handover. A machine's door is rightly shut while it works."""
    machine = state.machines.get(name)
    at_work = machine is not None and machine.running is not None and not machine.is_out
    if sensors.shut_since is None or sensors.closed or (at_work and not sensors.report.lost):
        return None
    since = max(sensors.shut_since, machine.changed if machine else 0.0)
    return state.clock.after(since, state.clock.units(state.settings.fleet_timeout))


def close(state: State, name: str, sensors: Sensors) -> None:
    sensors.close()
    state.outbox.tell(Topic.MACHINE, f"Planning without {name}, since {why_shut(sensors)}.", Level.WARN)
    state.agenda.replan(f"{name} is shut", urgent=True)


def why_shut(sensors: Sensors) -> str:
    return "its sensors cannot be read" if sensors.report.lost else "it allows no handover"


def settles_at(state: State, sensors: Sensors) -> float | None:
    """Sensors and fleets report at different moments, so only a difference that lasts means anything."""
    since = sensors.differs_since
    return None if since is None else since + state.clock.units(state.settings.unknown_grace)


def compare(state: State) -> None:
    """Called before each decision."""
    if not state.sensors:
        return
    stations = occupancies(state)
    # Parts wait outside the depot and vanish at the exit and the scrap station, so a count there means nothing.
    for name in sorted(state.sensors.keys() - {state.shop.depot, state.shop.exit, state.shop.scrap}):
        sensors = state.sensors[name]
        if sensors.filled is None:
            sensors.conclude(sensors.foreign, sensors.missing)
        else:
            _compare(state, name, sensors, stations[name], sensors.filled)


def _compare(state: State, name: str, sensors: Sensors, there: Occupancy, sensed: int) -> None:
    """A part that is being handed over may be sensed or not, so control believes in a range."""
    certain = [part for part in there.parts if not _may_have_left(state, part)]
    under_way = sum(transport.begun or agv.outage is not None for agv, transport in there.coming)
    most = len(there.parts) + len(there.leaving) + under_way
    foreign = max(0, min(max(sensors.foreign, sensed - most), sensed - len(certain)))
    missing = max(0, len(certain) - sensed)
    if foreign > sensors.foreign or missing > sensors.missing:
        sensors.see_difference(state.now)
        if not state.clock.reached(settles_at(state, sensors) or 0.0):
            return
        _report(state, name, sensed, certain, missing)
    if foreign != sensors.foreign:
        state.agenda.replan(f"{name} has {foreign or 'no'} unknown part{'s' * (foreign != 1)}", urgent=True)
    sensors.conclude(foreign, missing)


def _may_have_left(state: State, part: Part) -> bool:
    claimed = any(transport.job == part.name and transport.claims_part for _, transport in state.transports())
    machine = state.machines.get(part.station or "")
    last_steps = machine is not None and all(machine.name in step for step in part.job.steps[part.step - 1 :])
    return claimed or (last_steps and state.shop.exit is None)


def _report(state: State, name: str, sensed: int, believed: list[Part], missing: int) -> None:
    names = ", ".join(part.name for part in believed) or "none"
    shown = f"the sensors of {name} show {sensed} part{'s' * (sensed != 1)}"
    state.outbox.tell(Topic.MACHINE, f"{shown[0].upper()}{shown[1:]}, and control knows of {names}.", Level.ERROR)
    for part in believed if missing else ():
        if part.machine is None:
            jobs.hold(state, part, f"{shown}, so it may not be there; say where it is")
