"""The rules that a shop may have beyond machines, steps, releases and transport.

Every algorithm and every short cut lists the features that it supports. A new feature is in none of those lists, so
nothing can ignore it unnoticed.
"""

from collections.abc import Callable, Collection
from enum import Enum

from .base import InputError
from .shop import Shop
from .situation import Situation


class Feature(Enum):
    """The values are the words that a refusal uses."""

    DUE_DATES = "due dates"
    SETUPS = "setup times"
    MAINTENANCE = "maintenance"
    CALENDAR = "shifts or breaks"
    BATTERIES = "batteries"
    PLACES = "limited places"
    DOCKS = "limited docks"
    SPEEDS = "AGVs with a speed of their own"
    CARRIES = "AGVs that carry only some products"
    REMOVALS = "cancelled or scrapped parts to carry away"
    LOADED_AGVS = "parts that are still on an AGV"


_SHOP_HAS: dict[Feature, Callable[[Shop], bool]] = {
    Feature.DUE_DATES: lambda shop: any(job.due is not None for job in shop.jobs),
    Feature.SETUPS: lambda shop: any(
        m.setup or any(any(row.values()) for row in m.setups.values()) for m in shop.machines
    ),
    Feature.MAINTENANCE: lambda shop: any(machine.maintenance for machine in shop.machines),
    Feature.CALENDAR: lambda shop: not shop.calendar.always_open,
    Feature.BATTERIES: lambda shop: any(agv.battery for agv in shop.agvs),
    # Stores and `wait_loaded` only ease these two limits, so they need no feature of their own.
    Feature.PLACES: lambda shop: bool(shop.places),
    Feature.DOCKS: lambda shop: bool(shop.docks),
    Feature.SPEEDS: lambda shop: any(agv.speed != 1 for agv in shop.agvs),
    Feature.CARRIES: lambda shop: any(agv.carries is not None for agv in shop.agvs),
}


def features_of(shop: Shop, situation: Situation | None = None) -> frozenset[Feature]:
    """The features that a plan for this shop must honour, from time zero or from `situation`."""
    features = {feature for feature, has in _SHOP_HAS.items() if has(shop)}
    for part in situation.parts.values() if situation else ():
        if part.remove_to:
            features.add(Feature.REMOVALS)
        if part.agv:
            features.add(Feature.LOADED_AGVS)
    return frozenset(features)


def require_support(
    algorithm: str, supported: Collection[Feature], shop: Shop, situation: Situation | None = None
) -> None:
    """Raises `InputError` where the shop has a feature that the algorithm would ignore."""
    features = features_of(shop, situation)
    if lacking := [feature.value for feature in Feature if feature in features and feature not in supported]:
        raise InputError(f"{shop.name} has {', '.join(lacking)}, which {algorithm} does not model; use gaivns")
