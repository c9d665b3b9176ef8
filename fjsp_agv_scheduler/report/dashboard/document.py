"""The JSON document that the page draws. Its keys are public: add to them, and change none."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from ...control.status import AgvStatus, MachineStatus, PartState, ShopStatus
from ...model.objective import lateness
from ...model.plan import Outage, Plan
from ...model.shop import Job, Shop
from ..bars import Bar, Kind, stop_bars, work_bars
from ..cell_bars import is_cell, store_tracks, with_cell_bars

VERSION = 1
_MOST_BREAKS = 2_000
_TOTALS = ("run_id", "revision", "now", "expected_finish", "finished", "cancelled", "scrapped", "optimising")
_RESOURCE = ("name", "state", "job", "queue", "down_since", "back_at", "out")
_MACHINE = (*_RESOURCE, "step", "until")
_AGV = (*_RESOURCE, "phase", "station", "destination", "load", "battery")
_PART = ("job", "product", "state", "step", "steps", "station", "agv", "reason", "due", "expected_finish")
_STATION = ("name", "places", "docks", "store", "parts", "coming", "filled", "handover")
_REPLAN = ("time", "reason", "optimised", "finish_before", "finish_after", "changes")


def document(shop: Shop, status: ShopStatus, epoch: float | None = None) -> dict[str, Any]:
    """`epoch` is the Unix time of the run's time 0, where the run follows the real clock."""
    shop, plan = _as_cell(shop, status) if is_cell(shop) else (shop, status.plan)
    work = with_cell_bars(shop, plan, _work(shop, status))
    since = min([status.now, *(bar.start for bar in work)])
    until = max([status.now, *(bar.end for bar in work)])
    bars = _by_resource([*work, *_stops(shop, status, until)])
    late = _lateness(shop, status)
    return {
        "version": VERSION,
        "shop": shop.name,
        "seconds_per_unit": shop.seconds_per_unit,
        "epoch": epoch,
        **_pick(status, _TOTALS),
        "machines": [
            _pick(row, _MACHINE) | {"manual": shop.machine[row.name].manual, "bars": bars.get(row.name, [])}
            for row in status.machines
        ],
        "agvs": [_pick(row, _AGV) | {"bars": bars.get(row.name, [])} for row in status.agvs],
        "stations": [_pick(row, _STATION) for row in status.stations],
        "stores": [
            {"name": name, "tracks": [_by_resource(track)[name] for track in tracks]}
            for name, tracks in store_tracks(shop, plan, since, until).items()
        ],
        "breaks": _breaks(shop, since, until),
        "parts": [_pick(row, _PART) | {"late": _plain(late.get(row.job, 0.0))} for row in status.parts],
        "replans": [_pick(row, _REPLAN) for row in status.replans],
        "notices": [_pick(row, ("time", "level", "topic", "text")) for row in status.notices],
        "health": [_pick(row, ("name", "level", "message")) for row in status.health],
    }


def _pick(row: object, keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: _plain(getattr(row, key)) for key in keys}


def _plain(value: object) -> object:
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else None
    return value


def _lateness(shop: Shop, status: ShopStatus) -> dict[str, float]:
    """A job with no expected finish is at least as late as it is now."""
    dated = [part for part in status.parts if part.due is not None]
    ends = {part.job: status.now if part.expected_finish is None else part.expected_finish for part in dated}
    return lateness(shop.with_jobs(Job.model_construct(name=part.job, due=part.due) for part in dated), ends)


def _as_cell(shop: Shop, status: ShopStatus) -> tuple[Shop, Plan]:
    """To tell a wait from a finish, the bars need each job's number of steps, also of orders that came later."""
    plan = status.plan
    steps: dict[str, int] = defaultdict(int)
    for row in plan.operations:
        steps[row.job] = max(steps[row.job], row.step)
    for trip in plan.transports:
        steps[trip.job] = max(steps[trip.job], trip.step - 1)
    counts = steps | {part.job: part.steps for part in status.parts}
    jobs = [Job.model_construct(name=name, steps=({},) * count) for name, count in counts.items()]
    ending = {part.job for part in status.parts if part.state is PartState.ENDING}
    if shop.scrap not in (shop.depot, shop.exit, *shop.stores):
        ending |= {trip.job for trip in plan.transports if trip.dropoff == shop.scrap}
    dropped = dict.fromkeys(ending, "cancelled") | plan.dropped
    return shop.with_jobs(jobs), plan.model_copy(update={"dropped": dropped})


def _work(shop: Shop, status: ShopStatus) -> Iterator[Bar]:
    """Without the empty legs whose start is not known, which would be drawn from a guess."""
    plan = status.plan
    known = {(row.agv, row.depart) for row in plan.transports} | {(row.agv, row.depart) for row in plan.charges}
    bars = work_bars(shop, plan, critical=False)
    return (bar for bar in bars if bar.kind is not Kind.EMPTY or (bar.resource, bar.start) in known)


def _stops(shop: Shop, status: ShopStatus, until: float) -> Iterator[Bar]:
    """An outage that goes on reaches to its expected end, or else to now."""
    resources: list[MachineStatus | AgvStatus] = [*status.machines, *status.agvs]
    ends = {row.name: max(status.now, _finite(row.back_at)) for row in resources}
    outages = [
        Outage(resource=row.resource, start=row.start, end=ends[row.resource]) if row.end is None else row
        for row in status.plan.outages
    ]
    return stop_bars(shop, status.plan.model_copy(update={"outages": outages}), math.nextafter(until, math.inf))


def _finite(time: float | None) -> float:
    return time if time is not None and math.isfinite(time) else 0.0


def _by_resource(bars: Iterable[Bar]) -> dict[str, list[tuple[str, float, float, str, str]]]:
    """As tuples, since keys would double the size of a large document."""
    rows: dict[str, list[tuple[str, float, float, str, str]]] = {}
    names = {kind: kind.name.lower() for kind in Kind}
    for bar in bars:
        label = bar.labels[0] if bar.labels else ""
        row = names[bar.kind], round(bar.start, 6), round(bar.end, 6), bar.job, label
        rows.setdefault(bar.resource, []).append(row)
    return rows


def _breaks(shop: Shop, since: float, until: float) -> list[tuple[float, float]]:
    calendar = shop.calendar
    periods = (until - since) / calendar.period if calendar.period else 0.0
    too_many = periods * (len(calendar.shifts) + len(calendar.breaks)) > _MOST_BREAKS
    return [] if too_many else calendar.closed(until, since)
