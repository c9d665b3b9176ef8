"""Moves one vehicle along the points that traffic control gives it: orders, updates, resending and cancelling."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from ...model.floor import Floor
from ...model.floor.geometry import gap
from ...model.floor.traffic import Traffic
from . import messages
from .config import Vda5050Config
from .messages import Json, OrderWriter, State
from .route import Action, Route

Work = tuple[str, Mapping[str, object]]
"""An action's type and parameters."""


@dataclass
class Track:
    """What outlasts a restart of ours."""

    held: list[str] = field(default_factory=list)
    """The points reserved for the vehicle."""
    route: Route | None = None


@dataclass(frozen=True)
class Site:
    """What all vehicles share."""

    config: Vda5050Config
    floor: Floor
    traffic: Traffic
    writer: OrderWriter
    new_id: Callable[[], str]


class Driver:
    def __init__(self, site: Site, agv: str, track: Track) -> None:
        self._site, self._agv, self.track = site, agv, track
        self.outbox: list[tuple[str, Json]] = []
        self.astray = False
        """It stands where the floor plan has no point."""
        self.refusal = ""
        self._slack = 0.0
        self._sent: dict[str, float] = {}
        self._tries = 0
        self._state_at_send: State | None = None
        if track.held and all(point in site.floor.points for point in track.held):
            site.traffic.place(agv, *track.held)
        else:
            track.route = None

    def observe(self, state: State) -> Route | None:
        """Follows the vehicle. Returns the order that has just ended, if one has."""
        route = self.track.route
        if route is None:
            self._locate(state)
            return None
        if state.order_id == route.id:
            for point in route.observe(state):
                self._site.traffic.reached(self._agv, point)
        self.refusal = "" if route.confirmed else state.refusal(route.id)
        forgotten = state.order_id != route.id and (route.accepted >= 0 or self._ran_unseen(route, state))
        if not forgotten and not route.is_over(state):
            return None
        self.track.route = None
        self._locate(state)
        return route

    def drive(self, state: State, work: Work | None, loaded: bool, now: float) -> None:
        """Sends what the vehicle should hear next. `work` is to be done where traffic control was told to send it."""
        route, traffic = self.track.route, self._site.traffic
        base, horizon = traffic.base(self._agv), traffic.horizon(self._agv)
        work = work if traffic.cleared(self._agv) else None
        if route is None:
            if state.idle and (work or len(base) > 1):
                self._begin(state, base, horizon, work, loaded, now)
        elif route.cancelling:
            return
        elif not route.confirmed:
            self._resend(route, state, now)
        elif route.action is None:
            more = base[len(route.base) - route.passed :]
            if more or horizon != route.horizon:
                route.update += 1
                self._publish(route, more, horizon, work if more else None, loaded, state, now)

    def tidy(self, state: State, now: float) -> None:
        """Cancels what should not run. An order that is not ours may first finish its base, to end on a point."""
        route = self.track.route
        if route and route.cancelling and not (route.action and route.action.begun):
            self.instantly("cancelOrder", now, route.cancel_id)
        elif route is None and not state.idle and not state.driving:
            running = any(action.action_status in ("INITIALIZING", "RUNNING") for action in state.action_states)
            if not running and not any(node.released for node in state.node_states):
                self.instantly("cancelOrder", now)

    def instantly(self, kind: str, now: float, action_id: str = "") -> None:
        """An instant action, repeated no faster than orders are."""
        key = action_id or kind
        if now - self._sent.get(key, -math.inf) >= self._site.config.resend_seconds:
            self._sent[key] = now
            body = messages.instant_action(self._site.config, self._agv, action_id or self._site.new_id(), kind)
            self.outbox.append(("instantActions", body))

    def _ran_unseen(self, route: Route, state: State) -> bool:
        """It never echoed the order, yet is no longer as it was: it has restarted since, or was moved by hand."""
        point, slack = self._standpoint(state, route.base[:2])
        further = state.agv_position is not None and slack > route.slack + self._site.config.deviation
        return point != route.base[0] or further or (route.action is not None and route.action.shows_in(state))

    def _begin(
        self, state: State, base: list[str], horizon: list[str], work: Work | None, loaded: bool, now: float
    ) -> None:
        if state.battery_state.charging:
            self.instantly("stopCharging", now)
            return
        self._sent.clear()
        self.track.route = Route(self._site.new_id(), base[:1], self._slack)
        self._publish(self.track.route, base[1:], horizon, work, loaded, state, now)

    def _publish(
        self,
        route: Route,
        more: list[str],
        horizon: list[str],
        work: Work | None,
        loaded: bool,
        state: State,
        now: float,
    ) -> None:
        first = len(route.base) - 1  # An update starts at the end of the base, whatever the horizon was.
        route.base += more
        route.horizon = horizon
        path = self._site.writer.path(self._agv, first, route.base[first:], horizon, loaded=loaded, slack=route.slack)
        if work:
            route.action = Action(f"{route.id}.{work[0]}", work[0])
            path["nodes"][-1]["actions"] = [messages.action(route.action.id, *work)]
        route.message = {"orderId": route.id, "orderUpdateId": route.update} | path
        self._tries = 0
        self._send(route, state, now)

    def _resend(self, route: Route, state: State, now: float) -> None:
        if now - self._sent.get("order", -math.inf) < self._site.config.resend_seconds:
            return
        self._tries += state is not self._state_at_send  # Without a new state, the network may be at fault.
        if self._tries < self._site.config.max_attempts:
            self._send(route, state, now)
        else:
            route.cancelling, route.given_up = True, self.refusal or "it gave no reason"

    def _send(self, route: Route, state: State, now: float) -> None:
        self._sent["order"], self._state_at_send = now, state
        self.outbox.append(("order", route.message))

    def _locate(self, state: State) -> None:
        """Tells traffic control where a vehicle with no order of ours is, and where it may still drive."""
        traffic, points = self._site.traffic, self._site.floor.points
        base = traffic.base(self._agv)
        foreign = [node.node_id for node in state.node_states if node.released]
        point, self._slack = self._standpoint(state, base)
        self.astray = point is None and not foreign
        if foreign or point is None:
            way = [each for each in dict.fromkeys([state.last_node_id, *foreign]) if each in points]
            if way and not set(way) <= set(base):
                traffic.place(self._agv, *way)
        elif not traffic.reached(self._agv, point):
            traffic.place(self._agv, point)

    def _standpoint(self, state: State, base: list[str]) -> tuple[str | None, float]:
        """The point to start from, and how far beyond it a vehicle may be that has stopped within its base."""
        floor, deviation, position = self._site.floor, self._site.config.deviation, state.agv_position
        lanes = {start: (floor.points[start], floor.points[end]) for start, end in pairwise(base)}
        if position is None:
            point = state.last_node_id
            return point if point in floor.points else None, math.dist(*lanes[point]) if point in lanes else 0.0
        if not position.position_initialized or position.map_id != floor.map_id:
            return None, 0.0
        here = (position.x, position.y)
        if near := [point for point in base if math.dist(here, floor.points[point]) <= deviation]:
            return state.last_node_id if state.last_node_id in near else near[0], 0.0
        for start, lane in lanes.items():
            if gap(here, here, *lane) <= deviation:
                return start, round(math.dist(here, lane[0]), 3)
        nearest = min(floor.points, key=lambda point: math.dist(here, floor.points[point]))
        return nearest if math.dist(here, floor.points[nearest]) <= deviation else None, 0.0
