"""What machines and stations share: a set of tags whose values make a report. No I/O."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from ..model.signals import Health, Level, MachineReport, StationReport
from .values import Unreadable, Values

NO_VALUE_YET = "no value yet"
Report = MachineReport | StationReport
_Report = TypeVar("_Report", bound=Report)


def subject(report: Report) -> tuple[str, str]:
    """The kind and the name of its source. A machine and its station have the same name."""
    return ("machine", report.machine) if isinstance(report, MachineReport) else ("station", report.station)


class Source(Generic[_Report]):
    """Emits `unknown` at first and whenever its tags cannot be read, and otherwise each report that is new."""

    def __init__(self, name: str, unknown: _Report, emit: Callable[[_Report], None]) -> None:
        self.name = name
        self.report = self._unknown = unknown
        self.values: dict[str, Any] = {}
        self.problem: str | None = NO_VALUE_YET
        self.polled_because: str | None = None
        self._roles: set[str] = set()
        self._emit = emit
        emit(unknown)

    def expect(self, roles: set[str]) -> None:
        """There is no report until each of these has a value."""
        self._roles, self.problem = roles, NO_VALUE_YET

    def lose(self, problem: str) -> None:
        """Forget all values, for this reason."""
        self.values, self.polled_because = {}, None
        self._show(self._unknown, problem)

    def update(self, moment: dict[str, Any]) -> None:
        """Take values that changed together."""
        self.values |= moment
        if not self.values or self.values.keys() != self._roles:
            return
        try:
            self._show(self._read(self.values), None)
        except Unreadable as problem:
            self._show(self._unknown, str(problem))

    def health(self) -> Health:
        """Its entry in the diagnostics."""
        return Health(" ".join(["plc", *subject(self.report)]), *self._condition())

    def _read(self, values: Values) -> _Report:
        raise NotImplementedError

    def _show(self, report: _Report, problem: str | None) -> None:
        self.problem = problem
        if report != self.report:
            self.report = report
            self._emit(report)

    def _condition(self) -> tuple[Level, str]:
        if problem := self.problem:
            return Level.WARN if problem == NO_VALUE_YET else Level.ERROR, f"unknown: {problem}"
        if reason := self.polled_because:
            return Level.WARN, f"polled, so a short state may be missed: {reason}"
        return Level.OK, "followed"
