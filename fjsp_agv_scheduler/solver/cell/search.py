"""The algorithms for cells, called as any search is."""

from ..budget import Budget
from .dispatch import dispatch
from .problem import Cell, Genes


def search(cell: Cell, budget: Budget, start: Genes | None, seed: int, threads: int) -> Genes:
    """The warm start, or without one, the dispatch rule's plan."""
    return start or dispatch(cell)
