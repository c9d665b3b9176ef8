"""The name of the run, and the counters that must go on counting after a restart."""

from dataclasses import dataclass


@dataclass
class Run:
    id: str
    started: bool = False
    """The first optimisation is over, so work may be released."""
    revision: int = 0
    requests: int = 0
    """Optimisations asked for so far."""

    def start(self) -> None:
        self.started = True

    def next_revision(self) -> int:
        self.revision += 1
        return self.revision

    def next_request(self) -> int:
        self.requests += 1
        return self.requests
