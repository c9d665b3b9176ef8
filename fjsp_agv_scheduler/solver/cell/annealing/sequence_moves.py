"""Moves that change what comes first."""

from ...rng import below, uniform
from ..jit import helper, inline
from ..problem import destination, is_detour, job_of
from .agv_moves import give_new_agv
from .walk import Walk, nearby
from .window import JUST, key_at, move_to, needs_agv, retime_job, widen

_LATER, _EARLIER, _BOTH = range(3)


@inline
def postpone(walk: Walk, activity: int) -> bool:
    """The trip goes later. When the candidate is timed, its job's next activities are put off as they must be."""
    move_to(walk, activity, key_at(walk, nearby(walk, walk.parameters.reach)) + JUST)
    if uniform(walk.rng) < walk.parameters.new_agv:
        give_new_agv(walk, activity)
    return True


@inline
def postpone_operation(walk: Walk, activity: int) -> bool:
    """It goes after the next operation on its machine."""
    machine, status = destination(walk.cell, walk.genes, activity), walk.status
    for position in range(status.position + 1, nearby(walk, walk.parameters.job_reach) + 1):
        other = walk.kept.order[position]
        if other & 1 and destination(walk.cell, walk.genes, other) == machine:
            if job_of(walk.cell, other) == job_of(walk.cell, activity):
                return False
            move_to(walk, activity, key_at(walk, position) + JUST)
            return True
    return False


@inline
def advance(walk: Walk) -> bool:
    """A later trip goes first."""
    position = nearby(walk, walk.parameters.reach)
    while not needs_agv(walk, walk.kept.order[position]):  # the one at the cursor does
        position -= 1
    if position == walk.status.position:
        return False
    pull_to_cursor(walk, position)
    if uniform(walk.rng) < walk.parameters.new_agv:
        give_new_agv(walk, walk.kept.order[position])
    return True


@helper
def pull_to_cursor(walk: Walk, position: int) -> None:
    """The activity at this position goes first, after any of its own job that it must follow."""
    job, first = job_of(walk.cell, walk.kept.order[position]), key_at(walk, walk.status.position) - JUST
    widen(walk, position)
    for index in range(position - walk.status.position + 1):
        if job_of(walk.cell, walk.window[index]) == job:
            walk.key[index] = first


@inline
def shift_job(walk: Walk, activity: int) -> bool:
    """The rest of the job at the cursor goes later, the rest of another goes now, or the two change places."""
    cell, rng = walk.cell, walk.rng
    position = nearby(walk, walk.parameters.job_reach)
    job = job_of(cell, walk.kept.order[position])
    upcoming = walk.state.next[job]
    if is_detour(cell, activity) or job == job_of(cell, activity) or not 0 <= upcoming < cell.stop[job]:
        return False
    now, later, kind = key_at(walk, walk.status.position), key_at(walk, walk.where[upcoming]), below(rng, _BOTH + 1)
    new_agvs = uniform(rng) < walk.parameters.nearest_agv
    if kind != _LATER:
        retime_job(walk, upcoming, now - JUST, upcoming, True, new_agvs)
    if kind != _EARLIER:
        retime_job(walk, activity, later + JUST, activity, uniform(rng) < walk.parameters.tighten, new_agvs)
    return True
