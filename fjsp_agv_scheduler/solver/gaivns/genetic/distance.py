"""How much two plans differ: the sum, over the operations, of how far each has moved in its machine's queue."""

from collections.abc import Sequence

import numpy as np

from ...problem import Chromosome, Ints, Problem

FARTHEST = 3
"""One operation adds no more than this to a distance. That is also what a change of machine adds."""


def queue_positions(problem: Problem, plans: Sequence[Chromosome]) -> Ints:
    """By plan and operation, its position in its machine's queue. Positions on different machines are far apart."""
    count = len(problem.job)
    sequences, machines = np.array([plan.order for plan in plans]), np.array([plan.machine for plan in plans])
    operations = (sequences[sequences & 1 > 0] >> 1).reshape(-1, count)
    stations = np.take_along_axis(problem.station[machines], operations, axis=1)
    queued, ranks = stations.argsort(axis=1, kind="stable"), np.arange(count)
    stations = np.take_along_axis(stations, queued, axis=1)
    heads = np.maximum.accumulate(ranks * (np.diff(stations, prepend=-1) > 0), axis=1)
    positions = np.zeros(operations.shape, np.int32)
    in_queue = ranks - heads + stations * (count + FARTHEST)
    np.put_along_axis(positions, np.take_along_axis(operations, queued, axis=1), in_queue, axis=1)
    return positions


def distances(rows: Ints, other: Ints) -> Ints:
    """From each row of positions to `other`."""
    summed: Ints = np.minimum(np.abs(rows - other), FARTHEST).sum(axis=1)
    return summed
