"""Joins the control core to the plant's links, the solver process and the clock."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..control.events import Command, JobEnded, Notice, Optimise, Report, Request, Topic, TryLater
from ..control.status import ShopStatus
from ..journal.durable import DurableController
from ..model.signals import Fleet, Health, Level, MachinePlan, Machines, TransportPlan
from .clock import RunClock
from .worker import SolverWorker

ENDINGS_KEPT = 100
_SEVERITY = {Level.OK: logging.INFO, Level.WARN: logging.WARNING, Level.ERROR: logging.ERROR}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Links:
    """The two connections to the plant."""

    machines: Machines
    fleet: Fleet

    def close(self) -> None:
        try:
            self.fleet.close()
        finally:
            self.machines.close()


class Loop:
    """One thread calls every method. Without links nothing is decided, and the core keeps what it knows."""

    def __init__(
        self,
        controller: DurableController,
        clock: RunClock,
        worker: SolverWorker,
        on_machine_plan: Callable[[MachinePlan], None] = lambda plan: None,
    ) -> None:
        self.controller, self.clock, self.worker = controller, clock, worker
        self.endings: deque[JobEnded] = deque(maxlen=ENDINGS_KEPT)
        self._on_machine_plan = on_machine_plan
        self._links: Links | None = None
        self._answers: list[Report] = []
        self._plans: dict[type, Command] = {}

    def connect(self, links: Links) -> None:
        self._links = links
        links.machines.start()
        links.fleet.start()
        self._carry_out(list(self._plans.values()))

    def disconnect(self) -> None:
        links, self._links = self._links, None
        if links:
            links.close()

    def step(self) -> None:
        """Take in all that has come, as one burst, and act on it."""
        self._answers += self.worker.poll()
        if self._links:
            self._carry_out(self._take_reports(self._links))
            # The solver's answer comes after, so that it is judged against the plant as it is and delays no repair.
            answers, self._answers = self._answers, []
            if answers:
                commands = self.controller.handle_all(answers, self.clock.now())
                # That takes a while in a large shop. A fault meanwhile must not wait for a plan that it makes void.
                try:
                    commands += self._take_reports(self._links)
                finally:
                    self._carry_out(commands)

    def _take_reports(self, links: Links) -> list[Command]:
        reports: list[Report] = [*links.fleet.poll(), *links.machines.poll()]
        return self.controller.handle_all(reports, self.clock.now())

    def request(self, request: Request) -> None:
        """Raises `Refused`, and then nothing has changed."""
        if not self._links:
            raise TryLater("the scheduler is not active")
        self.step()
        self._carry_out(self.controller.handle(request, self.clock.now()))

    def status(self) -> ShopStatus:
        """The core's view, with the health of everything around it."""
        status = self.controller.status(self.clock.now())
        return replace(status, health=(*status.health, *self.health()))

    def health(self) -> list[Health]:
        links = [*self._links.machines.health(), *self._links.fleet.health()] if self._links else []
        return [*links, self.worker.health(), self.clock.health()]

    def _carry_out(self, commands: list[Command]) -> None:
        assert self._links
        # Each of these replaces the one before it, and the fleet must not wait for the log or the solver.
        latest = {type(command): command for command in commands}
        if isinstance(transports := latest.get(TransportPlan), TransportPlan):
            self._plans[TransportPlan] = transports
            self._links.fleet.send(transports)
        if isinstance(operations := latest.get(MachinePlan), MachinePlan):
            self._plans[MachinePlan] = operations
            self._links.machines.send(operations)
            self._on_machine_plan(operations)
        if isinstance(optimise := latest.get(Optimise), Optimise):
            self.worker.submit(optimise)
        for command in commands:
            if isinstance(command, Notice):
                level = logging.DEBUG if command.topic is Topic.PROGRESS else _SEVERITY[command.level]
                _log.log(level, "t=%.1f %s", command.time, command.text)
            elif isinstance(command, JobEnded):
                self.endings.append(command)
