"""Where every part really is, and the rows that say how it got there."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from ...model.plan import Operation, Transport
from ...model.shop import Job, Shop

EPSILON = 1e-9


@dataclass(frozen=True)
class JobAdded:
    job: Job


@dataclass(frozen=True)
class JobCancelled:
    job: str


@dataclass(frozen=True)
class Verdict:
    """An operator's word on an aborted operation: do it again, or scrap the part."""

    job: str
    redo: bool


@dataclass(eq=False)
class Part:
    job: Job
    station: str
    """Where it is, or where it was picked up."""
    step: int = 1
    """The next step to do."""
    delivered_for: int = 0
    taken: bool = False
    """It is in a machine or on an AGV, or awaits a verdict."""
    dropped: Literal["cancelled", "scrapped"] | None = None

    def time_on(self, machine: str, step: int) -> float | None:
        """How long that step takes there, if it can be done there."""
        return self.job.steps[step - 1].get(machine) if step <= len(self.job.steps) else None


class Parts:
    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self.by_name: dict[str, Part] = {}
        self.unfinished: dict[str, Part] = {}
        self.at: dict[str, dict[str, Part]] = defaultdict(dict)
        """The unfinished parts at each station, in order of arrival."""
        self.operations: list[Operation] = []
        self.transports: list[Transport] = []
        self.steps_ordered = 0
        self._loads: dict[str, tuple[Part, float]] = {}

    def add(self, job: Job) -> None:
        part = Part(job, self._shop.depot)
        self.steps_ordered += len(job.steps)
        self.by_name[job.name] = self.unfinished[job.name] = self.at[part.station][job.name] = part

    def drop(self, name: str, how: Literal["cancelled", "scrapped"]) -> None:
        if part := self.unfinished.pop(name, None):
            part.dropped = how
            self.at[part.station].pop(name, None)

    def is_free(self, part: Part, station: str, now: float) -> bool:
        """Whether the part can be taken at this station. In a shop without transport it is at all of them."""
        here = part.station == station or not self._shop.has_transport
        return here and not part.taken and part.job.release <= now + EPSILON

    def load_of(self, agv: str) -> Part | None:
        return self._loads[agv][0] if agv in self._loads else None

    def pick_up(self, agv: str, part: Part, now: float) -> None:
        part.taken = True
        self.at[part.station].pop(part.job.name, None)
        self._loads[agv] = part, now

    def set_down(self, agv: str, station: str, now: float, depart: float | None, arrive: float | None) -> None:
        part, start = self._loads.pop(agv)
        self.transports.append(
            Transport(
                job=part.job.name,
                step=part.step,
                agv=agv,
                pickup=part.station,
                dropoff=station,
                start=start,
                end=now,
                depart=depart,
                arrive=arrive,
            )
        )
        part.station, part.delivered_for, part.taken = station, part.step, False
        if part.job.name in self.unfinished:
            self.at[station][part.job.name] = part
        self._retire_if_finished(part)

    def end_operation(self, part: Part, row: Operation) -> None:
        self.operations.append(row)
        if not row.aborted:
            part.step, part.taken = part.step + 1, False
            self._retire_if_finished(part)

    def _retire_if_finished(self, part: Part) -> None:
        if part.step > len(part.job.steps) and self._shop.exit in (None, part.station):
            part.dropped = None  # A cancel that came too late to stop anything.
            self.unfinished.pop(part.job.name, None)
            self.at[part.station].pop(part.job.name, None)
