"""The decoder: times a chromosome as early as possible, under every rule of the shop. All algorithms share it."""

from typing import NamedTuple

import numpy as np

from ..model.objective import Objective
from .jit import helper, inline, kernel
from .problem import (
    CHARGE_RATE,
    DRAIN,
    LEVEL,
    LOADED_DRAIN,
    RESERVE,
    UNSET,
    Chromosome,
    Flags,
    Floats,
    Ints,
    Problem,
    needs_agv,
    pickup_of,
)

EPSILON = 1e-9
STRANDED = 1e12
"""Counted as tardiness for each trip that even a full battery cannot make."""
_FULL = 100.0
DEPART, START, END, LEVEL_AFTER = range(4)
TIME_DRIVEN, TRIPS_STRANDED = range(2)

Score = tuple[float, float, float]
"""An `Objective` as the plain tuple that kernels keep in arrays."""
TARDINESS, MAKESPAN, TRAVEL = map(Objective._fields.index, ("tardiness", "makespan", "travel"))


class Timetable(NamedTuple):
    """What the decoder works in and leaves behind. Each thread needs its own."""

    start: Floats  # by activity
    end: Floats
    lead: Floats  # by activity: the empty leg or the setup before it
    depart: Floats  # by trip: when the AGV sets off for the pickup
    charger: Ints  # by trip: where the AGV charges before that, or UNSET
    charge: Floats  # [trip, DEPART to LEVEL_AFTER]
    stranded: Flags  # by trip: even a full battery is not enough for it
    energy_left: Floats  # by trip: what its AGV uses from this pickup to the end of its route
    part_ready: Floats
    machine_free: Floats
    machine_product: Ints
    agv_free: Floats
    agv_station: Ints
    level: Floats
    totals: Floats  # TIME_DRIVEN and TRIPS_STRANDED, so far


def new_timetable(problem: Problem, extra_trips: int = 0) -> Timetable:
    """A trip has the number of the operation that it feeds. Any `extra_trips` are numbered after those."""
    count = len(problem.job) + extra_trips
    return Timetable(
        start=np.zeros(2 * count),
        end=np.zeros(2 * count),
        lead=np.zeros(2 * count),
        depart=np.zeros(count),
        charger=np.full(count, UNSET, np.int32),
        charge=np.zeros((count, 4)),
        stranded=np.zeros(count, bool),
        energy_left=np.full(count, np.inf),
        part_ready=problem.part_ready.copy(),
        machine_free=problem.machine_free.copy(),
        machine_product=problem.machine_product.copy(),
        agv_free=problem.agv_free.copy(),
        agv_station=problem.agv_station.copy(),
        level=problem.battery[:, LEVEL].copy(),
        totals=np.zeros(2),
    )


@kernel
def evaluate(problem: Problem, chromosome: Chromosome, table: Timetable) -> Objective:
    """`decode`, for callers in Python."""
    return Objective(*decode(problem, chromosome, table))


@helper
def decode(problem: Problem, chromosome: Chromosome, table: Timetable) -> Score:
    if len(problem.chargers):
        _sum_energy_left(problem, chromosome, table)
    reset(problem, table)
    for activity in chromosome.order:
        if activity & 1:
            run_operation(problem, chromosome, table, activity >> 1)
        else:
            run_trip(problem, chromosome, table, activity >> 1)
    return score_of(problem, table)


@inline
def score_of(problem: Problem, table: Timetable) -> Score:
    """Once every activity has run."""
    return score_of_ends(problem, table, table.part_ready)


@inline
def score_of_ends(problem: Problem, table: Timetable, ends: Floats) -> Score:
    """`ends` is by job."""
    tardiness, makespan = STRANDED * table.totals[TRIPS_STRANDED], 0.0
    for job in range(len(problem.due)):
        makespan = max(makespan, ends[job])
        if problem.due[job] < np.inf:
            tardiness += tardiness_of(problem, job, ends[job])
    return _rounded(tardiness), _rounded(makespan), _rounded(table.totals[TIME_DRIVEN])


@inline
def tardiness_of(problem: Problem, job: int, end: float) -> float:
    """How late the job is on the clock, times its priority."""
    return problem.priority[job] * max(0.0, _clock(problem, end) - problem.due[job])


@inline
def reset(problem: Problem, table: Timetable) -> None:
    for job in range(len(problem.part_ready)):
        table.part_ready[job] = problem.part_ready[job]
    for machine in range(len(problem.machine_free)):
        table.machine_free[machine] = problem.machine_free[machine]
        table.machine_product[machine] = problem.machine_product[machine]
    for agv in range(len(problem.agv_free)):
        table.agv_free[agv], table.agv_station[agv] = problem.agv_free[agv], problem.agv_station[agv]
        table.level[agv] = problem.battery[agv, LEVEL]
    table.totals[TIME_DRIVEN] = table.totals[TRIPS_STRANDED] = 0.0


@inline
def empty_time(problem: Problem, origin: int, pickup: int, speed: float = 1.0) -> float:
    return problem.empty[origin, pickup] / speed


