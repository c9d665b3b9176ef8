"""Dropping the detours that gain nothing. Annealing leaves some behind wherever an AGV has time to spare."""

from collections.abc import Callable, Iterator

import numpy as np

from ..problem import UNSET
from .decode import evaluate
from .dispatch import dispatch
from .draft import Wishes, wishes_for
from .problem import Cell, Genes
from .state import new_state


def without_idle_detours(cell: Cell, genes: Genes, interrupted: Callable[[], bool]) -> Genes:
    """Drop each detour that the plan can do without, at no cost in tardiness or makespan."""
    state = new_state(cell)
    objective, untried = evaluate(cell, genes, state), np.flatnonzero(genes.store != UNSET).tolist()
    while untried and not interrupted():
        for wishes in _direct(cell, genes, untried.pop()):
            direct = dispatch(cell, wishes)
            new = evaluate(cell, direct, state)
            no_worse = (new.tardiness, new.makespan) <= (objective.tardiness, objective.makespan)
            if no_worse and len(direct.order) < len(genes.order):
                genes, objective = direct, new
                untried = [operation for operation in untried if genes.store[operation] != UNSET]
                break
    return genes


def _direct(cell: Cell, genes: Genes, operation: int) -> Iterator[Wishes]:
    """The part goes straight to its machine: when and as it left the store, or when and as it went there."""
    detour = len(genes.machine) + operation
    for made, dropped in ((operation, detour), (detour, operation)):
        if (genes.order == 2 * operation).any() or made == operation:  # a part that is set aside has no second trip
            order = genes.order[genes.order != 2 * dropped]
            order[order == 2 * made] = 2 * operation
            wishes = wishes_for(cell, order)
            wishes.machine[:], wishes.agv[:], wishes.store[:] = genes.machine, genes.agv, genes.store
            wishes.agv[operation] = genes.agv[made]
            yield wishes
