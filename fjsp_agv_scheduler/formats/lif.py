"""VDMA LIF, the Layout Interchange Format, as a floor plan.

No official example meets the official schema, so this reads only what a floor needs, and reads it leniently.
"""

import logging
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

from ..model.base import InputError, Name, Number, Time
from ..model.floor import Floor
from .documents import Place, validate_tree

_log = logging.getLogger(__name__)
_Metres = Annotated[Number, Field(ge=-1e8, le=1e8)]
_SAMPLES = 64


class _Lif(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, coerce_numbers_to_str=True, frozen=True)


class _Point(_Lif):
    x: _Metres
    y: _Metres
    weight: Time = 1.0


class _Trajectory(_Lif):
    degree: int = 1
    knot_vector: list[Number]
    control_points: list[_Point]


class _LoadRestriction(_Lif):
    unloaded: bool = True
    loaded: bool = True
    load_set_names: list[str] | None = None


class _Use(_Lif):
    vehicle_type_id: Name
    max_speed: Time | None = None
    load_restriction: _LoadRestriction | None = None
    trajectory: _Trajectory | None = None


class _Node(_Lif):
    node_id: Name
    map_id: str | None = None
    node_position: _Point


class _Edge(_Lif):
    start_node_id: Name
    end_node_id: Name
    vehicle_type_edge_properties: list[_Use]


class _Station(_Lif):
    station_id: Name
    station_name: str | None = None
    interaction_node_ids: list[Name] = Field(min_length=1)


class _Layout(_Lif):
    nodes: list[_Node]
    edges: list[_Edge] = []
    stations: list[_Station] | None = None


class _File(_Lif):
    layouts: list[_Layout]


@dataclass
class FloorPlan:
    source: str
    floor: dict[str, Any]
    """As in a shop file, with a dock for each station's id."""
    names: dict[str, str]
    """The name that a station has beside its id."""
    connected: set[str]
    """The stations between which an AGV can drive both ways, empty and loaded."""


def is_lif(tree: dict[str, Any]) -> bool:
    """Whether a document is a LIF file, and not a shop file."""
    return "layouts" in tree or "metaInformation" in tree


def read_lif(tree: dict[str, Any], locate: Callable[[Place], str]) -> FloorPlan:
    """The floor and the stations of a LIF file's layouts."""
    layouts, source = validate_tree(tree, _File, locate).layouts, locate(())
    points = _points(layouts, locate)
    stations = [station for layout in layouts for station in layout.stations or ()]
    edges = [edge for layout in layouts for edge in layout.edges]
    if not stations:
        raise InputError(f"{source}: the layout has no stations, so nothing says where the machines are")
    lanes = _lanes(edges, _vehicle_type(edges, stations, source), points)
    limits = [lane.get("max_speed") for lane in lanes]
    speed = max(filter(None, limits), default=1.0)
    if None in limits:
        _log.warning("%s: lanes with no maxSpeed are driven at %g m/s; to change that, convert and edit", source, speed)
    maps = sorted({node.map_id for layout in layouts for node in layout.nodes if node.map_id})
    if len(maps) > 1:
        _log.warning("%s: its %d maps are read as one level, and lifts take no extra time", source, len(maps))
    floor = {"points": points, "lanes": lanes, "docks": {}, "empty_speed": speed, "loaded_speed": speed}
    floor |= {"map_id": maps[0]} if maps else {}
    core = _core(validate_tree(floor, Floor, lambda place: f"{source}, its {place[0]}"), stations)
    docks = {s.station_id: min(s.interaction_node_ids, key=lambda node: node not in core) for s in stations}
    names = {s.station_id: s.station_name for s in stations if s.station_name}
    return FloorPlan(source, floor | {"docks": docks}, names, {name for name, node in docks.items() if node in core})


def _points(layouts: list[_Layout], locate: Callable[[Place], str]) -> dict[str, tuple[float, float]]:
    """The nodes of all layouts, since an edge may lead from one to another. Checks each id on the way."""
    points: dict[str, tuple[float, float]] = {}
    for at, layout in enumerate(layouts):
        for index, node in enumerate(layout.nodes):
            if node.node_id in points:
                raise InputError(f"{locate(('layouts', at, 'nodes', index))}: the id {node.node_id!r} is used twice")
            points[node.node_id] = node.node_position.x, node.node_position.y
    stations = set()
    for at, layout in enumerate(layouts):
        uses = [("edges", index, [edge.start_node_id, edge.end_node_id]) for index, edge in enumerate(layout.edges)]
        for index, station in enumerate(layout.stations or ()):
            if station.station_id in stations:
                place = locate(("layouts", at, "stations", index))
                raise InputError(f"{place}: the id {station.station_id!r} is used twice")
            stations.add(station.station_id)
            uses.append(("stations", index, station.interaction_node_ids))
        for part, index, nodes in uses:
            if unknown := [node for node in nodes if node not in points]:
                raise InputError(f"{locate(('layouts', at, part, index))}: unknown node {unknown[0]!r}")
    return points


