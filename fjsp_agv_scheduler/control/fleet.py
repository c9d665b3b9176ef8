"""Turns an AGV's reports into progress and outcomes of its released order."""

from dataclasses import replace

from ..model.plan import Charge, Transport
from ..model.signals import AgvReport, AgvState, Level, MachineState, Outcome, Phase, Result
from . import absence, machines, parts, sanitise
from .events import Topic
from .state import State
from .tracks import AgvTrack, Order, Part

_BACK_OFF = 4
_MAX_BACK_OFFS = 4


def take_report(state: State, report: AgvReport) -> None:
    agv = state.agvs.get(report.agv)
    if agv is None:
        state.tell_of_stranger(Topic.AGV, f"Ignoring reports on the unknown AGV {report.agv!r:.80}.")
        return
    last = agv.report
    outcome = next((o for o in report.outcomes if agv.order and o.transport == agv.order.id), None)
    unknown = report.state is AgvState.UNKNOWN
    agv.report = replace(last, state=report.state) if unknown else sanitise.agv_report(report)
    if not unknown:
        agv.heard = True
        _take_levels(state, agv, agv.report)
    if outcome or _gist(agv.report) != _gist(last):
        state.changed = True
        _follow(state, agv, last, outcome)
    if agv.report.repair != last.repair or (report.state is AgvState.DOWN and last.state is not report.state):
        absence.take_estimate(state, agv, agv.report.repair)
    absence.review(state, agv)


def _gist(report: AgvReport) -> tuple[object, ...]:
    return report.state, report.transport, report.phase, report.load


def _take_levels(state: State, agv: AgvTrack, report: AgvReport) -> None:
    if agv.coasts_until is not None:
        if report.transport is None and report.phase is Phase.TO_PICKUP:
            return
        agv.coasts_until, state.changed = None, True
    if report.battery is not None:
        agv.battery = report.battery
    times = state.shop.times.travel
    if times and report.station is not None and report.station in times.index and report.station != agv.station:
        agv.station = report.station
        if agv.order is None:
            state.replan(f"{agv.name} is at {agv.station}", optimise=False)


def _follow(state: State, agv: AgvTrack, last: AgvReport, outcome: Outcome | None) -> None:
    stood_still = absence.follow(state, agv, last.state)
    order, report = agv.order, agv.report
    up_to_date = report.transport in (None, order.id if order else None)
    if report.load != last.load and (up_to_date or report.load is None):
        _take_load(state, agv, report.load)
    if order is None:
        return
    if stood_still:
        order.leg_ends = state.after(order.leg_ends, stood_still)
    if outcome:
        close(state, agv, order, outcome, on_board=order.job is not None and report.load == order.job)
    elif report.transport == order.id and report.state is not AgvState.UNKNOWN:
        _take_phase(state, agv, order, report.phase)


def _take_load(state: State, agv: AgvTrack, load: str | None) -> None:
    stray = None if agv.order and load == agv.order.job else load
    if stray == agv.stray:
        return
    agv.stray = stray
    state.replan(f"{agv.name} has {'a stray load' if stray else 'lost its stray load'}")
    if stray is None:
        return
    state.tell(Topic.AGV, f"{agv.name} carries {stray!r:.80}, which it was not sent for.", Level.ERROR)
    for part in filter(None, (state.part(stray), state.part(agv.order.job if agv.order else None))):
        parts.hold(state, part, f"{agv.name} reports {stray!r:.80} on board against its orders; say where the part is")


def _take_phase(state: State, agv: AgvTrack, order: Order, phase: Phase) -> None:
    if order.loaded:
        order.phase = phase
        return
    if phase is Phase.AT_PICKUP and order.phase is not phase:
        order.leg_ends = state.now
    order.phase = phase
    if phase is (Phase.CARRYING if order.job else Phase.CHARGING):
        _load(state, agv, order, state.now)
        state.check_drift(agv.name, order.leg_ends, order.planned)


def _load(state: State, agv: AgvTrack, order: Order, time: float) -> None:
    order.loaded_at, order.leg_ends, order.stuck = time, state.after(time, order.duration), False
    part = state.part(order.job)
    if part is None:
        return
    if order.cancelled_at is not None or order.ready_at is None:
        state.replan(f"{agv.name} has loaded {part.name} after all")
    state.tell(Topic.PROGRESS, f"{agv.name} takes {part.name} from {order.pickup} to {order.dropoff}.")
    if not parts.is_at(state, part, order.pickup) or part.step != order.step:
        parts.hold(state, part, f"{agv.name} loaded it at {order.pickup}, where it was not ready; say where it is")
    if part.machine is not None:
        machines.drop_run(state, state.machines[part.machine], f"{part.name} has left {part.machine}")
    if part.agv is None:
        part.station, part.agv = None, agv.name


def close(state: State, agv: AgvTrack, order: Order, outcome: Outcome, *, on_board: bool) -> None:
    """The order is over. Only DONE counts as a delivery."""
    if not order.loaded and (on_board or outcome.result is Result.DONE):
        began = max(order.ready_at or order.departed, state.before(state.now, order.duration))
        _load(state, agv, order, min(began, state.now))
    agv.order, part = None, state.part(order.job)
    state.transport_news = state.transport_news or f"{order.id} is {outcome.result.value}"
    if outcome.result is Result.DONE:
        _arrive(state, agv, order, part)
    else:
        _fall_short(state, agv, order, part, outcome, on_board)
    agv.detoured = outcome.result is not Result.DONE
    if part:
        parts.end_if_over(state, part)


