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
from .translate import DECIMALS, from_plan

_WORTH_KEEPING = 1.1
"""A plan whose sequence no longer works gives way to the dispatch rule's once it would be this much longer."""


def repaired(encoding: CellEncoding, plan: Plan) -> Genes:
    """Keep the plan's sequence, machines, AGVs and detours as far as they work. The dispatch rule chooses the rest."""
    cell, earlier, state = encoding.cell, from_plan(encoding, plan), new_state(encoding.cell)

    def rank(genes: Genes) -> tuple[float, float, float]:
        """Of plans that are equally good, the one whose jobs end sooner. The decoder leaves those ends behind."""
        objective = evaluate(cell, genes, state)
        return objective.tardiness, objective.makespan, round(state.table.part_ready.sum(), DECIMALS)

    drafts = [dispatch(cell, wishes) for wishes in _with_new_jobs(cell, earlier.wishes)]
    in_step = any(_keeps_sequence(genes, earlier.wishes) for genes in drafts)
    if cell.docks.any():
        # A trip that is timed as early as possible can take a dock from one that the plan let go first.
        drafts = [genes._replace(not_before=earlier.handled) for genes in drafts] + drafts
    kept = min(drafts, key=rank)
    if in_step:
        return kept
    # With few places, a plan that is out of step can leave room for hardly more than one part at a time.
    fresh = dispatch(cell)
    ours, rule = evaluate(cell, kept, state), evaluate(cell, fresh, state)
    return fresh if rule.tardiness <= ours.tardiness and _WORTH_KEEPING * rule.makespan < ours.makespan else kept


def _keeps_sequence(genes: Genes, wishes: Wishes) -> bool:
    positions = wishes.rank[genes.order]
    return bool((np.diff(positions[positions != UNSET]) > 0).all())


def _with_new_jobs(cell: Cell, wishes: Wishes) -> list[Wishes]:
    """New jobs enter when the plan ends, when its last job has entered, or between its jobs with the right of way."""
    problem = cell.problem
    first = wishes.rank[2 * problem.first_operation[:-1]]
    outside = np.diff(cell.first_place)[problem.part_station] == 0
    new = np.flatnonzero((first == UNSET) & outside & (2 * problem.first_operation[:-1] < cell.stop))
    if not len(new) or not len(wishes.order):
        return [wishes]
    last_entry = wishes.time[first.max(initial=0)]
    at_end, after, between, haste = np.zeros((4, len(first)))
    at_end[new], after[new], haste[new] = wishes.time[-1], last_entry, cell.patience
    between[new[np.argsort(problem.due[new], kind="stable")]] = np.linspace(0, last_entry, len(new), endpoint=False)
    return [wishes._replace(entry=at_end), wishes._replace(entry=after), wishes._replace(entry=between, haste=haste)]
