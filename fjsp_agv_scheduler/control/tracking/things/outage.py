"""A time in which a machine or an AGV is down, or its state is unknown."""

from dataclasses import dataclass

from ...stages import OUTAGE, Move, OutageStage


@dataclass
class Outage:
    since: float
    stage: OutageStage = OutageStage.GRACE
    until: float | None = None
    """When the stage ends."""
    stopped: float | None = None
    """When it was first seen down. Work may go on while it is merely unknown."""
    estimate: float | None = None
    """The plant's own word on when it will be back."""

    def see_down(self, now: float) -> None:
        if self.stopped is None:
            self.stopped = now

    def take_estimate(self, back_at: float | None) -> None:
        self.estimate = back_at

    def wait_until(self, until: float | None) -> None:
        """The stage stays as it is."""
        self.until = until

    def move(self, move: Move, until: float | None = None) -> None:
        self.stage, self.until = OUTAGE.after(self.stage, move), until
