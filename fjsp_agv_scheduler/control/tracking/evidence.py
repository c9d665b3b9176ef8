"""What a machine's report says about the operation that was running. It changes nothing."""

from enum import Enum, auto

from ...model.signals import MachineReport, MachineState, OperationRef
from .things.operation import Operation

AT_REST = (MachineState.IDLE, MachineState.SETUP)


class Finding(Enum):
    NO_NEWS = auto()
    RUNNING = auto()
    STOPPED = auto()
    FINISHED = auto()
    """A tag names it, or something that came after it."""
    SEEMS_FINISHED = auto()
    """The machine has come to rest, and has no tag that could say more."""
    ABORTED = auto()
    MAYBE_ABORTED = auto()
    OVERTAKEN = auto()
    """The machine has finished another operation, and this one had stopped or was only assumed."""
    LEFT = auto()
    """The machine has gone on to other work."""
    NEVER_STARTED = auto()
    MISTAKEN = auto()
    """It was not ours, or was wrongly assumed, and the machine now says otherwise."""


def weigh(operation: Operation, report: MachineReport, last: MachineReport, finished: OperationRef | None) -> Finding:
    """`finished` is what the machine has newly named as finished. That tag is the best evidence, so it comes first."""
    busy = report.state is MachineState.BUSY
    other_work = report.current is not None and not operation.is_named_by(report.current)
    if operation.job is None or (operation.assumed and other_work and busy):
        changed = report.state in AT_REST or (busy and report.current is not None)
        return Finding.MISTAKEN if changed else Finding.NO_NEWS
    if finished:
        return _after_a_finish(operation, report, finished)
    if busy and not other_work:
        return Finding.RUNNING
    if (report.aborted and not other_work) or _counts_its_abort(operation, report, last):
        return Finding.ABORTED
    if report.state is MachineState.DOWN and not other_work:
        return Finding.STOPPED
    return _after_leaving(operation, report, last, other_work)


def _after_a_finish(operation: Operation, report: MachineReport, ref: OperationRef) -> Finding:
    if ref.job == operation.job and (ref.step or operation.step) >= operation.step:
        return Finding.FINISHED
    if operation.assumed or operation.stopped:
        return Finding.OVERTAKEN
    return _by_count_of_aborts(operation, report, in_doubt=True)


def _after_leaving(operation: Operation, report: MachineReport, last: MachineReport, other_work: bool) -> Finding:
    """The machine is no longer on it, and no tag says how it ended."""
    if operation.unconfirmed:
        return Finding.NEVER_STARTED
    if _seems_done(operation, report):
        return _by_count_of_aborts(operation, report, in_doubt=report.aborted or last.state is MachineState.UNKNOWN)
    if differ(report.aborts, operation.aborts):
        return Finding.MAYBE_ABORTED
    return Finding.LEFT if other_work and report.state is not MachineState.IDLE else Finding.STOPPED


def _by_count_of_aborts(operation: Operation, report: MachineReport, *, in_doubt: bool) -> Finding:
    """Where the machine counts its aborts, the count decides. Otherwise `in_doubt` does."""
    if report.aborts is not None and operation.aborts is not None:
        in_doubt = report.aborts != operation.aborts
    if in_doubt:
        return Finding.MAYBE_ABORTED
    return Finding.SEEMS_FINISHED if report.finished is None else Finding.FINISHED


def _seems_done(operation: Operation, report: MachineReport) -> bool:
    if operation.stopped:
        return False
    if report.finished is None:
        return not report.names_finished
    return report.state in AT_REST and operation.is_named_by(report.finished)


def _counts_its_abort(operation: Operation, report: MachineReport, last: MachineReport) -> bool:
    """The count has moved before our eyes, so it is about this operation."""
    watched = last.state is not MachineState.UNKNOWN and not operation.unconfirmed
    return watched and last.aborts == operation.aborts and differ(report.aborts, operation.aborts)


def differ(count: int | None, earlier: int | None) -> bool:
    """Any change counts, since a counter may wrap around or be reset."""
    return count is not None and earlier is not None and count != earlier
