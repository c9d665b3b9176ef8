"""Places and docks. Parts get places in the sequence of the activities, and AGVs get the first gap at a dock."""

import numpy as np

from ..decode import EPSILON
from ..problem import UNSET
from .jit import inline
from .problem import Cell, is_limited
from .state import END, LATEST_END, START, State


@inline
def place_free(cell: Cell, state: State, station: int) -> float:
    """When the next part can have a place. Infinite until the departure that frees one has been timed."""
    if not is_limited(cell, station):
        return 0.0
    return state.place_free[cell.first_place[station] + cell.surplus[station]]


@inline
def take_place(cell: Cell, state: State, station: int) -> None:
    """The one that `place_free` spoke of. Places are kept sorted, so that this is the one that is free first."""
    if is_limited(cell, station):
        last = cell.first_place[station + 1] - 1
        for place in range(cell.first_place[station] + cell.surplus[station], last):
            state.place_free[place] = state.place_free[place + 1]
        state.place_free[last] = np.inf


@inline
def give_up_place(cell: Cell, state: State, station: int, time: float) -> None:
    state.room[station] += 1
    if is_limited(cell, station):
        place = cell.first_place[station + 1] - 1
        while place > cell.first_place[station] and state.place_free[place - 1] > time:
            state.place_free[place] = state.place_free[place - 1]
            place -= 1
        state.place_free[place] = time


@inline
def dock_free(cell: Cell, state: State, station: int, time: float, length: float) -> float:
    """The first time from `time` on when a dock is free for this long."""
    while length > 0 and cell.docks[station]:
        busy, first_end, booking = 0, np.inf, state.last_booking[station]
        while booking != UNSET and state.booked[booking, LATEST_END] > time + EPSILON:
            if state.booked[booking, START] < time + length - EPSILON and state.booked[booking, END] > time + EPSILON:
                busy, first_end = busy + 1, min(first_end, state.booked[booking, END])
            booking = state.booked_before[booking]
        if busy < cell.docks[station]:
            break
        time = first_end
    return time


@inline
def book_dock(cell: Cell, state: State, station: int, booking: int, time: float, length: float) -> None:
    if length > 0 and cell.docks[station]:
        before, end = state.last_booking[station], time + length
        state.booked[booking, START], state.booked[booking, END] = time, end
        state.booked[booking, LATEST_END] = end if before == UNSET else max(end, state.booked[before, LATEST_END])
        state.booked_before[booking], state.last_booking[station] = before, booking
