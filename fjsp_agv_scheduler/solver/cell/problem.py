"""A cell and its situation as arrays, and the genes that pick one plan for them.

Activities are numbered as in a plain `Problem`: `2 * t` is trip `t`, and `2 * o + 1` is operation `o`. With `n`
operations, trip `o` feeds operation `o`, trip `n + o` is the detour before that one, and trip `2 * n + j` is the
unloading of job `j` from the AGV that it is on at the start.
"""

from typing import NamedTuple

import numpy as np

from ..problem import Flags, Floats, Ints, Problem
from .jit import inline

LOADING, UNLOADING = range(2)


class Cell(NamedTuple):
    """A job that waits, or that has only to be unloaded, ends with an operation that is never done.

    That gives it a detour, by which its part can be set aside.
    """

    problem: Problem
    operation: Ints  # by trip: the operation that it leads to
    # By job.
    stop: Ints  # the first activity that it does not need
    counted: Ints  # the activity whose end is the job's end in the objective
    leaves: Flags  # the part gives up its place once its last activity ends
    carriable: Flags  # some AGV may carry it
    may_carry: Flags  # [job, AGV]
    # By AGV.
    speed: Floats
    on_board: Ints  # [index, job or AGV]: the parts that are on an AGV at the start, as they arrive
    # By station.
    docks: Ints  # 0 where there is no limit
    room: Ints  # free places at the start, which is negative where it is overfull
    first_place: Ints  # station s has place_free[first_place[s] : first_place[s + 1]], or none if it has no limit
    surplus: Ints  # how many more parts than places it has at the start
    opens: Floats  # before this, there is no point in sending a part to it

    place_free: Floats  # when each place is free, ascending within a station; infinite while a part has to go first
    stores: Ints
    depot: int  # UNSET from time zero, when it takes no part back
    load_time: float
    unload_time: float
    wait_loaded: bool
    roomy: bool  # as `is_roomy` says of the shop
    patience: float  # a part that would block a place for longer than this is carried out of the way


class Genes(NamedTuple):
    """A plan for a cell. Done one after the other, the activities never lock each other in."""

    order: Ints  # activities, each job's in its own sequence, with a detour wherever `store` has one
    machine: Ints  # by operation: the chosen option
    agv: Ints  # by trip
    store: Ints  # by operation: where its detour goes, or UNSET
    not_before: Floats  # [trip, LOADING or UNLOADING]; empty unless an earlier plan's times are to be kept


def blank_genes(cell: Cell) -> Genes:
    """Room for any plan of this cell."""
    count = len(cell.problem.job)
    agv = np.zeros(len(cell.operation), np.int32)
    agv[2 * count + cell.on_board[:, 0]] = cell.on_board[:, 1]
    machine = cell.problem.options[:-1].copy()
    return Genes(np.zeros(3 * count, np.int32), machine, agv, np.zeros(count, np.int32), np.zeros((0, 2)))


@inline
def detour_of(cell: Cell, operation: int) -> int:
    """The activity."""
    return 2 * (len(cell.problem.job) + operation)


@inline
def is_detour(cell: Cell, activity: int) -> bool:
    return activity >= 2 * len(cell.problem.job)


@inline
def job_of(cell: Cell, activity: int) -> int:
    return cell.problem.job[cell.operation[activity >> 1]]


@inline
def destination(cell: Cell, genes: Genes, activity: int) -> int:
    """The station where a trip or a detour ends, or where an operation is done."""
    operation = cell.operation[activity >> 1]
    return genes.store[operation] if is_detour(cell, activity) else cell.problem.station[genes.machine[operation]]


@inline
def is_limited(cell: Cell, station: int) -> bool:
    """It has so few places that they can run out."""
    return cell.first_place[station + 1] > cell.first_place[station]
