"""What the node gives a fleet adapter to build itself from."""

from collections.abc import Callable
from dataclasses import dataclass

from rclpy.node import Node

from ..fleet.adapters import FleetSetup
from ..runtime.clock import Timebase


@dataclass(frozen=True, kw_only=True)
class NodeFleetSetup(FleetSetup):
    """Adds what the adapters that speak ROS need."""

    node: Node
    timebase: Timebase
    silence: float
    """Real seconds without status, after which an AGV's state is unknown."""
    wake: Callable[[], None]
    """Tells the loop that there is something to poll."""
