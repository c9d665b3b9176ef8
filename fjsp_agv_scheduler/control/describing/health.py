"""The diagnostics: one line each on the machines, the AGVs, the jobs and the plan."""

from collections.abc import Iterable

from ...model.signals import Health, Level, MachineState
from ..planning.planner import Planner
from ..status import PartState, PartStatus
from ..tracking.state import State
from ..tracking.things.agv import Agv
from ..tracking.things.machine import Machine

_NAMED = 5


def health_of(state: State, planner: Planner, parts: tuple[PartStatus, ...]) -> tuple[Health, ...]:
    return _machines(state), _agvs(state), _jobs(parts), _plan(state, planner)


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
    return _health("machines", [], warnings, "all machines are up")


def _agvs(state: State) -> Health:
    errands = list(state.errands())
    errors = [f"the cancel of {errand.id} on {agv.name} is overdue" for agv, errand in errands if errand.cancel_overdue]
    errors += [f"{name} carries a stray load" for name, agv in state.agvs.items() if agv.stray]
    warnings = _absent(state.agvs.values())
    warnings += [f"{name}'s last transport was refused or failed" for name, agv in state.agvs.items() if agv.failures]
    overdue = (agv for agv, errand in errands if errand.begun and _long_overdue(state, errand.leg_ends))
    warnings += [f"{agv.name} should long have ended its order" for agv in overdue if not agv.outage]
    return _health("agvs", errors, warnings, "all AGVs are up")


def _jobs(parts: tuple[PartStatus, ...]) -> Health:
    held = [f"{part.job} is held: {part.reason}" for part in parts if part.state is PartState.HELD]
    waiting = [f"{part.job} waits: {part.reason}" for part in parts if part.state is PartState.WAITING]
    return _health("jobs", held, waiting, f"{len(parts)} open")


def _plan(state: State, planner: Planner) -> Health:
    errors = [f"no plan could be made: {planner.repair_failure}"] if planner.repair_failure else []
    warnings = [f"the optimiser failed: {planner.optimise_failure}"] if planner.optimise_failure else []
    starting = "waiting for the first reports" if state.schedule.plan is None else "making the first plan"
    return _health("plan", errors, warnings, f"revision {state.run.revision}" if state.run.started else starting)
