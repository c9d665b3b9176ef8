"""An AGV's battery, and how far it takes the AGV."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar

from .base import Frozen, Percent, Positive
from .times import Times

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_Time = TypeVar("_Time", float, "NDArray[np.float64]")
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

    def needed(self, to_pickup: _Time, loaded: _Time, to_charger: _Time) -> _Time:
        """The level for a trip with these three driving times and the reserve. Arrays stand for many trips at once."""
        return self.reserve + (self.drain * (to_pickup + to_charger) + (self.loaded_drain or self.drain) * loaded)


def level_needed(
    battery: Battery, times: Times, chargers: Iterable[str], agv: str, origin: str, pickup: str, dropoff: str
) -> float:
    """The level with which the AGV may leave `origin`: enough for the trip, the way to a charger, and its reserve."""
    onward = min(times.empty(dropoff, charger, agv) for charger in chargers)
    return battery.needed(times.empty(origin, pickup, agv), times.loaded(pickup, dropoff, agv), onward)
