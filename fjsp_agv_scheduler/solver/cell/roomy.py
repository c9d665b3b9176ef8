"""Whether a shop's places are so many that a plan which ignores them is a good start."""

from ...model.shop import Shop

_FEW_PLACES = 2
"""A machine with no more places than this is tight: parts block it all the time."""
_TIGHT_SHARE = 0.25
"""The largest share of tight machines in a roomy shop."""


def is_roomy(shop: Shop) -> bool:
    """It depends on the shop alone, so that the kernels that a run will need are known at its start."""
    tight = sum(places <= _FEW_PLACES for station, places in shop.places.items() if station in shop.machine)
    return tight <= _TIGHT_SHARE * len(shop.machines)
