"""A simulated station: its places, its docks and its sensors."""

import math
from collections.abc import Collection

from ...model.shop import Station
from ...model.signals import StationReport
from ..scenario import Event


class SimulatedStation:
    """Parts are known by their job's name, and AGVs by their own."""

    def __init__(self, name: str, limits: Station, sensors: Collection[str]) -> None:
        self.name, self.sensors = name, sensors
        self._places, self._docks = limits.places or math.inf, limits.docks or math.inf
        self.parts: dict[str, None] = {}
        """In order of arrival. Each is here from the start of its unloading to the end of its loading."""
        self.leaving: set[str] = set()
        """Those of the parts that are being loaded."""
        self.kept_for: set[str] = set()
        """Parts on their way here, in a shop where no AGV may wait loaded."""
        self.foreign_parts = 0
        self.docked: set[str] = set()
        self.troubles: list[Event] = []
        """The closed handovers and lost sensors that are in force."""
        self.refused_deliveries = 0

    @property
    def closed(self) -> bool:
        return any(event.close_handover for event in self.troubles)

    @property
    def can_hand_over(self) -> bool:
        """Whether one more AGV can begin to load or unload."""
        return not self.closed and len(self.docked) < self._docks

    def free_places(self, job: str | None = None) -> float:
        """The places that are neither filled nor kept. One that `job` fills or has kept counts as free."""
        others = len(self.parts) + len(self.kept_for) - (job in self.parts) - (job in self.kept_for)
        return self._places - others - self.foreign_parts

    def is_full_for(self, job: str) -> bool:
        """Whether there is no place for this part, even once the loadings under way have ended."""
        return self.free_places(job) + len(self.leaving) < 1

    def take_in(self, job: str) -> None:
        self.kept_for.discard(job)
        self.leaving.discard(job)
        self.parts[job] = None

    def let_go(self, job: str) -> None:
        """The part neither fills a place here any longer, nor has one kept."""
        self.parts.pop(job, None)
        self.leaving.discard(job)
        self.kept_for.discard(job)

    def report(self) -> StationReport:
        if any(event.lose_sensors for event in self.troubles):
            return StationReport(self.name, lost=True)
        return StationReport(
            self.name,
            filled=len(self.parts) + self.foreign_parts if "filled" in self.sensors else None,
            handover=not self.closed if "handover" in self.sensors else None,
        )
