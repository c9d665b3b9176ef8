"""Turns a machine's reports into operations that start, pause, finish and abort.

A report is a level, and any may be lost, so each is read in the order in which things must have happened: the
end of the operation that was running, an operation that ran unseen, then what runs now.
"""

from dataclasses import replace

from ..model.plan import Operation
from ..model.signals import Level, MachineReport, MachineState, OperationRef
from . import absence, identify, parts, sanitise
from .events import Ending, Topic
from .state import State
from .tracks import MachineTrack, Part, Run

_AT_REST = (MachineState.IDLE, MachineState.SETUP)
_ASK = "say whether it is done"


def take_report(state: State, report: MachineReport) -> None:
    machine = state.machines.get(report.machine)
    if machine is None:
        state.tell_of_stranger(Topic.MACHINE, f"Ignoring reports on the unknown machine {report.machine!r:.80}.")
        return
    last = machine.report
    if report == last:
        return
    unknown = report.state is MachineState.UNKNOWN
    machine.report = report = replace(last, state=report.state) if unknown else sanitise.machine_report(report)
    if _gist(report) != _gist(last):
        state.changed = True
        _follow(state, machine, last)
    # A tag that does not count down must not push its estimate on with every report.
    if report.repair != last.repair or (report.state is MachineState.DOWN and last.state is not report.state):
        absence.take_estimate(state, machine, report.repair)
    absence.review(state, machine)
    remaining = report.remaining
    if machine.run and remaining is not None and remaining != last.remaining and report.state is MachineState.BUSY:
        machine.run.ends = state.after(state.now, remaining)
        state.check_drift(machine.name, machine.run.ends, machine.run.planned)


def _gist(report: MachineReport) -> tuple[object, ...]:
    return report.state, report.current, report.finished, report.aborted, report.aborts


def _follow(state: State, machine: MachineTrack, last: MachineReport) -> None:
    report = machine.report
    stood_still = absence.follow(state, machine, last.state)
    if stood_still:
        _delay(state, machine, stood_still)
    if report.state is MachineState.UNKNOWN:
        if machine.run:
            machine.run.unwatched = True
        return
    if not machine.heard:  # what the tags hold at first is from before this run
        machine.heard, last = True, replace(last, finished=report.finished, aborted=report.aborted)
    finished = report.finished if report.finished != last.finished else None
    if finished and machine.last_done and _names(finished, *machine.last_done) and not _names_run(machine, finished):
        finished = None  # the tag has caught up with an end that was already seen
    if finished and (run := machine.run) and _still_on(report, run) and not _names(finished, run.job, run.step):
        _finish_unseen(state, machine, finished)  # late news of the operation before
        finished = None
    if machine.run is None:
        _hold_if_aborted_unseen(state, machine, last)
    elif _close_run(state, machine, machine.run, last, finished):
        finished = None if finished and machine.last_done and _names(finished, *machine.last_done) else finished
    if finished:
        _finish_unseen(state, machine, finished)
    if machine.run is None:
        _open_run(state, machine, last)
    elif stood_still:
        state.check_drift(machine.name, machine.run.ends, machine.run.planned)


def _delay(state: State, machine: MachineTrack, by: float) -> None:
    if machine.run:
        machine.run.paused += by
        machine.run.ends = state.after(machine.run.ends, by)
    machine.setup_ends = state.after(machine.setup_ends, by)


def _names(ref: OperationRef, job: str | None, step: int) -> bool:
    return ref.job == job and ref.step in (None, step)


def _names_run(machine: MachineTrack, ref: OperationRef) -> bool:
    return machine.run is not None and (ref.job, ref.step) == (machine.run.job, machine.run.step)


def _still_on(report: MachineReport, run: Run) -> bool:
    return report.state not in _AT_REST and report.current is not None and _names(report.current, run.job, run.step)


def _close_run(
    state: State, machine: MachineTrack, run: Run, last: MachineReport, finished: OperationRef | None
) -> bool:
    """End the running operation where the report shows that it is over."""
    report = machine.report
    busy = report.state is MachineState.BUSY
    other = report.current is not None and not _names(report.current, run.job, run.step)
    if run.job is None or (run.assumed and other and busy):
        if report.state in _AT_REST or (busy and report.current is not None):
            drop_run(state, machine, f"{machine.name} has changed its work")
    elif finished and finished.job == run.job and (finished.step or run.step) >= run.step:
        _finish(state, machine, run, confirmed=True)
    elif finished:
        _finish_unless_in_doubt(state, machine, run, last, overtaken=True)
    elif busy and not other:
        run.interrupted = run.unconfirmed = False
    elif (report.aborted and not other) or _counts_its_abort(report, last, run):
        _abort(state, machine, run)
    elif report.state is MachineState.DOWN and not other:
        run.interrupted = True
    elif run.unconfirmed:
        drop_run(state, machine, f"{machine.name} had not started {run.job}")
    elif _seems_done(report, run):
        _finish_unless_in_doubt(state, machine, run, last, overtaken=False)
    elif _differ(report.aborts, run.aborts):
        abandon(state, machine, _may_have_aborted(machine, run.step))
    elif other and report.state is not MachineState.IDLE:
        abandon(state, machine, f"{machine.name} went on to other work without finishing step {run.step}")
    else:
        run.interrupted = True
    return machine.run is None


