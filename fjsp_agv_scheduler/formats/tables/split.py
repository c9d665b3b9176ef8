"""Finds the tables in a sheet by their headers. A sheet may hold several, one below the other."""

import logging
import re
from dataclasses import dataclass, field
from typing import Literal

from ..names import key
from .headers import role, stated_unit
from .sheet import Row, Sheet

_log = logging.getLogger(__name__)
_NUMERIC = re.compile(r"[-+]?[0-9.,:]*[0-9]( ?[a-z]{1,7})?")
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "合计", "总计", "合計"}

Kind = Literal["operations", "orders", "travel"]
ORDER_ROLES = ("quantity", "release", "due", "priority")


@dataclass
class Table:
    kind: Kind
    sheet: Sheet
    titles: list[str]
    header: Row
    rows: list[Row] = field(default_factory=list)

    @property
    def place(self) -> str:
        return self.sheet.place(self.header)

    def columns(self) -> dict[str, int]:
        """The column of each role."""
        found: dict[str, int] = {}
        for column in self.header.filled:
            meaning = role(self.header.cells[column])
            if meaning in found:
                first, second = self.header.cells[found[meaning]], self.header.cells[column]
                raise self.sheet.error(self.header, column, f"both {first!r} and {second!r} could give the {meaning}")
            if meaning not in (None, "remark"):
                found[str(meaning)] = column
        return found

    def unit(self, column: int | None = None) -> float | None:
        """The seconds of the unit that a column's heading states, or else a title or the sheet's name."""
        texts = (self.header.cell(column), *reversed(self.titles), self.sheet.name)
        return next(filter(None, map(stated_unit, texts)), None)

    def require_headings(self, headed: set[int]) -> None:
        """A cell under no heading means that a row has shifted. Columns before the table may number its rows."""
        first = min(headed)
        for row in self.rows:
            for column in row.filled:
                if column > first and column not in headed:
                    hint = "; a decimal comma needs quotes in this file" if self.sheet.delimiter == "," else ""
                    raise self.sheet.error(row, column, f"{row.cells[column][:40]!r} stands under no heading{hint}")

    def note_unread(self, read: set[int]) -> None:
        unread = [cell for c, cell in enumerate(self.header.cells) if cell and c not in read and role(cell) != "remark"]
        if unread:
            _log.warning("%s: ignoring the columns %s", self.place, ", ".join(map(repr, unread[:10])))


def is_numeric(cell: str) -> bool:
    """Whether a cell looks like a number."""
    return bool(_NUMERIC.fullmatch(cell))


def has_header(rows: list[Row]) -> bool:
    """Whether any of these rows begins a table."""
    return any(_kind(rows, index, inside=False) for index in range(len(rows)))


def split_tables(sheet: Sheet) -> list[Table]:
    """The tables that stand one below the other on a sheet."""
    tables: list[Table] = []
    loose: list[Row] = []
    for index, row in enumerate(sheet.rows):
        above = tables[-1].rows if tables else loose
        kind = _kind(sheet.rows, index, inside=bool(tables))
        if kind is None:
            above.append(row)
        elif not (tables and kind != "travel" and row.cells == tables[-1].header.cells):  # else a page's header again
            titles: list[Row] = []
            while above and (not tables or len(above[-1].filled) == 1):
                titles.append(above.pop())
            tables.append(Table(kind, sheet, [cell for title in titles[::-1] for cell in title.cells if cell], row))
    if tables:
        _drop_footnote(tables[-1])
    for table in tables:
        if len(table.rows) > 1 and key(table.rows[-1].cells[table.rows[-1].filled[0]]).rstrip(":") in _TOTALS:
            _log.warning("%s: ignoring the totals", sheet.place(table.rows.pop()))
    return tables


def _drop_footnote(table: Table) -> None:
    """A sentence on its own, below a blank row."""
    rows, first = table.rows, len(table.rows)
    while first and len(rows[first - 1].filled) == 1 and " " in rows[first - 1].cells[-1]:
        first -= 1
    if 0 < first < len(rows) and rows[first].number > rows[first - 1].number + 1:
        _log.warning("%s: ignoring the text below the table", table.sheet.place(rows[first]))
        del rows[first:]


def _kind(rows: list[Row], index: int, inside: bool) -> Kind | None:
    row = rows[index]
    words = [cell for cell in row.cells if cell and not is_numeric(cell)]
    if len(row.filled) < 2:
        return None
    if len(words) == len(row.filled) or not inside:
        roles = set(map(role, words))
        named = roles & {"job", "product", "order"}
        if (named and roles & {"step", "machine"}) or roles >= {"step", "machine"}:
            return "operations"
        if named and roles & set(ORDER_ROLES):
            return "orders"
    return "travel" if _heads_matrix(rows, index, inside, len(words) == len(row.filled)) else None


def _heads_matrix(rows: list[Row], index: int, inside: bool, all_words: bool) -> bool:
    """One of the next two rows begins with a station that this row names."""
    row = rows[index]
    if index + 1 == len(rows) or len(rows[index + 1].filled) < 2:
        return False
    below = rows[index + 1]
    edge = below.filled[0]
    if all_words:
        labels = [key(other.cell(edge)) for other in rows[index + 1 : index + 3] if any(map(is_numeric, other.cells))]
        return any(map(is_numeric, below.cells[edge + 1 :])) and any(key(row.cells[c]) in labels for c in row.filled)
    # Stations that are numbers look like data, so all of them must be there, and the table must stand apart.
    if inside and row.number == rows[index - 1].number + 1 and len(rows[index - 1].filled) > 1:
        return False
    if is_numeric(row.cell(edge)):
        return False
    stations = [key(cell) for cell in row.cells[edge + 1 :] if cell]
    labels = [key(other.cell(edge)) for other in rows[index + 1 : index + 1 + len(stations)]]
    return len(set(stations)) > 1 and sorted(labels) == sorted(set(stations))
