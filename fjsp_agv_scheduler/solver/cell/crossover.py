"""Recombination. A child is only a priority list, which the dispatch rule makes into a plan with no deadlock."""

import numpy as np

from ..problem import UNSET, Flags, Ints
from .dispatch import dispatch
from .draft import wishes_for
from .problem import Cell, Genes


def splice_in_time(cell: Cell, early: Genes, late: Genes, rng: np.random.Generator) -> Genes:
    """The jobs that one parent begins first, as it has them, and then the rest as the other has them."""
    job = cell.problem.job[cell.operation[early.order >> 1]]
    first = np.zeros(len(cell.stop), bool)
    first[job[: rng.integers(len(job))]] = True
    rest = late.order[~first[cell.problem.job[cell.operation[late.order >> 1]]]]
    return _child(cell, np.concatenate([early.order[first[job]], rest]), first, early, late)


def exchange_jobs(cell: Cell, host: Genes, donor: Genes, rng: np.random.Generator) -> Genes:
    """Some jobs come whole from the donor, and keep their relative positions in its order."""
    given = rng.random(len(cell.stop)) < rng.random() / 2
    orders, positions = [], []
    for parent, chosen in ((donor, given), (host, ~given)):
        taken = np.flatnonzero(chosen[cell.problem.job[cell.operation[parent.order >> 1]]])
        orders.append(parent.order[taken])
        positions.append(taken / len(parent.order))
    order = np.concatenate(orders)[np.argsort(np.concatenate(positions), kind="stable")]
    return _child(cell, order, given, donor, host)


def _child(cell: Cell, order: Ints, from_one: Flags, one: Genes, other: Genes) -> Genes:
    wishes, by_operation = wishes_for(cell, order), from_one[cell.problem.job]
    wishes.machine[:] = np.where(by_operation, one.machine, other.machine)
    wishes.store[:] = np.where(by_operation, one.store, other.store)
    wishes.agv[:] = np.where(by_operation[cell.operation], one.agv, other.agv)
    child = dispatch(cell, wishes)
    # The depot is the way out of a situation's deadlock, and not of one that crossing has made.
    to_depot = (child.store != UNSET) & (child.store != wishes.store) & ~np.isin(child.store, cell.stores)
    return other if to_depot.any() else child
