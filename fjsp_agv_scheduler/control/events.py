"""What goes into the controller and what comes out. All of it is immutable, and times are in the shop's unit."""

from dataclasses import dataclass
from enum import Enum

from ..model.base import InputError
from ..model.plan import Charge, Operation, Outage, Plan, Transport
from ..model.shop import Job, Shop
from ..model.signals import AgvReport, Level, MachinePlan, MachineReport, Result, StationReport, TransportPlan
from ..model.situation import Situation


class Refused(InputError):
    """A request was turned down, and nothing has changed. The message is meant for whoever made it."""


class Duplicate(Refused):
    """What is asked for has been done already, so a caller who lost the first answer need not worry."""


class TryLater(Refused):
    """The same request may succeed later."""


@dataclass(frozen=True)
class Tick:
    """Time has passed."""


@dataclass(frozen=True)
class Optimised:
    """The answer to `Optimise`. It may come late."""

    request: int
    plan: Plan


@dataclass(frozen=True)
class OptimiseFailed:
    """The solver died, hung or raised. The repaired plan stands."""

    request: int
    reason: str


@dataclass(frozen=True)
class SubmitJobs:
    """New orders. All are accepted, or none."""

    jobs: tuple[Job, ...]


@dataclass(frozen=True)
class CancelJob:
    job: str


@dataclass(frozen=True)
class Reschedule:
    reason: str = "a request"


@dataclass(frozen=True)
class LocatePart:
    """An operator's word: the part lies at `station` and needs `step` next. None keeps what is believed.

    This lifts any hold. One past the last step means that all steps are done.
    """

    job: str
    station: str | None = None
    step: int | None = None


@dataclass(frozen=True)
class RedoStep:
    """An operator's word on a held job: its current step is still to be done."""

    job: str


@dataclass(frozen=True)
class ScrapJob:
    job: str


@dataclass(frozen=True)
class EndTransport:
    """An operator's word, where the fleet gives none: this released transport is over and will never run again.

    DONE puts the part at the dropoff. Otherwise it is at the pickup if it was never loaded, and else it is held.
    """

    transport: str
    result: Result = Result.CANCELLED


@dataclass(frozen=True)
class RemovePart:
    """An operator's word: the part of this cancelled or scrapped job is gone, so its place is free."""

    job: str


class Work(str, Enum):
    STARTED = "started"
    FINISHED = "finished"
    ABORTED = "aborted"


@dataclass(frozen=True)
class ReportWork:
    """A person's word on an operation at a manual station. With no job, it is about the one in work or next in turn."""

    machine: str
    work: Work
    job: str | None = None


Report = MachineReport | StationReport | AgvReport | Tick | Optimised | OptimiseFailed
"""These are never refused."""
Request = (
    SubmitJobs | CancelJob | Reschedule | LocatePart | RedoStep | ScrapJob | EndTransport | RemovePart | ReportWork
)
"""These may raise `Refused`."""
Event = Report | Request


@dataclass(frozen=True)
class Optimise:
    """Please solve this, and answer with `Optimised` or `OptimiseFailed`. It replaces any earlier request."""

    request: int
    shop: Shop
    situation: Situation
    warm_start: Plan
    seconds: float
    """Real time to spend."""
    first: bool = False
    """The start of a run: nothing is released until the answer comes."""


class Topic(str, Enum):
    MACHINE = "machine"
    AGV = "agv"
    JOB = "job"
    PLAN = "plan"
    PROGRESS = "progress"
    """Each operation and transport as it starts or ends: too many for a normal log."""


@dataclass(frozen=True)
class Notice:
    """One sentence for a log or a narration."""

    time: float
    level: Level
    topic: Topic
    text: str


class Ending(str, Enum):
    FINISHED = "finished"
    CANCELLED = "cancelled"
    SCRAPPED = "scrapped"


@dataclass(frozen=True)
class JobEnded:
    """Comes exactly once for each accepted job."""

    job: str
    ending: Ending
    time: float


@dataclass(frozen=True)
class Observed:
    """A row of history, for the journal: a job that was accepted, or something that has ended."""

    row: Job | Operation | Transport | Charge | Outage


Command = TransportPlan | MachinePlan | Optimise | Notice | JobEnded | Observed
