"""What the beginning, the cancel and the outcome of an errand do to its AGV, its part and the plan."""

from ...model import plan as rows
from ...model.signals import Level, MachineState, Outcome, Phase, Result
from ..events import Topic
from ..stages import ErrandStage
from . import jobs, operations
from .state import State
from .things.agv import Agv
from .things.errand import Charge, Errand, Transport
from .things.part import Part

_BACK_OFF = 4
"""Each further failure makes an AGV's rest this many times as long."""
_MAX_BACK_OFFS = 4
_SLOW_LOADING = 2
"""Loading may take this many times the shop's time before it is doubted."""


def begin(state: State, agv: Agv, errand: Errand, time: float) -> None:
    """Loading or charging has begun."""
    errand.begin(state.clock, time)
    if isinstance(errand, Transport) and (part := state.part(errand.job)) and not part.gone:
        _load(state, agv, errand, part)


def _load(state: State, agv: Agv, transport: Transport, part: Part) -> None:
    pickup = transport.pickup
    if transport.cancelled_at is not None or transport.cleared_at is None:
        state.agenda.replan(f"{agv.name} has loaded {part.name} after all")
    state.outbox.tell(Topic.PROGRESS, f"{agv.name} takes {part.name} from {pickup} to {transport.dropoff}.")
    if not state.lies_at(part, pickup) or part.step != transport.step:
        jobs.hold(state, part, f"{agv.name} loaded it at {pickup}, where it was not ready; say where it is")
    if part.machine is not None:
        operations.drop(state, state.machines[part.machine], f"{part.name} has left {part.machine}")
    if part.agv is None:
        part.load(agv.name)


def cancel(state: State, agv: Agv, errand: Errand, because: str, *, timed_out: bool = False) -> None:
    errand.cancel(state.now, timed_out=timed_out)
    state.agenda.tell_fleet(because)
    state.outbox.tell(Topic.AGV, f"Cancelling {agv.name}'s {errand}: {because}.")


def close(state: State, agv: Agv, errand: Errand, outcome: Outcome, *, on_board: bool, by_hand: bool = False) -> None:
    """The errand is over. Only DONE counts as a delivery."""
    done, part = outcome.result is Result.DONE, state.part(agv.job)
    if not errand.begun and (on_board or done):
        began = max(errand.cleared_at or errand.departed, state.clock.before(state.now, errand.duration))
        begin(state, agv, errand, min(began, state.now))
    if isinstance(errand, Transport) and (on_board or done):
        errand.see_load()
    state.agenda.tell_fleet(f"{errand.id} is {outcome.result.value}")
    if done:
        _arrive(state, agv, errand, part)
    else:
        wanted = by_hand or (outcome.result is Result.CANCELLED and errand.cancelled_at is not None)
        _fall_short(state, agv, errand, part, outcome, on_board, blame=not wanted or (errand.timed_out and not by_hand))
    agv.note_route(kept=done)
    if part:
        jobs.end_if_over(state, part)


def _arrive(state: State, agv: Agv, errand: Errand, part: Part | None) -> None:
    handed_over_at = errand.handed_over_at if isinstance(errand, Transport) else None
    agv.end_errand(done=True)
    if agv.report.battery is None:
        agv.see_battery(errand.battery_at_end)
    state.outbox.observe(row_of(agv, errand, errand.began_at or 0.0, handed_over_at or state.now))
    state.check_drift(agv.name, state.now, errand.planned_end)
    if isinstance(errand, Transport) and not errand.has_place:
        state.agenda.replan(f"{errand.job} was unloaded before its turn", optimise=False)
    if isinstance(errand, Transport) and part and handed_over_at is None:
        state.outbox.tell(Topic.PROGRESS, f"{agv.name} has brought {part.name} to {errand.dropoff}.")
        part.forget_failures()
        agv.forget_refusals(part.job.product_name)
        if part.agv == agv.name:
            part.put_down(errand.dropoff, state.now, errand.step)
            _explain_early_start(state, part, errand.dropoff)


