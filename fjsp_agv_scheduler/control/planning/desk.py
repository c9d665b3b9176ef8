"""Admits new orders. Each is checked in full before anything changes."""

from ...model.base import MAX_TIME, InputError, PlaceError
from ...model.makeable import require_makeable
from ...model.shop import Job
from ...model.situation import Situation
from ..events import Duplicate, Refused, SubmitJobs, Topic, TryLater
from ..tracking.jobs import accept
from ..tracking.state import State
from .planner import Repair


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
        new = [self._completed(job) for job in request.jobs]
        if not new:
            raise Refused("the order holds no job")
        self._check_names(new)
        self._check_room(len(new), sum(len(job.steps) for job in new))
        self._check_makeable(new)
        self.allowance -= 1
        for job in new:
            accept(state, job)
        what = f"new job {new[0].name}" if len(new) == 1 else f"{len(new)} new jobs"
        state.outbox.tell(Topic.JOB, f"Accepted {what}.")
        state.agenda.replan(what, urgent=True)

    def _check_rate(self) -> None:
        limit, minutes = self.state.settings.max_orders_per_minute, self.state.now / self.state.clock.units(60)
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
            if job.name in self.state.ledger.endings:
                raise Duplicate(
                    f"job {job.name!r} is already {self.state.ledger.endings[job.name].value}; use a new name"
                )
            if job.name in seen:
                raise Refused(f"the name {job.name!r} is used twice")
            seen.add(job.name)

    def _check_makeable(self, jobs: list[Job]) -> None:
        """A job that no battery lasts for would leave the whole shop without a plan."""
        try:
            require_makeable(self.state.shop, jobs)
        except PlaceError as error:
            raise Refused(str(error)) from None
        if any(agv.battery for agv in self.state.shop.agvs):
            shop = self.state.shop.with_jobs(jobs)
            try:
                self.repair(shop, Situation.at_start(shop), None)
            except InputError as error:
                raise Refused(str(error)) from None
