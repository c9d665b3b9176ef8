"""All of the paper's experiments, with our figures beside the published ones."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from ..formats.load import load_shop
from ..model.base import InputError
from ..model.shop import Shop
from . import plots, published
from .compare import compare
from .document import Block, Picture, Row, Section, Table
from .fleet import MIN_GAIN, size_fleet
from .runner import Runner
from .statistics import paired_rpi
from .tables import mean_score, summary
from .trials import Effort
from .tune import LEVELS, Levels, experiments, main_effects, tune

AGVS = 3
_BASELINES = ("gaivns-paper", "ga", "iga", "lahc")
_MK_FILE = re.compile(r"mkt?0?([1-9]|10)\.(dat|txt|fjs)", re.IGNORECASE)


@dataclass(frozen=True)
class Scale:
    seeds: Sequence[int]
    baselines: Effort
    gaivns: Effort
    equal: Effort
    """For every algorithm, in the one comparison that gives all the same."""
    levels: Levels


FULL = Scale(range(10), Effort(), Effort(500_000), Effort(150_000), LEVELS)
QUICK = Scale(range(2), Effort(3000), Effort(3000), Effort(2000), {**LEVELS, "generations": (1, 3, 5)})


def load_instances(folder: Path) -> dict[int, Shop]:
    """The MKT files in `folder`, or in its subfolder mkt, by number."""
    folder = folder / "mkt" if (folder / "mkt").is_dir() else folder
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    paths: dict[int, Path] = {}
    for path in sorted(folder.iterdir()):
        if (match := _MK_FILE.fullmatch(path.name)) and paths.setdefault(int(match[1]), path) != path:
            raise InputError(f"{path}: {paths[int(match[1])].name} is the same instance; keep one of them")
    if not paths:
        raise InputError(f"{folder}: found none of the files Mk1.dat to Mk10.dat")
    shops = {number: load_shop(paths[number], agvs=AGVS) for number in sorted(paths)}
    return {number: shop.model_copy(update={"name": f"MKT{number:02}"}) for number, shop in shops.items()}


def reproduce(runner: Runner, instances: dict[int, Shop], scale: Scale) -> list[Section]:
    """Makes every experiment, and gives a section of the report for each."""
    case = load_shop("example:case", agvs=AGVS)
    return [
        Section("What is compared", _introduction(scale)),
        Section("Parameters (Table 2, Figure 1)", _parameters(runner, instances.get(1, case), scale)),
        Section("MK01 to MK10 (Table 3)", _benchmarks(runner, instances, scale)),
        Section("The case's data (Tables 4 to 6)", _case_data(case)),
        Section("The case with 3 AGVs (Table 7, Figure 2)", _case(runner, case, scale)),
        Section("The case, with equal budgets", _equal_budgets(runner, case, scale)),
        *_fleets(runner, case, scale),
    ]


def _introduction(scale: Scale) -> list[Block]:
    blocks: list[Block] = [
        'Lin, Huang, Xie and Gao, "A model and algorithm for coordinated scheduling of AGV and flexible job shop in '
        'intelligent manufacturing", Control and Decision 41(4), 2026, doi:10.13195/j.kzyjc.2025.0808.',
        "gaivns-paper is the algorithm as published, and gaivns is this package's default. Columns marked published "
        "are the paper's; all else was measured by this study, and every plan passed the checker.",
        "The model is read as written: two successive steps on one machine need no AGV, and the makespan ends with "
        "the last operation, without a trip back to LU.",
    ]
    warning = "This is the quick form. Its runs are far too short to check any claim of the paper."
    return [warning, *blocks] if scale is QUICK else blocks


def _parameters(runner: Runner, shop: Shop, scale: Scale) -> list[Block]:
    tuning = tune(runner, shop, "gaivns-paper", scale.levels, scale.seeds)
    rows: list[Row] = [
        row | {"published mean": theirs} | ({"our mean": mean_score(ours).makespan} if scale.levels == LEVELS else {})
        for row, theirs, ours in zip(experiments(LEVELS), published.TAGUCHI_MEANS, tuning.results, strict=True)
    ]
    effects = main_effects(LEVELS, published.TAGUCHI_MEANS)
    return [
        *tuning.blocks(),
        f"The published means are for MK01 with unpublished travel times, and ours for {shop.name}, so only the "
        "trends can be compared. The paper chooses 300, 80 and 0.7; its own means favour a crossover of 0.6.",
        Table("tune-published", "Table 2", rows),
        Picture("Figure 1: the main effects of the published means", plots.main_effects(shop, "published", effects)),
    ]


def _benchmarks(runner: Runner, instances: dict[int, Shop], scale: Scale) -> list[Block]:
    theirs: list[Row] = [
        Row(instance=f"MK{index + 1:02}")
        | {
            f"published {name} {kind}": value
            for name, rows in published.MK.items()
            for kind, value in zip(("best", "mean"), rows[index], strict=True)
        }
        for index in range(10)
    ]
    blocks: list[Block] = [
        "The paper does not publish the travel times behind Table 3, so its makespans cannot be compared with any "
        "others, and nothing is claimed from them.",
        Table("mk-published", "Table 3 as published", theirs),
    ]
    if not instances:
        return [*blocks, "Ours were not run. Give --instances to run them on the public MKT travel times."]
    efforts = {"gaivns": scale.gaivns, "gaivns-paper": scale.baselines, "ga": scale.baselines}
    comparison = compare(runner, {shop.name: shop for shop in instances.values()}, efforts, scale.seeds, "MKT")
    return [*blocks, f"Ours use the public MKT travel times, with {AGVS} AGVs.", *comparison.blocks("mk")]


def _case_data(case: Shop) -> list[Block]:
    def matrix(time: Callable[[str, str], float]) -> list[Row]:
        return [Row({"from": a}) | {b: time(a, b) for b in case.station_names} for a in case.station_names]

    steps: list[Row] = [
        Row(job=job.name, step=number) | {machine: step.get(machine) for machine in case.machine}
        for job in case.jobs
        for number, step in enumerate(job.steps, 1)
    ]
    return [
        Table("case-empty", "Table 4: empty travel times", matrix(case.times.empty)),
        Table("case-loaded", "Table 5: loaded travel times", matrix(case.times.loaded)),
        Table("case-operations", "Table 6: processing times", steps),
    ]


def _case(runner: Runner, case: Shop, scale: Scale) -> list[Block]:
    efforts = {"gaivns": scale.gaivns} | dict.fromkeys(_BASELINES, scale.baselines)
    comparison = compare(runner, {"case": case}, efforts, scale.seeds, "The case")
    results, theirs = comparison.results["case"], published.CASE_RUNS
    beside: list[Row] = [
        Row(algorithm=name)
        | summary(case, group)
        | ({"published best": min(theirs[name]), "published mean": fmean(theirs[name])} if name in theirs else {})
        for name, group in results.items()
    ]
    runs: list[Row] = [
        Row(run=index + 1)
        | {name: group[index].makespan for name, group in results.items()}
        | {f"published {name}": values[index] for name, values in theirs.items()}
        for index in range(len(scale.seeds))
    ]
    ours = paired_rpi({name: [result.makespan for result in results[name]] for name in theirs})
    runs.append(Row(run="mean RPI (%)") | ours | {f"published {n}": rpi for n, rpi in published.CASE_RPI.items()})
    finding, *rest = comparison.blocks("case")
    return [
        finding,
        f"The published order is {', '.join(sorted(theirs, key=lambda name: fmean(theirs[name])))}.",
        Table("case-published", "Makespans, ours beside the published", beside),
        Table("case-by-run", "Table 7: the makespan of each run", runs),
        "As in the paper, the last row sets each run against the best of the three algorithms in that run.",
        *rest,
    ]


def _equal_budgets(runner: Runner, case: Shop, scale: Scale) -> list[Block]:
    efforts = dict.fromkeys(("gaivns", *_BASELINES), scale.equal)
    return [
        "This is not in the paper. With their published parameters the algorithms evaluate very different numbers "
        f"of candidates; here each has {scale.equal}.",
        *compare(runner, {"case": case}, efforts, scale.seeds, "Equal budgets").blocks("case-equal"),
    ]


def _fleets(runner: Runner, case: Shop, scale: Scale) -> list[Section]:
    as_published = size_fleet(runner, case, list(published.FLEET), "gaivns-paper", scale.baselines, scale.seeds)
    ours = size_fleet(runner, case, range(2, 9), "gaivns", scale.gaivns, scale.seeds)
    series = {
        sizing.algorithm: {size: min(result.makespan for result in sizing.results[size]) for size in published.FLEET}
        for sizing in (ours, as_published)
    } | {"published": published.FLEET}
    rows: list[Row] = [Row(AGVs=size) | {name: best[size] for name, best in series.items()} for size in published.FLEET]
    beside: list[Block] = [
        Table("fleet-published", "Best makespans, ours beside the published", rows),
        Picture("The best makespan against the number of AGVs", plots.fleet_lines(case, series)),
        "The published figures for 2, 4 and 5 AGVs may count a trip back to LU, so no improvement on them is claimed. "
        "The paper recommends 4 AGVs, for the small spread of its runs; the rule below weighs the gain alone.",
    ]
    charts = as_published.blocks(MIN_GAIN, charted=list(published.FLEET))
    return [
        Section("The number of AGVs (section 4.3, Figures 3 and 4)", [*beside, *charts]),
        Section("The number of AGVs, by the default solver", ours.blocks(MIN_GAIN, "fleet-gaivns")),
    ]
