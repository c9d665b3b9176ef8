"""The paper's Taguchi design (section 3.1): three factors at three levels, in nine experiments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from ..model.shop import Shop
from . import plots
from .document import Block, Finding, Picture, Row, Table, show
from .runner import Runner
from .tables import every_run, has_due_dates, mean_score, summary
from .trials import GENETIC, Effort, Result, Trial

Levels = Mapping[str, Sequence[Any]]
LEVELS: Levels = {"generations": (100, 300, 500), "population": (40, 60, 80), "crossover": (0.6, 0.7, 0.8)}
L9 = tuple((a, b, (a + b) % 3) for a in range(3) for b in range(3))
"""Each factor's level in each experiment, as in Table 2. Any two factors meet once at each pair of levels."""


def experiments(levels: Levels) -> list[dict[str, Any]]:
    """The nine settings of the design."""
    return [{factor: levels[factor][level] for factor, level in zip(levels, row, strict=True)} for row in L9]


def main_effects(levels: Levels, means: Sequence[float]) -> dict[str, dict[Any, float]]:
    """By factor and level: the mean of the three experiments that use it."""
    rows = list(zip(experiments(levels), means, strict=True))
    return {
        factor: {value: fmean(mean for row, mean in rows if row[factor] == value) for value in values}
        for factor, values in levels.items()
    }


@dataclass(frozen=True)
class Tuning:
    shop: Shop
    algorithm: str
    levels: Levels
    results: list[list[Result]]
    """By experiment."""

    def effects(self) -> tuple[dict[str, dict[Any, float]], ...]:
        """On tardiness, and on the makespan."""
        means = [mean_score(group) for group in self.results]
        late, long = [mean.tardiness for mean in means], [mean.makespan for mean in means]
        return main_effects(self.levels, late), main_effects(self.levels, long)

    def best_levels(self) -> dict[str, Any]:
        late, long = self.effects()
        return {f: min((late[f][value], long[f][value], value) for value in self.levels[f])[2] for f in self.levels}

    def blocks(self) -> list[Block]:
        settings: list[Row] = [{"experiment": n} | row for n, row in enumerate(experiments(self.levels), 1)]
        rows = [row | summary(self.shop, group) for row, group in zip(settings, self.results, strict=True)]
        late, long = self.effects()
        columns = {"mean": long} | ({"mean tardiness": late} if has_due_dates(self.shop) else {})
        effects: list[Row] = [
            {"factor": factor, "level": value} | {name: column[factor][value] for name, column in columns.items()}
            for factor, values in self.levels.items()
            for value in values
        ]
        best = ", ".join(f"{factor} {show(value)}" for factor, value in self.best_levels().items())
        caption = f"{self.algorithm} on {self.shop.name}: makespans over {len(self.results[0])} runs each"
        return [
            Finding(f"The best levels for {self.algorithm} are: {best}."),
            Table("tune", caption, rows),
            Table("tune-effects", "Main effects: the mean makespan at each level", effects),
            Picture("Main effects; lower is better", plots.main_effects(self.shop, self.algorithm, long)),
            "More generations and a larger population also cost more time, which this design does not weigh.",
            every_run("tune", zip(settings, self.results, strict=True)),
        ]


def tune(runner: Runner, shop: Shop, algorithm: str, levels: Levels, seeds: Sequence[int]) -> Tuning:
    """Makes each experiment with each seed."""
    groups = {
        number: [Trial(shop, algorithm, seed, Effort(), replace(GENETIC[algorithm].PUBLISHED, **row)) for seed in seeds]
        for number, row in enumerate(experiments(levels))
    }
    return Tuning(shop, algorithm, levels, list(runner.results("Tuning", groups).values()))
