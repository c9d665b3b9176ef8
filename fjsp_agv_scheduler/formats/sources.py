"""Tells what kind of file the user gave, by its content first and its name second."""

import logging
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..model.base import InputError
from .benchmark import begins_with_numbers
from .documents import locator, parse_mapping
from .encodings import decode
from .files import read_bytes
from .lif import FloorPlan, is_lif, read_lif
from .tables.delimited import read_delimited
from .tables.split import Kind, Table, split_tables
from .tables.workbook import is_workbook, read_workbook

_log = logging.getLogger(__name__)
_DOCUMENT_SUFFIXES = (".yaml", ".yml", ".json", ".lif")
_TABLE_SUFFIXES = (".csv", ".tsv")
_DOCUMENT_START = re.compile(r"\s*(#[^\n]*\n\s*)*(\{|---|%YAML|[a-z_]+:\s)")
_NO_TABLE = (
    "found no table. Operations have the columns job, step, machine and time; orders have product and quantity; "
    "travel times have station names on both edges"
)


@dataclass
class Source:
    """Holds one of: a shop file's tree, a floor plan, tables, or the bare numbers of a benchmark in `text`."""

    name: str
    text: str = ""
    tree: dict[str, Any] | None = None
    floor_plan: FloorPlan | None = None
    tables: list[Table] = field(default_factory=list)

    @property
    def is_numbers(self) -> bool:
        return self.tree is None and self.floor_plan is None and not self.tables

    def tables_of(self, kind: Kind) -> list[Table]:
        return [table for table in self.tables if table.kind == kind]


def read_source(path: str | Path) -> Source:
    """Reads a file of any kind that can describe a shop."""
    return parse_source(read_bytes(path), str(path))


def parse_source(data: bytes, name: str) -> Source:
    """Tells a file's kind, and parses it that far."""
    if is_workbook(data):
        return _workbook(data, name)
    text, suffix = decode(data, name), Path(name).suffix.lower()
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    if suffix not in _DOCUMENT_SUFFIXES and begins_with_numbers(text):
        return Source(name, text)
    if suffix in _DOCUMENT_SUFFIXES or (suffix not in _TABLE_SUFFIXES and _DOCUMENT_START.match(text[:100_000])):
        tree = parse_mapping(text, name)
        if is_lif(tree):
            return Source(name, floor_plan=read_lif(tree, locator(text, name)))
        return Source(name, text, tree)
    if (sheet := read_delimited(text, name)) and (tables := split_tables(sheet)):
        return Source(name, tables=tables)
    if re.match(r"\s*[0-9]+[ \t]", text[:1000]):
        return Source(name, text)  # the benchmark reader can say what is wrong with it
    raise InputError(f"{name}: {_NO_TABLE}")


def _workbook(data: bytes, name: str) -> Source:
    found = [(sheet, split_tables(sheet)) for sheet in read_workbook(data, name) if sheet.rows]
    if not any(tables for _, tables in found):
        raise InputError(f"{name}: {_NO_TABLE}")
    for sheet, tables in found:
        if not tables:
            _log.warning("%s: ignored, as it holds no table of operations, orders or travel times", sheet.source)
    return Source(name, tables=[table for _, tables in found for table in tables])