def _explain_early_start(state: State, part: Part, station: str) -> None:
    """A machine that names no job and has only just become busy was quicker with its news than the fleet."""
    machine = state.machines.get(station)
    if machine and machine.running and machine.running.job is None and station in part.options:
        unnamed = machine.report.state is MachineState.BUSY and machine.report.current is None
        if unnamed and state.now - machine.running.start <= state.clock.units(state.settings.unknown_grace):
            operations.start(state, machine, part, state.now).assume()


def row_of(agv: Agv, errand: Errand, start: float, end: float) -> rows.Transport | rows.Charge:
    times = {"agv": agv.name, "depart": None if agv.off_route else errand.departed, "start": start, "end": end}
    if isinstance(errand, Charge):
        return rows.Charge(station=errand.charger, level=errand.level, **times)
    assert isinstance(errand, Transport)
    return rows.Transport(job=errand.job, step=errand.step, pickup=errand.pickup, dropoff=errand.dropoff, **times)


def _fall_short(
    state: State, agv: Agv, errand: Errand, part: Part | None, outcome: Outcome, on_board: bool, *, blame: bool
) -> None:
    loading = errand.stage is ErrandStage.LOADING
    begun = errand.begun and not loading
    agv.end_errand(done=False)
    what = f"the transport of {part.name}" if part else f"the charge of {agv.name}"
    state.agenda.replan(f"{what} is {outcome.result.value}", optimise=blame)
    if agv.report.battery is None and errand.phase is not Phase.IDLE:
        agv.see_battery(errand.battery_at_end if begun and part else errand.battery_at_first_stop)
    if not begun and not loading and agv.report.transport is None and agv.report.phase is Phase.TO_PICKUP:
        agv.coast(errand)
    if blame:
        _count_failure(state, agv, errand, part, outcome)
    if isinstance(errand, Transport) and part and begun:
        _account_for_part(state, agv, errand, part, outcome.result, on_board)
    elif isinstance(errand, Transport) and part and loading and part.agv == agv.name:
        _leave_at_pickup(state, agv, errand, part)


def _leave_at_pickup(state: State, agv: Agv, transport: Transport, part: Part) -> None:
    """The AGV never reported the load. If it has had time to drive off, its fleet may just not report loads."""
    part.put_down(transport.pickup, state.now)
    began, outage = transport.began_at or 0.0, agv.outage
    stopped = None if outage is None else outage.stopped
    took = state.clock.since(max(began, agv.changed)) if stopped is None else state.clock.between(began, stopped)
    if took > _SLOW_LOADING * state.shop.times.load + state.clock.units(state.settings.unknown_grace):
        jobs.hold(state, part, f"{agv.name} may have left {transport.pickup} with it; say where it is")


def _account_for_part(state: State, agv: Agv, transport: Transport, part: Part, result: Result, on_board: bool) -> None:
    if transport.handed_over_at is not None:
        jobs.hold(state, part, f"{transport.dropoff} was thought to have it, but its transport is {result.value}")
    elif on_board or (transport.on_board and result is Result.REFUSED):
        # The part stays bound to its AGV, which sets it down before it takes another.
        agv.send_on(transport.retry(state.transport_id(part, transport.step), state.clock))
        part.count_transport(transport.step)
    elif part.agv == agv.name:
        part.lose(state.now)
        jobs.hold(state, part, f"it left {agv.name} somewhere before {transport.dropoff}; say where it is")


def _count_failure(state: State, agv: Agv, errand: Errand, part: Part | None, outcome: Outcome) -> None:
    detail = f": {outcome.detail:.200}" if outcome.detail else ""
    state.outbox.tell(Topic.AGV, f"{agv.name}'s {errand} is {outcome.result.value}{detail}.", Level.WARN)
    rest = state.clock.units(state.settings.retry_delay) * _BACK_OFF ** min(agv.failures, _MAX_BACK_OFFS)
    agv.rest_after_failure(state.now + rest)
    if part:
        part.count_failure()
        if outcome.result is Result.REFUSED:
            agv.count_refusal(part.job.product_name, state.now, state.clock.units(state.settings.refusal_memory))
        if part.failures >= state.settings.max_attempts:
            jobs.hold(state, part, f"{part.failures} transports in a row were refused or failed; say redo")
