"""When the work that is under way will end, given the outages and delays so far."""

from ...model.signals import MachineState, Phase
from ..tracking.state import State
from ..tracking.things.agv import Agv
from ..tracking.things.errand import Errand, Transport
from ..tracking.things.machine import Machine
from ..tracking.things.part import Part

_OVERRUN_SHARE = 0.25
"""Overdue work is expected to need this share of its delay again, so what is stuck is replanned ever more rarely."""


def back_at(state: State, resource: Machine | Agv) -> float:
    """From when plans may count on a resource that is not out."""
    return max(state.now, resource.expected_back or 0.0)


def _end_of(state: State, resource: Machine | Agv, due: float) -> float:
    clock, outage = state.clock, resource.outage
    if outage and outage.stopped is not None:
        return clock.after(back_at(state, resource), max(0.0, clock.between(outage.stopped, due)))
    if due < state.now:
        due = clock.from_now(_OVERRUN_SHARE * clock.since(due))
    return max(due, back_at(state, resource))


def operation_ends(state: State, machine: Machine) -> float:
    assert machine.running
    return _end_of(state, machine, machine.running.expected_end)


def setup_left(state: State, machine: Machine, part: Part) -> float:
    """The working time until the machine can start on this part."""
    under_way = machine.report.state is not MachineState.IDLE and not state.clock.reached(machine.setup_ends)
    left = state.clock.between(state.now, machine.setup_ends) if under_way else 0.0
    return left + state.shop.machine[machine.name].setup_time(machine.product, part.job.product_name)


def reaches_first_stop(state: State, agv: Agv, errand: Errand) -> float:
    return state.now if errand.phase is Phase.AT_PICKUP else _end_of(state, agv, errand.leg_ends)


def errand_ends(state: State, agv: Agv, errand: Errand, earliest_start: float) -> float:
    if errand.begun and errand.released:
        return _end_of(state, agv, errand.leg_ends)
    if errand.released:
        earliest_start = max(earliest_start, reaches_first_stop(state, agv, errand))
    return state.clock.after(earliest_start, errand.duration)


def is_firm(state: State, errand: Errand) -> bool:
    """Whether the errand will be carried out whatever a new plan says.

    It is firm once it may load, or its part is being finished at the pickup and needs no place kept for it. Before
    that it depends on work that may still be replanned. So firm work never waits for work that a plan may move, but
    for a loaded AGV's wait for a place, which the next plan is told of.
    """
    if errand.begun or errand.cancelling or errand.cleared_at is not None:
        return not errand.cancelling
    assert isinstance(errand, Transport)
    part, machine = state.part(errand.job), state.machines.get(errand.pickup)
    if part is None or machine is None or machine.running is None or part.machine != machine.name:
        return False
    if errand.dropoff in state.shop.places:
        return False
    running = machine.running
    stuck = machine.past_grace or state.clock.since(running.expected_end) > running.duration + state.schedule.tolerance
    return errand.step == part.step + 1 and not stuck
