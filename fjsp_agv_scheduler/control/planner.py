"""Repair at once, optimise afterwards, and reconcile the result with what has happened meanwhile."""

from collections.abc import Callable

from ..model.plan import Plan
from ..model.shop import Shop
from ..model.signals import Level
from ..model.situation import Situation
from . import adopt, situation, turns, withdraw
from .events import Optimise, Optimised, OptimiseFailed, Topic
from .state import EPSILON, State, rounded
from .status import Replan

Repair = Callable[[Shop, Situation, Plan | None], Plan]
_SHOWN_REASONS = 3


class Planner:
    def __init__(self, state: State, repair: Repair) -> None:
        self.state = state
        self.repair = repair
        self.pending: Optimise | None = None
        self.pending_reason = ""
        self.answer: Optimised | OptimiseFailed | None = None
        self.asked_at = state.now
        self.progress = False
        """Something has happened since the last optimisation."""
        self.patient_until: float | None = None
        self.repair_failure: str | None = None
        self.optimise_failure: str | None = None
        self.expected_finish: float | None = None
        self.planned_for: Situation | None = None
        self.out_of_turn: set[str] = set()
        """The parts that the plan leaves waiting while it is another's turn at their machine."""

    def replan(self) -> None:
        state = self.state
        reasons, state.reasons = state.reasons, []
        more = len(reasons) - _SHOWN_REASONS
        reason = ", ".join(reasons[:_SHOWN_REASONS]) + (f" and {more} more" if more > 0 else "")
        withdraw.withdraw_obsolete(state)
        outlook = situation.outlook(state)
        self._adopt(self._repaired(outlook), outlook, reason, optimised=False)

    def _repaired(self, outlook: situation.Outlook) -> Plan:
        """Whatever goes wrong in the solver, the parts must still be tracked and released work must go on."""
        for old in (self.state.plan, None):
            try:
                plan = self.repair(outlook.shop, outlook.situation, old)
            except Exception as error:
                failure = f"{type(error).__name__}: {error}"
            else:
                self.repair_failure = None
                return plan
        if failure != self.repair_failure:
            self.state.tell(Topic.PLAN, f"No plan could be made, so nothing new is released ({failure}).", Level.ERROR)
        self.repair_failure = failure
        return Plan(makespan=self.state.now, operations=(), waiting=tuple(outlook.situation.parts))

    def _adopt(
        self, plan: Plan, outlook: situation.Outlook, reason: str, *, optimised: bool, less_late: float = 0.0
    ) -> None:
        state = self.state
        before, finish = self.expected_finish, max([plan.makespan, *outlook.ends.values()])
        state.replans.append(Replan(state.now, reason, optimised, before, finish, adopt.changes(state, plan)))
        adopt.adopt(state, plan, outlook)
        self.expected_finish, self.planned_for = finish, outlook.situation
        state.replanned_for.append(reason)
        state.transport_news = ", ".join(dict.fromkeys(state.replanned_for))
        self.out_of_turn = outlook.leaving.intersection(plan.waiting)
        was = "" if before is None else f" (was {rounded(before)})"
        waiting = f"; {len(plan.waiting)} waiting" if plan.waiting else ""
        verb = "Optimised" if optimised else "Planned" if before is None else "Repaired"
        gain = f"; weighted tardiness falls by {rounded(less_late)}" if less_late > EPSILON else ""
        state.tell(Topic.PLAN, f"{verb} ({reason}): expected finish {rounded(finish)}{was}{gain}{waiting}.")

    def check_turns(self) -> None:
        if self.out_of_turn and (due := self.out_of_turn - turns.must_leave(self.state)):
            self.state.replan(f"it is {min(due)}'s turn")

    def is_fresh(self) -> bool:
        return situation.outlook(self.state).situation == self.planned_for

    def take_answer(self, answer: Optimised | OptimiseFailed) -> None:
        if self.pending and answer.request == self.pending.request:
            self.answer, self.state.changed = answer, True

    def reconcile(self) -> None:
        state, asked, answer = self.state, self.pending, self.answer
        if asked is None or answer is None:
            return
        self.pending = self.answer = None
        failure = answer.reason if isinstance(answer, OptimiseFailed) else self._consider(asked, answer.plan)
        if failure is not None:
            state.tell(Topic.PLAN, f"The optimiser failed, so the repaired plan stands ({failure}).", Level.WARN)
        self.optimise_failure, state.totals.started = failure, True

    def _consider(self, asked: Optimise, new: Plan) -> str | None:
        """Adopt the optimised plan if it is enough better than the one in force. Returns why it is of no use."""
        state, outlook = self.state, situation.outlook(self.state)
        old = None if self.repair_failure else state.plan
        try:
            if old and outlook.situation != self.planned_for:
                old = self.repair(outlook.shop, outlook.situation, old)
            if (outlook.situation, outlook.shop.jobs) != (asked.situation, asked.shop.jobs):
                new = self.repair(outlook.shop, outlook.situation, new)
        except Exception as error:
            return f"its plan could not be brought up to date: {error}"
        less_late = 0.0
        if old is not None:
            old_lateness = adopt.tardiness(outlook.shop, old)
            less_late = old_lateness - adopt.tardiness(outlook.shop, new)
            if not adopt.is_worth_it(state, new, old, old_lateness, less_late):
                return None
        self.repair_failure = None
        self._adopt(new, outlook, self.pending_reason, optimised=True, less_late=less_late)
        return None

    def next_period(self) -> float | None:
        state, settings = self.state, self.state.settings
        if self.progress and settings.optimise_period and not settings.keep_first_order and self.pending is None:
            return self.asked_at + state.units(settings.optimise_period)
        return None

    def holds_back(self) -> bool:
        """Whether new releases should wait for the optimiser."""
        state = self.state
        if not state.totals.started:
            return True
        if state.urgent and self.patient_until is None and not state.settings.keep_first_order:
            self.patient_until = state.now + state.units(state.settings.patience)
        state.urgent = False
        expected = self.pending is not None or (state.wants_optimising is not None and self._has_choices())
        if self.patient_until is not None and (state.reached(self.patient_until) or not expected):
            self.patient_until = None
        return self.patient_until is not None

    def _has_choices(self) -> bool:
        return any(self.state.operations.values()) or any(self.state.trips.values())

    def ask(self) -> None:
        """Request an optimisation where one is wanted. One runs at a time, so a burst of triggers asks only once."""
        state, settings = self.state, self.state.settings
        first = not state.totals.started
        if (period := self.next_period()) is not None and state.reached(period):
            state.wants_optimising = state.wants_optimising or "the timer"
        if self.pending or state.plan is None or not (first or state.wants_optimising):
            return
        self.pending_reason, state.wants_optimising = state.wants_optimising or "the start", None
        self.asked_at, self.progress = state.now, False
        if not first and (settings.keep_first_order or not self._has_choices()):
            return
        outlook = situation.outlook(state)
        state.totals.requests += 1
        seconds = settings.first_optimise_seconds if first else settings.optimise_seconds
        self.pending = Optimise(state.totals.requests, outlook.shop, outlook.situation, state.plan, seconds, first)
        state.commands.append(self.pending)
