"""The decoder for cells: times each activity as early as those before it allow.

Setups, maintenance, batteries and lateness are the plain decoder's. This adds places, docks and loaded AGVs that wait.
"""

import numpy as np

from ...model.objective import Objective
from .. import decode as plain
from ..decode import EPSILON, Score
from ..jit import kernel
from ..problem import UNSET, pickup_of
from .jit import helper, inline
from .problem import LOADING, UNLOADING, Cell, Genes, destination, is_detour, is_limited, job_of
from .reference import by_reference
from .state import State
from .stations import book_dock, dock_free, give_up_place, place_free, take_place


@kernel
def evaluate(cell: Cell, genes: Genes, state: State) -> Objective:
    """Time all activities, and leave the times in `state.table`."""
    return Objective(*decode(by_reference(cell), by_reference(genes), by_reference(state), len(genes.order)))


@helper
def decode(cell: Cell, genes: Genes, state: State, length: int) -> Score:
    """The plan is the first `length` activities of the order."""
    plan_charges(cell, genes, state, length)
    reset(cell, genes, state)
    for position in range(length):
        perform(cell, genes, state, genes.order[position])
    return score_of(cell, state)


@inline
def score_of(cell: Cell, state: State) -> Score:
    """Once every activity has been performed. This spoils the state."""
    table = state.table
    for job in range(len(cell.counted)):
        table.part_ready[job] = table.end[cell.counted[job]]
    return plain.score_of(cell.problem, table)


@helper
def plan_charges(cell: Cell, genes: Genes, state: State, length: int) -> None:
    """Note how much energy each AGV will still need, so that its last charge is no longer than that. Reset next."""
    problem, table = cell.problem, state.table
    if not len(problem.chargers):
        return
    plain.begin_energy_left(table)
    for position in range(length - 1, -1, -1):
        activity = genes.order[position]
        trip, operation = activity >> 1, cell.operation[activity >> 1]
        pickup, dropoff = pickup_of(problem, genes.machine, operation), destination(cell, genes, activity)
        if not activity & 1 and pickup != dropoff:
            if not is_detour(cell, activity) and genes.store[operation] != UNSET:
                pickup = genes.store[operation]
            plain.add_energy_left(problem, table, trip, genes.agv[trip], pickup, dropoff)


@helper
def reset(cell: Cell, genes: Genes, state: State) -> None:
    """Go back to the situation, and unload the parts that are on an AGV as far as there is room."""
    problem, table = cell.problem, state.table
    plain.reset(problem, table)
    for job in range(len(state.next)):
        state.next[job], state.part_station[job] = 2 * problem.first_operation[job], problem.part_station[job]
    for agv in range(len(state.cargo)):
        state.cargo[agv], state.turn[agv] = UNSET, 0
    for station in range(len(state.room)):
        state.room[station], state.last_loading[station], state.last_booking[station] = cell.room[station], 0.0, UNSET
    for place in range(len(state.place_free)):
        state.place_free[place] = cell.place_free[place]
    for index in range(len(cell.on_board)):
        job, agv = cell.on_board[index, 0], cell.on_board[index, 1]
        trip, station = 2 * len(problem.job) + job, problem.part_station[job]
        table.start[2 * trip] = table.depart[trip] = problem.part_ready[job]
        table.agv_free[agv] = max(table.agv_free[agv], problem.part_ready[job]) + cell.unload_time
        state.room[station] -= 1
        _wait(cell, state, trip, agv)
        _serve_waiting(cell, genes, state, station)


@inline
def perform(cell: Cell, genes: Genes, state: State, activity: int) -> None:
    """Time the next activity of a job.

    A trip needs an AGV that is not loaded. It needs room at its destination too, unless loaded AGVs may wait.
    """
    operation, job = cell.operation[activity >> 1], job_of(cell, activity)
    station, dropoff = state.part_station[job], destination(cell, genes, activity)
    if activity & 1:
        plain.run_option(cell.problem, state.table, operation, genes.machine[operation])
        state.next[job] += 1
        if not _leave_if_done(cell, state, job):
            return
    elif dropoff == station:
        state.next[job] += 1
        return
    else:
        _carry(cell, genes, state, activity >> 1, job, dropoff)
    if cell.wait_loaded and state.room[station] <= 0:  # the place that was just given up may have been waited for
        _serve_waiting(cell, genes, state, station)


