"""The commands that the present call will return, and the recent ones that the status shows."""

from collections import deque

from ..model.plan import Charge, Operation, Outage, Transport
from ..model.signals import Level
from .clock import Clock
from .events import Command, Notice, Observed, Topic

HISTORY_ROWS = 2_000
RECENT = 50

Row = Operation | Transport | Charge | Outage


class Outbox:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._commands: list[Command] = []
        self._warned_of: set[str] = set()
        self.history: deque[Row] = deque(maxlen=HISTORY_ROWS)
        self.notices: deque[Notice] = deque(maxlen=RECENT)

    def send(self, command: Command) -> None:
        self._commands.append(command)

    def tell(self, topic: Topic, text: str, level: Level = Level.OK) -> None:
        notice = Notice(self._clock.now, level, topic, text)
        self.send(notice)
        if topic is not Topic.PROGRESS:
            self.notices.append(notice)

    def warn_once(self, topic: Topic, text: str) -> None:
        """For a report that will come again and again."""
        if text not in self._warned_of and len(self._warned_of) < RECENT:
            self._warned_of.add(text)
            self.tell(topic, text, Level.WARN)

    def observe(self, row: Row) -> None:
        self.history.append(row)
        self.send(Observed(row))

    def take(self) -> list[Command]:
        commands, self._commands = self._commands, []
        return commands