def _arrive(state: State, agv: AgvTrack, order: Order, part: Part | None) -> None:
    agv.station, agv.failures = order.dropoff, 0
    if agv.report.battery is None:
        agv.battery = order.battery_at_end
    state.observe(row_of(agv, order, order.loaded_at or 0.0, order.delivered_at or state.now))
    state.check_drift(agv.name, state.now, order.planned)
    if part is None or order.delivered_at is not None:
        return
    state.tell(Topic.PROGRESS, f"{agv.name} has brought {part.name} to {order.dropoff}.")
    part.failures = 0
    if part.agv == agv.name:
        parts.put_down(state, part, order.dropoff, order.step)
        _explain_early_start(state, part, order.dropoff)


def _explain_early_start(state: State, part: Part, station: str) -> None:
    """A machine that names no job and has only just become busy was quicker with its news than the fleet."""
    machine = state.machines.get(station)
    if machine and machine.run and machine.run.job is None and station in part.options:
        unnamed = machine.report.state is MachineState.BUSY and machine.report.current is None
        if unnamed and state.now - machine.run.started <= state.units(state.settings.unknown_grace):
            machines.start(state, machine, part, state.now).assumed = True


def row_of(agv: AgvTrack, order: Order, start: float, end: float) -> Transport | Charge:
    times = {"agv": agv.name, "depart": None if agv.detoured else order.departed, "start": start, "end": end}
    if order.job is None:
        return Charge(station=order.dropoff, level=order.charge_to, **times)
    return Transport(job=order.job, step=order.step, pickup=order.pickup, dropoff=order.dropoff, **times)


def _fall_short(state: State, agv: AgvTrack, order: Order, part: Part | None, outcome: Outcome, on_board: bool) -> None:
    asked_for = outcome.result is Result.CANCELLED and order.cancelled_at is not None and not order.stalled
    state.replan(f"{order.id} is {outcome.result.value}", optimise=not asked_for)
    if agv.report.battery is None and order.phase is not Phase.IDLE:
        agv.battery = order.battery_at_end if order.loaded and part else order.battery_at_pickup
    if not order.loaded and agv.report.transport is None and agv.report.phase is Phase.TO_PICKUP:
        agv.station, agv.battery, agv.coasts_until = order.pickup, order.battery_at_pickup, order.leg_ends
    if not asked_for:
        _count_failure(state, agv, order, part, outcome)
    if part is None:
        return
    if order.delivered_at is not None:
        parts.hold(state, part, f"{order.dropoff} was thought to have it, but its transport is {outcome.result.value}")
    elif on_board or (order.on_board and outcome.result is Result.REFUSED):
        agv.order = _retry(state, order, part)
    elif order.loaded and part.agv == agv.name:
        parts.put_down(state, part, None)
        parts.hold(state, part, f"it left {agv.name} somewhere before {order.dropoff}; say where it is")


def _count_failure(state: State, agv: AgvTrack, order: Order, part: Part | None, outcome: Outcome) -> None:
    detail = f": {outcome.detail:.200}" if outcome.detail else ""
    state.tell(Topic.AGV, f"{agv.name}'s {describe(order)} is {outcome.result.value}{detail}.", Level.WARN)
    rest = state.units(state.settings.retry_delay) * _BACK_OFF ** min(agv.failures, _MAX_BACK_OFFS)
    agv.failures, agv.rests_until = agv.failures + 1, state.now + rest
    if part:
        part.failures += 1
        if part.failures >= state.settings.max_attempts:
            parts.hold(state, part, f"{part.failures} transports in a row were refused or failed; say redo")


def _retry(state: State, order: Order, part: Part) -> Order:
    """The part stays bound to its AGV, which sets it down before it takes another."""
    new_id = transport_id(state, part, order.step)
    count_release(part, order.step)
    ends = state.after(state.now, order.duration)
    retry = replace(order, id=new_id, released=False, on_board=True, leg_ends=ends, planned=ends)
    return replace(retry, phase=Phase.IDLE, cancelled_at=None, stalled=False)


def transport_id(state: State, part: Part, step: int) -> str:
    """The id of the part's next transport for this step. It stays the same through every revision until released."""
    return f"{state.totals.run_id}-{part.number}-{step}-{part.releases.get(step, 0) + 1}"


def count_release(part: Part, step: int) -> None:
    part.releases[step] = part.releases.get(step, 0) + 1


def cancel(state: State, agv: AgvTrack, order: Order, because: str) -> None:
    order.cancelled_at = state.now
    state.transport_news = state.transport_news or because
    state.tell(Topic.AGV, f"Cancelling {agv.name}'s {describe(order)}: {because}.")


def describe(order: Order) -> str:
    if order.job is None:
        return f"visit to the charger at {order.dropoff}"
    return f"transport of {order.job} from {order.pickup} to {order.dropoff}"


def is_out(state: State, agv: AgvTrack) -> bool:
    """Plans must do without this AGV for now."""
    order, part = agv.order, state.part(agv.order.job if agv.order else None)
    keeps_failing = agv.failures > 1 and agv.rests_until is not None
    blocked = order is not None and (order.stuck or (not order.released and part is not None and bool(part.hold)))
    return absence.is_out(agv) or keeps_failing or blocked or agv.stray is not None