@inline
def trip_time(problem: Problem, pickup: int, dropoff: int, speed: float = 1.0) -> float:
    """From the start of loading to the end of unloading. Speed does not change the handling."""
    time = problem.trip[pickup, dropoff]
    return time if speed == 1 else problem.handling + (time - problem.handling) / speed


@inline
def at_pickup(problem: Problem, free: float, station: int, pickup: int, speed: float = 1.0) -> float:
    """When an AGV that is free at this time and station can be at the pickup."""
    return free + empty_time(problem, station, pickup, speed)


@inline
def arrival(problem: Problem, ready: float, reached: float, pickup: int, dropoff: int, speed: float = 1.0) -> float:
    """When a part that is `ready` is at the dropoff, if its AGV has `reached` the pickup by the time given."""
    if not needs_agv(problem, pickup, dropoff):
        return ready
    return max(ready, reached) + trip_time(problem, pickup, dropoff, speed)


@inline
def run_trip(problem: Problem, chromosome: Chromosome, table: Timetable, operation: int) -> None:
    job, agv, activity = problem.job[operation], chromosome.agv[operation], 2 * operation
    pickup, dropoff = pickup_of(problem, chromosome.machine, operation), problem.station[chromosome.machine[operation]]
    start = table.part_ready[job]
    if needs_agv(problem, pickup, dropoff):
        start = max(start, send_agv(problem, table, operation, agv, pickup, dropoff))
        table.part_ready[job] = table.agv_free[agv] = arrival(problem, start, start, pickup, dropoff)
    table.start[activity], table.end[activity] = start, table.part_ready[job]


@inline
def send_agv(
    problem: Problem, table: Timetable, trip: int, agv: int, pickup: int, dropoff: int, speed: float = 1.0
) -> float:
    """Give the AGV this trip, after a charge if it needs one, and return when it is at the pickup.

    The caller says when the AGV is free again.
    """
    if len(problem.chargers):
        _spend_energy(problem, table, trip, agv, pickup, dropoff, speed)
    free, station = table.agv_free[agv], table.agv_station[agv]
    leg = empty_time(problem, station, pickup, speed)
    table.depart[trip], table.lead[2 * trip], table.agv_station[agv] = free, leg, dropoff
    table.totals[TIME_DRIVEN] += leg + trip_time(problem, pickup, dropoff, speed) - problem.handling
    return at_pickup(problem, free, station, pickup, speed)


@inline
def run_operation(problem: Problem, chromosome: Chromosome, table: Timetable, operation: int) -> None:
    run_option(problem, table, operation, chromosome.machine[operation])


@inline
def run_option(problem: Problem, table: Timetable, operation: int, option: int) -> None:
    """Time the operation on the machine of this option."""
    job, activity, machine = problem.job[operation], 2 * operation + 1, problem.station[option]
    start = operation_start(problem, table, operation, option, table.part_ready[job])
    table.start[activity] = start
    table.end[activity] = table.part_ready[job] = start + problem.duration[option]
    if machine < len(problem.machine_free):
        table.lead[activity] = setup_time(problem, table, operation, machine)
        table.machine_free[machine] = table.end[activity]
        table.machine_product[machine] = problem.product[operation]


@inline
def setup_time(problem: Problem, table: Timetable, operation: int, machine: int) -> float:
    return problem.setups[problem.setup_table[machine], table.machine_product[machine], problem.product[operation]]


@inline
def operation_start(problem: Problem, table: Timetable, operation: int, option: int, arrived: float) -> float:
    machine = problem.station[option]
    if machine >= len(problem.machine_free):  # the exit never blocks
        return arrived
    setup = setup_time(problem, table, operation, machine)
    start = max(arrived, table.machine_free[machine] + setup)
    for window in range(problem.maintenance[machine], problem.maintenance[machine + 1]):
        # Even an operation of no length must start before the window: on the clock, a break may lie between them.
        if start + max(problem.duration[option], 2 * EPSILON) <= problem.windows[window, 0] + EPSILON:
            break
        start = max(start, problem.windows[window, 1] + setup)
    return start


@inline
def operation_end(problem: Problem, table: Timetable, operation: int, option: int, arrived: float) -> float:
    return operation_start(problem, table, operation, option, arrived) + problem.duration[option]


@inline
def _energy(problem: Problem, agv: int, origin: int, pickup: int, dropoff: int) -> float:
    loaded = problem.trip[pickup, dropoff] - problem.handling
    return problem.battery[agv, DRAIN] * problem.empty[origin, pickup] + problem.battery[agv, LOADED_DRAIN] * loaded


@inline
def _level_to_keep(problem: Problem, agv: int, station: int) -> float:
    """With this much, the AGV reaches a charger from `station` and still has its reserve."""
    return problem.battery[agv, RESERVE] + problem.battery[agv, DRAIN] * problem.to_charger[station]


@inline
def _can_make(problem: Problem, agv: int, level: float, origin: int, pickup: int, dropoff: int) -> bool:
    """Battery range: with this level at `origin`, the AGV can make the trip and still reach a charger."""
    return level - _energy(problem, agv, origin, pickup, dropoff) >= _level_to_keep(problem, agv, dropoff) - EPSILON


