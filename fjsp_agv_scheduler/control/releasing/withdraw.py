"""Takes back released work that events or a new plan have made pointless. An errand goes only by a cancel."""

from ...model.signals import MachineState
from ..planning.outlook import Outlook
from ..tracking import errands, jobs
from ..tracking.places import occupancies
from ..tracking.state import State
from ..tracking.things.agv import Agv
from ..tracking.things.errand import Errand, Transport
from ..tracking.things.machine import Machine
from ..tracking.things.operation import Operation
from ..tracking.things.part import Part


def withdraw_obsolete(state: State) -> None:
    """Before a replan, so that the new plan does not count on it."""
    for agv, errand in state.errands():
        if errand.may_cancel and (because := _why_obsolete(state, agv, errand)):
            errands.cancel(state, agv, errand, because)
    for machine in state.machines.values():
        if machine.released and not _still_stands(state, machine, machine.released):
            machine.withdraw()


def follow_new_plan(state: State, ahead: Outlook) -> None:
    """Released work gets its new times where the plan counts on it or begins with it. The rest is taken back."""
    schedule = state.schedule
    for name, machine in state.machines.items():
        if running := machine.running:
            running.plan_for(running.start, ahead.ends[name])
        elif (cleared := machine.cleared) and (part := state.part(cleared.job)):
            cleared.plan_for(state.clock.before(ahead.ends[name], part.options[name]), ahead.ends[name])
        elif (released := machine.released) and (
            row := schedule.take_operation_if_next(name, released.job, released.step)
        ):
            released.plan_for(row.start, row.end)
        else:
            machine.withdraw()
    for agv, errand in state.errands():
        queue = schedule.trips[agv.name]
        if agv.name in ahead.ends:
            errand.plan_for(ahead.ends[agv.name])
        elif queue and queue[0].id == errand.id:
            errand.plan_for(schedule.take_trip(agv.name).end)
        elif errand.may_cancel:
            errands.cancel(state, agv, errand, "the plan has changed")


def _why_obsolete(state: State, agv: Agv, errand: Errand) -> str | None:
    if not state.is_usable(agv):
        return f"{agv.name} is out"
    if not isinstance(errand, Transport) or (part := state.part(errand.job)) is None:
        return None
    if not part.active and not _carries_off(state, errand, part):
        return f"{part.name} is {part.ending.value if part.ending else 'held'}"
    if errand.claims_part and not (state.lies_at(part, errand.pickup) and part.step == errand.step):
        return f"{part.name} no longer waits at {errand.pickup}"
    target = state.machines.get(errand.dropoff)
    if target and _not_worth_waiting_for(target, errand, part):
        return f"{target.name} is out"
    if closed := next(filter(state.is_closed, (errand.pickup, errand.dropoff)), None):
        # Plans cannot do without the depot, so the next would only send the AGV there again.
        return f"{closed} is shut" if errand.claims_part or closed != state.shop.depot else None
    return f"{errand.dropoff} is full" if _has_lost_its_place(state, errand) else None


def _carries_off(state: State, transport: Transport, part: Part) -> bool:
    step = part.step + (part.machine is not None)
    wanted = part.given_up and jobs.must_be_carried_off(state, part, part.station, step)
    return wanted and (transport.pickup, transport.dropoff) == (part.station, state.shop.scrap_station)


def _has_lost_its_place(state: State, transport: Transport) -> bool:
    """An operator or a sensor has told of a part on the place that was kept for this one."""
    places = state.shop.places.get(transport.dropoff)
    if places is None or state.shop.wait_loaded or not transport.claims_part:
        return False
    there = occupancies(state)[transport.dropoff]
    return there.believed + sum(not other.cancelling for _, other in there.coming) > places


def _not_worth_waiting_for(target: Machine, transport: Transport, part: Part) -> bool:
    if target.outage is None or not target.past_grace:
        return False
    if target.outage.until is None:
        return True
    step = part.job.steps[transport.step - 1]
    unforeseen = transport.departed < target.outage.since
    return unforeseen and len(step) > 1 and target.outage.until > transport.planned_end + step[target.name]


def _still_stands(state: State, machine: Machine, released: Operation) -> bool:
    part = state.part(released.job)
    if part is None or not part.active or machine.running:
        return False
    if not released.cleared:
        return not machine.past_grace
    # A machine that cannot be seen may have started it, so its part must not be sent elsewhere.
    gone = machine.past_grace and machine.report.state is MachineState.DOWN
    return not gone and part.step == released.step and state.lies_at(part, machine.name)
