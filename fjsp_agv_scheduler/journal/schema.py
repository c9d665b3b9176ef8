"""What the journal stores, in format version 1. Control may change as it likes; these names and meanings may not.

A new key needs a default. Stages are not stored, since they follow from these facts: see `entries`.
"""

from typing import Literal

from pydantic import BaseModel

from ..model.shop import Job, Shop

Ending = Literal["finished", "cancelled", "scrapped"]
Phase = Literal["idle", "to_pickup", "at_pickup", "carrying", "charging"]


class Header(BaseModel):
    epoch: float
    """The caller's clock, in seconds, at time 0 of the run."""
    shop: Shop


class Totals(BaseModel):
    run_id: str
    now: float
    began: float | None
    started: bool
    revision: int
    requests: int
    accepted: int
    ended: dict[Ending, int]


class Part(BaseModel):
    job: Job
    number: int
    accepted: float
    generation: int
    station: str | None
    """None while it is on an AGV, or lost."""
    arrived: float
    step: int
    machine: str | None
    agv: str | None
    sent_for: int | None
    hold: str | None
    ending: Ending | None
    failures: int
    overtaken: int
    releases: dict[int, int]
    """Transports released so far for each step."""


class Outage(BaseModel):
    since: float
    stage: Literal["grace", "expected", "out"]
    until: float | None
    stopped: float | None
    estimate: float | None


class OperationRef(BaseModel):
    job: str
    step: int | None


class MachineReport(BaseModel):
    machine: str
    state: Literal["unknown", "idle", "setup", "busy", "down"]
    current: OperationRef | None
    finished: OperationRef | None
    aborted: bool
    remaining: float | None
    repair: float | None
    aborts: int | None = None
    names_finished: bool = False


class RunningOperation(BaseModel):
    job: str | None
    step: int
    started: float
    duration: float
    ends: float
    planned: float
    setup: float
    paused: float
    assumed: bool
    rivals: tuple[str, ...]
    unwatched: bool
    interrupted: bool
    unconfirmed: bool
    aborts: int | None = None


class ReleasedOperation(BaseModel):
    job: str
    step: int
    start: float
    planned: float
    ready_at: float | None


class Machine(BaseModel):
    report: MachineReport
    changed: float
    absence: Outage | None
    product: str | None
    heard: bool
    run: RunningOperation | None
    next: ReleasedOperation | None
    setup: float
    setup_ends: float
    last_done: tuple[str, int] | None


class AgvReport(BaseModel):
    agv: str
    state: Literal["unknown", "available", "down"]
    station: str | None
    transport: str | None
    phase: Phase
    load: str | None
    battery: float | None
    repair: float | None
    outcomes: tuple[()] = ()
    """They are acted on at once, and never kept."""


class Errand(BaseModel):
    """A visit to a charger has no job, and the charger as its pickup and dropoff."""

    id: str
    job: str | None
    step: int
    pickup: str
    dropoff: str
    departed: float
    empty: float
    duration: float
    leg_ends: float
    planned: float
    battery_at_pickup: float | None
    battery_at_end: float | None
    charge_to: float | None
    released: bool
    on_board: bool
    phase: Phase
    ready_at: float | None
    loaded_at: float | None
    delivered_at: float | None
    cancelled_at: float | None
    stuck: bool
    """The cancel is overdue."""
    stalled: bool
    """It is cancelled because the fleet did not carry it out."""
    loading: bool = False
    """Loading has begun, but the AGV has not reported the load."""
    has_place: bool = True


class Agv(BaseModel):
    report: AgvReport
    changed: float
    absence: Outage | None
    number: int
    station: str
    battery: float | None
    heard: bool
    order: Errand | None
    stray: str | None
    failures: int
    rests_until: float | None
    coasts_until: float | None
    detoured: bool
    charges: int
    refusals: dict[str, tuple[int, float]] = {}
    """By product: how often it was refused, and until when the AGV is spared it."""


class JobEnded(BaseModel):
    job: str
    ending: Ending
    time: float
