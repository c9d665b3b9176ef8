"""An AGV's battery, and how far it takes the AGV."""

from collections.abc import Iterable

from .base import Frozen, Percent, Positive
from .times import Times

TOLERANCE = 1e-6
"""Percent by which a level may fall short through rounding."""


class Battery(Frozen):
    """Levels are in percent, and rates in percent per unit of time. Only driving drains it."""

    drain: Positive
    loaded_drain: Positive | None = None
    """Where absent, the same as `drain`."""
    charge_rate: Positive
    reserve: Percent = 20.0
    level: Percent = 100.0
    """At the start."""

    def use(self, empty_time: float, loaded_time: float = 0.0) -> float:
        return self.drain * empty_time + (self.loaded_drain or self.drain) * loaded_time


def level_needed(
    battery: Battery, times: Times, chargers: Iterable[str], agv: str, origin: str, pickup: str, dropoff: str
) -> float:
    """The level with which the AGV may leave `origin`: enough for the trip, the way to a charger, and its reserve."""
    onward = min(times.empty(dropoff, charger, agv) for charger in chargers)
    return battery.reserve + battery.use(times.empty(origin, pickup, agv) + onward, times.loaded(pickup, dropoff, agv))
