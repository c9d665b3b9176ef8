"""The bridge to Gazebo Classic: it runs the server, publishes /clock and each AGV's odom, and takes cmd_vel.

Gazebo stays paused until every AGV has a command stamped with the time of its last odom, and then runs for one
period. So a loaded machine slows the simulation down, and no AGV ever drives on an old command.
"""

import logging
import math
import time
from contextlib import ExitStack
from functools import partial
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from ...formats.load import load_shop
from ...model.base import Frozen, Positive
from ...ros import parameters, process, topics
from ...sim.gazebo.server import GazeboError, running_gazebo
from ...sim.gazebo.vehicle import PERIOD, Pose, Velocity, model_name

FRAME = "map"
_SETTLING_SECONDS = 1.0
_REPEAT_SECONDS = 0.25
_log = logging.getLogger(__package__)


class BridgeSettings(Frozen):
    shop: str = "example:case_floor"
    """The shop file."""
    speed: Positive = 1.0
    """The most seconds in Gazebo for each real second."""


class BridgeNode(Node):
    def __init__(self, end: process.Exit, **options: Any) -> None:
        super().__init__("gazebo_bridge", **options)
        parameters.declare(self, BridgeSettings)
        self._settings = parameters.read(self, BridgeSettings)
        shop = load_shop(self._settings.shop)
        self._names = [model_name(index) for index in range(len(shop.agvs))]
        self._clock_out = self.create_publisher(Clock, topics.CLOCK, 1)
        self._odom_out = [self.create_publisher(Odometry, f"{name}/odom", 1) for name in self._names]
        for name in self._names:
            self.create_subscription(TwistStamped, f"{name}/cmd_vel", partial(self._take_command, name), 1)
        self._commands: dict[str, Velocity] = {}
        self._due, self._end = 0.0, end
        try:
            with ExitStack() as self._running:
                self._gazebo = self._running.enter_context(running_gazebo(shop))
                self._poses = self._gazebo.step([Velocity()] * len(self._names), _SETTLING_SECONDS)
                self._running = self._running.pop_all()
        except GazeboError as error:
            _log.error("%s", error)
            raise SystemExit(1) from None
        self._measured = [Velocity()] * len(self._names)
        process.every(_REPEAT_SECONDS, self, self._repeat)

    def destroy_node(self) -> None:
        self._running.close()
        super().destroy_node()

    def _stamp(self) -> Time:
        seconds, milliseconds = divmod(round(self._gazebo.seconds * 1000), 1000)
        return Time(sec=seconds, nanosec=milliseconds * 10**6)

    def _take_command(self, name: str, command: TwistStamped) -> None:
        velocity = Velocity(command.twist.linear.x, command.twist.angular.z)
        if command.header.stamp == self._stamp() and all(map(math.isfinite, velocity)):
            self._commands[name] = velocity
            self._step_if_due()

    def _repeat(self) -> None:
        """For a subscriber that came late, and for a speed so low that no step was due."""
        if time.monotonic() > self._due:
            self._publish()
        self._step_if_due()

    def _step_if_due(self) -> None:
        early = self._due - time.monotonic()
        if len(self._commands) < len(self._names) or early > _REPEAT_SECONDS:
            return
        time.sleep(max(early, 0.0))
        self._due = time.monotonic() + PERIOD / self._settings.speed
        before, since = self._poses, self._gazebo.seconds
        try:
            self._poses = self._gazebo.step([self._commands.pop(name) for name in self._names], PERIOD)
        except OSError as error:
            _log.error("Stopping: gzserver no longer answers (%s).", error)
            self._end.request(1)
            return
        self._measured = [
            _velocity(a, b, self._gazebo.seconds - since) for a, b in zip(before, self._poses, strict=True)
        ]
        self._publish()

    def _publish(self) -> None:
        stamp = self._stamp()
        self._clock_out.publish(Clock(clock=stamp))
        for name, publisher, pose, velocity in zip(
            self._names, self._odom_out, self._poses, self._measured, strict=True
        ):
            odom = Odometry(child_frame_id=name)
            odom.header.stamp, odom.header.frame_id = stamp, FRAME
            position, orientation = odom.pose.pose.position, odom.pose.pose.orientation
            position.x, position.y = pose.x, pose.y
            orientation.z, orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
            odom.twist.twist.linear.x, odom.twist.twist.angular.z = velocity
            publisher.publish(odom)


def _velocity(before: Pose, after: Pose, seconds: float) -> Velocity:
    forward = (after.x - before.x) * math.cos(after.yaw) + (after.y - before.y) * math.sin(after.yaw)
    return Velocity(forward / seconds, math.remainder(after.yaw - before.yaw, math.tau) / seconds)


def main() -> None:
    process.run(BridgeNode)


if __name__ == "__main__":
    main()
