"""A simulated AGV and its share of the fleet manager: it runs its released orders in turn, each at most once."""

from collections.abc import Sequence

from ...model.plan import Charge
from ...model.shop import Agv
from ...model.signals import AgvReport, AgvState, Outcome, Phase, Result, TransportOrder
from .resource import Resource, Surroundings

_OUTCOMES_KEPT = 8
_SLACK = 1e-6


class SimulatedAgv(Resource):
    def __init__(self, agv: Agv, around: Surroundings, claimed: set[str]) -> None:
        """`claimed` holds the ids that any AGV of the fleet has begun or ended."""
        super().__init__(agv.name, around)
        self.charges: list[Charge] = []
        self._battery, self._claimed = agv.battery, claimed
        self._level = agv.battery.level if agv.battery else 100.0
        self._station = agv.start or around.shop.depot
        self._phase = Phase.IDLE
        self._order: TransportOrder | None = None
        self._queue: list[TransportOrder] = []
        self._outcomes: list[Outcome] = []
        self._charging_since = 0.0
        self._rested_at, self._driven = self._station, 0.0
        self._departed: float | None = None
        self._arrived: float | None = None

    def report(self) -> AgvReport:
        load = self.around.parts.load_of(self.name)
        return AgvReport(
            self.name,
            AgvState.DOWN if self.down else AgvState.AVAILABLE,
            station=self._station,
            transport=self._order.id if self._order else None,
            phase=self._phase,
            load=load.job.name if load else None,
            battery=self._level if self._battery else None,
            outcomes=tuple(self._outcomes),
        )

    def follow(self, orders: Sequence[TransportOrder]) -> None:
        listed = {order.id: order for order in orders}
        old, latest = self._outcomes[:-_OUTCOMES_KEPT], self._outcomes[-_OUTCOMES_KEPT:]
        self._outcomes = [outcome for outcome in old if outcome.transport in listed] + latest
        if self._order:
            update = listed.get(self._order.id)
            self._order = update or self._order
            if (update is None or update.cancel) and self._phase is not Phase.CARRYING:
                self._break_off(Result.CANCELLED)
        for order in orders:
            if order.cancel and order.id not in self._claimed:
                self._conclude(order, Result.CANCELLED)
        self._queue = [order for order in orders if order.released and order.id not in self._claimed]
        self.tell()

    def fail(self) -> None:
        if self._order:
            self._break_off(Result.FAILED, "a simulated failure")
            self.tell()

    def start_next(self) -> bool:
        if self._order is None:
            changed = self._take_order()
        elif self._order.charge_to is not None:
            changed = self._begin_charging(self._order.charge_to)
        else:
            changed = self._load(self._order)
        if changed:
            self.tell()
        return changed

    def _take_order(self) -> bool:
        # A part left on board by a failure is set down before anything else.
        loaded = self.around.parts.load_of(self.name) is not None
        order = next((o for o in self._queue if o.id not in self._claimed and (o.on_board or not loaded)), None)
        if order is None:
            return False
        if reason := self._refusal(order):
            self._conclude(order, Result.REFUSED, reason)
            return True
        self._claimed.add(order.id)
        self._order = order
        if order.on_board:
            self._carry(order)
        else:
            self._drive_empty(order)
        return True

    def _refusal(self, order: TransportOrder) -> str:
        shop, load = self.around.shop, self.around.parts.load_of(self.name)
        if order.on_board and (load is None or load.job.name != order.job):
            return f"{order.job} is not on board"
        if order.charge_to is not None and (self._battery is None or order.dropoff not in shop.charging_stations):
            return f"it cannot charge at {order.dropoff}"
        first = self._first_stop(order)
        for station in (first, order.dropoff):
            if station not in shop.station_names:
                return f"there is no station {station!r}"
        if self._battery and order.charge_to is None:
            used = self._battery.use(self._empty_time(first), shop.times.loaded(first, order.dropoff))
            if (used or self._driven) and self._level - used < self._battery.reserve - _SLACK:
                return f"the battery is too low ({self._level:.1f}%)"
        return ""

    def _first_stop(self, order: TransportOrder) -> str:
        if order.on_board:
            return self._station
        return order.pickup if order.charge_to is None else order.dropoff

    def _empty_time(self, target: str) -> float:
        """Travel times may break the triangle inequality, but a cancelled leg is never a shortcut."""
        shop = self.around.shop
        return max(shop.times.empty(self._station, target), shop.times.empty(self._rested_at, target) - self._driven)

    def _drive_empty(self, order: TransportOrder) -> None:
        target = self._first_stop(order)
        time = self._empty_time(target)

        def arrive() -> None:
            self._station, self._driven = target, self._driven + time
            self._arrived = self.around.now if time or self._arrived is None else self._arrived
            self._drain(time, 0.0)
            self._phase = Phase.AT_PICKUP if self._order else Phase.IDLE

        self._departed = self.around.now if self._departed is None else self._departed
        self._phase = Phase.TO_PICKUP
        if time:
            self.work(self.actual(time, "empty", order.job, order.step), arrive)
        else:
            arrive()

    def _load(self, order: TransportOrder) -> bool:
        parts, now = self.around.parts, self.around.now
        part = parts.by_name.get(order.job)
        if not (order.part_ready and part and part.step >= order.step and parts.is_free(part, self._station, now)):
            return False
        parts.pick_up(self.name, part, now)
        self._carry(order)
        return True

    def _carry(self, order: TransportOrder) -> None:
        shop = self.around.shop

        def deliver() -> None:
            self.around.parts.set_down(self.name, order.dropoff, self.around.now, self._departed, self._arrived)
            self._drain(0.0, shop.times.loaded(self._station, order.dropoff))
            self._station = order.dropoff
            self._rest()
            self._conclude(order, Result.DONE)

        self._phase = Phase.CARRYING
        self.work(self.actual(shop.times.trip(self._station, order.dropoff), "loaded", order.job, order.step), deliver)

    def _begin_charging(self, target: float) -> bool:
        assert self._battery and self._order
        order = self._order

        def done() -> None:
            self._stop_charging(0.0)
            self._conclude(order, Result.DONE)

        self._phase, self._charging_since = Phase.CHARGING, self.around.now
        self.work(max(0.0, min(target, 100.0) - self._level) / self._battery.charge_rate, done)
        return True

    def _stop_charging(self, time_left: float) -> None:
        assert self._battery and self._order and self._order.charge_to is not None
        self._level = max(self._level, min(self._order.charge_to, 100.0) - time_left * self._battery.charge_rate)
        start, end = self._charging_since, self.around.now
        self.charges.append(
            Charge(agv=self.name, station=self._station, start=start, end=end, level=self._level, depart=self._departed)
        )
        self._rest()

    def _break_off(self, result: Result, detail: str = "") -> None:
        """End the order in hand early. An empty leg is driven to its end, since only there is room to stand."""
        assert self._order
        on_its_way = self._phase is Phase.TO_PICKUP
        if self._phase is Phase.CHARGING:
            self._stop_charging(self.left)
        self._conclude(self._order, result, detail)
        if on_its_way:
            self._phase = Phase.TO_PICKUP
        else:
            self.give_up()

    def _conclude(self, order: TransportOrder, result: Result, detail: str = "") -> None:
        self._claimed.add(order.id)
        self._outcomes.append(Outcome(order.id, result, detail))
        if self._order and self._order.id == order.id:
            self._order, self._phase = None, Phase.IDLE

    def _drain(self, empty_time: float, loaded_time: float) -> None:
        if self._battery:
            self._level = max(0.0, self._level - self._battery.use(empty_time, loaded_time))

    def _rest(self) -> None:
        """A row of the record ends here, so the next row's empty leg counts from here."""
        self._rested_at, self._driven = self._station, 0.0
        self._departed = self._arrived = None
