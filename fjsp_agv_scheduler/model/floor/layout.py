"""The floor plan as a shop file gives it: points joined by lanes, with docks and parking bays."""

import math

from pydantic import Field, model_validator

from ..base import Frozen, Name, Number, PlaceError, Positive, Time


class Lane(Frozen):
    start: Name
    end: Name
    one_way: bool = False
    max_speed: Positive | None = None
    """Metres a second."""
    length: Positive | None = None
    """Metres, where the lane is not straight."""
    empty: bool = True
    """Whether an empty AGV may use it."""
    loaded: bool = True
    """Whether a loaded AGV may use it."""


class Floor(Frozen):
    points: dict[Name, tuple[Number, Number]] = Field(max_length=20_000)
    """Each waypoint's x and y in metres."""
    lanes: tuple[Lane, ...] = Field(default=(), max_length=100_000)
    docks: dict[Name, Name] = Field(max_length=1200)
    """For each station, machines included, the point where an AGV loads and unloads."""
    parking: dict[Name, Name] = {}
    """For each AGV, the point where it waits without blocking another."""
    empty_speed: Positive = 1.0
    """Metres a second."""
    loaded_speed: Positive = 1.0
    """Metres a second."""
    leg_seconds: Time = 0.0
    """Added to every leg, for turning, docking and giving way."""
    map_id: Name = "floor"

    @model_validator(mode="after")
    def _names_known_points(self) -> "Floor":
        uses: list[tuple[tuple[str | int, ...], str]] = [
            *((("lanes", i, end), getattr(lane, end)) for i, lane in enumerate(self.lanes) for end in ("start", "end")),
            *((("docks", station), point) for station, point in self.docks.items()),
            *((("parking", agv), point) for agv, point in self.parking.items()),
        ]
        for path, point in uses:
            if point not in self.points:
                raise PlaceError(path, f"unknown point {point!r}")
        return self

    def open_lanes(self, loaded: bool) -> dict[tuple[str, str], Lane]:
        """The lane that such an AGV takes from one point to the next: of parallel lanes, the quickest."""
        lanes: dict[tuple[str, str], Lane] = {}
        for lane in self.lanes:
            if lane.loaded if loaded else lane.empty:
                for ends in [(lane.start, lane.end)] + ([] if lane.one_way else [(lane.end, lane.start)]):
                    if ends not in lanes or self._seconds(lane, loaded) < self._seconds(lanes[ends], loaded):
                        lanes[ends] = lane
        return lanes

    def lane_seconds(self, loaded: bool) -> dict[tuple[str, str], float]:
        """The driving time of each of the `open_lanes`."""
        return {ends: self._seconds(lane, loaded) for ends, lane in self.open_lanes(loaded).items()}

    def speed_on(self, lane: Lane | None, loaded: bool, factor: float = 1.0) -> float:
        """Metres a second, for an AGV whose `speed` is `factor`. No AGV may exceed the lane's own limit."""
        speed = (self.loaded_speed if loaded else self.empty_speed) * factor
        return min(speed, lane.max_speed) if lane and lane.max_speed else speed

    def _seconds(self, lane: Lane, loaded: bool) -> float:
        return (lane.length or math.dist(self.points[lane.start], self.points[lane.end])) / self.speed_on(lane, loaded)
