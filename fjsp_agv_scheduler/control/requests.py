"""Orders and operators' corrections. Each is checked in full before anything changes."""

from ..model.base import MAX_TIME, InputError, PlaceError
from ..model.shop import Job
from ..model.signals import MachineState, Outcome, Result
from ..model.situation import Situation
from . import fleet, machines, parts
from .events import (
    CancelJob,
    Duplicate,
    Ending,
    EndTransport,
    LocatePart,
    RedoStep,
    Refused,
    ScrapJob,
    SubmitJobs,
    Topic,
    TryLater,
)
from .planner import Repair
from .state import State
from .tracks import Part


class OrderDesk:
    """Admits new jobs within the limits."""

    def __init__(self, state: State, repair: Repair) -> None:
        self.state = state
        self.repair = repair
        self.allowance = float(state.settings.max_orders_per_minute)
        self.topped_up = 0.0

    def submit(self, request: SubmitJobs) -> None:
        state = self.state
        self._check_rate()
        jobs = [self._completed(job) for job in request.jobs]
        if not jobs:
            raise Refused("the order holds no job")
        self._check_names(jobs)
        self._check_room(len(jobs), sum(len(job.steps) for job in jobs))
        self._check_batteries(jobs)
        self.allowance -= 1
        for job in jobs:
            parts.accept(state, job)
        what = f"new job {jobs[0].name}" if len(jobs) == 1 else f"{len(jobs)} new jobs"
        state.tell(Topic.JOB, f"Accepted {what}.")
        state.replan(what, urgent=True)

    def _check_rate(self) -> None:
        limit, minutes = self.state.settings.max_orders_per_minute, self.state.now / self.state.units(60)
        self.allowance, self.topped_up = min(limit, self.allowance + (minutes - self.topped_up) * limit), minutes
        if self.allowance < 1:
            raise TryLater(f"more than {limit} orders a minute (max_orders_per_minute); send several jobs in one")

    def _check_room(self, jobs: int, operations: int) -> None:
        settings, open_parts = self.state.settings, self.state.parts.values()
        open_operations = sum(len(part.job.steps) for part in open_parts)
        for new, there, limit, what in (
            (jobs, len(open_parts), settings.max_open_jobs, "jobs"),
            (operations, open_operations, settings.max_open_operations, "operations"),
        ):
            if there + new > limit:
                refusal = Refused if new > limit else TryLater
                raise refusal(f"that would be more than {limit} open {what} (max_open_{what})")

    def _completed(self, job: Job) -> Job:
        try:
            job = self.state.shop.complete_job(job)
        except PlaceError as error:
            step = f"job {job.name!r}, step {int(error.path[1]) + 1}: " if error.path else ""
            raise Refused(f"{step}{error}") from None
        if max(job.release, self.state.now) + sum(min(step.values()) for step in job.steps) > MAX_TIME:
            raise Refused(f"job {job.name!r} could not end before time {MAX_TIME:g}")
        return job

    def _check_names(self, jobs: list[Job]) -> None:
        seen: set[str] = set()
        for job in jobs:
            if job.name in self.state.parts:
                raise Duplicate(f"job {job.name!r} is already accepted")
            if job.name in self.state.ended:
                raise Duplicate(f"job {job.name!r} is already {self.state.ended[job.name].value}; use a new name")
            if job.name in seen:
                raise Refused(f"the name {job.name!r} is used twice")
            seen.add(job.name)

    def _check_batteries(self, jobs: list[Job]) -> None:
        """A job that no battery lasts for would leave the whole shop without a plan."""
        if any(agv.battery for agv in self.state.shop.agvs):
            shop = self.state.shop.with_jobs(jobs)
            try:
                self.repair(shop, Situation.at_start(shop), None)
            except InputError as error:
                raise Refused(str(error)) from None


def _open_part(state: State, job: str) -> Part:
    if job in state.parts:
        return state.parts[job]
    if job in state.ended:
        raise Refused(f"job {job!r} is already {state.ended[job].value}")
    raise Refused(f"there is no open job {job!r:.210}")


def give_up(state: State, request: CancelJob | ScrapJob) -> None:
    ending = Ending.CANCELLED if isinstance(request, CancelJob) else Ending.SCRAPPED
    known = state.parts.get(request.job)
    if already := known.ending if known else state.ended.get(request.job):
        refusal = Duplicate if already is ending else Refused
        raise refusal(f"job {request.job!r} is already {already.value}")
    parts.give_up(state, _open_part(state, request.job), ending)


def redo(state: State, request: RedoStep) -> None:
    part = _open_part(state, request.job)
    if part.hold is None:
        raise Refused(f"job {part.name!r} is not held")
    if part.station is None and part.agv is None:
        raise Refused(f"nobody knows where the part of {part.name!r} is; give its station")
    parts.lift_hold(state, part, f"an operator says to do step {part.step}")
    parts.end_if_over(state, part)


def locate(state: State, request: LocatePart) -> None:
    part = _open_part(state, request.job)
    station = part.station if request.station is None else request.station
    step, last = part.step if request.step is None else request.step, len(part.job.steps)
    carrier = state.agvs[part.agv] if part.agv else None
    if carrier and carrier.order and carrier.order.released:
        raise Refused(f"{part.name!r} is on {carrier.name}; end the transport {carrier.order.id} first")
    if station is None:
        raise Refused(f"the part of {part.name!r} is at no station; give one")
    if station not in state.shop.station_names:
        raise Refused(f"unknown station {station!r:.210}")
    if not 1 <= step <= last + 1:
        raise Refused(f"the next step of {part.name!r} must be from 1 to {last}, or {last + 1} where all are done")

    if carrier:
        carrier.order = None
    for agv in state.agvs.values():
        agv.stray = None if agv.stray == part.name else agv.stray
    if part.machine and (request.station is not None or request.step is not None):
        _take_out(state, part, part.machine)
    if station != part.station:
        parts.put_down(state, part, station)
    part.step = step
    state.tell(Topic.JOB, f"An operator says that {part.name} is at {station}, before step {step}.")
    parts.lift_hold(state, part, "an operator has placed it")
    state.replan(f"{part.name} is corrected", urgent=True)
    parts.end_if_over(state, part)


def _take_out(state: State, part: Part, name: str) -> None:
    """The part is not in this machine after all, so a busy machine works on another."""
    machine = state.machines[name]
    started = machine.run.started if machine.run else state.now
    machines.drop_run(state, machine, f"{part.name} is corrected")
    if machine.report.state is MachineState.BUSY:
        machines.identify_run(state, machine, started, but=part)


def end_transport(state: State, request: EndTransport) -> None:
    for agv, order in state.orders():
        if order.id == request.transport and order.released:
            result = Result.DONE if request.result is Result.DONE else Result.CANCELLED
            order.cancelled_at, order.stalled = state.now, False
            state.tell(Topic.AGV, f"An operator says that {agv.name}'s {fleet.describe(order)} is {result.value}.")
            fleet.close(state, agv, order, Outcome(order.id, result), on_board=False)
            state.replan(f"{order.id} is ended by hand", urgent=True)
            return
    raise Refused(f"there is no released transport {request.transport!r:.210}")
