"""A simulated AGV. It runs its released transports in turn: the empty leg, loading, the loaded leg and unloading."""

import math
from collections.abc import Callable, Sequence

from ...model.plan import Charge
from ...model.shop import Agv
from ...model.signals import AgvReport, AgvState, Phase, Result, TransportOrder
from .resource import Resource, Surroundings
from .station import SimulatedStation
from .worklist import Worklist

_TOLERANCE = 1e-6


class SimulatedAgv(Resource):
    def __init__(self, agv: Agv, around: Surroundings, claimed: set[str]) -> None:
        super().__init__(agv.name, around)
        self.charges: list[Charge] = []
        self._agv, self._battery, self._worklist = agv, agv.battery, Worklist(claimed)
        self._level = agv.battery.level if agv.battery else 100.0
        self._station = agv.start or around.shop.depot
        self._phase = Phase.IDLE
        self._order: TransportOrder | None = None
        self._charging_since = 0.0
        self._rested_at, self._driven = self._station, 0.0
        self._departed: float | None = None
        self._arrived: float | None = None
        self._hauled = 0.0
        """How long it has driven with the part on board, on the legs that it completed."""
        self._loading = False

    def report(self) -> AgvReport:
        # The scheduler takes the load as the sign that the part has left its place, so it must not show sooner.
        load = None if self._loading else self.around.parts.load_of(self.name)
        return AgvReport(
            self.name,
            AgvState.DOWN if self.down else AgvState.AVAILABLE,
            station=self._station,
            transport=self._order.id if self._order else None,
            phase=self._phase,
            load=load.job.name if load else None,
            battery=self._level if self._battery else None,
            outcomes=tuple(self._worklist.outcomes),
        )

    def follow(self, orders: Sequence[TransportOrder]) -> None:
        self._worklist.forget_all_but(orders)
        if self._order:
            update = {order.id: order for order in orders}.get(self._order.id)
            self._order = update or self._order
            if (update is None or update.cancel) and self._phase is not Phase.CARRYING:
                self._break_off(Result.CANCELLED)
        self._worklist.follow(orders)
        self.tell()

    def cleared_to_load_for(self, station: str) -> int:
        """How many parts it has been told to load for this station, and has no place kept for yet."""
        in_hand = [self._order] if self._order and self._phase is not Phase.CARRYING else []
        return sum(order.part_ready and order.dropoff == station for order in (*in_hand, *self._worklist))

    def fail(self) -> None:
        if self._order:
            self._break_off(Result.FAILED, "a simulated failure")
            self.tell()

    def start_next(self) -> bool:
        if self._order is None:
            changed = self._take_order()
        elif self._order.charge_to is not None:
            changed = self._begin_charging(self._order.charge_to)
        elif self._phase is Phase.CARRYING:
            changed = self._unload(self._order)
        else:
            changed = self._load(self._order)
        if changed:
            self.tell()
        return changed

    def _take_order(self) -> bool:
        # A part left on board by a failure is set down before anything else.
        loaded = self.around.parts.load_of(self.name) is not None
        order = next((order for order in self._worklist if order.on_board or not loaded), None)
        if order is None:
            return False
        if reason := self._refusal(order):
            self._conclude(order, Result.REFUSED, reason)
            return True
        if order.on_board and not self._has_place(order):
            return order.part_ready and self._refuse_if_full(order)
        self._worklist.claim(order)
        self._order = order
        if order.on_board:
            self._keep_place(order)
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
        if reason := self._wrong_product(order):
            return reason
        if self._battery and order.charge_to is None:
            empty = 0.0 if order.on_board else self._empty_time(first)
            used = self._battery.use(empty, self._loaded_time(first, order.dropoff))
            if (used or self._driven) and self._level - used < self._battery.reserve - _TOLERANCE:
                return f"the battery is too low ({self._level:.1f}%)"
        return ""

    def _wrong_product(self, order: TransportOrder) -> str:
        if part := self.around.parts.by_name.get(order.job):
            product = part.job.product_name
            if not self._agv.may_carry(product) or product in self.around.scenario.refuses.get(self.name, ()):
                return f"it does not carry {product}"
        return ""

    def _first_stop(self, order: TransportOrder) -> str:
        if order.on_board:
            return self._station
        return order.pickup if order.charge_to is None else order.dropoff

    def _empty_time(self, target: str) -> float:
        """Travel times may break the triangle inequality, but a cancelled leg is never a shortcut."""
        empty, agv = self.around.shop.times.empty, self.name
        return max(empty(self._station, target, agv), empty(self._rested_at, target, agv) - self._driven)

    def _loaded_time(self, origin: str, target: str) -> float:
        """Nor is a failed transport a shortcut for the part on board."""
        loaded, part = self.around.shop.times.loaded, self.around.parts.load_of(self.name)
        rest = loaded(part.station, target, self.name) - self._hauled if part else 0.0
        return max(loaded(origin, target, self.name), rest)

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
        if not self._part_is_there(order):
            return False
        if reason := self._wrong_product(order):  # The job may have been unknown when it took the transport.
            self._conclude(order, Result.REFUSED, reason)
            return True
        if not self._has_place(order):
            return self._refuse_if_full(order)
        if not self.around.stations[self._station].can_hand_over:
            return self._queue_up()
        self._keep_place(order)
        self.around.parts.pick_up(self.name, self.around.parts.by_name[order.job], self.around.now)
        self._carry(order)
        return True

    def _part_is_there(self, order: TransportOrder) -> bool:
        parts = self.around.parts
        part = parts.by_name.get(order.job)
        if not (order.part_ready and part and parts.is_free(part, order.pickup, self.around.now)):
            return False
        return part.step >= order.step or order.job in parts.leftovers

    def _has_place(self, order: TransportOrder) -> bool:
        return self.around.shop.wait_loaded or self.around.stations[order.dropoff].free_places(order.job) > 0

    def _keep_place(self, order: TransportOrder) -> None:
        if not self.around.shop.wait_loaded and order.job not in self.around.stations[order.dropoff].parts:
            self.around.stations[order.dropoff].kept_for.add(order.job)

    def _refuse_if_full(self, order: TransportOrder) -> bool:
        """A place that a loading is just freeing is waited for."""
        station = self.around.stations[order.dropoff]
        if not station.is_full_for(order.job):
            return self._queue_up()
        station.refused_deliveries += 1
        self._conclude(order, Result.REFUSED, f"{order.dropoff} has no free place")
        return True

    def _queue_up(self) -> bool:
        self.queued_at = min(self.queued_at, self.around.now)
        return False

    def _carry(self, order: TransportOrder) -> None:
        shop, self._phase = self.around.shop, Phase.CARRYING
        if not (shop.stations or self.around.scenario.watches_stations):
            # Nothing can see or hold up the stretches of this trip, so they are timed as one.
            time = self.actual(
                shop.times.trip(self._station, order.dropoff, self.name), "loaded", order.job, order.step
            )
            self.work(time, lambda: self._deliver(order))
        elif order.on_board:
            self._drive_loaded(order)
        else:
            self._begin_loading(order, lambda: self._drive_loaded(order))

    def _begin_loading(self, order: TransportOrder, then: Callable[[], None]) -> None:
        station = self.around.stations[self._station]

        def done() -> None:
            self._loading = False
            station.let_go(order.job)
            self._keep_place(order)  # A part that is set down again where it was keeps its place meanwhile.
            then()

        self._loading, self._hauled = True, 0.0
        station.leaving.add(order.job)
        self._use_dock(station, self.around.shop.load_time, done)

    def _drive_loaded(self, order: TransportOrder) -> None:
        time = self.actual(self._loaded_time(self._station, order.dropoff), "loaded", order.job, order.step)
        self.work(time, lambda: self._reach(order.dropoff))

    def _reach(self, dropoff: str) -> None:
        time = self._loaded_time(self._station, dropoff)
        self._drain(0.0, time)
        self._station, self._hauled = dropoff, self._hauled + time

    def _unload(self, order: TransportOrder) -> bool:
        station = self.around.stations[order.dropoff]
        if station.free_places(order.job) < 1 or not station.can_hand_over:
            return self._queue_up()
        station.take_in(order.job)
        self._use_dock(station, self.around.shop.unload_time, lambda: self._deliver(order))
        return True

    def _use_dock(self, station: SimulatedStation, time: float, then: Callable[[], None]) -> None:
        def done() -> None:
            station.docked.discard(self.name)
            then()

        station.docked.add(self.name)
        self.queued_at = math.inf
        self.work(time * math.prod(self.slowdowns), done)

    def _deliver(self, order: TransportOrder) -> None:
        self._reach(order.dropoff)
        self.around.parts.set_down(self.name, order.dropoff, self.around.now, self._departed, self._arrived)
        self._rest()
        self._conclude(order, Result.DONE)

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
        on_its_way, order = self._phase is Phase.TO_PICKUP, self._order
        if self._phase is Phase.CHARGING:
            self._stop_charging(self.left)
        elif self._phase is Phase.CARRYING:
            self._give_up_stations(order)
        self._conclude(order, result, detail)
        if on_its_way:
            self._phase = Phase.TO_PICKUP
        else:
            self.give_up()

    def _give_up_stations(self, order: TransportOrder) -> None:
        """A loading that is broken off leaves the part on its place. An unloading leaves it on board."""
        here = self.around.stations[self._station]
        here.docked.discard(self.name)
        self.around.stations[order.dropoff].let_go(order.job)
        if self._loading:
            self._loading = False
            self.around.parts.put_back(self.name)

    def _conclude(self, order: TransportOrder, result: Result, detail: str = "") -> None:
        self._worklist.conclude(order, result, detail)
        if self._order and self._order.id == order.id:
            self._order, self._phase, self.queued_at = None, Phase.IDLE, math.inf

    def _drain(self, empty_time: float, loaded_time: float) -> None:
        if self._battery:
            self._level = max(0.0, self._level - self._battery.use(empty_time, loaded_time))

    def _rest(self) -> None:
        """A row of the record ends here, so the next row's empty leg counts from here."""
        self._rested_at, self._driven, self._hauled = self._station, 0.0, 0.0
        self._departed = self._arrived = None
