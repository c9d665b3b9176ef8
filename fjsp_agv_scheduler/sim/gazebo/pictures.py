"""A run seen from above, and its Gantt chart under that of the first plan."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from PIL import Image

from ...formats.files import replacing
from ...model.checker import shop_of
from ...model.plan import Plan
from ...model.shop import Shop
from ...report.fonts import font_families, no_glyph_warnings
from ...report.gantt import draw_gantt
from ...report.styles import JOB_COLOURS
from .layout import STATION_SIZE, bench_floor, station_positions
from .trace import Frame
from .vehicle import LENGTH, WIDTH

_MOST_FRAMES = 300
_FRAME_MILLISECONDS = 80
_IDLE, _WORKING, _DOWN, _LANE, _AGV = "#E4E4E4", "#BFE3CF", "#E8553A", "#C4C4C4", "#333344"
_PARTS_SHOWN = 10


def save_comparison(shop: Shop, planned: Plan | None, record: Plan, path: Path) -> None:
    shop = shop_of(shop, record)
    charts = [("The first plan", planned)] if planned else []
    charts.append(("Driven in Gazebo", record))
    until = 1.02 * max(plan.makespan for _, plan in charts)
    height = 1.0 + min(0.32 * (len(shop.machines) + len(shop.agvs)), 20.0)
    figure = Figure(figsize=(12, height * len(charts)), layout="constrained")
    with no_glyph_warnings(), replacing(path) as scratch:
        for axes, (title, plan) in zip(figure.subplots(len(charts), squeeze=False)[:, 0], charts, strict=True):
            title = f"{title}: makespan {plan.makespan:.1f}"
            draw_gantt(axes, shop, plan, title=title, until=until, legend=plan is record)
        figure.savefig(scratch, format="png", dpi=100)


def save_animation(shop: Shop, record: Plan, frames: Sequence[Frame], path: Path) -> None:
    chosen = [*frames[: -1 : math.ceil(len(frames) / _MOST_FRAMES)], frames[-1]]
    with no_glyph_warnings(), replacing(path) as scratch:
        view = _TopView(shop_of(shop, record))
        palette = view.palette()
        first, *rest = (view.picture(frame).quantize(palette=palette, dither=Image.Dither.NONE) for frame in chosen)
        first.save(scratch, "GIF", save_all=True, append_images=rest, duration=_FRAME_MILLISECONDS, loop=0)


class _TopView:
    """The floor is drawn once, and only what moves is drawn for each picture."""

    def __init__(self, shop: Shop) -> None:
        self._shop, self._floor = shop, bench_floor(shop)
        self._stations = station_positions(self._floor)
        self._colour = {name: JOB_COLOURS[index % len(JOB_COLOURS)] for index, name in enumerate(shop.job)}
        fonts = font_families([*shop.job, *shop.station_names, *shop.agv])
        self._text: dict[str, Any] = {"fontfamily": fonts, "parse_math": False, "ha": "center", "va": "center"}
        xs, ys = zip(*self._floor.points.values(), *self._stations.values(), strict=True)
        width, height = max(xs) - min(xs) + 5, max(ys) - min(ys) + 5
        inches = 7.2 / max(width, height)
        figure = Figure(figsize=(max(width * inches, 4.5), height * inches + 0.3), dpi=100)
        self._canvas = FigureCanvasAgg(figure)
        self._axes = figure.add_axes((0, 0, 1, 1 - 0.3 / figure.get_figheight()), aspect="equal")
        self._axes.set(xlim=(min(xs) - 2.5, max(xs) + 2.5), ylim=(min(ys) - 2.5, max(ys) + 2.5))
        self._axes.set_axis_off()
        self._draw_floor()
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(figure.bbox)

    def picture(self, frame: Frame) -> Image.Image:
        self._canvas.restore_region(self._background)
        for artist in [self._caption(frame), *self._station_artists(frame), *self._agv_artists(frame)]:
            self._axes.draw_artist(artist)
            artist.remove()
        return Image.frombuffer("RGBA", self._canvas.get_width_height(), self._canvas.buffer_rgba()).convert("RGB")

    def palette(self) -> Image.Image:
        """One palette for all pictures, so that a GIF stores only what changed."""
        greys = [f"#{level:02x}{level:02x}{level:02x}" for level in range(0, 256, 51)]
        colours = [*greys, _IDLE, _WORKING, _DOWN, _LANE, _AGV, *JOB_COLOURS]
        image = Image.new("P", (1, 1))
        image.putpalette(b"".join(bytes.fromhex(colour[1:]) for colour in colours))
        return image

    def _draw_floor(self) -> None:
        points = self._floor.points
        for lane in self._floor.lanes:
            (ax, ay), (bx, by) = points[lane.start], points[lane.end]
            self._axes.plot((ax, bx), (ay, by), color=_LANE, linewidth=1.5)
            if lane.one_way:
                arrow = (3, 0, math.degrees(math.atan2(by - ay, bx - ax)) - 90)
                self._axes.plot((ax + bx) / 2, (ay + by) / 2, marker=arrow, color=_LANE, markersize=8)
        for bay in self._floor.parking.values():
            self._axes.add_patch(Circle(points[bay], 0.75, facecolor="white", edgecolor=_LANE, zorder=3))
            self._axes.text(*points[bay], "P", color="#999999", size=8, zorder=4, **self._text)

    def _caption(self, frame: Frame) -> Artist:
        time = f"time {frame.seconds / self._shop.seconds_per_unit:.1f}  ({frame.seconds:.0f} s)"
        return self._axes.text(0.03, 1.0, time, size=11, va="bottom", transform=self._axes.transAxes)

    def _station_artists(self, frame: Frame) -> Iterator[Artist]:
        half = STATION_SIZE / 2
        for station, (x, y) in self._stations.items():
            down, working = station in frame.down, station in frame.working
            face = _DOWN if down else _WORKING if working else _IDLE
            yield self._axes.add_patch(Rectangle((x - half, y - half), 2 * half, 2 * half, fc=face, ec="#666666"))
            label = station + ("\ndown" if down else "\nbusy" if working else "")
            yield self._axes.text(x, y, label, size=9, **self._text)
            for index, job in enumerate(frame.parts.get(station, [])[:_PARTS_SHOWN]):
                yield self._part(job, x - 0.8 + 0.4 * (index % 5), y + half + 0.25 + 0.4 * (index // 5), 0.2)

    def _agv_artists(self, frame: Frame) -> Iterator[Artist]:
        for agv, (x, y, yaw), load in zip(self._shop.agv, frame.poses, frame.loads, strict=True):
            corner, colour = (x - LENGTH / 2, y - WIDTH / 2), _DOWN if agv in frame.down else _AGV
            body = Rectangle(corner, LENGTH, WIDTH, angle=math.degrees(yaw), rotation_point="center", color=colour)
            yield self._axes.add_patch(body)
            yield self._axes.text(x, y + 0.95, f"{agv}: {load}" if load else agv, size=8, **self._text)
            if load:
                yield self._part(load, x, y, 0.26)

    def _part(self, job: str, x: float, y: float, radius: float) -> Artist:
        return self._axes.add_patch(Circle((x, y), radius, facecolor=self._colour.get(job, _LANE)))
