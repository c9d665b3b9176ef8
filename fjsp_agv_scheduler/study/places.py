"""What one more place would gain at each station whose places are limited."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from ..model.metrics import measure
from ..model.shop import Shop
from . import plots
from .compare import require_usable
from .document import Block, Finding, Picture, Row, Table, show
from .runner import Runner
from .statistics import SIGNIFICANT, gain, least_p_value, p_values
from .tables import every_run, has_due_dates, mean_score, summary
from .trials import Effort, Result, Trial

_AS_IT_IS = "(as it is)"


def with_one_more_place(shop: Shop, station: str) -> Shop:
    """The same shop, but for one more place at a station that has a limit."""
    larger = shop.stations[station].model_copy(update={"places": shop.places[station] + 1})
    return shop.model_copy(update={"stations": shop.stations | {station: larger}})


@dataclass(frozen=True)
class PlaceGains:
    shop: Shop
    algorithm: str
    effort: Effort
    present: list[Result]
    """Of the shop as it is."""
    results: dict[str, list[Result]]
    """By the station that has one more place, best first."""

    def p_values(self) -> dict[str, float]:
        samples = [[result.score for result in group] for group in self.results.values()]
        return dict(zip(self.results, p_values([result.score for result in self.present], samples), strict=True))

    def real_gains(self) -> list[str]:
        """The stations where the plans are better by more than the seeds explain, best first."""
        present = mean_score(self.present)
        return [s for s, p in self.p_values().items() if p < SIGNIFICANT and mean_score(self.results[s]) < present]

    def blocks(self) -> list[Block]:
        groups = [(_AS_IT_IS, self.present), *self.results.items()]
        caption = f"Makespans of {self.algorithm}, {len(self.present)} runs each, with {self.effort}"
        return [
            Finding(self._finding()),
            Table("places", caption, self._rows()),
            Picture("Makespan, with a dot for each run", plots.places(self.shop, self.algorithm, groups)),
            "Blocked is the time for which finished parts fill all of the machine's places in the shop as it is. "
            "p is from a two-sided Mann-Whitney U test against the shop as it is, with Holm's correction; below "
            f"{SIGNIFICANT} the difference counts as real. With due dates, tardiness decides before the makespan. "
            "A place never makes the best plan longer, so a loss shows only the search's own weakness. "
            "Each station is tried alone, and gains do not add up.",
            every_run("places", (({"one more place at": name}, group) for name, group in groups)),
        ]

    def _finding(self) -> str:
        runs, real = len(self.present), self.real_gains()
        if real:
            others = f" It also gains at {', '.join(real[1:])}." if real[1:] else ""
            return f"One more place gains most at {real[0]}: {self._change(real[0])}.{others}"
        if least_p_value(runs, len(self.results)) >= SIGNIFICANT:
            best = next(iter(self.results))
            return (
                f"Too few runs to tell a gain from chance: raise --runs. With one more at {best}, {self._change(best)}."
            )
        return f"In {runs} runs each, one more place at any one station gains nothing that chance does not explain."

    def _change(self, station: str) -> str:
        before, after = mean_score(self.present), mean_score(self.results[station])
        text = (
            f"the mean makespan goes from {show(before.makespan)} to {show(after.makespan)} {plots.unit_of(self.shop)}"
        )
        late = f", and the mean tardiness from {show(before.tardiness)} to {show(after.tardiness)}"
        return text + late * has_due_dates(self.shop)

    def _rows(self) -> list[Row]:
        blocked = [measure(self.shop, result.plan).blocked_machines for result in self.present]
        before, p, real = mean_score(self.present).makespan, self.p_values(), self.real_gains()
        return [
            Row({"one more place at": _AS_IT_IS, "places now": None}) | summary(self.shop, self.present),
            *(
                Row({"one more place at": station, "places now": self.shop.places[station]})
                | summary(self.shop, group)
                | {
                    "gain (%)": gain(before, mean_score(group).makespan),
                    "p": p[station],
                    "verdict": "no clear change"
                    if p[station] >= SIGNIFICANT
                    else "better"
                    if station in real
                    else "worse",
                    "blocked now": fmean(times[station] for times in blocked) if station in blocked[0] else None,
                }
                for station, group in self.results.items()
            ),
        ]


def add_places(runner: Runner, shop: Shop, algorithm: str, effort: Effort, seeds: Sequence[int]) -> PlaceGains:
    """Plans the shop as it is, and with one more place at each limited station in turn."""
    require_usable(shop, algorithm, effort)
    shops: dict[str | None, Shop] = {None: shop, **{name: with_one_more_place(shop, name) for name in shop.places}}
    groups = {name: [Trial(variant, algorithm, seed, effort) for seed in seeds] for name, variant in shops.items()}
    results = runner.results(f"Places by {algorithm}", groups)
    ranked = sorted(shop.places, key=lambda station: mean_score(results[station]))
    return PlaceGains(shop, algorithm, effort, results[None], {station: results[station] for station in ranked})
