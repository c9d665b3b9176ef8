"""Repair at once, optimise afterwards, and bring the optimiser's answer up to date before judging it."""

from collections import deque
from collections.abc import Callable

from ...model.objective import Objective, last_ends, tardiness
from ...model.plan import Plan
from ...model.shop import Shop
from ...model.signals import Level
from ...model.situation import Situation
from ..clock import EPSILON, rounded
from ..events import Optimise, Optimised, OptimiseFailed, Topic
from ..outbox import RECENT
from ..status import Replan
from ..tracking.state import State
from . import queues
from .outlook import Outlook, outlook

Repair = Callable[[Shop, Situation, Plan | None], Plan]
_SHOWN_REASONS = 3


class Planner:
    """`replan` and `reconcile` return the outlook of a plan that they have put in force."""

    def __init__(self, state: State, repair: Repair) -> None:
        self._state, self._repair = state, repair
        self.replans: deque[Replan] = deque(maxlen=RECENT)
        self.repair_failure: str | None = None
        self.optimise_failure: str | None = None
        self.pending: Optimise | None = None
        self._pending_reason = ""
        self._answer: Optimised | OptimiseFailed | None = None
        self._asked_at = state.now
        self._progress = False
        """Something has happened since the last optimisation."""
        self._patient_until: float | None = None
        self._planned_for: Situation | None = None

    def take_stock(self) -> None:
        """Called once before each decision."""
        agenda = self._state.agenda
        if self.repair_failure and agenda.changed:
            agenda.replan("another try", optimise=False)
        self._progress |= agenda.changed and self._answer is None

    def replan(self) -> Outlook:
        reasons, ahead = self._state.agenda.take_reasons(), outlook(self._state)
        more = len(reasons) - _SHOWN_REASONS
        reason = ", ".join(reasons[:_SHOWN_REASONS]) + (f" and {more} more" if more > 0 else "")
        self._adopt(self._repaired(ahead), ahead, "the start" if self._state.schedule.plan is None else reason)
        return ahead

    def _repaired(self, ahead: Outlook) -> Plan:
        """Whatever goes wrong in the solver, the parts must still be tracked and released work must go on."""
        for old in (self._state.schedule.plan, None):
            try:
                plan = self._repair(ahead.shop, ahead.situation, old)
            except Exception as error:
                failure = f"{type(error).__name__}: {error}"
            else:
                self.repair_failure = None
                return plan
        if failure != self.repair_failure:
            text = f"No plan could be made, so nothing new is released ({failure})."
            self._state.outbox.tell(Topic.PLAN, text, Level.ERROR)
        self.repair_failure = failure
        return Plan(makespan=self._state.now, operations=(), waiting=tuple(ahead.situation.parts))

    def _adopt(self, plan: Plan, ahead: Outlook, reason: str, gain: Objective | None = None) -> None:
        """`gain` is given for an optimised plan."""
        state = self._state
        before = self.replans[-1].finish_after if self.replans else None
        finish = max([plan.makespan, *ahead.ends.values()])
        self.replans.append(Replan(state.now, reason, gain is not None, before, finish, queues.changes(state, plan)))
        ids = queues.transport_ids(state, plan)
        trips, turns = queues.agv_queues(state, plan, ids), queues.turns(state, plan, ids)
        state.schedule.put_in_force(plan, queues.machine_queues(state, plan), trips, turns)
        state.agenda.tell_all_of_new_plan(reason)
        self._planned_for = ahead.situation
        verb = "Optimised" if gain else "Planned" if before is None else "Repaired"
        text = f"{verb} ({reason}): expected finish {rounded(finish)}"
        text += "" if before is None else f" (was {rounded(before)})"
        text += f"; weighted tardiness falls by {rounded(gain.tardiness)}" if gain and gain.tardiness > EPSILON else ""
        state.outbox.tell(Topic.PLAN, text + (f"; {len(plan.waiting)} waiting." if plan.waiting else "."))

    def is_fresh(self) -> bool:
        """Whether the plan was made for this very situation, so that asking for another would change nothing."""
        return outlook(self._state).situation == self._planned_for

    def take_answer(self, answer: Optimised | OptimiseFailed) -> None:
        if self.pending and answer.request == self.pending.request:
            self._answer = answer
            self._state.agenda.note_change()

    def reconcile(self) -> Outlook | None:
        asked, answer = self.pending, self._answer
        if asked is None or answer is None:
            return None
        self.pending = self._answer = None
        self.optimise_failure = answer.reason if isinstance(answer, OptimiseFailed) else None
        adopted = self._consider(asked, answer.plan) if isinstance(answer, Optimised) else None
        if self.optimise_failure is not None:
            text = f"The optimiser failed, so the repaired plan stands ({self.optimise_failure})."
            self._state.outbox.tell(Topic.PLAN, text, Level.WARN)
        self._state.run.start()
        return adopted

    def _consider(self, asked: Optimise, new: Plan) -> Outlook | None:
        """Adopt the optimised plan if it is enough better than the one in force."""
        state, ahead = self._state, outlook(self._state)
        old = None if self.repair_failure else state.schedule.plan
        try:
            if old and ahead.situation != self._planned_for:
                old = self._repair(ahead.shop, ahead.situation, old)
            if (ahead.situation, ahead.shop.jobs, ahead.shop.agvs) != (
                asked.situation,
                asked.shop.jobs,
                asked.shop.agvs,
            ):
                new = self._repair(ahead.shop, ahead.situation, new)
        except Exception as error:
            self.optimise_failure = f"its plan could not be brought up to date: {error}"
            return None
        present, offered = _objective(ahead.shop, old or new), _objective(ahead.shop, new)
        gain = Objective(*(was - now for was, now in zip(present, offered, strict=True)))
        if old is not None and not self._is_worth_it(new, present, gain):
            return None
        self.repair_failure = None
        self._adopt(new, ahead, self._pending_reason, gain)
        return ahead

    def _is_worth_it(self, new: Plan, present: Objective, gain: Objective) -> bool:
        """Each errand that the new plan would cancel raises the gain that is asked of it."""
        state = self._state
        if gain.tardiness < -EPSILON:
            return False
        if not state.run.started:
            return gain.tardiness > EPSILON or gain.makespan > -EPSILON
        share, to_go = state.settings.min_gain * (1 + queues.cancels(state, new)), present.makespan - state.now
        return (
            gain.tardiness > share * min(to_go, present.tardiness) + EPSILON or gain.makespan > share * to_go + EPSILON
        )

    def holds_back(self) -> bool:
        """Whether new releases should wait for the optimiser."""
        state = self._state
        if not state.run.started:
            return True
        if state.agenda.take_urgency() and self._patient_until is None and not state.settings.keep_first_order:
            self._patient_until = state.now + state.clock.units(state.settings.patience)
        expected = self.pending is not None or (state.agenda.optimise_for is not None and state.schedule.has_work)
        if self._patient_until is not None and (state.clock.reached(self._patient_until) or not expected):
            self._patient_until = None
        return self._patient_until is not None

    def ask(self) -> None:
        """Request an optimisation where one is wanted. One runs at a time, so a burst of triggers asks only once."""
        state, settings, first = self._state, self._state.settings, not self._state.run.started
        period = self._next_period()
        timer = "the timer" if period is not None and state.clock.reached(period) else None
        if self.pending or state.schedule.plan is None or not (first or timer or state.agenda.optimise_for):
            return
        self._pending_reason = state.agenda.take_wish_to_optimise() or timer or "the start"
        self._asked_at, self._progress = state.now, False
        if first or (state.schedule.has_work and not settings.keep_first_order):
            ahead, plan = outlook(state), state.schedule.plan
            seconds = settings.first_optimise_seconds if first else settings.optimise_seconds
            self.pending = Optimise(state.run.next_request(), ahead.shop, ahead.situation, plan, seconds, first)
            state.outbox.send(self.pending)

    def wake_times(self) -> list[float]:
        return [time for time in (self._patient_until, self._next_period()) if time is not None]

    def _next_period(self) -> float | None:
        state, settings = self._state, self._state.settings
        if self._progress and settings.optimise_period and not settings.keep_first_order and self.pending is None:
            return self._asked_at + state.clock.units(settings.optimise_period)
        return None


def _objective(shop: Shop, plan: Plan) -> Objective:
    """Travel is left out: no saving in it is worth changing a plan that people and fleets have seen."""
    due = [job.name for job in shop.jobs if job.due is not None]
    ends = last_ends(plan) if due else {}
    return Objective(tardiness(shop, {job: ends[job] for job in due if job in ends}), plan.makespan, 0.0)
