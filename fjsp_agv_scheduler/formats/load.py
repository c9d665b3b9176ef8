"""From any input to a shop: a shop file, a benchmark, tables or a floor plan, with any layout and orders."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

from ..model.base import InputError, PlaceError
from ..model.makeable import require_makeable
from ..model.shop import Shop
from .benchmark import parse_benchmark
from .documents import Place, locator, validate_tree
from .doubts import doubts
from .files import EXAMPLE
from .layouts import fit_layout
from .names import is_depot
from .sources import Source, read_source
from .tables.operations import Operations
from .tables.orders import read_orders
from .tables.split import Table
from .tables.values import Clock

_log = logging.getLogger(__name__)
_TRANSPORT_KEYS = ("travel", "floor", "agvs", "exit", "chargers", "load_time", "unload_time", "stations", "scrap")
_MOST_DOUBTS = 10

Layout = str | Path | Sequence[str | Path] | None


def load_shop(
    path: str | Path,
    *,
    layout: Layout = None,
    agvs: int | None = None,
    orders: str | Path | None = None,
    start: datetime | None = None,
) -> Shop:
    """Reads a shop from YAML, JSON, CSV, xlsx or a benchmark file, or the shipped `example:case`.

    `layout` gives the travel times (two files: empty, then loaded) or a LIF floor plan, and `orders` the jobs; each
    replaces what the shop has. `start` is the clock time of time 0, for orders with dates. Raises `InputError`.
    """
    return read_draft(path, layout=layout, orders=orders, start=start).shop(agvs)


@dataclass
class Draft:
    """What the files say, in the form of a shop file. The fleet may still be open."""

    name: str
    tree: dict[str, Any]
    locate: Callable[[Place], str]
    is_shop_file: bool = False

    @property
    def lacks_fleet(self) -> bool:
        return bool(self.tree.get("travel") or self.tree.get("floor")) and not self.tree.get("agvs")

    def shop(self, agvs: int | None = None) -> Shop:
        if self.lacks_fleet and (agvs is not None or not self.is_shop_file):
            shop = self.with_fleet(["AGV1", "AGV2"] if agvs is None else ["AGV1"])
            if agvs is None:
                _log.warning("%s does not say how many AGVs there are: using 2 (set --agvs)", self.name)
        else:
            shop = validate_tree(self.tree, Shop, self.locate)
        if agvs and not shop.has_transport:
            raise InputError(f"{self.name}: it has no travel times, so it cannot have AGVs; give them with --layout")
        if agvs is not None and shop.has_transport:
            shop = shop.with_agvs(agvs)
        for place, doubt in islice(doubts(shop), _MOST_DOUBTS):
            _log.warning("%s: %s", self.locate(place), doubt)
        try:
            require_makeable(shop, shop.jobs)
        except PlaceError as error:
            raise InputError(f"{self.locate(error.path)}: {error}") from None
        return shop

    def with_fleet(self, names: list[str]) -> Shop:
        return validate_tree(self.tree | {"agvs": names}, Shop, self.locate)


def read_draft(
    path: str | Path, *, layout: Layout = None, orders: str | Path | None = None, start: datetime | None = None
) -> Draft:
    """`load_shop` up to the point where the fleet must be known."""
    paths = [] if not layout else [layout] if isinstance(layout, str | Path) else layout
    source, start = read_source(path), start and start.replace(tzinfo=None)  # dates in tables have no zone
    return draft_from(source, [read_source(path) for path in paths], read_source(orders) if orders else None, start)


def draft_from(source: Source, layouts: list[Source], orders: Source | None, start: datetime | None) -> Draft:
    """Joins files that have been read into one draft."""
    if orders and not orders.tables_of("orders"):
        raise InputError(f"{orders.name}: found no orders; they have the columns product, quantity, release and due")
    order_table = _only((orders or source).tables_of("orders"))
    if source.tree is not None:
        return _from_shop_file(source, layouts, order_table, start)
    name = " ".join(Path(source.name.removeprefix(EXAMPLE)).stem.encode(errors="replace").decode().split())
    tree: dict[str, Any] = {"name": name[:200] if name and name.isprintable() else "shop"}
    if source.tables:
        clock = _read_tables(source, order_table, start, tree)
    else:
        clock = Clock(1.0, start)
        tree |= _stations_as_machines(source) if source.floor_plan else parse_benchmark(source.text, source.name)
        if order_table:
            _order(tree, {job["name"]: job["steps"] for job in tree.get("jobs", ())}, order_table, clock)
    layouts = layouts or ([source] if source.floor_plan or source.tables_of("travel") else [])
    if layouts:
        tree.pop("travel", None)
        tree |= fit_layout(layouts, tree["machines"], None, [], clock)
    clock.note_assumption(source.name, matters="floor" in tree or start is not None)
    return Draft(source.name, tree, _locator(lambda place: source.name, layouts))


def _only(tables: list[Table]) -> Table | None:
    if len(tables) > 1:
        raise InputError(f"{tables[1].place}: a second table of {tables[1].kind}; the first is at {tables[0].place}")
    return tables[0] if tables else None


def _locator(locate: Callable[[Place], str], layouts: list[Source]) -> Callable[[Place], str]:
    return lambda place: layouts[0].name if layouts and place[:1] in (("travel",), ("floor",)) else locate(place)


def _read_tables(source: Source, orders: Table | None, start: datetime | None, tree: dict[str, Any]) -> Clock:
    table = _only(source.tables_of("operations"))
    if table is None:
        raise InputError(f"{source.name}: found no operations; they have the columns job, step, machine and time")
    operations = Operations(table)
    clock = Clock(operations.unit or 60.0, start, assumed=operations.unit is None)
    routings = operations.read(clock)
    tree |= {"seconds_per_unit": clock.seconds_per_unit, "machines": routings.machines}
    if orders and routings.orders:
        _log.warning("%s: the orders replace its columns about whole jobs", table.place)
    if orders:
        _order(tree, routings.steps, orders, clock)
    elif routings.orders:
        tree["jobs"] = read_orders(routings.orders, routings.steps, clock, own_steps=True)
    else:
        tree["jobs"] = [{"name": name, "steps": steps} for name, steps in routings.steps.items()]
    return clock


def _order(tree: dict[str, Any], products: dict[str, Any], orders: Table, clock: Clock) -> None:
    tree |= {"products": products, "jobs": read_orders(orders, products, clock)}


def _stations_as_machines(source: Source) -> dict[str, Any]:
    """A floor plan alone is a shop with no jobs yet."""
    plan = source.floor_plan
    assert plan is not None
    stations = list(plan.floor["docks"])
    if len(stations) < 2:
        raise InputError(f"{source.name}: the layout has one station, and a shop needs a depot and a machine")
    depot = next((s for s in stations if is_depot(s) or is_depot(plan.names.get(s, ""))), stations[0])
    _log.warning("%s: taking %r as the depot and the other stations as machines", source.name, depot)
    return {"machines": [station for station in stations if station != depot]}


def _from_shop_file(source: Source, layouts: list[Source], orders: Table | None, start: datetime | None) -> Draft:
    tree, locate = dict(source.tree or {}), locator(source.text, source.name)
    if layouts or orders:
        base = validate_tree({key: tree[key] for key in tree if key not in _TRANSPORT_KEYS}, Shop, locate)
        clock = Clock(base.seconds_per_unit, start)
        if orders:
            _order(tree, {job.product_name: job.steps for job in base.jobs} | base.products, orders, clock)
        if layouts:
            others = _names_in([tree.get("exit"), tree.get("chargers"), tree.get("agvs"), tree.get("scrap")])
            others += map(str, tree["stations"]) if isinstance(tree.get("stations"), dict) else ()
            depot = base.depot if "depot" in tree else None
            tree |= {"travel": None, "floor": None} | fit_layout(layouts, list(base.machine), depot, others, clock)
    return Draft(source.name, tree, _locator(locate, layouts), is_shop_file=not layouts)


def _names_in(value: Any) -> list[str]:
    """The stations that these parts of a shop file may name. They are checked later, with the rest."""
    if isinstance(value, list):
        return [name for item in value for name in _names_in(item)]
    if isinstance(value, dict):
        return _names_in(value.get("start"))
    return [] if value is None else [str(value)]
