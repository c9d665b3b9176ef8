"""What the solver is given: the situation once all running and firm work is done.

An errand that is not firm is not folded in. Its AGV counts as free at the pickup, and the errand is cancelled if the
new plan does not begin with it.
"""

from dataclasses import dataclass

from ...model.base import MAX_TIME
from ...model.open_work import open_work
from ...model.shop import Shop
from ...model.signals import MachineState
from ...model.situation import AgvSituation, MachineSituation, PartSituation, Situation
from ..stages import ErrandStage
from ..tracking import jobs
from ..tracking.places import Occupancy, loading_ends, occupancies
from ..tracking.state import State
from ..tracking.things.agv import Agv
from ..tracking.things.errand import Charge, Errand, Transport
from ..tracking.things.machine import Machine
from ..tracking.things.part import Part
from . import forecast
from .adjust import shop_to_plan


@dataclass(frozen=True)
class Outlook:
    shop: Shop
    situation: Situation
    ends: dict[str, float]
    """For each machine and AGV whose running or firm work is folded in, when that ends."""


def outlook(state: State) -> Outlook:
    return _Folding(state, None).outlook()


def could_unload(state: State, agv: Agv, transport: Transport) -> bool:
    """Whether room could still be made for this AGV, if it loaded a part that has no place yet.

    It does not count on a part leaving by itself after its last operation, since that may be aborted or cancelled.
    """
    ahead = _Folding(state, transport).outlook()
    shop = ahead.shop.with_same_times(exit=state.shop.exit or state.shop.depot)
    return agv.name in open_work(shop, ahead.situation).agvs


