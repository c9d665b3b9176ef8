"""VDA 5050 on the wire. We send strictly and read leniently."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timezone
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, StrictBool, StrictInt, alias_generators

from ...model.floor import Floor
from ..messages import Incoming, quoted
from .config import Vda5050Config

Json = dict[str, Any]
ActionStatus = Literal["WAITING", "INITIALIZING", "RUNNING", "PAUSED", "FINISHED", "FAILED"]
ENDED = ("FINISHED", "FAILED")
REFUSALS = ("validationError", "orderError", "orderUpdateError", "noRouteError")


class _Camel(Incoming):
    model_config = ConfigDict(alias_generator=alias_generators.to_camel)


class NodeState(_Camel):
    node_id: str
    sequence_id: StrictInt
    released: StrictBool


class ActionState(_Camel):
    action_id: str
    action_status: ActionStatus
    result_description: str | None = None


class Reference(_Camel):
    model_config = ConfigDict(coerce_numbers_to_str=True)
    reference_key: str
    reference_value: str


class Error(_Camel):
    error_type: str
    error_level: str
    error_description: str | None = None
    error_references: tuple[Reference, ...] | None = None

    def reference(self, key: str) -> str | None:
        return next((each.reference_value for each in self.error_references or () if each.reference_key == key), None)

    @property
    def text(self) -> str:
        return quoted(": ".join(filter(None, [self.error_type, self.error_description])))


class Battery(_Camel):
    battery_charge: Annotated[float, Field(ge=0, le=100.5, strict=True)]
    charging: StrictBool


class Safety(_Camel):
    e_stop: str
    field_violation: bool = False


class Position(_Camel):
    x: Annotated[float, Field(ge=-1e9, le=1e9)]
    y: Annotated[float, Field(ge=-1e9, le=1e9)]
    map_id: str
    position_initialized: bool


class State(_Camel):
    header_id: int = 0
    timestamp: str = ""
    serial_number: str
    order_id: str
    order_update_id: StrictInt
    last_node_id: str
    last_node_sequence_id: StrictInt
    node_states: tuple[NodeState, ...]
    action_states: tuple[ActionState, ...]
    driving: StrictBool
    battery_state: Battery
    operating_mode: str
    errors: tuple[Error, ...]
    safety_state: Safety
    paused: bool | None = None
    agv_position: Position | None = None
    loads: tuple[Json, ...] | None = None
    """None where the vehicle cannot tell."""

    @property
    def idle(self) -> bool:
        """It would take a new order."""
        return not self.node_states and not self.driving and not self.acting

    @property
    def acting(self) -> bool:
        return any(action.action_status not in ENDED for action in self.action_states)

    @property
    def hindrance(self) -> str:
        """Why it cannot work, if so."""
        if self.safety_state.e_stop != "NONE":
            return "its emergency stop is active"
        if self.operating_mode not in ("AUTOMATIC", "SEMIAUTOMATIC"):
            return f"it is in mode {quoted(self.operating_mode)}"
        if fatal := [error for error in self.errors if error.error_level == "FATAL"]:
            return f"it reports {fatal[0].text}"
        return "it is paused" if self.paused else ""

    def status(self, action_id: str) -> ActionStatus | None:
        return next((action.action_status for action in self.action_states if action.action_id == action_id), None)

    def complaint(self, action_id: str) -> str:
        errors = [error.text for error in self.errors if error.reference("actionId") == action_id]
        results = [each.result_description for each in self.action_states if each.action_id == action_id]
        return next(iter(errors + [quoted(text) for text in results if text]), "")

    def refusal(self, order_id: str) -> str:
        ours = [e for e in self.errors if e.error_type in REFUSALS and e.reference("orderId") in (order_id, None)]
        return ours[-1].text if ours else ""


class Connection(_Camel):
    serial_number: str
    connection_state: Literal["ONLINE", "OFFLINE", "CONNECTIONBROKEN"]


def header(config: Vda5050Config, agv: str, number: int, time: datetime) -> Json:
    manufacturer, serial_number = config.identity(agv)
    return {
        "headerId": number,
        "timestamp": time.astimezone(timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "version": f"{config.protocol_of(agv)}.0",
        "manufacturer": manufacturer,
        "serialNumber": serial_number,
    }


def action(action_id: str, kind: str, parameters: Mapping[str, object], blocking: str = "HARD") -> Json:
    body: Json = {"actionId": action_id, "actionType": kind, "blockingType": blocking}
    if parameters:
        body["actionParameters"] = [{"key": key, "value": value} for key, value in parameters.items()]
    return body


def instant_action(config: Vda5050Config, agv: str, action_id: str, kind: str) -> Json:
    body = action(action_id, kind, {}, "NONE" if kind == "stateRequest" else "HARD")
    if config.protocol_of(agv) == "2.0":
        body["actionName"] = kind  # The schema of 2.0 demands this name, and its text the other.
    return {"actions": [body]} | ({"instantActions": [body]} if config.instant_actions_alias else {})


class OrderWriter:
    """Spells points of the floor as nodes and edges."""

    def __init__(self, config: Vda5050Config, floor: Floor, speeds: Mapping[str, float]) -> None:
        self._config, self._floor, self._speeds = config, floor, speeds
        self._theta = {floor.docks[name]: each.theta for name, each in config.stations.items()}
        empty, loaded = floor.open_lanes(False), floor.open_lanes(True)
        # A base is final, so it may hold a lane that was released before the vehicle's load changed.
        self._lanes = {False: loaded | empty, True: empty | loaded}

    def path(
        self, agv: str, first: int, base: Sequence[str], horizon: Sequence[str], *, loaded: bool, slack: float
    ) -> Json:
        """`first` counts the order's nodes before `base`. The vehicle may be `slack` metres off the order's start."""
        points, lanes = [*base, *horizon], self._lanes[loaded]
        nodes = [
            {
                "nodeId": point,
                "sequenceId": 2 * (first + index),
                "released": index < len(base),
                "nodePosition": self._position(agv, point, None if first + index else slack),
                "actions": [],
            }
            for index, point in enumerate(points)
        ]
        edges = [
            {
                "edgeId": f"{start}-{end}",
                "sequenceId": 2 * (first + index) + 1,
                "released": index + 1 < len(base),
                "startNodeId": start,
                "endNodeId": end,
                "maxSpeed": self._floor.speed_on(lanes.get((start, end)), loaded, self._speeds[agv]),
                "actions": [],
            }
            for index, (start, end) in enumerate(pairwise(points))
        ]
        return {"nodes": nodes, "edges": edges}

    def _position(self, agv: str, point: str, slack: float | None) -> Json:
        x, y = self._floor.points[point]
        deviation = self._config.deviation + (slack or 0.0)
        position = {"x": x, "y": y, "mapId": self._floor.map_id, "allowedDeviationXY": deviation}
        if self._config.protocol_of(agv) == "2.0":
            position["allowedDeviationXy"] = deviation  # Its schema and its text differ here too.
        if not slack and (theta := self._theta.get(point)) is not None:
            position["theta"] = theta
        return position
