"""Draws Gantt charts."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerPatch
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from ..formats.files import CHART_SUFFIXES, replacing, require_suffix
from ..model.base import InputError
from ..model.checker import shop_of
from ..model.plan import Plan
from ..model.shop import Shop
from .bars import Bar, Kind, planned_bars, stop_bars, work_bars
from .cell_bars import removals, store_tracks, with_cell_bars
from .fonts import font_families, no_glyph_warnings
from .styles import JOB_COLOURS, STYLES, key_at_height, legend_key
from .summary import number

_BREAK_COLOUR = "#E8E8E8"
_LABEL_POINTS = 7.5
_LONGEST_NAME = 28
_MOST_LABELS = 1500
_MOST_BREAKS = 2000
_MOST_ORDER_MARKS = 6
_TRACKS_IN_A_ROW, _MOST_ROWS_OF_A_STORE = 2, 4
_PLACES = ["pickup", "dropoff", "station"]
_UNITS = {1: "seconds", 60: "minutes", 3600: "hours", 86400: "days"}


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
    rows = len(shop.machines) + len(shop.stores) + len(shop.agvs)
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
    bars = with_cell_bars(shop, plan, work_bars(shop, plan, critical_path))
    bars += planned_bars(planned) if planned else ()
    until = until or 1.02 * max([*(bar.end for bar in bars), *plan.removed.values()], default=0.0) or 1.0
    stores = store_tracks(shop, plan, 0.0, until)
    bars += [*stop_bars(shop, plan, until), *(bar for tracks in stores.values() for track in tracks for bar in track)]
    title = f"{shop.name}: makespan {number(plan.makespan)}" if title is None else title
    chart = _Chart(axes, shop, until, stores, font_families([title, *shop.job, *shop.station_names, *shop.agv]))
    chart.frame(title)
    keys = [*chart.bars(bars, faded=critical_path), *chart.crosses(removals(shop, plan), bars), *chart.breaks()]
    chart.labels(bars)
    chart.order_marks(plan)
    if legend and keys:
        below = -0.5 / (axes.bbox.height / axes.figure.dpi)
        axes.legend(
            handles=keys,
            handler_map={Rectangle: HandlerPatch(key_at_height)},
            loc="upper center",
            bbox_to_anchor=(0.5, below),
            ncols=len(keys) if len(keys) <= 8 else (len(keys) + 1) // 2,
            frameon=False,
            fontsize=9,
        )


class _Chart:
    def __init__(
        self, axes: Axes, shop: Shop, until: float, stores: dict[str, list[list[Bar]]], fonts: list[str]
    ) -> None:
        self._axes, self._shop, self._until = axes, shop, until
        self._text: dict[str, Any] = {"fontfamily": fonts, "parse_math": False, "usetex": False}
        self._row: dict[str, float] = {name: index for index, name in enumerate(shop.machine)}
        """The middle of each machine's, store's and AGV's row."""
        self._track: dict[int, tuple[float, float]] = {}
        """For the bars in a store, by identity: the middle and the height of their track."""
        self._borders = [len(shop.machines) - 0.5] if shop.agvs else []
        for store, tracks in stores.items():
            self._add_store(store, tracks)
        top = self._borders[-1] if shop.agvs else len(shop.machines) - 0.5
        self._row |= {name: top + 0.5 + index for index, name in enumerate(shop.agv)}
        self._height = top + 0.5 + len(shop.agvs)
        self._colour = {name: JOB_COLOURS[index % len(JOB_COLOURS)] for index, name in enumerate(shop.job)}
        points_per_pixel = 72 / axes.figure.dpi
        self._points_per_time = points_per_pixel * axes.bbox.width / until
        self._points_per_row = points_per_pixel * axes.bbox.height / self._height

    def _add_store(self, name: str, tracks: list[list[Bar]]) -> None:
        top, height = self._borders[-1], min(max(1, len(tracks) / _TRACKS_IN_A_ROW), _MOST_ROWS_OF_A_STORE)
        self._row[name] = top + height / 2
        self._borders.append(top + height)
        for index, track in enumerate(tracks):
            each = height / max(len(tracks), _TRACKS_IN_A_ROW)
            middle = self._row[name] + each * (index - (len(tracks) - 1) / 2)
            self._track |= {id(bar): (middle, each) for bar in track}

    def _lane(self, bar: Bar) -> tuple[float, float]:
        """Its middle and its height."""
        return self._track.get(id(bar)) or (self._row[bar.resource], 1.0)

    def frame(self, title: str) -> None:
        axes, unit = self._axes, self._shop.seconds_per_unit
        axes.set(xlim=(0, self._until), ylim=(self._height - 0.4, -0.6), axisbelow=True)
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
        for border in self._borders:
            axes.axhline(border, color="#999999", linewidth=0.6)

    def bars(self, bars: list[Bar], faded: bool) -> list[Patch]:
        """One collection for each kind keeps thousands of bars quick. Returns the legend's keys."""
        keys = []
        for kind, style in STYLES.items():
            if chosen := [bar for bar in bars if bar.kind is kind]:
                fades = faded and style.face is None
                faces = [style.face or self._colour.get(bar.job, "#BBBBBB") for bar in chosen]
                faces = [f + "70" if fades and not bar.critical else f for f, bar in zip(faces, chosen, strict=True)]
                thin = 1 if kind in (Kind.DETOUR, Kind.CARRIED_OFF) else 3  # points; these two are known by their edge
                widths = [style.line if (bar.end - bar.start) * self._points_per_time > thin else 0.0 for bar in chosen]
                self._add(chosen, facecolors=faces, edgecolors=style.edge, hatch=style.hatch, linewidths=widths)
                keys.append(legend_key(kind))
        critical = ((bar, bar.on_path or [(bar.start, bar.end)]) for bar in bars if bar.critical)
        if on_path := [replace(bar, start=start, end=end) for bar, stretches in critical for start, end in stretches]:
            self._add(on_path, facecolors="none", edgecolors="black", linewidths=min(1.5, self._points_per_row / 12))
            keys.append(Patch(facecolor="white", edgecolor="black", linewidth=1.5, label="critical path"))
        return keys

    def crosses(self, marks: list[tuple[str, str, float]], bars: list[Bar]) -> list[Artist]:
        """Where people took parts away."""
        tracks = {(bar.job, bar.end): self._lane(bar)[0] for bar in bars if bar.kind is Kind.STORED}
        points = [(time, tracks.get((job, time), self._row[at])) for job, at, time in marks if at in self._row]
        if not points:
            return []
        look: dict[str, Any] = {"marker": "x", "color": "black", "linestyle": "none", "markeredgewidth": 1.5}
        self._axes.plot(*zip(*points, strict=True), scalex=False, scaley=False, **look)
        return [Line2D([], [], label="removed by hand", **look)]

    def breaks(self) -> list[Patch]:
        calendar, bottom = self._shop.calendar, self._height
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
            middle, height = self._lane(bar)
            label = next((label for label in bar.labels if _width(label) <= room), None)
            if label and height * self._points_per_row >= size:
                placed.append(((bar.start + bar.end) / 2, middle, label))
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
            style, (middle, height) = STYLES[bar.kind], self._lane(bar)
            top = middle + style.offset - height * style.height / 2
            bottom = top + height * style.height
            boxes.append([(bar.start, top), (bar.end, top), (bar.end, bottom), (bar.start, bottom)])
        self._axes.add_collection(PolyCollection(boxes, **look), autolim=False)


def _width(text: str) -> float:
    """Roughly, in multiples of the font size."""
    return sum(0.33 if letter in "Jijl.,I -" else 0.66 if letter.isascii() else 1.0 for letter in text)


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
