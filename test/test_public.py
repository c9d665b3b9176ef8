"""What `public.yaml` lists was released, and must stay. Add to that file; never remove or change an entry."""

import ast
import dataclasses
import inspect
import re
from pathlib import Path
from typing import get_args

import typer
import yaml
from pydantic import BaseModel

import fjsp_agv_scheduler
from fjsp_agv_scheduler.cli.main import build_app
from fjsp_agv_scheduler.formats.files import config_folder
from fjsp_agv_scheduler.formats.tables import export
from fjsp_agv_scheduler.model.checker.case import Kind, Violation
from fjsp_agv_scheduler.report.dashboard.document import document
from fjsp_agv_scheduler.runtime.settings import SchedulerSettings
from fjsp_agv_scheduler.sim.loop import ClosedLoop
from fjsp_agv_scheduler.sim.scenario import Scenario
from fjsp_agv_scheduler.solver.api import ALGORITHMS
from fjsp_agv_scheduler.solver.budget import Progress

ROOT = Path(__file__).parents[1]


def requires(names):
    """As one entry, since one more required thing breaks callers too."""
    return f"requires({' '.join(names)})"


def function(value):
    parameters = inspect.signature(value).parameters.values()
    yield requires(p.name for p in parameters if p.default is p.empty)
    for place, p in enumerate(parameters):
        name = p.name if p.kind is p.KEYWORD_ONLY else f"{place}.{p.name}"
        yield name if p.default is p.empty else f"{name}={p.default}"


def model(subject, annotation):
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        yield subject, [requires(name for name, field in fields.items() if field.is_required()), *fields]
        for name, field in fields.items():
            yield from model(f"{subject}.{name}", field.annotation)
    for argument in get_args(annotation):
        yield from model(subject, argument)


def python():
    for name in fjsp_agv_scheduler.__all__:
        value = getattr(fjsp_agv_scheduler, name)
        yield from [(name, [*function(value)])] if inspect.isfunction(value) else model(name, value)
    yield "InputError", [base.__name__ for base in fjsp_agv_scheduler.InputError.__bases__]
    for value in (Violation, Progress):
        yield value.__name__, [field.name for field in dataclasses.fields(value)]
    yield "violation kinds", get_args(Kind)
    yield "algorithms", ALGORITHMS
    yield "examples", sorted(path.stem for path in config_folder().glob("*.yaml"))


def commands(subject, command):
    options = [p for p in command.params if p.param_type_name == "option"]
    flags = [flag + ("" if p.is_flag else "=...") for p in options for flag in p.opts]
    yield subject, [requires(p.metavar or p.opts[0] for p in command.params if p.required), *flags]
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{subject} {name}", inner)


def messages():
    """A field more changes the type on the wire, so the fields are one entry. Constants may be added."""
    for path in sorted([*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv")]):
        lines = [" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines()]
        constants = [line for line in lines if "=" in line]
        yield path.name, ["; ".join(line for line in lines if line and line not in constants), *constants]


def parameters(settings, prefix=""):
    for name, field in settings.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from parameters(type(field.default), f"{prefix}{name}.")
        elif isinstance(field.default, str | bool | int | float) and not field.exclude:
            yield f"{type(field.default).__name__} {prefix}{name}"


def launch_arguments(*paths):
    """Read from the source, as everything of ROS here, so that this runs without it."""
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_text()))):
        if isinstance(node, ast.Assign) and re.search("ARGUMENTS|OVERRIDES", ast.unparse(node.targets[0])):
            yield from (key.value for key in node.value.keys)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "DeclareLaunchArgument":
            yield from (name.value for name in node.args if isinstance(name, ast.Constant))


def ros():
    package = ROOT / "fjsp_agv_scheduler" / "ros"
    yield from messages()
    yield "topics and services", re.findall(r'^\w+ = "(.*)"', (package / "topics.py").read_text(), re.MULTILINE)
    yield "parameters", [*parameters(SchedulerSettings)]
    for path in sorted(ROOT.glob("launch/*.launch.py")):
        shared = [package.with_name("bench") / "launching.py"] if "bench.launching" in path.read_text() else []
        yield path.name, [*launch_arguments(path, *shared)]


def outputs():
    yield "plan tables", export._COLUMNS
    shop = fjsp_agv_scheduler.load_shop("example:case")
    loop = ClosedLoop(shop, Scenario(), algorithm="dispatch")
    next(iter(loop.run()))
    status = document(shop, loop.status())
    yield "dashboard status", status
    for key in ("machines", "agvs", "parts", "replans", "notices", "health"):
        yield f"dashboard status.{key}", status[key][0]
    cell = fjsp_agv_scheduler.load_shop("example:cell")
    status = document(cell, ClosedLoop(cell, algorithm="dispatch").status())
    for key in ("stations", "stores"):
        yield f"dashboard status.{key}", status[key][0]


def surface():
    found = [*python(), *commands("fjsp-agv", typer.main.get_command(build_app())), *ros(), *outputs()]
    return {subject: list(entries) for subject, entries in found}


def test_all_that_was_released_is_still_there():
    released, present = yaml.safe_load(Path(__file__).with_name("public.yaml").read_text()), surface()
    lost = [
        (name, entry) for name, entries in released.items() for entry in entries if entry not in present.get(name, ())
    ]
    assert lost == []
