"""Every row names things that the shop has."""

from collections.abc import Container, Iterator
from operator import attrgetter

from ..plan import Operation, Transport
from .case import Case, Row, Violation, describe


def check_names(case: Case) -> Iterator[Violation]:
    """The unknown names and steps, and outages that end before they start."""
    shop, plan = case.shop, case.plan
    stations = set(shop.station_names)
    steps = {name: len(steps) for name, steps in case.steps.items()}
    yield from _known(plan.operations, job=steps, machine=shop.machine)
    yield from _known(plan.transports, job=steps, agv=shop.agv, pickup=stations, dropoff=stations)
    yield from _known(plan.charges, agv=shop.agv, station=stations)
    yield from _known_steps(plan.operations, steps, beyond=0)
    carried_on = any(part.remove_to or part.agv for part in case.situation.parts.values())
    yield from _known_steps(plan.transports, steps, beyond=int(shop.exit is not None or plan.record or carried_on))
    for name in (*plan.waiting, *plan.dropped, *plan.removed, *case.situation.parts):
        if name not in steps:
            yield Violation("unknown", f"the shop has no job {name!r}")
    for outage in plan.outages:
        if outage.resource not in shop.machine and outage.resource not in shop.agv:
            yield Violation("unknown", f"an outage names {outage.resource!r}, which is neither a machine nor an AGV")
        elif outage.end is not None and outage.end < outage.start:
            yield Violation("outage", f"the outage of {outage.resource} at {outage.start:.10g} ends before it starts")


def _known(rows: tuple[Row, ...], **names: Container[str]) -> Iterator[Violation]:
    for field, known in names.items():
        unknown = {name for name in set(map(attrgetter(field), rows)) if name not in known}
        for row in rows if unknown else ():
            if getattr(row, field) in unknown:
                yield Violation("unknown", f"{describe(row)}: the shop has no {field} {getattr(row, field)!r}")


def _known_steps(rows: tuple[Operation | Transport, ...], steps: dict[str, int], beyond: int) -> Iterator[Violation]:
    for row in rows:
        if (last := steps.get(row.job)) is not None and not 1 <= row.step <= last + beyond:
            yield Violation("unknown", f"{describe(row)}: {row.job} has no step {row.step}")
