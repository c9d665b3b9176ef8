"""One thread's tabu search, as the genetic layer calls it."""

import numpy as np

from ....model.objective import Objective
from ...problem import Chromosome, Floats, Problem, copied
from ...rng import Rng
from ..genetic.individual import WORST, Individual
from ..genetic.pacing import CHUNK, Pacer
from ..tables import DIGITS, Tables
from .chains import load, new_chains
from .steps import take_steps

_OPERATIONS_AN_ITERATION = 80
"""Timing this many operations takes about as long as one move of the annealing."""


def iterations_a_step(operations: int) -> int:
    """A tabu step times the whole plan, so it counts for as many annealing moves as would fit in that time."""
    return 1 + operations // _OPERATIONS_AN_ITERATION


class TabuSearcher:
    def __init__(self, problem: Problem, tables: Tables, rng: Rng, pacer: Pacer) -> None:
        self._chains, self._pacer = new_chains(problem, tables, rng), pacer

    def improve(self, genes: Chromosome, iterations: float) -> Individual[Chromosome]:
        """The best relaxed plan near these genes. It has no travel, so its total work breaks ties instead."""
        chains, budget = self._chains, self._pacer.budget
        if budget.interrupted:
            return Individual(genes, genes, WORST)
        best, weight = copied(genes), iterations_a_step(len(genes.machine))
        steps, chunk = 1 + int(iterations / weight), 1 + CHUNK // weight
        load(chains, genes)
        for done in range(0, steps, chunk):
            take_steps(chains, best, min(chunk, steps - done))
            self._pacer.count(weight * min(chunk, steps - done))
            if budget.interrupted:
                break
        objective = Objective(0.0, round(chains.state.best_makespan, DIGITS), travel=chains.state.best_work)
        # Crossover reads the sequence as time, so sort it by the middle of each operation's earliest and latest start.
        middle = (self.starts(best) - chains.links["tail"][: len(best.machine)])[best.order >> 1]
        best = best._replace(order=best.order[np.argsort(middle, kind="stable")])
        return Individual(best, best, objective)

    def starts(self, relaxed: Chromosome) -> Floats:
        """When each operation of a relaxed plan starts."""
        load(self._chains, relaxed)
        return self._chains.links["start"][: len(relaxed.machine)].copy()
