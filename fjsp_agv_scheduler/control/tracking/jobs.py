"""The life of a job: accepted, held, given up, and ended exactly once."""

from ...model.shop import Job
from ...model.signals import Level
from ..events import Ending, JobEnded, Observed, Topic
from .state import State
from .things.part import Part


def accept(state: State, job: Job) -> None:
    state.ledger.accept(job, state.shop.depot, state.now)
    state.outbox.send(Observed(job))


def hold(state: State, part: Part, reason: str) -> None:
    """Plan without this job until an operator has looked at it."""
    if not part.given_up and part.hold_reason != reason:
        part.hold(reason)
        state.outbox.tell(Topic.JOB, f"{part.name} is held: {reason}.", Level.ERROR)
        state.agenda.replan(f"{part.name} is held")


def lift_hold(state: State, part: Part, because: str) -> None:
    if part.held:
        part.resume()
        state.outbox.tell(Topic.JOB, f"{part.name} goes on: {because}.")
        state.agenda.replan(f"{part.name} goes on")


def give_up(state: State, part: Part, ending: Ending) -> None:
    """Cancel or scrap."""
    part.give_up(ending)
    state.agenda.replan(f"{part.name} is {ending.value}")
    end_if_over(state, part)


def end_if_over(state: State, part: Part) -> None:
    if _is_over(state, part) and not any(transport.job == part.name for _, transport in state.transports()):
        ending = state.ledger.end(part)
        state.outbox.send(JobEnded(part.name, ending, state.now))
        state.outbox.tell(Topic.JOB, f"{part.name} is {ending.value}.")
        if ending is Ending.FINISHED:
            _age_older_jobs(state, part)


def _is_over(state: State, part: Part) -> bool:
    return part.given_up or (part.active and not part.options and state.shop.exit in (None, part.station))


def _age_older_jobs(state: State, finished: Part) -> None:
    for part in state.parts.values():
        if part.generation >= finished.generation:
            break
        if part.job.due is None and part.active and part.job.release <= finished.accepted:
            part.count_overtaking()
            if part.overtaken == state.settings.max_overtaken:
                state.agenda.replan(f"{part.name} has waited long enough")
