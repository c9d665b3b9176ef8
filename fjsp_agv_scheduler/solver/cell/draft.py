"""A plan for a cell while the dispatch rule makes it, and the choices that the rule makes for one part."""

from typing import NamedTuple

import numpy as np

from ..decode import STRANDED, arrival, at_pickup, in_range
from ..problem import UNSET, Floats, Ints
from .banker import Ledger, holds_a_machine, is_gone, new_ledger, options_of
from .decode import perform
from .jit import helper, inline
from .problem import Cell, Genes, blank_genes, destination, detour_of, is_limited
from .state import Snapshot, State, new_snapshot, new_state
from .stations import place_free


class Wishes(NamedTuple):
    """What an earlier plan says. The rule keeps to it as far as it works."""

    order: Ints  # the activities that it has
    rank: Ints  # by activity: its position in `order`, or UNSET
    time: Floats  # by position: when it was to begin; ascending
    machine: Ints  # as in `Genes`, but UNSET where the rule is to choose
    agv: Ints
    store: Ints
    entry: Floats  # by job: an activity that is not in `order` ranks no earlier than this
    haste: Floats  # by job: and then by this much before its time


class Draft(NamedTuple):
    cell: Cell
    wishes: Wishes
    genes: Genes
    state: State
    length: Ints  # its one entry says how much of `genes.order` is written
    position: Ints  # by activity: where it was last written
    idler: Ints  # by station: the job that would block a place there the longest with nothing to do, or UNSET
    idle_until: Floats  # by station: until when
    key: Floats  # by job: the rule takes the lowest first
    ledger: Ledger
    saved: Snapshot


def no_wishes(cell: Cell) -> Wishes:
    count, trips = len(cell.problem.job), len(cell.operation)
    rank, machine, agv, store = (np.full(size, UNSET, np.int32) for size in (2 * trips, count, trips, count))
    entry, haste = np.zeros((2, len(cell.stop)))
    return Wishes(np.zeros(0, np.int32), rank, np.zeros(0), machine, agv, store, entry, haste)


def wishes_for(cell: Cell, order: Ints) -> Wishes:
    """Only a sequence so far, which must have all activities that the jobs need."""
    wishes = no_wishes(cell)
    wishes.rank[order] = np.arange(len(order))
    return wishes._replace(order=order, time=np.arange(len(order), dtype=float))


def new_draft(cell: Cell, wishes: Wishes) -> Draft:
    state = new_state(cell)
    return Draft(
        cell=cell,
        wishes=wishes._replace(machine=wishes.machine.copy()),  # the rule clears those that do not work
        genes=blank_genes(cell),
        state=state,
        length=np.zeros(1, np.int32),
        position=np.zeros_like(wishes.rank),
        idler=np.zeros_like(cell.room),
        idle_until=np.zeros_like(cell.opens),
        key=np.zeros_like(wishes.entry),
        ledger=new_ledger(cell),
        saved=new_snapshot(state),
    )


@helper
def append(draft: Draft, activity: int) -> None:
    """Do the activity next, as its genes say. A trip goes to the AGV that `carrier` names."""
    cell, genes, trip = draft.cell, draft.genes, activity >> 1
    job, dropoff = cell.problem.job[cell.operation[trip]], destination(cell, genes, activity)
    if not activity & 1 and dropoff != draft.state.part_station[job]:
        genes.agv[trip] = carrier(draft, trip, dropoff)[0]
    genes.order[draft.length[0]], draft.position[activity] = activity, draft.length[0]
    draft.length[0] += 1
    perform(cell, genes, draft.state, activity)


@inline
def is_written(draft: Draft, activity: int) -> bool:
    position = draft.position[activity]
    return position < draft.length[0] and draft.genes.order[position] == activity


