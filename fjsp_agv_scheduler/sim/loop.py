"""The closed loop in one process: plant, controller and solver on virtual time, which stands still during a solve."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from ..control import events
from ..control.controller import Controller
from ..control.settings import Assumption, ControlSettings
from ..control.status import ShopStatus
from ..journal.durable import DurableController
from ..model.base import InputError
from ..model.features import features_of
from ..model.open_work import open_jobs
from ..model.plan import Plan
from ..model.shop import Shop
from ..model.signals import AgvReport, Level, MachinePlan, MachineReport, StationReport, TransportPlan
from ..runtime.settings import require_live_algorithm
from ..runtime.solving import Searches
from ..solver.algorithms import require_plannable
from ..solver.api import repair, solve
from .scenario import Scenario
from .world import JobAdded, JobCancelled, ManualWork, News, PartRemoved, Verdict, World

_ASSUMPTIONS: dict[str, Assumption] = {"arrival": "arrival_order", "random": "one_at_a_time"}
_MOST_ROUNDS_AT_ONE_INSTANT = 250_000
_MOST_SOLVES_AT_ONE_INSTANT = 100


def simulate(
    shop: Shop,
    scenario: Scenario | None = None,
    *,
    algorithm: str = "gaivns",
    seed: int = 0,
    iterations: int | None = None,
    settings: ControlSettings | None = None,
    journal: str | Path | None = None,
    observe: "Callable[[ClosedLoop, list[events.Notice]], None] | None" = None,
    stop: Callable[[], bool] | None = None,
    pace: "Callable[[ClosedLoop, float | None], None] | None" = None,
) -> Plan:
    """Run the shop through the scenario, and return the plant's record. The same arguments give the same record.

    `iterations` is the budget of each optimisation. `observe` is called after each instant at which anything
    happened. The run ends when all jobs have ended, when nothing more can happen, or once `stop()` is true.
    `pace` is called with each instant before the run moves on to it, and with None at the end.
    """
    loop = ClosedLoop(shop, scenario, algorithm=algorithm, seed=seed, iterations=iterations, settings=settings)
    with ExitStack() as stack:
        if journal is not None:
            loop.keep_journal(Path(journal), stack)
        for notices in loop.run(pace):
            if observe:
                observe(loop, notices)
            if stop and stop():
                break
        if pace:
            pace(loop, None)
    return loop.world.record()


class ClosedLoop:
    def __init__(
        self,
        shop: Shop,
        scenario: Scenario | None = None,
        *,
        algorithm: str = "gaivns",
        seed: int = 0,
        iterations: int | None = None,
        settings: ControlSettings | None = None,
    ) -> None:
        require_live_algorithm(algorithm)
        require_plannable(algorithm, shop)
        self.world = World(shop, scenario, seed=seed)
        self._settings = settings or settings_for(shop, scenario or Scenario())
        self.controller: Controller | DurableController = Controller(shop, repair, self._settings)
        self._searches, self._seed, self._iterations = Searches(algorithm), seed, iterations

    def keep_journal(self, path: Path, stack: ExitStack) -> None:
        if path.exists() and path.stat().st_size:
            raise InputError(f"{path}: it exists, and a simulation always starts a new journal")
        durable = DurableController(path, self.world.shop, repair, self._settings, run_id="run")
        self.controller = stack.enter_context(durable)

    def status(self) -> ShopStatus:
        return self.controller.status(self.world.now)

    def run(self, pace: "Callable[[ClosedLoop, float], None] | None" = None) -> Iterator[list[events.Notice]]:
        """Yields the controller's notices, instant by instant."""
        patience, active = _longest_timer(self.world.shop, self._settings), 0.0
        while True:
            yield self._exchange()
            plant, wake = self.world.next_event(), self.controller.wake_at()
            if self.world.finished and not self.controller.open_jobs:
                return
            time = plant if wake is None else min(plant, max(wake, math.nextafter(self.world.now, math.inf)))
            if math.isfinite(plant):
                active = time
            elif time > active + patience:
                return
            if pace:
                pace(self, time)
            self.world.advance(time)

    def _exchange(self) -> list[events.Notice]:
        """Reports in and commands out, until neither side has more to say at this instant."""
        notices: list[events.Notice] = []
        news, answers, solves = self.world.poll(), list[events.Report](), 0
        for _ in range(_MOST_ROUNDS_AT_ONE_INSTANT):
            commands = self._handle(news, answers)
            notices += [command for command in commands if isinstance(command, events.Notice)]
            for plan in commands:
                if isinstance(plan, TransportPlan | MachinePlan):
                    self.world.send(plan)
            requests = [command for command in commands if isinstance(command, events.Optimise)]
            news, answers = self.world.poll(), [self._optimise(request) for request in requests[-1:]]
            if not news and not answers:
                return notices
            solves += len(answers)
            if solves > _MOST_SOLVES_AT_ONE_INSTANT:
                break
        last = f": {notices[-1].text}" if notices else ""
        raise RuntimeError(f"the plant and the controller do not come to rest at time {self.world.now:g}{last}")

    def _handle(self, news: list[News], answers: list[events.Report]) -> list[events.Command]:
        """Orders go first, so that nothing is released without them, and people's words after the reports."""
        commands = []
        for item in news:
            if isinstance(item, JobAdded):
                commands += self._request(events.SubmitJobs((item.job,)))
            elif isinstance(item, JobCancelled):
                commands += self._request(events.CancelJob(item.job))
        reports = [item for item in news if isinstance(item, MachineReport | AgvReport | StationReport)]
        commands += self.controller.handle_all([*reports, *answers], self.world.now)
        for item in news:
            if isinstance(item, Verdict):
                commands += self._request(events.RedoStep(item.job) if item.redo else events.ScrapJob(item.job))
            elif isinstance(item, ManualWork):
                commands += self._request(events.ReportWork(item.machine, events.Work(item.work), item.job))
            elif isinstance(item, PartRemoved):
                commands += self._request(events.RemovePart(item.job))
        return commands

    def _request(self, request: events.Request) -> list[events.Command]:
        try:
            return self.controller.handle(request, self.world.now)
        except events.Refused as refusal:
            return [events.Notice(self.world.now, Level.WARN, events.Topic.JOB, f"Refused: {refusal}")]

    def _optimise(self, request: events.Optimise) -> events.Optimised:
        algorithm = self._searches.algorithm_for(features_of(request.shop, request.situation))
        # The other algorithms end by themselves, after their published number of generations.
        iterations = self._iterations or (_budget(request) if algorithm == "gaivns" else None)
        plan = solve(
            request.shop,
            request.situation,
            algorithm=algorithm,
            iterations=iterations,
            seed=(self._seed + 7919 * request.request) % 2**63,
            threads=1,
            warm_start=request.warm_start,
        )
        return events.Optimised(request.request, plan)


def settings_for(shop: Shop, scenario: Scenario) -> ControlSettings:
    """The defaults, told what an integrator would tell them of the plant's operators."""
    picks = {name: scenario.behaviour(name).picks for name in shop.machine}
    return ControlSettings(assume_by_machine={m: _ASSUMPTIONS[how] for m, how in picks.items() if how in _ASSUMPTIONS})


def _budget(request: events.Optimise) -> int:
    """About what one core does in the time asked for, and less where little work is left."""
    size = max(1, sum(len(job.steps) + job.to_exit for job in open_jobs(request.shop, request.situation)))
    return max(1, round(request.seconds * min(1_000 * size**2, 1_000_000, 250_000_000 / size)))


def _longest_timer(shop: Shop, settings: ControlSettings) -> float:
    """After this long with the plant at a standstill, the controller has nothing left to try."""
    outage = max(resource.grace + (resource.repair_time or 0.0) for resource in (*shop.machines, *shop.agvs))
    retries = settings.retry_delay * 4 ** min(settings.max_attempts, 8)
    seconds = settings.start_timeout + settings.fleet_timeout + settings.unknown_grace + settings.patience + retries
    return outage + seconds / shop.seconds_per_unit
