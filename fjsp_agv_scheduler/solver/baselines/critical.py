"""The critical path of the individual that was evaluated last, as the neighbourhoods need it."""

from typing import NamedTuple

import numpy as np

from ..decode import EPSILON, Timetable
from ..jit import inline
from ..problem import UNSET, Chromosome, Flags, Floats, Ints, Problem, needs_agv, pickup_of
from .genes import AS, LAYERS, MS, OS


class Outline(NamedTuple):
    """A schedule by positions in the sequence. It outlives the evaluation of the neighbours."""

    operation: Ints
    machine: Ints
    agv: Ints  # UNSET where there is no trip
    idle_before: Flags  # its machine stood idle before it
    critical: Flags
    path: Ints  # the critical positions; `trace` says how many
    blame: Floats  # by layer: how much of the path is its doing


def new_outline(problem: Problem) -> Outline:
    count = len(problem.job)
    operation, machine, agv, path = np.zeros((4, count), np.int32)
    idle_before, critical = np.zeros((2, count), bool)
    return Outline(operation, machine, agv, idle_before, critical, path, np.zeros(len(LAYERS)))


@inline
def draw_outline(problem: Problem, chromosome: Chromosome, table: Timetable, outline: Outline) -> None:
    free = table.machine_free  # borrowed: the decoder resets it
    for machine in range(len(free)):
        free[machine] = problem.machine_free[machine]
    for position in range(len(outline.operation)):
        operation = outline.operation[position] = chromosome.order[2 * position] >> 1
        machine = outline.machine[position] = problem.station[chromosome.machine[operation]]
        carried = needs_agv(problem, pickup_of(problem, chromosome.machine, operation), machine)
        outline.agv[position] = chromosome.agv[operation] if carried else UNSET
        outline.critical[position] = outline.idle_before[position] = False
        if machine < len(free):
            outline.idle_before[position] = table.start[2 * operation + 1] > free[machine] + EPSILON
            free[machine] = table.end[2 * operation + 1]


@inline
def trace(problem: Problem, table: Timetable, outline: Outline, job: int) -> int:
    """Walk back from the job's end, each time to what was waited for. Returns the number of critical positions.

    Trips are blamed on AS, an operation that kept its machine from another on OS, and other operations on MS.
    """
    for layer in range(len(outline.blame)):
        outline.blame[layer] = 0.0
    operation, machine, agv, length = problem.first_operation[job + 1] - 1, UNSET, UNSET, 0
    for position in range(len(outline.operation) - 1, -1, -1):
        here = outline.operation[position]
        for_agv = agv != UNSET and outline.agv[position] == agv
        if not (here == operation or outline.machine[position] == machine or for_agv):
            continue
        outline.critical[position], outline.path[length] = True, position
        length += 1
        trip, work = 2 * here, 2 * here + 1
        if not for_agv:
            outline.blame[MS if here == operation else OS] += table.end[work] - table.start[work]
        operation = machine = agv = UNSET
        if not for_agv and table.start[work] > table.end[trip] + EPSILON:
            machine = outline.machine[position]
            continue
        outline.blame[AS] += table.end[trip] - table.start[trip]
        ready = problem.part_ready[problem.job[here]] if problem.first[here] else table.end[trip - 1]
        if table.start[trip] > ready + EPSILON:
            agv = outline.agv[position]
            outline.blame[AS] += table.lead[trip]
        elif not problem.first[here]:
            operation = here - 1
    return length


@inline
def worst_job(problem: Problem, table: Timetable) -> int:
    """The job whose lateness weighs most, or else the last to end. Breaks are ignored: this only steers moves."""
    worst, most = 0, (0.0, 0.0)
    for job in range(len(problem.due)):
        end = table.part_ready[job]
        harm = (problem.priority[job] * max(0.0, end - problem.due[job]), end)
        if most < harm:
            worst, most = job, harm
    return worst
