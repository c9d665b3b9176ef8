"""Gantt charts. Colour tells jobs apart; the kind of a bar shows in its height and pattern, also in grey."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerPatch
from matplotlib.patches import Patch, Rectangle

from ..formats.files import CHART_SUFFIXES, replacing, require_suffix
from ..model.base import InputError
from ..model.checker import shop_of
from ..model.plan import Plan
from ..model.shop import Shop
from .bars import Bar, Kind, planned_bars, stop_bars, work_bars
from .fonts import font_families, no_glyph_warnings
from .summary import number

# Paul Tol's "light" scheme and two of Okabe and Ito's colours: distinct with colour blindness, and under black text.
JOB_COLOURS = (
    *("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF"),
    *("#44BB99", "#BBCC33", "#AAAA00", "#CC79A7", "#E69F00", "#DDDDDD"),
)
_BREAK_COLOUR = "#E8E8E8"
_LABEL_POINTS = 7.5
_LONGEST_NAME = 28
_MOST_LABELS = 1500
_MOST_BREAKS = 2000
_MOST_ORDER_MARKS = 6
_PLACES = ["pickup", "dropoff", "station"]
_UNITS = {1: "seconds", 60: "minutes", 3600: "hours", 86400: "days"}


@dataclass(frozen=True)
class _Style:
    height: float
    face: str | None = None
    """None takes the job's colour."""
    edge: str = "white"
    hatch: str | None = None
    offset: float = 0.0


_STYLES = {
    Kind.OPERATION: _Style(0.64),
    Kind.LOADED: _Style(0.5),
    Kind.EMPTY: _Style(0.14, "#777777"),
    Kind.SETUP: _Style(0.64, "white", "#777777", "//////"),
    Kind.CHARGE: _Style(0.5, "white", "#117733", "++++"),
    Kind.ABORTED: _Style(0.64, None, "#555555", "\\\\\\"),
    Kind.PLANNED: _Style(0.13, None, "#555555", offset=-0.41),
    Kind.MAINTENANCE: _Style(0.86, "#FFFFFFB0", "#332288", "...."),
    Kind.OUTAGE: _Style(0.86, "#FFFFFFB0", "#CC3311", "xx"),
}


def save_gantt(
    shop: Shop,
    plan: Plan,
    path: str | Path,
    *,
    title: str | None = None,
    critical_path: bool = False,
    planned: Plan | None = None,
) -> None:
    """Write a chart of a plan or a record as PNG, SVG or PDF, by the suffix of `path`.

    `critical_path` outlines the rows that decide the makespan. `planned` adds another plan, in thin bars.
    The file is replaced whole or not at all.
    """
    require_suffix(path, CHART_SUFFIXES)
    for each in filter(None, (plan, planned)):
        _require_same_names(shop, each)
    rows = len(shop.machines) + len(shop.agvs)
    width = min(24.0, max(12.0, 0.4 * len(plan.operations) / len(shop.machines)))
    figure = Figure(figsize=(width, 1.6 + min(0.42 * rows, max(10.0, 0.14 * rows), 60.0)), layout="constrained")
    with no_glyph_warnings():
        draw_gantt(figure.add_subplot(), shop, plan, title=title, critical_path=critical_path, planned=planned)
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=130)


def _require_same_names(shop: Shop, plan: Plan) -> None:
    rows = [*plan.operations, *plan.transports, *plan.charges, *plan.outages]
    jobs, resources = {job.name for job in (*shop.jobs, *plan.added_jobs)}, {*shop.machine, *shop.agv}
    for keys, known in (
        (["job"], jobs),
        (["machine", "agv", "resource"], resources),
        (_PLACES, set(shop.station_names)),
    ):
        if unknown := {getattr(row, key) for row in rows for key in keys if hasattr(row, key)} - known:
            raise InputError(f"the plan names {min(unknown)!r}, which the shop {shop.name!r} does not have")


def draw_gantt(
    axes: Axes,
    shop: Shop,
    plan: Plan,
    *,
    title: str | None = None,
    critical_path: bool = False,
    planned: Plan | None = None,
    until: float | None = None,
    legend: bool = True,
) -> None:
    """Draw on `axes`. `until` fixes the end of the time axis, so that charts can be compared."""
    shop = shop_of(shop, plan)
    bars = [*work_bars(shop, plan, critical_path), *(planned_bars(planned) if planned else ())]
    until = until or 1.02 * max((bar.end for bar in bars), default=0.0) or 1.0
    bars += stop_bars(shop, plan, until)
    title = f"{shop.name}: makespan {number(plan.makespan)}" if title is None else title
    chart = _Chart(axes, shop, until, font_families([title, *shop.job, *shop.station_names, *shop.agv]))
    chart.frame(title)
    keys = chart.bars(bars, faded=critical_path) + chart.breaks()
    chart.labels(bars)
    chart.order_marks(plan)
    if legend and keys:
        below = -0.5 / (axes.bbox.height / axes.figure.dpi)
        axes.legend(
            handles=keys,
            handler_map={Rectangle: HandlerPatch(_key_at_height)},
            loc="upper center",
            bbox_to_anchor=(0.5, below),
            ncols=min(len(keys), 8),
            frameon=False,
            fontsize=9,
        )


