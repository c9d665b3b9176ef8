"""The VDA 5050 adapter: its core, joined to a broker and a memory."""

import secrets
import time
from collections.abc import Callable
from datetime import datetime, timezone
from pathlib import Path

from ...formats.documents import load_document
from ...formats.files import resolve
from ...model.shop import Shop
from ...model.signals import AgvReport, Health, TransportPlan
from ..adapters import FleetSetup
from ..memory import Memory
from ..reports import ChangedReports
from .config import Vda5050Config
from .core import Vda5050Core
from .mqtt import Message, Mqtt
from .vehicle import Record


class Vda5050Fleet:
    """A `Fleet`."""

    def __init__(
        self, config: Vda5050Config, shop: Shop, memory: Path | None = None, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._clock = clock
        self._memory = Memory(memory, "vda5050", Record)
        self._core = Vda5050Core(config, shop, self._memory.load(), session=secrets.token_hex(6))
        self._mqtt = Mqtt(config.broker, self._core.subscriptions)
        self._changes = ChangedReports()

    def start(self) -> None:
        self._mqtt.start()

    def send(self, plan: TransportPlan) -> None:
        self._core.follow(plan)

    def poll(self) -> list[AgvReport]:
        now = self._clock()
        for event in self._mqtt.take():
            if isinstance(event, Message):
                self._core.on_message(*event, now)
            else:
                self._core.on_broker(event, now)
        self._core.advance(now)
        messages = self._core.take_messages(datetime.now(timezone.utc))
        if self._memory.save(self._core.records):
            for topic, payload in messages:
                self._mqtt.publish(topic, payload)
        return self._changes.among(self._core.reports(now))

    def health(self) -> list[Health]:
        return [self._mqtt.health(), *self._core.health(self._clock()), *self._memory.health()]

    def close(self) -> None:
        self._mqtt.close()


def create(setup: FleetSetup) -> Vda5050Fleet:
    """The adapter that the name `vda5050` stands for."""
    path = resolve(setup.config)
    return Vda5050Fleet(load_document(path, Vda5050Config).beside(path), setup.shop, memory=setup.memory)
