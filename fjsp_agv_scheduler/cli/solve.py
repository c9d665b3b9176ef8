"""`fjsp-agv solve`"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..model.base import InputError
from . import common

if TYPE_CHECKING:
    from ..model.plan import Plan
    from ..model.shop import Shop


def solve(
    shop_file: common.ShopArgument,
    layout: common.LayoutOption = None,
    agvs: common.AgvsOption = None,
    orders: common.OrdersOption = None,
    start: common.StartOption = None,
    time_limit: common.TimeLimitOption = None,
    iterations: common.IterationsOption = None,
    seed: common.SeedOption = 0,
    threads: common.ThreadsOption = None,
    algorithm: common.AlgorithmOption = "gaivns",
    outputs: common.OutputsOption = None,
    gantt: common.GanttOption = None,
    critical_path: Annotated[bool, typer.Option("--critical-path", help="Mark it in the Gantt chart.")] = False,
    export_model: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the MILP (.mps or .lp) instead of solving.")
    ] = None,
) -> None:
    """Plan the machines and the AGVs together. Ctrl-C ends the search and keeps the best plan so far."""
    from ..formats.load import load_shop

    outputs = outputs or []
    if critical_path and gantt is None:
        raise InputError("--critical-path is drawn in the chart, so it needs --gantt FILE")
    if export_model is not None and (outputs or gantt):
        raise InputError("--export-model makes no plan, so it cannot go with --output or --gantt")
    common.check_kinds(outputs, gantt)
    common.check_outputs([*outputs, gantt, export_model], [shop_file, layout, orders])
    shop = load_shop(shop_file, layout=layout, agvs=agvs, orders=orders, start=start)
    if not shop.jobs:
        raise InputError(f"{shop_file}: there are no jobs to plan; list them under `jobs`, or give --orders")
    if export_model is not None:
        _export(shop, shop_file, export_model)
        return
    plan = _search(shop, shop_file, algorithm, time_limit=time_limit, iterations=iterations, seed=seed, threads=threads)
    for output in outputs:
        common.write_plan(plan, output, shop, start)

    from ..report.summary import summarise

    common.show_summary(summarise(shop, plan), "-" if "-" in outputs else None)
    common.write_gantt(shop, plan, gantt, critical_path=critical_path)


def _export(shop: "Shop", shop_file: str, path: str) -> None:
    from ..formats.files import replacing, require_suffix
    from ..solver.milp import export_model

    require_suffix(path, (".mps", ".lp"))
    with replacing(path) as scratch, common.blaming(shop_file):
        export_model(shop, scratch)
    common.say(f"Wrote {path}.")


def _search(shop: "Shop", shop_file: str, algorithm: str, **limits: Any) -> "Plan":
    from ..solver import api

    api.warm_up(algorithm, shop)  # first, so that Ctrl-C can still end a compilation
    try:
        with common.blaming(shop_file), common.interruptible() as interrupted, common.progress_bar(algorithm) as update:
            plan = api.solve(
                shop,
                algorithm=algorithm,
                stop=interrupted,
                progress=lambda now: update(now.fraction, f"makespan {now.makespan:.10g}"),
                **limits,
            )
    except api.SolverError as error:
        common.say(f"error: {error}")
        raise typer.Exit(1) from None
    if interrupted():
        common.say("Interrupted: this is the best plan so far.")
    return plan
