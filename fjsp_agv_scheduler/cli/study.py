"""`fjsp-agv study`: repeated runs, written as CSV and one HTML report."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..formats.files import expanded
from ..model.base import MAX_AGVS, InputError
from . import common

if TYPE_CHECKING:
    from ..model.shop import Shop
    from ..study.document import Block
    from ..study.runner import Runner
    from ..study.trials import Effort

app = typer.Typer(
    help="Compare algorithms, tune them, size a fleet, weigh more places, or reproduce the paper.", no_args_is_help=True
)

_COMPARE_ITERATIONS = 200_000
_ITERATIONS_PER_OPERATION, _MOST_ITERATIONS = 15_000, 3_000_000
_MOST_SIZES = 50

Folder = Annotated[str, typer.Option("--output", "-o", metavar="DIR", help="For the report, the tables and the runs.")]
Runs = Annotated[int, typer.Option("--runs", metavar="N", min=1, max=1000, help="Runs of each kind, a seed each.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", min=0, max=2**62, help="The first seed.")]
Dask = Annotated[str | None, typer.Option("--dask", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Levels = Annotated[str, typer.Option(metavar="A,B,C", help="Three levels.")]


@app.command()
def compare(
    shop_files: Annotated[list[str], typer.Argument(metavar="SHOP...", help="Any files that `solve` reads.")],
    algorithms: Annotated[
        str, typer.Option(metavar="A,B,...", help="Which to run.")
    ] = "gaivns,gaivns-paper,ga,iga,lahc",
    layout: common.LayoutOption = None,
    orders: common.OrdersOption = None,
    start: common.StartOption = None,
    agvs: common.AgvsOption = None,
    runs: Runs = 10,
    seed: Seed = 0,
    iterations: common.IterationsOption = None,
    time_limit: common.TimeLimitOption = None,
    threads: common.ThreadsOption = None,
    dask: Dask = None,
    output: Folder = "out/study-compare",
) -> None:
    """Algorithms by instances by seeds: best, mean, RPI and significance. Each run has 200,000 iterations."""
    with _runner(output, threads, dask) as runner:
        from ..study.compare import compare
        from ..study.trials import Effort

        effort = Effort(iterations or (None if time_limit else _COMPARE_ITERATIONS), time_limit)
        efforts = {_algorithm(name): effort for name in _items(algorithms, "--algorithms")}
        loaded = {path: _load(path, layout=layout, orders=orders, start=start, agvs=agvs) for path in shop_files}
        names = [shop.name for shop in loaded.values()]
        shops = {shop.name if names.count(shop.name) == 1 else path: shop for path, shop in loaded.items()}
        blocks = compare(runner, shops, efforts, range(seed, seed + runs)).blocks("compare")
        _finish(runner, "Comparison of algorithms", blocks, [*shop_files, *(layout or ()), orders])


@app.command()
def tune(
    shop_file: common.ShopArgument,
    algorithm: Annotated[str, typer.Option(metavar="NAME", help="gaivns-paper, ga or iga.")] = "gaivns-paper",
    generations: Levels = "100,300,500",
    population: Levels = "40,60,80",
    crossover: Levels = "0.6,0.7,0.8",
    layout: common.LayoutOption = None,
    orders: common.OrdersOption = None,
    start: common.StartOption = None,
    agvs: common.AgvsOption = None,
    runs: Runs = 10,
    seed: Seed = 0,
    threads: common.ThreadsOption = None,
    dask: Dask = None,
    output: Folder = "out/study-tune",
) -> None:
    """The Taguchi L9 design over generations, population and crossover, with its main effects."""
    levels = {
        "generations": _levels(generations, "--generations", int, 1, 1_000_000),
        "population": _levels(population, "--population", int, 2, 10_000),
        "crossover": _levels(crossover, "--crossover", float, 0, 1),
    }
    with _runner(output, threads, dask) as runner:
        from ..study.trials import GENETIC
        from ..study.tune import tune

        if algorithm not in GENETIC:
            raise InputError(f"--algorithm: {algorithm!r} has no such parameters; choose from {', '.join(GENETIC)}")
        shop = _load(shop_file, layout=layout, orders=orders, start=start, agvs=agvs)
        blocks = tune(runner, shop, algorithm, levels, range(seed, seed + runs)).blocks()
        _finish(runner, f"Parameters for {shop.name}", blocks, [shop_file, *(layout or ()), orders])


@app.command()
def fleet(
    shop_file: common.ShopArgument,
    agvs: Annotated[str | None, typer.Option(metavar="SIZES", help="Fleets to try, as in 2-6 or 4,8,12.")] = None,
    min_gain: Annotated[float, typer.Option(metavar="PERCENT", help="What one more AGV must save.")] = 5.0,
    algorithm: common.AlgorithmOption = "gaivns",
    layout: common.LayoutOption = None,
    orders: common.OrdersOption = None,
    start: common.StartOption = None,
    runs: Runs = 10,
    seed: Seed = 0,
    iterations: common.IterationsOption = None,
    time_limit: common.TimeLimitOption = None,
    threads: common.ThreadsOption = None,
    dask: Dask = None,
    output: Folder = "out/study-fleet",
) -> None:
    """How many AGVs the shop needs: makespan, utilisation and marginal gain, with a recommendation."""
    sizes = None if agvs is None else _sizes(agvs)
    if not 0 < min_gain < 100:
        raise InputError(f"--min-gain: it must be above 0 and below 100, not {min_gain:g}")
    with _runner(output, threads, dask) as runner:
        from ..formats.load import read_draft
        from ..study.fleet import size_fleet, usual_sizes

        draft = read_draft(shop_file, layout=layout, orders=orders, start=start)
        shop = _with_work(draft.shop(1 if draft.lacks_fleet else None), shop_file)
        if not shop.has_transport:
            raise InputError(f"{shop_file}: it has no travel times, so it needs no AGVs; give them with --layout")
        effort, seeds = _effort(shop, iterations, time_limit), range(seed, seed + runs)
        sizing = size_fleet(runner, shop, sizes or usual_sizes(shop), _algorithm(algorithm), effort, seeds)
        _finish(runner, f"Fleet size for {shop.name}", sizing.blocks(min_gain), [shop_file, *(layout or ()), orders])


@app.command()
def places(
    shop_file: common.ShopArgument,
    algorithm: common.AlgorithmOption = "gaivns",
    layout: common.LayoutOption = None,
    orders: common.OrdersOption = None,
    start: common.StartOption = None,
    agvs: common.AgvsOption = None,
    runs: Runs = 10,
    seed: Seed = 0,
    iterations: common.IterationsOption = None,
    time_limit: common.TimeLimitOption = None,
    threads: common.ThreadsOption = None,
    dask: Dask = None,
    output: Folder = "out/study-places",
) -> None:
    """What one more place would gain at each station that has few, and whether that gain is real."""
    with _runner(output, threads, dask) as runner:
        from ..study.places import add_places

        shop = _load(shop_file, layout=layout, orders=orders, start=start, agvs=agvs)
        if not shop.places:
            raise InputError(f"{shop_file}: no station has limited places; give them as `places` under `stations`")
        effort, seeds = _effort(shop, iterations, time_limit), range(seed, seed + runs)
        gains = add_places(runner, shop, _algorithm(algorithm), effort, seeds)
        _finish(runner, f"One more place in {shop.name}", gains.blocks(), [shop_file, *(layout or ()), orders])


@app.command()
def paper(
    instances: Annotated[str | None, typer.Option(metavar="DIR", help="Also run on the MKT files here.")] = None,
    quick: Annotated[bool, typer.Option("--quick", help="A few tiny runs, to try the set-up.")] = False,
    threads: common.ThreadsOption = None,
    dask: Dask = None,
    output: Folder = "out/study-paper",
) -> None:
    """The paper's tables and figures, ours beside the published ones."""
    with _runner(output, threads, dask) as runner:
        from ..study.document import Finding, save_report
        from ..study.paper import FULL, QUICK, load_instances, reproduce

        shops = {} if instances is None else load_instances(expanded(instances))
        sections = reproduce(runner, shops, QUICK if quick else FULL)
        page = save_report(runner.folder, "The GAIVNS paper, reproduced", sections)
        for section in sections:
            for block in section.blocks:
                if isinstance(block, Finding):
                    print(f"{section.title}\n  {block.text}")
        common.say(f"Wrote {page}, with the tables beside it.")


