"""Follows each AGV: one task at a time, time to drive from one to the next, and charge enough for it."""

from collections.abc import Iterator

from ..battery import Battery
from ..plan import Charge, Transport
from ..shop import Agv
from .case import Case, Uptime, Violation, describe, grouped

Task = Transport | Charge


def check_agvs(case: Case) -> Iterator[Violation]:
    """The violations in each AGV's trips and charges."""
    tasks: list[Task] = [*case.plan.transports, *case.plan.charges]
    for name, rows in grouped(tasks, "agv").items():
        if name in case.work.agvs or (case.record and name in case.situation.agvs):
            yield from _follow_agv(case, case.shop.agv[name], rows)
        elif name in case.situation.agvs:
            yield Violation("unavailable", f"{describe(rows[0])} uses an AGV that holds a part and can never unload it")
        else:
            yield Violation("unavailable", f"{describe(rows[0])} uses an AGV that is out")


def _follow_agv(case: Case, agv: Agv, rows: list[Task]) -> Iterator[Violation]:
    shop, name, state = case.shop, agv.name, case.situation.agvs[agv.name]
    empty_time, trip_time = shop.times.empty, shop.times.trip
    free = max(case.situation.now, state.free)
    uptime = Uptime(shop.calendar, case.outages[agv.name])
    gauge = _Gauge(case, name, agv.battery, uptime, state.battery, state.station) if agv.battery else None

    def empty_between(before: Task | None, row: Task) -> float:
        return empty_time(_destination(before) if before else state.station, _origin(row), name)

    before: Task | None = next((row for row in case.unloadings.values() if row.agv == name), None)
    station, unloading = state.station, before
    if unloading:
        if wrong := case.check_duration(unloading, shop.unload_time, uptime, may_wait=True):
            yield wrong
        rows, free = [row for row in rows if row is not unloading], max(free, unloading.end)
    for row in case.in_order(rows, empty_between, free):
        origin, destination = (row.pickup, row.dropoff) if isinstance(row, Transport) else (row.station, row.station)
        empty = empty_time(station, origin, name)
        if row.start < free - case.tolerance:
            other = describe(before) if before else f"the time until the AGV is free at {free:.10g}"
            yield Violation("overlap", f"{describe(row)} overlaps {other}")
        elif wrong := _check_empty_leg(case, row, empty, free, uptime):
            yield wrong
        if not isinstance(row, Transport):
            yield from _check_charger(case, agv, row)
        else:
            trip = trip_time(origin, destination, name)
            if wrong := case.check_duration(row, trip, uptime, may_wait=shop.wait_loaded):
                yield wrong
            if agv.carries is not None and (product := shop.job[row.job].product_name) not in agv.carries:
                yield Violation("carries", f"{describe(row)}: that AGV may not carry {product}")
        if gauge:
            yield from gauge.follow(row, empty, first=before is unloading)
        if case.record:
            yield from case.check_running(row, uptime)
        station, free, before = destination, row.end if row.end > free else free, row


def _origin(row: Task) -> str:
    return row.pickup if isinstance(row, Transport) else row.station


def _destination(row: Task) -> str:
    return row.dropoff if isinstance(row, Transport) else row.station


def _check_empty_leg(case: Case, row: Task, empty: float, free: float, uptime: Uptime) -> Violation | None:
    start, depart, arrive = row.start, row.depart, row.arrive if isinstance(row, Transport) else None
    depart, arrive = free if depart is None else depart, start if arrive is None else arrive
    if depart < free - case.tolerance:
        return Violation("travel", f"{describe(row)}: the AGV sets off at {depart:.10g}, but is busy until {free:.10g}")
    if arrive > start + case.tolerance:
        return Violation("travel", f"{describe(row)} starts before the AGV arrives at {arrive:.10g}")
    if (time := uptime.between(depart, arrive)) < empty * case.least - case.tolerance:
        return Violation(
            "travel", f"{describe(row)}: the empty leg to {_origin(row)} needs {empty:.10g}, but has only {time:.10g}"
        )
    return None


def _check_charger(case: Case, agv: Agv, row: Charge) -> Iterator[Violation]:
    if agv.battery is None:
        yield Violation("battery", f"{describe(row)}: that AGV has no battery")
    if row.station not in case.shop.charging_stations:
        yield Violation("battery", f"{describe(row)}: there is no charger there")
    if row.end < row.start - case.tolerance:
        yield Violation("duration", f"{describe(row)} ends before it starts")
    if row.level < 0:
        yield Violation("battery", f"{describe(row)} ends at {row.level:.6g}%, which is less than empty")


class _Gauge:
    """The most charge that an AGV can have left."""

    def __init__(
        self, case: Case, agv: str, battery: Battery, uptime: Uptime, level: float | None, station: str
    ) -> None:
        self._case, self._agv, self._battery, self._uptime = case, agv, battery, uptime
        self._level = battery.level if level is None else level
        self._tolerance = case.tolerance * max(1.0, battery.charge_rate)
        self._nearest = min(case.shop.times.empty(station, charger, agv) for charger in case.shop.charging_stations)
        self._starts_low = self._level - battery.use(self._nearest) < battery.reserve

    def follow(self, row: Task, empty: float, *, first: bool) -> Iterator[Violation]:
        case, battery = self._case, self._battery
        loaded = case.shop.times.loaded(row.pickup, row.dropoff, self._agv) if isinstance(row, Transport) else 0.0
        used = battery.use(empty, loaded) * case.least
        self._level -= used
        # The reserve is there to reach a charger on, once a disturbance has left no other way.
        on_reserve = isinstance(row, Charge) and (case.record or (first and self._starts_low))
        if used and not on_reserve and self._level < battery.reserve - self._tolerance:
            below = f"{self._level:.6g}%, below its reserve of {battery.reserve:g}%"
            yield Violation("battery", f"{describe(row)} takes the battery to {below}")
        elif (
            on_reserve and not case.record and self._level < -self._tolerance and empty > self._nearest + case.tolerance
        ):
            yield Violation("battery", f"{describe(row)}: the battery runs out on the way, past a nearer charger")
        self._level = max(self._level, 0.0)
        if isinstance(row, Charge):
            gain = battery.charge_rate * self._uptime.between(row.start, row.end)
            if row.level > 100 + self._tolerance or (row.level - self._level) * case.least > gain + self._tolerance:
                most = min(100.0, self._level + gain)
                yield Violation("battery", f"{describe(row)} can reach {most:.6g}%, not {row.level:.6g}%")
            self._level = min(row.level, 100.0)
