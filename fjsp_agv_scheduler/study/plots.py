"""The studies' figures. Series differ in line and marker as well as in colour."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from statistics import fmean
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model.plan import Plan
from ..model.shop import Shop
from ..report.fonts import no_glyph_warnings
from ..report.gantt import draw_gantt
from .trials import Result

# Okabe and Ito's colours, which stay apart with colour blindness.
_LOOKS = {
    "gaivns": ("#0072B2", "-", "o"),
    "gaivns-paper": ("#D55E00", "--", "s"),
    "ga": ("#009E73", "-.", "^"),
    "iga": ("#CC79A7", ":", "D"),
    "lahc": ("#E69F00", "-", "v"),
    "milp": ("#56B4E9", "--", "P"),
    "dispatch": ("#777777", ":", "X"),
    "published": ("#000000", ":", "x"),
}
_STYLE: dict[Any, Any] = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#E3E3E3",
    "legend.frameon": False,
    "text.parse_math": False,
    "text.usetex": False,
}
_MOST_BOXES = 16
_UNITS = {1.0: "seconds", 60.0: "minutes", 3600.0: "hours", 86400.0: "days"}

Series = Mapping[str, Mapping[Any, float]]
"""By algorithm, or "published": the value at each x."""


def unit_of(shop: Shop) -> str:
    """The shop's unit of time, in words."""
    return _UNITS.get(shop.seconds_per_unit, f"units of {shop.seconds_per_unit:g} s")


@contextmanager
def _figure(png: io.BytesIO, width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_STYLE), no_glyph_warnings():
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        figure.savefig(png, format="png", dpi=120)


def _look(name: str) -> dict[str, Any]:
    return dict(zip(("color", "linestyle", "marker"), _LOOKS[name], strict=True)) | {"label": name}


def comparison(shop: Shop, results: Mapping[str, list[Result]], *, by_time: bool) -> bytes:
    """Convergence beside box plots."""
    with _figure(png := io.BytesIO(), 10.5, 4.2) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(5, 4))
        for name, group in results.items():
            _convergence(left, name, group, by_time)
        left.set_xscale("log")
        left.xaxis.set_major_formatter("{x:g}" if by_time else "{x:,.0f}")
        left.xaxis.set_minor_formatter("")
        left.set(xlabel="Search time (seconds)" if by_time else "Candidates evaluated")
        left.set(ylabel=f"Mean makespan so far ({unit_of(shop)})")
        left.grid()
        left.legend(handlelength=3.5)
        _boxes(right, shop, {name: [result.makespan for result in group] for name, group in results.items()})
        right.set_xlabel("Algorithm")
        if len(results) > 4:
            right.tick_params(axis="x", labelrotation=20)
    return png.getvalue()


def _convergence(axes: Axes, name: str, results: list[Result], by_time: bool) -> None:
    # A lone random start says nothing of the search, and would draw as a plateau.
    reports = [[point for point in result.curve if point[0] > 1] for result in results]
    curves = [np.array(points)[:, [int(by_time), 2]] for points in reports if points]
    if len(curves) < len(results) or not all(curve[-1, 0] for curve in curves):
        axes.axhline(fmean(result.makespan for result in results), **_look(name)).set_marker("")
        return
    end = max(curve[-1, 0] for curve in curves)
    # The first random plans are so long that they would flatten the rest.
    grid = np.geomspace(max(end / 100, *(curve[0, 0] for curve in curves)), end, 121)
    steps = [curve[np.maximum(curve[:, 0].searchsorted(grid * (1 + 1e-9), "right") - 1, 0), 1] for curve in curves]
    axes.plot(grid, np.mean(steps, axis=0), markevery=20, markersize=5, **_look(name))


def _boxes(axes: Axes, shop: Shop, samples: Mapping[str, Sequence[float]], colour_of: str | None = None) -> None:
    boxes = axes.boxplot(list(samples.values()), patch_artist=True, showfliers=False, medianprops={"color": "black"})
    for place, (name, values), box in zip(range(1, len(samples) + 1), samples.items(), boxes["boxes"], strict=True):
        colour = _LOOKS[colour_of or name][0]
        box.set(facecolor=colour + "55", edgecolor=colour)
        offsets = np.resize([0, -0.06, 0.06, -0.12, 0.12], len(values))
        axes.plot(place + offsets, values, ".", color="#222222", markersize=4, zorder=3)
    axes.set_xticks(range(1, len(samples) + 1), list(samples))
    axes.set_ylabel(f"Makespan ({unit_of(shop)})")
    axes.grid(axis="y")


