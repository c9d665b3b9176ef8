"""`dispatch`: the dispatch rule, called as a search is."""

from ..budget import Budget
from ..dispatch import dispatch
from ..problem import Chromosome, Problem


def search(problem: Problem, budget: Budget, start: Chromosome | None, seed: int, threads: int) -> Chromosome:
    """The rule's one plan, whatever the budget, the warm start and the seed are."""
    return dispatch(problem)
