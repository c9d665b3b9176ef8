"""`fjsp-agv simulate`: the closed loop against a simulated plant."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from ..formats.files import expanded
from ..model.base import InputError
from . import common

if TYPE_CHECKING:
    from ..model.plan import Plan
    from ..model.shop import Shop
    from ..sim.pace import Pace
    from ..sim.scenario import Scenario

_MOST_VIOLATIONS = 10


def _speed(value: float | None) -> float | None:
    if value is not None and not 0 < value <= 1e9:
        raise typer.BadParameter("it must be a number above 0")
    return value


def simulate(
    shop_file: common.ShopArgument,
    layout: common.LayoutOption = None,
    orders: common.OrdersOption = None,
    start: common.StartOption = None,
    agvs: common.AgvsOption = None,
    scenario_file: Annotated[
        str | None,
        typer.Option("--scenario", metavar="FILE", help="Outages, orders and other events; or example:demo."),
    ] = None,
    seed: common.SeedOption = 0,
    ros: Annotated[bool, typer.Option("--ros", help="Run the real node, over OPC UA and ROS 2.")] = False,
    gazebo: Annotated[bool, typer.Option("--gazebo", help="As --ros, with the AGVs driven in Gazebo.")] = False,
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="FACTOR",
            callback=_speed,
            help="With --ros, --gazebo or --dashboard: plant seconds per real second.",
        ),
    ] = None,
    dashboard: Annotated[
        int | None, typer.Option(metavar="PORT", min=0, max=65535, help="Serve the live view; 0 takes a free port.")
    ] = None,
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="gaivns, gaivns-paper, ga, iga, lahc or dispatch.")
    ] = "gaivns",
    iterations: common.IterationsOption = None,
    journal: Annotated[
        str | None, typer.Option(metavar="FILE", help="Keep a journal, as the node does, for `replay`.")
    ] = None,
    outputs: common.OutputsOption = None,
    gantt: common.GanttOption = None,
) -> None:
    """Run the scheduler against a simulated plant, and report what the plant did."""
    from ..formats.load import load_shop
    from ..model.checker import shop_of
    from ..runtime.settings import require_live_algorithm
    from ..sim.scenario import Scenario
    from ..sim.scenario_file import load_scenario
    from ..solver.algorithms import require_plannable

    _check_mode(ros, gazebo, speed, dashboard, {"--iterations": iterations, "--journal": journal})
    require_live_algorithm(algorithm)
    outputs = outputs or []
    common.check_kinds(outputs, gantt)
    common.check_outputs([*outputs, gantt, journal], [shop_file, layout, orders, scenario_file])
    shop = load_shop(shop_file, layout=layout, agvs=agvs, orders=orders, start=start)
    scenario = Scenario() if scenario_file is None else load_scenario(scenario_file, shop)
    with common.blaming(shop_file):
        require_plannable(algorithm, shop)
        _check_work(shop, scenario)
    if gazebo:
        from ..bench.gazebo.runner import run_gazebo

        pictures = next((expanded(output).parent for output in outputs if output != "-"), None)
        record = run_gazebo(
            shop,
            scenario,
            algorithm=algorithm,
            seed=seed,
            speed=speed,
            dashboard_port=dashboard,
            narrate=common.say,
            pictures=pictures,
        )
    elif ros:
        from ..bench.runner import run_bench

        record = run_bench(
            shop, scenario, algorithm=algorithm, seed=seed, speed=speed, dashboard_port=dashboard, narrate=common.say
        )
    else:
        with common.interruptible() as stop, _watched(shop, dashboard, speed, stop) as pace:
            record = _run_in_process(shop, scenario, algorithm, seed, iterations, journal, stop, pace)
    for output in outputs:
        common.write_plan(record, output, shop_of(shop, record), start)
    _report(shop, record, "-" if "-" in outputs else None, gantt)


def _check_mode(
    ros: bool, gazebo: bool, speed: float | None, dashboard: int | None, in_process_only: dict[str, object]
) -> None:
    if ros and gazebo:
        raise InputError("choose one of --ros and --gazebo")
    if speed is not None and dashboard is None and not (ros or gazebo):
        raise InputError("--speed needs --ros, --gazebo or --dashboard; without them the run is on virtual time")
    for option, value in in_process_only.items():
        if value is not None and (ros or gazebo):
            raise InputError(f"{option} cannot be used with --ros or --gazebo")


def _check_work(shop: "Shop", scenario: "Scenario") -> None:
    from ..solver.api import solve

    if not shop.jobs and not any(event.new_job for event in scenario.events):
        raise InputError("there are no jobs to run; list them under `jobs`, or give --orders")
    if any(agv.battery for agv in shop.agvs):
        solve(shop, algorithm="dispatch")  # a run starts from this plan, so it must keep within the batteries


@contextmanager
def _watched(shop: "Shop", port: int | None, speed: float | None, stop: Callable[[], bool]) -> "Iterator[Pace | None]":
    if port is None:
        yield None
        return
    from ..bench.runner import default_speed
    from ..report.dashboard.server import Dashboard
    from ..sim.pace import Pace

    with Dashboard(shop, port=port) as dashboard:
        common.say(f"Dashboard: {dashboard.url}")
        speed = speed or default_speed(shop)
        common.say(f"The plant runs at {speed:g} times real time.")
        yield Pace(speed / shop.seconds_per_unit, dashboard.publish, stop)


def _run_in_process(
    shop: "Shop",
    scenario: "Scenario",
    algorithm: str,
    seed: int,
    iterations: int | None,
    journal: str | None,
    stop: Callable[[], bool],
    pace: "Pace | None",
) -> "Plan":
    from ..control.events import Notice, Topic
    from ..report.summary import number
    from ..sim import loop

    with common.progress_bar("Simulating") as update:

        def observe(run: loop.ClosedLoop, notices: list[Notice]) -> None:
            for notice in notices:
                if notice.topic is not Topic.PROGRESS:
                    common.say(f"{number(notice.time):>8}  {notice.text}")
            update(run.world.progress, f"time {number(run.world.now)}")

        return loop.simulate(
            shop,
            scenario,
            algorithm=algorithm,
            seed=seed,
            iterations=iterations,
            journal=None if journal is None else expanded(journal),
            observe=observe,
            stop=stop,
            pace=pace,
        )


def _report(shop: "Shop", record: "Plan", output: str | None, gantt: str | None) -> None:
    from ..model.checker import check
    from ..report.summary import summarise

    violations = check(shop, record)
    common.write_gantt(shop, record, gantt)
    common.show_summary(summarise(shop, record), output)
    for violation in violations[:_MOST_VIOLATIONS]:
        common.say(str(violation))
    if violations:
        common.say(f"error: the record fails the checker in {len(violations)} places")
    elif record.waiting:
        common.say(f"error: the run ended with {len(record.waiting)} of its jobs unfinished")
    if violations or record.waiting:
        raise typer.Exit(1)
