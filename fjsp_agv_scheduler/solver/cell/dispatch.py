"""The dispatch rule for cells, which is the baseline and also turns any outdated plan into a valid one.

The part that can move first does so, and one that blocks a machine goes before one that does not. It goes to the
machine with room that would finish it first, on the AGV that delivers it first. A move that could end in a deadlock
is put off. An earlier plan's times, machines and AGVs take the place of these choices for as long as they work.
"""

import numpy as np

from ..budget import Budget
from ..decode import EPSILON, STRANDED, operation_end
from ..jit import kernel
from ..problem import UNSET
from .banker import count_stuck, count_stuck_after, holds_a_machine, is_deadlock, options_of
from .decode import reset
from .draft import (
    Draft,
    Wishes,
    append,
    carrier,
    find_idlers,
    may_go_at,
    new_draft,
    no_wishes,
    opens_for,
    set_aside,
)
from .follow import detour_is_due, first_open, follow_plan
from .jit import helper, inline
from .problem import Cell, Genes, detour_of, is_limited
from .reference import by_reference
from .unlock import agv_waits, make_way, swap, unblock_agv

_AS_WISHED, _ANY_MACHINE, _ANY_RANGE = range(3)
"""How free the rule is. Each is tried only if the one before finds no move."""
_MOST_REFUSED = 8
"""After this many parts were refused entry to the machines, the others wait for the next move. It bounds the time."""


def search(cell: Cell, budget: Budget, start: Genes | None, seed: int, threads: int) -> Genes:
    """The rule's one plan, called as a search is."""
    return dispatch(cell)


def dispatch(cell: Cell, wishes: Wishes | None = None) -> Genes:
    """A plan that keeps to the wishes as far as they work."""
    draft = new_draft(cell, wishes or no_wishes(cell))
    _complete(draft)
    genes, count = draft.genes, len(cell.problem.job)
    order, store = genes.order[: draft.length[0]], np.full(count, UNSET, np.int32)
    detoured = (order[order >= 2 * count] >> 1) - count
    store[detoured] = genes.store[detoured]
    return genes._replace(order=order, store=store)


@kernel
def _complete(draft: Draft) -> None:
    _add_moves(by_reference(draft))


@helper
def _add_moves(draft: Draft) -> None:
    """Ends when no move is left. The checker would tell if any work were."""
    cell, wishes, state = draft.cell, draft.wishes, draft.state
    reset(cell, draft.genes, state)
    head, broken, safe = 0, UNSET, False
    while _has_work(draft):
        stuck = 0 if safe else count_stuck(cell, wishes.machine, state, draft.ledger)
        safe = not stuck and not agv_waits(draft, UNSET)
        find_idlers(draft)
        head = first_open(draft, head)
        # The earlier plan is followed, unless new work comes first or it is known to break before it is safe again.
        if broken < head < len(wishes.order) and (not safe or wishes.time[head] <= _first_new(draft)):
            broken = follow_plan(draft, head, safe)
            if broken == UNSET:
                safe = True
                continue
            find_idlers(draft)
        if not _move(draft, stuck, safe):
            return


@inline
def _has_work(draft: Draft) -> bool:
    unfinished = False
    for job in range(len(draft.key)):
        unfinished |= draft.state.next[job] < draft.cell.stop[job]
    return unfinished


@helper
def _move(draft: Draft, stuck: int, safe: bool) -> bool:
    """Only the situation itself can be unsafe. No move then makes more parts stuck, and a deadlock is ended at once."""
    if not safe and unblock_agv(draft):
        return True
    if stuck and is_deadlock(draft.cell, draft.wishes.machine, draft.state, draft.ledger):
        _set_keys_of_stuck(draft, stuck)
        if swap(draft, stuck) or _move_first(draft, _ANY_MACHINE, stuck) or make_way(draft, False):
            return True
    for freedom in range(_AS_WISHED, _ANY_RANGE + 1):
        if freedom == _ANY_RANGE and not safe and make_way(draft, agv_waits(draft, UNSET)):
            return True
        _set_keys(draft, freedom, stuck)
        if _move_first(draft, freedom, stuck):
            return True
    return False


@helper
def _key(draft: Draft, job: int, freedom: int) -> float:
    """When the job's next activity was planned, or else when it can begin. Infinite if it must wait for another."""
    cell, wishes, upcoming = draft.cell, draft.wishes, draft.state.next[job]
    if upcoming < 0:
        return np.inf
    if _takes_detour(draft, job):
        return wishes.time[wishes.rank[detour_of(cell, upcoming >> 1)]]
    if upcoming >= cell.stop[job]:
        return np.inf
    time = -np.inf  # an operation follows its trip at once
    if not upcoming & 1:
        time, wished = np.inf, wishes.machine[upcoming >> 1] if freedom == _AS_WISHED else UNSET
        for option in options_of(cell, upcoming >> 1, wished):
            time = min(time, max(wishes.entry[job], may_go_at(draft, job, cell.problem.station[option])))
    if time == np.inf or wishes.rank[upcoming] == UNSET:
        return time - wishes.haste[job]
    return wishes.time[wishes.rank[upcoming]]


