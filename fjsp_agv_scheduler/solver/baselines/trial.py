"""What every baseline needs around its own loop: random numbers, the budget, and the best individual so far."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, takewhile

import numpy as np

from ...model.objective import Objective
from ..budget import Budget
from ..decode import STRANDED, evaluate
from ..dispatch import dispatch
from ..problem import UNSET, Chromosome, Floats, Ints, Problem
from ..rng import new_rng
from .genes import AS, FIELDS, evaluate_all, genes_of, new_scratch, random_genes

_GENES_PER_CALL = 50_000
"""A kernel decodes at most this many before the budget is asked again: some milliseconds."""


@dataclass(frozen=True)
class Population:
    """Sorted, best first."""

    genes: Ints
    scores: Floats

    @classmethod
    def ranked(cls, genes: Ints, scores: Floats) -> "Population":
        order = np.lexsort(scores.T[::-1])
        return cls(genes[order], scores[order])

    def __len__(self) -> int:
        return len(self.genes)

    def __getitem__(self, which: slice | np.ndarray) -> "Population":
        return Population(self.genes[which], self.scores[which])

    def __add__(self, other: "Population") -> "Population":
        return self.ranked(np.concatenate([self.genes, other.genes]), np.concatenate([self.scores, other.scores]))


class Trial:
    """One run of a baseline. Without `agv_genes`, each trip goes to the AGV that arrives first."""

    def __init__(self, problem: Problem, budget: Budget, start: Chromosome | None, seed: int, agv_genes: bool) -> None:
        self.problem, self.budget, self.agv_genes = problem, budget, agv_genes
        self.rng, self.generator = new_rng(seed), np.random.default_rng(seed % 2**64)
        self.scratch = new_scratch(problem)
        self._start = start
        self._best: Ints | None = None
        self._objective = Objective(*[math.inf] * FIELDS)

    def generations(self, published: int) -> Iterator[int]:
        """Counts from 1. A time limit or a number of iterations takes the place of the published number."""
        numbers = count(1) if self.budget.limited else range(1, published + 1)
        return takewhile(lambda _: not self.budget.exhausted, numbers)

    def allowance(self) -> int:
        """How many candidates the next kernel may evaluate."""
        if self.budget.exhausted:
            return 0
        most = max(2, _GENES_PER_CALL // len(self.problem.job))
        return most if self.budget.iterations is None else min(most, self.budget.iterations - self.budget.spent)

    def newcomers(self, size: int, *, with_start: bool = False) -> Population:
        """Random individuals, and on request the warm start among them."""
        genes = random_genes(self.problem, size, self.generator)
        if with_start and self._start:
            genes[0] = genes_of(self.problem, self._start)
        if not self.agv_genes:
            genes[:, AS] = UNSET
        return self.evaluated(genes)

    def evaluated(self, genes: Ints) -> Population:
        """Those for which the budget has no room come last, with an infinite score."""
        scores, done = np.full((len(genes), FIELDS), np.inf), 0
        while done < len(genes) and (allowed := self.allowance()):
            part = slice(done, min(done + allowed, len(genes)))
            evaluate_all(self.problem, genes[part], scores[part], self.scratch)
            best = done + np.lexsort(scores[part].T[::-1])[0]
            self.record(part.stop - done, genes[best], scores[best])
            done = part.stop
        return Population.ranked(genes, scores)

    def record(self, candidates: int, genes: Ints, score: Floats) -> None:
        """Count evaluated candidates, of which this was the best."""
        if (objective := Objective(*score.tolist())) < self._objective:
            self._best, self._objective = genes.copy(), objective
        self.budget.spend(candidates, self._objective.makespan)

    def result(self) -> Chromosome:
        """Never worse than the warm start. The dispatch rule steps in only where there is no valid plan at all."""
        choices = [self._start] if self._start else []
        if self._best is not None:
            evaluate_all(self.problem, self._best[None], np.empty((1, FIELDS)), self.scratch)
            choices.append(self.scratch.chromosome)
        if self._objective.tardiness >= STRANDED:
            choices.append(dispatch(self.problem))
        return min(choices, key=lambda chromosome: evaluate(self.problem, chromosome, self.scratch.table))
