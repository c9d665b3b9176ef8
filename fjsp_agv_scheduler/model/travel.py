"""Travel times between stations."""

import math
from functools import cached_property

from pydantic import model_validator

from .base import Frozen, Name, PlaceError, Time, require_unique
from .floor import Floor

Matrix = tuple[tuple[Time, ...], ...]


class Travel(Frozen):
    """A row is where a leg starts, a column where it ends. Staying in place takes no time, whatever is given."""

    stations: tuple[Name, ...]
    empty: Matrix
    loaded: Matrix | None = None
    """Where absent, loaded legs take as long as empty ones."""

    @model_validator(mode="after")
    def _square(self) -> "Travel":
        require_unique(list(self.stations), "stations")
        size = len(self.stations)
        for field, matrix in (("empty", self.empty), ("loaded", self.loaded)):
            if matrix is not None and len(matrix) != size:
                raise PlaceError((field,), f"the matrix has {len(matrix)} rows for {size} stations")
            for index, row in enumerate(matrix or ()):
                if len(row) != size:
                    raise PlaceError((field, index), f"the row has {len(row)} times for {size} stations")
        return self

    @classmethod
    def on_floor(cls, floor: Floor, seconds_per_unit: float) -> "Travel":
        """The times of the routes that AGVs drive between the floor's docks."""
        from .floor.routes import Router  # It needs scipy, which a shop with no floor does without.

        router, docks = Router(floor), list(floor.docks.values())

        def row(origin: str, loaded: bool) -> tuple[float, ...]:
            legs = (time + floor.leg_seconds for time in router.seconds(floor.docks[origin], docks, loaded))
            seconds = dict(zip(floor.docks, legs, strict=True)) | {origin: 0.0}
            for station, time in seconds.items():
                if math.isinf(time):
                    who = "a loaded" if loaded else "an empty"
                    raise PlaceError(("floor", "lanes"), f"{who} AGV has no route from {origin!r} to {station!r}")
            return tuple(round(time / seconds_per_unit, 6) for time in seconds.values())

        empty, loaded = (tuple(row(origin, full) for origin in floor.docks) for full in (False, True))
        return cls(stations=tuple(floor.docks), empty=empty, loaded=loaded)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.stations)}
