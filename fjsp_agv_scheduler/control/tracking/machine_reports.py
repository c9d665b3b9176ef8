"""Turns a machine's reports into operations that start, pause, finish and abort.

A report tells the machine's whole state, and any may be lost. So each is read in the sequence in which things must
have happened: the end of the operation that was running, an operation that ran unseen, then what runs now.
"""

from dataclasses import replace

from ...model.signals import Level, MachineReport, MachineState, OperationRef
from ..events import Topic
from ..stages import Move
from . import identify, jobs, operations, outages, sanitise
from .evidence import AT_REST, Finding, differ, weigh
from .state import State
from .things.machine import Machine
from .things.operation import Operation, names
from .things.part import Part

_WHY_HELD = {
    Finding.MAYBE_ABORTED: "{machine} may have aborted step {step} unseen; say whether it is done",
    Finding.OVERTAKEN: "{machine} has finished other work and perhaps not step {step}; say whether it is done",
    Finding.LEFT: "{machine} went on to other work without finishing step {step}",
}
_WHY_DROPPED = {
    Finding.NEVER_STARTED: "{machine} had not started {job}",
    Finding.MISTAKEN: "{machine} has changed its work",
}


def take_report(state: State, report: MachineReport) -> None:
    machine = state.machines.get(report.machine)
    if machine is None:
        state.outbox.warn_once(Topic.MACHINE, f"Ignoring reports on the unknown machine {report.machine!r:.80}.")
        return
    if state.is_manual(machine):
        state.outbox.warn_once(Topic.MACHINE, f"Ignoring a PLC's reports on {machine.name}, which is manual.")
        return
    last = machine.report
    if report == last:
        return
    report = (
        replace(last, state=report.state) if report.state is MachineState.UNKNOWN else sanitise.machine_report(report)
    )
    machine.take_report(report)
    if _gist(report) != _gist(last):
        state.agenda.note_change()
        _follow(state, machine, last)
    outages.follow_estimate(state, machine, last.state, last.repair)
    running, remaining = machine.running, report.remaining
    if running and remaining is not None and remaining != last.remaining and report.state is MachineState.BUSY:
        running.expect_end(state.clock.from_now(remaining))
        state.check_drift(machine.name, running.expected_end, running.planned_end)


def _gist(report: MachineReport) -> tuple[object, ...]:
    return report.state, report.current, report.finished, report.aborted, report.aborts


def _follow(state: State, machine: Machine, last: MachineReport) -> None:
    report = machine.report
    if stood_still := outages.follow(state, machine, last.state):
        machine.pause(state.clock, stood_still)
    if report.state is MachineState.UNKNOWN:
        return
    if not machine.heard:  # what the tags hold at first is from before this run
        machine.hear()
        last = replace(last, finished=report.finished, aborted=report.aborted)
    finished = _newly_finished(state, machine, last)
    if running := machine.running:
        _act_on(state, machine, running, weigh(running, report, last, finished))
        if finished and machine.running is None and machine.has_just_done(finished):
            finished = None
    else:
        _hold_if_aborted_unseen(state, machine, last)
    if finished:
        _finish_unseen(state, machine, finished)
    if machine.running is None:
        _take_up_new_work(state, machine, last)
    elif stood_still:
        state.check_drift(machine.name, machine.running.expected_end, machine.running.planned_end)


def _newly_finished(state: State, machine: Machine, last: MachineReport) -> OperationRef | None:
    """What the `finished` tag says that bears on the present. The tag may lag behind the machine's state."""
    report, running = machine.report, machine.running
    if (ref := report.finished) is None or ref == last.finished:
        return None
    names_running = running is not None and (ref.job, ref.step) == (running.job, running.step)
    if machine.has_just_done(ref) and not names_running:
        return None
    if running and report.state not in AT_REST and running.is_named_by(report.current) and not running.is_named_by(ref):
        _finish_unseen(state, machine, ref)
        return None
    return ref


