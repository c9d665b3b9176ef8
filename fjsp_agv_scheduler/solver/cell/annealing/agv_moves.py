"""Moves that change which AGV makes a trip."""

from ...problem import UNSET
from ...rng import below, uniform
from ..jit import helper, inline
from .walk import Walk, touch
from .window import needs_agv, widen

_LONGEST_SWAP = 3
"""The most trips of each AGV that two of them swap."""


@helper
def give_new_agv(walk: Walk, activity: int) -> None:
    """An AGV that is UNSET, or that may not carry the part, is replaced by the nearest when the trip is timed."""
    touch(walk, walk.cell.operation[activity >> 1])
    nearest = uniform(walk.rng) < walk.parameters.nearest_agv
    walk.genes.agv[activity >> 1] = UNSET if nearest else below(walk.rng, len(walk.cell.speed))


@inline
def reassign(walk: Walk, activity: int) -> bool:
    """Any other AGV makes the trip."""
    touch(walk, walk.cell.operation[activity >> 1])
    walk.genes.agv[activity >> 1] = _other_agv(walk, walk.kept.agv[activity >> 1])
    widen(walk, walk.status.position)
    return len(walk.cell.speed) > 1


@inline
def swap_agvs(walk: Walk, activity: int) -> bool:
    """The trip's AGV and another swap their next few trips."""
    one = walk.kept.agv[activity >> 1]
    other, left = _other_agv(walk, one), 2 + below(walk.rng, 2 * _LONGEST_SWAP - 1)
    for position in range(walk.status.position, walk.status.length if one != other else 0):
        trip = walk.kept.order[position] >> 1
        if (walk.kept.agv[trip] == one or walk.kept.agv[trip] == other) and needs_agv(walk, walk.kept.order[position]):
            touch(walk, walk.cell.operation[trip])
            walk.genes.agv[trip], left = one + other - walk.kept.agv[trip], left - 1
            widen(walk, position)
            if not left:
                break
    return one != other


@inline
def exchange_tails(walk: Walk, activity: int) -> bool:
    """Two like AGVs swap all their remaining trips. The candidate is timed as if they had changed places instead."""
    status, table = walk.status, walk.state.table
    one = walk.kept.agv[activity >> 1]
    other = _other_agv(walk, one)
    if one == other or not walk.alike[one, other] or walk.state.cargo[other] != UNSET:
        return False
    if len(walk.cell.problem.chargers):  # each keeps its own battery
        return False
    status.one_agv, status.other_agv = one, other
    table.agv_free[one], table.agv_free[other] = table.agv_free[other], table.agv_free[one]
    table.agv_station[one], table.agv_station[other] = table.agv_station[other], table.agv_station[one]
    widen(walk, status.position)
    return True


@inline
def _other_agv(walk: Walk, agv: int) -> int:
    count = len(walk.cell.speed)
    other = agv + 1 + below(walk.rng, count - 1)
    return other - count if other >= count else other
