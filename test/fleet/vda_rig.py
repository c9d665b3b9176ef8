"""Simulated vehicles, joined to the VDA 5050 core in memory or to the whole adapter through a broker."""

import json
import math
import queue
import socket
import time
from datetime import datetime, timezone
from itertools import combinations

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from fjsp_agv_scheduler.fleet.memory import Memory
from fjsp_agv_scheduler.fleet.vda5050.config import Vda5050Config
from fjsp_agv_scheduler.fleet.vda5050.core import Vda5050Core
from fjsp_agv_scheduler.fleet.vda5050.link import Vda5050Fleet
from fjsp_agv_scheduler.fleet.vda5050.mqtt import Message
from fjsp_agv_scheduler.fleet.vda5050.vehicle import Record

from .rig import PATIENCE, CoreFleet, Rig, small_shop
from .schemas import check_vda
from .vda_vehicle import VdaVehicle


class VdaFaults(Rig):
    """A subclass gives `publish(topic, payload)`, towards the adapter."""

    def __init__(self, reference, memory, shop=None, yard=None, **config):
        super().__init__(shop or small_shop(), yard)
        self.reference, self.memory = reference, memory
        self.config = Vda5050Config(**{"manufacturer": "acme", "clearance": 1.5} | config)
        self.vehicles = {agv: VdaVehicle(self.shop, agv, self.yard) for agv in self.shop.agv}
        self.silent = set()

    def deliver(self, topic, payload):
        *_, serial, name = topic.split("/")
        message = json.loads(payload)
        if self.reference:
            check_vda(self.reference, topic, message)
        if serial not in self.silent:
            self.vehicles[serial].hear(name, message)

    def drive(self):
        for name, vehicle in self.vehicles.items():
            vehicle.advance(self.tick)
            if name not in self.silent and (vehicle.changed or self.now % 30 == 0):
                self.publish(f"uagv/v2/acme/{name}/state", json.dumps(vehicle.state()))
        for one, other in combinations(self.vehicles.values(), 2):
            assert math.dist(one.position, other.position) >= self.config.clearance, "two vehicles are too close"

    def set_down(self, agv, down):
        self.vehicles[agv].down, self.vehicles[agv].changed = down, True

    def set_silent(self, silent):
        self.silent = set(self.vehicles) if silent else set()

    def fail_delivery(self, agv):
        self.vehicles[agv].failing = "drop"

    def announce(self, name, state="ONLINE", **header):
        message = {"serialNumber": name, "connectionState": state} | header
        self.publish(f"uagv/v2/acme/{name}/connection", json.dumps(message))


class VdaRig(VdaFaults):
    hopeless_after = 3000
    loses = staticmethod(lambda: False)

    def connect(self):
        memory = Memory(self.memory, "vda5050", Record)
        self.core = Vda5050Core(self.config, self.shop, memory.load(), session=f"s{len(self.history)}at{self.now}")
        self.core.on_broker(True, self.now)
        return CoreFleet(self.core, memory, self.clock)

    def publish(self, topic, payload, retained=False):
        if self.fleet and not self.loses():
            self.core.on_message(topic, payload.encode(), retained, self.now)

    def exchange(self):
        for message in self.core.take_messages(datetime.now(timezone.utc)) if self.fleet else ():
            if not self.loses():
                self.deliver(*message)
        self.drive()

    def hopeless(self):
        return self.now > self.hopeless_after


class MqttRig(VdaFaults):
    tick = 0.5

    def __init__(self, reference, memory, broker, shop=None):
        # A slow machine must not look like a refusal or like silence.
        timeouts = {"max_attempts": 1000, "state_timeout": 1e5, "charge_timeout": 1e5, "resend_seconds": 10}
        super().__init__(reference, memory, shop, broker={"port": broker.port}, **timeouts)
        self._inbox = queue.SimpleQueue()
        self.client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe([("uagv/v2/+/+/order", 0), ("uagv/v2/+/+/instantActions", 0)])
        client.on_message = lambda _client, _data, message: self._inbox.put((message.topic, message.payload))
        client.on_socket_open = lambda _client, _data, link: link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.connect("127.0.0.1", broker.port)
        client.loop_start()

    def connect(self):
        fleet = Vda5050Fleet(self.config, self.shop, self.memory, self.clock)
        fleet.start()
        return fleet

    def publish(self, topic, payload):
        """The clock stands still until the adapter has the message or a link is lost, however slow the machine."""
        subscribed = self.fleet and not self.fleet._mqtt._trouble
        sent = self.client.publish(topic, payload, retain=topic.endswith("connection"))
        awaited, deadline = {Message(topic, payload.encode(), False), False}, time.monotonic() + PATIENCE
        while subscribed and not sent.rc and self.client.is_connected() and not awaited & set(self.fleet._mqtt._events):
            assert time.monotonic() < deadline, "a message does not arrive"
            time.sleep(0.0002)

    def exchange(self):
        time.sleep(0.002)
        while not self._inbox.empty():
            self.deliver(*self._inbox.get())
        self.now += 1000 * bool(self.silent)
        self.drive()

    def close(self):
        super().close()
        self.client.disconnect()
        self.client.loop_stop()
