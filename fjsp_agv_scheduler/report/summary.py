"""A plan or a record in a few lines: how long it takes, and why."""

from collections import Counter
from collections.abc import Iterable
from datetime import timedelta

from ..model.bottleneck import bottleneck
from ..model.bounds import lower_bounds
from ..model.checker import shop_of
from ..model.critical_path import Link, critical_path
from ..model.metrics import Metrics, measure, working_between
from ..model.plan import Charge, Operation, Plan, Transport
from ..model.shop import Shop
from ..model.waits import detours

_MOST_NAMES = 8


def summarise(shop: Shop, plan: Plan) -> str:
    """For a plan from time zero, or a record, that has passed the checker."""
    shop = shop_of(shop, plan)
    metrics, path = measure(shop, plan), critical_path(shop, plan)
    lines = {
        "Makespan": _makespan(shop, plan),
        "Lower bound": _bound(shop, plan),
        "Bottleneck": bottleneck(shop, path),
        "Critical path": _path_shares(shop, path),
        "Machines": _utilisation(metrics.machine_utilisation),
        "AGVs": _utilisation(metrics.agv_utilisation),
        "Travel": _travel(plan, metrics),
        "Blocked": _blocked(metrics),
        "Loaded waits": f"{number(metrics.loaded_waiting)} in all, for a place or a dock"
        if metrics.loaded_waiting
        else "",
        "Detours": _detours(shop, plan),
        "Setups": f"{number(metrics.setup_time)} in all" if metrics.setup_time else "",
        "Charging": _charging(shop, plan),
        "Late jobs": _late(shop, metrics),
        "Outages": _some(
            f"{o.resource} from {number(o.start)} " + ("for good" if o.end is None else f"to {number(o.end)}")
            for o in sorted(plan.outages, key=lambda outage: outage.start)
        ),
        "New jobs": _some(job.name for job in plan.added_jobs),
        "Dropped": _some(f"{name} ({how})" for name, how in plan.dropped.items()),
        "Unfinished": _some(plan.waiting),
    }
    return "\n".join([_heading(shop, plan), *(f"  {label:<15}{text}" for label, text in lines.items() if text)])


def number(value: float) -> str:
    """Two decimals at most, or three significant digits below 1."""
    return f"{value:.2f}".rstrip("0").rstrip(".") if abs(value) >= 1 or not value else f"{value:.3g}"


def counted(count: int, noun: str) -> str:
    """Such as `1 job` or `1,200 jobs`."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def _some(texts: Iterable[str]) -> str:
    texts = list(texts)
    more = f" and {len(texts) - _MOST_NAMES:,} more" if len(texts) > _MOST_NAMES else ""
    return ", ".join(texts[:_MOST_NAMES]) + more


def _heading(shop: Shop, plan: Plan) -> str:
    sizes = [(len(shop.jobs), "job"), (len(plan.operations), "operation"), (len(shop.machines), "machine")]
    sizes += [(len(shop.agvs), "AGV")] if shop.agvs else []
    source = ", as it ran" if plan.record else f", planned by {plan.algorithm}" if plan.algorithm else ""
    return f"{shop.name}: {', '.join(counted(*size) for size in sizes)}{source}"


def _makespan(shop: Shop, plan: Plan) -> str:
    seconds = round(plan.makespan * shop.seconds_per_unit)
    on_clock = shop.seconds_per_unit != 1 and 0 < seconds < timedelta.max.total_seconds()
    clock = f" ({timedelta(seconds=seconds)})" if on_clock else ""
    return number(plan.makespan) + clock + (", proven optimal" if plan.status == "optimal" else "")


def _bound(shop: Shop, plan: Plan) -> str:
    """A run may have had other work, or quicker times, than the shop file's."""
    if plan.record or plan.waiting or not plan.makespan:
        return ""
    bounds = lower_bounds(shop) | ({"the algorithm's proof": plan.bound} if plan.bound is not None else {})
    source = max(bounds, key=bounds.__getitem__)
    gap = 1 - bounds[source] / plan.makespan
    verdict = "no plan is shorter" if gap < 1e-9 else f"no plan is more than {gap:.1%} shorter"
    return f"{number(bounds[source])}, from {source}: {verdict}"


def _path_shares(shop: Shop, path: list[Link]) -> str:
    kinds = {Operation: "machining", Transport: "loaded trips", Charge: "charging"}
    shares = dict.fromkeys([*kinds.values(), "empty legs", "setups", "waiting"], 0.0)
    for link in path:
        shares[kinds[type(link.row)]] += working_between(shop, link.start, link.end)
        shares["setups" if isinstance(link.row, Operation) else "empty legs"] += link.lead
        shares["waiting"] += link.idle
    if path:
        shares["breaks"] = path[-1].row.end - shop.calendar.working_time(path[-1].row.end)
    return ", ".join(f"{kind} {number(time)}" for kind, time in shares.items() if time > 1e-6)


def _utilisation(shares: dict[str, float]) -> str:
    if not shares:
        return ""
    busiest = sorted(shares, key=shares.__getitem__, reverse=True)
    return f"{sum(shares.values()) / len(shares):.0%} busy: " + _some(f"{name} {shares[name]:.0%}" for name in busiest)


def _travel(plan: Plan, metrics: Metrics) -> str:
    if not metrics.travel:
        return ""
    empty = f"{number(metrics.empty_travel)} empty ({metrics.empty_travel / metrics.travel:.0%})"
    return f"{counted(len(plan.transports), 'trip')}: {number(metrics.loaded_travel)} loaded, {empty}"


def _blocked(metrics: Metrics) -> str:
    lying, standing = metrics.blocked_places, metrics.blocked_machines
    if not any(lying.values()):
        return "no finished part waits on a limited place" if lying else ""
    worst = sorted(filter(lying.__getitem__, lying), key=lambda name: (standing[name], lying[name]), reverse=True)
    times = _some(f"{name} {number(lying[name])} ({number(standing[name])})" for name in worst)
    return f"finished parts wait to be fetched (and the machine stands): {times}"


def _detours(shop: Shop, plan: Plan) -> str:
    counts = Counter(trip.dropoff for trip in detours(shop, plan))
    if not counts:
        return "none" if shop.stores else ""
    return _some(f"{count} through {store}" for store, count in counts.most_common())


def _charging(shop: Shop, plan: Plan) -> str:
    time = sum(working_between(shop, charge.start, charge.end) for charge in plan.charges)
    return f"{counted(len(plan.charges), 'stop')}, {number(time)} in all" if plan.charges else ""


def _late(shop: Shop, metrics: Metrics) -> str:
    if not metrics.late:
        return "none" if any(job.due is not None and job.name in metrics.finish for job in shop.jobs) else ""
    latest = sorted(metrics.late, key=metrics.late.__getitem__, reverse=True)
    names = _some(f"{name} by {number(metrics.late[name])}" for name in latest)
    return f"{names}; weighted tardiness {number(metrics.tardiness)}"