@contextmanager
def _runner(output: str, threads: int | None, dask: str | None) -> Iterator["Runner"]:
    if dask is not None and threads is not None:
        raise InputError("--threads counts this computer's cores, so it cannot go with --dask")
    folder = expanded(output)
    common.check_outputs([folder / "report.html", folder / "runs" / "any.json"])
    for library in ("matplotlib", "scipy"):
        common.require_library(library)

    from ..solver.api import SolverError, available_cores
    from ..study.runner import Runner
    from ..study.workers import on_cores, on_dask

    workers = (
        partial(on_dask, address=dask, say=common.say)
        if dask
        else partial(on_cores, cores=threads or available_cores())
    )
    try:
        yield Runner(folder, workers, common.progress_bar, common.say)
    except KeyboardInterrupt:
        common.say(f"Interrupted. Finished runs are kept in {folder}; the same command resumes.")
        raise typer.Exit(1) from None
    except SolverError as error:
        common.say(f"error: {error}")
        raise typer.Exit(1) from None


def _finish(runner: "Runner", title: str, blocks: "list[Block]", inputs: Sequence[str | None]) -> None:
    from ..study.document import Section, Table, as_text, save_report

    section = Section("", blocks)
    common.check_outputs([runner.folder / f"{table.name}.csv" for table in blocks if isinstance(table, Table)], inputs)
    page = save_report(runner.folder, title, [section])
    print(as_text(section))
    common.say(f"Wrote {page}, with the tables beside it.")


