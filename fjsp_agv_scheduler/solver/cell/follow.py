"""Following an earlier plan to the letter.

A good plan passes through states that the banker's algorithm cannot prove safe, such as two parts that are about to
swap machines. The plan itself is then the proof, if following it leads to a safe state again.
"""

import numpy as np

from ..decode import STRANDED, operation_end
from ..problem import UNSET
from .banker import count_stuck, options_of
from .draft import Draft, append, carrier, find_idlers, is_written, may_detour, may_go_at, set_aside
from .jit import helper, inline
from .problem import detour_of, is_detour, job_of
from .state import copy_snapshot
from .unlock import agv_waits


@helper
def follow_plan(draft: Draft, head: int, safe: bool) -> int:
    """Do the wished activities from position `head` on, until the state is safe, and return UNSET.

    If one of them cannot be done before that, all are taken back, and its position is returned.
    """
    wishes, state, length = draft.wishes, draft.state, draft.length[0]
    copy_snapshot(state.whole, draft.saved)
    while head < len(wishes.order) and _do_as_wished(draft, wishes.order[head]):
        if safe and wishes.order[head] & 1:  # an operation moves no part
            return UNSET
        safe = not agv_waits(draft, UNSET) and not count_stuck(draft.cell, wishes.machine, state, draft.ledger)
        if safe:
            return UNSET
        head = first_open(draft, head)
    copy_snapshot(draft.saved, state.whole)
    draft.length[0] = length
    return head


@helper
def first_open(draft: Draft, position: int) -> int:
    """The first position of the wishes, from this one on, whose activity is neither done nor of no more use."""
    cell, order = draft.cell, draft.wishes.order
    while position < len(order):
        activity = order[position]
        job, trip = job_of(cell, activity), 2 * cell.operation[activity >> 1]
        upcoming = draft.state.next[job]
        if not is_written(draft, activity):
            to_come = max(upcoming, ~upcoming) < trip or upcoming == ~trip
            if not is_detour(cell, activity) or to_come or (upcoming == trip and detour_is_due(draft, job)):
                break
        position += 1
    return position


@inline
def detour_is_due(draft: Draft, job: int) -> bool:
    """The job's next trip was planned with a detour, and the part has still to leave its place for it."""
    if not may_detour(draft, job):
        return False
    cell, wishes, operation, here = draft.cell, draft.wishes, draft.state.next[job] >> 1, draft.state.part_station[job]
    if wishes.rank[detour_of(cell, operation)] == UNSET or wishes.machine[operation] == UNSET:
        return False
    return wishes.store[operation] != here and cell.problem.station[wishes.machine[operation]] != here


@inline
def _do_as_wished(draft: Draft, activity: int) -> bool:
    cell, wishes, state = draft.cell, draft.wishes, draft.state
    operation, job = cell.operation[activity >> 1], job_of(cell, activity)
    if state.next[job] != 2 * operation + (activity & 1):
        return False
    if not activity & 1:
        if is_detour(cell, activity):
            draft.genes.store[operation] = dropoff = wishes.store[operation]
        else:
            option = _option(draft, job)
            if option == UNSET:
                return False
            draft.genes.machine[operation], dropoff = option, cell.problem.station[option]
        if dropoff != state.part_station[job] and not _can_go(draft, activity >> 1, job, dropoff):
            return False
    append(draft, activity)
    return True


@helper
def _option(draft: Draft, job: int) -> int:
    """The wished machine. If that is out, the one with room that would finish first."""
    cell, state, operation = draft.cell, draft.state, draft.state.next[job] >> 1
    best, soonest = draft.wishes.machine[operation], np.inf
    if best != UNSET:
        return best
    for option in options_of(cell, operation, UNSET):
        station, arrived = cell.problem.station[option], state.table.part_ready[job]
        if station != state.part_station[job]:
            arrived = carrier(draft, operation, station)[1] if state.room[station] > 0 else np.inf
        end = operation_end(cell.problem, state.table, operation, option, arrived)
        if end < soonest:
            best, soonest = option, end
    return best


@helper
def _can_go(draft: Draft, trip: int, job: int, dropoff: int) -> bool:
    """A part that idles at the destination is set aside for this one, unless the plan does that itself."""
    if draft.state.room[dropoff] <= 0:
        find_idlers(draft)
        if may_go_at(draft, job, dropoff) < np.inf and not detour_is_due(draft, draft.idler[dropoff]):
            set_aside(draft, draft.idler[dropoff])
    return (draft.state.room[dropoff] > 0 or draft.cell.wait_loaded) and carrier(draft, trip, dropoff)[1] < STRANDED