@helper
def carrier(draft: Draft, trip: int, dropoff: int) -> tuple[int, float]:
    """The AGV for a trip, and when the part arrives: the wished one if it can, or else the one that delivers first.

    The time is STRANDED or more if no AGV has the range, and infinite if none that may carry the part is free.
    """
    cell, state = draft.cell, draft.state
    problem, table, job = cell.problem, state.table, cell.problem.job[cell.operation[trip]]
    pickup, ready, best, soonest = state.part_station[job], table.part_ready[job], UNSET, np.inf
    place = place_free(cell, state, dropoff) if state.room[dropoff] > 0 else 0.0
    for agv in range(len(state.cargo)):
        if cell.may_carry[job, agv] and state.cargo[agv] == UNSET:
            reached = at_pickup(problem, table.agv_free[agv], table.agv_station[agv], pickup, cell.speed[agv])
            loading = ready if cell.wait_loaded else max(ready, place)
            arrived = arrival(problem, loading, reached, pickup, dropoff, cell.speed[agv])
            if len(problem.chargers) and not in_range(problem, table, agv, pickup, dropoff):
                arrived += STRANDED
            elif agv == draft.wishes.agv[trip]:
                best, soonest = agv, arrived
                break
            if arrived < soonest:
                best, soonest = agv, arrived
    return best, max(soonest, place + cell.unload_time)


@inline
def has_free_carrier(draft: Draft, job: int, but: int) -> bool:
    for agv in range(len(draft.state.cargo)):
        if draft.cell.may_carry[job, agv] and draft.state.cargo[agv] == UNSET and agv != but:
            return True
    return False


@inline
def may_detour(draft: Draft, job: int) -> bool:
    """The part lies on a limited place with steps left, and has made no detour for the next one."""
    upcoming = draft.state.next[job]
    if upcoming < 0 or upcoming & 1 or upcoming + 1 == draft.cell.stop[job]:
        return False
    if is_gone(draft.cell, draft.state, job) or not is_limited(draft.cell, draft.state.part_station[job]):
        return False
    return draft.cell.carriable[job] and not is_written(draft, detour_of(draft.cell, upcoming >> 1))


@helper
def find_idlers(draft: Draft) -> None:
    """Parts that wait on a machine for good, or until their next machine opens."""
    cell, state = draft.cell, draft.state
    for station in range(len(draft.idler)):
        draft.idler[station], draft.idle_until[station] = UNSET, 0.0
    for job in range(len(state.next)):
        if (
            not holds_a_machine(cell, state, job)
            or not may_detour(draft, job)
            or not has_free_carrier(draft, job, UNSET)
        ):
            continue
        upcoming, station, until = state.next[job], state.part_station[job], np.inf
        if upcoming < cell.stop[job]:
            if draft.wishes.rank[upcoming] != UNSET:
                continue
            for option in options_of(cell, upcoming >> 1, UNSET):
                machine = cell.problem.station[option]
                until = min(until, 0.0 if machine == station else cell.opens[machine])
        if until > draft.idle_until[station]:
            draft.idler[station], draft.idle_until[station] = job, until


@inline
def opens_for(draft: Draft, job: int, station: int) -> float:
    """A part that is on the machine already needs no place there, and no trip."""
    stays = station == draft.state.part_station[job]
    return draft.cell.problem.machine_free[station] if stays else draft.cell.opens[station]


@inline
def may_go_at(draft: Draft, job: int, station: int) -> float:
    """When the part is ready and the station can take it, if need be once an idler is set aside. Infinite if never."""
    cell, state, ready = draft.cell, draft.state, draft.state.table.part_ready
    time = max(ready[job], opens_for(draft, job, station))
    if station == state.part_station[job]:
        return time
    if state.room[station] > 0:
        return max(time, place_free(cell, state, station))
    if draft.idler[station] == UNSET:
        return np.inf
    time = max(time, ready[draft.idler[station]])
    return time if draft.idle_until[station] > time + cell.patience else np.inf


@helper
def set_aside(draft: Draft, job: int) -> None:
    """Carry the part to the store that it reaches first. The depot takes it if no store has room in good time."""
    cell, operation = draft.cell, draft.state.next[job] >> 1
    detour, best, soonest = detour_of(cell, operation), cell.depot, np.inf
    if cell.depot != UNSET:
        soonest = carrier(draft, detour >> 1, cell.depot)[1] + cell.patience
    for store in cell.stores:
        if draft.state.room[store] > 0 and store != draft.state.part_station[job]:
            arrived = carrier(draft, detour >> 1, store)[1]
            if arrived <= soonest:
                best, soonest = store, arrived
    draft.genes.store[operation] = best
    append(draft, detour)
