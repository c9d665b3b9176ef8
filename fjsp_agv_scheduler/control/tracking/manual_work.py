"""What people report at a manual station. Unlike a PLC's report, a word that cannot be true is refused."""

from ...model.signals import OperationRef
from ..events import Duplicate, Refused, ReportWork, Work
from . import identify, operations
from .corrections import open_part
from .state import State
from .things.machine import Machine
from .things.part import Part


def take(state: State, request: ReportWork) -> None:
    machine = state.machines.get(request.machine)
    if machine is None:
        raise Refused(f"unknown machine {request.machine!r:.210}")
    if not state.is_manual(machine):
        raise Refused(f"{machine.name} is not manual, so its PLC reports its work")
    if request.work is Work.STARTED:
        _start(state, machine, request.job)
    else:
        _end(state, machine, request)
    state.agenda.note_change()


def _start(state: State, machine: Machine, job: str | None) -> None:
    if running := machine.running:
        if job == running.job:
            raise Duplicate(f"{machine.name} has already started {job!r}")
        raise Refused(f"{machine.name} is still on {running.job!r}; report that as finished or aborted first")
    if job is None and (job := machine.cleared.job if machine.cleared else None) is None:
        raise Refused(f"no part is ready for {machine.name}; name the job")
    operations.start(state, machine, _take_up(state, machine, job), state.now)


def _end(state: State, machine: Machine, request: ReportWork) -> None:
    running, report, job = machine.running, machine.report, request.job
    if running and job not in (None, running.job):
        raise Refused(f"{machine.name} is on {running.job!r}, not on {job!r:.210}")
    if running is None:
        if job is None:
            raise Refused(f"{machine.name} has started nothing; name the job")
        if report.current and report.current.job == job and report.aborted == (request.work is Work.ABORTED):
            raise Duplicate(f"{machine.name} has already {request.work.value} {job!r}")
        operations.start_unseen(state, machine, _take_up(state, machine, job))  # nobody reported its start
    if running and running.job is None:
        operations.drop(state, machine, f"{machine.name} has changed its work")
    elif request.work is Work.FINISHED:
        operations.finish(state, machine)
    else:
        operations.abort(state, machine)


def _take_up(state: State, machine: Machine, job: str) -> Part:
    part = open_part(state, job)
    if reason := identify.doubt(state, machine, part, part.step):
        raise Refused(f"{machine.name} cannot be on step {part.step} of {job!r}: {reason}")
    if part.gone or not (state.lies_at(part, machine.name) or identify.inbound(state, part, machine)):
        raise Refused(f"the part of {job!r} is not known to be at {machine.name}; say where it is first")
    identify.named(state, machine, OperationRef(job, part.step))
    return part
