"""The main loop. A cursor sweeps the order from first to last, so that a move times nothing that comes before it."""

import math

from ...decode import EPSILON, MAKESPAN, TARDINESS, TRAVEL, Score
from ...jit import kernel
from ...problem import UNSET
from ...rng import exponential
from ..decode import decode, plan_charges, reset
from ..jit import helper, inline
from ..problem import destination
from ..reference import by_reference
from ..state import copy_snapshot
from .candidate import cost_change, do
from .moves import propose
from .walk import Walk, copy_genes_of
from .window import needs_agv, sort_window

_MOVES_A_POSITION = 3
"""Before the cursor goes on."""


@kernel
def anneal(walk: Walk, hot: float, cold: float, iterations: int) -> int:
    """Try this many moves while the temperature falls from `hot` to `cold`. Returns how many that were."""
    return _anneal(by_reference(walk), hot, cold, iterations)


@helper
def _anneal(walk: Walk, hot: float, cold: float, iterations: int) -> int:
    status, temperature, cooling = walk.status, hot, math.pow(cold / hot, 1 / iterations)
    for iteration in range(iterations):
        if status.position >= status.length:
            _begin_sweep(walk)
        status.size = status.touched = status.one_agv = status.other_agv = 0
        status.new_detour, temperature = UNSET, temperature * cooling
        allowed, change = temperature * exponential(walk.rng), math.inf  # the Metropolis criterion
        if propose(walk):
            sort_window(walk)
            change = cost_change(walk, allowed)
            copy_snapshot(walk.at_cursor, walk.state.whole)
        if change <= allowed:
            _accept(walk, change)
        else:
            for index in range(status.touched):
                copy_genes_of(walk.touched[index], walk.kept, walk.genes)
        if iteration % _MOVES_A_POSITION == 0 or status.position >= status.length:
            _advance_cursor(walk)
    _keep_if_best(walk)
    return iterations


@inline
def _advance_cursor(walk: Walk) -> None:
    """To the next activity that a move can change: not an operation that has its machine to itself."""
    cell, status = walk.cell, walk.status
    while status.position < status.length:
        _do_next(walk)
        activity = walk.kept.order[min(status.position, status.length - 1)]
        station = destination(cell, walk.genes, activity)
        if not activity & 1 or cell.first_place[station + 1] - cell.first_place[station] != 1:
            break
    copy_snapshot(walk.state.whole, walk.at_cursor)


@helper
def _do_next(walk: Walk) -> None:
    activity = walk.kept.order[walk.status.position]
    walk.where[activity] = walk.status.position
    walk.time[activity], walk.effort[activity] = do(walk, activity)
    walk.status.position += 1


@helper
def _accept(walk: Walk, change: float) -> None:
    """The candidate becomes the current plan, in the sequence in which its activities were really done."""
    status, order = walk.status, walk.kept.order
    growth, rest = status.written - status.read, status.position + status.read
    complete = rest == status.length
    for position in (
        range(status.length - 1, rest - 1, -1) if growth > 0 else range(rest, status.length if growth else 0)
    ):
        order[position + growth] = order[position]
    status.length += growth
    for index in range(status.written):
        activity = order[status.position + index] = walk.done[index]
        walk.where[activity] = status.position + index
        walk.time[activity], walk.effort[activity] = walk.new_time[index], walk.new_effort[index]
    for position in range(rest + growth, status.length if growth or status.shift else 0):
        walk.where[order[position]] = position
        walk.time[order[position]] += status.shift
    for index in range(status.touched):
        copy_genes_of(walk.touched[index], walk.genes, walk.kept)
    for position in range(status.position, status.length if status.one_agv != status.other_agv else 0):
        trip = order[position] >> 1
        if not order[position] & 1 and (
            walk.kept.agv[trip] == status.one_agv or walk.kept.agv[trip] == status.other_agv
        ):
            walk.kept.agv[trip] = walk.genes.agv[trip] = status.one_agv + status.other_agv - walk.kept.agv[trip]
    status.makespan, status.cost = status.makespan + status.shift, status.cost + change
    shortest = status.shift < 0 and status.makespan <= walk.record[MAKESPAN] and not walk.record[TARDINESS]
    if complete and (shortest or status.cost < status.lowest_cost - EPSILON):  # otherwise the sweep's end will tell
        status.lowest_cost = min(status.lowest_cost, status.cost)
        _keep_if_best(walk)


@helper
def _begin_sweep(walk: Walk) -> None:
    """Replace all estimates by exact times and costs, and put the cursor at the start."""
    status, order = walk.status, walk.kept.order
    status.makespan = status.cost = _sort_by_time(walk)[MAKESPAN]
    plan_charges(walk.cell, walk.kept, walk.state, status.length)
    reset(walk.cell, walk.kept, walk.state)
    copy_snapshot(walk.state.whole, walk.at_cursor)
    status.position = 0
    while status.position < status.length:
        _do_next(walk)
        status.cost += walk.effort[order[status.position - 1]]
    status.position = 0
    reset(walk.cell, walk.kept, walk.state)


@inline
def _sort_by_time(walk: Walk) -> Score:
    """Neighbours in the order are then neighbours in the plan. Returns the plan's score."""
    status, order = walk.status, walk.kept.order
    before = _keep_if_best(walk)
    table, status.size = walk.spare.table, status.length
    for position in range(status.length):
        activity = walk.window[position] = walk.done[position] = order[position]
        stays = not activity & 1 and not needs_agv(walk, activity)
        walk.key[position] = table.start[activity + stays]  # a trip that needs no AGV goes with its operation
    sort_window(walk)
    for position in range(status.length):
        order[position] = walk.window[position]
    after = decode(walk.cell, walk.kept, walk.spare, status.length)
    if after > before:  # docks are given out in the sequence of the order, so sorting can do harm
        for position in range(status.length):
            order[position] = walk.done[position]
        return before
    return after


@helper
def _keep_if_best(walk: Walk) -> Score:
    """Time the current plan with the decoder itself, and return its score."""
    score, record = decode(walk.cell, walk.kept, walk.spare, walk.status.length), walk.record
    if score < (record[TARDINESS], record[MAKESPAN], record[TRAVEL]):
        record[TARDINESS], record[MAKESPAN], record[TRAVEL] = score
        walk.status.best_length = walk.status.length
        for position in range(walk.status.length):
            walk.best.order[position] = walk.kept.order[position]
        for operation in range(len(walk.kept.machine)):
            copy_genes_of(operation, walk.kept, walk.best)
    return score
