"""The paper's encoding: three layers, with one gene per operation in each.

OS holds job numbers, and a job's k-th appearance stands for its k-th operation with the trip that feeds it.
MS and AS are indexed by operation. An AS that is UNSET leaves each trip to the AGV that arrives first.
"""

from typing import NamedTuple

import numpy as np

from ...model.objective import Objective
from ..decode import (
    MAKESPAN,
    TARDINESS,
    TRAVEL,
    Score,
    Timetable,
    decode,
    new_timetable,
    reset,
    run_operation,
    run_trip,
    score_of,
)
from ..dispatch import fill_genes
from ..jit import helper, inline, kernel
from ..problem import UNSET, Chromosome, Floats, Ints, Problem, blank_chromosome

OS, MS, AS = LAYERS = range(3)
FIELDS = len(Objective._fields)
"""A population's scores are an array with the fields of an `Objective` in each row."""


class Scratch(NamedTuple):
    """What `evaluate_genes` works in. Afterwards it holds that individual's chromosome and times."""

    chromosome: Chromosome
    table: Timetable
    next_operation: Ints


def new_scratch(problem: Problem) -> Scratch:
    return Scratch(blank_chromosome(problem), new_timetable(problem), problem.first_operation.copy())


def random_genes(problem: Problem, count: int, generator: np.random.Generator) -> Ints:
    """[individual, layer, gene]."""
    genes = np.empty((count, len(LAYERS), len(problem.job)), np.int32)
    shape = genes[:, OS].shape
    genes[:, OS] = generator.permuted(np.broadcast_to(problem.job, shape), axis=1)
    genes[:, MS] = generator.integers(problem.options[:-1], problem.options[1:], shape)
    genes[:, AS] = generator.integers(max(1, len(problem.agv_free)), size=shape)
    return genes


def genes_of(problem: Problem, chromosome: Chromosome) -> Ints:
    """The nearest genes. Their plan may be longer, as here a machine takes parts in the sequence of their trips."""
    operations = chromosome.order[chromosome.order & 1 == 0] >> 1
    return np.array([problem.job[operations], chromosome.machine, chromosome.agv], np.int32)


@kernel
def evaluate_all(problem: Problem, population: Ints, scores: Floats, scratch: Scratch) -> None:
    for index in range(len(population)):
        set_score(scores[index], evaluate_genes(problem, population[index], scratch))


@helper
def evaluate_genes(problem: Problem, genes: Ints, scratch: Scratch) -> Score:
    chromosome, next_operation = scratch.chromosome, scratch.next_operation
    for job in range(len(next_operation)):
        next_operation[job] = problem.first_operation[job]
    for index in range(genes.shape[1]):
        operation = next_operation[genes[OS, index]]
        next_operation[genes[OS, index]] += 1
        chromosome.order[2 * index], chromosome.order[2 * index + 1] = 2 * operation, 2 * operation + 1
        chromosome.machine[index], chromosome.agv[index] = genes[MS, index], genes[AS, index]
    if genes[AS, 0] == UNSET:
        _send_first_agvs(problem, chromosome, scratch.table)
        if not len(problem.chargers):  # charges depend on the whole route, so they need a second pass
            return score_of(problem, scratch.table)
    return decode(problem, chromosome, scratch.table)


@inline
def _send_first_agvs(problem: Problem, chromosome: Chromosome, table: Timetable) -> None:
    reset(problem, table)
    for index in range(len(chromosome.agv)):
        operation = chromosome.order[2 * index] >> 1
        table.energy_left[operation] = np.inf  # the routes are not known yet, so a charge counts as a full one
        fill_genes(problem, chromosome, table, operation)
        run_trip(problem, chromosome, table, operation)
        run_operation(problem, chromosome, table, operation)


@inline
def copy_genes(source: Ints, target: Ints) -> None:
    for layer in range(source.shape[0]):
        for index in range(source.shape[1]):
            target[layer, index] = source[layer, index]


@inline
def get_score(row: Floats) -> Score:
    return row[TARDINESS], row[MAKESPAN], row[TRAVEL]


@inline
def set_score(row: Floats, score: Score) -> None:
    row[TARDINESS], row[MAKESPAN], row[TRAVEL] = score
