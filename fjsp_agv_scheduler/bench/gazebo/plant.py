"""The simulated plant with its AGVs in Gazebo: it answers each AGV's odom with a cmd_vel, and keeps Gazebo's time."""

import logging
import math
from functools import partial
from pathlib import Path

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from visualization_msgs.msg import MarkerArray

from ... import msg
from ...model.shop import Shop
from ...ros import convert, process, topics
from ...sim.gazebo.plant import DrivenWorld
from ...sim.gazebo.trace import Frame, TraceWriter, closest_approach
from ...sim.gazebo.vehicle import TOUCHING, Pose, Velocity, model_name
from ...sim.scenario import Scenario
from ..plant import PlantNode
from .markers import Markers
from .runner import GazeboSettings

_EXCHANGE_SECONDS = 0.1
_MARKER_SECONDS = 0.2
_log = logging.getLogger(__package__)


class GazeboPlantNode(PlantNode):
    settings_type = GazeboSettings
    settings: GazeboSettings
    world: DrivenWorld

    def make_world(self, shop: Shop, scenario: Scenario) -> DrivenWorld:
        return DrivenWorld(shop, scenario, seed=self.settings.seed)

    def start_clock(self) -> None:
        names = [model_name(index) for index in range(len(self.shop.agvs))]
        self._command_out = [self.create_publisher(TwistStamped, f"{name}/cmd_vel", 1) for name in names]
        self._odometry: dict[int, Odometry] = {}
        self._commands: list[Velocity] = []
        self._driven_ns = -1
        self._frame: Frame | None = None
        self._trace = TraceWriter(Path(self.settings.trace)) if self.settings.trace else None
        self._markers = Markers(self.shop)
        self._markers_out = self.create_publisher(MarkerArray, "markers", 1)
        for index, name in enumerate(names):
            self.create_subscription(Odometry, f"{name}/odom", partial(self._take_odometry, index), 1)
        self.create_subscription(msg.MachinePlan, topics.MACHINE_PLAN, self._note_machine_plan, topics.LATCHED)
        process.every(_EXCHANGE_SECONDS, self, lambda: self.exchange(self.world.now))
        process.every(_MARKER_SECONDS, self, self._show)

    def destroy_node(self) -> None:
        if self._trace:
            self._trace.close(self.world.first_plan.as_plan())
        super().destroy_node()

    def _note_machine_plan(self, plan: msg.MachinePlan) -> None:
        self.world.first_plan.note(convert.machine_plan_from(plan, self.timebase))

    def _take_odometry(self, index: int, odom: Odometry) -> None:
        stamp = convert.nanoseconds(odom.header.stamp)
        if not self.started:  # With no answer, the bridge keeps Gazebo paused.
            self.timebase.zero_ns = stamp
        elif stamp <= self._driven_ns:
            self._answer(index)
        else:
            self._odometry[index] = odom
            stamps = [convert.nanoseconds(odom.header.stamp) for odom in self._odometry.values()]
            if len(stamps) == len(self._command_out) and min(stamps) > self._driven_ns:
                self._drive(max(stamps))

    def _drive(self, stamp: int) -> None:
        poses = [_pose(odom) for _, odom in sorted(self._odometry.items())]
        self._driven_ns = stamp
        self._commands = self.world.drive((stamp - self.timebase.zero_ns) / 1e9, poses)
        self._watch(self.world.frame(poses))
        for index in range(len(poses)):
            self._answer(index)
        self.exchange(self.world.now)

    def _answer(self, index: int) -> None:
        command = TwistStamped()
        command.header.stamp, command.header.frame_id = self._odometry[index].header.stamp, model_name(index)
        command.twist.linear.x, command.twist.angular.z = self._commands[index]
        self._command_out[index].publish(command)

    def _watch(self, frame: Frame) -> None:
        approach = closest_approach([self._frame or frame, frame])
        self._frame = frame
        if self._trace:
            self._trace.add(frame)
        if approach and approach.metres <= TOUCHING:
            one, other = (self.shop.agvs[index].name for index in approach.agvs)
            _log.error("Stopping: %s and %s are only %.2f m apart, and may touch.", one, other, approach.metres)
            self._commands = [Velocity()] * len(self._commands)
            self._end.request(1)

    def _show(self) -> None:
        if self._frame and self._markers_out.get_subscription_count():
            self._markers_out.publish(self._markers.draw(self._frame, self.world.next_trips))


def _pose(odom: Odometry) -> Pose:
    position, q = odom.pose.pose.position, odom.pose.pose.orientation
    return Pose(position.x, position.y, math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z)))


def main() -> None:
    process.run(GazeboPlantNode)


if __name__ == "__main__":
    main()
