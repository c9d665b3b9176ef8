"""The dispatch rule, which is the baseline and also fills the gaps in an outdated plan.

The part that has been ready longest goes to the machine that would finish it first, on the AGV that reaches it first.
"""

import numpy as np

from .decode import (
    Timetable,
    arrival,
    at_pickup,
    in_range,
    new_timetable,
    operation_end,
    reset,
    run_operation,
    run_trip,
)
from .jit import helper, inline, kernel
from .problem import UNSET, Chromosome, Ints, Problem, blank_chromosome, pickup_of


def dispatch(problem: Problem) -> Chromosome:
    """The plan that the rule makes on its own."""
    return completed(problem, blank_chromosome(problem), keep_order=False)


def completed(problem: Problem, chromosome: Chromosome, keep_order: bool) -> Chromosome:
    """Fill the UNSET genes by the rule, and the order too unless it is to be kept."""
    next_activity = 2 * problem.first_operation[:-1]
    _complete(problem, chromosome, keep_order, new_timetable(problem), next_activity)
    return chromosome


@kernel
def _complete(
    problem: Problem, chromosome: Chromosome, keep_order: bool, table: Timetable, next_activity: Ints
) -> None:
    reset(problem, table)
    job = 0
    for position in range(len(chromosome.order)):
        if keep_order:
            job = problem.job[chromosome.order[position] >> 1]
        elif not next_activity[job] & 1:  # an operation follows its trip at once
            job = _ready_longest(problem, table, next_activity)
        activity = chromosome.order[position] = next_activity[job]
        next_activity[job] += 1
        if activity & 1:
            run_operation(problem, chromosome, table, activity >> 1)
        else:
            fill_genes(problem, chromosome, table, activity >> 1)
            if len(problem.chargers):
                _keep_in_range(problem, chromosome, table, activity >> 1)
            run_trip(problem, chromosome, table, activity >> 1)


@helper
def _ready_longest(problem: Problem, table: Timetable, next_activity: Ints) -> int:
    best, earliest = 0, np.inf
    for job in range(len(next_activity)):
        if table.part_ready[job] < earliest and next_activity[job] < 2 * problem.first_operation[job + 1]:
            best, earliest = job, table.part_ready[job]
    return best


@helper
def _keep_in_range(problem: Problem, chromosome: Chromosome, table: Timetable, operation: int) -> None:
    """Replace a trip that would strand its AGV by the one in range that gets the operation done first, if any."""
    pickup, ready = pickup_of(problem, chromosome.machine, operation), table.part_ready[problem.job[operation]]
    if in_range(problem, table, chromosome.agv[operation], pickup, problem.station[chromosome.machine[operation]]):
        return
    soonest = np.inf
    for option in range(problem.options[operation], problem.options[operation + 1]):
        dropoff = problem.station[option]
        for agv in range(len(problem.agv_free)):
            reached = at_pickup(problem, table.agv_free[agv], table.agv_station[agv], pickup)
            end = operation_end(problem, table, operation, option, arrival(problem, ready, reached, pickup, dropoff))
            if end < soonest and in_range(problem, table, agv, pickup, dropoff):
                chromosome.machine[operation], chromosome.agv[operation], soonest = option, agv, end


@inline
def fill_genes(problem: Problem, chromosome: Chromosome, table: Timetable, operation: int) -> None:
    pickup, ready = pickup_of(problem, chromosome.machine, operation), table.part_ready[problem.job[operation]]
    given, reached = chromosome.agv[operation], np.inf
    chromosome.agv[operation] = 0
    for agv in range(len(problem.agv_free)):
        there = at_pickup(problem, table.agv_free[agv], table.agv_station[agv], pickup)
        if there < reached and (given == UNSET or given == agv):  # noqa: SIM109
            chromosome.agv[operation], reached = agv, there
    if chromosome.machine[operation] != UNSET:
        return
    soonest = np.inf
    for option in range(problem.options[operation], problem.options[operation + 1]):
        arrived = arrival(problem, ready, reached, pickup, problem.station[option])
        end = operation_end(problem, table, operation, option, arrived)
        if end < soonest:
            chromosome.machine[operation], soonest = option, end