def _differ(count: int | None, earlier: int | None) -> bool:
    """Any change counts, since a counter may wrap around or be reset."""
    return count is not None and earlier is not None and count != earlier


def _counts_its_abort(report: MachineReport, last: MachineReport, run: Run) -> bool:
    """The count has moved before our eyes, so it is about this operation."""
    watched = last.state is not MachineState.UNKNOWN and not run.unconfirmed
    return watched and last.aborts == run.aborts and _differ(report.aborts, run.aborts)


def _seems_done(report: MachineReport, run: Run) -> bool:
    """The machine has left the operation, and has no way to tell more."""
    if report.finished is None:
        return not run.interrupted and not report.names_finished
    return not run.interrupted and report.state in _AT_REST and _names(report.finished, run.job, run.step)


def _finish_unless_in_doubt(
    state: State, machine: MachineTrack, run: Run, last: MachineReport, *, overtaken: bool
) -> None:
    """No tag says how the operation ended. `overtaken`: the machine has finished another one since."""
    report = machine.report
    if report.aborts is not None and run.aborts is not None:
        in_doubt = report.aborts != run.aborts
    else:
        in_doubt = overtaken or report.aborted or last.state is MachineState.UNKNOWN
    if overtaken and (run.assumed or run.interrupted):
        abandon(state, machine, f"{machine.name} has finished other work and perhaps not step {run.step}; {_ASK}")
    elif in_doubt:
        abandon(state, machine, _may_have_aborted(machine, run.step))
    else:
        _finish(state, machine, run, confirmed=report.finished is not None)


def _hold_if_aborted_unseen(state: State, machine: MachineTrack, last: MachineReport) -> None:
    """An operation began and was given up between two reports. The released one is the likeliest."""
    report, released = machine.report, machine.next
    if _differ(report.aborts, last.aborts) and not report.aborted and not last.aborted:
        state.tell(Topic.MACHINE, f"{machine.name} has counted an abort that was not seen.", Level.WARN)
        if released and released.ready_at is not None and (part := state.part(released.job)):
            parts.hold(state, part, _may_have_aborted(machine, released.step))


def _may_have_aborted(machine: MachineTrack, step: int) -> str:
    return f"{machine.name} may have aborted step {step} unseen; {_ASK}"


def drop_run(state: State, machine: MachineTrack, reason: str) -> Part | None:
    """Forget the running operation, and leave its part at the machine."""
    part = _clear(state, machine)
    state.replan(reason)
    return part


def abandon(state: State, machine: MachineTrack, reason: str) -> None:
    if part := drop_run(state, machine, f"{machine.name} has left an operation"):
        parts.hold(state, part, reason)


def _clear(state: State, machine: MachineTrack) -> Part | None:
    run, machine.run = machine.run, None
    part = state.part(run.job if run else None)
    if part is None or part.machine != machine.name:
        return None
    part.machine = None
    return part


def _finish(state: State, machine: MachineTrack, run: Run, *, confirmed: bool) -> None:
    assert run.job is not None
    part = _clear(state, machine)
    if part and run.assumed and not confirmed and identify.hold_if_doubtful(state, machine, part, run):
        return
    machine.last_done = (run.job, run.step)
    _record(state, machine, run, aborted=False)
    state.tell(Topic.PROGRESS, f"{machine.name} has finished step {run.step} of {run.job}.")
    state.check_drift(machine.name, state.now, run.planned)
    if part:
        part.step = run.step + 1
        parts.end_if_over(state, part)


def _abort(state: State, machine: MachineTrack, run: Run) -> None:
    _record(state, machine, run, aborted=True)
    what = f"{machine.name} aborted step {run.step}"
    part = drop_run(state, machine, f"{what} of {run.job}")
    if part is None or part.ending:
        return
    part.sent_for = part.step
    if state.settings.on_abort == "hold":
        parts.hold(state, part, f"{what}; say redo or scrap")
        return
    state.tell(Topic.JOB, f"{what} of {part.name}.", Level.WARN)
    if state.settings.on_abort == "scrap":
        parts.give_up(state, part, Ending.SCRAPPED)


def _record(state: State, machine: MachineTrack, run: Run, *, aborted: bool) -> None:
    times = {"start": run.started, "end": state.now, "setup": run.setup}
    state.observe(Operation(job=run.job, step=run.step, machine=machine.name, aborted=aborted, **times))