def _effort(shop: "Shop", iterations: int | None, seconds: float | None) -> "Effort":
    from ..study.trials import Effort

    usual = min(_ITERATIONS_PER_OPERATION * sum(len(job.steps) for job in shop.jobs), _MOST_ITERATIONS)
    return Effort(iterations or (None if seconds else usual), seconds)


def _load(path: str, **options: Any) -> "Shop":
    from ..formats.load import load_shop

    return _with_work(load_shop(path, **options), path)


def _with_work(shop: "Shop", path: str) -> "Shop":
    if not shop.jobs:
        raise InputError(f"{path}: there are no jobs to plan; list them under `jobs`, or give --orders")
    return shop


def _algorithm(name: str) -> str:
    from ..solver.api import ALGORITHMS

    if name not in ALGORITHMS:
        raise InputError(f"unknown algorithm {name!r}; choose from {', '.join(ALGORITHMS)}")
    return name


def _items(text: str, option: str) -> list[str]:
    if not (items := text.replace(",", " ").split()):
        raise InputError(f"{option}: the list is empty")
    return items


def _levels(text: str, option: str, number: Callable[[str], float], least: float, most: float) -> list[float]:
    try:
        levels = sorted(map(number, _items(text, option)))
    except ValueError:
        levels = []
    if len(levels) != 3 or len(set(levels)) != 3 or not all(least <= level <= most for level in levels):
        kind = "whole numbers" if number is int else "numbers"
        raise InputError(f"{option}: expected three different {kind} from {least} to {most}, not {text!r}")
    return levels


def _sizes(text: str) -> list[int]:
    sizes: set[int] = set()
    for item in _items(re.sub(r"\s*(-|–|\.\.)\s*", "-", text), "--agvs"):
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", item)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= MAX_AGVS:
            raise InputError(f"--agvs: {item!r} is not a size or a rising range of sizes from 1 to {MAX_AGVS}")
        sizes.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    if not 2 <= len(sizes) <= _MOST_SIZES:
        raise InputError(f"--agvs: give from 2 to {_MOST_SIZES} sizes to compare, as in 2-6 or 4,8,12")
    return sorted(sizes)
