"""Finds a job that no battery lasts for, so that its shop is refused before any search."""

from typing import TYPE_CHECKING

from ..model.base import PlaceError
from ..model.shop import Shop

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_EPSILON = 1e-6


def require_range(shop: Shop) -> None:
    """Raises `PlaceError` for the first job that has no route whose every trip some AGV can make on one charge."""
    if not shop.has_transport or not all(agv.battery for agv in shop.agvs):
        return
    index, possible = {name: number for number, name in enumerate(shop.station_names)}, _possible_trips(shop)
    if possible.all():
        return
    # Sets of stations are the bits of a number, which keeps a shop at the limits quick.
    onward = [sum(1 << dropoff for dropoff in row.nonzero()[0].tolist()) for row in possible]
    for number, job in enumerate(shop.jobs):
        places = [shop.depot]
        for options in [*map(list, job.steps), *([[shop.exit]] if shop.exit else [])]:
            within = 0
            for place in places:
                within |= onward[index[place]]
            if not (reached := [station for station in options if within >> index[station] & 1]):
                raise PlaceError(
                    ("jobs", number),
                    f"no AGV can carry {job.name} from {_either(places)} to {_either(options)} and reach a charger "
                    "above its reserve, even on a full battery; add a charger or lower the reserve",
                )
            places = reached


def _possible_trips(shop: Shop) -> "NDArray[np.bool_]":
    """By pickup and dropoff: some AGV can come from a charger or its start, carry the part, and reach a charger."""
    import numpy as np

    index = {name: number for number, name in enumerate(shop.station_names)}
    possible = np.eye(len(index), dtype=bool)
    empty, loaded = shop.times.matrices(shop.station_names)
    chargers = [index[name] for name in shop.charging_stations]
    from_charger, to_charger = empty[chargers].min(axis=0), empty[:, chargers].min(axis=1)
    for battery, start in {(agv.battery, agv.start or shop.depot) for agv in shop.agvs if agv.battery}:
        at_pickup = np.maximum(100 - battery.drain * from_charger, battery.level - battery.drain * empty[index[start]])
        needed = battery.use(0, 1) * loaded + (battery.drain * to_charger + battery.reserve)
        possible |= at_pickup[:, None] >= needed - _EPSILON
    return possible


def _either(stations: list[str]) -> str:
    return " or ".join(stations) if len(stations) <= 3 else f"any of {stations[0]} and {len(stations) - 1} others"
