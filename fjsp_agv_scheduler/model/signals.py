"""What passes between the scheduler and a plant. Times are in the shop's unit, counted from the start of the run.

Reports are levels: each tells the whole state of one machine or AGV, so a repeated or lost one does no harm.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Protocol, TypeVar


class MachineState(str, Enum):
    UNKNOWN = "unknown"
    IDLE = "idle"
    SETUP = "setup"
    BUSY = "busy"
    DOWN = "down"


@dataclass(frozen=True)
class OperationRef:
    job: str
    step: int | None = None
    """None where the PLC names only the job."""


@dataclass(frozen=True)
class MachineReport:
    """Every field after `state` is None where the PLC does not tell it."""

    machine: str
    state: MachineState
    current: OperationRef | None = None
    """What it works on, or holds while it is down. A PLC may leave it standing once idle."""
    finished: OperationRef | None = None
    """The last operation that it finished."""
    aborted: bool = False
    """Its latest operation was given up. Stays true until the next one starts."""
    remaining: float | None = None
    repair: float | None = None
    """How much longer the outage is expected to last."""
    aborts: int | None = None
    """A count that changes with each operation that it gives up. Unlike `aborted`, it outlasts the next start."""
    names_finished: bool = field(default=False, compare=False)
    """The PLC has a place for `finished`, so None there means that it has finished nothing."""


@dataclass(frozen=True)
class StationReport:
    """What the sensors of a station show. A field is None where there is no such sensor."""

    station: str
    filled: int | None = None
    """How many of its places hold a part."""
    handover: bool | None = None
    """Whether an AGV may load or unload there."""
    lost: bool = False
    """The sensors cannot be read just now."""


class AgvState(str, Enum):
    UNKNOWN = "unknown"
    AVAILABLE = "available"
    """Idle or at work."""
    DOWN = "down"


class Phase(str, Enum):
    IDLE = "idle"
    TO_PICKUP = "to_pickup"
    """Driving empty, also to a charger."""
    AT_PICKUP = "at_pickup"
    """Waiting for the part."""
    CARRYING = "carrying"
    """From the start of loading to the end of unloading."""
    CHARGING = "charging"


class Result(str, Enum):
    DONE = "done"
    CANCELLED = "cancelled"
    REFUSED = "refused"
    FAILED = "failed"
    """The report's `load` tells whether the part is still on board."""


@dataclass(frozen=True)
class Outcome:
    transport: str
    result: Result
    detail: str = ""


@dataclass(frozen=True)
class AgvReport:
    agv: str
    state: AgvState
    station: str | None = None
    """The last station that it reached."""
    transport: str | None = None
    phase: Phase = Phase.IDLE
    load: str | None = None
    """The job whose part is on board."""
    battery: float | None = None
    """Percent."""
    repair: float | None = None
    outcomes: tuple[Outcome, ...] = ()
    """Its latest ended transports, oldest first, and at least all that the last plan still lists."""


@dataclass(frozen=True)
class TransportOrder:
    """A trip with a part, or with `charge_to` a visit to the charger at `dropoff`, with no job and no pickup."""

    id: str
    """Unique across runs, and made of letters, digits, `-` and `_`."""
    job: str
    step: int
    pickup: str
    dropoff: str
    depart: float
    start: float
    end: float
    part_ready: bool = False
    """The AGV may drive to the pickup before this is true, but not load."""
    released: bool = False
    """The fleet may act on it. From then on only `part_ready`, `place_ready`, `cancel` and the times change."""
    cancel: bool = False
    """Please give it up and report CANCELLED, started or not. Once loading has begun, deliver it instead."""
    charge_to: float | None = None
    on_board: bool = False
    """The AGV still has the part from a failed transport, so it goes straight to the dropoff."""
    product: str = ""
    """What the part is."""
    place_ready: bool = True
    """The AGV may unload. False only under `wait_loaded`, while the part has no place at the dropoff."""


@dataclass(frozen=True)
class TransportPlan:
    """The fleet runs each AGV's released orders in this order, as soon as it can, and each id at most once."""

    run_id: str
    revision: int
    reason: str
    sequences: Mapping[str, tuple[TransportOrder, ...]]


@dataclass(frozen=True)
class OperationOrder:
    job: str
    step: int
    product: str
    start: float
    end: float
    part_ready: bool = False
    """The part is at the machine."""
    released: bool = False
    """The machine's next job: it may set up for it, and start once it is free and the part is ready."""


@dataclass(frozen=True)
class MachinePlan:
    """Each machine's operations that have not started. At most the first is released."""

    run_id: str
    revision: int
    sequences: Mapping[str, tuple[OperationOrder, ...]]


class Level(int, Enum):
    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Health:
    name: str
    level: Level
    message: str


_Plan = TypeVar("_Plan", contravariant=True)
_Report = TypeVar("_Report")


class Link(Protocol[_Plan, _Report]):
    """A connection to one side of the plant. No method waits for the network, and one thread calls them all."""

    def start(self) -> None: ...

    def send(self, plan: _Plan) -> None:
        """Make this the plan that the other side should follow, now or whenever it can be reached."""

    def poll(self) -> list[_Report]:
        """The reports since the last call, in order, without stale ones. Silence turns into an UNKNOWN report."""

    def health(self) -> list[Health]: ...

    def close(self) -> None: ...


Machines = Link[MachinePlan, MachineReport | StationReport]
Fleet = Link[TransportPlan, AgvReport]
