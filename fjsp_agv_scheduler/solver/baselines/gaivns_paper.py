"""`gaivns-paper`: the algorithm as published, with its global, local and co-evolution layers (section 2)."""

import numpy as np

from ..budget import Budget
from ..problem import Chromosome, Floats, Problem
from .evolution import Parameters, crossed, offspring
from .genes import LAYERS
from .neighbourhoods import Descent, descend, new_descent
from .trial import Population, Trial

PUBLISHED = Parameters()
_EXCHANGE_EVERY = 10
"""Generations between two exchanges among the sub-populations."""
_MIGRANT_SHARE = 0.1
"""Of a sub-population, for each of the other two."""


def search(
    problem: Problem,
    budget: Budget,
    start: Chromosome | None,
    seed: int,
    threads: int,
    parameters: Parameters = PUBLISHED,
) -> Chromosome:
    """One sub-population for each of OS, MS and AS. Each holds whole plans, and mutates and exports its own layer."""
    trial, descent = Trial(problem, budget, start, seed, agv_genes=True), new_descent(problem)
    populations = [trial.newcomers(parameters.population, with_start=True) for _ in LAYERS]
    for generation in trial.generations(parameters.generations):
        for layer, weight in zip(LAYERS, _bottleneck_weights(descent), strict=True):
            parents = populations[layer]
            children = offspring(trial, parents, [layer], parameters.crossover, parameters.mutation_at(weight))
            _improve(trial, children, descent)
            populations[layer] = parents[:1] + children
        if generation % _EXCHANGE_EVERY == 0:
            populations = [_with_migrants(trial, populations, layer) for layer in LAYERS]
    return trial.result()


def _improve(trial: Trial, children: Population, descent: Descent) -> None:
    """The local layer: children in random order descend, until it has evaluated as many candidates as there are."""
    left = len(children)
    for index in trial.generator.permutation(len(children)):
        if not (allowed := min(left, trial.allowance())):
            return
        genes, score = children.genes[index], children.scores[index]
        spent = descend(trial.problem, genes, score, allowed, descent, trial.scratch, trial.rng)
        trial.record(spent, genes, score)
        left -= spent


def _bottleneck_weights(descent: Descent) -> Floats:
    """By layer, from 0 to 1: its part of the latest critical path, against that of the layer most to blame."""
    blame = descent.outline.blame
    return blame / blame.max() if blame.any() else blame


def _with_migrants(trial: Trial, populations: list[Population], layer: int) -> Population:
    """The worst make way for the best of the other sub-populations, and for crosses of those with the local best."""
    hosts = populations[layer]
    count = max(1, round(_MIGRANT_SHARE * len(hosts)))
    for donor in LAYERS:
        if donor != layer:
            best, guest = hosts[np.zeros(count, int)], populations[donor][np.zeros(count, int)]
            migrants = guest[:1] + trial.evaluated(crossed(trial, best.genes, guest.genes, [donor], 1.0))
            hosts = (hosts[: max(1, len(hosts) - len(migrants))] + migrants)[: len(hosts)]
    return hosts
