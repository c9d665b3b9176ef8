"""The whole Open-RMF adapter over real DDS and a real WebSocket, against the stand-in."""

import os
import socket
import time
from contextlib import ExitStack, closing

import pytest
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from fjsp_agv_scheduler.fleet.rmf.config import WebSocket
from fjsp_agv_scheduler.fleet.rmf.messages import RobotState
from fjsp_agv_scheduler.fleet.rmf.websocket import UpdateServer
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.signals import Result

from ..fleet.closed_loop import PlantYard, assert_case_is_finished, run_to_the_end
from ..fleet.contract import CellContract, Contract
from ..fleet.rig import PATIENCE, small_cell, trip
from ..fleet.rmf_rig import RmfFaults
from . import rmf_messages
from .fleet_node import until_the_node_delivers

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Spinner:
    def __init__(self, name, namespace, context=None):
        self.node = rclpy.create_node(
            name, namespace=namespace, context=context, enable_rosout=False, start_parameter_services=False
        )
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)

    def spin(self):
        for _ in range(6):
            self._executor.spin_once(timeout_sec=0)

    def close(self):
        self._executor.shutdown()
        self.node.destroy_node()


class FleetAdapterNode(Spinner):
    """The stand-in's topics, with RMF's names, types and qualities of service."""

    def __init__(self, rmf, namespace, context):
        from rmf_fleet_msgs import msg as fleet_msgs
        from rmf_task_msgs import msg as task_msgs

        super().__init__("fleet_adapter", namespace, context)
        self._rmf, self._fleet_msgs, self._response = rmf, fleet_msgs, task_msgs.ApiResponse
        self._states = self.node.create_publisher(fleet_msgs.FleetState, "fleet_states", 100)
        self._responses = self.node.create_publisher(task_msgs.ApiResponse, "task_api_responses", LATCHED)
        self._updates = self.node.create_publisher(String, "task_state_update", LATCHED)
        self.node.create_subscription(
            task_msgs.ApiRequest, "task_api_requests", lambda m: rmf.hear(m.request_id, m.json_msg), LATCHED
        )

    def publish(self, states, websocket):
        rmf, msgs = self._rmf, self._fleet_msgs
        for request_id, text in rmf.responses:
            self._responses.publish(self._response(type=2, request_id=request_id, json_msg=text))
        for update in rmf.updates:
            websocket.send(update) if websocket else self._updates.publish(String(data=update))
        rmf.responses, rmf.updates = [], []
        robots = [
            msgs.RobotState(name=s.name, task_id=s.task_id, mode=msgs.RobotMode(mode=s.mode), battery_percent=s.battery)
            for s in states
        ]
        self._states.publish(msgs.FleetState(name=rmf.fleet, robots=robots))


class DdsRig(RmfFaults):
    tick = 1.0

    def __init__(self, reference, memory, namespace, context, *, websocket, **others):
        timeouts = {"answer_timeout": 100, "state_timeout": 200, "start_timeout": 1e6}
        super().__init__(reference, memory, websocket={"port": 0} if websocket else None, **timeouts, **others)
        self._place, self._strangers = (namespace, context), []
        self._ours, self._theirs = Spinner("scheduler", namespace), FleetAdapterNode(self.rmf, *self._place)
        self._websocket, self._stack = None, ExitStack()

    def connect(self):
        from fjsp_agv_scheduler.ros.rmf import RmfFleet

        fleet = RmfFleet(self._ours.node, self.config, self.shop, self.memory, self.clock)
        fleet.start()
        if self.config.websocket:
            self._websocket = self._stack.enter_context(connect(f"ws://127.0.0.1:{fleet._server.port}", proxy=None))
        return fleet

    def exchange(self):
        self._wait(lambda: self.fleet._publishers.keys() <= {name for name, _ in self.rmf.requests})
        self._theirs.spin()
        self.rmf.advance(self.tick)
        if not self.silent:
            states, count = self.rmf.heartbeat() + self._strangers, len(self.rmf.updates)
            self._theirs.publish(states, self._websocket)
            self._wait(lambda: not self._websocket or self.fleet._server._updates.qsize() >= count)
        time.sleep(0.001)
        self._ours.spin()

    def _wait(self, arrived):
        """The clock stands still while messages travel, however slow the machine."""
        deadline = time.monotonic() + PATIENCE
        while not arrived():
            assert time.monotonic() < deadline, "a message does not arrive"
            time.sleep(0.001)
            self._theirs.spin()

    def restart_rmf(self):
        self.silent = True
        self.run(50)  # A real restart takes longer than the last messages need to arrive.
        self._theirs.close()
        self.rmf.restart()
        self.silent = False
        self._theirs = FleetAdapterNode(self.rmf, *self._place)

    def announce(self, name):
        self._strangers = [RobotState(name, "", 0, 50.0)]

    def close(self):
        super().close()
        for each in (self._stack, self._ours, self._theirs):
            each.close()


