"""A study's findings as text, tables and figures, and their files: CSV and one self-contained page."""

import base64
import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

from ..formats.files import write_text

Cell = str | int | float | None
Row = dict[str, Cell]


@dataclass(frozen=True)
class Table:
    name: str
    """Of its CSV file."""
    caption: str
    rows: list[Row]
    on_page: bool = True

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(column for row in self.rows for column in row))

    def cells(self) -> list[list[Cell]]:
        columns = self.columns
        return [[row.get(column) for column in columns] for row in self.rows]

    def is_text(self, column: str) -> bool:
        return any(isinstance(row.get(column), str) for row in self.rows)


@dataclass(frozen=True)
class Picture:
    caption: str
    png: bytes


@dataclass(frozen=True)
class Finding:
    """The answer that a section gives, in a sentence or two."""

    text: str


Block = str | Finding | Table | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: break-word }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccd3dc }
.finding { background: #eaf3fa; border-left: 4px solid #0072b2; padding: .6rem 1rem }
figure { margin: 1.5rem 0; overflow-x: auto }
figcaption { color: #4a5565; font-size: .9rem; margin-bottom: .4rem }
img { max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: .92rem }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e3e7ec }
th { vertical-align: bottom; border-bottom: 2px solid #ccd3dc }
td { white-space: nowrap }
.text { text-align: left }
"""


def show(cell: Cell) -> str:
    """A cell for people: two decimals, or three significant digits below 1."""
    if isinstance(cell, float):
        return f"{cell:.3g}" if 0 < abs(cell) < 1 else f"{cell:.2f}".rstrip("0").rstrip(".")
    return "" if cell is None else str(cell)


def save_report(folder: Path, title: str, sections: Sequence[Section]) -> Path:
    """Writes each table as CSV, and everything as one page, whose path it returns."""
    body = [f"<h1>{escape(title)}</h1>"]
    for section in sections:
        body += [f"<h2>{escape(section.title)}</h2>" if section.title else "", *map(_html, section.blocks)]
        for block in section.blocks:
            if isinstance(block, Table):
                save_table(folder, block)
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"<title>{escape(title)}</title><style>{_STYLE}</style>"
    page = folder / "report.html"
    write_text(page, "\n".join([f'<!doctype html><html lang="en"><head>{head}</head><body>', *body, "</body></html>"]))
    return page


def as_text(section: Section) -> str:
    """The findings and the first table, for a terminal."""
    lines = [block.text for block in section.blocks if isinstance(block, Finding)]
    for table in [block for block in section.blocks if isinstance(block, Table)][:1]:
        rows = [table.columns, *([show(cell) for cell in row] for row in table.cells())]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        pads = [str.ljust if table.is_text(column) else str.rjust for column in table.columns]
        lines += ["", *("  ".join(p(c, w) for p, c, w in zip(pads, row, widths, strict=True)).rstrip() for row in rows)]
    return "\n".join(lines)


def save_table(folder: Path, table: Table) -> None:
    """Writes the table as CSV, under its name."""
    text = io.StringIO()
    csv.writer(text).writerows([map(_csv_cell, row) for row in [list[Cell](table.columns), *table.cells()]])
    write_text(folder / f"{table.name}.csv", text.getvalue(), "utf-8-sig")


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")):
        return f"'{cell}"  # or a spreadsheet would run it
    return f"{cell:.10g}" if isinstance(cell, float) else cell


def _html(block: Block) -> str:
    if isinstance(block, str):
        return f"<p>{escape(block)}</p>"
    if isinstance(block, Finding):
        return f'<p class="finding">{escape(block.text)}</p>'
    if isinstance(block, Picture):
        data = base64.b64encode(block.png).decode()
        content = f'<img alt="{escape(block.caption)}" src="data:image/png;base64,{data}">'
        return f"<figure><figcaption>{escape(block.caption)}</figcaption>{content}</figure>"
    if not block.on_page:
        return f"<p>{escape(block.caption)} is in {block.name}.csv.</p>"
    styles = [' class="text"' if block.is_text(column) else "" for column in block.columns]

    def row(tag: str, cells: Sequence[Cell]) -> str:
        items = (f"<{tag}{style}>{escape(show(cell))}</{tag}>" for style, cell in zip(styles, cells, strict=True))
        return f"<tr>{''.join(items)}</tr>"

    rows = "".join([row("th", block.columns), *(row("td", cells) for cells in block.cells())])
    return f"<figure><figcaption>{escape(block.caption)} ({block.name}.csv)</figcaption><table>{rows}</table></figure>"
