"""How far a plan for a cell has got, as its activities are timed one after the other."""

from typing import NamedTuple

import numpy as np

from ..decode import Timetable, new_timetable
from ..problem import Floats, Ints
from .jit import inline
from .problem import Cell

START, END, LATEST_END = range(3)


class Snapshot(NamedTuple):
    """All of a `State` that later activities depend on. Restoring it takes back those that came since."""

    ints: Ints
    floats: Floats


class State(NamedTuple):
    """Each thread needs its own."""

    table: Timetable
    # By job.
    next: Ints  # its next activity, not counting a detour; the complement of that while its AGV waits with it
    part_station: Ints
    # By AGV.
    cargo: Ints  # the trip whose part it waits to unload, or UNSET
    turn: Ints  # of several that wait at a station, the lowest unloads first
    # By station.
    room: Ints  # places that are neither filled nor waited for
    last_loading: Floats  # when the last part that is bound for it was loaded
    last_booking: Ints  # of its docks, or UNSET
    # By booking of a dock: `2 * trip + LOADING` or `2 * trip + UNLOADING`.
    booked: Floats  # [booking, START, END, or the LATEST_END of it and all before it at its station]
    booked_before: Ints

    place_free: Floats
    whole: Snapshot  # the arrays of jobs, machines, AGVs, stations and places, here and in `table`, are views of these


def new_state(cell: Cell) -> State:
    """It must be reset before use."""
    problem = cell.problem
    table = new_timetable(problem, extra_trips=len(cell.operation) - len(problem.job))
    jobs, machines, agvs, stations = len(cell.stop), len(problem.machine_free), len(cell.speed), len(cell.room)
    int_sizes = [machines, agvs, jobs, jobs, agvs, agvs, stations, stations]
    float_sizes = [jobs, machines, agvs, agvs, len(table.totals), stations, len(cell.place_free)]
    whole = Snapshot(np.zeros(sum(int_sizes), np.int32), np.zeros(sum(float_sizes)))
    product, agv_station, upcoming, part_station, cargo, turn, room, last_booking = _views(whole.ints, int_sizes)
    ready, machine_free, agv_free, level, totals, last_loading, place_free = _views(whole.floats, float_sizes)
    table = table._replace(part_ready=ready, machine_free=machine_free, machine_product=product, totals=totals)
    table = table._replace(agv_free=agv_free, agv_station=agv_station, level=level)
    booked, before = np.zeros((len(table.start), 3)), np.zeros(len(table.start), np.int32)
    return State(
        table, upcoming, part_station, cargo, turn, room, last_loading, last_booking, booked, before, place_free, whole
    )


def new_snapshot(state: State) -> Snapshot:
    return Snapshot(state.whole.ints.copy(), state.whole.floats.copy())


def _views(array: np.ndarray, sizes: list[int]) -> list[np.ndarray]:
    return [array[end - size : end] for size, end in zip(sizes, np.cumsum(sizes).tolist(), strict=True)]


@inline
def copy_snapshot(source: Snapshot, target: Snapshot) -> None:
    for index in range(len(source.ints)):
        target.ints[index] = source.ints[index]
    for index in range(len(source.floats)):
        target.floats[index] = source.floats[index]
