"""What the start and the end of an operation do to its machine, its part and the plan."""

from ...model import plan as rows
from ...model.signals import Level
from ..events import Ending, Topic
from ..stages import Move
from . import identify, jobs
from .evidence import AT_REST
from .state import State
from .things.machine import Machine
from .things.operation import Operation
from .things.part import Part


def set_up(state: State, machine: Machine, part: Part) -> None:
    product = part.job.product_name
    machine.set_up(state.clock, product, state.shop.machine[machine.name].setup_time(machine.product, product))


def start(state: State, machine: Machine, part: Part, started: float, move: Move = Move.START) -> Operation:
    jobs.lift_hold(state, part, f"{machine.name} has taken up step {part.step}")
    set_up(state, machine, part)
    duration = part.options[machine.name]
    end, planned = state.clock.after(started, duration), _planned_end(state, machine, part)
    if planned is None:
        state.agenda.replan(f"{machine.name} has started {part.name} out of turn")
    else:
        state.check_drift(machine.name, end, planned)
    operation = machine.begin(move, part.name, part.step, started, end, duration)
    operation.plan_for(started, planned or end)
    part.start(machine.name)
    if state.is_manual(machine):
        machine.show_manual_work()
    state.agenda.tell_machines()
    state.outbox.tell(Topic.PROGRESS, f"{machine.name} has started step {part.step} of {part.name}.")
    return operation


def _planned_end(state: State, machine: Machine, part: Part) -> float | None:
    """When the plan has this operation end, if it is the machine's next."""
    if released := machine.released:
        return released.planned_end if (released.job, released.step) == (part.name, part.step) else None
    row = state.schedule.take_operation_if_next(machine.name, part.name, part.step)
    return row.end if row else None


def start_unseen(state: State, machine: Machine, part: Part) -> None:
    """Only its end is known, so it is taken to have lasted as long as it should."""
    cleared_at = machine.cleared.cleared_at if machine.cleared and machine.cleared.job == part.name else None
    began = state.clock.before(state.now, part.options[machine.name])
    start(state, machine, part, min(state.now, max(began, cleared_at or 0.0, part.arrived)))


def start_whatever_runs(state: State, machine: Machine, started: float, but: Part | None = None) -> None:
    """The machine is busy, and no operation of ours is known to run there."""
    ref = machine.report.current
    likely = identify.assumed(state, machine, but) if ref is None else [identify.named(state, machine, ref)]
    if likely and likely[0] and likely[0] is not but:
        operation = start(state, machine, likely[0], started)
        if ref is None:
            operation.assume(tuple(rival.name for rival in likely[1:] if rival))
        return
    machine.begin_foreign_work(started, state.clock.from_now(state.schedule.tolerance))
    what = "work that is not in the plan" if ref is None else f"{ref.job!r:.80}, which is not due there"
    state.outbox.tell(Topic.MACHINE, f"{machine.name} is busy with {what}.", Level.WARN)
    state.agenda.replan(f"{machine.name} is busy with other work", optimise=False)


def finish(state: State, machine: Machine) -> None:
    operation, part = _end(state, machine, Move.FINISH)
    state.outbox.tell(Topic.PROGRESS, f"{machine.name} has finished step {operation.step} of {operation.job}.")
    state.check_drift(machine.name, state.now, operation.planned_end)
    if part:
        part.go_to_step(operation.step + 1)
        jobs.end_if_over(state, part)


def abort(state: State, machine: Machine) -> None:
    operation, part = _end(state, machine, Move.ABORT)
    what = f"{machine.name} aborted step {operation.step}"
    state.agenda.replan(f"{what} of {operation.job}")
    if part is None:
        return
    if part.given_up:
        jobs.end_if_over(state, part)
        return
    part.stay_for_step()
    if state.settings.on_abort == "hold":
        jobs.hold(state, part, f"{what}; say redo or scrap")
        return
    state.outbox.tell(Topic.JOB, f"{what} of {part.name}.", Level.WARN)
    if state.settings.on_abort == "scrap":
        jobs.give_up(state, part, Ending.SCRAPPED)


def drop(state: State, machine: Machine, reason: str) -> Part | None:
    """Forget the running operation, and leave its part at the machine."""
    part = take_out(state, machine, reason)
    if part and part.given_up:
        jobs.end_if_over(state, part)
    return part


def take_out(state: State, machine: Machine, reason: str) -> Part | None:
    """`drop`, for a caller who has yet to say where the part is."""
    state.agenda.replan(reason)
    return _end(state, machine, Move.DROP)[1]


def drop_if_unwanted(state: State, machine: Machine) -> None:
    """A machine that has come to rest need not take up a job again that is cancelled or scrapped."""
    running = machine.running
    part = state.part(running.job) if running and running.stopped and machine.report.state in AT_REST else None
    if part and part.given_up:
        drop(state, machine, f"{machine.name} has left {part.name}")


def abandon(state: State, machine: Machine, why_held: str) -> None:
    """Nobody knows how the running operation ended, so an operator must say."""
    if part := drop(state, machine, f"{machine.name} has left an operation"):
        jobs.hold(state, part, why_held)


def _end(state: State, machine: Machine, move: Move) -> tuple[Operation, Part | None]:
    operation = machine.running
    assert operation
    machine.end_operation(move)
    if state.is_manual(machine):
        machine.show_manual_work(None if move is Move.DROP else operation, aborted=move is Move.ABORT)
    if move is not Move.DROP:
        times = {"start": operation.start, "end": state.now, "setup": operation.setup, "aborted": move is Move.ABORT}
        state.outbox.observe(rows.Operation(job=operation.job, step=operation.step, machine=machine.name, **times))
    part = state.part(operation.job)
    if part is None or part.machine != machine.name:
        return operation, None
    part.stop()
    return operation, part
