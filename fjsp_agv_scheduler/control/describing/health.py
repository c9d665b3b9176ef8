"""The diagnostics: one line each on the machines, the AGVs, the stations, the jobs, progress and the plan."""

from collections.abc import Iterable

from ...model.signals import Health, Level, MachineState
from ..planning.planner import Planner
from ..status import PartState, PartStatus
from ..tracking.jobs import is_left_to_people
from ..tracking.places import occupancies
from ..tracking.state import State
from ..tracking.station_reports import why_shut
from ..tracking.things.agv import Agv
from ..tracking.things.machine import Machine
from .waiting import Waits, listed

_NAMED = 5


def health_of(
    state: State, planner: Planner, parts: tuple[PartStatus, ...], standstill: str | None
) -> tuple[Health, ...]:
    progress = (
        Health("progress", Level.ERROR, standstill) if standstill else Health("progress", Level.OK, "no standstill")
    )
    return _machines(state), _agvs(state), _jobs(state, parts), _plan(state, planner), _stations(state), progress


def _health(name: str, errors: list[str], warnings: list[str], fine: str) -> Health:
    problems = errors + warnings
    more = f"; and {len(problems) - _NAMED} more" if len(problems) > _NAMED else ""
    level = Level.ERROR if errors else Level.WARN if warnings else Level.OK
    return Health(name, level, "; ".join(problems[:_NAMED]) + more or fine)


def _absent(resources: Iterable[Machine | Agv]) -> list[str]:
    return [f"{resource.name} is {resource.report.state.value}" for resource in resources if resource.outage]


def _long_overdue(state: State, end: float) -> bool:
    return state.clock.since(end) > state.clock.units(state.settings.start_timeout)


def _machines(state: State) -> Health:
    warnings = _absent(state.machines.values())
    for name, machine in state.machines.items():
        work = machine.running
        if work and work.job is None and machine.report.state is MachineState.BUSY:
            warnings.append(f"{name} is busy with work that is not in the plan")
        elif work and not machine.outage and _long_overdue(state, work.expected_end):
            warnings.append(f"{name} should long have finished {work.job}")
        elif (
            (cleared := machine.cleared) and state.is_manual(machine) and _long_overdue(state, cleared.cleared_at or 0)
        ):
            warnings.append(f"nobody has reported the start of {cleared.job} at {name}")
    return _health("machines", [], warnings, "all machines are up")


def _agvs(state: State) -> Health:
    errands = list(state.errands())
    errors = [f"the cancel of {errand.id} on {agv.name} is overdue" for agv, errand in errands if errand.cancel_overdue]
    errors += [f"{name} carries a stray load" for name, agv in state.agvs.items() if agv.stray]
    warnings = _absent(state.agvs.values())
    warnings += [f"{name}'s last transport was refused or failed" for name, agv in state.agvs.items() if agv.failures]
    for name, agv in state.agvs.items():
        if avoided := sorted(agv.avoids(state.now)):
            warnings.append(f"{name} keeps refusing {listed(avoided)}; if it cannot carry that, give it `carries`")
    for agv, errand in errands:
        if errand.begun and not agv.outage and _long_overdue(state, errand.leg_ends):
            waits = agv.transport is not None and not agv.transport.has_place
            late = f"has long waited for a place at {errand.last_stop}" if waits else "should long have ended its order"
            warnings.append(f"{agv.name} {late}")
    return _health("agvs", errors, warnings, "all AGVs are up")


def _stations(state: State) -> Health:
    errors, warnings = [], []
    for name, there in occupancies(state).items():
        sensors, names = state.sensors.get(name), listed([part.name for part in there.parts]) or "none"
        if sensors and (sensors.foreign or sensors.missing):
            more = "more" if sensors.foreign else "fewer"
            errors.append(f"the sensors of {name} show {more} parts than control knows of there ({names})")
        elif len(there.parts) > state.shop.places.get(name, len(there.parts)):
            errors.append(f"{name} is said to hold more parts than it has places ({names})")
        if sensors and (sensors.closed or sensors.report.lost):
            warnings.append(f"nothing is carried to or from {name}, since {why_shut(sensors)}")
    return _health("stations", errors, warnings, "nothing is amiss")


def _jobs(state: State, parts: tuple[PartStatus, ...]) -> Health:
    outside = Waits(state).of_jobs_outside_the_plan()
    given_up = (part for part in state.parts.values() if part.given_up)
    stuck = {part.name for part in given_up if part.name in outside or is_left_to_people(state, part)}
    held = [f"{part.job} is held: {part.reason}" for part in parts if part.state is PartState.HELD]
    waiting = [f"{part.job} waits: {part.reason}" for part in parts if part.state is PartState.WAITING]
    waiting += [f"{part.job} has not ended: {part.reason}" for part in parts if part.job in stuck]
    return _health("jobs", held, waiting, f"{len(parts)} open")


def _plan(state: State, planner: Planner) -> Health:
    errors = [f"no plan could be made: {planner.repair_failure}"] if planner.repair_failure else []
    warnings = [f"the optimiser failed: {planner.optimise_failure}"] if planner.optimise_failure else []
    starting = "waiting for the first reports" if state.schedule.plan is None else "making the first plan"
    return _health("plan", errors, warnings, f"revision {state.run.revision}" if state.run.started else starting)
