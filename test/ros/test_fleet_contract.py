"""The contract, for the adapter of our own messages, over real DDS against the simulated fleet manager."""

import time
from contextlib import closing

import pytest
import rclpy
from builtin_interfaces.msg import Time
from rclpy.executors import SingleThreadedExecutor

from fjsp_agv_scheduler.bench.fleet_manager import FleetPort
from fjsp_agv_scheduler.model.signals import AgvReport, AgvState
from fjsp_agv_scheduler.ros.fleet import RosFleet
from fjsp_agv_scheduler.runtime.clock import Timebase
from fjsp_agv_scheduler.sim.world import World

from ..fleet.contract import CellContract, Contract
from ..fleet.rig import Rig, small_cell, small_shop


class RosRig(Rig):
    def __init__(self, namespace, shop):
        super().__init__(shop)
        self.world, self._timebase = World(self.shop), Timebase(0, 1.0)
        self._node, self._executor = rclpy.create_node("contract", namespace=namespace), SingleThreadedExecutor()
        self._executor.add_node(self._node)
        self._port = FleetPort(self._node, self._timebase, self.world.send)
        self._silent, self._strangers = False, []

    def connect(self):
        fleet = RosFleet(self._node, self.shop, self._timebase, timeout=100, clock=self.clock)
        fleet.start()
        return fleet

    def exchange(self):
        self.world.advance(self.now)
        if not self._silent:
            self._port.publish(self.world.agv_reports() + self._strangers, Time(sec=round(self.now / self.tick)))
        time.sleep(0.001)
        for _ in range(4):
            self._executor.spin_once(timeout_sec=0)

    def close(self):
        super().close()
        self._executor.shutdown()
        self._node.destroy_node()

    def delivered(self):
        return [(row.agv, row.job, row.dropoff) for row in self.world.record().transports]

    def on_board(self, agv):
        return next(report.load for report in self.world.agv_reports() if report.agv == agv)

    def set_down(self, agv, down):
        vehicle = self.world._agvs[agv]
        vehicle.break_down() if down else vehicle.come_back()

    def set_silent(self, silent):
        self._silent = silent

    def fail_delivery(self, agv):
        self.world._agvs[agv].fail()

    def announce(self, name):
        self._strangers = [AgvReport(name, AgvState.AVAILABLE)]


@pytest.fixture
def rig(ros, namespace):
    with closing(RosRig(namespace, small_shop())) as rig:
        yield rig.start()


@pytest.fixture
def cell(ros, namespace):
    with closing(RosRig(namespace, small_cell())) as rig:
        yield rig.start()


class TestContract(Contract, CellContract):
    pass
