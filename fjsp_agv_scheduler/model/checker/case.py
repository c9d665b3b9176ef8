"""What the checks share: the plan under test, its clocks, and how rows are named and put in order."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise, permutations
from operator import attrgetter
from typing import Literal, TypeVar

from ..base import MAX_TIME
from ..calendar import Calendar
from ..plan import Charge, Operation, Plan, Transport
from ..shop import Shop
from ..situation import Situation

Kind = Literal[
    "unknown",
    "unavailable",
    "missing",
    "extra",
    "waiting",
    "eligibility",
    "release",
    "precedence",
    "location",
    "duration",
    "overlap",
    "travel",
    "setup",
    "calendar",
    "maintenance",
    "outage",
    "battery",
    "makespan",
]
Row = Operation | Transport | Charge
_Row = TypeVar("_Row", bound=Row)
_LARGEST_TIE = 6


@dataclass(frozen=True)
class Violation:
    kind: Kind
    message: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


class Uptime:
    """How long one machine or AGV could work: the shop's working time without the resource's own stops."""

    def __init__(self, calendar: Calendar, stops: Iterable[tuple[float, float]] = ()) -> None:
        self._working = calendar.working_time
        self._stops: list[tuple[float, float]] = []
        for start, end in sorted(stops):
            if self._stops and start <= self._stops[-1][1]:
                start, earlier_end = self._stops.pop()
                end = max(end, earlier_end)
            self._stops.append((start, end))
        lost = (self._working(end) - self._working(start) for start, end in self._stops[:-1])
        self._lost_before = list(accumulate(lost, initial=0.0))
        self._never_stops = calendar.always_open and not self._stops

    def between(self, start: float, end: float) -> float:
        return end - start if self._never_stops else self._until(end) - self._until(start)

    def stopped(self, time: float, slack: float) -> bool:
        index = bisect_right(self._stops, (time - slack, math.inf)) - 1
        return index >= 0 and time < self._stops[index][1] - slack

    def _until(self, time: float) -> float:
        index = bisect_right(self._stops, (time, math.inf)) - 1
        if index < 0:
            return self._working(time)
        start, end = self._stops[index]
        return self._working(time) - self._lost_before[index] - self._working(min(time, end)) + self._working(start)


class Case:
    def __init__(self, shop: Shop, plan: Plan, situation: Situation) -> None:
        self.shop, self.plan, self.situation = shop, plan, situation
        self.record = plan.record
        self.steps = {job.name: job.steps for job in shop.jobs}
        self.slack = 1e-6 + 1e-12 * min(abs(plan.makespan), MAX_TIME)
        self.least = 1.0 - plan.tolerance if plan.record else 1.0
        """The fraction of the shop's times that anything must take."""
        self.open = Uptime(shop.calendar)
        self.outages: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for outage in plan.outages if plan.record else ():
            self.outages[outage.resource].append((outage.start, math.inf if outage.end is None else outage.end))

    def check_duration(self, row: Row, needed: float, uptime: Uptime) -> Violation | None:
        """A planned row takes exactly its time, and a recorded one at least that."""
        start, end = row.start, row.end
        worked, least = uptime.between(start, end), needed * self.least - self.slack
        if worked >= least and end >= start - self.slack and (self.record or worked <= needed + self.slack):
            return None
        if worked >= least or end - start < least:
            return Violation("duration", f"{describe(row)} takes {worked:.10g} instead of {needed:.10g}")
        short = f"{describe(row)} needs {needed:.10g}, but has only {max(worked, 0):.10g}"
        if self.open.between(start, end) < least:
            return Violation("calendar", f"{short} of working time")
        return Violation("outage", f"{short} outside outages and maintenance")

    def check_running(self, row: Row, uptime: Uptime) -> Iterator[Violation]:
        """Nothing begins or is completed on a resource that stands still."""
        given_up = isinstance(row, Charge) or (isinstance(row, Operation) and row.aborted)
        if uptime.stopped(row.start, self.slack):
            yield Violation("outage", f"{describe(row)} starts during an outage")
        elif not given_up and uptime.stopped(row.end, self.slack):
            yield Violation("outage", f"{describe(row)} ends during an outage")

    def in_order(self, rows: list[_Row], gap: Callable[[_Row | None, _Row], float], free: float) -> list[_Row]:
        """One resource's rows by time. Rows of no length at one instant get an order that leaves each its `gap`."""
        rows = sorted(rows, key=lambda row: row.start + row.end)

        def shortfall(before: _Row | None, order: Iterable[_Row]) -> int:
            count = 0
            for row in order:
                count += self.open.between(before.end if before else free, row.start) < gap(before, row) - self.slack
                before = row
            return count

        for first, last in self._ties(rows):
            rows[first:last] = sorted(rows[first:last], key=_departure)
            before, after = rows[first - 1] if first else None, rows[last : last + 1]
            if last - first <= _LARGEST_TIE and shortfall(before, rows[first : last + 1]):
                scored = [(shortfall(before, [*order, *after]), order) for order in permutations(rows[first:last])]
                rows[first:last] = min(scored, key=lambda pair: pair[0])[1]
        return rows

    def _ties(self, rows: list[_Row]) -> list[tuple[int, int]]:
        ties: list[tuple[int, int]] = []
        for index in [index for index, (a, b) in enumerate(pairwise(rows)) if b.end - a.start <= self.slack]:
            first = ties.pop()[0] if ties and ties[-1][1] == index + 1 else index
            ties.append((first, index + 2))
        return ties


def _departure(row: Row) -> float:
    return row.start if isinstance(row, Operation) or row.depart is None else row.depart


def grouped(rows: Iterable[_Row], field: str) -> dict[str, list[_Row]]:
    groups: dict[str, list[_Row]] = defaultdict(list)
    key = attrgetter(field)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def describe(row: Row) -> str:
    span = f"({row.start:.10g} to {row.end:.10g})"
    if isinstance(row, Operation):
        return f"{row.job} step {row.step} on {row.machine} {span}"
    if isinstance(row, Transport):
        return f"the trip of {row.job} from {row.pickup} to {row.dropoff} on {row.agv} {span}"
    return f"the charge of {row.agv} at {row.station} {span}"
