"""Releases work as late as is harmless, one order for each AGV and one operation for each idle machine."""

import math
from collections.abc import Callable

from ..model.signals import OperationOrder, TransportOrder
from . import fleet, parts, situation, turns
from .state import EPSILON, State
from .tracks import AgvTrack, MachineTrack, Next, Order, Part

_BATTERY_TOLERANCE = 1e-6


class Release:
    """One pass over the shop. `wake` is when a further pass may release something that is not yet due."""

    def __init__(self, state: State, *, is_fresh: Callable[[], bool], wait: bool) -> None:
        self.state = state
        self.is_fresh = is_fresh
        """Whether the plan was made for this very situation, so that asking for another would go on for ever."""
        self.wait = wait
        """Only tell what is already released that its part is ready."""
        self.wake = math.inf
        self.claimed = {order.job for _, order in state.orders() if order.claims_part}
        self.unsettled = {order.job for _, order in state.orders() if order.cancelling}

    def run(self) -> float:
        calendar = self.state.shop.calendar
        if self._due(calendar.clock_time(calendar.working_time(self.state.now))):
            for machine in self.state.machines.values():
                if machine.absence is None and machine.run is None:
                    self._serve_machine(machine)
            for agv in self.state.agvs.values():
                if agv.absence is None and agv.rests_until is None and agv.stray is None:
                    self._serve_agv(agv)
        return self.wake

    def _due(self, time: float) -> bool:
        if self.state.reached(time):
            return True
        self.wake = min(self.wake, time)
        return False

    def _is_ready(self, part: Part, step: int, station: str) -> bool:
        there = part.active and part.step == step and parts.is_at(self.state, part, station)
        return there and part.name not in self.claimed and self._due(part.job.release)

    def _serve_machine(self, machine: MachineTrack) -> None:
        state = self.state
        if machine.next is None and not self.wait:
            self._release_operation(machine)
        released = machine.next
        if released is None:
            return
        part = state.parts[released.job]
        ready = released.ready_at is not None or self._is_ready(part, released.step, machine.name)
        if ready and self._meets_maintenance(machine, part, released.step, state.now) is not None:
            machine.next, state.machine_news = None, True
            state.replan(f"{part.name} no longer fits before {machine.name}'s maintenance")
        elif ready and released.ready_at is None:
            released.ready_at, state.machine_news = state.now, True
            self.claimed.add(part.name)
        elif not ready and not self.wait and self._first_arrival(machine):
            machine.next = None
            state.replan(f"{machine.name} takes parts as they come", optimise=False)

    def _release_operation(self, machine: MachineTrack) -> None:
        state, queue = self.state, self.state.operations[machine.name]
        if not queue:
            return
        row = self._first_arrival(machine) or queue[0]
        part = state.parts[row.job]
        ready = self._is_ready(part, row.step, machine.name)
        if not ready:
            setup = state.shop.machine[machine.name].setup_time(machine.product, row.product)
            if not setup or not self._due(state.before(row.start, setup + state.slack)):
                return
        window_ends = self._meets_maintenance(machine, part, row.step, state.now if ready else row.end)
        if window_ends is not None:
            if row.start < window_ends - EPSILON and not self.is_fresh():
                state.replan(f"{part.name} no longer fits before {machine.name}'s maintenance")
            self._due(window_ends)
            return
        if row is not queue[0]:
            state.replan(f"{machine.name} takes parts as they come", optimise=False)
        queue.remove(row)
        machine.next, state.machine_news = Next(row.job, row.step, row.start, row.end), True

    def _first_arrival(self, machine: MachineTrack) -> OperationOrder | None:
        """On a machine that works in order of arrival, the operation whose part has waited longest."""
        state = self.state
        if not state.by_arrival(machine.name):
            return None
        here = (r for r in state.operations[machine.name] if self._is_ready(state.parts[r.job], r.step, machine.name))
        return min(here, key=lambda row: (state.parts[row.job].arrived, state.parts[row.job].number), default=None)

    def _meets_maintenance(self, machine: MachineTrack, part: Part, step: int, at_least: float) -> float | None:
        """The end of the first maintenance that the operation would run into if its setup began now."""
        state, windows = self.state, self.state.shop.machine[machine.name].maintenance
        if not windows:
            return None
        work = situation.setup_left(state, machine, part) + part.job.steps[step - 1][machine.name]
        if not work:
            return None
        end = max(at_least, state.after(state.now, work))
        return min((w.end for w in windows if w.start < end - EPSILON and not state.reached(w.end)), default=None)

    def _serve_agv(self, agv: AgvTrack) -> None:
        state, queue = self.state, self.state.trips[agv.name]
        if agv.order is None and queue and not self.wait and self._may_leave(agv, queue[0]):
            agv.order = _new_order(state, agv, queue.popleft())
            state.transport_news = state.transport_news or f"{agv.order.id} is released"
        order = agv.order
        part = state.part(order.job if order else None)
        if order is None or part is None or order.cancelled_at is not None:
            return
        if not order.released and part.hold is None:
            order.released, order.ready_at, order.leg_ends = True, state.now, state.after(state.now, order.duration)
            state.transport_news = state.transport_news or f"{order.id} is released"
        elif order.ready_at is None and self._may_load(part, order):
            order.ready_at = state.now
            self.claimed.add(part.name)
            state.transport_news = state.transport_news or f"{part.name} is ready"

    def _may_leave(self, agv: AgvTrack, row: TransportOrder) -> bool:
        state = self.state
        if not self._due(agv.coasts_until or 0.0):
            return False
        if row.charge_to is not None:
            return True
        part = state.parts[row.job]
        if part.name in self.unsettled:
            return False
        if not self._is_ready(part, row.step, row.pickup):
            ready = row.start
            if part.machine == row.pickup and part.step + 1 == row.step:
                ready = situation.run_ends(state, state.machines[row.pickup])
            if not self._due(state.before(ready, state.shop.times.empty(agv.station, row.pickup) + state.slack)):
                return False
        if not _has_charge_for(state, agv, row) and not self.is_fresh():
            state.replan(f"{agv.name}'s battery is low")
            return False
        return True

    def _may_load(self, part: Part, order: Order) -> bool:
        machine = self.state.machines.get(order.pickup)
        promised = machine and machine.next and machine.next.job == part.name and machine.next.ready_at is not None
        ready = not promised and self._is_ready(part, order.step, order.pickup)
        return ready and turns.has_room(self.state, order.dropoff)


