"""The chain of rows, each waiting for the one before, that decides the makespan."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from .checker import shop_of
from .metrics import empty_legs, working_between
from .objective import finishes_job
from .plan import Charge, Operation, Plan, Transport
from .shop import Shop
from .situation import Situation
from .waits import loaded_waits

Row = Operation | Transport | Charge
_TOLERANCE = 1e-6


class Limit(NamedTuple):
    """The places or the docks of one station."""

    kind: Literal["places", "docks"]
    station: str


@dataclass(frozen=True)
class Link:
    row: Row
    queued: bool
    """It waited for its machine or AGV, not for its part."""
    lead: float
    """The setup or empty leg before it, where that lies on the path."""
    idle: float
    """Working time before it that the link before does not explain: a release date, maintenance, an outage."""
    start: float
    end: float
    """The stretch of the row that lies on the path. Of a trip that may be the loading or the unloading alone."""
    limit: Limit | None = None
    """It waited for a place or a dock, which the link before gave up."""


def resource_of(row: Row) -> str:
    """The machine or the AGV."""
    return row.machine if isinstance(row, Operation) else row.agv


def critical_path(shop: Shop, plan: Plan, situation: Situation | None = None) -> list[Link]:
    """From the first link to the row that ends last. Of several such paths, one."""
    causes = _Causes(shop_of(shop, plan), plan, situation)
    path: list[Link] = []
    last = max((r for r in reversed(causes.work) if r.end <= plan.makespan), key=lambda r: r.end, default=None)
    point = _Point(last, last.end) if last else None
    while point:
        link, point = causes.explain(point)
        path.append(link)
    return path[::-1]


class _Point(NamedTuple):
    """A moment of a row: its end, or the start or the end of a trip's loading."""

    row: Row
    time: float


class _Causes:
    """Finds what held each row up: its part, its machine or AGV, a place, or a dock."""

    def __init__(self, shop: Shop, plan: Plan, situation: Situation | None) -> None:
        self._shop, self._origin = shop, situation.now if situation else 0.0
        legs = empty_legs(shop, plan, situation)
        self._leads = {id(leg.task): leg.time for leg in legs} | {id(row): row.setup for row in plan.operations}
        self.work: list[Operation | Transport] = [*plan.transports, *plan.operations]
        self.work.sort(key=lambda row: (row.start + row.end, row.step))
        rows: list[Row] = sorted([*plan.charges, *self.work], key=lambda row: row.start + row.end)
        self._of_job = _predecessors([(row.job, row) for row in self.work])
        self._on_resource = _predecessors([(resource_of(row), row) for row in rows])
        self._waited_loaded = {id(wait.trip) for wait in loaded_waits(shop, plan)}
        self._given_up = self._places_and_docks_given_up() if shop.stations else {}
        # A record does not say exactly when loading ended or unloading began.
        self._window = _TOLERANCE + plan.tolerance * (shop.load_time + shop.unload_time)
        self._seen: set[tuple[int, float]] = set()

    def explain(self, point: _Point) -> tuple[Link, _Point | None]:
        """The link that ends at this point, and the point that it waited for."""
        shop, row = self._shop, point.row
        self._seen.add((id(row), point.time))
        if id(row) in self._waited_loaded and (found := self._held_from_unloading(point)):
            return found
        part, resource, lead = self._of_job.get(id(row)), self._on_resource.get(id(row)), self._leads[id(row)]
        release = 0.0 if isinstance(row, Charge) else shop.job[row.job].release
        after_part = working_between(shop, part.end if part else max(self._origin, release), row.start)
        after_resource = working_between(shop, resource.end if resource else self._origin, row.start) - lead
        if min(after_part, after_resource) > _TOLERANCE and (
            found := self._held_from_loading(point) or self._held_from_unloading(point)
        ):
            return found
        queued = isinstance(row, Charge) or after_resource < after_part - 1e-9
        before, lead = (resource, lead) if queued else (part, 0.0)
        idle = working_between(shop, before.end if before else self._origin, row.start) - lead
        link = Link(row, queued, lead, max(idle, 0.0), row.start, point.time)
        return link, _Point(before, before.end) if before else None

    def _held_from_loading(self, point: _Point) -> tuple[Link, _Point] | None:
        if not isinstance(trip := point.row, Transport):
            return None
        limits = [Limit("docks", trip.pickup), Limit("places", trip.dropoff)]
        return self._held(point, limits, self._shop.calendar.working_time(trip.start))

    def _held_from_unloading(self, point: _Point) -> tuple[Link, _Point] | None:
        if not isinstance(trip := point.row, Transport) or point.time < trip.end:
            return None
        begins = self._shop.calendar.working_time(trip.end) - self._shop.unload_time
        return self._held(point, [Limit("places", trip.dropoff), Limit("docks", trip.dropoff)], begins)

    def _held(self, point: _Point, limits: list[Limit], working: float) -> tuple[Link, _Point] | None:
        """Looks for another row that gave one of these up at that working time."""
        for limit in limits:
            times, points = self._given_up.get(limit, ([], []))
            for index in range(bisect_left(times, working - self._window), bisect_left(times, working + self._window)):
                other = points[index]
                if other.row is not point.row and (id(other.row), other.time) not in self._seen:
                    start = min(max(other.time, point.row.start), point.time)
                    return Link(point.row, False, 0.0, 0.0, start, point.time, limit), other
        return None

    def _places_and_docks_given_up(self) -> dict[Limit, tuple[list[float], list[_Point]]]:
        """By limit: the working times at which one became free, in order, and the points that freed them."""
        shop = self._shop
        freed: dict[Limit, list[_Point]] = defaultdict(list)
        for row in self.work:
            if isinstance(row, Operation):
                if finishes_job(shop, row):
                    freed[Limit("places", row.machine)].append(_Point(row, row.end))
                continue
            if row.pickup != row.dropoff:
                loaded = _Point(row, min(shop.calendar.finish(row.start, shop.load_time), row.end))
                freed[Limit("places", row.pickup)].append(loaded)
                freed[Limit("docks", row.pickup)] += [loaded] if shop.load_time else []
            freed[Limit("docks", row.dropoff)] += [_Point(row, row.end)] if shop.unload_time else []
        # Parts take a station's places in turn, so a loading may also wait for the one before it to begin.
        for row in self.work:
            if isinstance(row, Transport):
                freed[Limit("places", row.dropoff)].append(_Point(row, row.start))
        limited = {"places": shop.places, "docks": shop.docks}
        in_order = {limit: sorted(points, key=lambda point: point.time) for limit, points in freed.items()}
        return {
            limit: ([shop.calendar.working_time(point.time) for point in points], points)
            for limit, points in in_order.items()
            if limit.station in limited[limit.kind]
        }


def _predecessors(rows: list[tuple[str, Row]]) -> dict[int, Row]:
    """Rows go by identity, since two of them may be equal."""
    chains = defaultdict(list)
    for name, row in rows:
        chains[name].append(row)
    return {id(after): before for chain in chains.values() for before, after in pairwise(chain)}
