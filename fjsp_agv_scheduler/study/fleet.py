"""How many AGVs a shop needs (the paper's section 4.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from ..model.base import MAX_AGVS, InputError, PlaceError
from ..model.makeable import require_makeable
from ..model.objective import Objective
from ..model.shop import Shop
from . import plots
from .compare import require_usable
from .document import Block, Finding, Picture, Row, Table, show
from .runner import Runner
from .statistics import gain_per_agv
from .tables import every_run, has_due_dates, mean_score, summary
from .trials import Effort, Result, Trial

MIN_GAIN = 5.0
_USUAL_SIZES = 8


def usual_sizes(shop: Shop) -> list[int]:
    """Eight sizes in even steps, up to about twice the present fleet or one AGV for each machine."""
    step = max(1, round(min(MAX_AGVS - _USUAL_SIZES, max(2 * len(shop.agvs), len(shop.machines))) / _USUAL_SIZES))
    return list(range(step, step * _USUAL_SIZES + 1, step))


def recommend(means: Mapping[int, Objective], min_gain: float) -> int:
    """The smallest fleet on which no larger one gains `min_gain` percent per added AGV, in tardiness or makespan."""

    def pays(size: int, larger: int) -> bool:
        pairs = zip(means[size], means[larger], strict=True)
        return any(gain_per_agv(before, after, larger - size) >= min_gain for before, after in pairs)

    return min(size for size in means if not any(pays(size, larger) for larger in means if larger > size))


@dataclass(frozen=True)
class Sizing:
    shop: Shop
    algorithm: str
    effort: Effort
    results: dict[int, list[Result]]
    """By number of AGVs, ascending."""

    def gains(self) -> dict[int, float]:
        """In mean makespan, over the size before."""
        mean = {size: mean_score(group).makespan for size, group in self.results.items()}
        return {size: gain_per_agv(mean[before], mean[size], size - before) for before, size in pairwise(mean)}

    def blocks(self, min_gain: float, name: str = "fleet", charted: Sequence[int] = ()) -> list[Block]:
        """Gantt charts are of the sizes in `charted`, or else of the recommended one and its neighbours."""
        means = {size: mean_score(group) for size, group in self.results.items()}
        size, sizes = recommend(means, min_gain), list(means)
        what = "mean tardiness or the mean makespan" if has_due_dates(self.shop) else "mean makespan"
        makespan = f"{show(means[size].makespan)} {plots.unit_of(self.shop)}"
        advice = (
            f"Recommended: {_agvs(size)}, for a mean makespan of {makespan}. "
            f"It is the smallest fleet tried on which no larger one cuts the {what} by {min_gain:g}% per added AGV."
        )
        if size == sizes[-1]:
            advice += " It is also the largest that was tried, so more may pay."
        elif size == sizes[0] > 1:
            advice += " No smaller one was tried, so fewer may do."
        runs, place = len(self.results[size]), sizes.index(size)
        picture = plots.fleet(self.shop, self.algorithm, self.results, self.gains(), min_gain)
        return [
            Finding(advice),
            Table(name, f"Makespans of {self.algorithm}, {runs} runs each, with {self.effort}", self._rows()),
            Picture("Makespan, with a dot for each run; utilisation; marginal gain", picture),
            "The model has no congestion and no breakdowns, so a real fleet gains less from each AGV and needs spares.",
            *self._gantts(charted or sizes[max(0, place - 1) : place + 2]),
            every_run(name, (({"AGVs": size}, group) for size, group in self.results.items())),
        ]

    def _rows(self) -> list[Row]:
        gains = self.gains()
        return [
            {"AGVs": size}
            | summary(self.shop, group)
            | {
                "gain per added AGV (%)": gains.get(size),
                "AGV utilisation (%)": 100 * fmean(result.agv_utilisation for result in group),
                "machine utilisation (%)": 100 * fmean(result.machine_utilisation for result in group),
                "mean AGV travel": fmean(result.travel for result in group),
            }
            for size, group in self.results.items()
        ]

    def _gantts(self, sizes: Sequence[int]) -> list[Picture]:
        plans = {size: min(self.results[size], key=lambda result: result.score).plan for size in sizes}
        until = 1.02 * max(plan.makespan for plan in plans.values())
        return [
            Picture(
                f"The best plan with {_agvs(size)}",
                plots.gantt(self.shop.with_agvs(size), plan, f"{_agvs(size)}: makespan {show(plan.makespan)}", until),
            )
            for size, plan in plans.items()
        ]


def size_fleet(
    runner: Runner, shop: Shop, sizes: Sequence[int], algorithm: str, effort: Effort, seeds: Sequence[int]
) -> Sizing:
    """Plans the shop with each size of fleet that can make every job."""
    require_usable(shop, algorithm, effort)
    shops = {}
    for size in sorted(sizes):
        try:
            require_makeable(sized := shop.with_agvs(size), shop.jobs)
            shops[size] = sized
        except PlaceError as error:
            runner.say(f"Leaving out the fleet of {_agvs(size)}: {error}")
    if len(shops) < min(2, len(sizes)):
        raise InputError("fewer than two of these fleets can make every job; try larger ones with --agvs")
    groups = {size: [Trial(sized, algorithm, seed, effort) for seed in seeds] for size, sized in shops.items()}
    return Sizing(shop, algorithm, effort, runner.results(f"Fleet sizes by {algorithm}", groups))


def _agvs(count: int) -> str:
    return f"{count} AGV{'s' * (count != 1)}"
