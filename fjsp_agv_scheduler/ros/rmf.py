"""The DDS side of the Open-RMF adapter. The decisions are in `fleet.rmf`."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..fleet.memory import Memory
from ..fleet.reports import ChangedReports
from ..fleet.rmf.config import RmfConfig
from ..fleet.rmf.core import RmfCore
from ..fleet.rmf.messages import RobotState
from ..fleet.rmf.robot import Record
from ..formats.documents import load_document
from ..model.base import InputError
from ..model.shop import Shop
from ..model.signals import AgvReport, Health, TransportPlan
from .fleet_setup import NodeFleetSetup

try:
    from rmf_fleet_msgs.msg import FleetState
    from rmf_task_msgs.msg import ApiRequest, ApiResponse
    from std_msgs.msg import String
except ImportError as error:
    raise InputError(f"the rmf fleet needs the ROS package {error.name}; source your Open-RMF workspace") from None

TASK_API = QoSProfile(depth=100, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# RMF leaves this topic's reliability to the middleware, and a best-effort reader matches either kind.
FLEET_STATES = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


class RmfFleet:
    """A `Fleet`. Call it from the thread that spins `node`."""

    def __init__(
        self,
        node: Node,
        config: RmfConfig,
        shop: Shop,
        memory: Path | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._node, self._clock = node, clock
        self._memory = Memory(memory, "rmf", Record)
        self._core = RmfCore(config, shop, self._memory.load(), clock())
        self._changes = ChangedReports()
        self._subscriptions: list[Any] = []
        self._publishers: dict[str, Any] = {}
        self._published: set[str] = set()
        self._adapters: set[bytes] = set()
        self._server = None
        if config.websocket:
            from ..fleet.rmf.websocket import UpdateServer

            self._server = UpdateServer(config.websocket)

    def start(self) -> None:
        if self._server:
            self._server.start()
        self._subscriptions = [
            self._node.create_subscription(FleetState, "fleet_states", self._on_fleet_state, FLEET_STATES),
            self._node.create_subscription(ApiResponse, "task_api_responses", self._on_response, TASK_API),
            self._node.create_subscription(String, "task_state_update", self._on_update, TASK_API),
        ]

    def send(self, plan: TransportPlan) -> None:
        self._core.follow(plan)

    def poll(self) -> list[AgvReport]:
        self._read_websocket()
        now = self._clock()
        self._notice_restart()
        self._core.advance(now)
        self._offer(self._core.offers if self._memory.save(self._core.records) else {})
        return self._changes.among(self._core.reports(now))

    def health(self) -> list[Health]:
        server = [self._server.health()] if self._server else []
        return self._core.health(self._clock()) + server + self._memory.health()

    def close(self) -> None:
        self._offer({})
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())
        if self._server:
            self._server.close()
            self._read_websocket()  # RMF will not send these again.
            self._memory.save(self._core.records)

    def _read_websocket(self) -> None:
        for update in self._server.take() if self._server else ():
            self._core.on_update(update, self._clock())

    def _offer(self, offers: dict[str, str]) -> None:
        """RMF hears only transient-local publishers, and a restarted fleet adapter runs again all that they hold.

        So each request has a publisher of its own, which lives until the request is answered.
        """
        for request_id in self._publishers.keys() - offers.keys():
            self._node.destroy_publisher(self._publishers.pop(request_id))
        for request_id in offers.keys() - self._published:
            publisher = self._node.create_publisher(ApiRequest, "task_api_requests", TASK_API)
            publisher.publish(ApiRequest(json_msg=offers[request_id], request_id=request_id))
            self._publishers[request_id] = publisher
        self._published = (self._published & self._core.offers.keys()) | offers.keys()

    def _notice_restart(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._subscriptions[0].topic_name)
        adapters = {bytes(publisher.endpoint_gid) for publisher in publishers}
        if adapters - self._adapters:
            self._core.on_rmf_restart()
            self._adapters |= adapters

    def _on_fleet_state(self, message: FleetState) -> None:
        robots = [
            RobotState(
                each.name, each.task_id, each.mode.mode, each.battery_percent, (each.location.x, each.location.y)
            )
            for each in message.robots
        ]
        self._core.on_fleet_state(message.name, robots, self._clock())

    def _on_response(self, message: ApiResponse) -> None:
        if message.type != ApiResponse.TYPE_ACKNOWLEDGE:
            self._core.on_response(message.request_id, message.json_msg, self._clock())

    def _on_update(self, message: String) -> None:
        self._core.on_update(message.data, self._clock())


def create(setup: NodeFleetSetup) -> RmfFleet:
    """The adapter named `rmf`."""
    return RmfFleet(setup.node, load_document(setup.config, RmfConfig), setup.shop, memory=setup.memory)