@pytest.fixture(scope="module")
def rmf_context(ros, reference):
    """A DDS participant of RMF's own."""
    rmf_messages.provide(reference)
    context = rclpy.Context()
    context.init(args=[], initialize_logging=False)
    yield context
    context.shutdown()


@pytest.fixture
def make_rig(reference, tmp_path, namespace, rmf_context):
    with ExitStack() as stack:

        def make(**options):
            rig = DdsRig(reference, tmp_path / "memory", namespace, rmf_context, **options)
            return stack.enter_context(closing(rig)).start()

        yield make


@pytest.fixture
def rig(make_rig):
    return make_rig(websocket=True)


@pytest.fixture
def cell(make_rig):
    return make_rig(websocket=False, shop=small_cell())


class TestContract(Contract, CellContract):
    pass


def test_a_restarted_fleet_adapter_finds_no_old_request_to_run_again(make_rig):
    """open-rmf/rmf_ros2#224"""
    rig = make_rig(websocket=False)
    rig.plan(AGV1=[trip(1), trip(2, "M1")])
    rig.until(lambda: len(rig.deliveries_asked()) == 2)
    rig.rmf.robots["AGV1"].stuck = True
    rig.until(lambda: not rig.fleet._publishers and not rig.fleet._core._robots["AGV1"].supervisor.watch.blind)
    rig.restart_rmf()
    rig.rmf.robots["AGV1"].stuck = False
    assert rig.result("T2") is Result.DONE
    assert rig.deliveries_asked() == ["T1.1", "T2.1", "T2.2"]
    assert [job for _, job, _ in rig.delivered()] == ["J1", "J2"]


@pytest.mark.parametrize("websocket", [True, False], ids=["states by WebSocket", "states by topic"])
def test_the_case_finishes(make_rig, websocket):
    shop = load_shop("example:case").model_copy(update={"seconds_per_unit": 4.0})
    rig = make_rig(websocket=websocket, shop=shop, yard=PlantYard(shop))
    rig.rmf.latest_first = True
    assert_case_is_finished(rig, run_to_the_end(rig))


def test_a_websocket_port_that_is_taken_is_told():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="cannot listen on"):
        UpdateServer(WebSocket(port=taken.getsockname()[1])).start()


def test_a_web_page_cannot_send_task_states():
    with closing(UpdateServer(WebSocket(port=0))) as server:
        server.start()
        url = f"ws://127.0.0.1:{server.port}"
        with pytest.raises(InvalidStatus), connect(url, origin="https://example.org", proxy=None):
            pass
        assert "server_uri" in server.health().message


def test_the_scheduler_node_delivers_through_rmf(reference, tmp_path, namespace, rmf_context, monkeypatch):
    for name, folder in rmf_messages.provide(reference).items():
        monkeypatch.setenv(name, str(folder), prepend=os.pathsep)
    rig = RmfFaults(reference, None, load_shop("example:case_floor"))
    with closing(FleetAdapterNode(rig.rmf, namespace, rmf_context)) as adapter:

        def step():
            adapter.spin()
            rig.rmf.advance(2.0)
            adapter.publish(rig.rmf.heartbeat(), None)

        until_the_node_delivers("rmf", rig, step, tmp_path, namespace)
