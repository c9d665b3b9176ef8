"""Ways out of a situation in which parts lock each other in, or a loaded AGV finds no place."""

import numpy as np

from ..decode import STRANDED
from ..problem import UNSET
from .banker import count_stuck, count_stuck_after, is_gone, options_of
from .draft import Draft, append, carrier, has_free_carrier, may_detour, set_aside
from .jit import helper, inline


@inline
def agv_waits(draft: Draft, station: int) -> bool:
    """A loaded AGV waits at this station, or if that is UNSET, at any."""
    for agv in range(len(draft.state.cargo)):
        if draft.state.cargo[agv] != UNSET and (station == UNSET or draft.state.table.agv_station[agv] == station):
            return True
    return False


@helper
def unblock_agv(draft: Draft) -> bool:
    """Set an idle part aside whose place a loaded AGV waits for."""
    for station in range(len(draft.idler)):
        job = draft.idler[station]
        if job == UNSET or not agv_waits(draft, station):
            continue
        if draft.idle_until[station] > draft.state.table.part_ready[job] + draft.cell.patience:
            set_aside(draft, job)
            return True
    return False


@helper
def swap(draft: Draft, stuck: int) -> bool:
    """Load one of the parts in a deadlock, so that its place is free while its AGV waits at the next machine.

    Another AGV must be able to fetch a part from there.
    """
    cell, state = draft.cell, draft.state
    if not cell.wait_loaded or agv_waits(draft, UNSET):
        return False
    count_stuck(cell, draft.wishes.machine, state, draft.ledger)
    for index in range(stuck):
        job = draft.ledger.stuck[index]
        operation = state.next[job] >> 1
        if state.next[job] & 1 or _option_here(draft, job, draft.wishes.machine[operation]) != UNSET:
            continue
        for option in options_of(cell, operation, draft.wishes.machine[operation]):
            dropoff = cell.problem.station[option]
            agv, arrived = carrier(draft, operation, dropoff)
            if arrived < STRANDED and not state.room[dropoff] and _takes_its_place(draft, stuck, job, dropoff, agv):
                draft.genes.machine[operation] = option
                append(draft, 2 * operation)
                return True
    return False


@inline
def _takes_its_place(draft: Draft, stuck: int, job: int, station: int, agv: int) -> bool:
    """Without this AGV, a stuck part can be fetched from the station, and another can go where `job` has been."""
    cell, state, fetched, follows = draft.cell, draft.state, False, False
    for index in range(stuck):
        other = draft.ledger.stuck[index]
        if other == job or not has_free_carrier(draft, other, agv):
            continue
        fetched |= state.part_station[other] == station
        for operation in range((state.next[other] + 1) >> 1, cell.stop[other] >> 1):
            for option in options_of(cell, operation, draft.wishes.machine[operation]):
                follows |= cell.problem.station[option] == state.part_station[job]
    return fetched and follows


@helper
def make_way(draft: Draft, for_agv: bool) -> bool:
    """The last resort: set aside the part whose going leaves the fewest stuck. It first does what it can in place.

    It is a stuck part, or with `for_agv`, one whose place a loaded AGV waits for.
    """
    cell, state, machine = draft.cell, draft.state, draft.wishes.machine
    for job in range(len(draft.key)):
        draft.key[job] = for_agv and agv_waits(draft, state.part_station[job])
    if not for_agv:
        for index in range(count_stuck(cell, machine, state, draft.ledger)):
            draft.key[draft.ledger.stuck[index]] = True
    best, least = UNSET, (np.inf, np.inf)
    for job in range(len(draft.key)):
        if not draft.key[job] or state.next[job] < 0 or is_gone(cell, state, job):
            continue
        upcoming = state.next[job]
        if upcoming < cell.stop[job] and (upcoming & 1 or _must_stay(draft, job)):
            if not upcoming & 1:
                draft.genes.machine[upcoming >> 1] = _option_here(draft, job, UNSET)
            append(draft, upcoming)
            return True
        if may_detour(draft, job) and has_free_carrier(draft, job, UNSET):
            left = count_stuck_after(cell, machine, state, draft.ledger, job, cell.depot)
            rank = (float(left), state.table.part_ready[job])
            if rank < least:
                best, least = job, rank
    if best != UNSET:
        set_aside(draft, best)
    return best != UNSET


@inline
def _must_stay(draft: Draft, job: int) -> bool:
    """A part that can do its next step where it is does so before it is set aside, since it may not come back."""
    return _option_here(draft, job, UNSET) != UNSET


@inline
def _option_here(draft: Draft, job: int, wished: int) -> int:
    for option in options_of(draft.cell, draft.state.next[job] >> 1, wished):
        if draft.cell.problem.station[option] == draft.state.part_station[job]:
            return option
    return UNSET
