"""Timing a candidate. Its order is a priority list: an activity that cannot be done yet is put off until it can."""

import numpy as np

from ...decode import EPSILON, TIME_DRIVEN, TRIPS_STRANDED, arrival, at_pickup, tardiness_of
from ...problem import UNSET, Floats, Ints, pickup_of
from ..decode import perform
from ..jit import helper, inline
from ..problem import destination, is_detour, is_limited, job_of
from .walk import Walk, count_for, touch
from .window import needs_agv

_STRANDING = 1e6
"""The cost of a trip that no battery lasts for, in steps."""


@helper
def cost_change(walk: Walk, allowed: float) -> float:
    """How much more the candidate costs than the current plan. Infinite for a deadlock, or once it must be too much."""
    status, parameters, state = walk.status, walk.parameters, walk.state
    most_deferred, rejected_after = (
        count_for(walk, parameters.most_deferred),
        count_for(walk, parameters.rejected_after),
    )
    settled_after = count_for(walk, parameters.settled_after) if not len(walk.cell.problem.chargers) else len(walk.done)
    read = written = deferred = index = too_late = steady = 0
    change = shift = in_hand_until = 0.0
    if status.new_detour != UNSET:
        walk.deferred[0], deferred = status.new_detour, 1
    while True:
        if index == deferred:  # all that are put off must wait on
            if deferred > most_deferred or status.position + read == status.length:
                break
            activity, read = _listed(walk, read), read + 1
            if is_detour(walk.cell, activity) and walk.genes.store[walk.cell.operation[activity >> 1]] == UNSET:
                change -= walk.effort[activity]
                continue
            walk.deferred[deferred], deferred = activity, deferred + 1
        activity = walk.deferred[index]
        if not _can_do(walk, activity, read, deferred):
            index += 1
            continue
        for later in range(index + 1, deferred):
            walk.deferred[later - 1] = walk.deferred[later]
        index, deferred = 0, deferred - 1
        time, effort = do(walk, activity)
        walk.done[written], walk.new_time[written], walk.new_effort[written] = activity, time, effort
        written, change = written + 1, change + effort - walk.effort[activity]
        if read <= status.size or deferred:
            too_late = steady = 0
            continue
        delay = time - walk.time[activity]
        too_late = too_late + 1 if change + delay > allowed else 0
        steady, shift = steady + 1 if abs(delay - shift) <= EPSILON else 0, delay
        if too_late >= rejected_after and delay >= 0:
            return np.inf
        if steady == settled_after:
            in_hand_until = max(_latest(state.table.machine_free), _latest(state.table.agv_free))
        if steady <= settled_after or time < in_hand_until:
            continue
        rigid = abs(shift) <= EPSILON or time - abs(shift) >= walk.scales.rigid_from
        if rigid and not _agv_waits(state.cargo):  # with another AGV loaded, the rest might not be feasible
            status.read, status.written, status.shift = read, written, shift
            return change + shift
    if deferred:
        return np.inf
    status.read, status.written, status.shift = read, written, _makespan(walk) - status.makespan
    return change + status.shift if not _agv_waits(state.cargo) else np.inf


@inline
def do(walk: Walk, activity: int) -> tuple[float, float]:
    """Perform the activity. Returns when it starts, and what it adds to the cost beside the makespan."""
    cell, table, job = walk.cell, walk.state.table, job_of(walk.cell, activity)
    driven, stranded, station = table.totals[TIME_DRIVEN], table.totals[TRIPS_STRANDED], walk.state.part_station[job]
    perform(cell, walk.genes, walk.state, activity)
    if activity & 1:
        time = table.start[activity]
        effort = walk.parameters.work * walk.scales.work * (table.end[activity] - time)
    else:
        time = table.part_ready[job] if station == walk.state.part_station[job] else table.start[activity]
        effort = walk.parameters.travel * walk.scales.travel * (table.totals[TIME_DRIVEN] - driven)
        effort += _STRANDING * walk.scales.step * (table.totals[TRIPS_STRANDED] - stranded)
    if activity == cell.counted[job] and cell.problem.due[job] < np.inf:
        effort += (
            walk.parameters.tardiness * walk.scales.tardiness * tardiness_of(cell.problem, job, table.end[activity])
        )
    return time, effort


