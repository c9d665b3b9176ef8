"""The arithmetic of the studies."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean

from ..model.objective import Objective

SIGNIFICANT = 0.05


def rpi(value: float, best: float) -> float:
    """The paper's equation (20): the relative percentage increase over the best value."""
    return 100 * (value - best) / best if best else 0.0


def paired_rpi(runs: Mapping[str, Sequence[float]]) -> dict[str, float]:
    """Table 7's mean RPI, where each run is set against the best of the algorithms' runs of that number."""
    best = [min(run) for run in zip(*runs.values(), strict=True)]
    return {name: fmean(map(rpi, values, best)) for name, values in runs.items()}


def gain(before: float, after: float) -> float:
    """The percentage that a change takes off."""
    return 100 * (1 - after / before) if before else 0.0


def gain_per_agv(before: float, after: float, added: int) -> float:
    """The percentage that each of `added` AGVs takes off, if each takes off the same."""
    return 100 * (1 - (after / before) ** (1 / added)) if before else 0.0


def p_values(reference: Sequence[Objective], others: Sequence[Sequence[Objective]]) -> list[float]:
    """Two-sided Mann-Whitney U tests of each sample against `reference`, with Holm's correction."""
    return holm([_mann_whitney(reference, sample) for sample in others])


def least_p_value(runs: int, tests: int) -> float:
    """About the best that `p_values` can give: each of these many runs beats each of the reference's."""
    return min(1.0, tests * 2 / math.comb(2 * runs, runs))


def holm(values: Sequence[float]) -> list[float]:
    """The p-values of several tests, raised by Holm's method to allow for their number."""
    adjusted, highest = [0.0] * len(values), 0.0
    for rank, index in enumerate(sorted(range(len(values)), key=values.__getitem__)):
        adjusted[index] = highest = min(1.0, max(highest, values[index] * (len(values) - rank)))
    return adjusted


def _mann_whitney(first: Sequence[Objective], second: Sequence[Objective]) -> float:
    from scipy.stats import mannwhitneyu

    # The test needs only an order, so it can judge tardiness and makespan together.
    rank = {score: index for index, score in enumerate(sorted({*first, *second}))}
    if len(rank) == 1:
        return 1.0
    return float(mannwhitneyu([rank[score] for score in first], [rank[score] for score in second]).pvalue)
