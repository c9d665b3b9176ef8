"""Which algorithm and which compiled kernels a running shop needs.

Control may plan with rules that the shop file does not have: a machine that is fed one part at a time has one place,
and an AGV that keeps refusing a product no longer carries it.
"""

import logging
from collections.abc import Callable, Set

from ..control.planning.planner import Repair
from ..model.features import Feature, features_of
from ..model.plan import Plan
from ..model.shop import Shop
from ..model.situation import Situation
from ..solver.algorithms import algorithm_named
from ..solver.api import repair, warm_up
from ..solver.engines import Engine, engine_for

_FOR_EVERY_SHOP = "gaivns"
_log = logging.getLogger(__name__)


class Searches:
    """Chooses the algorithm for each request of a run, and knows which are compiled."""

    def __init__(self, algorithm: str) -> None:
        self._algorithm, self._supports = algorithm, algorithm_named(algorithm).supports
        self._warm: set[tuple[str, Engine]] = set()

    def algorithm_for(self, features: Set[Feature]) -> str:
        """The chosen one, unless it cannot model one of these features."""
        return self._algorithm if features <= self._supports else _FOR_EVERY_SHOP

    def is_warm(self, features: Set[Feature]) -> bool:
        """Whether a search with these features can begin without compiling."""
        return (self.algorithm_for(features), engine_for(features)) in self._warm

    def warm_up(self, features: Set[Feature], shop: Shop) -> None:
        """Compile or load the search for these features, and for the shop's own."""
        algorithm = self.algorithm_for(features)
        if lacking := sorted(feature.value for feature in features - self._supports):
            _log.warning("%s does not model %s, so %s plans for those.", self._algorithm, ", ".join(lacking), algorithm)
        warm_up(algorithm, shop, later=features)
        self._warm.add((algorithm, engine_for(features)))


def expected_features(shop: Shop) -> frozenset[Feature]:
    """The shop's own features, and those that its situations have in the ordinary course of work."""
    asked_for = {Feature.REMOVALS: shop.scrap is not None, Feature.LOADED_AGVS: shop.wait_loaded}
    return features_of(shop) | {feature for feature, asked in asked_for.items() if asked}


def warm_up_repairs(shop: Shop) -> None:
    """Compile or load what repairs need in this shop, since the loop waits for each repair."""
    warm_up("dispatch", shop, later=expected_features(shop))


def repair_without_compiling(shop: Shop, cells_are_compiled: Callable[[], bool]) -> Repair:
    """`repair`, which passes over remembered refusals until the solver's process has compiled the engine for them.

    Few plain shops ever need that engine, so they should wait for it neither at their start nor in mid-run.
    """
    if engine_for(expected_features(shop)) is Engine.CELL:
        return repair

    def repair_now(planned: Shop, situation: Situation, plan: Plan | None) -> Plan:
        if planned.agvs != shop.agvs and not cells_are_compiled():
            planned = planned.with_same_times(agvs=shop.agvs)
        return repair(planned, situation, plan)

    return repair_now
