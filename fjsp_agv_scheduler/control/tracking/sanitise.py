"""A plant may report anything. What the controller keeps of it must be fit to compute with and to store."""

import math
from dataclasses import replace

from ...model.base import MAX_TIME
from ...model.signals import AgvReport, MachineReport, OperationRef

_LONGEST_TEXT = 250


def machine_report(report: MachineReport) -> MachineReport:
    remaining, repair = _number(report.remaining, MAX_TIME), _number(report.repair, MAX_TIME)
    current, finished = _reference(report.current), _reference(report.finished)
    return replace(report, current=current, finished=finished, remaining=remaining, repair=repair)


def agv_report(report: AgvReport) -> AgvReport:
    station, transport, load = (text and _text(text) for text in (report.station, report.transport, report.load))
    battery, repair = _number(report.battery, 100), _number(report.repair, MAX_TIME)
    return AgvReport(report.agv, report.state, station, transport or None, report.phase, load or None, battery, repair)


def _reference(ref: OperationRef | None) -> OperationRef | None:
    return ref and OperationRef(_text(ref.job), ref.step if ref.step and 0 < ref.step <= MAX_TIME else None)


def _text(text: str) -> str:
    return text[:_LONGEST_TEXT].encode(errors="replace").decode()


def _number(value: float | None, most: float) -> float | None:
    return value if value is not None and math.isfinite(value) and 0 <= value <= most else None