@inline
def _carry(cell: Cell, genes: Genes, state: State, trip: int, job: int, dropoff: int) -> None:
    problem, table, agv, pickup = cell.problem, state.table, genes.agv[trip], state.part_station[job]
    reached = plain.send_agv(problem, table, trip, agv, pickup, dropoff, cell.speed[agv])
    start = max(table.part_ready[job], reached, _not_before(genes, trip, LOADING))
    length = plain.trip_time(problem, pickup, dropoff, cell.speed[agv])
    if cell.wait_loaded:
        # A plant lets parts take a station's places in the sequence of their loadings.
        start = dock_free(cell, state, pickup, max(start, state.last_loading[dropoff]), cell.load_time)
        state.last_loading[dropoff] = start if is_limited(cell, dropoff) else 0.0
    else:
        start = _both_docks_free(cell, state, pickup, dropoff, max(start, place_free(cell, state, dropoff)), length)
    book_dock(cell, state, pickup, 2 * trip + LOADING, start, cell.load_time)
    give_up_place(cell, state, pickup, start + cell.load_time)
    table.start[2 * trip], table.agv_free[agv], state.part_station[job] = start, start + length, dropoff
    state.room[dropoff] -= 1
    if state.room[dropoff] >= 0:
        _unload(cell, genes, state, trip, agv)
    else:
        _wait(cell, state, trip, agv)


@inline
def _both_docks_free(cell: Cell, state: State, pickup: int, dropoff: int, start: float, length: float) -> float:
    """The first start from which a trip that cannot wait on its way finds a dock at each end."""
    while True:
        start = dock_free(cell, state, pickup, start, cell.load_time)
        unloading = start + length - cell.unload_time
        delay = dock_free(cell, state, dropoff, unloading, cell.unload_time) - unloading
        if delay <= EPSILON or start + delay == start:
            return start
        start += delay


@inline
def _unload(cell: Cell, genes: Genes, state: State, trip: int, agv: int) -> None:
    """`agv_free` says when the unloading would end if it did not have to wait."""
    table, job = state.table, job_of(cell, 2 * trip)
    station, end = state.part_station[job], table.agv_free[agv]
    if cell.wait_loaded:
        begin = max(end - cell.unload_time, place_free(cell, state, station), _not_before(genes, trip, UNLOADING))
        end = dock_free(cell, state, station, begin, cell.unload_time) + cell.unload_time
    book_dock(cell, state, station, 2 * trip + UNLOADING, end - cell.unload_time, cell.unload_time)
    take_place(cell, state, station)
    table.end[2 * trip] = table.agv_free[agv] = table.part_ready[job] = end
    state.next[job] = _after(cell, trip)


@inline
def _after(cell: Cell, trip: int) -> int:
    return 2 * cell.operation[trip] + (trip < len(cell.problem.job))


@inline
def _leave_if_done(cell: Cell, state: State, job: int) -> bool:
    done = state.next[job] == cell.stop[job] and cell.leaves[job]
    if done:
        give_up_place(cell, state, state.part_station[job], state.table.part_ready[job])
    return done


@inline
def _wait(cell: Cell, state: State, trip: int, agv: int) -> None:
    """The loaded AGV joins the queue at its destination."""
    last = 0
    for other in range(len(state.turn)):
        last = max(last, state.turn[other])
    state.cargo[agv], state.turn[agv], state.next[job_of(cell, 2 * trip)] = trip, last + 1, ~_after(cell, trip)


@helper
def _serve_waiting(cell: Cell, genes: Genes, state: State, station: int) -> None:
    """AGVs that wait at the station unload, in turn, as long as there is a place."""
    while place_free(cell, state, station) < np.inf:
        first = UNSET
        for agv in range(len(state.cargo)):
            waits = state.cargo[agv] != UNSET and state.table.agv_station[agv] == station
            if waits and (first == UNSET or state.turn[agv] < state.turn[first]):
                first = agv
        if first == UNSET:
            return
        trip, state.cargo[first] = state.cargo[first], UNSET
        _unload(cell, genes, state, trip, first)
        _leave_if_done(cell, state, job_of(cell, 2 * trip))


@inline
def _not_before(genes: Genes, trip: int, handling: int) -> float:
    return genes.not_before[trip, handling] if len(genes.not_before) else 0.0