def _has_charge_for(state: State, agv: AgvTrack, row: TransportOrder) -> bool:
    """The battery lasts for the trip, and for the way to a charger after it."""
    shop, battery = state.shop, state.shop.agv[agv.name].battery
    if battery is None or agv.battery is None:
        return True
    onward = min(shop.times.empty(row.dropoff, charger) for charger in shop.charging_stations)
    use = battery.use(shop.times.empty(agv.station, row.pickup) + onward, shop.times.loaded(row.pickup, row.dropoff))
    return agv.battery - use >= battery.reserve - _BATTERY_TOLERANCE


def _new_order(state: State, agv: AgvTrack, row: TransportOrder) -> Order:
    shop, battery = state.shop, state.shop.agv[agv.name].battery
    pickup = row.pickup or row.dropoff
    empty, duration = shop.times.empty(agv.station, pickup), shop.times.trip(pickup, row.dropoff)
    arrives = state.after(state.now, empty)
    order = Order(row.id, row.job or None, row.step, pickup, row.dropoff, state.now, empty, duration, arrives, row.end)
    if battery and agv.battery is not None:
        order.battery_at_pickup = max(0.0, agv.battery - battery.use(empty))
        order.battery_at_end = max(0.0, agv.battery - battery.use(empty, shop.times.loaded(pickup, row.dropoff)))
        if row.charge_to is not None:
            order.duration = max(0.0, row.charge_to - order.battery_at_pickup) / battery.charge_rate
            order.battery_at_end = max(row.charge_to, order.battery_at_pickup)
    if row.charge_to is None:
        fleet.count_release(state.parts[row.job], row.step)
    else:
        order.charge_to, order.ready_at, agv.charges = row.charge_to, state.now, agv.charges + 1
    return order
