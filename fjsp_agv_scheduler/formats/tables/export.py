"""A plan as tables: what each machine and each AGV does, in order."""

import csv
import io
import re
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ...model.base import InputError
from ...model.checker import shop_of
from ...model.metrics import working_between
from ...model.plan import Plan
from ...model.shop import Shop
from ...model.waits import blocked_places, detours, loaded_waits
from ..files import replacing, write_text
from ..names import natural

TABLE_SUFFIXES = (".csv", ".xlsx")
_COLUMNS = ("resource", "activity", "job", "product", "step", "from", "to", "start", "end", "setup", "leave")
_CLOCK_COLUMNS = ("start", "end", "leave")
_CELL_COLUMNS = ("blocked", "wait")
_SHEETS = {"Machines": ("machine", {"from", "to", "leave", "wait"}), "AGVs": ("agv", {"setup", "blocked"})}
_FORMULA_START = ("=", "+", "-", "@")

Line = dict[str, Any]


def save_tables(shop: Shop | None, plan: Plan, path: str | Path, start: datetime | None = None) -> None:
    """One CSV table, or a workbook with a sheet for machines and one for AGVs. `start` adds clock times."""
    if start and shop is None:
        raise InputError(f"{path}: clock times need the shop's unit of time; give the shop too")
    columns = [*_COLUMNS, *(f"{name}_clock" for name in _CLOCK_COLUMNS if start)]
    products = {job.name: job.product_name for job in (*(shop.jobs if shop else ()), *plan.added_jobs)}
    sheets = {"Machines": _machine_lines(plan), "AGVs": _agv_lines(plan)}
    if shop and shop.stations:
        _add_waits(shop_of(shop, plan), plan, sheets)
        columns += _CELL_COLUMNS
    for lines in sheets.values():
        lines.sort(key=lambda line: (natural(line["resource"]), line["resource"], line["start"], line["end"]))
        for line in lines:
            line["product"] = products.get(line.get("job", ""))
            for name in _CLOCK_COLUMNS:
                if shop and start and line.get(name) is not None:
                    line[f"{name}_clock"] = _clock(start, line[name] * shop.seconds_per_unit, path)
    if Path(path).suffix.lower() == ".xlsx":
        _save_workbook(sheets, columns, path)
    else:
        _save_csv([*sheets["Machines"], *sheets["AGVs"]], columns, path)


def _machine_lines(plan: Plan) -> list[Line]:
    return [
        {"resource": row.machine, "activity": "aborted" if row.aborted else "operation", "setup": row.setup or None}
        | row.model_dump(include={"job", "step", "start", "end"})
        for row in plan.operations
    ]


def _agv_lines(plan: Plan) -> list[Line]:
    transports = [
        {"resource": row.agv, "activity": "transport", "from": row.pickup, "to": row.dropoff, "leave": row.depart}
        | row.model_dump(include={"job", "step", "start", "end"})
        for row in plan.transports
    ]
    charges = [
        {"resource": row.agv, "activity": "charge", "to": row.station, "leave": row.depart}
        | row.model_dump(include={"start", "end"})
        for row in plan.charges
    ]
    return transports + charges


def _add_waits(shop: Shop, plan: Plan, sheets: dict[str, list[Line]]) -> None:
    """For lines that are still in the plan's own sequence."""
    blocked = {(one.job, one.start): working_between(shop, one.start, one.end) for one in blocked_places(shop, plan)}
    for line in sheets["Machines"]:
        line["blocked"] = blocked.get((line["job"], line["end"]))
    waits = {id(wait.trip): working_between(shop, wait.start, wait.end) for wait in loaded_waits(shop, plan)}
    to_stores = set(map(id, detours(shop, plan)))
    for line, trip in zip(sheets["AGVs"], plan.transports, strict=False):
        line |= {"wait": waits.get(id(trip)), "activity": "detour" if id(trip) in to_stores else "transport"}


def _clock(start: datetime, seconds: float, path: str | Path) -> datetime:
    try:
        return start + timedelta(seconds=round(seconds))
    except OverflowError:
        raise InputError(f"{path}: the plan ends after the year 9999; check the start and the unit of time") from None


def _save_csv(lines: list[Line], columns: list[str], path: str | Path) -> None:
    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return f"{value:.12g}"
        return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_START) else value

    text = io.StringIO()
    csv.writer(text).writerows([columns, *([cell(line.get(column)) for column in columns] for line in lines)])
    write_text(path, text.getvalue(), "utf-8-sig")  # without the mark, Excel takes it for the local code page


def _save_workbook(sheets: dict[str, list[Line]], columns: list[str], path: str | Path) -> None:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, (resource, unused) in _SHEETS.items():
        own = [column for column in columns if column.removesuffix("_clock") not in unused]
        rows: list[list[Any]] = [
            [resource, *own[1:]],
            *([line.get(column) for column in own] for line in sheets[title]),
        ]
        _fill(book.create_sheet(title), rows)
    with replacing(path) as scratch:
        book.save(scratch)


def _fill(page: Any, rows: list[list[Any]]) -> None:
    from openpyxl.styles import Font

    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, str):
                # Left to itself, openpyxl stores text that begins with = as a formula. XML lacks two characters.
                page.cell(number, column, re.sub("[\ufffe\uffff]", "\ufffd", value)).data_type = "s"
            elif value is not None:
                page.cell(number, column, value)
    for heading, values in zip(page[1], zip(*rows, strict=True), strict=True):
        heading.font = Font(bold=True)
        page.column_dimensions[heading.column_letter].width = min(max(len(str(v or "")) for v in values) + 4, 40)
    page.freeze_panes, page.auto_filter.ref = "A2", page.dimensions