def _vehicle_type(edges: list[_Edge], stations: list[_Station], source: str) -> str:
    """All our AGVs drive alike, so take the type that reaches the most stations, then the most edges."""
    uses = [(use.vehicle_type_id, edge.end_node_id) for edge in edges for use in edge.vehicle_type_edge_properties]
    if not uses:
        raise InputError(f"{source}: the layout has no edge that a vehicle may use")
    station_at = {node: station.station_id for station in stations for node in station.interaction_node_ids}
    reached = Counter(kind for kind, _ in {(kind, station_at[node]) for kind, node in uses if node in station_at})
    driven = Counter(kind for kind, _ in uses)
    chosen = max(driven, key=lambda kind: (reached[kind], driven[kind]))
    if len(driven) > 1:
        _log.warning("%s: of %d vehicle types, using %r, which reaches the most stations", source, len(driven), chosen)
    return chosen


def _lanes(edges: list[_Edge], vehicle: str, points: dict[str, tuple[float, float]]) -> list[dict[str, Any]]:
    uses = [
        ((edge.start_node_id, edge.end_node_id), use, use.load_restriction or _LoadRestriction())
        for edge in edges
        for use in edge.vehicle_type_edge_properties
        if use.vehicle_type_id == vehicle and use.max_speed != 0
    ]
    # Which load set a part belongs to is unknown, so of parallel edges for different ones the slowest counts.
    slowest: dict[tuple[str, str], float] = {}
    for ends, use, load in uses:
        if load.loaded and load.load_set_names:
            slowest[ends] = min(slowest.get(ends, math.inf), use.max_speed or math.inf)
    lanes: dict[tuple[Any, ...], dict[str, Any]] = {}
    for (start, end), use, load in uses:
        loaded = load.loaded and (not load.load_set_names or (use.max_speed or math.inf) == slowest[start, end])
        curve = round(_length(use.trajectory), 3) if use.trajectory else 0.0
        length = curve if curve > math.dist(points[start], points[end]) + 0.001 else None
        rules = {"max_speed": use.max_speed, "length": length, "empty": load.unloaded, "loaded": loaded}
        if opposite := lanes.get((end, start, *rules.values())):
            opposite["one_way"] = False
        else:
            lanes.setdefault((start, end, *rules.values()), {"start": start, "end": end, "one_way": True, **rules})
    return list(lanes.values())


def _length(trajectory: _Trajectory) -> float:
    """Of the NURBS curve; or of its control polygon, which is never shorter, where the curve is ill defined."""
    import numpy as np
    from scipy.interpolate import BSpline

    corners, degree, knots = trajectory.control_points, trajectory.degree, trajectory.knot_vector
    polygon = sum(math.dist((a.x, a.y), (b.x, b.y)) for a, b in pairwise(corners))
    if not 1 < degree < min(len(corners), 10) or len(knots) != len(corners) + degree + 1:
        return polygon
    with np.errstate(all="ignore"):
        try:
            spline = BSpline(knots, [(p.x * p.weight, p.y * p.weight, p.weight) for p in corners], degree)
            samples = spline(np.linspace(knots[degree], knots[len(corners)], _SAMPLES + 8 * len(corners)))
        except ValueError:
            return polygon
        length = float(np.hypot(*np.diff(samples[:, :2] / samples[:, 2:], axis=0).T).sum())
    return length if length <= polygon else polygon


def _core(floor: Floor, stations: list[_Station]) -> set[str]:
    """Of the groups of points with routes both ways, empty and loaded, the one that serves the most stations."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components

    index, labels = {point: number for number, point in enumerate(floor.points)}, []
    for loaded in (False, True):
        lanes = floor.lane_seconds(loaded)
        ends = tuple([index[lane[side]] for lane in lanes] for side in (0, 1))
        graph = csr_matrix(([1.0] * len(lanes), ends), shape=(len(index),) * 2)
        labels.append(connected_components(graph, connection="strong")[1].tolist())
    group = dict(zip(index, zip(*labels, strict=True), strict=True))
    served = Counter(g for station in stations for g in dict.fromkeys(map(group.get, station.interaction_node_ids)))
    best = served.most_common(1)[0][0]
    return {point for point in index if group[point] == best}