def _finish_unseen(state: State, machine: MachineTrack, ref: OperationRef) -> None:
    """The whole operation fell between two reports."""
    running, product, machine.run = machine.run, machine.product, None
    if part := identify.named(state, machine, ref):
        _finish(state, machine, _start_unseen(state, machine, part), confirmed=True)
    if running:
        machine.run, machine.product = running, product


def _start_unseen(state: State, machine: MachineTrack, part: Part) -> Run:
    ready_at = machine.next.ready_at if machine.next and machine.next.job == part.name else None
    began = state.before(state.now, part.options[machine.name])
    return start(state, machine, part, min(state.now, max(began, ready_at or 0.0, part.arrived)))


def _open_run(state: State, machine: MachineTrack, last: MachineReport) -> None:
    report = machine.report
    if report.state is MachineState.BUSY:
        identify_run(state, machine, state.now)
    elif report.aborted and (not last.aborted or report.current != last.current):
        if part := _waiting_part(state, machine):
            _abort(state, machine, _start_unseen(state, machine, part))
    elif report.state is MachineState.SETUP:
        upcoming = report.current or machine.next
        if part := state.part(upcoming.job if upcoming else None):
            _set_up(state, machine, part.job.product_name)
    elif report.state is MachineState.DOWN and report.current and not report.aborted:
        set_up = last.state is MachineState.SETUP and not state.reached(machine.setup_ends)
        left_standing = last.state is MachineState.IDLE and report.current == last.current
        if not set_up and not left_standing and (part := _waiting_part(state, machine)):
            run = start(state, machine, part, state.now)
            run.unconfirmed = run.interrupted = True


def _waiting_part(state: State, machine: MachineTrack) -> Part | None:
    """The part that a machine which is not busy speaks of, where it lies there ready for this machine."""
    ref = machine.report.current
    if ref is None and machine.next and machine.next.ready_at is not None:
        ref = OperationRef(machine.next.job, machine.next.step)
    part = state.part(ref.job if ref else None)
    if ref is None or part is None or not part.active or (machine.last_done and _names(ref, *machine.last_done)):
        return None
    fits = _names(ref, part.name, part.step) and machine.name in part.options
    return part if fits and parts.is_at(state, part, machine.name) else None


def _set_up(state: State, machine: MachineTrack, product: str) -> None:
    if product != machine.product:
        machine.setup = state.shop.machine[machine.name].setup_time(machine.product, product)
        machine.product, machine.setup_ends = product, state.after(state.now, machine.setup)


def identify_run(state: State, machine: MachineTrack, started: float, but: Part | None = None) -> None:
    """The machine is busy, and no operation of ours is known to run there."""
    ref = machine.report.current
    likely = identify.assumed(state, machine, but) if ref is None else [identify.named(state, machine, ref)]
    if likely and likely[0] and likely[0] is not but:
        run = start(state, machine, likely[0], started)
        run.assumed, run.rivals = ref is None, tuple(rival.name for rival in likely[1:] if rival)
        return
    ends = state.after(state.now, state.slack)
    machine.run = Run(None, 0, started, 0.0, ends, ends)
    what = "work that is not in the plan" if ref is None else f"{ref.job!r:.80}, which is not due there"
    state.tell(Topic.MACHINE, f"{machine.name} is busy with {what}.", Level.WARN)
    state.replan(f"{machine.name} is busy with other work", optimise=False)


def start(state: State, machine: MachineTrack, part: Part, started: float) -> Run:
    parts.lift_hold(state, part, f"{machine.name} has taken up step {part.step}")
    _set_up(state, machine, part.job.product_name)
    duration = part.options[machine.name]
    ends = state.after(started, duration)
    planned = _planned_end(state, machine, part)
    if planned is None:
        state.replan(f"{machine.name} has started {part.name} out of turn")
    else:
        state.check_drift(machine.name, ends, planned)
    machine.run = Run(part.name, part.step, started, duration, ends, planned or ends, machine.setup)
    machine.run.aborts = machine.report.aborts
    machine.next, machine.setup, machine.setup_ends = None, 0.0, 0.0
    part.machine = part.station = machine.name
    state.machine_news = True
    state.tell(Topic.PROGRESS, f"{machine.name} has started step {part.step} of {part.name}.")
    return machine.run


def _planned_end(state: State, machine: MachineTrack, part: Part) -> float | None:
    """When the plan has this operation end, if it is the machine's next."""
    queue, step = state.operations[machine.name], (part.name, part.step)
    if machine.next:
        return machine.next.planned if (machine.next.job, machine.next.step) == step else None
    return queue.popleft().end if queue and (queue[0].job, queue[0].step) == step else None
