"""Releases a machine's next operation, and clears it to start once its part is there."""

from ...model.signals import OperationOrder
from ..clock import EPSILON
from ..planning.forecast import setup_left
from ..tracking.state import State
from ..tracking.things.machine import Machine
from ..tracking.things.part import Part
from .one_pass import Pass


def serve(now: Pass, machine: Machine) -> None:
    state = now.state
    if machine.outage or machine.running:
        return
    if machine.released is None and not now.wait:
        _release(now, machine)
    released = machine.released
    if released is None or (part := state.part(released.job)) is None:
        return
    ready = released.cleared or now.is_ready(part, released.step, machine.name)
    if ready and _maintenance_in_the_way(state, machine, part, released.step, state.now) is not None:
        machine.withdraw()
        state.agenda.replan(f"{part.name} no longer fits before {machine.name}'s maintenance")
    elif ready and not released.cleared:
        released.clear(state.now)
        now.claim(part)
        state.agenda.tell_machines()
    elif not ready and not now.wait and _first_arrival(now, machine):
        machine.withdraw()
        state.agenda.replan(f"{machine.name} takes parts as they come", optimise=False)


def _release(now: Pass, machine: Machine) -> None:
    state, queue = now.state, now.state.schedule.operations[machine.name]
    if not queue:
        return
    row = _first_arrival(now, machine) or queue[0]
    part = state.parts[row.job]
    ready = now.is_ready(part, row.step, machine.name)
    if not ready:
        setup = state.shop.machine[machine.name].setup_time(machine.product, row.product)
        if not setup or not now.due(state.clock.before(row.start, setup + state.schedule.tolerance)):
            return
    window_ends = _maintenance_in_the_way(state, machine, part, row.step, state.now if ready else row.end)
    if window_ends is not None:
        if row.start < window_ends - EPSILON:
            now.replan_unless_fresh(f"{part.name} no longer fits before {machine.name}'s maintenance")
        now.due(window_ends)
        return
    if row is not queue[0]:
        state.agenda.replan(f"{machine.name} takes parts as they come", optimise=False)
    state.schedule.take_operation(machine.name, row)
    machine.release(row)
    state.agenda.tell_machines()


def _first_arrival(now: Pass, machine: Machine) -> OperationOrder | None:
    """On a machine that takes parts as they come, the operation whose part has waited longest."""
    state, parts = now.state, now.state.parts
    if not state.by_arrival(machine.name):
        return None
    here = (
        row for row in state.schedule.operations[machine.name] if now.is_ready(parts[row.job], row.step, machine.name)
    )
    return min(here, key=lambda row: (parts[row.job].arrived, parts[row.job].number), default=None)


def _maintenance_in_the_way(state: State, machine: Machine, part: Part, step: int, at_least: float) -> float | None:
    """The end of the first maintenance that the operation would run into if its setup began now."""
    windows, clock = state.shop.machine[machine.name].maintenance, state.clock
    work = setup_left(state, machine, part) + part.job.steps[step - 1][machine.name] if windows else 0.0
    if not work:
        return None
    end = max(at_least, clock.from_now(work))
    return min((w.end for w in windows if w.start < end - EPSILON and not clock.reached(w.end)), default=None)