@inline
def _listed(walk: Walk, index: int) -> int:
    """The candidate's activity at this distance from the cursor."""
    return walk.window[index] if index < walk.status.size else walk.kept.order[walk.status.position + index]


@inline
def _can_do(walk: Walk, activity: int, read: int, deferred: int) -> bool:
    cell, genes, state, trip = walk.cell, walk.genes, walk.state, activity >> 1
    operation, job = cell.operation[trip], job_of(cell, activity)
    if state.next[job] != 2 * operation + (activity & 1):
        return False
    if activity & 1:
        return True
    here, dropoff = state.part_station[job], destination(cell, genes, activity)
    if genes.store[operation] != UNSET and not _fits_detour(walk, activity, here):
        return False
    if dropoff == here:
        return True
    if state.room[dropoff] <= 0 and not cell.wait_loaded:
        return False
    agv = genes.agv[trip]
    if agv == UNSET or not cell.may_carry[job, agv]:
        agv = _nearest_agv(walk, job, dropoff)
    if agv == UNSET or state.cargo[agv] != UNSET:
        return False
    if state.room[dropoff] <= 0 and not _room_is_made(walk, agv, dropoff, read, deferred):
        return False
    if agv != genes.agv[trip]:
        touch(walk, operation)
        genes.agv[trip] = agv
    return True


@helper
def _fits_detour(walk: Walk, activity: int, here: int) -> bool:
    """A detour frees a limited place, on the way to another machine. The step's own trip comes after it."""
    operation = walk.cell.operation[activity >> 1]
    origin, store = pickup_of(walk.cell.problem, walk.genes.machine, operation), walk.genes.store[operation]
    if origin == store or origin == destination(walk.cell, walk.genes, 2 * operation):
        return False
    return is_limited(walk.cell, here) if is_detour(walk.cell, activity) else here == store


@helper
def _nearest_agv(walk: Walk, job: int, dropoff: int) -> int:
    """The one that delivers first. Of equals, the one that drives least."""
    cell, state, table, pickup = walk.cell, walk.state, walk.state.table, walk.state.part_station[job]
    best, least = UNSET, (np.inf, np.inf)
    for agv in range(len(cell.speed)):
        if cell.may_carry[job, agv] and state.cargo[agv] == UNSET:
            reached = at_pickup(cell.problem, table.agv_free[agv], table.agv_station[agv], pickup, cell.speed[agv])
            arrived = arrival(cell.problem, table.part_ready[job], reached, pickup, dropoff, cell.speed[agv])
            if (arrived, reached - table.agv_free[agv]) < least:
                best, least = agv, (arrived, reached - table.agv_free[agv])
    return best


@helper
def _room_is_made(walk: Walk, agv: int, station: int, read: int, deferred: int) -> bool:
    """Whether to load and wait: a part leaves the full station before this AGV is next needed."""
    cell = walk.cell
    for index in range(read - deferred, walk.status.length - walk.status.position):
        activity = walk.deferred[index - read + deferred] if index < read else _listed(walk, index)
        job, carried = job_of(cell, activity), needs_agv(walk, activity)
        if carried and walk.genes.agv[activity >> 1] == agv:
            if index >= read:
                return False
        elif walk.state.part_station[job] == station and (
            carried or (activity + 1 == cell.stop[job] and cell.leaves[job])
        ):
            return True
    return False


@inline
def _makespan(walk: Walk) -> float:
    makespan = 0.0
    for job in range(len(walk.cell.counted)):
        makespan = max(makespan, walk.state.table.end[walk.cell.counted[job]])
    return makespan


@inline
def _latest(times: Floats) -> float:
    latest = 0.0
    for time in times:
        latest = max(latest, time)
    return latest


@inline
def _agv_waits(cargo: Ints) -> bool:
    waits = False
    for agv in range(len(cargo)):
        waits |= cargo[agv] != UNSET
    return waits
