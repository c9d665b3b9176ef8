"""Service requests, to and from the control core's."""

from typing import Any

from .. import msg, srv
from ..control import events
from ..formats.documents import spell_place, validate_tree
from ..model.base import InputError
from ..model.shop import Job
from ..model.signals import Result
from ..runtime.clock import Timebase
from .convert import nanoseconds, stamp, time_from, value_from


def submit_job(job: Job, timebase: Timebase) -> srv.SubmitJob.Request:
    """The request that orders this job."""
    return srv.SubmitJob.Request(
        name=job.name,
        product=job.product or "",
        steps=[
            msg.JobStep(machines=list(step), seconds=[time * timebase.seconds_per_unit for time in step.values()])
            for step in job.steps
        ],
        release=stamp(job.release or None, timebase),
        due=stamp(job.due, timebase),
        priority=float(job.priority),
    )


def job_from(request: srv.SubmitJob.Request, timebase: Timebase) -> Job:
    """Raises `InputError`. A time before the run's time zero is read as that."""
    tree: dict[str, Any] = {
        "name": request.name,
        "product": request.product or None,
        "steps": [_step_from(step, number, timebase) for number, step in enumerate(request.steps, 1)],
        "priority": request.priority,
    }
    for field in ("release", "due"):
        if nanoseconds(time := getattr(request, field)):
            tree[field] = max(0.0, time_from(time, timebase))
    return validate_tree(tree, Job, lambda place: spell_place(place) or "the order")


def _step_from(step: msg.JobStep, number: int, timebase: Timebase) -> dict[str, float]:
    if len(step.machines) != len(step.seconds):
        raise InputError(f"steps[{number}]: {len(step.machines)} machines, but {len(step.seconds)} times")
    if len({machine.strip() for machine in step.machines}) < len(step.machines):
        raise InputError(f"steps[{number}]: a machine is listed twice")
    return {m: seconds / timebase.seconds_per_unit for m, seconds in zip(step.machines, step.seconds, strict=True)}


def event_from(request: Any, timebase: Timebase) -> events.Request:
    """A request of any of our services, for the controller. Raises `InputError`."""
    match request:
        case srv.SubmitJob.Request():
            return events.SubmitJobs((job_from(request, timebase),))
        case srv.CancelJob.Request():
            return events.CancelJob(request.name)
        case srv.Reschedule.Request():
            note = "".join(letter if letter.isprintable() else " " for letter in request.note[:200]).strip()
            return events.Reschedule(f"a request ({note})") if note else events.Reschedule()
        case srv.ReportWork.Request():
            return _work_from(request)
    return _correction_from(request)


def _work_from(request: srv.ReportWork.Request) -> events.ReportWork:
    try:
        work = value_from(srv.ReportWork.Request, "WORK", events.Work, request.work)
    except ValueError:
        raise InputError(f"work must be 1 (started), 2 (finished) or 3 (aborted), not {request.work}") from None
    return events.ReportWork(request.machine, work, request.job or None)


def _correction_from(request: srv.Correct.Request) -> events.Request:
    match request.action:
        case request.ACTION_LOCATE_PART:
            return events.LocatePart(request.job, request.station or None, request.step or None)
        case request.ACTION_REDO_STEP:
            return events.RedoStep(request.job)
        case request.ACTION_SCRAP_JOB:
            return events.ScrapJob(request.job)
        case request.ACTION_CONFIRM_DELIVERY:
            return events.EndTransport(request.transport, Result.DONE)
        case request.ACTION_ABANDON_TRANSPORT:
            return events.EndTransport(request.transport, Result.CANCELLED)
        case request.ACTION_REMOVE_PART:
            return events.RemovePart(request.job)
    raise InputError(f"{request.action} is not an action")


def answer(refusal: InputError | None) -> msg.Answer:
    """The answer to a request that raised `refusal`, or with None was accepted."""
    if refusal is None:
        return msg.Answer(accepted=True, code=msg.Answer.CODE_ACCEPTED)
    codes = {events.Duplicate: msg.Answer.CODE_DUPLICATE, events.TryLater: msg.Answer.CODE_TRY_LATER}
    code = next((code for kind, code in codes.items() if isinstance(refusal, kind)), msg.Answer.CODE_REFUSED)
    return msg.Answer(accepted=False, code=code, reason=str(refusal)[:1000])
