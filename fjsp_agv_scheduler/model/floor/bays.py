"""What traffic control needs of the parking bays: one for each AGV, and none in the way."""

import math
from collections.abc import Collection, Iterable

from ..base import InputError
from .layout import Floor
from .routes import Router


def home_bays(floor: Floor, agvs: Iterable[str]) -> dict[str, str]:
    """Each AGV's own bay. Raises `InputError` where one has none."""
    owners: dict[str, str] = {}
    for agv in agvs:
        if agv not in floor.parking:
            raise InputError(f"floor: {agv!r} has no parking bay; add one under `parking`")
        if (owner := owners.setdefault(floor.parking[agv], agv)) != agv:
            raise InputError(f"floor: {owner!r} and {agv!r} share the parking bay {floor.parking[agv]!r}")
    return {agv: bay for bay, agv in owners.items()}


def require_routes(floor: Floor, router: Router, bays: Collection[str]) -> None:
    """Raises `InputError` unless, with all `bays` taken, an AGV can get to each dock and from there to each bay."""

    def require(start: str, ends: list[str], loaded: bool | None, who: str) -> None:
        for end, seconds in zip(ends, router.seconds(start, ends, loaded), strict=True):
            if math.isinf(seconds):
                raise InputError(
                    f"floor: {who} has no route from {start!r} to {end!r} that keeps out of the parking bays"
                )

    for station, dock in floor.docks.items():
        if dock in bays:
            raise InputError(f"floor: {dock!r} is both a parking bay and the dock of {station!r}")
        require(dock, sorted(bays), None, "an AGV, on lanes open to both empty and loaded ones,")
    docks = sorted(floor.docks.values())
    for start in sorted({*bays, *docks}):
        require(start, docks, False, "an empty AGV")
        require(start, docks, True, "a loaded AGV")
