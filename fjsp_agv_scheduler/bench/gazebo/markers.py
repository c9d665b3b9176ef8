"""The bench for RViz: lanes, stations, AGVs, parts, routes and next trips, each in a marker namespace of its own."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...model.shop import Shop
from ...model.signals import TransportOrder
from ...sim.gazebo.layout import STATION_SIZE, bench_floor, station_positions
from ...sim.gazebo.trace import Frame
from ...sim.gazebo.vehicle import LENGTH, WIDTH, Position
from .bridge import FRAME

Triple = tuple[float, float, float]
_GREY, _GREEN, _RED = (0.6, 0.6, 0.6), (0.27, 0.73, 0.6), (0.8, 0.2, 0.07)
_ORANGE, _BLUE, _WHITE = (0.9, 0.6, 0.0), (0.47, 0.67, 0.87), (1.0, 1.0, 1.0)
_PART = 0.35


class Markers:
    def __init__(self, shop: Shop) -> None:
        self._floor, self._agvs = bench_floor(shop), list(shop.agv)
        self._stations = station_positions(self._floor)

    def draw(self, frame: Frame, next_trips: Mapping[str, TransportOrder]) -> MarkerArray:
        markers = [Marker(action=Marker.DELETEALL)]
        markers += chain(self._lanes(), self._station_markers(frame), self._agv_markers(frame), self._trips(next_trips))
        for number, marker in enumerate(markers):
            marker.id, marker.header.frame_id = number, FRAME
        return MarkerArray(markers=markers)

    def _lanes(self) -> Iterator[Marker]:
        ends = (self._floor.points[end] for lane in self._floor.lanes for end in (lane.start, lane.end))
        yield _line("lanes", Marker.LINE_LIST, ends, 0.0, (0.05, 0.0, 0.0), _GREY)

    def _station_markers(self, frame: Frame) -> Iterator[Marker]:
        for station, at in self._stations.items():
            colour = _RED if station in frame.down else _GREEN if station in frame.working else _GREY
            yield _shape("stations", Marker.CUBE, (*at, 0.6), (STATION_SIZE, STATION_SIZE, 1.2), colour)
            yield _text("stations", station, (at[0], at[1] + 0.5, 2.5))
            for index in range(len(frame.parts.get(station, ()))):
                layer, place = divmod(index, 8)
                x, y = at[0] - 0.75 + 0.5 * (place % 4), at[1] - 0.75 + 0.5 * (place // 4)
                yield _shape("parts", Marker.CUBE, (x, y, 1.4 + 0.4 * layer), (_PART,) * 3, _BLUE)

    def _agv_markers(self, frame: Frame) -> Iterator[Marker]:
        for agv, (x, y, yaw), load, route in zip(self._agvs, frame.poses, frame.loads, frame.routes, strict=True):
            body = _shape(
                "agvs", Marker.CUBE, (x, y, 0.2), (LENGTH, WIDTH, 0.25), _RED if agv in frame.down else _ORANGE
            )
            body.pose.orientation.z, body.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            yield body
            yield _text("agvs", f"{agv}: {load}" if load else agv, (x, y, 1.3))
            if load:
                yield _shape("parts", Marker.CUBE, (x, y, 0.5), (_PART,) * 3, _BLUE)
            if route:
                points = [(x, y), *(self._floor.points[point] for point in route)]
                yield _line("routes", Marker.LINE_STRIP, points, 0.05, (0.12, 0.0, 0.0), _ORANGE)

    def _trips(self, next_trips: Mapping[str, TransportOrder]) -> Iterator[Marker]:
        docks = self._floor.docks
        for agv, trip in next_trips.items():
            if trip.pickup in docks and trip.dropoff in docks:
                a, b = self._floor.points[docks[trip.pickup]], self._floor.points[docks[trip.dropoff]]
                yield _line("next_trips", Marker.ARROW, (a, b), 2.0, (0.06, 0.3, 0.5), _BLUE)
                yield _text("next_trips", f"{agv}: {trip.job}", ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2, 2.4))


def _shape(space: str, kind: int, at: Triple, size: Triple, colour: Triple) -> Marker:
    marker = Marker(ns=space, type=kind, scale=Vector3(x=size[0], y=size[1], z=size[2]))
    marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    marker.pose.position = Point(x=at[0], y=at[1], z=at[2])
    return marker


def _text(space: str, text: str, at: Triple) -> Marker:
    marker = _shape(space, Marker.TEXT_VIEW_FACING, at, (0.0, 0.0, 0.6), _WHITE)
    marker.text = text
    return marker


def _line(space: str, kind: int, points: Iterable[Position], height: float, size: Triple, colour: Triple) -> Marker:
    marker = _shape(space, kind, (0.0, 0.0, height), size, colour)
    marker.points = [Point(x=x, y=y) for x, y in points]
    return marker
