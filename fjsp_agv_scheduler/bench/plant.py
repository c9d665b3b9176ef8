"""The simulated plant as a node: virtual PLCs, a virtual fleet manager, an office that sends orders, and /clock.

Its time stands at zero until the scheduler is ready. When the work is over it writes its record and ends.
"""

import logging
import math
import time
from collections.abc import Mapping
from typing import Any

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from .. import msg
from ..formats.load import load_shop
from ..formats.plans import save_plan
from ..model.plan import Plan
from ..model.shop import Shop
from ..model.signals import AgvReport, MachinePlan, MachineReport, OperationOrder, StationReport, TransportPlan
from ..ros import convert, parameters, process, topics
from ..runtime.clock import Timebase
from ..sim.scenario import Scenario
from ..sim.scenario_file import load_scenario
from ..sim.world import World
from .fleet_manager import FleetPort
from .office import Office
from .runner import PlantSettings, virtual_plcs

CLOCK_ZERO_NS = 10**9
"""What /clock shows at the plant's time zero. A ROS time of zero would mean that there is no clock yet."""
_CYCLE_SECONDS = 0.02
_LONGEST_CYCLE_SECONDS = 0.2
"""A process that was held up loses the time, so that the plant does not leap."""
_HEARTBEAT_SECONDS = 0.5
_FAREWELL_SECONDS = 5.0
_STUCK_STATUSES = 5
_STALLED_STATUSES = 120
"""A standstill is counted in the scheduler's statuses, one a second, so that time without a scheduler is left out."""
_log = logging.getLogger(__package__)


