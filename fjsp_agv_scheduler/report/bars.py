"""Turns a plan into the bars of a Gantt chart. Nothing here draws."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

from ..model.critical_path import critical_path
from ..model.metrics import empty_legs
from ..model.plan import Plan
from ..model.shop import Shop


class Kind(Enum):
    """In the order of the legend, with its words."""

    OPERATION = "operation"
    LOADED = "loaded trip"
    DETOUR = "detour"
    CARRIED_OFF = "carried off"
    WAITING = "waiting loaded"
    EMPTY = "empty leg"
    SETUP = "setup"
    CHARGE = "charging"
    ABORTED = "aborted"
    BLOCKED_PLACE = "blocked place"
    BLOCKED = "blocked machine"
    STORED = "in store"
    PLANNED = "as planned"
    MAINTENANCE = "maintenance"
    OUTAGE = "outage"


@dataclass(frozen=True)
class Bar:
    kind: Kind
    resource: str
    start: float
    end: float
    job: str = ""
    labels: tuple[str, ...] = ()
    """From the fullest to the shortest."""
    critical: bool = False
    on_path: tuple[tuple[float, float], ...] = ()
    """Of a critical trip, the stretches that lie on the path. In a cell, that may be its loading or unloading alone."""


def work_bars(shop: Shop, plan: Plan, critical: bool) -> Iterator[Bar]:
    path = critical_path(shop, plan) if critical else []
    with_lead = {id(link.row) for link in path if link.queued}
    stretches: dict[int, list[tuple[float, float]]] = {}
    for link in path:
        stretches.setdefault(id(link.row), []).append((link.start, link.end))
    for row in plan.operations:
        kind, labels = Kind.ABORTED if row.aborted else Kind.OPERATION, (f"{row.job}.{row.step}", row.job)
        yield Bar(kind, row.machine, row.start, row.end, row.job, labels, id(row) in stretches)
        if row.setup:
            start = shop.calendar.clock_time(max(0.0, shop.calendar.working_time(row.start) - row.setup))
            yield Bar(Kind.SETUP, row.machine, start, row.start, critical=id(row) in with_lead)
    for trip in plan.transports:
        labels, on_path = (f"{trip.job}→{trip.dropoff}", trip.job), tuple(stretches.get(id(trip), ()))
        yield Bar(Kind.LOADED, trip.agv, trip.start, trip.end, trip.job, labels, bool(on_path), on_path)
    for charge in plan.charges:
        yield Bar(Kind.CHARGE, charge.agv, charge.start, charge.end, critical=id(charge) in stretches)
    for leg in empty_legs(shop, plan):
        if leg.end > leg.start:
            yield Bar(Kind.EMPTY, leg.task.agv, leg.start, leg.end, critical=id(leg.task) in with_lead)


def planned_bars(plan: Plan) -> Iterator[Bar]:
    yield from (Bar(Kind.PLANNED, row.machine, row.start, row.end, row.job) for row in plan.operations)
    yield from (Bar(Kind.PLANNED, trip.agv, trip.start, trip.end, trip.job) for trip in plan.transports)


def stop_bars(shop: Shop, plan: Plan, until: float) -> Iterator[Bar]:
    for machine in shop.machines:
        for window in machine.maintenance:
            if window.start < until:
                yield Bar(Kind.MAINTENANCE, machine.name, window.start, window.end)
    for outage in plan.outages:
        if outage.start < until:
            yield Bar(Kind.OUTAGE, outage.resource, outage.start, until if outage.end is None else outage.end)