class _Chart:
    def __init__(self, axes: Axes, shop: Shop, until: float, fonts: list[str]) -> None:
        self._axes, self._shop, self._until = axes, shop, until
        self._text: dict[str, Any] = {"fontfamily": fonts, "parse_math": False, "usetex": False}
        self._row = {name: index for index, name in enumerate((*shop.machine, *shop.agv))}
        self._colour = {name: JOB_COLOURS[index % len(JOB_COLOURS)] for index, name in enumerate(shop.job)}
        points_per_pixel = 72 / axes.figure.dpi
        self._points_per_time = points_per_pixel * axes.bbox.width / until
        self._points_per_row = points_per_pixel * axes.bbox.height / len(self._row)

    def frame(self, title: str) -> None:
        axes, unit = self._axes, self._shop.seconds_per_unit
        axes.set(xlim=(0, self._until), ylim=(len(self._row) - 0.4, -0.6), axisbelow=True)
        axes.set_xlabel(f"Time ({_UNITS[int(unit)] if unit in _UNITS else f'units of {unit:g} s'})")
        names = list(self._row)[:: 1 + int(6 / self._points_per_row)]
        size = min(10.0, max(6.0, self._points_per_row - 1))
        axes.set_yticks(
            [self._row[name] for name in names], [_shortened(name) for name in names], fontsize=size, **self._text
        )
        axes.set_title(title, loc="left", **self._text)
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x", color="#DDDDDD", linewidth=0.6)
        axes.spines[["top", "right", "left"]].set_visible(False)
        if self._shop.agvs:
            axes.axhline(len(self._shop.machines) - 0.5, color="#999999", linewidth=0.6)

    def bars(self, bars: list[Bar], faded: bool) -> list[Patch]:
        """One collection for each kind keeps thousands of bars quick. Returns the legend's keys."""
        keys = []
        for kind, style in _STYLES.items():
            if chosen := [bar for bar in bars if bar.kind is kind]:
                fades = faded and style.face is None
                faces = [style.face or self._colour.get(bar.job, "#BBBBBB") for bar in chosen]
                faces = [f + "70" if fades and not bar.critical else f for f, bar in zip(faces, chosen, strict=True)]
                widths = [0.6 if (bar.end - bar.start) * self._points_per_time > 3 else 0.0 for bar in chosen]
                self._add(chosen, facecolors=faces, edgecolors=style.edge, hatch=style.hatch, linewidths=widths)
                keys.append(_key(kind))
        if on_path := [bar for bar in bars if bar.critical]:
            self._add(on_path, facecolors="none", edgecolors="black", linewidths=min(1.5, self._points_per_row / 12))
            keys.append(Patch(facecolor="white", edgecolor="black", linewidth=1.5, label="critical path"))
        return keys

    def breaks(self) -> list[Patch]:
        calendar, bottom = self._shop.calendar, len(self._row)
        too_fine = calendar.period is not None and self._until / calendar.period > _MOST_BREAKS
        closed = [] if too_fine else calendar.closed(self._until)
        boxes = [[(start, -1), (end, -1), (end, bottom), (start, bottom)] for start, end in closed]
        self._axes.add_collection(PolyCollection(boxes, facecolors=_BREAK_COLOUR + "C0", zorder=2), autolim=False)
        return [Patch(facecolor=_BREAK_COLOUR, label="break")] if closed else []

    def labels(self, bars: list[Bar]) -> None:
        """Each bar gets the fullest label that fits."""
        size = min(_LABEL_POINTS, 0.55 * self._points_per_row)
        placed = []
        for bar in bars if size >= 5 else ():
            room = (bar.end - bar.start) * self._points_per_time / size
            if label := next((label for label in bar.labels if _width(label) <= room), None):
                placed.append(((bar.start + bar.end) / 2, self._row[bar.resource], label))
        for x, y, label in placed if len(placed) <= _MOST_LABELS else ():
            self._axes.text(x, y, label, ha="center", va="center_baseline", size=size, in_layout=False, **self._text)

    def order_marks(self, plan: Plan) -> None:
        for job in plan.added_jobs if len(plan.added_jobs) <= _MOST_ORDER_MARKS else ():
            if job.release < self._until:
                self._axes.axvline(job.release, color="#333333", linewidth=0.8, linestyle=":", zorder=0.9)
                self._axes.text(job.release, -0.6, f" +{_shortened(job.name)}", size=8, va="top", **self._text)

    def _add(self, bars: list[Bar], **look: Any) -> None:
        boxes = []
        for bar in bars:
            style = _STYLES[bar.kind]
            top = self._row[bar.resource] + style.offset - style.height / 2
            boxes.append(
                [(bar.start, top), (bar.end, top), (bar.end, top + style.height), (bar.start, top + style.height)]
            )
        self._axes.add_collection(PolyCollection(boxes, **look), autolim=False)


def _key(kind: Kind) -> Patch:
    style = _STYLES[kind]
    key = Rectangle((0, 0), 1, style.height, facecolor=style.face or JOB_COLOURS[0], edgecolor=style.edge)
    key.set(hatch=style.hatch, linewidth=0.6, label=kind.value)
    return key


def _key_at_height(orig_handle: Rectangle, width: float, height: float, **_: object) -> Rectangle:
    """A key is as thin as the bars that it stands for."""
    share = min(1.3, 2 * orig_handle.get_height())
    return Rectangle((0, height * (1 - share) / 2), width, height * share)


def _width(text: str) -> float:
    """Roughly, in multiples of the font size."""
    return sum(0.33 if letter in "Jijl.,I -" else 0.66 if letter.isascii() else 1.0 for letter in text)


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
