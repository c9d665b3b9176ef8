"""What is remembered of each part, machine and AGV. The journal stores these fields, so new ones need defaults."""

from dataclasses import dataclass, field
from enum import Enum

from ..model.shop import Job
from ..model.signals import AgvReport, MachineReport, Phase
from .events import Ending


@dataclass
class Part:
    job: Job
    number: int
    """Its place among all jobs of the run."""
    accepted: float
    generation: int
    """How many jobs had ended when it was accepted."""
    station: str | None
    """None while it is on an AGV, or lost."""
    arrived: float
    step: int = 1
    """The first step that is not finished."""
    machine: str | None = None
    """The machine that works on it."""
    agv: str | None = None
    sent_for: int | None = None
    """The step for which it was brought to its station."""
    hold: str | None = None
    """Why it needs an operator's word."""
    ending: Ending | None = None
    failures: int = 0
    """Refused or failed transports in a row."""
    overtaken: int = 0
    releases: dict[int, int] = field(default_factory=dict)
    """Transports released so far for each step. Ids are made from this."""

    @property
    def name(self) -> str:
        return self.job.name

    @property
    def options(self) -> dict[str, float]:
        """The machines that can do its next step, and their times."""
        return self.job.steps[self.step - 1] if self.step <= len(self.job.steps) else {}

    @property
    def active(self) -> bool:
        return self.hold is None and self.ending is None


class Stage(str, Enum):
    GRACE = "grace"
    """It may be a short jam, so plans act as if it were back now."""
    EXPECTED = "expected"
    """Plans count on it from `until`."""
    OUT = "out"
    """Plans do without it."""


@dataclass
class Absence:
    """A machine or an AGV is down, or its state is unknown."""

    since: float
    stage: Stage = Stage.GRACE
    until: float | None = None
    """When the stage ends."""
    stopped: float | None = None
    """When it was first seen down. Work may go on while it is merely unknown."""
    estimate: float | None = None
    """The plant's own word on when it will be back."""


@dataclass
class Run:
    """An operation that has started. With no job, the machine works on something that is not ours."""

    job: str | None
    step: int
    started: float
    duration: float
    ends: float
    planned: float
    """The end that the plan in force counts on."""
    setup: float = 0.0
    paused: float = 0.0
    """Working time that it stood still."""
    assumed: bool = False
    rivals: tuple[str, ...] = ()
    """The other parts that it could have been."""
    unwatched: bool = False
    """The machine's state was unknown for a while."""
    interrupted: bool = False
    """It stopped unfinished, so an idle machine does not mean that it is done."""
    unconfirmed: bool = False
    """Named by a machine that was down, and never seen running."""
    aborts: int | None = None
    """The machine's count of aborts when it started."""


@dataclass
class Next:
    """The operation that is released to a machine."""

    job: str
    step: int
    start: float
    planned: float
    ready_at: float | None = None
    """When the machine was told that the part is there. From then on plans take the operation as given."""


@dataclass
class MachineTrack:
    report: MachineReport
    changed: float
    """When its state last changed."""
    absence: Absence | None
    product: str | None
    heard: bool = False
    run: Run | None = None
    next: Next | None = None
    setup: float = 0.0
    """The length of the setup since its last operation."""
    setup_ends: float = 0.0
    last_done: tuple[str, int] | None = None

    @property
    def name(self) -> str:
        return self.report.machine


@dataclass
class Order:
    """The head of an AGV's sequence. A visit to a charger has no job, and the charger as pickup and dropoff."""

    id: str
    job: str | None
    step: int
    pickup: str
    dropoff: str
    departed: float
    empty: float
    """The length of the empty leg."""
    duration: float
    """The length of the loaded leg, or of charging."""
    leg_ends: float
    planned: float
    battery_at_pickup: float | None = None
    battery_at_end: float | None = None
    charge_to: float | None = None
    released: bool = True
    """False only for a part still on board, until the AGV may try again."""
    on_board: bool = False
    phase: Phase = Phase.IDLE
    ready_at: float | None = None
    """When the AGV was told that it may load."""
    loaded_at: float | None = None
    """When loading or charging began."""
    delivered_at: float | None = None
    """When the machine at the dropoff showed that it has the part, ahead of the fleet's word."""
    cancelled_at: float | None = None
    stuck: bool = False
    """The cancel is overdue."""
    stalled: bool = False
    """It is cancelled because the fleet did not carry it out."""

    @property
    def loaded(self) -> bool:
        return self.loaded_at is not None

    @property
    def cancelling(self) -> bool:
        return self.cancelled_at is not None and not self.loaded

    @property
    def claims_part(self) -> bool:
        """The AGV has the part, or may take it at any moment."""
        return (self.ready_at is not None or self.loaded) and self.delivered_at is None


@dataclass
class AgvTrack:
    report: AgvReport
    changed: float
    absence: Absence | None
    number: int
    station: str
    battery: float | None
    heard: bool = False
    order: Order | None = None
    stray: str | None = None
    """A load that no order explains."""
    failures: int = 0
    rests_until: float | None = None
    coasts_until: float | None = None
    """It drives the empty leg of an ended order to its end, which is `station`."""
    detoured: bool = False
    """An order fell short since its last delivery, so it is not known when the empty leg began."""
    charges: int = 0
    """Visits to a charger that were released so far."""

    @property
    def name(self) -> str:
        return self.report.agv


@dataclass
class Totals:
    run_id: str
    now: float = 0.0
    began: float | None = None
    """When the controller was first called."""
    started: bool = False
    """The first optimisation is over."""
    revision: int = 0
    requests: int = 0
    accepted: int = 0
    ended: dict[Ending, int] = field(default_factory=lambda: dict.fromkeys(Ending, 0))
