"""The life of a job: accepted, moved, held, and ended exactly once."""

from ..model.shop import Job
from ..model.signals import Level
from .events import Ending, JobEnded, Observed, Topic
from .state import REMEMBERED_JOBS, State
from .tracks import Part

_AGEING_WEIGHT = 0.1
"""An overtaken job starts well below real due dates, and gains on them with each further job that passes it."""


def accept(state: State, job: Job) -> None:
    totals = state.totals
    totals.accepted += 1
    generation = sum(totals.ended.values())
    state.parts[job.name] = Part(job, totals.accepted, state.now, generation, state.shop.depot, state.now)
    state.commands.append(Observed(job))


def is_at(state: State, part: Part, station: str) -> bool:
    """The part lies there, and no machine works on it. Without transport, parts move at once."""
    return part.machine is None and (part.station == station or not state.shop.has_transport)


def put_down(state: State, part: Part, station: str | None, sent_for: int | None = None) -> None:
    part.station, part.agv, part.arrived, part.sent_for = station, None, state.now, sent_for


def hold(state: State, part: Part, reason: str) -> None:
    if part.ending is None and part.hold != reason:
        part.hold = reason
        state.tell(Topic.JOB, f"{part.name} is held: {reason}.", Level.ERROR)
        state.replan(f"{part.name} is held")


def lift_hold(state: State, part: Part, because: str) -> None:
    if part.hold is not None:
        part.hold, part.failures = None, 0
        state.tell(Topic.JOB, f"{part.name} goes on: {because}.")
        state.replan(f"{part.name} goes on")


def give_up(state: State, part: Part, ending: Ending) -> None:
    """Cancel or scrap. The job ends once no AGV has an order for it."""
    part.ending, part.hold = ending, None
    state.replan(f"{part.name} is {ending.value}")
    end_if_over(state, part)


def end_if_over(state: State, part: Part) -> None:
    if part.ending is None:
        at_end = state.shop.exit is None or part.station == state.shop.exit
        if part.options or not at_end or part.hold:
            return
    if any(order.job == part.name for _, order in state.orders()):
        return
    ending = part.ending or Ending.FINISHED
    del state.parts[part.name]
    state.totals.ended[ending] += 1
    state.ended[part.name] = ending
    if len(state.ended) > REMEMBERED_JOBS:
        del state.ended[next(iter(state.ended))]
    state.commands.append(JobEnded(part.name, ending, state.now))
    state.tell(Topic.JOB, f"{part.name} is {ending.value}.")
    if ending is Ending.FINISHED:
        _age_older_jobs(state, part)


def _age_older_jobs(state: State, finished: Part) -> None:
    for part in state.parts.values():
        if part.generation >= finished.generation:
            break
        if part.job.due is None and part.active and part.job.release <= finished.accepted:
            part.overtaken += 1
            if part.overtaken == state.settings.max_overtaken:
                state.replan(f"{part.name} has waited long enough")


def job_to_plan(state: State, part: Part) -> Job:
    """The shortest makespan may put a job off for ever while orders keep coming, so an overtaken job falls due."""
    overtaken = part.overtaken / state.settings.max_overtaken
    if overtaken < 1:
        return part.job
    weight = part.job.priority * overtaken * _AGEING_WEIGHT
    return part.job.model_copy(update={"due": part.accepted, "priority": weight})
