"""xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from ...model.base import InputError
from .sheet import Exact, RowCollector, Sheet, clean

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_ELEMENTS = 2_000_000
MAX_OTHER_ELEMENTS = 200_000
MAX_SHEETS = 200
NO_VALUE = "(a formula with no saved value: open and save the workbook)"

_CELL_ELEMENT = re.compile(rb"<(?:\w+:)?(?:c|v|f|t|is|si|row)[ >/]")
_SHEET_ELEMENT = re.compile(rb"<(?:\w+:)?sheet\s")
_ENDLESS = re.compile(rb"<[^<]{500000}")
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def is_workbook(data: bytes) -> bool:
    """Whether the data begins as xlsx, ods or the older xls does."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, source: str) -> list[Sheet]:
    """The visible sheets."""
    if not data.startswith(b"PK"):
        raise InputError(f"{source}: an old or password-protected workbook; save it as plain xlsx or as CSV")
    import openpyxl

    def book(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)

    try:
        has_formulas = _inspect(data, source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            values, collector = book(True), RowCollector()
            formulas = book(False) if has_formulas else None
            return [
                _sheet(page, formulas[page.title] if formulas else None, source, collector)
                for page in values.worksheets
                if page.sheet_state == "visible"
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own, and a damaged file raises any kind
        raise InputError(f"{source}: not a readable xlsx workbook; is it damaged or cut off?") from error


def _inspect(data: bytes, source: str) -> bool:
    """Refuses what would be beyond the limits once parsed. Tells whether there are formulas."""
    elements = others = attributes = sheets = 0
    has_formulas = False
    for xml in _xml_parts(data, source):
        if b"<!ENTITY" in xml or _ENDLESS.search(xml):
            raise InputError(f"{source}: it holds XML entities or endless tags, which no spreadsheet program writes")
        count = xml.count(b"<") - xml.count(b"</")
        elements, attributes = elements + count, attributes + xml.count(b"=")
        if elements > MAX_ELEMENTS or attributes > 3 * MAX_ELEMENTS:
            raise InputError(f"{source}: the workbook is beyond the limit of about a million cells; use CSV")
        others += count - len(_CELL_ELEMENT.findall(xml))
        sheets += len(_SHEET_ELEMENT.findall(xml))
        if others > MAX_OTHER_ELEMENTS or sheets > MAX_SHEETS:
            raise InputError(
                f"{source}: its sheets or its formatting are beyond the limit; copy the tables to a new one"
            )
        has_formulas = has_formulas or bool(_FORMULA.search(xml))
    return has_formulas


def _xml_parts(data: bytes, source: str) -> Iterator[bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        plain = all(part.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts)
        if "[Content_Types].xml" not in archive.namelist() or not plain:
            raise InputError(f"{source}: not an xlsx workbook; save it as xlsx or as CSV")
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise InputError(f"{source}: it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB")
        for part in parts:
            # A part that understates its size would be unpacked whole by a read with no bound, as openpyxl's are.
            declared, part.file_size = part.file_size, MAX_UNPACKED_BYTES + 1
            with archive.open(part) as file:
                content = file.read(declared + 1)
            if len(content) > declared:
                raise zipfile.BadZipFile(part.filename)
            xml = content.replace(b"\0", b"")  # so that UTF-16 hides nothing
            if xml.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
                yield xml


def _sheet(page: Any, formula_page: Any, source: str, collector: RowCollector) -> Sheet:
    sheet = Sheet(f"{source}, sheet {page.title!r}", page.title, [])
    page.reset_dimensions()  # some programs state them wrongly
    formulas = None
    if formula_page is not None:
        formula_page.reset_dimensions()
        formulas = formula_page.iter_rows()
    for number, row in enumerate(page.iter_rows(), 1):
        cells = [_text(cell) for cell in row]
        for column, written in enumerate(next(formulas) if formulas else ()):
            if written.data_type == "f" and row[column].value is None and row[column].data_type != "str":
                cells[column] = NO_VALUE
        collector.add(sheet, number, cells)
    return sheet


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):
        whole_day = value.time() == time() and "h" not in cell.number_format.lower()
        return value.date().isoformat() if whole_day else value.isoformat(" ", "seconds")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f} s"
    if isinstance(value, int | float) and not isinstance(value, bool):
        padded = isinstance(value, int) and re.fullmatch("0{2,20}", cell.number_format)
        return Exact(str(value).zfill(len(cell.number_format)) if padded else f"{value:.15g}")
    return clean(str(value))
