"""`ga`: the paper's genetic algorithm, without its neighbourhoods and its co-evolution."""

from ..budget import Budget
from ..problem import Chromosome, Problem
from .evolution import Parameters, offspring
from .genes import LAYERS
from .trial import Trial

PUBLISHED = Parameters()


def search(
    problem: Problem,
    budget: Budget,
    start: Chromosome | None,
    seed: int,
    threads: int,
    parameters: Parameters = PUBLISHED,
) -> Chromosome:
    trial = Trial(problem, budget, start, seed, agv_genes=True)
    population = trial.newcomers(parameters.population, with_start=True)
    for _ in trial.generations(parameters.generations):
        children = offspring(trial, population, LAYERS, parameters.crossover, parameters.mean_mutation)
        population = population[:1] + children
    return trial.result()
