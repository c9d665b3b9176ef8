"""Numbers, durations and dates in cells. What could be read in two ways is refused."""

import logging
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from ...model.base import MAX_TIME
from .headers import SECONDS
from .sheet import Exact, Row, Sheet

_log = logging.getLogger(__name__)

_DASHES = re.compile(r"[-\u2010-\u2015\u2212\uff0d/]*|n/?a", re.IGNORECASE)
_PLAIN = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?")
_TWO_WAYS = re.compile(r"\+?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([., '\u2019])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d]+)\.?")
_STOPWATCH = re.compile(r"([0-9]{1,9}):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)")
_DATE = re.compile(
    r"([0-9]{1,4})([-/.年]) ?([0-9]{1,2})[-/.月] ?([0-9]{1,4})日?"
    r"(?:(?:,? |t)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:\.[0-9]+)?)? ?([ap]m)?)?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY = r"(?P<day>[0-9]{1,2})\.?"
_NAMED_DATES = [re.compile(rf"{a}[ -]{b},?[ -](?P<year>[0-9]{{4}})") for a, b in ((_DAY, _MONTH), (_MONTH, _DAY))]
_DATE_AS_NUMBER = re.compile(r"(4[4-9]|5[0-4])[0-9]{3}([.,][0-9]+)?|20[2-9][0-9][01][0-9][0-3][0-9]")
"""A spreadsheet's count of days, for 2020 to 2050, or a date with no separators."""


def is_dash(cell: str) -> bool:
    """Blank, or a mark for nothing."""
    return bool(_DASHES.fullmatch(cell))


def _plain(cell: str) -> str:
    return cell.lower() if cell.isascii() else unicodedata.normalize("NFKC", cell).lower().replace("−", "-")


def _date_text(cell: str) -> str:
    """With a date such as 24 Mar 2027 put as year-month-day."""
    text = _plain(cell)
    if date := next(filter(None, (pattern.match(text) for pattern in _NAMED_DATES)), None):
        return f"{date['year']}-{_MONTHS.index(date['month']) + 1}-{date['day']}{text[date.end() :]}"
    return text


@contextmanager
def _located(sheet: Sheet, row: Row, column: int) -> Iterator[str]:
    try:
        yield row.cell(column)
    except ValueError as error:
        raise sheet.error(row, column, str(error)) from None


def read_name(sheet: Sheet, row: Row, column: int, what: str) -> str:
    """The name in a cell. A refusal gives the cell's place."""
    with _located(sheet, row, column) as cell:
        if not cell:
            raise ValueError(f"the {what} is missing")
        if len(cell) > 190 or re.search(r"[\x00-\x1f\x7f]|^#[A-Z/0]+[!?]$|^#N/A$|^\(a formula ", cell):
            raise ValueError(f"{cell[:70]!r} cannot be the name of a {what}")
        return str(cell)


def read_number(sheet: Sheet, row: Row, column: int) -> float:
    """The number in a cell. A refusal gives the cell's place."""
    with _located(sheet, row, column) as cell:
        return _number(cell, sheet, "a number")


def _number(cell: str, sheet: Sheet, what: str) -> float:
    text = _plain(cell)
    if len(text) > 60:
        raise ValueError(f"expected {what}, not {cell[:70]!r}")
    if (doubt := _TWO_WAYS.fullmatch(text)) and not isinstance(cell, Exact):
        mark, marks = doubt[1], sheet.decimal_marks
        if marks != {mark} and (mark == "," or "," in marks or sheet.delimiter == ";"):
            whole, decimal = text.replace(mark, ""), text + "0"
            raise ValueError(f"{cell!r} could be a decimal or thousands; write {decimal} or {whole}")
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    raise ValueError(f"expected {what}, not {cell!r}" if cell else f"expected {what}, but the cell is blank")


@dataclass
class Clock:
    """Reads times into the shop's unit."""

    seconds_per_unit: float
    start: datetime | None = None
    assumed: bool = False
    """No file stated the unit."""
    _bare: bool = False
    _converted: bool = False

    def duration(self, sheet: Sheet, row: Row, column: int, unit: float | None) -> float:
        """`unit` is that of a bare number, in seconds, where the table states one."""
        with _located(sheet, row, column) as cell:
            number, unit = _amount(cell, sheet, unit)
            if number < 0:
                raise ValueError(f"a time cannot be negative, as {cell!r} is")
            self._bare |= unit is None and number > 0
            return self._in_range(number if unit is None else self._from_seconds(number * unit), cell)

    def moment(
        self, sheet: Sheet, row: Row, column: int, unit: float | None, day_first: bool | None, due: bool
    ) -> float:
        """A date, or a time after the start. What has passed counts as 0, and a day that is due lasts to its end."""
        with _located(sheet, row, column) as cell:
            if _DATE.match(_date_text(cell)):
                moment = parse_date(cell, day_first)
                if self.start is None:
                    raise ValueError(f"{cell!r} is a date, so give --start, the date and time at which the plan starts")
                elapsed = moment - self.start + timedelta(days=due and ":" not in _plain(cell))
                if due and elapsed < timedelta():
                    _log.warning("%s: %s is before the start, so it is due at once", sheet.place(row, column), cell)
                return self._in_range(self._from_seconds(max(elapsed.total_seconds(), 0)), cell)
            if self.start is not None and ":" in cell:
                raise ValueError(f"{cell!r} could be a time of day or a duration; add the date, or write as in 90 min")
            if unit is None and _DATE_AS_NUMBER.fullmatch(cell) and (self.start or self.seconds_per_unit >= 60):
                raise ValueError(f"{cell!r} could be a date that lost its format; write it as a date, or add its unit")
        return self.duration(sheet, row, column, unit)

    def _from_seconds(self, seconds: float) -> float:
        self._converted = True
        return seconds / self.seconds_per_unit

    def _in_range(self, time: float, cell: str) -> float:
        if time > MAX_TIME:
            raise ValueError(f"{cell!r} is beyond the limit of {MAX_TIME:,.0f} units of time")
        return float(f"{time:.10g}") + 0.0  # a spreadsheet's 2.4999999999 is 2.5

    def note_assumption(self, source: str, matters: bool) -> None:
        if self.assumed and self._bare and (self._converted or matters):
            _log.warning("%s: numbers with no unit are taken as minutes; a heading such as 'time (s)' sets it", source)


def _amount(cell: str, sheet: Sheet, unit: float | None) -> tuple[float, float | None]:
    text = _plain(cell)
    if watch := _STOPWATCH.fullmatch(text):
        return int(watch[1]) * 3600 + int(watch[2]) * 60 + float(watch[3].replace(",", ".")), 1.0
    if re.fullmatch(r"[0-9]+:[0-9]{2}", text):
        raise ValueError(f"{cell!r} could be hours and minutes or minutes and seconds; write h:mm:ss")
    if len(text) <= 60 and (suffixed := _WITH_UNIT.fullmatch(text)) and suffixed[2] in SECONDS:
        return _number(suffixed[1], sheet, "a time"), SECONDS[suffixed[2]]
    return _number(cell, sheet, "a time such as 2.5, 150 s or 0:02:30"), unit


def shows_day_first(cells: list[str]) -> bool | None:
    """Whether dates such as 03/04/2027 begin with the day, where others among them settle it."""
    dates = [date for cell in cells if (date := _DATE.fullmatch(_plain(cell))) and len(date[1]) < 3]
    day_first, month_first = (any(int(date[group]) > 12 for date in dates) for group in (1, 3))
    return day_first if day_first != month_first else None


def parse_date(text: str, day_first: bool | None = None) -> datetime:
    """Local time, with no zone. Raises ValueError with the cause."""
    date = _DATE.fullmatch(_date_text(text.strip()))
    if date is None or 4 not in (len(date[1]), len(date[4])):
        raise ValueError(f"expected a local date such as 2027-03-24 06:00, not {text[:60]!r}")
    first, second, third = int(date[1]), int(date[3]), int(date[4])
    if len(date[1]) == 4:
        year, month, day = first, second, third
    elif date[2] == "." or first == second or first > 12 or (second <= 12 and day_first):
        day, month, year = first, second, third
    elif second > 12 or day_first is False:
        month, day, year = first, second, third
    else:
        raise ValueError(f"{text!r} could begin with the day or the month; write it as year-month-day")
    hour, minute, second = (int(part or 0) for part in date.group(5, 6, 7))
    if date[8] and hour <= 12:
        hour = hour % 12 + 12 * (date[8] == "pm")
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        raise ValueError(f"there is no such date as {text!r}") from None
