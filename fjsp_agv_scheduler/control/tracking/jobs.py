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
    if (part.active or part.held) and part.hold_reason != reason:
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
    part.forget_failures()
    state.agenda.replan(f"{part.name} is {ending.value}")
    end_if_over(state, part)
    if part.name in state.parts:
        state.outbox.tell(Topic.JOB, f"{part.name} is given up as {ending.value}, and ends once it is out of the way.")


def end_if_over(state: State, part: Part) -> None:
    if _is_over(state, part) and not any(transport.job == part.name for _, transport in state.transports()):
        ending = state.ledger.end(part)
        state.outbox.send(JobEnded(part.name, ending, state.now))
        state.outbox.tell(Topic.JOB, f"{part.name} is {ending.value}.")
        if ending is Ending.FINISHED:
            _age_older_jobs(state, part)


def _is_over(state: State, part: Part) -> bool:
    if not part.given_up:
        return part.active and has_left(state, part, part.station, part.step)
    running = state.machines[part.machine].running if part.machine else None
    # Whoever scraps a part in a machine that has stopped does not mean it to be finished.
    if running and not (running.stopped and part.ending is Ending.SCRAPPED):
        return False
    return not must_be_carried_off(state, part, part.station, part.step)


def has_left(state: State, part: Part, station: str | None, step: int) -> bool:
    """Whether a part at this station, before this step, is out of the shop."""
    return step > len(part.job.steps) and state.shop.exit in (None, station)


def must_be_carried_off(state: State, part: Part, station: str | None, step: int) -> bool:
    """Whether a cancelled or scrapped part would be in the way at this station."""
    shop = state.shop
    if station in (None, shop.scrap_station, shop.depot) or has_left(state, part, station, step):
        return False
    return shop.scrap is not None or station in shop.places


def is_left_to_people(state: State, part: Part) -> bool:
    """The AGVs have failed too often to carry off this cancelled or scrapped part."""
    return part.failures >= state.settings.max_attempts


def _age_older_jobs(state: State, finished: Part) -> None:
    for part in state.parts.values():
        if part.generation >= finished.generation:
            break
        if part.job.due is None and part.active and part.job.release <= finished.accepted:
            part.count_overtaking()
            if part.overtaken == state.settings.max_overtaken:
                state.agenda.replan(f"{part.name} has waited long enough")
