"""What the checks share: the plan under test, its clocks, and how rows are named and put in order."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise, permutations
from operator import attrgetter, itemgetter
from typing import Literal, TypeVar

from ..base import MAX_TIME
from ..calendar import Calendar
from ..open_work import OpenWork, open_work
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
    "places",
    "docks",
    "carries",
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

    def stopped(self, time: float, tolerance: float) -> bool:
        index = bisect_right(self._stops, (time - tolerance, math.inf)) - 1
        return index >= 0 and time < self._stops[index][1] - tolerance

    def _until(self, time: float) -> float:
        index = bisect_right(self._stops, (time, math.inf)) - 1
        if index < 0:
            return self._working(time)
        start, end = self._stops[index]
        return self._working(time) - self._lost_before[index] - self._working(min(time, end)) + self._working(start)


class Case:
    """One plan or record, with the shop and the situation that it starts from."""

    def __init__(self, shop: Shop, plan: Plan, situation: Situation) -> None:
        self.shop, self.plan, self.situation = shop, plan, situation
        self.record = plan.record
        self.steps = {job.name: job.steps for job in shop.jobs}
        self.tolerance = 1e-6 + 1e-12 * min(abs(plan.makespan), MAX_TIME)
        self.least = 1.0 - plan.tolerance if plan.record else 1.0
        """The fraction of the shop's times that anything must take."""
        self.open = Uptime(shop.calendar)
        self.working: Callable[[float], float] = float if shop.calendar.always_open else shop.calendar.working_time
        self.outages: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for outage in plan.outages if plan.record else ():
            self.outages[outage.resource].append((outage.start, math.inf if outage.end is None else outage.end))

    @cached_property
    def work(self) -> OpenWork:
        return open_work(self.shop, self.situation)

    @cached_property
    def from_time_zero(self) -> bool:
        return self.situation == Situation.at_start(self.shop)

    @cached_property
    def unloadings(self) -> dict[str, Transport]:
        """By job, the row that unloads a part which is on an AGV when the plan begins."""
        on_board = {name: part for name, part in self.situation.parts.items() if part.agv}
        return {
            trip.job: trip
            for trip in (self.plan.transports if on_board else ())
            if (part := on_board.get(trip.job))
            and (trip.agv, trip.step, trip.pickup, trip.dropoff) == (part.agv, part.step, part.station, part.station)
        }

    @cached_property
    def itineraries(self) -> dict[str, list[Operation | Transport]]:
        """By job, its rows in sequence. In a step, trips and aborted attempts go by time, and the operation last."""
        keyed: dict[str, list[tuple[tuple[int, bool, float], Operation | Transport]]] = defaultdict(list)
        for trip in self.plan.transports:
            keyed[trip.job].append(((trip.step, False, trip.start + trip.end), trip))
        for row in self.plan.operations:
            keyed[row.job].append(((row.step, not row.aborted, row.start + row.end), row))
        itineraries: dict[str, list[Operation | Transport]] = defaultdict(list)
        for name, pairs in keyed.items():
            rows = itineraries[name] = [row for _, row in sorted(pairs, key=itemgetter(0))]
            if name in self.situation.parts and len(dict(pairs)) < len(pairs):
                _chain_ties(rows, self.situation.parts[name].station)
        return itineraries

    def check_duration(self, row: Row, needed: float, uptime: Uptime, *, may_wait: bool = False) -> Violation | None:
        """A planned row takes exactly its time. A recorded one, or one that may wait, takes at least that."""
        start, end = row.start, row.end
        worked, least = uptime.between(start, end), needed * self.least - self.tolerance
        in_time = self.record or may_wait or worked <= needed + self.tolerance
        if worked >= least and end >= start - self.tolerance and in_time:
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
        if uptime.stopped(row.start, self.tolerance):
            yield Violation("outage", f"{describe(row)} starts during an outage")
        elif not given_up and uptime.stopped(row.end, self.tolerance):
            yield Violation("outage", f"{describe(row)} ends during an outage")

    def in_order(self, rows: list[_Row], gap: Callable[[_Row | None, _Row], float], free: float) -> list[_Row]:
        """One resource's rows by time. Rows of no length at one instant get an order that leaves each its `gap`."""
        rows = sorted(rows, key=lambda row: row.start + row.end)

        def shortfall(before: _Row | None, order: Iterable[_Row]) -> int:
            count = 0
            for row in order:
                count += (
                    self.open.between(before.end if before else free, row.start) < gap(before, row) - self.tolerance
                )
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
        for index in [index for index, (a, b) in enumerate(pairwise(rows)) if b.end - a.start <= self.tolerance]:
            first = ties.pop()[0] if ties and ties[-1][1] == index + 1 else index
            ties.append((first, index + 2))
        return ties


def _chain_ties(rows: list[Operation | Transport], station: str) -> None:
    """Of a step's trips at one instant, the one that starts where the part is comes first."""
    for index, row in enumerate(rows):
        if not isinstance(row, Transport):
            continue
        tied, instant = [], (row.step, row.start, row.end)
        for other in rows[index : index + _LARGEST_TIE]:
            if not isinstance(other, Transport) or (other.step, other.start, other.end) != instant:
                break
            tied.append(other)
        tied.sort(key=lambda trip: (trip.pickup != station, trip.dropoff != station))
        rows[index : index + len(tied)] = tied
        station = tied[0].dropoff


def _departure(row: Row) -> float:
    return row.start if isinstance(row, Operation) or row.depart is None else row.depart


def grouped(rows: Iterable[_Row], field: str) -> dict[str, list[_Row]]:
    """The rows by their value of one field, each group in the given sequence."""
    groups: dict[str, list[_Row]] = defaultdict(list)
    key = attrgetter(field)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def describe(row: Row) -> str:
    """How a message names a row."""
    span = f"({row.start:.10g} to {row.end:.10g})"
    if isinstance(row, Operation):
        return f"{row.job} step {row.step} on {row.machine} {span}"
    if isinstance(row, Transport):
        return f"the trip of {row.job} from {row.pickup} to {row.dropoff} on {row.agv} {span}"
    return f"the charge of {row.agv} at {row.station} {span}"
