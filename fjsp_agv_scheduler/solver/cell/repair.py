"""From an earlier plan to valid genes for a new situation."""

import numpy as np

from ...model.plan import Plan
from ..problem import UNSET
from .decode import evaluate
from .dispatch import dispatch
from .draft import Wishes
from .encoding import CellEncoding
from .problem import Cell, Genes
from .state import new_state
from .translate import from_plan


def repaired(encoding: CellEncoding, plan: Plan) -> Genes:
    """Keep the plan's sequence, machines, AGVs and detours as far as they work. The dispatch rule chooses the rest."""
    cell, earlier = encoding.cell, from_plan(encoding, plan)
    drafts = [dispatch(cell, wishes) for wishes in _with_new_jobs(cell, earlier.wishes)]
    if cell.docks.any():
        # A trip that is timed as early as possible can take a dock from one that the plan let go first.
        drafts = [genes._replace(not_before=earlier.handled) for genes in drafts] + drafts
    if len(drafts) == 1:
        return drafts[0]
    state = new_state(cell)
    return min(drafts, key=lambda genes: (evaluate(cell, genes, state)[:2], round(state.table.part_ready.sum(), 6)))


def _with_new_jobs(cell: Cell, wishes: Wishes) -> list[Wishes]:
    """New jobs either enter after all the plan's own, or spread evenly between them and with the right of way."""
    problem = cell.problem
    first = wishes.rank[2 * problem.first_operation[:-1]]
    outside = np.diff(cell.first_place)[problem.part_station] == 0
    new = np.flatnonzero((first == UNSET) & outside & (2 * problem.first_operation[:-1] < cell.stop))
    if not len(new) or not len(wishes.order):
        return [wishes]
    last_entry = wishes.time[first.max(initial=0)]
    after, between, haste = np.zeros((3, len(first)))
    after[new], haste[new] = last_entry, cell.patience
    between[new[np.argsort(problem.due[new], kind="stable")]] = np.linspace(0, last_entry, len(new), endpoint=False)
    return [wishes._replace(entry=after), wishes._replace(entry=between, haste=haste)]