def main_effects(shop: Shop, name: str, effects: Mapping[str, Mapping[Any, float]]) -> bytes:
    """A panel for each factor, with the mean makespan at its levels."""
    with _figure(png := io.BytesIO(), 10.5, 3.6) as figure:
        panels = figure.subplots(1, len(effects), sharey=True)
        for axes, (factor, points) in zip(panels, effects.items(), strict=True):
            _lines(axes, {name: points}, factor.capitalize(), "")
        panels[0].set_ylabel(f"Mean makespan ({'as published' if name == 'published' else unit_of(shop)})")
    return png.getvalue()


def _lines(axes: Axes, series: Series, x_label: str, y_label: str) -> None:
    for name, points in series.items():
        axes.plot(list(points), list(points.values()), **_look(name))
    axes.set(xlabel=x_label, ylabel=y_label, xticks=sorted({x for points in series.values() for x in points}))
    axes.grid()


def fleet_lines(shop: Shop, series: Series) -> bytes:
    """The best makespan against the number of AGVs."""
    with _figure(png := io.BytesIO(), 7, 4) as figure:
        axes = figure.add_subplot()
        _lines(axes, series, "Number of AGVs", f"Best makespan ({unit_of(shop)})")
        axes.legend(handlelength=3.5)
    return png.getvalue()


def fleet(
    shop: Shop, algorithm: str, results: Mapping[int, list[Result]], gains: Mapping[int, float], least: float
) -> bytes:
    """Box plots, utilisation and marginal gain."""
    sizes = [str(size) for size in results]
    with _figure(png := io.BytesIO(), 10.5, 3.9) as figure:
        boxes, busy, gain = figure.subplots(1, 3)
        _boxes(boxes, shop, {str(size): [r.makespan for r in group] for size, group in results.items()}, algorithm)
        for label, field, look in (
            ("AGVs", "agv_utilisation", "gaivns"),
            ("machines", "machine_utilisation", "gaivns-paper"),
        ):
            shares = [100 * np.mean([getattr(result, field) for result in group]) for group in results.values()]
            busy.plot(sizes, shares, **_look(look) | {"label": label})
        busy.set(ylabel="Mean utilisation (%)", ylim=(0, 104))
        gain.bar([str(size) for size in gains], list(gains.values()), color=_LOOKS[algorithm][0], width=0.6)
        gain.axhline(least, color="black", linestyle="--", label=f"worth an AGV: {least:g}%")
        gain.set_ylabel("Makespan saved per added AGV (%)")
        for axes in (busy, gain):
            axes.grid(axis="y")
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
        for axes in (boxes, busy, gain):
            axes.set_xlabel("Number of AGVs")
    return png.getvalue()


def places(shop: Shop, algorithm: str, groups: Sequence[tuple[str, list[Result]]]) -> bytes:
    """Box plots of the shop as it is, which comes first, and of the stations that gain most."""
    with _figure(png := io.BytesIO(), 10.5, 3.9) as figure:
        axes = figure.add_subplot()
        samples = {name: [result.makespan for result in group] for name, group in groups[:_MOST_BOXES]}
        _boxes(axes, shop, samples, algorithm)
        axes.axhline(fmean(samples[groups[0][0]]), color="black", linestyle="--", label="mean of the shop as it is")
        axes.set_xticklabels(
            [name if len(name) <= 20 else f"{name[:9]}…{name[-10:]}" for name in samples],
            rotation=20 * (len(samples) > 8),
        )
        axes.set_xlabel("One more place at")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return png.getvalue()


def gantt(shop: Shop, plan: Plan, title: str, until: float) -> bytes:
    """A chart that ends at `until`, so that several can be compared."""
    rows = len(shop.machines) + len(shop.agvs)
    with _figure(png := io.BytesIO(), 11, 1.6 + min(0.3 * rows, max(8.0, 0.12 * rows), 40.0)) as figure:
        draw_gantt(figure.add_subplot(), shop, plan, title=title, until=until)
    return png.getvalue()
