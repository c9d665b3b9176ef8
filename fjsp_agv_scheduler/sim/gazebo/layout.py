"""Where things stand on the bench, and whether a shop can be run there."""

import math

from ...model.base import InputError
from ...model.floor import Floor
from ...model.floor.geometry import gap
from ...model.floor.traffic import Traffic
from ...model.shop import Shop
from .vehicle import CLEARANCE, TOP_SPEED, TOUCHING, Pose, Position

STATION_SIZE = 2.0
_SHORTEST_LANE = 0.3
_STATION_REACH = (STATION_SIZE * math.sqrt(2) + TOUCHING) / 2 + 0.2
"""From a station's centre to any lane: room for an AGV to turn beside its corner."""


def bench_floor(shop: Shop) -> Floor:
    """The shop's floor. Raises `InputError` where the bench cannot drive on it."""
    floor = shop.floor
    if floor is None:
        raise InputError(f"{shop.name} has no floor plan, which Gazebo needs; example:case_floor has one")
    if shop.travel is not None:
        raise InputError(f"{shop.name} has travel times of its own, but in Gazebo they follow from the floor plan")
    fastest = max(agv.speed for agv in shop.agvs)
    for loaded in (False, True):
        for (start, end), seconds in floor.lane_seconds(loaded).items():
            metres = math.dist(floor.points[start], floor.points[end])
            if metres < _SHORTEST_LANE:
                raise InputError(f"floor: the lane from {start!r} to {end!r} is shorter than {_SHORTEST_LANE:g} m")
            if metres * fastest > TOP_SPEED * seconds * (1 + 1e-9):
                raise InputError(
                    f"floor: the bench's AGVs drive {TOP_SPEED:g} m/s at most, "
                    f"and the lane from {start!r} to {end!r} asks for more"
                )
    return floor


def bench_traffic(shop: Shop) -> Traffic:
    floor = bench_floor(shop)
    return Traffic(floor, shop.agv, clearance=CLEARANCE, spare_bays=floor.parking.values())


def start_poses(shop: Shop) -> list[Pose]:
    """Each AGV in its bay, facing the way out."""
    floor = bench_floor(shop)
    exits = dict(floor.lane_seconds(False).keys())
    poses = []
    for agv in shop.agv:
        (x, y), (to_x, to_y) = floor.points[floor.parking[agv]], floor.points[exits[floor.parking[agv]]]
        poses.append(Pose(x, y, math.atan2(to_y - y, to_x - x)))
    return poses


def station_positions(floor: Floor) -> dict[str, Position]:
    """Each station's centre, on the side of its dock that is furthest from the lanes."""
    positions = {}
    for station, dock in floor.docks.items():
        x, y = floor.points[dock]
        sides = [(x + dx * _STATION_REACH, y + dy * _STATION_REACH) for dx, dy in ((0, -1), (0, 1), (-1, 0), (1, 0))]
        positions[station] = max(sides, key=lambda side: _gaps(floor, side))
    return positions


def is_clear_of_lanes(floor: Floor, station: Position) -> bool:
    return all(metres > _STATION_REACH - 0.1 for metres in _gaps(floor, station))


def _gaps(floor: Floor, at: Position) -> list[float]:
    """To each lane, nearest first."""
    return sorted(round(gap(at, at, floor.points[lane.start], floor.points[lane.end]), 3) for lane in floor.lanes)
