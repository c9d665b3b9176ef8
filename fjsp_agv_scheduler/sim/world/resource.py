"""What machines and AGVs share: timed work that pauses in breaks and outages."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ...model.plan import Outage
from ...model.shop import Shop
from ...model.signals import AgvReport, MachineReport
from ..scenario import Scenario
from .news import News
from .parts import EPSILON, Parts
from .station import SimulatedStation


@dataclass
class Surroundings:
    shop: Shop
    scenario: Scenario
    stations: Mapping[str, SimulatedStation]
    parts: Parts
    seed: int
    tell: Callable[[News], None]
    now: float = 0.0

    def chance(self, *key: object) -> float:
        """A number from 0 to 1 that depends only on the seed and the key, so that two policies meet the same luck."""
        return random.Random(repr((self.seed, *key))).random()


class Resource(ABC):
    def __init__(self, name: str, around: Surroundings) -> None:
        self.name, self.around = name, around
        self.outages: list[Outage] = []
        self.slowdowns: list[float] = []
        self.ends = math.inf
        """When the work in hand is done, if nothing stops it."""
        self.queued_at = math.inf
        """Since when it has waited for a dock or a place. Who has waited longest goes first."""
        self._faults = self._pauses = 0
        self._left = self._since = 0.0
        self._then: Callable[[], None] | None = None
        self._told: MachineReport | AgvReport | None = None

    @abstractmethod
    def report(self) -> MachineReport | AgvReport: ...

    @abstractmethod
    def start_next(self) -> bool:
        """Begin whatever can begin now, and say whether anything changed. Called only while it is free and up."""

    @property
    def down(self) -> bool:
        return self._faults > 0

    @property
    def free(self) -> bool:
        return self._then is None and not self._pauses

    @property
    def left(self) -> float:
        """The working time that the work in hand still needs."""
        if self._pauses:
            return self._left
        working = self.around.shop.calendar.working_time
        return max(0.0, self._left - (working(self.around.now) - working(self._since)))

    def tell(self) -> None:
        report = self.report()
        if report != self._told:
            self._told = report
            self.around.tell(report)

    def actual(self, time: float, *key: object) -> float:
        """How long something really takes."""
        noise = self.around.scenario.noise
        spread = noise * (2 * self.around.chance(*key) - 1) if noise else 0.0
        return time * (1 + spread) * math.prod(self.slowdowns)

    def work(self, time: float, then: Callable[[], None]) -> None:
        self._left, self._then = time, then
        self._run()

    def give_up(self) -> None:
        self._then, self.ends = None, math.inf

    def finish_if_due(self) -> bool:
        then = self._then
        if then is None or self.ends > self.around.now + EPSILON:
            return False
        self.give_up()
        then()
        self.tell()
        return True

    def pause(self) -> None:
        self._left, self.ends = self.left, math.inf
        self._pauses += 1

    def resume(self) -> None:
        self._pauses -= 1
        if self._then and not self._pauses:
            self._run()

    def break_down(self) -> None:
        if not self.down:
            self.outages.append(Outage(resource=self.name, start=self.around.now))
        self._faults += 1
        self.pause()
        self.tell()

    def come_back(self) -> None:
        self._faults -= 1
        if not self.down:
            self.outages[-1] = self.outages[-1].model_copy(update={"end": self.around.now})
        self.resume()
        self.tell()

    def _run(self) -> None:
        self._since = self.around.now
        self.ends = self.around.shop.calendar.finish(self._since, self._left)
