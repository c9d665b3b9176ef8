"""What holds a plan up most, in words: whatever takes the largest share of its critical path."""

from collections import defaultdict

from .critical_path import Link
from .metrics import working_between
from .plan import Charge, Operation
from .shop import Shop

_ONE = {
    "machines": "{name}: operations that queue for it make up",
    "routes": "the route of {name}: its own steps and trips make up",
    "places": "the places at {name}: fetching one part before the next can come makes up",
    "docks": "the docks at {name}: loading and unloading that queue for one make up",
}
_SEVERAL = {
    "machines": "the machines: queues for them make up",
    "routes": "the routes: the jobs' own steps and trips make up",
    "places": "the places: fetching one part before the next can come makes up",
    "docks": "the docks: loading and unloading that queue for one make up",
}


def bottleneck(shop: Shop, path: list[Link]) -> str:
    """Queues for machines, AGVs, places or docks, the jobs' own routes, or waiting. Empty for a path of no length."""
    times: dict[str, dict[str, float]] = {kind: defaultdict(float) for kind in ("machines", "fleet", *_ONE, "idle")}
    for index, link in enumerate(path):
        kind, name = _blamed(path, index)
        times[kind][name] += link.lead + working_between(shop, link.start, link.end)
        times["idle"][""] += link.idle
    shares = {kind: sum(by_name.values()) for kind, by_name in times.items()}
    if not (total := sum(shares.values())):
        return ""
    kind = max(shares, key=shares.__getitem__)
    name, share = max(times[kind], key=times[kind].__getitem__), f"{shares[kind] / total:.0%} of the critical path"
    if kind == "fleet":
        return f"the AGVs: trips that queue for one make up {share}"
    if kind == "idle":
        return f"waiting for a release, {'a place, a dock, ' * bool(shop.stations)}maintenance or a repair: {share}"
    if len(times[kind]) > 1:
        return f"{_SEVERAL[kind]} {share}, led by {name} with {times[kind][name] / total:.0%}"
    return f"{_ONE[kind].format(name=name)} {share}"


def _blamed(path: list[Link], index: int) -> tuple[str, str]:
    """A link counts for the queue that it stood in, else for the one that it caused, else for its job's route."""
    row, near = path[index].row, path[index : index + 2]
    if isinstance(row, Operation):
        queues = any(link.queued for link in near) or _holds_a_place(path, index, row)
        return ("machines", row.machine) if queues else ("routes", row.job)
    for link in near:
        if link.limit:
            return link.limit
        if link.queued:
            return "fleet", ""
    return ("fleet", "") if isinstance(row, Charge) else ("routes", row.job)


def _holds_a_place(path: list[Link], index: int, row: Operation) -> bool:
    """Parts that queue for a machine's place queue for the machine: this one did, or the next one does."""
    for direction in (-1, 1):
        at = index + direction
        while 0 <= at < len(path):
            link = path[at]
            if link.limit == ("places", row.machine):
                return True
            same_part = not isinstance(link.row, Charge) and link.row.job == row.job
            on_machine = isinstance(link.row, Operation) and link.row.machine == row.machine
            # Onwards, the path may lead through the loading that frees the place.
            loading = direction > 0 and not isinstance(link.row, Operation) and link.end < link.row.end
            if not same_part or not (on_machine or loading):
                break
            at += direction
    return False
