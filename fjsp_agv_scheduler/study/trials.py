"""A trial is one search by one algorithm on one shop: what decides it, and what comes of it."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Literal

from ..model.base import Frozen
from ..model.metrics import measure
from ..model.objective import Objective
from ..model.plan import Plan
from ..model.shop import Shop
from ..solver import api
from ..solver.baselines import ga, gaivns_paper, iga
from ..solver.baselines.evolution import Parameters
from ..solver.budget import Budget, Progress

GENETIC = {"gaivns-paper": gaivns_paper, "ga": ga, "iga": iga}
"""The algorithms that take `Parameters`."""


@dataclass(frozen=True)
class Effort:
    """How long a trial searches. With neither limit, a baseline runs its published parameters."""

    iterations: int | None = None
    seconds: float | None = None

    def __str__(self) -> str:
        limits = [f"{self.iterations:,} candidates"] if self.iterations else []
        limits += [f"{self.seconds:g} s"] if self.seconds else []
        return " or ".join(limits) or "published parameters"


@dataclass(frozen=True)
class Trial:
    shop: Shop
    algorithm: str
    seed: int
    effort: Effort
    parameters: Parameters | None = None

    def key(self) -> str:
        """Differs wherever the result could: with the shop, the settings or the solver's code."""
        settings = repr((self.algorithm, self.seed, self.effort, self.parameters, code_version()))
        return hashlib.sha256((self.shop.model_dump_json() + settings).encode()).hexdigest()[:32]


class Result(Frozen):
    version: Literal[1] = 1
    seed: int
    plan: Plan
    tardiness: float
    travel: float
    agv_utilisation: float
    machine_utilisation: float
    seconds: float
    curve: tuple[tuple[int, float, float], ...]
    """Candidates, seconds and makespan: at each change of the best plan, and at the end."""

    @property
    def makespan(self) -> float:
        return self.plan.makespan

    @property
    def score(self) -> Objective:
        """Without the travel, which would make trials with one makespan differ in a test of significance."""
        return Objective(self.tardiness, self.makespan, 0.0)

    @property
    def candidates(self) -> int:
        return self.curve[-1][0] if self.curve else 0


@cache
def code_version() -> str:
    """A digest of all the code that decides a trial's result."""
    package = Path(__file__).parents[1]
    files = [path for part in ("model", "solver") for path in sorted((package / part).rglob("*.py"))]
    # Read as text, so that a checkout with other line endings is the same version.
    return hashlib.sha256("".join(path.read_text("utf-8") for path in [*files, Path(__file__)]).encode()).hexdigest()


def execute(trial: Trial) -> Result:
    """On one thread, so that the result does not depend on the computer."""
    curve: list[tuple[int, float, float]] = []

    def note(progress: Progress) -> None:
        if len(curve) > 1 and curve[-1][2] == curve[-2][2]:
            curve.pop()
        curve.append((progress.iterations, progress.seconds, progress.makespan))

    api.warm_up(trial.algorithm, trial.shop)
    began = time.monotonic()
    plan = _solve(trial, note)
    seconds, metrics = time.monotonic() - began, measure(trial.shop, plan)
    return Result(
        seed=trial.seed,
        plan=plan,
        tardiness=round(metrics.tardiness, 9),
        travel=metrics.travel,
        agv_utilisation=metrics.fleet_utilisation,
        machine_utilisation=fmean(metrics.machine_utilisation.values()),
        seconds=seconds,
        curve=tuple(curve),
    )


def _solve(trial: Trial, progress: Callable[[Progress], None]) -> Plan:
    if trial.parameters:
        search = partial(GENETIC[trial.algorithm].search, parameters=trial.parameters)
        budget = Budget(trial.effort.seconds, trial.effort.iterations, progress=progress)
        return api.run_search(search, trial.algorithm, trial.shop, None, budget, seed=trial.seed)
    return api.solve(
        trial.shop,
        algorithm=trial.algorithm,
        time_limit=trial.effort.seconds,
        iterations=trial.effort.iterations,
        seed=trial.seed,
        threads=1,
        progress=progress,
    )
