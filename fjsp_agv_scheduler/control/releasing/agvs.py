"""Sends an AGV on its next errand when it must leave, and clears it to load once its part is ready."""

from typing import Any

from ...model import battery as batteries
from ...model.signals import TransportOrder
from ..planning import forecast
from ..stages import ErrandStage
from ..tracking.state import State
from ..tracking.things.agv import Agv
from ..tracking.things.errand import Charge, Errand, Transport
from ..tracking.things.part import Part
from .one_pass import Pass
from .room import Room


def serve(now: Pass, room: Room, agv: Agv) -> None:
    state = now.state
    if agv.outage or agv.rests_until is not None or agv.stray is not None:
        return
    queue = state.schedule.trips[agv.name]
    if agv.errand is None and queue and not now.wait and _may_leave(now, room, agv, queue[0]):
        _send(state, agv, state.schedule.take_trip(agv.name))
    transport, part = agv.transport, state.part(agv.job)
    if transport is None or part is None:
        return
    if transport.stage is ErrandStage.ON_BOARD and not part.held and room.may_set_down(transport):
        transport.release_retry(state.clock)
        state.agenda.tell_fleet(f"{transport.id} is released")
    elif (
        transport.stage is ErrandStage.RELEASED
        and _is_ready(now, part, transport)
        and room.clear_if_allowed(agv, transport)
    ):
        now.claim(part)
        state.agenda.tell_fleet(f"{part.name} is ready")


def _may_leave(now: Pass, room: Room, agv: Agv, row: TransportOrder) -> bool:
    state = now.state
    if not now.due(agv.coasts_until or 0.0):
        return False
    if row.charge_to is not None:
        return True
    part = state.parts[row.job]
    if row.id != state.transport_id(part, row.step):  # the first half of its detour is not released yet
        return False
    if any(transport.job == part.name and transport.cancelling for _, transport in state.transports()):
        return False
    has_place = room.has_place_for(row.dropoff, row.id)
    if not (now.is_ready(part, row.step, row.pickup) and has_place):
        ready = row.start
        if has_place and part.machine == row.pickup and part.step + 1 == row.step:
            ready = forecast.operation_ends(state, state.machines[row.pickup])
        way = state.shop.times.empty(agv.station, row.pickup, agv.name)
        if not now.due(state.clock.before(ready, way + state.schedule.tolerance)):
            return False
    return _has_charge_for(state, agv, row) or not now.replan_unless_fresh(f"{agv.name}'s battery is low")


def _is_ready(now: Pass, part: Part, transport: Transport) -> bool:
    machine = now.state.machines.get(transport.pickup)
    promised = machine and machine.cleared and machine.cleared.job == part.name
    return not promised and now.is_ready(part, transport.step, transport.pickup)


def _has_charge_for(state: State, agv: Agv, row: TransportOrder) -> bool:
    shop, battery = state.shop, state.shop.agv[agv.name].battery
    if battery is None or agv.battery is None:
        return True
    trip = agv.name, agv.station, row.pickup, row.dropoff
    return (
        agv.battery >= batteries.level_needed(battery, shop.times, shop.charging_stations, *trip) - batteries.TOLERANCE
    )


def _send(state: State, agv: Agv, row: TransportOrder) -> None:
    agv.send_on(_errand_for(state, agv, row))
    if row.charge_to is None:
        state.parts[row.job].count_transport(row.step)
    state.agenda.tell_fleet(f"{row.id} is released")


def _errand_for(state: State, agv: Agv, row: TransportOrder) -> Errand:
    times, battery, first_stop = state.shop.times, state.shop.agv[agv.name].battery, row.pickup or row.dropoff
    empty, duration = times.empty(agv.station, first_stop, agv.name), times.trip(first_stop, row.dropoff, agv.name)
    at_first_stop = at_end = None
    if battery and agv.battery is not None:
        at_first_stop = max(0.0, agv.battery - battery.use(empty))
        at_end = max(0.0, agv.battery - battery.use(empty, times.loaded(first_stop, row.dropoff, agv.name)))
        if row.charge_to is not None:
            at_end = max(row.charge_to, at_first_stop)
            duration = (at_end - at_first_stop) / battery.charge_rate
    shared: dict[str, Any] = {
        "id": row.id,
        "departed": state.now,
        "empty": empty,
        "duration": duration,
        "leg_ends": state.clock.from_now(empty),
        "planned_end": row.end,
        "battery_at_first_stop": at_first_stop,
        "battery_at_end": at_end,
    }
    if row.charge_to is not None:
        return Charge(
            stage=ErrandStage.CLEARED, cleared_at=state.now, charger=row.dropoff, level=row.charge_to, **shared
        )
    shared |= {"job": row.job, "step": row.step, "pickup": row.pickup, "dropoff": row.dropoff}
    return Transport(stage=ErrandStage.RELEASED, **shared)
