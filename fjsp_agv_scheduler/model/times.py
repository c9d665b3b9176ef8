"""How long driving and handling take. Everything that plans or releases a trip asks here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .travel import Travel

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Times:
    """Working time, in the shop's unit. Where no AGV is named, the times are those of one with speed 1."""

    travel: Travel | None = None
    """None in a shop without transport, where every leg takes no time."""
    load: float = 0.0
    unload: float = 0.0
    speeds: Mapping[str, float] = field(default_factory=dict)
    """By AGV. Its driving times are the travel times divided by this."""

    def speed(self, agv: str | None) -> float:
        return 1.0 if agv is None else self.speeds.get(agv, 1.0)

    def empty(self, origin: str, destination: str, agv: str | None = None) -> float:
        """The drive without a part."""
        if origin == destination or (travel := self.travel) is None:
            return 0.0
        return travel.empty[travel.index[origin]][travel.index[destination]] / self.speed(agv)

    def loaded(self, pickup: str, dropoff: str, agv: str | None = None) -> float:
        """The drive with a part, without loading and unloading."""
        if pickup == dropoff or (travel := self.travel) is None:
            return 0.0
        return (travel.loaded or travel.empty)[travel.index[pickup]][travel.index[dropoff]] / self.speed(agv)

    def trip(self, pickup: str, dropoff: str, agv: str | None = None) -> float:
        """Loading, the loaded drive and unloading: what a transport's start and end span if it never waits."""
        return 0.0 if pickup == dropoff else self.load + self.loaded(pickup, dropoff, agv) + self.unload

    def matrices(self, stations: Sequence[str]) -> "tuple[NDArray[np.float64], NDArray[np.float64]]":
        """`empty` and `loaded` between all these stations, at speed 1. A row is where the leg starts."""
        import numpy as np

        if (travel := self.travel) is None:
            return np.zeros((len(stations),) * 2), np.zeros((len(stations),) * 2)
        rows = [travel.index[name] for name in stations]
        empty, loaded = (np.array(m, float)[np.ix_(rows, rows)] for m in (travel.empty, travel.loaded or travel.empty))
        np.fill_diagonal(empty, 0)
        np.fill_diagonal(loaded, 0)
        return np.ascontiguousarray(empty), np.ascontiguousarray(loaded)
