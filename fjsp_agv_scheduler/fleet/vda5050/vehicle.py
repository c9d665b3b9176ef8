"""Takes one vehicle through its transports: where it should go, what to do there, and how that ended."""

import math
from dataclasses import dataclass, field

from ...model.signals import AgvReport, AgvState, Health, Level, Phase, Result
from ..duty import ChargeWatch, Duty
from ..messages import quoted
from .driver import Driver, Site, Track, Work
from .messages import State
from .presence import Presence
from .route import Action, Route


@dataclass
class Record:
    """What outlasts a restart of ours."""

    duty: Duty
    track: Track = field(default_factory=Track)
    loading: bool = False
    """A pick has begun, so the transport is past cancelling, even if a cancel of ours then interrupts it."""
    charging: bool = False
    doubt: str = ""
    """The action that may or may not have happened."""


class Vehicle:
    def __init__(self, site: Site, record: Record) -> None:
        self._site, self.record, self.duty, self._agv = site, record, record.duty, record.duty.agv
        self.driver = Driver(site, self._agv, record.track)
        self.presence = Presence(site.config.state_timeout, site.config.resend_seconds)
        self._charge = ChargeWatch(site.config.charge_timeout)
        self._rest = (-math.inf, "")

    def on_state(self, state: State, now: float) -> None:
        if not self.presence.on_state(state, now):
            return
        action, route = self._action, self.driver.observe(state)
        self.record.loading = self.record.loading or bool(action and action.kind == "pick" and action.begun)
        if route:
            self._route_ended(route, state, now)
        if state.loads == () and self.duty.order is None:
            self.duty.load = None
        here = self._site.traffic.base(self._agv)[0]
        docks = self._site.floor.docks
        if docks.get(self.duty.station or "") != here:
            self.duty.station = next((name for name, dock in docks.items() if dock == here), self.duty.station)

    def decide(self, now: float) -> None:
        """Ends and begins transports, and tells traffic control what the vehicle wants."""
        if self.duty.order:
            self._review(now)
        available = self._condition(now)[0] is AgvState.AVAILABLE
        if available:
            self.duty.begin_next()
        traffic, loaded = self._site.traffic, self.duty.load is not None
        traffic.set_down(self._agv, not available)
        if (station := self._destination()) is None:
            traffic.wait(self._agv, loaded=loaded)
        elif self._work() or self.record.charging:
            traffic.send(self._agv, self._site.floor.docks[station], loaded=loaded)
        else:
            traffic.wait(self._agv, self._site.floor.docks[station], loaded=loaded)

    def act(self, may_drive: bool, now: float) -> None:
        state = self.presence.state(now)
        if self.presence.should_ask(now):
            self.driver.instantly("stateRequest", now)
        if state:
            self.driver.tidy(state, now)
            if may_drive and self._condition(now)[0] is AgvState.AVAILABLE and not state.safety_state.field_violation:
                self.driver.drive(state, self._work(), self.duty.load is not None, now)
        self.record.track.held = self._site.traffic.base(self._agv)

    def report(self, now: float) -> AgvReport:
        state = self.presence.state(now)
        battery = state.battery_state.battery_charge if state else None
        return self.duty.report(self._condition(now)[0], self._phase(), battery)

    def health(self, now: float) -> Health:
        state, message = self._condition(now)
        name, route = f"fleet {self._agv}", self.record.track.route
        if state is not AgvState.AVAILABLE:
            return Health(name, Level.ERROR, message)
        if route and (refusal := route.given_up or self.driver.refusal):
            return Health(name, Level.WARN, f"it refuses update {route.update} of order {route.id}: {refusal}")
        if route and route.cancelling:
            return Health(name, Level.WARN, f"it has yet to confirm the cancel of order {route.id}")
        if route is None and (last := self.presence.state(now)) and last.node_states:
            return Health(name, Level.WARN, f"it has an order that is not ours: {quoted(last.order_id)}")
        return Health(name, Level.OK, message)

    @property
    def _action(self) -> Action | None:
        route = self.record.track.route
        return route.action if route else None

    def _destination(self) -> str | None:
        return None if self.duty.order is None or self.duty.withdrawn else self.duty.next_stop

    def _work(self) -> Work | None:
        """What it is to do at its destination, if that may be done yet."""
        order, station = self.duty.order, self._destination()
        if order is None or station is None or self.record.charging:
            return None
        if order.charge_to is not None:
            return "startCharging", {}
        if not self.duty.may_hand_over:
            return None
        return "drop" if self.duty.load else "pick", self._site.config.handling(station, order.job, order.product)

    def _review(self, now: float) -> None:
        order, action, route = self.duty.order, self._action, self.record.track.route
        assert order
        carrying = self.duty.carrying or self.record.loading
        unwanted = self.duty.withdrawn or (order.cancel and not carrying and not self.record.doubt)
        if action and route:
            unready = order.charge_to is None and not self.duty.may_hand_over
            route.cancelling = route.cancelling or (not action.begun and (unwanted or unready))
        elif self.record.charging:
            self._review_charge(unwanted, now)
        elif unwanted:
            self._end(Result.CANCELLED)

    def _review_charge(self, unwanted: bool, now: float) -> None:
        order, state = self.duty.order, self.presence.state(now)
        assert order and order.charge_to is not None
        if unwanted:
            self._end(Result.CANCELLED)
        elif state is None:
            return
        elif state.battery_state.battery_charge >= order.charge_to:
            self._end(Result.DONE)  # It goes on charging until it has to move.
        elif self._charge.stalled(order.id, state.battery_state.battery_charge, now):
            self._end(Result.FAILED, "the battery does not charge")

    def _route_ended(self, route: Route, state: State, now: float) -> None:
        if route.given_up and route.accepted < 0:
            self._rest = (now + self._site.config.state_timeout, f"it refused an order: {route.given_up}")
            if self.duty.order:
                self._end(Result.FAILED if self.duty.load else Result.REFUSED, self._rest[1])
        elif route.action and self.duty.order:
            self._action_ended(route, route.action, state)

    def _action_ended(self, route: Route, action: Action, state: State) -> None:
        order, status = self.duty.order, state.status(action.id)
        assert order
        if status == "FINISHED":
            self._accomplished(action)
        elif status == "FAILED" or (route.cancelling and not route.confirmed):
            if action.kind != "startCharging" and state.loads is not None:
                self.duty.load = order.job if state.loads else None
            if not route.cancelling:
                self._end(Result.FAILED, f"{action.kind} failed: {state.complaint(action.id) or 'no reason given'}")
        elif action.kind != "startCharging":
            self._action_forgotten(route, action, state)

    def _action_forgotten(self, route: Route, action: Action, state: State) -> None:
        """The vehicle has restarted, or someone has cleared its order. Its load sensor may tell what happened."""
        there = self._site.traffic.base(self._agv)[0] == route.base[-1]
        if action.shows_in(state) and there:
            self._accomplished(action)
        elif action.shows_in(state) or state.loads is None:
            self.record.doubt = action.kind

    def _accomplished(self, action: Action) -> None:
        assert self.duty.order
        if action.kind == "pick":
            self.duty.load, self.duty.station = self.duty.order.job, self.duty.order.pickup
        elif action.kind == "drop":
            self._end(Result.DONE)
        else:
            self.record.charging = True

    def _end(self, result: Result, detail: str = "") -> None:
        self.duty.end(result, detail)
        self.record.loading, self.record.charging, self.record.doubt = False, False, ""

    def _condition(self, now: float) -> tuple[AgvState, str]:
        if (state := self.presence.state(now)) is None:
            return self.presence.absence()
        trouble = state.hindrance or self._trouble(state, now)
        return (AgvState.DOWN, trouble) if trouble else (AgvState.AVAILABLE, "available")

    def _trouble(self, state: State, now: float) -> str:
        if self.record.doubt:
            return f"it lost its order around a {self.record.doubt}; find the part and correct the transport"
        if self.driver.astray:
            return f"it is not at a point of the floor plan (map {self._site.floor.map_id!r}); drive it to one"
        expected = self.duty.load or self._action or any(order.on_board for order in self.duty.queue[:1])
        if state.loads and not expected:
            return "it carries a load that belongs to no transport; take it off"
        return self._rest[1] if now < self._rest[0] else ""

    def _phase(self) -> Phase:
        order = self.duty.order
        if order is None or order.charge_to is not None:
            return Phase.CHARGING if self.record.charging else Phase.TO_PICKUP
        if self.duty.load or self.record.loading:
            return Phase.CARRYING
        there = self._site.traffic.base(self._agv) == [self._site.floor.docks[order.pickup]]
        return Phase.AT_PICKUP if there else Phase.TO_PICKUP
