"""Rows that several studies share."""

from collections.abc import Iterable, Sequence
from statistics import fmean, stdev

from ..model.features import Feature, features_of
from ..model.objective import Objective
from ..model.shop import Shop
from .document import Row, Table
from .trials import Result


def has_due_dates(shop: Shop) -> bool:
    """Whether tardiness belongs in this shop's tables."""
    return Feature.DUE_DATES in features_of(shop)


def mean_score(results: Sequence[Result]) -> Objective:
    """The mean of each part of the trials' scores."""
    return Objective(*map(fmean, zip(*(result.score for result in results), strict=True)))


def summary(shop: Shop, results: Sequence[Result]) -> Row:
    """The columns that describe a group of trials."""
    makespans = [result.makespan for result in results]
    row: Row = {"best": min(makespans), "mean": fmean(makespans), "std dev": stdev(makespans) if results[1:] else None}
    return row | ({"mean tardiness": mean_score(results).tardiness} if has_due_dates(shop) else {})


def every_run(name: str, groups: Iterable[tuple[Row, Sequence[Result]]]) -> Table:
    """Without the seconds, so that the table repeats."""
    rows = [
        group
        | {
            "seed": r.seed,
            "makespan": r.makespan,
            "tardiness": r.tardiness,
            "AGV travel": r.travel,
            "candidates": r.candidates,
        }
        for group, results in groups
        for r in results
    ]
    return Table(f"{name}-runs", "Every run", rows, on_page=False)