@inline
def _takes_detour(draft: Draft, job: int) -> bool:
    """A planned detour whose store is full is left out."""
    if not detour_is_due(draft, job):
        return False
    operation = draft.state.next[job] >> 1
    store = draft.wishes.store[operation]
    return draft.state.room[store] > 0 and carrier(draft, detour_of(draft.cell, operation) >> 1, store)[1] < STRANDED


@helper
def _first_new(draft: Draft) -> float:
    """The lowest key of any activity that the earlier plan does not have."""
    first = np.inf
    for job in range(len(draft.key)):
        if 0 <= draft.state.next[job] < draft.cell.stop[job] and draft.wishes.rank[draft.state.next[job]] == UNSET:
            first = min(first, _key(draft, job, _AS_WISHED))
    return first


@helper
def _set_keys(draft: Draft, freedom: int, stuck: int) -> None:
    """While parts are stuck, no other enters the machines."""
    for job in range(len(draft.key)):
        held_back = stuck > 0 and not is_limited(draft.cell, draft.state.part_station[job])
        draft.key[job] = np.inf if held_back else _key(draft, job, freedom)


@helper
def _set_keys_of_stuck(draft: Draft, stuck: int) -> None:
    """Only the parts that the ledger lists may move, to any machine."""
    for job in range(len(draft.key)):
        draft.key[job] = np.inf
    for index in range(stuck):
        draft.key[draft.ledger.stuck[index]] = _key(draft, draft.ledger.stuck[index], _ANY_MACHINE)


@helper
def _move_first(draft: Draft, freedom: int, stuck: int) -> bool:
    """Go through the jobs by key, and advance the first that has a move which leaves no more parts stuck."""
    cell, state, refused = draft.cell, draft.state, 0
    while True:
        best, least = UNSET, (np.inf, False, 0.0)
        for job in range(len(draft.key)):
            if draft.key[job] < np.inf and draft.key[job] <= least[0]:
                enters = not holds_a_machine(cell, state, job)
                rank = (draft.key[job], enters, _tie_break(draft, job))
                if rank < least and not (enters and refused >= _MOST_REFUSED and freedom == _AS_WISHED):
                    best, least = job, rank
        if best == UNSET:
            return False
        if _advance(draft, best, freedom, stuck):
            return True
        draft.key[best], refused = np.inf, refused + least[1]


@inline
def _tie_break(draft: Draft, job: int) -> float:
    rank = draft.wishes.rank[draft.state.next[job]]
    return draft.state.table.part_ready[job] if rank == UNSET else float(rank - len(draft.wishes.order))


@helper
def _advance(draft: Draft, job: int, freedom: int, stuck: int) -> bool:
    cell, activity = draft.cell, draft.state.next[job]
    operation = activity >> 1
    if _takes_detour(draft, job):
        draft.genes.store[operation], activity = draft.wishes.store[operation], detour_of(cell, operation)
    elif not activity & 1:
        option = _best_option(draft, job, freedom, stuck)
        if option == UNSET:
            return False
        dropoff = cell.problem.station[option]
        if dropoff != draft.state.part_station[job] and draft.state.room[dropoff] <= 0:
            set_aside(draft, draft.idler[dropoff])
            return True
        draft.genes.machine[operation] = option
    append(draft, activity)
    return True


@inline
def _best_option(draft: Draft, job: int, freedom: int, stuck: int) -> int:
    cell, wishes, state = draft.cell, draft.wishes, draft.state
    operation, best, soonest = state.next[job] >> 1, UNSET, np.inf
    any_time = freedom != _AS_WISHED or wishes.rank[2 * operation] != UNSET
    now = np.inf if any_time else draft.key[job] + wishes.haste[job]
    for option in options_of(cell, operation, wishes.machine[operation] if freedom == _AS_WISHED else UNSET):
        dropoff, arrived = cell.problem.station[option], state.table.part_ready[job]
        if may_go_at(draft, job, dropoff) == np.inf or opens_for(draft, job, dropoff) > now + EPSILON:
            continue
        if dropoff != state.part_station[job]:
            arrived = carrier(draft, operation, dropoff)[1]
        if STRANDED <= arrived < np.inf and freedom != _ANY_RANGE:
            wishes.machine[operation] = UNSET
            continue
        end = operation_end(cell.problem, state.table, operation, option, arrived)
        if end < soonest and (
            not is_limited(cell, dropoff)
            or count_stuck_after(cell, wishes.machine, state, draft.ledger, job, dropoff) <= stuck
        ):
            best, soonest = option, end
    return best
