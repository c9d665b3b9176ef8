"""Follows each machine: one operation at a time, each for its time, with its setup, clear of maintenance."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate

from ..plan import Operation
from ..shop import Machine
from .case import Case, Uptime, Violation, describe, grouped


def check_machines(case: Case) -> Iterator[Violation]:
    """The violations in each machine's operations."""
    for name, rows in grouped(case.plan.operations, "machine").items():
        if name in case.situation.machines:
            yield from _follow_machine(case, case.shop.machine[name], rows)
        else:
            yield Violation("unavailable", f"{describe(rows[0])} uses a machine that is out")


def _follow_machine(case: Case, machine: Machine, rows: list[Operation]) -> Iterator[Violation]:
    jobs, state = case.shop.job, case.situation.machines[machine.name]
    free = max(case.situation.now, state.free)
    outages = Uptime(case.shop.calendar, case.outages[machine.name])
    windows = [(window.start, window.end) for window in machine.maintenance]
    uptime = Uptime(case.shop.calendar, case.outages[machine.name] + windows) if case.record else case.open
    has_setups = bool(machine.setup or machine.setups)
    maintenance = _Maintenance(case, windows)

    def setup_between(before: Operation | None, row: Operation) -> float:
        if not has_setups:
            return 0.0
        previous = jobs[before.job].product_name if before else state.product
        return machine.setup_time(previous, jobs[row.job].product_name)

    name, tolerance, record, before = machine.name, case.tolerance, case.record, None
    for row in case.in_order(rows, setup_between, free):
        time, setup = case.steps[row.job][row.step - 1].get(name), setup_between(before, row)
        if time is None:
            yield Violation("eligibility", f"{describe(row)}: that machine cannot do this step")
        elif wrong := case.check_duration(row, 0.0 if record and row.aborted else time, uptime):
            yield wrong
        if row.start < free - tolerance:
            other = describe(before) if before else f"the time until the machine is free at {free:.10g}"
            yield Violation("overlap", f"{describe(row)} overlaps {other}")
        elif setup and (gap := uptime.between(free, row.start)) < setup * case.least - tolerance:
            yield Violation("setup", f"{describe(row)} needs a setup of {setup:.10g}, but has only {gap:.10g} for it")
        if row.setup and not record and abs(row.setup - setup) > tolerance:
            yield Violation("setup", f"{describe(row)} gives its setup as {row.setup:.10g} instead of {setup:.10g}")
        if windows:
            yield from maintenance.check(row, setup, time or 0.0)
        if record:
            yield from case.check_running(row, outages)
        free, before = row.end if row.end > free else free, row


class _Maintenance:
    """One machine's windows, in working time."""

    def __init__(self, case: Case, windows: list[tuple[float, float]]) -> None:
        self._case, self._working = case, case.shop.calendar.working_time
        windows = sorted(windows)
        self._starts = [self._working(start) for start, _ in windows]
        self._latest = list(accumulate([(end, start) for start, end in windows], max))

    def check(self, row: Operation, setup: float, time: float) -> Iterator[Violation]:
        start, end = self._working(row.start) - setup, self._working(row.end)
        if self._case.record:
            # A delay can push a running operation into a window, where it pauses. It must have fitted when it began.
            start += setup
            end = min(end, start + time * self._case.least)
        if end - start <= self._case.tolerance:
            return
        index = bisect_left(self._starts, end - self._case.tolerance) - 1
        if index >= 0 and self._working(self._latest[index][0]) > start + self._case.tolerance:
            what = f"{describe(row)}, with its setup," if setup and not self._case.record else describe(row)
            closes, opens = self._latest[index]
            yield Violation("maintenance", f"{what} overlaps the maintenance from {opens:.10g} to {closes:.10g}")
