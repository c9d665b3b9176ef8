"""The table of algorithms: where each one's search is, and which features of a shop it models."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass

from ..model.base import InputError
from ..model.features import Feature, require_support
from ..model.shop import Shop
from ..model.situation import Situation
from .budget import Budget
from .engines import DECODED, DECODED_IN_CELLS, Engine
from .gaivns import timing
from .milp import limits
from .problem import Chromosome, Problem

Search = Callable[[Problem, Budget, Chromosome | None, int, int], Chromosome]
"""Takes the problem, the budget, a warm start, the seed and the number of threads."""


@dataclass(frozen=True)
class Algorithm:
    supports: frozenset[Feature]
    """A shop with any other feature is refused."""
    entry: str
    """Its `Search`, as module:function. It is imported on first use, so that only its own kernels are loaded."""
    default_seconds: float | None = None
    """The time limit where the caller sets no limit. None for those that end by themselves."""
    cell_entry: str = ""
    """Its search in the engine for cells, if it supports their features."""

    def search(self, engine: Engine = Engine.PLAIN) -> Search:
        """Import the algorithm's search. That for cells takes and gives the cell's own arrays and genes."""
        module, name = (self.entry if engine is Engine.PLAIN else self.cell_entry).split(":")
        search: Search = getattr(importlib.import_module(module, __package__), name)
        return search


_GAIVNS = ".gaivns.search:search"
_CELLS = DECODED_IN_CELLS - DECODED
ALGORITHMS = {
    "gaivns": Algorithm(timing.SUPPORTS | _CELLS, _GAIVNS, default_seconds=5.0, cell_entry=".cell.search:search"),
    "gaivns-paper": Algorithm(DECODED, ".baselines.gaivns_paper:search"),
    "ga": Algorithm(DECODED, ".baselines.ga:search"),
    "iga": Algorithm(DECODED, ".baselines.iga:search"),
    "lahc": Algorithm(DECODED, ".baselines.lahc:search"),
    "milp": Algorithm(limits.SUPPORTS, _GAIVNS, default_seconds=60.0),  # the search gives HiGHS its first plan
    "dispatch": Algorithm(DECODED_IN_CELLS, ".baselines.rule:search", cell_entry=".cell.dispatch:search"),
}


def algorithm_named(name: str) -> Algorithm:
    """Raises `InputError` for a name that is not in the table."""
    if name not in ALGORITHMS:
        raise InputError(f"unknown algorithm {name!r}; choose from {', '.join(ALGORITHMS)}")
    return ALGORITHMS[name]


def require_plannable(name: str, shop: Shop, situation: Situation | None = None) -> None:
    """Raises `InputError`, with the cause, where the algorithm cannot plan this shop from this situation."""
    require_support(name, algorithm_named(name).supports, shop, situation)
    if name == "milp":
        if situation is not None and situation != Situation.at_start(shop):
            raise InputError("milp plans only from time zero; every other algorithm starts from any situation")
        limits.refuse_unsupported(shop)
