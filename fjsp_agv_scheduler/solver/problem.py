"""A shop and its situation as arrays, and the chromosome that picks one plan for them.

Each open operation `o` is two activities: `2 * o` is the trip that feeds it, and `2 * o + 1` the operation itself.
A trip to the exit feeds one more operation, which takes no time. Times are working time, counted from now.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jit import inline

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

DRAIN, LOADED_DRAIN, CHARGE_RATE, RESERVE, LEVEL = range(5)
UNSET = -1


class Problem(NamedTuple):
    """Stations are numbered with the machines first, so that a machine's number is also its station's."""

    # By operation. Those of one job stand together, in order.
    job: Ints
    first: Flags
    last: Flags
    options: Ints  # operation o may take options[o] to options[o + 1] - 1
    product: Ints
    # By option.
    station: Ints
    duration: Floats
    # By job.
    first_operation: Ints  # with one more entry, the number of operations
    part_station: Ints
    part_ready: Floats
    due: Floats  # clock time from now; infinite where there is none
    priority: Floats
    # By machine.
    machine_free: Floats
    machine_product: Ints
    setup_table: Ints
    maintenance: Ints  # machine m has windows[maintenance[m] : maintenance[m + 1]]
    # By AGV. A shop without transport has none.
    agv_free: Floats
    agv_station: Ints
    battery: Floats  # [AGV, DRAIN to LEVEL]; zeros for an AGV without one
    # By station.
    empty: Floats  # [from, to]
    trip: Floats  # [pickup, dropoff], with loading and unloading
    to_charger: Floats  # the empty leg to the nearest one

    chargers: Ints
    handling: float  # loading plus unloading
    setups: Floats  # [table, previous product, product]; product 0 is none
    windows: Floats  # [window, start or end]
    pauses: Floats  # [pause, working time at which it falls or clock time lost by its end]


class Chromosome(NamedTuple):
    order: Ints  # all activities, each job's in ascending order
    machine: Ints  # by operation: the chosen option
    agv: Ints  # by operation: who brings the part; ignored where it needs no trip


def blank_chromosome(problem: Problem) -> Chromosome:
    count = len(problem.job)
    return Chromosome(np.arange(2 * count, dtype=np.int32), *(np.full(count, UNSET, np.int32) for _ in range(2)))


def copied(chromosome: Chromosome) -> Chromosome:
    return Chromosome(*(layer.copy() for layer in chromosome))


def has_due_dates(problem: Problem) -> bool:
    return bool(np.isfinite(problem.due).any())


def pickups(problem: Problem, machine: Ints) -> Ints:
    """`pickup_of` for all operations."""
    return np.where(problem.first, problem.part_station[problem.job], np.roll(problem.station[machine], 1))


@inline
def pickup_of(problem: Problem, machine: Ints, operation: int) -> int:
    if problem.first[operation]:
        return problem.part_station[problem.job[operation]]
    return problem.station[machine[operation - 1]]


@inline
def needs_agv(problem: Problem, pickup: int, dropoff: int) -> bool:
    return pickup != dropoff and len(problem.agv_free) > 0
