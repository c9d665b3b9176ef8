"""RMF's task API: the requests that we make, and what we read in its answers."""

import json
from dataclasses import dataclass
from enum import Enum
from typing import Any, Literal

from pydantic import StrictBool

from ...model.signals import TransportOrder
from ..messages import Incoming, quoted
from .config import RmfConfig

REQUESTER = "fjsp_agv_scheduler"
STOPPED_MODES = {3: "paused", 5: "in an emergency", 8: "in an adapter error"}

Status = Literal[
    "uninitialized", "blocked", "error", "failed", "queued", "standby",
    "underway", "delayed", "skipped", "canceled", "killed", "completed",
]  # fmt: skip
NOT_BEGUN = ("uninitialized", "queued", "standby")


class Kind(str, Enum):
    GO = "go"
    """Drive to a charger, or to a station where the robot may not load or unload yet."""
    PARK = "park"
    """Drive out of the way."""
    DELIVER = "deliver"
    PICK = "pick"
    """Load a part whose next place is not free yet."""
    DROP = "drop"
    """Deliver what is already on board."""

    @property
    def only_drives(self) -> bool:
        """It moves no part, so it is harmless to repeat."""
        return self in (Kind.GO, Kind.PARK)

    @property
    def loads(self) -> bool:
        return self in (Kind.DELIVER, Kind.PICK)


@dataclass(frozen=True)
class RobotState:
    """What we use of `rmf_fleet_msgs/RobotState`."""

    name: str
    task_id: str
    mode: int
    battery: float
    position: tuple[float, float] = (0.0, 0.0)


class Booking(Incoming):
    id: str


class Assignment(Incoming):
    group: str
    name: str


class Event(Incoming):
    name: str = ""
    status: Status | None = None


class TaskPhase(Incoming):
    events: dict[str, Event] | None = None


class TaskState(Incoming):
    booking: Booking
    status: Status | None = None
    assigned_to: Assignment | None = None
    phases: dict[str, TaskPhase] | None = None
    active: int = 0
    pending: tuple[int, ...] = ()

    def event(self, prefix: Literal["Load", "Unload"]) -> Status | None:
        """The status of the hand-over. RMF calls these events "Loaditem" and "Unloaditem"."""
        events = (event for phase in (self.phases or {}).values() for event in (phase.events or {}).values())
        return next((event.status for event in events if event.name.startswith(prefix)), None)


class Envelope(Incoming):
    type: str


class TaskStateUpdate(Incoming):
    data: TaskState


class Error(Incoming):
    category: str = ""
    detail: str = ""


class Response(Incoming):
    success: StrictBool
    errors: tuple[Error, ...] = ()

    @property
    def reason(self) -> str:
        return quoted("; ".join(error.detail or error.category for error in self.errors) or "no reason given")


def task_request(config: RmfConfig, agv: str, order: TransportOrder, kind: Kind) -> str:
    """Asks the robot to load the order's part, to unload it, or both."""

    def transfer(station: str, pickup: bool) -> dict[str, Any]:
        waypoint, handler = config.place(station, pickup=pickup)
        sku = order.product if config.sku == "product" and order.product else order.job
        return {"place": waypoint, "handler": handler, "payload": {"sku": sku, "quantity": 1}}

    transfers = {"pickup": transfer(order.pickup, True), "dropoff": transfer(order.dropoff, False)}
    if kind is Kind.DELIVER:
        return _request(config, agv, "delivery", transfers, order)
    category = "pickup" if kind is Kind.PICK else "dropoff"
    return _request(config, agv, "compose", _composed(category, transfers[category]), order)


def drive_request(config: RmfConfig, agv: str, waypoint: str, order: TransportOrder | None = None) -> str:
    """Asks the robot to go to a waypoint, for an order or to park."""
    return _request(config, agv, "compose", _composed("go_to_place", waypoint), order)


def _composed(category: str, description: object) -> object:
    return {"category": category, "phases": [{"activity": {"category": category, "description": description}}]}


def _request(config: RmfConfig, agv: str, category: str, description: object, order: TransportOrder | None) -> str:
    tags = {"transport": order.id, "product": order.product} if order else {}
    labels = [f"{name}={value}" for name, value in tags.items() if value]
    request = {"category": category, "description": description, "labels": labels, "requester": REQUESTER}
    robot = config.robot(agv)
    return json.dumps({"type": "robot_task_request", "fleet": config.fleet, "robot": robot, "request": request})


def cancel_request(task_id: str) -> str:
    return json.dumps({"type": "cancel_task_request", "task_id": task_id, "labels": [f"app={REQUESTER}"]})
