"""What the solver is given: the situation once all running and firm work is done.

An errand that is not firm is not folded in. Its AGV counts as free at the pickup, and the errand is cancelled if the
new plan does not begin with it.
"""

from dataclasses import dataclass

from ...model.base import MAX_TIME
from ...model.shop import Job, Shop
from ...model.signals import MachineState
from ...model.situation import AgvSituation, MachineSituation, PartSituation, Situation
from ..tracking.state import State
from ..tracking.things.agv import Agv
from ..tracking.things.errand import Charge, Errand, Transport
from ..tracking.things.machine import Machine
from ..tracking.things.part import Part
from . import forecast, turns

_AGEING_WEIGHT = 0.1
"""An overtaken job starts well below real due dates, and gains on them with each further job that passes it."""


@dataclass(frozen=True)
class Outlook:
    shop: Shop
    situation: Situation
    ends: dict[str, float]
    """For each machine and AGV whose running or firm work is folded in, when that ends."""
    leaving: set[str]
    """The parts that may not stay on their machine, because it is another's turn."""


def outlook(state: State) -> Outlook:
    return _Folding(state).outlook()


class _Folding:
    def __init__(self, state: State) -> None:
        self._state = state
        self._ends: dict[str, float] = {}
        self._ahead: dict[str, PartSituation | None] = {}
        """Where each part that is under way will be. None where there is no telling until when."""

    def outlook(self) -> Outlook:
        state = self._state
        # Machines come first, since a transport may wait for the end of an operation.
        machines = {name: self._machine(machine) for name, machine in state.machines.items()}
        agvs = {name: self._agv(agv) for name, agv in state.agvs.items()}
        self._ahead |= {transport.job: None for _, transport in state.transports() if transport.cancel_overdue}
        parts = {name: self._part(part) for name, part in state.parts.items()}
        situation = Situation(
            now=_time(state.now),
            machines={name: machine for name, machine in machines.items() if machine},
            agvs={name: agv for name, agv in agvs.items() if agv},
            parts={name: part for name, part in parts.items() if part},
        )
        jobs = {name: _job_to_plan(state, state.parts[name]) for name in situation.parts}
        leaving = turns.must_leave(state) & jobs.keys()
        jobs |= {name: turns.sent_away(state.parts[name], jobs[name]) for name in leaving}
        return Outlook(state.shop.with_jobs(jobs.values()), situation, self._ends, leaving)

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
        if machine.is_out or turns.is_cut_off(state, name):
            return None
        return MachineSituation(free=_time(free), product=product)

    def _agv(self, agv: Agv) -> AgvSituation | None:
        state, errand, station, battery = self._state, agv.errand, agv.station, agv.battery
        free = max(forecast.back_at(state, agv), agv.rests_until or 0.0, agv.coasts_until or 0.0)
        if errand and forecast.is_firm(state, errand):
            station, battery, free = errand.last_stop, errand.battery_at_end, self._fold(agv, errand, free)
        elif errand:
            station, battery = errand.first_stop, errand.battery_at_first_stop
            free = max(free, forecast.reaches_first_stop(state, agv, errand))
        if battery is not None and agv.battery is not None and not isinstance(errand, Charge):
            battery = min(battery, agv.battery)
        return AgvSituation(station=station, free=_time(free), battery=battery) if state.is_usable(agv) else None

    def _fold(self, agv: Agv, errand: Errand, free: float) -> float:
        """Returns when this firm errand ends."""
        state = self._state
        part = state.part(errand.job) if isinstance(errand, Transport) and not errand.handed_over else None
        before = self._ahead.get(part.name) if part else None
        end = self._ends[agv.name] = forecast.errand_ends(
            state, agv, errand, max(free, before.ready if before else 0.0)
        )
        if part and isinstance(errand, Transport):
            pinned = _stays_in_queue(state, part, errand.dropoff, errand.step)
            afterwards = PartSituation(station=errand.dropoff, step=errand.step, ready=_time(end), pinned=pinned)
            self._ahead[part.name] = afterwards if state.is_usable(agv) else None
        return end

    def _part(self, part: Part) -> PartSituation | None:
        state = self._state
        if not part.active:
            return None
        where = self._ahead[part.name] if part.name in self._ahead else _at_rest(state, part)
        done = where is not None and where.step > len(part.job.steps) and state.shop.exit in (None, where.station)
        return None if done else where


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


def _job_to_plan(state: State, part: Part) -> Job:
    """The shortest makespan may put a job off for ever while orders keep coming, so an overtaken job falls due."""
    overtaken = part.overtaken / state.settings.max_overtaken
    if overtaken < 1:
        return part.job
    weight = part.job.priority * overtaken * _AGEING_WEIGHT
    return part.job.model_copy(update={"due": part.accepted, "priority": weight})
