"""The decoder: times a chromosome as early as possible, under every rule of the shop. All algorithms share it."""

from typing import NamedTuple

import numpy as np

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
DEPART, START, END, LEVEL_AFTER = range(4)

Score = tuple[float, float, float]
"""Weighted tardiness, makespan and AGV travel. Tuples compare in the order that these matter."""


class Timetable(NamedTuple):
    """What the decoder works in and leaves behind. Each thread needs its own."""

    start: Floats  # by activity
    end: Floats
    lead: Floats  # by activity: the empty leg or the setup before it
    depart: Floats  # by operation: when the AGV sets off for the pickup
    charger: Ints  # by operation: where the AGV charges before that, or UNSET
    charge: Floats  # [operation, DEPART to LEVEL_AFTER]
    stranded: Flags  # by operation: even a full battery is not enough for its trip
    energy_left: Floats  # by operation: what its AGV uses from this pickup to the end of its route
    part_ready: Floats
    machine_free: Floats
    machine_product: Ints
    agv_free: Floats
    agv_station: Ints
    level: Floats
    totals: Floats  # travel; trips that strand their AGV


def new_timetable(problem: Problem) -> Timetable:
    count = len(problem.job)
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
def evaluate(problem: Problem, chromosome: Chromosome, table: Timetable) -> Score:
    """`decode`, for callers in Python."""
    return decode(problem, chromosome, table)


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
    tardiness, makespan = STRANDED * table.totals[1], 0.0
    for job in range(len(problem.due)):
        makespan = max(makespan, table.part_ready[job])
        if problem.due[job] < np.inf:
            tardiness += problem.priority[job] * max(0.0, _clock(problem, table.part_ready[job]) - problem.due[job])
    return _rounded(tardiness), _rounded(makespan), _rounded(table.totals[0])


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
    table.totals[0] = table.totals[1] = 0.0


@inline
def run_trip(problem: Problem, chromosome: Chromosome, table: Timetable, operation: int) -> None:
    job, agv, activity = problem.job[operation], chromosome.agv[operation], 2 * operation
    pickup, dropoff = pickup_of(problem, chromosome.machine, operation), problem.station[chromosome.machine[operation]]
    start = table.part_ready[job]
    if needs_agv(problem, pickup, dropoff):
        if len(problem.chargers):
            _spend_energy(problem, table, operation, agv, pickup, dropoff)
        leg = problem.empty[table.agv_station[agv], pickup]
        start = max(start, table.agv_free[agv] + leg)
        table.depart[operation], table.lead[activity] = table.agv_free[agv], leg
        table.part_ready[job] = table.agv_free[agv] = start + problem.trip[pickup, dropoff]
        table.agv_station[agv] = dropoff
        table.totals[0] += leg + problem.trip[pickup, dropoff] - problem.handling
    table.start[activity], table.end[activity] = start, table.part_ready[job]


@inline
def run_operation(problem: Problem, chromosome: Chromosome, table: Timetable, operation: int) -> None:
    job, option, activity = problem.job[operation], chromosome.machine[operation], 2 * operation + 1
    machine = problem.station[option]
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
def operation_start(problem: Problem, table: Timetable, operation: int, option: int, arrival: float) -> float:
    machine = problem.station[option]
    if machine >= len(problem.machine_free):  # the exit never blocks
        return arrival
    setup = setup_time(problem, table, operation, machine)
    start = max(arrival, table.machine_free[machine] + setup)
    for window in range(problem.maintenance[machine], problem.maintenance[machine + 1]):
        # Even an operation of no length must start before the window: on the clock, a break may lie between them.
        if start + max(problem.duration[option], 2 * EPSILON) <= problem.windows[window, 0] + EPSILON:
            break
        start = max(start, problem.windows[window, 1] + setup)
    return start


@inline
def _energy(problem: Problem, agv: int, origin: int, pickup: int, dropoff: int) -> float:
    loaded = problem.trip[pickup, dropoff] - problem.handling
    return problem.battery[agv, DRAIN] * problem.empty[origin, pickup] + problem.battery[agv, LOADED_DRAIN] * loaded


@inline
def _level_to_keep(problem: Problem, agv: int, station: int) -> float:
    """With this much, the AGV reaches a charger from `station` and still has its reserve."""
    return problem.battery[agv, RESERVE] + problem.battery[agv, DRAIN] * problem.to_charger[station]