class PlantNode(Node):
    """Another plant overrides `make_world` and `start_clock`, and may override `record` and `settings_type`."""

    settings_type: type[PlantSettings] = PlantSettings

    def __init__(self, end: process.Exit, **options: Any) -> None:
        super().__init__("plant", **options)
        parameters.declare(self, self.settings_type)
        self.settings = settings = parameters.read(self, self.settings_type)
        self.shop = load_shop(settings.shop)
        scenario = load_scenario(settings.scenario, self.shop) if settings.scenario else Scenario()
        self.world = self.make_world(self.shop, scenario)
        self.timebase = Timebase(CLOCK_ZERO_NS, self.shop.seconds_per_unit)
        self.started = False
        """The scheduler is ready, so time may pass."""
        self._end = end
        self._status: msg.ShopStatus | None = None
        self._heartbeat_at = self._busy_at = self._cycle_at = time.monotonic()
        self._idle_statuses = 0
        self._read_plan = {
            m.name for m in self.shop.machines if m.manual or scenario.behaviour(m.name).picks != "released"
        }
        self._ended: set[str] = set()
        self._machine_orders: dict[str, tuple[OperationOrder, ...]] = {}

        self.plcs = virtual_plcs(self.shop, scenario, settings.plc_port)
        self.plcs.start()
        self._fleet = FleetPort(self, self.timebase, self._follow_transports)
        self._office = Office(self, self.timebase)
        self.create_subscription(msg.ShopStatus, topics.SHOP_STATUS, self._read_status, topics.LATCHED)
        if self._read_plan:
            self.create_subscription(msg.MachinePlan, topics.MACHINE_PLAN, self._read_machine_plan, topics.LATCHED)
        self.start_clock()

    def make_world(self, shop: Shop, scenario: Scenario) -> World:
        return World(shop, scenario, seed=self.settings.seed)

    def start_clock(self) -> None:
        """See to it that /clock is published and `exchange` is called, many times a second."""
        self._clock_out = self.create_publisher(Clock, topics.CLOCK, 1)
        process.every(_CYCLE_SECONDS, self, self._cycle)

    def record(self) -> Plan:
        return self.world.record()

    def exchange(self, now: float) -> None:
        """Let the world run until `now`, in the shop's unit, and trade news with the scheduler."""
        self.world.advance(now)
        self._follow_machines()
        self._tell()
        self._office.work()
        while self._office.refused:
            self.world.drop_job(self._office.refused.pop())
        if self._is_over():
            self._end.request()

    def destroy_node(self) -> None:
        if self.shop.places:
            _log.info("Deliveries refused at a full station: %d.", self.world.refused_deliveries)
        if self.settings.record:
            save_plan(self.record(), self.settings.record)
        self.plcs.close()
        super().destroy_node()

    def _cycle(self) -> None:
        before, self._cycle_at = self._cycle_at, time.monotonic()
        seconds = min(self._cycle_at - before, _LONGEST_CYCLE_SECONDS) * self.settings.speed if self.started else 0.0
        now = self.world.now + seconds / self.shop.seconds_per_unit
        self._clock_out.publish(Clock(clock=convert.stamp(now, self.timebase)))
        self.exchange(now)

    def _follow_transports(self, plan: TransportPlan) -> None:
        self.started |= any(order.released for orders in plan.sequences.values() for order in orders)
        self.world.send(plan)
        self._tell()

    def _follow_machines(self) -> None:
        told = {
            machine: (OperationOrder(job.job, job.step, job.product, 0.0, 0.0, job.part_ready, True),) if job else ()
            for machine, job in self.plcs.next_jobs().items()
            if machine not in self._read_plan
        }
        self._give_orders(told)

    def _read_machine_plan(self, plan: msg.MachinePlan) -> None:
        """People who work by hand or choose for themselves look at the plan, as they would on a screen."""
        sequences = convert.machine_plan_from(plan, self.timebase).sequences
        self._give_orders({machine: sequences.get(machine, ()) for machine in self._read_plan})

    def _give_orders(self, orders: Mapping[str, tuple[OperationOrder, ...]]) -> None:
        if self._machine_orders != (merged := {**self._machine_orders, **orders}):
            self._machine_orders = merged
            self.world.send(MachinePlan("", 0, merged))

    def _tell(self) -> None:
        tags: list[MachineReport | StationReport] = []
        for news in self.world.poll():
            self._busy_at, self._idle_statuses = time.monotonic(), 0
            if isinstance(news, MachineReport | StationReport):
                tags.append(news)
            elif isinstance(news, AgvReport):
                self._publish([news])
            else:
                self._office.add(news)
        if tags:
            self.plcs.show(tags)
        if time.monotonic() >= self._heartbeat_at:
            self._heartbeat_at = time.monotonic() + _HEARTBEAT_SECONDS
            self._publish(self.world.agv_reports())

    def _publish(self, reports: list[AgvReport]) -> None:
        self._fleet.publish(reports, convert.stamp(self.world.now, self.timebase))

    def _read_status(self, status: msg.ShopStatus) -> None:
        self._status = status
        self.started |= _is_settled(status)
        self._idle_statuses += _is_settled(status)
        self._follow_endings(status)

    def _follow_endings(self, status: msg.ShopStatus) -> None:
        """Someone else may have called the scheduler's services, to cancel or scrap a job or to remove its part."""
        for part in status.parts:
            if part.state == part.STATE_ENDING:
                self.world.drop_job(part.job, scrapped=part.reason.startswith("it is scrapped"))
        for row in status.endings:
            if row.ending != row.ENDING_FINISHED and row.job not in self._ended:
                self._ended.add(row.job)
                self.world.drop_job(row.job, scrapped=row.ending == row.ENDING_SCRAPPED)
                self.world.remove_part(row.job)

    def _is_over(self) -> bool:
        """All is done, or nothing more will ever happen. The scheduler gets a moment to see the end."""
        working = not self.world.finished and math.isfinite(self.world.next_event())
        if working or not self.started or not self._office.idle or self._status is None:
            self._busy_at, self._idle_statuses = time.monotonic(), 0
            return False
        parts = self._status.parts
        if self.world.finished:
            return not parts or time.monotonic() - self._busy_at > _FAREWELL_SECONDS
        stuck = _is_settled(self._status) and all(part.state in (part.STATE_WAITING, part.STATE_HELD) for part in parts)
        return self._idle_statuses > (_STUCK_STATUSES if stuck else _STALLED_STATUSES)


def _is_settled(status: msg.ShopStatus) -> bool:
    """The scheduler hears every machine and AGV, and has made up its mind."""
    unheard = [row for row in status.machines if row.state == msg.MachineView.STATE_UNKNOWN]
    unheard += [row for row in status.agvs if row.state == msg.AgvStatus.STATE_UNKNOWN]
    return not unheard and not status.optimising


def main() -> None:
    process.run(PlantNode)


if __name__ == "__main__":
    main()
