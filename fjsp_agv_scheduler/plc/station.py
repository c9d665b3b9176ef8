"""What a station's sensors show, across sessions. No I/O."""

from collections.abc import Callable

from ..model.signals import StationReport
from .source import Source
from .tags import StationConfig
from .values import Values, holds, unexpected, whole_number

MAX_COUNT = 1_000_000
"""No station has more places."""


class Station(Source[StationReport]):
    """One tag that cannot be read makes the whole station `lost`, since the rest would be half the truth."""

    def __init__(self, name: str, config: StationConfig, emit: Callable[[StationReport], None]) -> None:
        super().__init__(name, StationReport(name, lost=True), emit)
        self.config = config

    def _read(self, values: Values) -> StationReport:
        places = [holds(values, flag) for flag in self.config.filled]
        conditions = [holds(values, flag) for flag in self.config.handover]
        count = whole_number(values, "count")
        if count is not None and not 0 <= count <= MAX_COUNT:
            raise unexpected("count", count)
        return StationReport(self.name, sum(places) if places else count, all(conditions) if conditions else None)
