"""The two engines that plans are made and timed in, and the choice between them."""

from collections.abc import Callable, Collection
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

from ..model.features import Feature
from ..model.plan import Plan
from ..model.shop import Shop
from ..model.situation import Situation
from .encoding import Encoding

DECODED = frozenset({Feature.DUE_DATES, Feature.SETUPS, Feature.MAINTENANCE, Feature.CALENDAR, Feature.BATTERIES})
"""What `decode` honours, and with it every algorithm that has all its plans timed there."""
DECODED_IN_CELLS = DECODED | {
    Feature.PLACES,
    Feature.DOCKS,
    Feature.SPEEDS,
    Feature.CARRIES,
    Feature.REMOVALS,
    Feature.LOADED_AGVS,
}
"""What `cell.decode` honours."""


class Engine(Enum):
    PLAIN = "unlimited places and docks, and AGVs that are alike"
    CELL = "any shop, but more slowly"


class Steps(NamedTuple):
    """An engine's way from a shop to a plan. Each engine has arrays and genes of its own types."""

    encode: Callable[[Shop, Situation], Encoding]
    arrays: Callable[[Any], Any]  # of an encoding: what a search works on
    dispatch: Callable[[Any], Any]
    from_plan: Callable[[Any, Plan], Any]
    to_plan: Callable[[Any, Any, str | None], Plan]


def engine_for(features: Collection[Feature]) -> Engine:
    """The faster one that honours these features."""
    return Engine.PLAIN if DECODED.issuperset(features) else Engine.CELL


@cache
def steps_of(engine: Engine) -> Steps:
    """Imports the engine, so that a shop loads only the kernels that it needs."""
    if engine is Engine.PLAIN:
        from . import dispatch, translate

        return Steps(
            Encoding, lambda encoded: encoded.problem, dispatch.dispatch, translate.from_plan, translate.to_plan
        )
    from .cell.dispatch import dispatch as dispatch_cell
    from .cell.encoding import CellEncoding
    from .cell.repair import repaired
    from .cell.translate import to_plan

    return Steps(CellEncoding, lambda encoded: encoded.cell, dispatch_cell, repaired, to_plan)
