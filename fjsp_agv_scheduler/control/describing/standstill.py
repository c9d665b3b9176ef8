"""Notices when there is open work and nothing will move by itself, and says who waits for what."""

from itertools import chain

from ..stages import ErrandStage
from ..tracking.state import State
from ..tracking.things.agv import Agv
from .waiting import Waits

_NAMED = 5


def stands_still(state: State, *, releases_later: bool) -> bool:
    """Nothing is under way, and no outage or rest has an end in sight. Jobs that may not begin yet do not count.

    `releases_later` says that some planned work only waits for its time.
    """
    if not state.run.started or (releases_later and has_planned_work(state)):
        return False
    if any(resource.outage and not resource.is_out for resource in state.resources):
        return False
    if any((machine.running or machine.cleared) and not machine.is_out for machine in state.machines.values()):
        return False
    if any(s.differs_since is not None or (s.shut and not s.closed) for s in state.sensors.values()):
        return False
    if any(_will_move(state, agv) for agv in state.agvs.values()):
        return False
    return any(state.clock.reached(part.job.release) for part in state.parts.values())


def has_planned_work(state: State) -> bool:
    """For a job whose release date has come."""
    jobs = chain(
        (machine.released.job for machine in state.machines.values() if machine.released),
        (transport.job for _, transport in state.transports()),
        (row.job for queue in state.schedule.operations.values() for row in queue),
        (row.job for queue in state.schedule.trips.values() for row in queue),
    )
    parts = map(state.part, jobs)
    return any(part and state.clock.reached(part.job.release) for part in parts)


def _will_move(state: State, agv: Agv) -> bool:
    errand, transport = agv.errand, agv.transport
    if errand and errand.stage is ErrandStage.CANCELLING:  # it is confirmed, or else it times out
        return True
    if agv.is_out or agv.rests_until is not None:
        return not agv.is_out
    if errand is None or errand.stage in (ErrandStage.RELEASED, ErrandStage.ON_BOARD, ErrandStage.CANCEL_OVERDUE):
        return False
    if transport is None or transport.stage is not ErrandStage.CARRYING:
        return True
    return transport.has_place and not state.is_closed(transport.dropoff)


def explain(state: State) -> str:
    """The parts that fill a limited place come first, since they are what keeps the others waiting."""
    waits = Waits(state)
    outside, sent_for, lines = waits.of_jobs_outside_the_plan(), waits.of_transports(), []
    for part in sorted(state.parts.values(), key=lambda part: not part.agv and part.station not in state.shop.places):
        reason = outside.get(part.name) or sent_for.get(part.name)
        if part.ending:
            lines.append(f"{part.name} is {part.ending.value}, and {waits.of_given_up(part, outside.get(part.name))}")
        elif part.held:
            lines.append(f"{part.name} at {part.at or 'an unknown place'} waits for an operator")
        elif reason:
            lines.append(f"{part.name} waits{f' at {part.station}' if part.station else ''}: {reason}")
    more = f" {len(lines) - _NAMED} more jobs wait." if len(lines) > _NAMED else ""
    who = "".join(f"{line}. " for line in lines[:_NAMED]).rstrip() or "The plan's next work cannot be released."
    return f"Nothing can move. {who}{more} To go on, {', or '.join(waits.remedies())}."
