"""`iga`: the improved genetic algorithm of Meng et al., Sensors 23(8), 2023, with its check of diversity."""

import numpy as np

from ..budget import Budget
from ..decode import MAKESPAN
from ..jit import helper, kernel
from ..problem import Chromosome, Flags, Floats, Ints, Problem
from .evolution import Parameters, offspring
from .genes import MS, OS
from .trial import Population, Trial

PUBLISHED = Parameters(generations=200, population=200, crossover=0.8, mutation=(0.1, 0.1))
_CHECK_EVERY = 5
"""Generations."""
_NEAR_COPY = 0.8
"""The share of equal genes from which two individuals of one makespan count as the same."""


def search(
    problem: Problem,
    budget: Budget,
    start: Chromosome | None,
    seed: int,
    threads: int,
    parameters: Parameters = PUBLISHED,
) -> Chromosome:
    trial = Trial(problem, budget, start, seed, agv_genes=False)
    population = trial.newcomers(parameters.population, with_start=True)
    for generation in trial.generations(parameters.generations):
        children = offspring(trial, population, (OS, MS), parameters.crossover, parameters.mean_mutation, pox=True)
        population = population[:1] + children
        if generation % _CHECK_EVERY == 0:
            population = diversified(trial, population)
    return trial.result()


def diversified(trial: Trial, population: Population) -> Population:
    """Random individuals replace those that nearly copy a better one."""
    copies = np.zeros(len(population), bool)
    _find_copies(population.genes, population.scores, copies)
    return population[~copies] + trial.newcomers(int(copies.sum()))


@kernel
def _find_copies(genes: Ints, scores: Floats, copies: Flags) -> None:
    for index in range(len(genes)):
        other = index - 1
        while other >= 0 and scores[other, MAKESPAN] == scores[index, MAKESPAN] and not copies[index]:
            copies[index] = not copies[other] and _likeness(genes[index], genes[other]) >= _NEAR_COPY
            other -= 1


@helper
def _likeness(a: Ints, b: Ints) -> float:
    equal = 0
    for layer in (OS, MS):
        for index in range(a.shape[1]):
            equal += a[layer, index] == b[layer, index]
    return equal / (2 * a.shape[1])
