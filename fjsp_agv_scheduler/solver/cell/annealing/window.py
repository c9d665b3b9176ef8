"""The window is the stretch of the order that a move rearranges. Each activity in it has a time, which sorts it."""

import math

from ...decode import trip_time
from ...problem import UNSET, pickup_of
from ..jit import helper, inline
from ..problem import destination, detour_of, is_detour
from .walk import Walk, touch

JUST = 1e-6
"""An activity that is given another's time, plus or minus this, is sorted right after or before it."""


@inline
def needs_agv(walk: Walk, activity: int) -> bool:
    """Under the candidate's genes."""
    if activity & 1 or is_detour(walk.cell, activity):
        return not activity & 1
    pickup = pickup_of(walk.cell.problem, walk.genes.machine, activity >> 1)
    return pickup != destination(walk.cell, walk.genes, activity)


@inline
def widen(walk: Walk, position: int) -> None:
    """Take in the activities up to this position of the order. The candidate is always timed at least that far."""
    _take_in(walk, position, -math.inf)


@helper
def _take_in(walk: Walk, position: int, time: float) -> None:
    """The activities up to this position, and those that start by this time."""
    status = walk.status
    latest = walk.new_time[status.size - 1] if status.size else 0.0  # borrowed: the keys before any was changed
    while status.position + status.size < status.length:
        activity = walk.kept.order[status.position + status.size]
        latest = max(latest, walk.time[activity])  # so that sorting moves only the activities that are given a time
        if status.position + status.size > position and latest > time:
            break
        walk.window[status.size] = activity
        walk.key[status.size] = walk.new_time[status.size] = latest
        status.size += 1


@inline
def key_at(walk: Walk, position: int) -> float:
    widen(walk, position)
    return walk.key[position - walk.status.position]


@inline
def move_to(walk: Walk, activity: int, time: float) -> None:
    _take_in(walk, walk.where[activity], time)
    walk.key[walk.where[activity] - walk.status.position] = time


@helper
def sort_window(walk: Walk) -> None:
    """By insertion, which is stable, and quick when little has moved."""
    for index in range(1, walk.status.size):
        activity, key, place = walk.window[index], walk.key[index], index
        while place and walk.key[place - 1] > key:
            walk.window[place], walk.key[place] = walk.window[place - 1], walk.key[place - 1]
            place -= 1
        walk.window[place], walk.key[place] = activity, key


@helper
def retime_job(walk: Walk, activity: int, time: float, changed_until: int, tighten: bool, new_agvs: bool) -> None:
    """Put a job's activity at this time, and its later ones where they can follow it.

    They move back if they must, and with `tighten` forward too. All up to `changed_until` are taken into the window.
    """
    cell, genes, problem = walk.cell, walk.genes, walk.cell.problem
    job = problem.job[activity >> 1]
    if not cell.leaves[job] and changed_until >= cell.stop[job]:  # it stays for good, and perhaps on another machine
        widen(walk, walk.status.length)
    for later in range(activity, cell.stop[job]):
        operation = later >> 1
        if not tighten and later > activity and walk.time[later] >= time:
            if later > changed_until:
                return
            time = walk.time[later]
        detour = detour_of(cell, operation)
        if not later & 1 and genes.store[operation] != UNSET and walk.where[detour] >= walk.status.position:
            touch(walk, operation)
            genes.store[operation] = UNSET
            widen(walk, walk.where[detour])
        move_to(walk, later, time)
        if later & 1:
            time += problem.duration[genes.machine[operation]]
            continue
        pickup, dropoff = pickup_of(problem, genes.machine, operation), problem.station[genes.machine[operation]]
        time += trip_time(problem, pickup, dropoff)
        if new_agvs or pickup_of(problem, walk.kept.machine, operation) == destination(cell, walk.kept, later):
            touch(walk, operation)
            genes.agv[operation] = UNSET
