"""Runs the bench with its AGVs in Gazebo, and tells how the driven run differs from the plan."""

import csv
import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from statistics import fmean

from ...formats.files import replacing
from ...model.plan import Plan
from ...model.shop import Shop
from ...sim.gazebo.layout import bench_traffic
from ...sim.gazebo.server import find_gazebo
from ...sim.gazebo.trace import Trace, closest_approach, read_trace
from ...sim.gazebo.vehicle import TOUCHING
from ...sim.scenario import Scenario
from ..runner import PlantSettings, run_bench

BRIDGE = "fjsp_agv_scheduler.bench.gazebo.bridge"
PLANT = "fjsp_agv_scheduler.bench.gazebo.plant"
DEFAULT_SPEED = 8.0


class GazeboSettings(PlantSettings):
    shop: str = "example:case_floor"
    """The shop file."""
    trace: str = ""
    """A folder in which to keep the poses and the first plan."""


def run_gazebo(
    shop: Shop,
    scenario: Scenario | None = None,
    *,
    algorithm: str = "gaivns",
    seed: int = 0,
    speed: float | None = None,
    dashboard_port: int | None = None,
    narrate: Callable[[str], None] = print,
    pictures: Path | None = None,
) -> Plan:
    """Return the plant's record. The folder `pictures` gets an animation, a chart and the poses."""
    bench_traffic(shop)  # These three fail at once, where the run would fail late.
    find_gazebo()
    drawing = import_module("...sim.gazebo.pictures", __package__) if pictures else None
    speed = speed or DEFAULT_SPEED
    with tempfile.TemporaryDirectory(prefix="fjsp-agv-gazebo-") as folder:
        shop_file = Path(folder, "shop.json")
        shop_file.write_text(shop.model_dump_json(exclude_defaults=True), encoding="utf-8")
        record = run_bench(
            shop,
            scenario,
            algorithm=algorithm,
            seed=seed,
            speed=speed,
            dashboard_port=dashboard_port,
            narrate=narrate,
            plant=PLANT,
            plant_parameters={"trace": folder},
            extra={BRIDGE: {"shop": str(shop_file), "speed": speed}},
        )
        trace = read_trace(Path(folder))
    for line in describe(shop, record, trace):
        narrate(line)
    if pictures and drawing and trace.frames:
        narrate(f"Writing poses.csv, planned-and-driven.png and animation.gif to {pictures}")
        _save_poses(trace, pictures / "poses.csv")
        drawing.save_comparison(shop, trace.planned, record, pictures / "planned-and-driven.png")
        drawing.save_animation(shop, record, trace.frames, pictures / "animation.gif")
    return record


def describe(shop: Shop, record: Plan, trace: Trace) -> list[str]:
    """Sentences on how close the AGVs came, and how the driven run differs from the first plan."""
    lines = []
    if approach := closest_approach(trace.frames):
        one, other = (shop.agvs[index].name for index in approach.agvs)
        lines.append(
            f"Closest approach: {approach.metres:.2f} m between the centres of {one} and {other}, "
            f"at {approach.seconds:.0f} s. They can touch at {TOUCHING:.2f} m."
        )
    if trace.planned:
        lines.append(f"Makespan: {trace.planned.makespan:.1f} in the first plan, {record.makespan:.1f} as driven.")
    if trips := [row for row in record.transports if row.pickup != row.dropoff]:
        planned = [shop.times.trip(row.pickup, row.dropoff, row.agv) * shop.seconds_per_unit for row in trips]
        late = [(row.end - row.start) * shop.seconds_per_unit - time for row, time in zip(trips, planned, strict=True)]
        lines.append(
            f"Loaded trips: {len(trips)}, planned at {fmean(planned):.1f} s on average. "
            f"Driven minus planned: {fmean(late):+.1f} s on average, from {min(late):+.1f} to {max(late):+.1f} s."
        )
    return lines


def _save_poses(trace: Trace, path: Path) -> None:
    """AGVs are numbered in the shop's order, as in the topics."""
    with replacing(path) as scratch, open(scratch, "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["seconds", "agv", "x", "y", "yaw"])
        for frame in trace.frames:
            for number, pose in enumerate(frame.poses, 1):
                table.writerow([f"{frame.seconds:.2f}", number, *(f"{value:.3f}" for value in pose)])
