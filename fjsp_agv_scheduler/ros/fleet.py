"""The fleet behind our own messages: `transport_plan` and `fleet_plan` out, `fleet_status` in."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from rclpy.node import Node

from .. import msg
from ..fleet.messages import Inbox, quoted
from ..fleet.reports import ChangedReports
from ..model.shop import Shop
from ..model.signals import AgvReport, AgvState, Health, Level, TransportPlan
from ..runtime.clock import Timebase
from . import convert, topics
from .fleet_setup import NodeFleetSetup


@dataclass
class _Heard:
    """The last status that was believed of one AGV."""

    at: float
    stamp: float = -math.inf
    our_time: int = 0
    earlier_stamp: float = math.inf
    """Of the last status that was dropped as out of order."""
    silent: bool = False


class RosFleet:
    """A `Fleet`. Call it from the thread that spins `node`."""

    def __init__(
        self,
        node: Node,
        shop: Shop,
        timebase: Timebase,
        timeout: float = 5.0,
        clock: Callable[[], float] = time.monotonic,
        wake: Callable[[], None] = lambda: None,
    ) -> None:
        self._node, self._timebase, self._timeout, self._clock, self._wake = node, timebase, timeout, clock, wake
        self._agvs, self._stations = list(shop.agv), set(shop.station_names)
        self._heard: dict[str, _Heard] = {}
        self._reports: list[AgvReport] = []
        self._changed, self._inbox = ChangedReports(), Inbox()
        self._started = False

    def start(self) -> None:
        self._heard = {agv: _Heard(self._clock()) for agv in self._agvs}
        self._publisher = self._node.create_publisher(msg.TransportPlan, topics.TRANSPORT_PLAN, topics.LATCHED)
        self._with_products = self._node.create_publisher(msg.FleetPlan, topics.FLEET_PLAN, topics.LATCHED)
        self._status = self._node.create_subscription(msg.FleetStatus, topics.FLEET_STATUS, self._take, topics.STREAM)
        self._started = True

    def send(self, plan: TransportPlan) -> None:
        message = convert.transport_plan(plan, self._node.get_clock().now().to_msg(), self._timebase)
        self._publisher.publish(message)
        self._with_products.publish(convert.fleet_plan(plan, message))

    def poll(self) -> list[AgvReport]:
        for agv, heard in self._heard.items():
            if not heard.silent and self._clock() - heard.at > self._timeout:
                heard.silent = True
                self._reports.append(AgvReport(agv, AgvState.UNKNOWN))
        reports, self._reports = self._reports, []
        return [changed for report in reports for changed in self._changed.among([report])]

    def health(self) -> list[Health]:
        return [self._link_health(), self._inbox.health(self._clock())]

    def close(self) -> None:
        if self._started:
            self._node.destroy_publisher(self._publisher)
            self._node.destroy_publisher(self._with_products)
            self._node.destroy_subscription(self._status)
        self._started = False

    def _link_health(self) -> Health:
        silent = [agv for agv, heard in self._heard.items() if heard.silent]
        if silent and len(silent) == len(self._agvs):
            return Health("fleet", Level.ERROR, f"no fresh status on {self._status.topic_name}")
        if silent:
            return Health("fleet", Level.WARN, f"no fresh status for {', '.join(silent)}")
        if self._started and self._node.count_publishers(self._publisher.topic_name) > 1:
            return Health("fleet", Level.WARN, f"another node also publishes {self._publisher.topic_name}")
        return Health("fleet", Level.OK, "reporting" if self._agvs else "the shop has no AGVs")

    def _take(self, status: msg.FleetStatus) -> None:
        stamp = convert.nanoseconds(status.header.stamp)
        for row in status.agvs:
            try:
                report = self._read(row)
                if self._is_news(self._heard[report.agv], stamp):
                    self._reports.append(report)
            except ValueError as error:
                self._inbox.add(f"ignored the status of {quoted(row.agv)}: {error}", self._clock())
        self._wake()

    def _read(self, row: msg.AgvStatus) -> AgvReport:
        if row.agv not in self._heard:
            raise ValueError("the shop has no such AGV")
        if row.station and row.station not in self._stations:
            raise ValueError(f"the shop has no station {quoted(row.station)}")
        return convert.agv_report_from(row, self._timebase)

    def _is_news(self, heard: _Heard, stamp: int) -> bool:
        """Stamps are compared only with each other, so the sender's clock may be off by any amount."""
        # After silence, earlier stamps that keep rising come from a sender whose clock was set back.
        if stamp < heard.stamp and not (heard.silent and stamp > heard.earlier_stamp):
            heard.earlier_stamp = stamp
            raise ValueError("it is older than the one before")
        our_time = self._node.get_clock().now().nanoseconds
        # One stamp may serve several changes, or a paused clock. While our clock runs, it is no sign of life.
        if stamp != heard.stamp or stamp == 0 or our_time == heard.our_time:
            heard.at, heard.silent = self._clock(), False
        heard.stamp, heard.our_time, heard.earlier_stamp = stamp, our_time, math.inf
        return not heard.silent


def create(setup: NodeFleetSetup) -> RosFleet:
    """The adapter named `ros`."""
    return RosFleet(setup.node, setup.shop, setup.timebase, setup.silence, wake=setup.wake)
