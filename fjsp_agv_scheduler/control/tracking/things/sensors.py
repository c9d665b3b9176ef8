"""What the sensors of one station show, and what control has concluded from them."""

from dataclasses import dataclass

from ....model.signals import StationReport


@dataclass
class Sensors:
    """None of this is in the journal: after a restart, the sensors are read again."""

    report: StationReport
    shut_since: float | None = None
    """Since when a handover has not been allowed, or the sensors could not be read."""
    closed: bool = False
    """It has been shut for so long that plans do without the station."""
    differs_since: float | None = None
    """Since when the count of parts has differed from what control believes."""
    foreign: int = 0
    """Parts that are there, and belong to no job that control knows to be there."""
    missing: int = 0
    """Parts that should be there, and are not."""

    @property
    def shut(self) -> bool:
        return self.report.lost or self.report.handover is False

    @property
    def filled(self) -> int | None:
        return None if self.report.lost else self.report.filled

    def take_report(self, report: StationReport, now: float) -> None:
        self.report = report
        if not self.shut:
            self.shut_since, self.closed = None, False
        elif self.shut_since is None:
            self.shut_since = now

    def close(self) -> None:
        self.closed = True

    def see_difference(self, now: float) -> None:
        if self.differs_since is None:
            self.differs_since = now

    def conclude(self, foreign: int, missing: int) -> None:
        self.differs_since, self.foreign, self.missing = None, foreign, missing
