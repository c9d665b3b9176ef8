"""How each kind of bar looks. Colour tells jobs apart, and height and pattern show the kind, also in grey."""

from dataclasses import dataclass

from matplotlib.patches import Patch, Rectangle

from .bars import Kind

# Paul Tol's "light" scheme and two of Okabe and Ito's colours: distinct with colour blindness, and under black text.
JOB_COLOURS = (
    *("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF"),
    *("#44BB99", "#BBCC33", "#AAAA00", "#CC79A7", "#E69F00", "#DDDDDD"),
)


@dataclass(frozen=True)
class Style:
    height: float
    face: str | None = None
    """None takes the job's colour."""
    edge: str = "white"
    hatch: str | None = None
    offset: float = 0.0
    line: float = 0.6


STYLES = {
    Kind.OPERATION: Style(0.64),
    Kind.LOADED: Style(0.5),
    Kind.DETOUR: Style(0.5, None, "#117733", line=1.4),
    Kind.CARRIED_OFF: Style(0.5, None, "#CC3311", "//", line=1.4),
    Kind.WAITING: Style(0.5, "#FFFFFFB0", "#AAAAAA", "|||"),
    Kind.EMPTY: Style(0.14, "#777777"),
    Kind.SETUP: Style(0.64, "white", "#777777", "//////"),
    Kind.CHARGE: Style(0.5, "white", "#117733", "++++"),
    Kind.ABORTED: Style(0.64, None, "#555555", "\\\\\\"),
    Kind.BLOCKED_PLACE: Style(0.13, None, "#555555", offset=0.41, line=0.4),
    Kind.BLOCKED: Style(0.64, "#FBEDE8", "#D98C78", "---"),
    Kind.STORED: Style(0.8, None, "#999999"),
    Kind.PLANNED: Style(0.13, None, "#555555", offset=-0.41),
    Kind.MAINTENANCE: Style(0.86, "#FFFFFFB0", "#332288", "...."),
    Kind.OUTAGE: Style(0.86, "#FFFFFFB0", "#CC3311", "xx"),
}


def legend_key(kind: Kind) -> Patch:
    """A sample of this kind of bar, with its words."""
    style = STYLES[kind]
    key = Rectangle((0, 0), 1, style.height, facecolor=style.face or JOB_COLOURS[0], edgecolor=style.edge)
    key.set(hatch=style.hatch, linewidth=style.line, label=kind.value)
    return key


def key_at_height(orig_handle: Rectangle, width: float, height: float, **_: object) -> Rectangle:
    """A key is as thin as the bars that it stands for."""
    share = min(1.3, 2 * orig_handle.get_height())
    return Rectangle((0, height * (1 - share) / 2), width, height * share)
