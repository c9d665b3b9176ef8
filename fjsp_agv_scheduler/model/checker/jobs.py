"""Follows each part: all its steps are done, in order, and it is wherever it is worked on or picked up."""

from collections import Counter
from collections.abc import Iterator
from operator import itemgetter

from ..plan import Operation, Transport
from ..situation import OpenJob, open_jobs
from .case import Case, Violation, describe, grouped


def check_jobs(case: Case) -> Iterator[Violation]:
    operations, transports = grouped(case.plan.operations, "job"), grouped(case.plan.transports, "job")
    waiting = set(case.plan.waiting)
    for work in open_jobs(case.shop, case.situation):
        name = work.job.name
        own_operations, own_transports = operations.pop(name, []), transports.pop(name, [])
        check_scope = _check_recorded_scope if case.record else _check_planned_scope
        yield from check_scope(case, work, own_operations, own_transports, name in waiting)
        yield from _follow_part(case, work, own_operations, own_transports)
    for name in {**operations, **transports}:
        yield Violation("extra", f"{name} is in the plan, but has no open work")
    for name in sorted(waiting - case.situation.parts.keys()):
        yield Violation("waiting", f"{name} is listed as waiting, but has no open work")


def _check_planned_scope(
    case: Case, work: OpenJob, operations: list[Operation], transports: list[Transport], listed: bool
) -> Iterator[Violation]:
    name, first = work.job.name, work.part.step
    steps = range(first, first + len(work.steps))
    yield from _each_once(name, [row.step for row in operations], steps)
    unfed, pinned = set(range(first, steps.stop + work.to_exit)), work.part.pinned
    for trip in transports:
        step = trip.step
        if step not in unfed or trip.pickup == trip.dropoff:
            yield Violation("extra", f"{describe(trip)} is not needed")
        unfed.discard(step)
    for row in operations:
        if row.aborted:
            yield Violation("extra", f"{describe(row)} is aborted, which only a record can be")
        if pinned and row.step == first and row.machine != work.part.station:
            yield Violation("eligibility", f"{describe(row)} is pinned to {work.part.station}")
    if work.to_exit and not _leaves(case, work, transports):
        yield Violation("missing", f"{name} is never carried to the exit {case.shop.exit}")
    if work.waits and not listed:
        yield Violation("waiting", f"{name} needs a machine or an AGV that is out, but is not listed as waiting")
    if listed and not work.waits:
        yield Violation("waiting", f"{name} is listed as waiting, but can be finished")


def _check_recorded_scope(
    case: Case, work: OpenJob, operations: list[Operation], transports: list[Transport], listed: bool
) -> Iterator[Violation]:
    """A job may stop early where the record says so, but cannot skip a step."""
    name, last = work.job.name, len(work.job.steps)
    done = [row.step for row in operations if not row.aborted]
    may_stop = listed or name in case.plan.dropped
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


def _follow_part(
    case: Case, work: OpenJob, operations: list[Operation], transports: list[Transport]
) -> Iterator[Violation]:
    # Within a step, trips and aborted attempts go by time, and the operation that counts comes last.
    rows: list[tuple[int, bool, float, float, float, str, str, Operation | Transport]] = []
    for trip in transports:
        start, end = trip.start, trip.end
        rows.append((trip.step, False, start + end, start, end, trip.pickup, trip.dropoff, trip))
    for row in operations:
        start, end, machine = row.start, row.end, row.machine
        rows.append((row.step, not row.aborted, start + end, start, end, machine, machine, row))
    rows.sort(key=itemgetter(0, 1, 2))
    station, ready, before = work.part.station, work.ready, None
    needs_transport, slack = case.shop.has_transport, case.slack
    for _, _, _, start, end, origin, destination, visit in rows:
        if origin != station and needs_transport:
            yield Violation("location", f"{describe(visit)} needs the part at {origin}, but it is at {station}")
        if start < ready - slack:
            if before is None:
                yield Violation("release", f"{describe(visit)} starts before the part is available at {ready:.10g}")
            else:
                yield Violation("precedence", f"{describe(visit)} starts before the end of {describe(before)}")
        station, ready, before = destination, end, visit
