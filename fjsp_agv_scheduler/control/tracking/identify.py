"""Which part a machine is working on: by the name that its PLC gives, or else by the configured assumption."""

import math
from collections.abc import Iterator
from enum import IntEnum, auto

from ...model.signals import AgvState, OperationRef
from ..clock import rounded
from . import jobs
from .state import State
from .things.errand import Transport
from .things.machine import Machine
from .things.operation import Operation
from .things.part import Part

_RELEASED = -1
"""The position of the released operation in a machine's plan."""


class _Claim(IntEnum):
    """Why a machine that names no job may have started a part, the best reason first."""

    AWAITED = auto()  # the machine was told to do it next, and it is there or due to arrive
    PLANNED = auto()
    STAYING = auto()  # it lies there for this machine, though no plan has it
    ARRIVING = auto()
    LEAVING = auto()  # it lies there until it is taken to another machine


def named(state: State, machine: Machine, ref: OperationRef) -> Part | None:
    """The part that `ref` names, now known to be at the machine. Where that cannot be, its job is held."""
    part = state.part(ref.job)
    if part is None or part.gone or (ref.step is not None and ref.step < part.step):
        return None
    step = part.step if ref.step is None else ref.step
    if reason := doubt(state, machine, part, step):
        jobs.hold(state, part, f"{machine.name} reports step {step} of it, but {reason}")
        return None
    if transport := inbound(state, part, machine):
        _hand_over(state, part, transport)
    elif not state.lies_at(part, machine.name):
        state.agenda.replan(f"{part.name} has turned up at {machine.name}")
        part.put_down(machine.name, state.now)
    if step > part.step:
        state.agenda.replan(f"{part.name} is further than was seen")
        part.go_to_step(step)
    return part


def doubt(state: State, machine: Machine, part: Part, step: int) -> str | None:
    """Why the machine cannot be doing this step of the part."""
    steps = part.job.steps
    if step > len(steps) or machine.name not in steps[step - 1]:
        return "that is no step for this machine"
    if part.machine is not None:
        return f"it was thought to be in {part.machine}"
    if part.agv is not None and inbound(state, part, machine) is None:
        return f"it was thought to be on {part.agv}"
    if any(machine.name not in skipped for skipped in steps[part.step - 1 : step - 1]):
        return f"step {part.step} was not seen to finish"
    return None


def inbound(state: State, part: Part, machine: Machine) -> Transport | None:
    """What brings the part to this machine. The machine's word on its arrival may come before the fleet's."""
    for _, transport in state.transports():
        brings_it = (transport.job, transport.dropoff) == (part.name, machine.name)
        if brings_it and transport.claims_part and transport.released:
            return transport
    return None


def _hand_over(state: State, part: Part, transport: Transport) -> None:
    transport.hand_over(state.clock)
    part.put_down(transport.dropoff, state.now, transport.step)


def assumed(state: State, machine: Machine, but: Part | None = None) -> list[Part]:
    """The parts that a machine which names no job may have started, the likeliest first."""
    queue = state.schedule.operations[machine.name]
    position: dict[tuple[str | None, int], int] = {(row.job, row.step): index for index, row in enumerate(queue)}
    if machine.released:
        position[machine.released.job, machine.released.step] = _RELEASED
    by_plan = not state.by_arrival(machine.name)
    here = [part for part in state.parts.values() if machine.name in part.options and part is not but]
    here = [part for part in here if state.lies_at(part, machine.name)]
    due = {part.name: transport for part, transport in _due_now(state, machine, or_stopped=not here) if part is not but}

    def unlikeliness(part: Part) -> tuple[bool, _Claim, float, int]:
        planned = position.get((part.name, part.step), math.inf)
        if part.name in due:
            claim = _Claim.AWAITED if by_plan and planned == _RELEASED else _Claim.ARRIVING
            return not part.active, claim, planned if by_plan else due[part.name].leg_ends, part.number
        if planned == _RELEASED and machine.cleared:
            return not part.active, _Claim.AWAITED, planned, part.number
        claim = _Claim.PLANNED if planned < math.inf else _Claim.STAYING if _stays(part) else _Claim.LEAVING
        return not part.active, claim, planned if by_plan else part.arrived, part.number

    likely = sorted([*here, *(state.parts[name] for name in due)], key=unlikeliness)
    if likely and likely[0].name in due:
        _hand_over(state, likely[0], due[likely[0].name])
    return likely


def _stays(part: Part) -> bool:
    return part.sent_for == part.step or len(part.options) == 1


def _due_now(state: State, machine: Machine, *, or_stopped: bool) -> Iterator[tuple[Part, Transport]]:
    """The parts that may have reached the machine ahead of the fleet's word."""
    clock = state.clock
    for agv, transport in state.transports():
        part = state.part(transport.job)
        if part is None or part.machine or part.gone or (agv.report.state is AgvState.DOWN and not or_stopped):
            continue
        if machine.name in part.options and transport is inbound(state, part, machine):
            unseen = clock.after(transport.cleared_at or 0.0, transport.duration)
            arrives = transport.leg_ends if transport.begun else unseen
            under_way = transport.begun or agv.report.state is AgvState.UNKNOWN
            if under_way and clock.reached(arrives - state.schedule.tolerance):
                yield part, transport


def doubts_from_duration(state: State, machine: Machine, operation: Operation) -> list[tuple[Part, str]]:
    """An assumed operation has ended. Where its duration speaks against the assumption: whom to hold, and why."""
    part, duration = state.part(operation.job), operation.duration
    if part is None or part.machine != machine.name:
        return []
    worked = state.clock.since(operation.start) - operation.paused
    # A PLC with no state for setups shows them as work.
    excess = worked - duration if worked < duration else max(0.0, worked - duration - operation.setup)
    if abs(excess) <= max(state.settings.duration_tolerance * duration, state.clock.units(1.0)):
        return []
    rivals = [rival for name in operation.rivals if (rival := state.part(name)) and machine.name in rival.options]
    rivals = [rival for rival in rivals if state.lies_at(rival, machine.name)]
    if not operation.unwatched:
        rivals = [rival for rival in rivals if abs(rival.options[machine.name] - worked) < abs(excess) / 2]
    if excess > 0 and not rivals:
        return []
    took = f"{machine.name} worked for {rounded(worked)}"
    return [
        (part, f"{took}, where step {operation.step} takes {rounded(duration)}; say whether it is done"),
        *((rival, f"{took}, perhaps on its step {rival.step} and not on {part.name}") for rival in rivals),
    ]
