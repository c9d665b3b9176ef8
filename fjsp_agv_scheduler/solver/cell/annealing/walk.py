"""What one thread's search works in: the current plan, and the candidate that a move makes of it."""

from typing import NamedTuple

import numpy as np

from ...gaivns.records import new_record
from ...problem import Flags, Floats, Ints
from ...rng import Rng, below
from ..jit import inline
from ..problem import Cell, Genes, blank_genes
from ..state import Snapshot, State, new_snapshot, new_state
from .parameters import Parameters


class Status:
    """A record of the search's numbers."""

    length: int
    """Of the current order."""
    position: int
    """The cursor. Activities before it are timed and fixed, and moves change those from here on."""
    makespan: float
    cost: float
    """Both of the current plan. Within a sweep they may be estimates."""
    lowest_cost: float
    best_length: int

    size: int
    """The candidate has the window in place of this many activities from the cursor on."""
    new_detour: int
    """An activity that the candidate does first, or UNSET."""
    one_agv: int
    other_agv: int
    """In the candidate these two have swapped all their trips from the cursor on. They are equal if none have."""
    touched: int
    """How many operations have other genes in the candidate."""
    read: int
    written: int
    """Timing the candidate has used up `read` activities of the current order, and done `written`."""
    shift: float
    """By how much the activities after those are taken to move."""


class Scales:
    """A record of the shop's own measures, which the parameters are multiples of."""

    step: float
    resources: int
    """Machines and AGVs."""
    travel: float
    work: float
    tardiness: float
    """What a weight of 1 comes to for each unit of time."""
    rigid_from: float
    """From this time on nothing is tied to the clock, so that a delay shifts the rest of a plan as a whole."""


class Walk(NamedTuple):
    cell: Cell
    parameters: Parameters
    scales: Scales
    status: Status
    rng: Rng
    alike: Flags  # [AGV, AGV]: they have the same speed and may carry the same parts
    # The current plan.
    kept: Genes
    where: Ints  # by activity: its position in the order
    time: Floats  # by activity: when it starts
    effort: Floats  # by activity: what it adds to the cost, beside the makespan
    at_cursor: Snapshot
    # The candidate.
    genes: Genes  # `kept`, but for the touched operations; the two share their order
    touched: Ints
    window: Ints  # the activities from the cursor on, in their new sequence
    key: Floats  # by index in the window: the time by which it is sorted
    deferred: Ints
    done: Ints  # the activities as they were timed
    new_time: Floats  # by index in `done`
    new_effort: Floats
    state: State
    # The best plan so far.
    best: Genes
    record: Floats  # its Score
    spare: State


def new_walk(cell: Cell, scales: Scales, rng: Rng) -> Walk:
    """Its parameters and its plan have still to be set."""
    kept, state = blank_genes(cell), new_state(cell)
    activities, longest = 2 * len(cell.operation), len(kept.order)
    kinds = np.column_stack([cell.speed, cell.may_carry.T])
    return Walk(
        cell=cell,
        parameters=new_record(Parameters),
        scales=scales,
        status=new_record(Status),
        rng=rng,
        alike=np.array([(kinds == kind).all(axis=1) for kind in kinds], bool).reshape(len(kinds), len(kinds)),
        kept=kept,
        where=np.zeros(activities, np.int32),
        time=np.zeros(activities),
        effort=np.zeros(activities),
        at_cursor=new_snapshot(state),
        genes=blank_genes(cell)._replace(order=kept.order),
        touched=np.zeros(3 * longest, np.int32),
        window=np.zeros(longest, np.int32),
        key=np.zeros(longest),
        deferred=np.zeros(longest, np.int32),
        done=np.zeros(longest, np.int32),
        new_time=np.zeros(longest),
        new_effort=np.zeros(longest),
        state=state,
        best=blank_genes(cell),
        record=np.zeros(3),
        spare=new_state(cell),
    )


@inline
def touch(walk: Walk, operation: int) -> None:
    """Call this before changing any gene of the operation, its trip or its detour."""
    walk.touched[walk.status.touched] = operation
    walk.status.touched += 1


@inline
def copy_genes_of(operation: int, source: Genes, target: Genes) -> None:
    detour = len(source.machine) + operation
    target.machine[operation], target.store[operation] = source.machine[operation], source.store[operation]
    target.agv[operation], target.agv[detour] = source.agv[operation], source.agv[detour]


@inline
def count_for(walk: Walk, share: float) -> int:
    """A parameter that is a count for each machine and AGV, as a whole number."""
    return 1 + int(share * walk.scales.resources)


@inline
def nearby(walk: Walk, reach: float) -> int:
    """A random position after the cursor, or the cursor itself at the end of the order."""
    position, left = walk.status.position, walk.status.length - walk.status.position - 1
    return position + min(left, 1) + below(walk.rng, min(left, count_for(walk, reach)))