class _Folding:
    def __init__(self, state: State, loading: Transport | None) -> None:
        """`loading` is a transport to try out: see `could_unload`."""
        self._state, self._loading = state, loading
        self._ends: dict[str, float] = {}
        self._ahead: dict[str, PartSituation | None] = {}
        """Where each part that is under way will be. None where there is no telling until when."""
        self._fetched: dict[str, float] = {}
        """For each part that a firm transport will load, when it leaves its place."""

    def outlook(self) -> Outlook:
        state = self._state
        # Machines come first, since a transport may wait for the end of an operation.
        machines = {name: self._machine(machine) for name, machine in state.machines.items()}
        agvs = {name: self._agv(agv) for name, agv in state.agvs.items()}
        self._ahead |= {transport.job: None for _, transport in state.transports() if transport.cancel_overdue}
        parts = {name: where for name, part in state.parts.items() if (where := self._part(part))}
        # An AGV that waits for a place with a part that cannot be planned is of no use to the plan either.
        carriers = {where.agv for where in parts.values()}
        tied = {agv.name for agv, transport in state.transports() if self._lacks_place(transport)} - carriers
        stations = occupancies(state) if state.shop.places else {}
        filled = {name: self._filled(name, stations[name], parts) for name in state.shop.places}
        # The depot is the last refuge of every plan, and a closed machine is left out as if it were down.
        closed = (name for name in state.sensors if state.is_closed(name) and name != state.shop.depot)
        filled |= {name: (None,) for name in closed if name not in filled and name not in state.machines}
        situation = Situation(
            now=_time(state.now),
            machines={name: machine for name, machine in machines.items() if machine},
            agvs={name: agv for name, agv in agvs.items() if agv and name not in tied},
            parts=parts,
            filled={name: times for name, times in filled.items() if times},
        )
        return Outlook(shop_to_plan(state, situation), situation, self._ends)

    def _machine(self, machine: Machine) -> MachineSituation | None:
        state, name = self._state, machine.name
        free, product, part = forecast.back_at(state, machine), machine.product, None
        if machine.running:
            part = state.part(machine.running.job)
            free = self._ends[name] = forecast.operation_ends(state, machine)
        elif machine.cleared and (part := state.part(machine.cleared.job)):
            product, work = part.job.product_name, forecast.setup_left(state, machine, part) + part.options[name]
            free = self._ends[name] = state.clock.after(free, work)
        elif machine.report.state is MachineState.SETUP:
            free = max(free, machine.setup_ends)
        if part:
            afterwards = PartSituation(station=name, step=part.step + 1, ready=_time(free))
            self._ahead[part.name] = None if machine.is_out else afterwards
        return None if machine.is_out or state.is_closed(name) else MachineSituation(free=_time(free), product=product)

    def _agv(self, agv: Agv) -> AgvSituation | None:
        state, errand, station, battery = self._state, agv.errand, agv.station, agv.battery
        free = max(forecast.back_at(state, agv), agv.rests_until or 0.0, agv.coasts_until or 0.0)
        if errand and (errand is self._loading or forecast.is_firm(state, errand)):
            station, battery, free = errand.last_stop, errand.battery_at_end, self._fold(agv, errand, free)
        elif errand:
            station, battery = errand.first_stop, errand.battery_at_first_stop
            free = max(free, forecast.reaches_first_stop(state, agv, errand))
        if battery is not None and agv.battery is not None and not isinstance(errand, Charge):
            battery = min(battery, agv.battery)
        return AgvSituation(station=station, free=_time(free), battery=battery) if state.is_usable(agv) else None

    def _fold(self, agv: Agv, errand: Errand, free: float) -> float:
        """Returns when this firm errand ends or, where its part has no place yet, when the AGV begins to wait."""
        state, clock, times = self._state, self._state.clock, self._state.shop.times
        part = state.part(errand.job) if isinstance(errand, Transport) and not errand.handed_over else None
        before = self._ahead.get(part.name) if part else None
        end = forecast.errand_ends(state, agv, errand, max(free, before.ready if before else 0.0))
        if part is None or not isinstance(errand, Transport):
            self._ends[agv.name] = end
            return end
        if not errand.begun and state.is_usable(agv):
            self._fetched[part.name] = clock.before(end, errand.duration - times.load)
        if waits := self._lacks_place(errand):
            arrived = errand.begun and errand.released and clock.reached(errand.leg_ends) and agv.outage is None
            end = state.now if arrived else max(state.now, clock.before(end, times.unload))
        else:
            self._ends[agv.name] = end
        pinned, carrier = _stays_in_queue(state, part, errand.dropoff, errand.step), agv.name if waits else None
        where = PartSituation(station=errand.dropoff, step=errand.step, ready=_time(end), pinned=pinned, agv=carrier)
        self._ahead[part.name] = where if state.is_usable(agv) else None
        return end

    def _lacks_place(self, transport: Transport) -> bool:
        waits = transport.claims_part and not transport.has_place and not transport.cancelling
        return waits or transport is self._loading

    def _part(self, part: Part) -> PartSituation | None:
        state = self._state
        where = self._ahead[part.name] if part.name in self._ahead else _at_rest(state, part)
        if where is None or part.held or state.is_closed(where.station) or self._has_left(part, where):
            return None
        if not part.given_up:
            return where
        step = part.step if self._loading else where.step
        possible = not jobs.is_left_to_people(state, part) and not state.is_closed(state.shop.scrap_station)
        if possible and jobs.must_be_carried_off(state, part, where.station, step):
            return where.model_copy(update={"remove_to": state.shop.scrap_station, "pinned": False})
        return None

    def _has_left(self, part: Part, where: PartSituation) -> bool:
        return self._loading is None and jobs.has_left(self._state, part, where.station, where.step)

    def _filled(self, name: str, there: Occupancy, planned: dict[str, PartSituation]) -> tuple[float | None, ...]:
        """The places that the plan's own parts do not account for: each with the time when it is free, or None."""
        state = self._state
        if state.is_closed(name):
            return (None,) * state.shop.places[name]
        times: list[float | None] = [None] * there.foreign
        if there.foreign_work > there.foreign:
            times.append(None if self._loading or state.machines[name].is_out else self._ends[name])
        for part in there.parts:
            afterwards = self._ahead.get(part.name)
            if part.name in self._fetched:
                times.append(self._fetched[part.name])
            elif part.name not in planned:
                times.append(afterwards.ready if afterwards and self._has_left(part, afterwards) else None)
        for agv, transport in there.leaving:
            stuck = transport.stage is ErrandStage.LOADING and not state.is_usable(agv)
            times.append(None if stuck else max(loading_ends(state, transport), forecast.back_at(state, agv)))
        for _, transport in there.coming:
            if transport.job not in planned and transport.stage is not ErrandStage.CANCELLING:
                times.append(None)
        return tuple(time if time is None else _time(max(time, state.now)) for time in times)


def _time(time: float) -> float:
    return min(round(time, 9), MAX_TIME)


def _at_rest(state: State, part: Part) -> PartSituation | None:
    if part.station is None:
        return None
    pinned = part.sent_for == part.step and _stays_in_queue(state, part, part.station, part.step)
    return PartSituation(station=part.station, step=part.step, pinned=pinned)


def _stays_in_queue(state: State, part: Part, station: str, step: int) -> bool:
    """A part that was brought to a machine stays there, unless the machine is down for longer than its grace."""
    machine, steps = state.machines.get(station), part.job.steps
    return machine is not None and not machine.past_grace and step <= len(steps) and station in steps[step - 1]
