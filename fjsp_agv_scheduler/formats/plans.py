"""Plans and records: written as JSON or as tables, and read from JSON."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

from ..model.base import InputError
from ..model.plan import Plan
from ..model.shop import Shop
from .documents import load_document
from .files import CHART_SUFFIXES, write_text
from .tables.export import TABLE_SUFFIXES, save_tables

_OTHER_FORMATS = (*CHART_SUFFIXES, ".jpg", ".html", ".xls", ".ods", ".tsv")


def load_plan(path: str | Path) -> Plan:
    """Reads a plan or a record from JSON. Raises `InputError`."""
    if Path(path).suffix.lower() in TABLE_SUFFIXES:
        raise InputError(f"{path}: a plan is read from JSON, not from tables; write one with --output plan.json")
    return load_document(path, Plan)


def save_plan(plan: Plan, path: str | Path, *, shop: Shop | None = None, start: datetime | None = None) -> None:
    """Writes tables where the name ends in .csv or .xlsx, and otherwise JSON. The file is replaced whole or not at all.

    Tables name each job's product only if `shop` is given. With it, `start` adds clock times. Raises `InputError`.
    """
    if is_other_format(path):
        raise InputError(f"{path}: a plan is written as .json, .csv or .xlsx, and `save_gantt` draws a chart")
    if Path(path).suffix.lower() in TABLE_SUFFIXES:
        save_tables(shop, plan, path, start)
    else:
        write_text(path, plan_json(plan))


def is_other_format(path: str | Path) -> bool:
    """Whether the name promises a format in which no plan is written."""
    return Path(path).suffix.lower() in _OTHER_FORMATS


def plan_json(plan: Plan) -> str:
    """One row a line, so that two plans can be compared with diff."""
    data = {"version": plan.version, "makespan": plan.makespan, "operations": [], "transports": []}
    data |= plan.model_dump(mode="json", exclude_defaults=True)
    return "{\n" + ",\n".join(f'  "{key}": {_rows(value)}' for key, value in data.items()) + "\n}\n"


def _rows(value: Any) -> str:
    if not (isinstance(value, list) and value):
        return json.dumps(value, ensure_ascii=False)
    return "[\n" + ",\n".join(f"    {json.dumps(row, ensure_ascii=False)}" for row in value) + "\n  ]"
