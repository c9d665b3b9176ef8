"""Moves that change where a part goes: to which machine, and whether by way of a store."""

import numpy as np

from ...decode import trip_time
from ...problem import UNSET, pickup_of
from ...rng import below, uniform
from ..jit import helper, inline
from ..problem import destination, detour_of, is_detour, is_limited, job_of
from .agv_moves import give_new_agv
from .sequence_moves import pull_to_cursor
from .walk import Walk, nearby, touch
from .window import key_at, move_to, needs_agv, retime_job, widen


@inline
def reroute(walk: Walk, activity: int) -> bool:
    """The operation goes to another machine, from which the next part may be displaced in turn."""
    cell, status = walk.cell, walk.status
    if is_detour(cell, activity) or not _change_machines(walk, activity >> 1, key_at(walk, status.position)):
        return False
    if uniform(walk.rng) < walk.parameters.displace:
        machine = destination(cell, walk.genes, activity)
        for position in range(status.position + 1, nearby(walk, walk.parameters.job_reach) + 1):
            other = walk.kept.order[position]
            bound = not other & 1 and not is_detour(cell, other) and destination(cell, walk.genes, other) == machine
            if bound and job_of(cell, other) != job_of(cell, activity):
                _change_machines(walk, other >> 1, key_at(walk, position))
                break
    return True


@helper
def _change_machines(walk: Walk, operation: int, time: float) -> bool:
    """Any other machine for the operation, and for some of the next ones, one that is quick to reach and to work."""
    problem, genes, rng = walk.cell.problem, walk.genes, walk.rng
    first, count = problem.options[operation], problem.options[operation + 1] - problem.options[operation]
    if count == 1:
        return False
    touch(walk, operation)
    option = first + below(rng, count - 1)
    genes.machine[operation], last = option + (option >= genes.machine[operation]), operation
    while 2 * last + 3 < walk.cell.stop[problem.job[operation]] and uniform(rng) < walk.parameters.follow:
        last += 1
        touch(walk, last)
        pickup, least = pickup_of(problem, genes.machine, last), np.inf
        for option in range(problem.options[last], problem.options[last + 1]):
            length = trip_time(problem, pickup, problem.station[option]) + problem.duration[option]
            length += uniform(rng) * walk.parameters.noise * walk.scales.step
            if length < least:
                genes.machine[last], least = option, length
    tighten, new_agvs = uniform(rng) < walk.parameters.tighten, uniform(rng) < walk.parameters.new_agv
    retime_job(walk, 2 * operation, time, 2 * last + 2, tighten, new_agvs)
    return True


@inline
def toggle_detour(walk: Walk, activity: int) -> bool:
    """Drop the detour at the cursor, or if there is none, add one."""
    cell, status = walk.cell, walk.status
    if not is_detour(cell, activity):
        position = nearby(walk, walk.parameters.job_reach) if _coin(walk) else status.position
        return _add_detour(walk, job_of(cell, walk.kept.order[position]))
    operation = cell.operation[activity >> 1]
    touch(walk, operation)
    walk.genes.store[operation] = UNSET
    goes_on = 2 * operation < cell.stop[job_of(cell, activity)]
    widen(walk, walk.where[2 * operation] if goes_on else status.length)
    return True


@inline
def _add_detour(walk: Walk, job: int) -> bool:
    """The part goes to a store now. It may go on later than it did, and the next part for its place may go first."""
    cell, genes, status = walk.cell, walk.genes, walk.status
    trip, station = walk.state.next[job], walk.state.part_station[job]
    if not len(cell.stores) or trip < 0 or trip & 1 or trip + 1 >= cell.stop[job]:
        return False
    if not is_limited(cell, station) or genes.store[trip >> 1] != UNSET or not needs_agv(walk, trip):
        return False
    status.new_detour = detour_of(cell, trip >> 1)
    walk.effort[status.new_detour] = 0.0
    give_new_agv(walk, status.new_detour)
    genes.store[trip >> 1] = cell.stores[below(walk.rng, len(cell.stores))]
    last = min(walk.where[trip] + nearby(walk, walk.parameters.reach) - status.position, status.length - 1)
    move_to(walk, trip, key_at(walk, last if _coin(walk) else walk.where[trip]))
    if uniform(walk.rng) < walk.parameters.new_agv:
        give_new_agv(walk, trip)
    if _coin(walk):
        for position in range(status.position, last + 1):
            other = walk.kept.order[position]
            if needs_agv(walk, other) and destination(cell, genes, other) == station and job_of(cell, other) != job:
                pull_to_cursor(walk, position)
                break
    return True


@inline
def _coin(walk: Walk) -> bool:
    return below(walk.rng, 2) > 0
