"""What the controller believes, for people to read. Plain values, with times in the shop's unit."""

from dataclasses import dataclass
from enum import Enum

from ..model.plan import Plan
from ..model.signals import AgvState, Health, MachineState, Phase
from .events import Notice


class PartState(str, Enum):
    QUEUED = "queued"
    """At a station, with its next move in the plan."""
    PROCESSING = "processing"
    CARRIED = "carried"
    WAITING = "waiting"
    """It needs a machine or an AGV that is out, and goes on by itself when that is back."""
    HELD = "held"
    """It needs an operator's word."""
    ENDING = "ending"
    """Cancelled or scrapped, while its operation runs, or its part is still to be carried off."""


@dataclass(frozen=True)
class MachineStatus:
    name: str
    state: MachineState
    job: str | None
    """What it works on, or holds while it is down."""
    step: int | None
    until: float | None
    """When that operation should end."""
    queue: int
    """Planned operations that have not started."""
    down_since: float | None
    back_at: float | None
    """When an outage should end, where there is an estimate."""
    out: bool
    """It is left out of the plan."""


@dataclass(frozen=True)
class AgvStatus:
    name: str
    state: AgvState
    station: str
    phase: Phase
    transport: str | None
    """The id of its released order."""
    job: str | None
    """The job of that order."""
    destination: str | None
    load: str | None
    battery: float | None
    queue: int
    """Planned orders after the released one."""
    down_since: float | None
    back_at: float | None
    out: bool


@dataclass(frozen=True)
class PartStatus:
    job: str
    product: str
    state: PartState
    step: int
    """The first step that is not finished."""
    steps: int
    station: str | None
    agv: str | None
    """With neither a station nor an AGV, its place is unknown."""
    reason: str
    """Why it is waiting, held or ending."""
    due: float | None
    expected_finish: float | None


@dataclass(frozen=True)
class StationStatus:
    name: str
    places: int | None
    docks: int | None
    store: bool
    parts: tuple[str, ...]
    """The jobs whose parts are there."""
    coming: tuple[str, ...]
    """The jobs whose parts are on their way there, or may be loaded at any moment."""
    filled: int | None
    """What its sensors count. None where there are none, or they cannot be read."""
    handover: bool | None


@dataclass(frozen=True)
class Replan:
    time: float
    reason: str
    optimised: bool
    """False for the immediate repair."""
    finish_before: float | None
    finish_after: float
    changes: int
    """Planned transports that got another AGV, pickup or dropoff, and operations that got another machine."""


@dataclass(frozen=True)
class ShopStatus:
    run_id: str
    revision: int
    now: float
    machines: tuple[MachineStatus, ...]
    agvs: tuple[AgvStatus, ...]
    parts: tuple[PartStatus, ...]
    """The open jobs."""
    finished: int
    cancelled: int
    scrapped: int
    expected_finish: float | None
    """Of the work that can go on. None where there is none."""
    optimising: bool
    plan: Plan
    """For a chart: recent history, work under way and the plan in force, with recent and present outages."""
    replans: tuple[Replan, ...]
    """The latest, oldest first."""
    notices: tuple[Notice, ...]
    """The latest, oldest first, without those on progress."""
    health: tuple[Health, ...]
    """For diagnostics: `machines`, `agvs`, `stations`, `jobs`, `progress`, `plan`, and `journal` where there is one."""
    stations: tuple[StationStatus, ...] = ()
    """Those that have limits, are stores, or have sensors."""
