"""The control core: events in, commands out. It has no I/O and no clock, so everything that runs a shop shares it."""

import math
import re
from collections.abc import Iterable

from ..model.base import InputError
from ..model.shop import Shop
from ..model.signals import AgvReport, Level, MachineReport, StationReport
from . import events
from .clock import rounded
from .describing import standstill
from .describing.describe import describe
from .events import Command, Event, Report, Topic
from .planning.desk import OrderDesk
from .planning.planner import Planner, Repair
from .releasing import timers, withdraw
from .releasing.publish import publish
from .releasing.release import release
from .settings import ControlSettings
from .status import ShopStatus
from .tracking import agv_reports, corrections, jobs, machine_reports, manual_work, outages, station_reports
from .tracking.state import State
from .tracking.things.machine import Machine

_DEFAULTS = ControlSettings()
_LONGEST_REASON = 200


class Controller:
    """Keeps a plan true while the plant changes under it. Times are in the shop's unit, from the start of the run.

    `state` continues a run that the journal has stored.
    """

    def __init__(
        self,
        shop: Shop,
        repair: Repair,
        settings: ControlSettings = _DEFAULTS,
        *,
        run_id: str = "run",
        state: State | None = None,
    ) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", run_id):
            raise InputError(f"a run id is made of up to 64 letters, digits, '-' and '_', not {run_id!r}")
        if unknown := sorted(settings.assume_by_machine.keys() - shop.machine.keys()):
            raise InputError(f"assume_by_machine: unknown machine {unknown[0]!r}")
        self.state = state or State.at_start(shop, settings, run_id)
        """For the journal to store. Everyone else reads `status`."""
        self.decisions = 0
        """Grows with each call that may have changed something worth storing."""
        self._planner = Planner(self.state, repair)
        self._desk = OrderDesk(self.state, repair)
        self._wake = 0.0
        self._clock_behind = False
        self._suspended = False
        self._standstill: str | None = None
        if shop.wait_loaded and not self.state.shop.wait_loaded:
            text = "wait_loaded is off, since a machine that takes one part at a time has room for more."
            self.state.outbox.tell(Topic.PLAN, text, Level.WARN)

    @property
    def open_jobs(self) -> int:
        state = self.state
        return len(state.shop.jobs if state.clock.began is None else state.parts)

    def handle(self, event: Event, now: float) -> list[Command]:
        """Take in one event. A request that is turned down raises `Refused`."""
        self._advance(now)
        self._take(event)
        return self._decide()

    def handle_all(self, reports: Iterable[Report], now: float) -> list[Command]:
        """Take in a burst of reports, or none, and decide once."""
        self._advance(now)
        for report in reports:
            self._take(report)
        return self._decide()

    def wake_at(self) -> float | None:
        """When the next call is due if nothing is reported before."""
        return None if math.isinf(self._wake) else max(self._wake, self.state.now)

    def status(self, now: float) -> ShopStatus:
        return describe(self.state, self._planner, max(now, self.state.now), self._standstill)

    def resume(self, now: float) -> list[Command]:
        """The state is from before a restart, so trust no machine or AGV until it reports again."""
        state = self.state
        self._advance(now)
        self._await_reports()
        for part in list(state.parts.values()):  # a changed shop file may have left nothing to carry off
            jobs.end_if_over(state, part)
        state.outbox.tell(Topic.PLAN, f"Resuming run {state.run.id} with {len(state.parts)} open jobs.")
        state.agenda.replan("a restart")
        return self._decide()

    def suspend(self, suspended: bool) -> None:
        """While commands cannot be sent, only follow the reports. Nobody is blamed for the time in between."""
        if self._suspended and not suspended:
            for resource in self.state.resources:
                resource.restart_timeouts(self.state.now)
            self._wake = self.state.now
        self._suspended = suspended

    def _advance(self, now: float) -> None:
        state, clock = self.state, self.state.clock
        if not math.isfinite(now):
            raise ValueError(f"the time must be a finite number, not {now}")
        behind = clock.now - now > clock.units(1.0)
        if behind and not self._clock_behind:
            text = (
                f"The clock went back from {rounded(clock.now)} to {rounded(now)}; time stands still until it is there."
            )
            state.outbox.tell(Topic.PLAN, text, Level.WARN)
        self._clock_behind = behind
        clock.advance(now)
        if clock.began is None:
            self._begin()

    def _begin(self) -> None:
        state = self.state
        state.clock.begin()
        for job in state.shop.jobs:
            jobs.accept(state, job)
        for resource in state.resources:
            resource.come_back()  # so that its grace counts from now, however late the run begins
        self._await_reports()
        state.agenda.replan("the start")

    def _await_reports(self) -> None:
        for resource in self.state.resources:
            if isinstance(resource, Machine) and self.state.is_manual(resource):
                resource.go_without_plc()
            else:
                resource.lose_sight(self.state.now)
                outages.review(self.state, resource)

    def _take(self, event: Event) -> None:
        state = self.state
        match event:
            case MachineReport():
                machine_reports.take_report(state, event)
            case AgvReport():
                agv_reports.take_report(state, event)
            case StationReport():
                station_reports.take_report(state, event)
            case events.ReportWork():
                manual_work.take(state, event)
            case events.RemovePart():
                corrections.remove(state, event)
            case events.Optimised() | events.OptimiseFailed():
                self._planner.take_answer(event)
            case events.SubmitJobs():
                self._desk.submit(event)
            case events.CancelJob() | events.ScrapJob():
                corrections.give_up(state, event)
            case events.LocatePart():
                corrections.locate(state, event)
            case events.RedoStep():
                corrections.redo(state, event)
            case events.EndTransport():
                corrections.end_transport(state, event)
            case events.Reschedule():
                state.agenda.replan(event.reason[:_LONGEST_REASON] or "a request", urgent=True)
            case events.Tick():
                pass
            case _:
                raise TypeError(f"not an event: {event!r}")

    def _decide(self) -> list[Command]:
        state = self.state
        if (state.agenda.changed or state.clock.reached(self._wake)) and not self._suspended:
            self.decisions += 1
            timers.fire_due(state)
            station_reports.compare(state)
            wake = self._awaits_first_reports() or self._plan_and_release()
            self._wake = min([wake, *timers.next_times(state)])
            state.agenda.note_decided()
        return state.outbox.take()

    def _awaits_first_reports(self) -> float | None:
        """Until when the first plan waits for machines and AGVs that have not reported."""
        state = self.state
        until = (state.clock.began or 0.0) + state.clock.units(state.settings.unknown_grace)
        waits = state.schedule.plan is None and not all(resource.heard for resource in state.resources)
        return until if waits and not state.clock.reached(until) else None

    def _plan_and_release(self) -> float:
        """Returns when that should be done again."""
        state, planner = self.state, self._planner
        planner.take_stock()
        while True:
            if state.agenda.reasons or state.schedule.plan is None:
                withdraw.withdraw_obsolete(state)
                withdraw.follow_new_plan(state, planner.replan())
            if adopted := planner.reconcile():
                withdraw.follow_new_plan(state, adopted)
            patient = planner.holds_back()
            wake = release(state, is_fresh=planner.is_fresh, wait=patient)
            still = not patient and standstill.stands_still(state, releases_later=math.isfinite(wake))
            text = standstill.explain(state) if still else None
            # Before it raises an alarm, or if the plan counts on something to happen, the plan must be up to date.
            if text and (text != self._standstill or standstill.has_planned_work(state)) and not planner.is_fresh():
                state.agenda.replan("nothing moves")
            if not state.agenda.reasons:
                break
        if not patient:
            self._report_standstill(text)
        planner.ask()
        publish(state)
        return min([wake, *planner.wake_times()])

    def _report_standstill(self, text: str | None) -> None:
        if text and text != self._standstill:
            self.state.outbox.tell(Topic.PLAN, text, Level.ERROR)
        self._standstill = text
