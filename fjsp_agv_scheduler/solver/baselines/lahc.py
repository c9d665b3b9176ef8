"""`lahc`: late acceptance hill climbing, which Homayouni and Fontes (J. Global Optimization 79, 2021) brought here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..budget import Budget
from ..jit import kernel
from ..problem import Chromosome, Floats, Ints, Problem
from ..rng import Rng
from .genes import Scratch, copy_genes, evaluate_genes, get_score, set_score
from .operators import random_neighbour
from .trial import Trial

HISTORY = 1000
"""How many steps back the plan lies that a candidate must beat."""
_LEAST_STEPS = 100_000
"""Of one climb."""
_IDLE_SHARE = 0.02
"""A climb is over once this share of its steps has passed since it last went downhill."""
_CURRENT, _CANDIDATE, _BEST = range(3)
_STEPS, _IDLE = range(2)


class _Climb(NamedTuple):
    genes: Ints  # [_CURRENT to _BEST, layer, gene]
    scores: Floats
    history: Floats
    counts: NDArray[np.int64]


def search(problem: Problem, budget: Budget, start: Chromosome | None, seed: int, threads: int) -> Chromosome:
    trial = Trial(problem, budget, start, seed, agv_genes=False)
    # One climb, or as many as a given budget has room for.
    for number in trial.generations(1):
        first = trial.newcomers(1, with_start=number == 1)
        history = first.scores.repeat(HISTORY, axis=0)
        climb = _Climb(first.genes.repeat(3, axis=0), first.scores.repeat(3, axis=0), history, np.zeros(2, np.int64))
        while not _is_over(climb) and (steps := trial.allowance()):
            _climb(problem, climb, steps, trial.scratch, trial.rng)
            trial.record(steps, climb.genes[_BEST], climb.scores[_BEST])
    return trial.result()


def _is_over(climb: _Climb) -> bool:
    return bool(climb.counts[_STEPS] >= _LEAST_STEPS and climb.counts[_IDLE] >= _IDLE_SHARE * climb.counts[_STEPS])


@kernel
def _climb(problem: Problem, climb: _Climb, steps: int, scratch: Scratch, rng: Rng) -> None:
    """A candidate is taken if it is no worse than the current plan, or beats the one of `HISTORY` steps ago."""
    genes, scores, history, counts = climb
    current = get_score(scores[_CURRENT])
    for _ in range(steps):
        random_neighbour(genes[_CURRENT], genes[_CANDIDATE], problem.options, rng)
        score, past = evaluate_genes(problem, genes[_CANDIDATE], scratch), history[counts[_STEPS] % len(history)]
        counts[_STEPS] += 1
        counts[_IDLE] = 0 if score < current else counts[_IDLE] + 1
        if not current < score or score < get_score(past):
            copy_genes(genes[_CANDIDATE], genes[_CURRENT])
            current = score
        if current < get_score(past):
            set_score(past, current)
        if current < get_score(scores[_BEST]):
            copy_genes(genes[_CURRENT], genes[_BEST])
            set_score(scores[_BEST], current)
    set_score(scores[_CURRENT], current)
