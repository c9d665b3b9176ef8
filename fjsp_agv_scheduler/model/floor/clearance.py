"""Which points of a floor are too close for two AGVs to use at once."""

import math
from collections.abc import Collection, Iterator

from ..base import InputError
from .geometry import gap
from .layout import Floor

Stretch = tuple[str, str]
"""The ends of a lane, or one point twice."""


def near_points(floor: Floor, bays: Collection[str], clearance: float) -> dict[str, set[str]]:
    """For each point, itself and those that no other AGV may hold meanwhile.

    Raises `InputError` where an AGV that waits in one of `bays` would be in another's way.
    """
    at = floor.points
    near = {point: {point} for point in at}
    for one, other in _close_pairs(floor, clearance):
        pairs = [(a, b) for a in one for b in other if a not in bays and b not in bays]
        if not pairs:
            bay, rest = (one, other) if all(point in bays for point in one) else (other, one)
            what = f"point {rest[0]!r}" if rest[0] == rest[1] else f"the lane from {rest[0]!r} to {rest[1]!r}"
            raise InputError(f"floor: the parking bay {bay[0]!r} is within {clearance:g} m of {what}")
        # An AGV on a lane holds both its ends, so one pair of ends that exclude each other is enough.
        a, b = min(pairs, key=lambda pair: math.dist(at[pair[0]], at[pair[1]]))
        near[a].add(b)
        near[b].add(a)
    return near


def _close_pairs(floor: Floor, clearance: float) -> Iterator[tuple[Stretch, Stretch]]:
    """Lanes and points that share no point, yet cross or come within `clearance`. Found by a sweep along x."""
    at = floor.points
    lanes = {(lane.start, lane.end) for lane in floor.lanes}
    stretches = lanes | {(point, point) for lane in lanes for point in lane}
    earlier: list[tuple[float, float, float, Stretch]] = []
    for left, stretch in sorted((min(at[a][0], at[b][0]), (a, b)) for a, b in stretches):
        start, end = at[stretch[0]], at[stretch[1]]
        low, high = min(start[1], end[1]) - clearance, max(start[1], end[1]) + clearance
        earlier = [box for box in earlier if box[0] >= left]
        for other in (box[3] for box in earlier if box[1] <= high and box[2] >= low):
            if set(stretch).isdisjoint(other) and gap(start, end, at[other[0]], at[other[1]]) <= clearance:
                yield stretch, other
        earlier.append((max(start[0], end[0]) + clearance, min(start[1], end[1]), max(start[1], end[1]), stretch))
