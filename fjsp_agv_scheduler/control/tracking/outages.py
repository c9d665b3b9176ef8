"""Outages of machines and AGVs: when they begin and end, and how long plans wait for them."""

from ...model import plan as rows
from ...model.signals import AgvState, Level, MachineState
from ..clock import rounded
from ..events import Topic
from ..stages import Move, OutageStage
from .state import State
from .things.agv import Agv
from .things.machine import Machine
from .things.outage import Outage

_DOWN = (MachineState.DOWN, AgvState.DOWN)
_UNKNOWN = (MachineState.UNKNOWN, AgvState.UNKNOWN)


def follow(state: State, resource: Machine | Agv, was: MachineState | AgvState) -> float:
    """Take in its new state. Returns the working time for which it stood still, if it has just come back."""
    now_is = resource.report.state
    if now_is is was:
        return 0.0
    if now_is not in _DOWN and now_is not in _UNKNOWN:
        resource.restart_timeouts(state.now)
        return _come_back(state, resource, resource.outage) if resource.outage else 0.0
    outage = resource.go_out(state.now)
    if now_is in _DOWN:
        outage.see_down(state.now)
    what = "down" if now_is in _DOWN else "not reporting"
    state.outbox.tell(_topic(resource), f"{resource.name} is {what}.", Level.WARN)
    return 0.0


def follow_estimate(state: State, resource: Machine | Agv, was: MachineState | AgvState, told: float | None) -> None:
    """`told` is the repair time of the last report. A tag that does not count down must not push the estimate on."""
    repair, has_gone_down = resource.report.repair, resource.report.state in _DOWN and was not in _DOWN
    if resource.outage and (repair != told or has_gone_down):
        resource.outage.take_estimate(None if repair is None else state.now + repair)
    review(state, resource)


def review(state: State, resource: Machine | Agv) -> None:
    """Move an outage to the stage that it has reached, and replan where that changes what plans may count on."""
    outage = resource.outage
    if outage is None:
        return
    stage, until = _stage_due(state, resource, outage)
    moved = stage is OutageStage.EXPECTED and abs((until or 0.0) - (outage.until or 0.0)) > state.schedule.tolerance
    if stage is outage.stage and not moved:
        if stage is not OutageStage.EXPECTED or state.clock.reached(outage.until or 0.0):
            outage.wait_until(until)
        return
    if until is None:
        outage.move(Move.DO_WITHOUT)
        state.outbox.tell(_topic(resource), f"Planning without {resource.name} until it is back.", Level.WARN)
    else:
        outage.move(Move.EXPECT, until)
        state.outbox.tell(_topic(resource), f"{resource.name} is expected back at {rounded(until)}.")
    state.agenda.replan(f"{resource.name} is {'not reporting' if outage.stopped is None else 'down'}", urgent=True)


def _stage_due(state: State, resource: Machine | Agv, outage: Outage) -> tuple[OutageStage, float | None]:
    shop, clock = state.shop, state.clock
    spec = shop.machine[resource.name] if isinstance(resource, Machine) else shop.agv[resource.name]
    grace = spec.grace if outage.stopped is not None else max(spec.grace, clock.units(state.settings.unknown_grace))
    # Counted in working time, so that machines which are switched off for the night keep their queues.
    grace_ends = clock.opens(outage.since, grace)
    estimate = outage.estimate if outage.estimate is not None else _maintenance_ends(state, resource)
    if outage.stage is OutageStage.GRACE and not clock.reached(grace_ends) and (estimate or 0.0) <= grace_ends:
        return OutageStage.GRACE, grace_ends
    usual = None if spec.repair_time is None else outage.since + spec.repair_time
    for until in (estimate, usual):
        if until is not None and not clock.reached(until):
            return OutageStage.EXPECTED, until
    return OutageStage.OUT, None


def _maintenance_ends(state: State, resource: Machine | Agv) -> float | None:
    windows = state.shop.machine[resource.name].maintenance if isinstance(resource, Machine) else ()
    reached = state.clock.reached
    return max((window.end for window in windows if reached(window.start) and not reached(window.end)), default=None)


def _come_back(state: State, resource: Machine | Agv, outage: Outage) -> float:
    was_planned_for = resource.past_grace
    resource.come_back()
    if was_planned_for:
        state.agenda.replan(f"{resource.name} is back", urgent=True)
    if was_planned_for or outage.stopped is not None:
        state.outbox.tell(_topic(resource), f"{resource.name} is back.")
        state.outbox.observe(rows.Outage(resource=resource.name, start=outage.since, end=state.now))
    return 0.0 if outage.stopped is None else state.clock.since(outage.stopped)


def _topic(resource: Machine | Agv) -> Topic:
    return Topic.MACHINE if isinstance(resource, Machine) else Topic.AGV
