"""Where everything stands when a plan is made. Time zero is only the simplest situation."""

from .base import Frozen, InputError, Name, Percent, Time
from .shop import Shop


class MachineSituation(Frozen):
    free: Time = 0.0
    product: Name | None = None
    """What it is set up for by then."""


class AgvSituation(Frozen):
    station: Name
    free: Time = 0.0
    battery: Percent | None = None
    """Its level by then. The default is the shop file's."""


class PartSituation(Frozen):
    station: Name
    step: int = 1
    """The first step to plan. One past the last step means that only the trip to the exit is left."""
    ready: Time = 0.0
    pinned: bool = False
    """That step stays on the machine where the part is."""
    agv: Name | None = None
    """The part is still on this AGV, which reaches `station` at `ready` and waits there until a place is free."""
    remove_to: Name | None = None
    """The job is cancelled or scrapped. All that is left is one trip, for `step`, to this station."""


class Situation(Frozen):
    """The state once all work that can no longer change is done. What is not listed is left out of the plan."""

    now: Time = 0.0
    machines: dict[Name, MachineSituation]
    agvs: dict[Name, AgvSituation] = {}
    parts: dict[Name, PartSituation]
    filled: dict[Name, tuple[Time | None, ...]] = {}
    """By station, the places that parts outside the plan fill: for each the time when it is free, or None for never."""

    @classmethod
    def at_start(cls, shop: Shop) -> "Situation":
        return cls(
            machines={machine.name: MachineSituation(product=machine.product) for machine in shop.machines},
            agvs={agv.name: AgvSituation(station=agv.start or shop.depot) for agv in shop.agvs},
            parts=dict.fromkeys(shop.job, PartSituation(station=shop.depot)),
        )

    def require_fit(self, shop: Shop) -> None:
        """Raises `InputError` where this cannot be a situation of that shop."""
        stations = set(shop.station_names)
        names = {"machines": shop.machine.keys(), "agvs": shop.agv.keys(), "parts": shop.job.keys(), "filled": stations}
        for field, known in names.items():
            for name in getattr(self, field).keys() - known:
                raise InputError(f"the situation's {field}: unknown name {name!r}")
        located: list[tuple[str, AgvSituation | PartSituation]] = [*self.agvs.items(), *self.parts.items()]
        for name, thing in located:
            if thing.station not in stations:
                raise InputError(f"the situation: {name} is at unknown station {thing.station!r}")
        on_board: dict[str, str] = {}
        for name, part in self.parts.items():
            if not 1 <= part.step <= len(shop.job[name].steps) + 1:
                raise InputError(f"the situation: {name} has no step {part.step}")
            if part.remove_to and (cause := _why_not_removable(shop, part.remove_to)):
                raise InputError(f"the situation: {name} cannot be carried away to {part.remove_to!r}: {cause}")
            if part.agv:
                if cause := self._why_not_on_board(shop, part.agv, part.station, on_board):
                    raise InputError(f"the situation: {name} cannot be on {part.agv!r}: {cause}")
                on_board[part.agv] = name

    def _why_not_on_board(self, shop: Shop, agv: str, station: str, on_board: dict[str, str]) -> str | None:
        if not shop.wait_loaded:
            return "a loaded AGV waits only in a shop with wait_loaded"
        if agv not in self.agvs:
            return "the situation has no such AGV"
        if self.agvs[agv].station != station:
            return f"the part is at {station}, and the AGV at {self.agvs[agv].station}"
        return f"that AGV holds {on_board[agv]}" if agv in on_board else None


def _why_not_removable(shop: Shop, station: str) -> str | None:
    if not shop.has_transport:
        return "the shop has no AGVs"
    if station not in shop.station_names:
        return "there is no such station"
    return "it would fill one of the few places there for good" if station in shop.places else None
