"""The three ways in which GAIVNS times a candidate plan, what each of them honours, and the choice among them."""

from collections.abc import Callable
from enum import Enum

from ...model.features import Feature
from ..problem import Problem, has_due_dates


class Timing(Enum):
    """The fastest comes first."""

    MACHINES_ONLY = "the tabu search's chains of operations, in which a trip is a plain delay"
    WINDOW = "the annealing's graph, of which a move times only the part that it changes"
    DECODER = "the window as a filter, and then the decoder on the whole plan"


_IN_GRAPHS = frozenset({Feature.SETUPS, Feature.CALENDAR})  # a setup is a gap, and all times are working time
HONOURS = {
    Timing.MACHINES_ONLY: _IN_GRAPHS,
    Timing.WINDOW: _IN_GRAPHS,
    Timing.DECODER: _IN_GRAPHS | {Feature.DUE_DATES, Feature.MAINTENANCE, Feature.BATTERIES},
}
SUPPORTS = HONOURS[Timing.DECODER]

_BINDS: dict[Feature, Callable[[Problem], bool]] = {
    Feature.DUE_DATES: has_due_dates,
    Feature.MAINTENANCE: lambda problem: len(problem.windows) > 0,
    Feature.BATTERIES: lambda problem: len(problem.chargers) > 0,
}
"""Whether a feature bears on the open work. Past maintenance, for one, need not slow the search down."""


def choose_timing(problem: Problem) -> Timing:
    """The fastest timing that is exact for this problem."""
    for timing in Timing:
        ignores_agvs = timing is Timing.MACHINES_ONLY and len(problem.agv_free) > 0
        if not ignores_agvs and not any(_BINDS[feature](problem) for feature in SUPPORTS - HONOURS[timing]):
            break
    return timing