@helper
def _sum_energy_left(problem: Problem, chromosome: Chromosome, table: Timetable) -> None:
    """Walk the routes backwards, so that an AGV's last charge can be no longer than it needs."""
    begin_energy_left(table)
    for position in range(len(chromosome.order) - 1, -1, -1):
        operation = chromosome.order[position] >> 1
        pickup = pickup_of(problem, chromosome.machine, operation)
        agv, dropoff = chromosome.agv[operation], problem.station[chromosome.machine[operation]]
        if not chromosome.order[position] & 1 and pickup != dropoff:
            add_energy_left(problem, table, operation, agv, pickup, dropoff)


@inline
def begin_energy_left(table: Timetable) -> None:
    """Call `add_energy_left` next, for each trip from the last to the first, and then reset the table."""
    for agv in range(len(table.agv_station)):
        table.agv_station[agv] = UNSET


@inline
def add_energy_left(problem: Problem, table: Timetable, trip: int, agv: int, pickup: int, dropoff: int) -> None:
    need, next_pickup = table.level, table.agv_station  # borrowed until the table is reset
    after = _level_to_keep(problem, agv, dropoff)
    if next_pickup[agv] != UNSET:
        after = max(after, need[agv] + problem.battery[agv, DRAIN] * problem.empty[dropoff, next_pickup[agv]])
    table.energy_left[trip] = need[agv] = after + _energy(problem, agv, pickup, pickup, dropoff)
    next_pickup[agv] = pickup


@inline
def _spend_energy(
    problem: Problem, table: Timetable, trip: int, agv: int, pickup: int, dropoff: int, speed: float
) -> None:
    table.charger[trip] = UNSET
    if not _can_make(problem, agv, table.level[agv], table.agv_station[agv], pickup, dropoff):
        _charge(problem, table, trip, agv, _best_charger(problem, table, agv, pickup, dropoff), pickup, speed)
    table.stranded[trip] = not _can_make(problem, agv, table.level[agv], table.agv_station[agv], pickup, dropoff)
    table.totals[TRIPS_STRANDED] += table.stranded[trip]
    table.level[agv] -= _energy(problem, agv, table.agv_station[agv], pickup, dropoff)


@helper
def in_range(problem: Problem, table: Timetable, agv: int, pickup: int, dropoff: int) -> bool:
    """The AGV can make this trip next and then reach a charger, if need be after a full charge."""
    if pickup == dropoff or _can_make(problem, agv, table.level[agv], table.agv_station[agv], pickup, dropoff):
        return True
    return _can_make(problem, agv, _FULL, _best_charger(problem, table, agv, pickup, dropoff), pickup, dropoff)


@inline
def _best_charger(problem: Problem, table: Timetable, agv: int, pickup: int, dropoff: int) -> int:
    """The least detour among the chargers in reach, preferring those from which the trip can be made."""
    here, best, least = table.agv_station[agv], problem.chargers[0], np.inf
    spare = table.level[agv] - problem.battery[agv, RESERVE] + EPSILON
    for charger in problem.chargers:
        leg = problem.empty[here, charger]
        detour = leg + problem.empty[charger, pickup]
        if not _can_make(problem, agv, _FULL, charger, pickup, dropoff):
            detour += STRANDED
        if detour < least and (leg <= problem.to_charger[here] or leg * problem.battery[agv, DRAIN] <= spare):
            best, least = charger, detour
    return best


@inline
def _charge(problem: Problem, table: Timetable, trip: int, agv: int, charger: int, pickup: int, speed: float) -> None:
    leg, drain = problem.empty[table.agv_station[agv], charger], problem.battery[agv, DRAIN]
    arriving = max(0.0, table.level[agv] - drain * leg)
    # A whole percent more than needed: a fleet reports levels coarsely, and a shortfall would cost another visit.
    wanted = np.ceil(table.energy_left[trip] + drain * problem.empty[charger, pickup]) + 1
    level = max(arriving, min(_FULL, wanted))
    start = table.agv_free[agv] + leg / speed
    end = start + (level - arriving) / problem.battery[agv, CHARGE_RATE]
    table.charger[trip] = charger
    table.charge[trip, DEPART], table.charge[trip, START] = table.agv_free[agv], start
    table.charge[trip, END], table.charge[trip, LEVEL_AFTER] = end, level
    table.agv_free[agv], table.agv_station[agv], table.level[agv] = end, charger, level
    table.totals[TIME_DRIVEN] += leg / speed


@inline
def _clock(problem: Problem, working: float) -> float:
    low, high = 0, len(problem.pauses)
    while low < high:
        middle = (low + high) >> 1
        if problem.pauses[middle, 0] < working - EPSILON:
            low = middle + 1
        else:
            high = middle
    return working + problem.pauses[low - 1, 1] if low else working


@inline
def _rounded(time: float) -> float:
    """Without this, the last bit of a sum would break ties that travel should break."""
    return np.rint(time * 1e7) / 1e7