@helper
def _sum_energy_left(problem: Problem, chromosome: Chromosome, table: Timetable) -> None:
    """Walk the routes backwards, so that an AGV's last charge can be no longer than it needs."""
    need, next_pickup = table.level, table.agv_station  # borrowed until `reset`
    for agv in range(len(need)):
        next_pickup[agv] = UNSET
    for position in range(len(chromosome.order) - 1, -1, -1):
        operation = chromosome.order[position] >> 1
        pickup = pickup_of(problem, chromosome.machine, operation)
        agv, dropoff = chromosome.agv[operation], problem.station[chromosome.machine[operation]]
        if chromosome.order[position] & 1 or pickup == dropoff:
            continue
        after = _level_to_keep(problem, agv, dropoff)
        if next_pickup[agv] != UNSET:
            after = max(after, need[agv] + problem.battery[agv, DRAIN] * problem.empty[dropoff, next_pickup[agv]])
        table.energy_left[operation] = need[agv] = after + _energy(problem, agv, pickup, pickup, dropoff)
        next_pickup[agv] = pickup


@inline
def _spend_energy(problem: Problem, table: Timetable, operation: int, agv: int, pickup: int, dropoff: int) -> None:
    table.charger[operation] = UNSET
    keep = _level_to_keep(problem, agv, dropoff) - EPSILON
    if table.level[agv] - _energy(problem, agv, table.agv_station[agv], pickup, dropoff) < keep:
        _charge(problem, table, operation, agv, _best_charger(problem, table, agv, pickup, dropoff), pickup)
    table.level[agv] -= _energy(problem, agv, table.agv_station[agv], pickup, dropoff)
    table.stranded[operation] = table.level[agv] < keep
    table.totals[1] += table.stranded[operation]


@helper
def in_range(problem: Problem, table: Timetable, agv: int, pickup: int, dropoff: int) -> bool:
    """The AGV can make this trip next and then reach a charger, if need be after a full charge."""
    spare = EPSILON - _level_to_keep(problem, agv, dropoff)
    if pickup == dropoff or _energy(problem, agv, table.agv_station[agv], pickup, dropoff) <= table.level[agv] + spare:
        return True
    return _energy(problem, agv, _best_charger(problem, table, agv, pickup, dropoff), pickup, dropoff) <= 100 + spare


@inline
def _best_charger(problem: Problem, table: Timetable, agv: int, pickup: int, dropoff: int) -> int:
    """The least detour among the chargers in reach, preferring those from which the trip can be made."""
    here, best, least = table.agv_station[agv], problem.chargers[0], np.inf
    spare = table.level[agv] - problem.battery[agv, RESERVE] + EPSILON
    for charger in problem.chargers:
        leg = problem.empty[here, charger]
        detour = leg + problem.empty[charger, pickup]
        if _energy(problem, agv, charger, pickup, dropoff) + _level_to_keep(problem, agv, dropoff) > 100 + EPSILON:
            detour += STRANDED
        if detour < least and (leg <= problem.to_charger[here] or leg * problem.battery[agv, DRAIN] <= spare):
            best, least = charger, detour
    return best


@inline
def _charge(problem: Problem, table: Timetable, operation: int, agv: int, charger: int, pickup: int) -> None:
    leg, drain = problem.empty[table.agv_station[agv], charger], problem.battery[agv, DRAIN]
    arriving = max(0.0, table.level[agv] - drain * leg)
    # A whole percent more than needed: a fleet reports levels coarsely, and a shortfall would cost another visit.
    wanted = np.ceil(table.energy_left[operation] + drain * problem.empty[charger, pickup]) + 1
    level = max(arriving, min(100.0, wanted))
    start = table.agv_free[agv] + leg
    end = start + (level - arriving) / problem.battery[agv, CHARGE_RATE]
    table.charger[operation] = charger
    table.charge[operation, DEPART], table.charge[operation, START] = table.agv_free[agv], start
    table.charge[operation, END], table.charge[operation, LEVEL_AFTER] = end, level
    table.agv_free[agv], table.agv_station[agv], table.level[agv] = end, charger, level
    table.totals[0] += leg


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
