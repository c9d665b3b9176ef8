"""Follows each part: all its steps are done, in order, and it is wherever it is worked on or picked up."""

from collections import Counter
from collections.abc import Iterator

from ..open_work import OpenJob
from ..plan import Operation, Transport
from .case import Case, Violation, describe

_DETOUR = 2
"""The trips of a step that goes through a store."""


def check_jobs(case: Case) -> Iterator[Violation]:
    """The violations in each job's steps and trips, and in the lists of waiting and removed jobs."""
    plan, parts = case.plan, case.situation.parts
    waiting, check_scope = set(plan.waiting), _check_recorded_scope if case.record else _check_planned_scope
    for work in case.work.jobs:
        rows = case.itineraries[work.job.name]
        operations = [row for row in rows if isinstance(row, Operation)]
        transports = [row for row in rows if isinstance(row, Transport)]
        yield from check_scope(case, work, operations, transports, work.job.name in waiting)
        yield from _follow_part(case, work, rows)
    for name in case.itineraries:
        if name not in parts:
            yield Violation("extra", f"{name} is in the plan, but has no open work")
    for name in sorted(waiting - parts.keys()):
        yield Violation("waiting", f"{name} is listed as waiting, but has no open work")
    for name, time in plan.removed.items():
        if not case.record or name not in plan.dropped:
            yield Violation("extra", f"{name} is listed as removed, which only a dropped job of a record can be")
        elif (rows := case.itineraries.get(name, [])) and time < rows[-1].end - case.tolerance:
            yield Violation("precedence", f"{name} is removed at {time:.10g}, before the end of {describe(rows[-1])}")


def _check_planned_scope(
    case: Case, work: OpenJob, operations: list[Operation], transports: list[Transport], listed: bool
) -> Iterator[Violation]:
    name, first = work.job.name, work.part.step
    yield from _each_once(name, [row.step for row in operations], range(first, first + len(work.steps)))
    if work.unloads:
        if name not in case.unloadings:
            yield Violation("missing", f"{name} is never unloaded from {work.part.agv} at {work.part.station}")
        transports = [trip for trip in transports if trip is not case.unloadings.get(name)]
    yield from _check_removal(work, transports) if work.part.remove_to else _check_trips(case, work, transports)
    pinned = work.part.pinned
    for row in operations:
        if row.aborted:
            yield Violation("extra", f"{describe(row)} is aborted, which only a record can be")
        if pinned and row.step == first and row.machine != work.part.station:
            yield Violation("eligibility", f"{describe(row)} is pinned to {work.part.station}")
    if work.to_exit and not _leaves(case, work, transports):
        yield Violation("missing", f"{name} is never carried to the exit {case.shop.exit}")
    if work.waits and not listed:
        needs = "needs a machine or an AGV that is out" + ", or a station that is closed" * bool(case.work.closed)
        yield Violation("waiting", f"{name} {needs}, but is not listed as waiting")
    if listed and not work.waits:
        yield Violation("waiting", f"{name} is listed as waiting, but can be finished")


def _check_trips(case: Case, work: OpenJob, transports: list[Transport]) -> Iterator[Violation]:
    """A step has one trip, or a detour. A job that waits may be set aside, for the step that it cannot do."""
    first = work.part.step
    fed = first + len(work.steps) + work.to_exit
    before, count = None, 0
    for trip in transports:
        step = trip.step
        count = count + 1 if before and before.step == step else 1
        set_aside = step == fed and work.waits and bool(work.carriers)
        if not (first <= step < fed or set_aside) or trip.pickup == trip.dropoff or count > _DETOUR:
            yield Violation("extra", f"{describe(trip)} is not needed")
        elif before and count > 1 and not _takes_parts(case, before.dropoff):
            yield Violation(
                "extra", f"{describe(trip)} is a second trip for its step, but {before.dropoff} is no store"
            )
        elif set_aside and not _takes_parts(case, trip.dropoff):
            yield Violation("extra", f"{describe(trip)} sets the part aside, but {trip.dropoff} is no store")
        before = trip
    if work.to_exit and before and before.dropoff != case.shop.exit and _leaves(case, work, transports):
        yield Violation("extra", f"{describe(before)} takes the part back from the exit")


def _takes_parts(case: Case, station: str) -> bool:
    """The depot is a refuge once something has gone wrong, but a plan from time zero has no need of one."""
    limits = case.shop.stations.get(station)
    return bool(limits and limits.store) or (station == case.shop.depot and not case.from_time_zero)


def _check_removal(work: OpenJob, transports: list[Transport]) -> Iterator[Violation]:
    needed = next((trip for trip in transports if (trip.step, trip.dropoff) == (work.part.step, work.remove_to)), None)
    if work.remove_to and needed is None:
        yield Violation("missing", f"{work.job.name} is never carried away to {work.remove_to}")
    for trip in transports:
        if trip is not needed:
            yield Violation("extra", f"{describe(trip)} is not needed")


def _check_recorded_scope(
    case: Case, work: OpenJob, operations: list[Operation], transports: list[Transport], listed: bool
) -> Iterator[Violation]:
    """A job may stop early where the record says so, but cannot skip a step."""
    name, last = work.job.name, len(work.job.steps)
    done = [row.step for row in operations if not row.aborted]
    may_stop = listed or name in case.plan.dropped or work.part.remove_to is not None
    begun = [row.step for row in operations] + [trip.step for trip in transports]
    reached = max([step - 1 for step in begun] + done, default=0) if may_stop else last
    yield from _each_once(name, done, range(work.part.step, reached + 1))
    gone = case.shop.exit is None or _leaves(case, work, transports)
    if not gone and not may_stop:
        yield Violation("missing", f"{name} is never carried to the exit {case.shop.exit}")
    if listed and gone and last in done:
        yield Violation("waiting", f"{name} is listed as waiting, but was finished")


def _each_once(name: str, steps: list[int], expected: range) -> Iterator[Violation]:
    if sorted(steps) == list(expected):
        return
    counts = Counter(steps)
    for step in expected:
        if step not in counts:
            yield Violation("missing", f"{name} step {step} is never done")
    for step, count in counts.items():
        if step not in expected:
            yield Violation("extra", f"{name} step {step} is not part of the open work")
        elif count > 1:
            yield Violation("extra", f"{name} step {step} is done {count} times")


def _leaves(case: Case, work: OpenJob, transports: list[Transport]) -> bool:
    return any(trip.step > len(work.job.steps) and trip.dropoff == case.shop.exit for trip in transports)


def _follow_part(case: Case, work: OpenJob, rows: list[Operation | Transport]) -> Iterator[Violation]:
    station, ready, before = work.part.station, work.ready, None
    needs_transport, tolerance = case.shop.has_transport, case.tolerance
    if work.part.agv and rows and (unloading := case.unloadings.get(work.job.name, rows[0])) is not rows[0]:
        yield Violation("precedence", f"{describe(rows[0])} starts before the end of {describe(unloading)}")
    for row in rows:
        origin, destination = (row.pickup, row.dropoff) if isinstance(row, Transport) else (row.machine, row.machine)
        if origin != station and needs_transport:
            yield Violation("location", f"{describe(row)} needs the part at {origin}, but it is at {station}")
        if row.start < ready - tolerance:
            if before is None:
                yield Violation("release", f"{describe(row)} starts before the part is available at {ready:.10g}")
            else:
                yield Violation("precedence", f"{describe(row)} starts before the end of {describe(before)}")
        station, ready, before = destination, row.end, row
