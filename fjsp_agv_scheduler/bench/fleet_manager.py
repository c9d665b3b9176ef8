"""A fleet manager's end of our messages: plans in, status out."""

from collections.abc import Callable, Iterable

from builtin_interfaces.msg import Time
from rclpy.node import Node

from .. import msg
from ..model.signals import AgvReport, TransportPlan
from ..ros import convert, topics
from ..runtime.clock import Timebase


class FleetPort:
    """Calls `on_plan` with each plan, whose transports have their products."""

    def __init__(self, node: Node, timebase: Timebase, on_plan: Callable[[TransportPlan], None]) -> None:
        self._node, self._timebase = node, timebase
        self._publisher = node.create_publisher(msg.FleetStatus, topics.FLEET_STATUS, topics.STREAM)
        node.create_subscription(
            msg.FleetPlan,
            topics.FLEET_PLAN,
            lambda plan: on_plan(convert.transport_plan_from(plan, timebase)),
            topics.LATCHED,
        )

    def publish(self, reports: Iterable[AgvReport], now: Time | None = None) -> None:
        now = now or self._node.get_clock().now().to_msg()
        self._publisher.publish(convert.fleet_status(reports, now, self._timebase))
