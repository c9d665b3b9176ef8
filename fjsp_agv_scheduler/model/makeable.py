"""Finds a job that a shop can never make, so that it is refused before any search."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .base import PlaceError
from .battery import TOLERANCE
from .shop import Agv, Job, Shop

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


def require_makeable(shop: Shop, jobs: Sequence[Job]) -> None:
    """Raises `PlaceError` for the first job that no AGV may carry, or that none has the range for.

    The jobs have their steps, as `Shop.complete_job` gives them. The error's path is `jobs` and the index among them.
    """
    if not shop.has_transport or any(agv.carries is None and agv.battery is None for agv in shop.agvs):
        return
    ranges = _Ranges(shop, jobs)
    for number, job in enumerate(jobs):
        if not (carriers := ranges.carriers(job.product_name)):
            cause = f"no AGV may carry {job.name}: add its product {job.product_name!r} to an AGV's `carries`"
            raise PlaceError(("jobs", number), cause)
        if trip := ranges.impossible_trip(job):
            who = "no AGV" if len(carriers) == len(shop.agvs) else f"no AGV that carries {job.product_name}"
            raise PlaceError(
                ("jobs", number),
                f"{who} can carry {job.name} {trip} and reach a charger above its reserve, even on a full battery; "
                "add a charger or lower the reserve",
            )


class _Ranges:
    """The trips that can be made on one charge. A set of stations is the bits of a number, for speed."""

    def __init__(self, shop: Shop, jobs: Sequence[Job]) -> None:
        self._shop = shop
        machines = {machine for job in jobs for step in job.steps for machine in step}
        starts = {agv.start or shop.depot for agv in shop.agvs}
        stations = sorted({shop.depot, shop.exit or shop.depot, *machines, *starts, *shop.charging_stations})
        self._index = {name: number for number, name in enumerate(stations)}
        self._empty, self._loaded = shop.times.matrices(stations)
        self._carriers: dict[str, tuple[int, ...]] = {}
        self._by_agv: dict[object, list[int]] = {}
        self._by_carriers: dict[tuple[int, ...], dict[str, int]] = {}

    def carriers(self, product: str) -> tuple[int, ...]:
        if product not in self._carriers:
            self._carriers[product] = tuple(n for n, agv in enumerate(self._shop.agvs) if agv.may_carry(product))
        return self._carriers[product]

    def impossible_trip(self, job: Job) -> str | None:
        """Where every choice of machines ends, in words; or None if one gets through."""
        shop, index, carriers = self._shop, self._index, self.carriers(job.product_name)
        if not all(shop.agvs[number].battery for number in carriers):
            return None
        stations = [shop.depot]
        for options in [*map(list, job.steps), *([[shop.exit]] if shop.exit else [])]:
            within = 0
            for station in stations:
                within |= self._onward(carriers, station)
            if not (reached := [station for station in options if within >> index[station] & 1]):
                return f"from {_either(stations)} to {_either(options)}"
            stations = reached
        return None

    def _onward(self, carriers: tuple[int, ...], pickup: str) -> int:
        known = self._by_carriers.setdefault(carriers, {})
        if pickup not in known:
            known[pickup] = 1 << self._index[pickup]
            for number in carriers:
                known[pickup] |= self._trips_of(self._shop.agvs[number])[self._index[pickup]]
        return known[pickup]

    def _trips_of(self, agv: Agv) -> list[int]:
        import numpy as np

        if (kind := (agv.battery, agv.start, agv.speed)) not in self._by_agv:
            rows = np.packbits(self._possible(agv), axis=1, bitorder="little")
            self._by_agv[kind] = [int.from_bytes(row.tobytes(), "little") for row in rows]
        return self._by_agv[kind]

    def _possible(self, agv: Agv) -> "NDArray[np.bool_]":
        """By pickup and dropoff: the AGV can come from a charger or its start, carry the part, and reach a charger."""
        assert agv.battery is not None
        shop, battery, speed = self._shop, agv.battery, self._shop.times.speed(agv.name)
        chargers = [self._index[name] for name in shop.charging_stations]
        loaded, onward = self._loaded / speed, self._empty[:, chargers].min(axis=1) / speed

        def lasts(level: float, to_pickup: "NDArray[np.float64]") -> "NDArray[np.bool_]":
            return battery.needed(to_pickup[:, None] / speed, loaded, onward) <= level + TOLERANCE

        from_start = self._empty[self._index[agv.start or shop.depot]]
        return lasts(100, self._empty[chargers].min(axis=0)) | lasts(battery.level, from_start)


def _either(stations: list[str]) -> str:
    return " or ".join(stations) if len(stations) <= 3 else f"any of {stations[0]} and {len(stations) - 1} others"