def _act_on(state: State, machine: Machine, running: Operation, finding: Finding) -> None:
    words = {"machine": machine.name, "job": running.job, "step": running.step}
    match finding:
        case Finding.RUNNING:
            running.see_running()
        case Finding.STOPPED:
            running.see_stopped()
            operations.drop_if_unwanted(state, machine)
        case Finding.ABORTED:
            operations.abort(state, machine)
        case Finding.SEEMS_FINISHED if running.assumed:
            _finish_unless_its_duration_is_odd(state, machine, running)
        case Finding.FINISHED | Finding.SEEMS_FINISHED:
            operations.finish(state, machine)
        case _ if finding in _WHY_HELD:
            operations.abandon(state, machine, _WHY_HELD[finding].format(**words))
        case _ if finding in _WHY_DROPPED:
            operations.drop(state, machine, _WHY_DROPPED[finding].format(**words))


def _finish_unless_its_duration_is_odd(state: State, machine: Machine, running: Operation) -> None:
    if doubts := identify.doubts_from_duration(state, machine, running):
        for part, reason in doubts:
            jobs.hold(state, part, reason)
        operations.drop(state, machine, f"{running.job} is held")
    else:
        operations.finish(state, machine)


def _hold_if_aborted_unseen(state: State, machine: Machine, last: MachineReport) -> None:
    """An operation began and was given up between two reports. The released one is the likeliest."""
    report, cleared = machine.report, machine.cleared
    if differ(report.aborts, last.aborts) and not report.aborted and not last.aborted:
        state.outbox.tell(Topic.MACHINE, f"{machine.name} has counted an abort that was not seen.", Level.WARN)
        if cleared and (part := state.part(cleared.job)):
            jobs.hold(state, part, _WHY_HELD[Finding.MAYBE_ABORTED].format(machine=machine.name, step=cleared.step))


def _finish_unseen(state: State, machine: Machine, ref: OperationRef) -> None:
    """The whole operation fell between two reports."""
    taken_to = _taken_elsewhere(machine, state.part(ref.job))
    with machine.as_before_running():
        if part := identify.named(state, machine, ref):
            operations.start_unseen(state, machine, part)
            operations.finish(state, machine)
            if taken_to and part.name in state.parts:
                part.put_down(taken_to, state.now)


def _taken_elsewhere(machine: Machine, part: Part | None) -> str | None:
    """Where a part lies that was moved on for the same step. It stays there, since news of its step is only late."""
    moved_on = part is not None and part.sent_for == part.step and part.transports.get(part.step, 0) > 1
    return part.station if part and moved_on and part.station != machine.name else None


def _take_up_new_work(state: State, machine: Machine, last: MachineReport) -> None:
    report = machine.report
    if report.state is MachineState.BUSY:
        operations.start_whatever_runs(state, machine, state.now)
    elif report.aborted and (not last.aborted or report.current != last.current):
        if part := _waiting_part(state, machine):
            operations.start_unseen(state, machine, part)
            operations.abort(state, machine)
    elif report.state is MachineState.SETUP:
        upcoming = report.current or machine.released
        if part := state.part(upcoming.job if upcoming else None):
            operations.set_up(state, machine, part)
    elif report.state is MachineState.DOWN and report.current and not report.aborted:
        setting_up = last.state is MachineState.SETUP and not state.clock.reached(machine.setup_ends)
        left_standing = last.state is MachineState.IDLE and report.current == last.current
        if not setting_up and not left_standing and (part := _waiting_part(state, machine)):
            operations.start(state, machine, part, state.now, Move.MENTION)


def _waiting_part(state: State, machine: Machine) -> Part | None:
    """The part that a machine which is not busy speaks of, where it lies there ready for this machine."""
    ref, cleared = machine.report.current, machine.cleared
    if ref is None and cleared and cleared.job:
        ref = OperationRef(cleared.job, cleared.step)
    part = state.part(ref.job if ref else None)
    if ref is None or part is None or not part.active or machine.has_just_done(ref):
        return None
    fits = names(ref, part.name, part.step) and machine.name in part.options
    return part if fits and state.lies_at(part, machine.name) else None
