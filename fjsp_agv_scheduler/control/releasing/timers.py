"""Everything that must happen when nothing is reported: outages that last, work that is overdue, a silent fleet."""

from collections.abc import Callable, Iterator
from functools import partial

from ...model.signals import Level, MachineState, Phase
from ..events import Topic
from ..planning import forecast
from ..stages import ErrandStage
from ..tracking import errands, jobs, operations, outages, station_reports
from ..tracking.state import State
from ..tracking.things.agv import Agv
from ..tracking.things.errand import Errand
from ..tracking.things.machine import Machine

Timer = tuple[float, Callable[[], None]]


def fire_due(state: State) -> None:
    for time, action in _timers(state):
        if state.clock.reached(time):
            action()


def next_times(state: State) -> Iterator[float]:
    return (time for time, _ in _timers(state))


def _timers(state: State) -> Iterator[Timer]:
    """Each is worked out from the state when it is asked for, so none can outlive its cause."""
    for resource in state.resources:
        if resource.outage and resource.outage.until is not None:
            yield resource.outage.until, partial(outages.review, state, resource)
        if isinstance(resource, Agv):
            yield from _agv_timers(state, resource)
        elif resource.outage is None:
            yield from _machine_timers(state, resource)
    for name, sensors in state.sensors.items():
        if (time := station_reports.closes_at(state, name, sensors)) is not None:
            yield time, partial(station_reports.close, state, name, sensors)
        if (time := station_reports.settles_at(state, sensors)) is not None:
            yield time, state.agenda.note_change


def _overdue(state: State, name: str, planned: float) -> Timer:
    return state.clock.after(planned, state.schedule.tolerance), partial(state.agenda.replan, f"{name} is late")


def _machine_timers(state: State, machine: Machine) -> Iterator[Timer]:
    clock, name, running, cleared = state.clock, machine.name, machine.running, machine.cleared
    timeout = clock.units(state.settings.start_timeout)
    if running:
        yield _overdue(state, name, running.planned_end)
        if machine.report.state is not MachineState.BUSY:
            reason = f"{name} has stopped without finishing step {running.step}; say whether it is done"
            yield (
                _deadline(state, machine, machine.changed, timeout),
                partial(operations.abandon, state, machine, reason),
            )
    elif cleared and (part := state.part(cleared.job)):
        since = max(cleared.cleared_at or 0.0, machine.changed)
        # The longer nothing happens, the more rarely that is news.
        yield _overdue(state, name, clock.after(cleared.planned_end, clock.between(since, cleared.start)))
        if machine.report.state is MachineState.IDLE and part.active and not state.is_manual(machine):
            reason = f"{name} has not been seen to start step {cleared.step}; say whether it is done"
            wait = timeout + forecast.setup_left(state, machine, part)
            yield _deadline(state, machine, since, wait), partial(jobs.hold, state, part, reason)


def _deadline(state: State, machine: Machine, since: float, wait: float) -> float:
    """A machine is not blamed for standing during its maintenance, so the wait begins again after that."""
    for window in sorted(state.shop.machine[machine.name].maintenance, key=lambda window: window.start):
        if window.end > since and window.start < state.clock.after(since, wait):
            since = window.end
    return state.clock.after(since, wait)


def _agv_timers(state: State, agv: Agv) -> Iterator[Timer]:
    if agv.rests_until is not None:
        yield agv.rests_until, partial(_end_rest, state, agv)
    clock, errand, timeout = state.clock, agv.errand, state.clock.units(state.settings.fleet_timeout)
    if errand is None or not errand.released:
        return
    if errand.stage is ErrandStage.CANCELLING:
        way = 0.0 if errand.phase is Phase.IDLE or agv.outage else errand.empty  # it may finish its leg first
        since = max(errand.cancelled_at or 0.0, agv.changed)
        yield clock.after(since, timeout + way), partial(_give_up_on_cancel, state, agv, errand)
    elif agv.outage is None and state.is_usable(agv) and forecast.is_firm(state, errand):
        pickup = state.machines.get(errand.first_stop)
        waits = bool(pickup and pickup.outage) if errand.stage is ErrandStage.RELEASED else False
        if not waits and (agv.transport is None or agv.transport.has_place):
            yield _overdue(state, agv.name, errand.planned_end)
        if errand.stage is ErrandStage.CLEARED:
            # An AGV that still drives the leg of an ended errand cannot begin this one, and is not to blame.
            if errand.phase is not Phase.IDLE or agv.report.phase is Phase.TO_PICKUP:
                timeout = clock.units(state.settings.start_timeout) + 2 * errand.empty
            since = max(errand.cleared_at or 0.0, agv.changed)
            yield clock.after(since, timeout), partial(_time_out, state, agv, errand)


def _end_rest(state: State, agv: Agv) -> None:
    agv.end_rest()
    if agv.failures > 1:
        state.agenda.replan(f"{agv.name} may try again")


def _time_out(state: State, agv: Agv, errand: Errand) -> None:
    state.outbox.tell(Topic.AGV, f"{agv.name} does not carry out its {errand}.", Level.ERROR)
    errands.cancel(state, agv, errand, "it has timed out", timed_out=True)
    state.agenda.replan(f"{errand.id} has timed out")


def _give_up_on_cancel(state: State, agv: Agv, errand: Errand) -> None:
    errand.give_up_on_cancel()
    text = f"The fleet has not acknowledged the cancel of {errand.id} on {agv.name}; end it by hand if it cannot run."
    state.outbox.tell(Topic.AGV, text, Level.ERROR)
    state.agenda.replan(f"the cancel of {errand.id} is overdue")
