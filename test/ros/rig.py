"""A node in the test's own process that talks to nodes in other processes."""

import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from lifecycle_msgs.srv import ChangeState
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from fjsp_agv_scheduler import msg
from fjsp_agv_scheduler.ros import topics

PATIENCE = 600
"""Seconds. The first test to run also waits for the compiler."""
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


class Probe(Node):
    def __init__(self, namespace):
        super().__init__("probe", namespace=namespace)
        self.plans, self.machine_plans, self.statuses, self.log = [], [], [], []
        self.health, self.stations = {}, []
        self.create_subscription(msg.TransportPlan, topics.TRANSPORT_PLAN, self.plans.append, topics.LATCHED)
        self.create_subscription(msg.MachinePlan, topics.MACHINE_PLAN, self.machine_plans.append, topics.LATCHED)
        self.create_subscription(msg.ShopStatus, topics.SHOP_STATUS, self.statuses.append, topics.LATCHED)
        self.create_subscription(msg.StationStatus, topics.STATION_STATUS, self._read_stations, topics.LATCHED)
        self.create_subscription(DiagnosticArray, "diagnostics", self._read_health, topics.STREAM)
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._spinner.shutdown()
        self.destroy_node()

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, "\n".join([*self.log[-40:], str(self.health)])
            self._spinner.spin_once(timeout_sec=0.02)
        return result

    def pause(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() >= end)

    def until_health(self, name, level, words=""):
        self.health.pop(name, None)
        self.until(lambda: name in self.health and self.health[name][0] == level and words in self.health[name][1])

    def fresh_status(self):
        count = len(self.statuses)
        self.until(lambda: len(self.statuses) > count + 1)
        return self.statuses[-1]

    def call(self, kind, name, request=None, /, **fields):
        client = self.create_client(kind, name)
        self.until(client.service_is_ready)
        answer = client.call_async(request or kind.Request(**fields))
        self.until(answer.done)
        self.destroy_client(client)
        return answer.result()

    def change_state(self, label):
        request = ChangeState.Request()
        request.transition.label = label
        return self.call(ChangeState, "scheduler/change_state", request).success

    def said(self, words):
        return sum(words in line for line in self.log)

    def _read_stations(self, status):
        self.stations = status.stations

    def _read_health(self, diagnostics):
        self.health.update({row.name.partition(": ")[2]: (row.level, row.message) for row in diagnostics.status})


def transports(plan):
    return [transport for sequence in plan.sequences for transport in sequence.transports]
