"""Deadlock avoidance, by Dijkstra's banker's algorithm.

A state is safe if the parts on the machines can be cleared one at a time: each goes through its remaining steps while
all others stand still, and then leaves its place to the next. From a safe state some move always leads to another.
"""

from typing import NamedTuple

import numpy as np

from ..problem import UNSET, Ints
from .jit import helper, inline
from .problem import Cell, is_limited
from .state import State

_BLOCKED, _MOVES, _CLEARS = range(3)


class Ledger(NamedTuple):
    """What the algorithm works in and leaves behind."""

    room: Ints  # by station, once all parts that can be cleared are gone
    stuck: Ints  # the jobs that cannot be cleared come first


def new_ledger(cell: Cell) -> Ledger:
    return Ledger(np.zeros_like(cell.room), np.zeros_like(cell.stop))


@helper
def count_stuck(cell: Cell, machine: Ints, state: State, ledger: Ledger) -> int:
    """How many parts cannot be cleared. An operation must use its option in `machine`, unless that is UNSET."""
    for station in range(len(ledger.room)):
        ledger.room[station] = state.room[station]
    count = 0
    for job in range(len(state.next)):
        if holds_a_machine(cell, state, job) and (cell.carriable[job] or cell.leaves[job]):
            ledger.stuck[count], count = job, count + 1
    index = 0
    while index < count:
        job = ledger.stuck[index]
        index += 1
        if _has_place(state, ledger, count, job) and _outlook(cell, machine, state, ledger.room, job) == _CLEARS:
            ledger.room[state.part_station[job]] += 1
            count -= 1
            ledger.stuck[index - 1], index = ledger.stuck[count], 0
    return count


@inline
def count_stuck_after(cell: Cell, machine: Ints, state: State, ledger: Ledger, job: int, dropoff: int) -> int:
    """`count_stuck` as it would be after the job's next trip."""
    pickup = state.part_station[job]
    state.room[pickup] += 1
    state.room[dropoff] -= 1
    state.part_station[job], state.next[job] = dropoff, state.next[job] + 1
    count = count_stuck(cell, machine, state, ledger)
    state.room[pickup] -= 1
    state.room[dropoff] += 1
    state.part_station[job], state.next[job] = pickup, state.next[job] - 1
    return count


@helper
def is_deadlock(cell: Cell, machine: Ints, state: State, ledger: Ledger) -> bool:
    """Some parts cannot be cleared, and none of them can even leave its machine."""
    count = count_stuck(cell, machine, state, ledger)
    for index in range(count):
        job = ledger.stuck[index]
        if _has_place(state, ledger, count, job) and _outlook(cell, machine, state, ledger.room, job) != _BLOCKED:
            return False
    return count > 0


@inline
def holds_a_machine(cell: Cell, state: State, job: int) -> bool:
    """The part fills one of a machine's few places, or waits for one on its AGV."""
    station = state.part_station[job]
    return station < len(cell.problem.machine_free) and is_limited(cell, station) and not is_gone(cell, state, job)


@inline
def is_gone(cell: Cell, state: State, job: int) -> bool:
    return state.next[job] >= cell.stop[job] and cell.leaves[job]


@inline
def options_of(cell: Cell, operation: int, chosen: int) -> range:
    """The operation's options that are open: the chosen one, or all."""
    first, stop = np.int64(cell.problem.options[operation]), np.int64(cell.problem.options[operation + 1])
    return range(first, stop) if chosen == UNSET else range(chosen, chosen + 1)


@inline
def _has_place(state: State, ledger: Ledger, count: int, job: int) -> bool:
    """A part on an AGV goes nowhere until one of those at its station is cleared. `count` jobs are still stuck."""
    if state.next[job] >= 0:
        return True
    station, waiting = state.part_station[job], 0
    for index in range(count):
        waiting += state.next[ledger.stuck[index]] < 0 and state.part_station[ledger.stuck[index]] == station
    return bool(ledger.room[station] + waiting > 0)


@inline
def _outlook(cell: Cell, machine: Ints, state: State, room: Ints, job: int) -> int:
    """How far the part gets on its own. A job that waits counts as cleared at its end, as it can be set aside."""
    here, upcoming, outlook = state.part_station[job], max(state.next[job], ~state.next[job]), _BLOCKED
    for operation in range((upcoming + 1) >> 1, cell.stop[job] >> 1):
        stays = moves = False
        for option in options_of(cell, operation, machine[operation]):
            station = cell.problem.station[option]
            if not is_limited(cell, station):
                return _CLEARS
            stays |= station == here and outlook == _BLOCKED
            moves |= room[station] + (station == here) > 0
        if not (stays or moves):
            return outlook
        if not stays:
            outlook = _MOVES
    return _CLEARS
