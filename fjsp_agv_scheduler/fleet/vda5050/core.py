"""The VDA 5050 master control without I/O: messages and a steady time in, messages and reports out."""

import itertools
import json
from collections import Counter
from datetime import datetime

from ...model.base import InputError
from ...model.floor.traffic import Traffic
from ...model.shop import Shop
from ...model.signals import AgvReport, Health, Level, TransportPlan
from ..duty import Duty, hand_out
from ..messages import Inbox, quoted
from ..names import require_distinct, require_known
from .config import Vda5050Config
from .driver import Site
from .messages import Connection, OrderWriter, State, header
from .vehicle import Record, Vehicle


class Vda5050Core:
    """`session` starts each order's and action's id, and must differ from that of every earlier start."""

    def __init__(self, config: Vda5050Config, shop: Shop, records: dict[str, Record], session: str) -> None:
        if (floor := shop.floor) is None:
            raise InputError("the vda5050 fleet routes the vehicles itself, so the shop needs a `floor`")
        if missing := [station for station in shop.station_names if station not in floor.docks]:
            raise InputError(f"floor: the station {missing[0]!r} has no dock")
        require_known("vehicles", config.vehicles, shop.agv, "AGV")
        require_known("stations", config.stations, floor.docks, "station")
        require_distinct("vehicles", {agv: config.topic(agv) for agv in shop.agv})
        self._config = config
        self._traffic = Traffic(floor, shop.agv, clearance=config.clearance, ahead=config.base_length)
        numbers = itertools.count(1)
        writer = OrderWriter(config, floor, {agv.name: agv.speed for agv in shop.agvs})
        site = Site(config, floor, self._traffic, writer, lambda: f"{session}-{next(numbers)}")
        self.records = {agv: records.get(agv) or Record(Duty(agv)) for agv in shop.agv}
        """To be saved before the messages are published."""
        self._vehicles = {config.topic(agv): Vehicle(site, record) for agv, record in self.records.items()}
        self._inbox = Inbox()
        self._headers: Counter[str] = Counter()
        self._connected: float | None = None
        self._all_placed = self._has_plan = False

    @property
    def subscriptions(self) -> list[tuple[str, int]]:
        """Topic filters, each with its quality of service."""
        makers = sorted({topic.rpartition("/")[0] for topic in self._vehicles})
        return [(f"{maker}/+/{name}", qos) for maker in makers for name, qos in (("state", 0), ("connection", 1))]

    def follow(self, plan: TransportPlan) -> None:
        self._has_plan = True
        hand_out(plan.sequences, [vehicle.duty for vehicle in self._vehicles.values()])

    def on_broker(self, connected: bool, now: float) -> None:
        self._connected = now if connected else None
        for vehicle in self._vehicles.values():
            vehicle.presence.forget()

    def on_message(self, topic: str, payload: bytes, retained: bool, now: float) -> None:
        prefix, _, name = topic.rpartition("/")
        if not payload and name == "connection":
            return  # Someone has cleared the retained message.
        if (vehicle := self._vehicles.get(prefix)) is None:
            self._inbox.add(f"ignored a message from unknown vehicle {quoted(prefix)}", now)
            return
        what = f"a {name} message of {vehicle.duty.agv}"
        message: State | Connection | None = None
        if name == "connection":
            message = self._inbox.read(Connection, payload, what, now)
        elif name == "state" and not retained:  # A retained state may be of any age.
            message = self._inbox.read(State, payload, what, now)
        if message and message.serial_number != prefix.rpartition("/")[2]:
            self._inbox.add(f"ignored {what}: it names serial number {quoted(message.serial_number)}", now)
        elif isinstance(message, State):
            vehicle.on_state(message, now)
        elif message:
            vehicle.presence.on_connection(message)

    def advance(self, now: float) -> None:
        vehicles = self._vehicles.values()
        # After a restart, remembered orders wait for a plan that confirms them.
        for vehicle in vehicles if self._has_plan else ():
            vehicle.decide(now)
        if self._connected is None:
            return
        # At first nobody moves, until all have said where they are or have had the time to.
        waited = now - self._connected > self._config.state_timeout
        self._all_placed = self._all_placed or waited or all(vehicle.presence.known for vehicle in vehicles)
        if may_drive := self._all_placed and self._has_plan:
            self._traffic.update()
        for vehicle in vehicles:
            vehicle.act(may_drive, now)

    def take_messages(self, time: datetime) -> list[tuple[str, str]]:
        """Topics and payloads. Any of them may get lost."""
        messages = []
        for prefix, vehicle in self._vehicles.items():
            for name, body in vehicle.driver.outbox:
                topic = f"{prefix}/{name}"
                head = header(self._config, vehicle.duty.agv, self._headers[topic], time)
                messages.append((topic, json.dumps(head | body)))
                self._headers[topic] = (self._headers[topic] + 1) % 2**32
            vehicle.driver.outbox.clear()
        return messages

    def reports(self, now: float) -> list[AgvReport]:
        return [vehicle.report(now) for vehicle in self._vehicles.values()]

    def health(self, now: float) -> list[Health]:
        vehicles = [vehicle.health(now) for vehicle in self._vehicles.values()]
        return [*vehicles, self._traffic_health(), self._inbox.health(now)]

    def _traffic_health(self) -> Health:
        if not self._all_placed:
            return Health("fleet traffic", Level.WARN, "waiting for every vehicle to say where it is")
        if stuck := self._traffic.stuck():
            return Health("fleet traffic", Level.ERROR, f"{', '.join(stuck)} cannot get out; drive one to its bay")
        return Health("fleet traffic", Level.OK, "flowing")
