"""What machines and AGVs share: each is heard from, goes out, and comes back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ...stages import Move, OutageStage
from .outage import Outage


@dataclass(kw_only=True)
class Resource(ABC):
    changed: float = 0.0
    """When its state last changed. Timeouts count from here."""
    outage: Outage | None = None
    heard: bool = False
    """It has reported in this run."""

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def is_out(self) -> bool:
        return self.outage is not None and self.outage.stage is OutageStage.OUT

    @property
    def past_grace(self) -> bool:
        return self.outage is not None and self.outage.stage is not OutageStage.GRACE

    @property
    def expected_back(self) -> float | None:
        return self.outage.until if self.outage and self.outage.stage is OutageStage.EXPECTED else None

    def hear(self) -> None:
        self.heard = True

    def restart_timeouts(self, now: float) -> None:
        self.changed = now

    def go_out(self, now: float) -> Outage:
        self.changed, self.outage = now, self.outage or Outage(now)
        return self.outage

    def come_back(self) -> None:
        if self.outage:
            self.outage.move(Move.COME_BACK)
        self.outage = None

    def lose_sight(self, now: float) -> None:
        """Trust nothing that it said until it reports again."""
        self.go_out(now)
