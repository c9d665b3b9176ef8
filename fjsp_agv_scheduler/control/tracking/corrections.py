"""Cancels, and what operators say where control is wrong or cannot know. Each is checked before anything changes."""

from ...model.signals import MachineState, Outcome, Result
from ..events import (
    CancelJob,
    Duplicate,
    Ending,
    EndTransport,
    LocatePart,
    RedoStep,
    Refused,
    RemovePart,
    ScrapJob,
    Topic,
)
from . import errands, jobs, operations
from .state import State
from .things.errand import Transport
from .things.part import Part


def open_part(state: State, job: str) -> Part:
    if job in state.parts:
        return state.parts[job]
    if job in state.ledger.endings:
        raise Refused(f"job {job!r} is already {state.ledger.endings[job].value}")
    raise Refused(f"there is no open job {job!r:.210}")


def give_up(state: State, request: CancelJob | ScrapJob) -> None:
    ending = Ending.CANCELLED if isinstance(request, CancelJob) else Ending.SCRAPPED
    known = state.part(request.job)
    if already := known.ending if known else state.ledger.endings.get(request.job):
        refusal = Duplicate if already is ending else Refused
        raise refusal(f"job {request.job!r} is already {already.value}")
    part = open_part(state, request.job)
    jobs.give_up(state, part, ending)
    if part.machine:
        operations.drop_if_unwanted(state, state.machines[part.machine])


def redo(state: State, request: RedoStep) -> None:
    part = open_part(state, request.job)
    if not part.held:
        raise Refused(f"job {part.name!r} is not held")
    if part.at is None:
        raise Refused(f"nobody knows where the part of {part.name!r} is; give its station")
    jobs.lift_hold(state, part, f"an operator says to do step {part.step}")
    jobs.end_if_over(state, part)


def locate(state: State, request: LocatePart) -> None:
    part = open_part(state, request.job)
    station = part.station if request.station is None else request.station
    step, last = part.step if request.step is None else request.step, len(part.job.steps)
    _require_off_any_errand(state, part)
    if station is None:
        raise Refused(f"the part of {part.name!r} is at no station; give one")
    if station not in state.shop.station_names:
        raise Refused(f"unknown station {station!r:.210}")
    if not 1 <= step <= last + 1:
        raise Refused(f"the next step of {part.name!r} must be from 1 to {last}, or {last + 1} where all are done")

    _take_off_agvs(state, part)
    if request.station is not None or request.step is not None:
        _take_out_of_machine(state, part)
    if station != part.station:
        part.put_down(station, state.now)
    part.go_to_step(step)
    part.forget_failures()
    state.outbox.tell(Topic.JOB, f"An operator says that {part.name} is at {station}, before step {step}.")
    jobs.lift_hold(state, part, "an operator has placed it")
    state.agenda.replan(f"{part.name} is corrected", urgent=True)
    jobs.end_if_over(state, part)


def remove(state: State, request: RemovePart) -> None:
    if (ending := state.ledger.endings.get(request.job)) in (Ending.CANCELLED, Ending.SCRAPPED):
        raise Duplicate(f"job {request.job!r} is already {ending.value}, and its part is gone")
    part = open_part(state, request.job)
    if not part.given_up:
        raise Refused(f"job {part.name!r} is neither cancelled nor scrapped")
    if part.gone:
        raise Duplicate(f"the part of {part.name!r} is already gone")
    _require_off_any_errand(state, part)

    _take_off_agvs(state, part)
    _take_out_of_machine(state, part)
    part.lose(state.now)
    state.outbox.tell(Topic.JOB, f"An operator says that the part of {part.name} is gone.")
    state.agenda.replan(f"{part.name} is gone", urgent=True)
    jobs.end_if_over(state, part)


def _require_off_any_errand(state: State, part: Part) -> None:
    errand = state.agvs[part.agv].errand if part.agv else None
    if errand and errand.released:
        raise Refused(f"{part.name!r} is on {part.agv}; end the transport {errand.id} first")


def _take_off_agvs(state: State, part: Part) -> None:
    for agv in state.agvs.values():
        if agv.name == part.agv and agv.errand:
            agv.end_errand(done=False)
        if agv.stray == part.name:
            agv.see_stray(None)


def _take_out_of_machine(state: State, part: Part) -> None:
    """The part is not in its machine after all, so a busy machine works on another."""
    machine = state.machines[part.machine] if part.machine else None
    if machine and machine.running:
        started = machine.running.start
        operations.take_out(state, machine, f"{part.name} is corrected")
        if machine.report.state is MachineState.BUSY:
            operations.start_whatever_runs(state, machine, started, but=part)


def end_transport(state: State, request: EndTransport) -> None:
    for agv, errand in state.errands():
        if errand.id == request.transport and errand.released:
            result = Result.DONE if request.result is Result.DONE else Result.CANCELLED
            state.outbox.tell(Topic.AGV, f"An operator says that {agv.name}'s {errand} is {result.value}.")
            if isinstance(errand, Transport):
                errand.see_load()  # nobody can tell how far a silent AGV has come
            errands.close(state, agv, errand, Outcome(errand.id, result), on_board=False, by_hand=True)
            state.agenda.replan(f"{errand.id} is ended by hand", urgent=True)
            return
    raise Refused(f"there is no released transport {request.transport!r:.210}")
