"""Keeps a machine that is sent one part at a time from ever having two that it could start.

A second part can come in two ways: an AGV brings it, or a plan keeps a finished part there for a further step.
"""

from ...model.shop import Job
from ..tracking.state import State
from ..tracking.things.agv import Agv
from ..tracking.things.machine import Machine
from ..tracking.things.part import Part


def has_room(state: State, station: str) -> bool:
    """Whether a further part may be loaded for this station."""
    if not _takes_turns(state, station):
        return True
    machine = state.machines[station]
    if machine.outage or _bringers(state, station):
        return False
    planned = _planned(state, machine)
    return not any(
        _must_stay(part) or (part.name, _coming_step(part)) in planned for part in _candidates(state, station)
    )


def is_cut_off(state: State, station: str) -> bool:
    """Its one part is with an AGV that is out. Other AGVs would wait for room without end, so plans avoid it."""
    return _takes_turns(state, station) and any(not state.is_usable(agv) for agv in _bringers(state, station))


def must_leave(state: State) -> set[str]:
    """The parts that could do their coming step where they are, but may not, because it is another part's turn."""
    leaving: set[str] = set()
    for machine in state.machines.values():
        if _takes_turns(state, machine.name):
            here = _in_turn(state, machine)
            others = here if _bringers(state, machine.name) else here[1:]
            leaving.update(part.name for part in others if not _must_stay(part))
    return leaving


def sent_away(part: Part, job: Job) -> Job:
    """The job, without the part's present machine as a choice for its coming step."""
    steps, index = list(job.steps), _coming_step(part) - 1
    steps[index] = {machine: time for machine, time in steps[index].items() if machine != part.station}
    return job.model_copy(update={"steps": tuple(steps)})


def _takes_turns(state: State, station: str) -> bool:
    return station in state.machines and state.settings.assumption(station) == "one_at_a_time" and bool(state.agvs)


def _bringers(state: State, station: str) -> list[Agv]:
    return [agv for agv, t in state.transports() if t.dropoff == station and t.claims_part]


def _coming_step(part: Part) -> int:
    return part.step + bool(part.machine)


def _choices(part: Part) -> dict[str, float]:
    step = _coming_step(part)
    return part.job.steps[step - 1] if step <= len(part.job.steps) else {}


def _candidates(state: State, station: str) -> list[Part]:
    return [part for part in state.parts.values() if part.station == station in _choices(part) and part.active]


def _must_stay(part: Part) -> bool:
    return part.sent_for == _coming_step(part) or len(_choices(part)) == 1


def _planned(state: State, machine: Machine) -> set[tuple[str | None, int]]:
    return {(row.job, row.step) for row in (machine.released, *state.schedule.operations[machine.name]) if row}


def _in_turn(state: State, machine: Machine) -> list[Part]:
    planned, promised = _planned(state, machine), machine.cleared

    def rank(part: Part) -> tuple[bool, ...]:
        is_planned = (part.name, _coming_step(part)) in planned
        elsewhere = any(m != machine.name and not state.machines[m].is_out for m in _choices(part))
        return not _must_stay(part), not (promised and is_planned), elsewhere, not is_planned

    return sorted(_candidates(state, machine.name), key=rank)
