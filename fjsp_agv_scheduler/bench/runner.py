"""The bench: the scheduler's node and a simulated plant as two processes, joined only by OPC UA and ROS 2."""

import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from ..control.settings import ControlSettings
from ..formats.plans import load_plan
from ..model.base import Frozen, Positive
from ..model.plan import Plan
from ..model.shop import Shop
from ..sim.loop import settings_for
from ..sim.plcs import VirtualPlcs
from ..sim.scenario import Scenario
from ..solver.api import solve
from .processes import Bench, Parameters, require_ros

SCHEDULER = "fjsp_agv_scheduler.ros.scheduler"
PLANT = "fjsp_agv_scheduler.bench.plant"
_DISPATCH_RUN_SECONDS = 75.0
"""At the default speed, the dispatch rule's plan would last this long. A good one is a third shorter."""


class PlantSettings(Frozen):
    shop: str = "example:case"
    """The shop file."""
    scenario: str = ""
    """The scenario file. Empty: nothing goes wrong."""
    record: str = ""
    """Where to write what the plant did, when it ends."""
    speed: Positive = 1.0
    """Seconds in the plant for each real second."""
    seed: int = Field(default=0, ge=0)
    """For the scenario's noise."""
    plc_port: int = Field(default=4840, ge=1, le=65535)
    """The port of the virtual PLCs' OPC UA server, on 127.0.0.1."""


def virtual_plcs(shop: Shop, scenario: Scenario, port: int = 0) -> VirtualPlcs:
    """A server, not yet started, with the tags that the scenario's machines and sensors need."""
    behaviours = [scenario.behaviour(machine) for machine in shop.machine]
    told, named = any(b.picks == "released" for b in behaviours), any(b.reports_job for b in behaviours)
    return VirtualPlcs(shop, port=port, dispatch=told, job_ids=named, sensors=scenario.sensors)


@dataclass(frozen=True)
class Setup:
    """The parameters of the two nodes."""

    scheduler: dict[str, Any]
    plant: dict[str, Any]


def prepare(folder: Path, shop: Shop, scenario: Scenario, *, seed: int = 0, speed: float | None = None) -> Setup:
    """Write the files that both nodes read into `folder`."""
    speed = speed or default_speed(shop)
    plcs = virtual_plcs(shop, scenario)
    plcs.close()
    files = {"shop": shop, "scenario": scenario, "plc_config": _plc_config(plcs, shop, scenario)}
    paths = {name: str(folder / f"{name}.json") for name in files}
    for name, model in files.items():
        Path(paths[name]).write_text(model.model_dump_json(exclude_defaults=True), encoding="utf-8")
    # These waits cover delays of real seconds, in which a quick plant gets further.
    waits = {"patience": 1.0, "unknown_grace": 10.0, "fleet_timeout": 20.0, "start_timeout": 60.0}
    control = {f"control.{name}": max(getattr(ControlSettings(), name), real * speed) for name, real in waits.items()}
    control["control.optimise_period"] = max(ControlSettings().optimise_period, 5.0 * speed)
    shared = {"shop": paths["shop"], "seed": seed}
    return Setup(
        scheduler=shared | control | {"plc_config": paths["plc_config"], "use_sim_time": True},
        plant=shared | {"scenario": paths["scenario"], "speed": speed, "plc_port": int(plcs.url.rpartition(":")[2])},
    )


def default_speed(shop: Shop) -> float:
    """Plant seconds for each real second, such that a run takes about a minute."""
    seconds = solve(shop, algorithm="dispatch").makespan * shop.seconds_per_unit
    return float(f"{seconds / _DISPATCH_RUN_SECONDS:.2g}") or shop.seconds_per_unit


def _plc_config(plcs: VirtualPlcs, shop: Shop, scenario: Scenario) -> Frozen:
    """As an integrator would write it, who knows what each machine tells and how its operator chooses."""
    tree, assumed = plcs.config.model_dump(mode="json", exclude_defaults=True), settings_for(shop, scenario)
    for name, machine in tree["servers"][0].get("machines", {}).items():
        behaviour = scenario.behaviour(name)
        if behaviour.picks != "released":
            machine.pop("dispatch", None)
        if not behaviour.counts_aborts:
            del machine["aborts"]
        if not behaviour.reports_job:
            for tag in ("job", "step", "finished_job", "finished_step"):
                machine.pop(tag, None)
            machine["assume"] = assumed.assumption(name)
    return type(plcs.config).model_validate(tree)


def run_bench(
    shop: Shop,
    scenario: Scenario | None = None,
    *,
    algorithm: str = "gaivns",
    seed: int = 0,
    speed: float | None = None,
    dashboard_port: int | None = None,
    narrate: Callable[[str], None] = print,
    plant: str = PLANT,
    plant_parameters: Parameters | None = None,
    scheduler_parameters: Parameters | None = None,
    extra: Mapping[str, Parameters] | None = None,
) -> Plan:
    """Run until the plant ends, and return its record. `plant` and the keys of `extra` are modules to run as nodes."""
    require_ros()
    with tempfile.TemporaryDirectory(prefix="fjsp-agv-bench-") as folder:
        record = Path(folder, "record.json")
        setup = prepare(Path(folder), shop, scenario or Scenario(), seed=seed, speed=speed)
        narrate(f"Starting the plant and the scheduler. The plant runs at {setup.plant['speed']:g} times real time.")
        scheduler = {"algorithm": algorithm, "dashboard_port": -1 if dashboard_port is None else dashboard_port}
        # Once the record is there, the scheduler has only to tell that the plant is gone.
        with Bench(Path(folder), lambda text: None if record.exists() else narrate(text)) as bench:
            bench.start(SCHEDULER, {**setup.scheduler, **scheduler, **(scheduler_parameters or {})})
            for module, parameters in (extra or {}).items():
                bench.start(module, parameters)
            last = bench.start(plant, {**setup.plant, "record": str(record), **(plant_parameters or {})})
            bench.wait_for(last)
        return load_plan(record)
