"""Algorithms by instances by seeds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from ..model.base import InputError
from ..model.shop import Shop
from ..solver.algorithms import require_plannable
from . import plots
from .document import Block, Finding, Picture, Row, Table, show
from .runner import Runner
from .statistics import SIGNIFICANT, p_values, rpi
from .tables import every_run, has_due_dates, mean_score, summary
from .trials import Effort, Result, Trial


@dataclass(frozen=True)
class Comparison:
    shops: Mapping[str, Shop]
    efforts: Mapping[str, Effort]
    """By algorithm."""
    results: dict[str, dict[str, list[Result]]]
    """By instance, then algorithm."""

    def instance_rows(self, instance: str) -> dict[str, Row]:
        results = self.results[instance]
        best = min(result.makespan for group in results.values() for result in group)
        leader, *others = sorted(results, key=lambda algorithm: mean_score(results[algorithm]))
        scores = {algorithm: [result.score for result in group] for algorithm, group in results.items()}
        p = dict(zip(others, p_values(scores[leader], [scores[other] for other in others]), strict=True))
        return {
            algorithm: {"instance": instance, "algorithm": algorithm}
            | summary(self.shops[instance], group)
            | {
                "RPI of best (%)": rpi(min(result.makespan for result in group), best),
                "RPI of mean (%)": rpi(mean_score(group).makespan, best),
                "p against the leader": p.get(algorithm),
            }
            for algorithm, group in results.items()
        }

    def ranking(self) -> list[Row]:
        """Best first: by the mean RPI, and before that by tardiness where there are due dates."""
        rows = [self.instance_rows(instance) for instance in self.shops]

        def column(algorithm: str, name: str) -> list[float]:
            return [float(value) for row in rows if (value := row[algorithm].get(name)) is not None]

        def order(algorithm: str) -> tuple[float, float]:
            return sum(column(algorithm, "mean tardiness")), sum(column(algorithm, "RPI of mean (%)"))

        return [
            {
                "algorithm": algorithm,
                "budget": str(self.efforts[algorithm]),
                "mean candidates": round(fmean(r.candidates for by in self.results.values() for r in by[algorithm])),
                "mean RPI of best (%)": fmean(column(algorithm, "RPI of best (%)")),
                "mean RPI of mean (%)": fmean(column(algorithm, "RPI of mean (%)")),
                "instances significantly behind": sum(
                    p < SIGNIFICANT for p in column(algorithm, "p against the leader")
                ),
            }
            for algorithm in sorted(self.efforts, key=order)
        ]

    def blocks(self, name: str) -> list[Block]:
        ranking, due = self.ranking(), any(map(has_due_dates, self.shops.values()))
        order = ", ".join(f"{row['algorithm']} ({show(row['mean RPI of mean (%)'])}%)" for row in ranking)
        rows = [row for instance in self.shops for row in self.instance_rows(instance).values()]
        groups = [(i, a, group) for i, by in self.results.items() for a, group in by.items()]
        seconds = {a: fmean(r.seconds for by in self.results.values() for r in by[a]) for a in self.efforts}
        return [
            Finding(f"Measured order{' by tardiness' if due else ''}, with the mean RPI of the makespan: {order}."),
            Table(f"{name}-ranking", "The algorithms over all instances", ranking),
            Table(name, f"Makespans over {len(groups[0][2])} runs each", rows),
            "RPI is the percentage above the shortest makespan of any run on that instance. p is from a two-sided "
            "Mann-Whitney U test against the algorithm with the best mean there (the leader), with Holm's correction; "
            f"below {SIGNIFICANT} counts as significant. Mean seconds per run, on one thread: "
            + ", ".join(f"{algorithm} {show(value)}" for algorithm, value in seconds.items())
            + ".",
            *map(self._picture, self.shops),
            every_run(name, (({"instance": i, "algorithm": a}, group) for i, a, group in groups)),
        ]

    def _picture(self, instance: str) -> Picture:
        by_time = any(effort.seconds for effort in self.efforts.values())
        png = plots.comparison(self.shops[instance], self.results[instance], by_time=by_time)
        return Picture(f"{instance}: convergence, and the final makespans with a dot for each run", png)


def compare(
    runner: Runner,
    shops: Mapping[str, Shop],
    efforts: Mapping[str, Effort],
    seeds: Sequence[int],
    title: str = "Comparison",
) -> Comparison:
    """Tries each algorithm on each shop with each seed."""
    for algorithm, effort in efforts.items():
        for shop in shops.values():
            require_usable(shop, algorithm, effort)
    groups = {
        (instance, algorithm): [Trial(shop, algorithm, seed, effort) for seed in seeds]
        for instance, shop in shops.items()
        for algorithm, effort in efforts.items()
    }
    results = runner.results(title, groups)
    return Comparison(shops, efforts, {i: {algorithm: results[i, algorithm] for algorithm in efforts} for i in shops})


def require_usable(shop: Shop, algorithm: str, effort: Effort) -> None:
    """Refuses before the first run what would fail after many."""
    if algorithm == "milp" and effort.seconds is None:
        raise InputError("milp does not count iterations, so a study of it needs --time-limit")
    require_plannable(algorithm, shop)
