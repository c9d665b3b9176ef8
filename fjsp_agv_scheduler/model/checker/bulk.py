"""A short cut for large plans: whole columns are compared at once, and only a plan that fails here is walked.

It may fail a valid plan, but must never pass one in which the walks would find a violation.
"""

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..features import Feature, features_of
from ..open_work import OpenJob
from ..plan import Operation, Transport
from ..shop import Shop
from ..situation import Situation
from .case import Case

_Column = NDArray[Any]
SUPPORTED = frozenset({Feature.DUE_DATES})
"""A plan for a shop with any other feature is always walked."""


def is_plain(shop: Shop, situation: Situation | None = None) -> bool:
    """Whether the short cut knows every rule that a plan for this shop must keep."""
    return features_of(shop, situation) <= SUPPORTED


def passes_in_bulk(case: Case) -> bool:
    """For a plan whose names are all known."""
    plan, situation = case.plan, case.situation
    if case.record or plan.charges or not is_plain(case.shop, situation):
        return False
    jobs = case.work.jobs
    job, station, agv = _numbers(situation.parts), _numbers(case.shop.station_names), _numbers(situation.agvs)
    machine = {name: station[name] for name in situation.machines}
    try:
        operations = _Rows(plan.operations, job=job, machine=machine)
        trips = _Rows(plan.transports, job=job, agv=agv, pickup=station, dropoff=station)
    except KeyError:  # work that is not open, or a resource that is out
        return False
    return (
        set(plan.waiting) == {work.job.name for work in jobs if work.waits}
        and _parts_pass(case, jobs, operations, trips, station)
        and _machines_pass(case, operations, station)
        and _agvs_pass(case, trips, station)
    )


class _Rows:
    """Columns, with numbers for names."""

    def __init__(self, rows: Sequence[Operation] | Sequence[Transport], **numbers: Mapping[str, int]) -> None:
        self._rows = rows
        self.start, self.end, self.step = self.values("start"), self.values("end"), self.values("step").astype(int)
        self.named = {
            field: np.fromiter(map(number.__getitem__, map(attrgetter(field), rows)), int, len(rows))
            for field, number in numbers.items()
        }

    def values(self, field: str) -> _Column:
        """None becomes NaN."""
        return np.array(list(map(attrgetter(field), self._rows)), float)


def _parts_pass(case: Case, jobs: list[OpenJob], operations: _Rows, trips: _Rows, station: dict[str, int]) -> bool:
    """Each open step, and each way to the exit, is a visit. It has one operation, and a trip where the part moves."""
    steps, first_step = _ints(len(work.steps) for work in jobs), _ints(work.part.step for work in jobs)
    visits = steps + _ints(work.to_exit for work in jobs)
    first_visit, count = visits.cumsum() - visits, visits.sum()
    worked, fed = (
        _visits_of(rows, first_step, first_visit, most) for rows, most in ((operations, steps), (trips, visits))
    )
    if worked is None or fed is None or len(worked) != steps.sum() or operations.values("aborted").any():
        return False
    place, start, end = np.full(count, station.get(case.shop.exit or "", -1)), np.full(count, np.inf), np.zeros(count)
    place[worked], start[worked], end[worked] = operations.named["machine"], operations.start, operations.end

    some = visits > 0
    came_from, ready, heads = np.roll(place, 1), np.roll(end, 1), first_visit[some]
    came_from[heads] = _ints(station[work.part.station] for work in jobs)[some]
    ready[heads] = np.array([work.ready for work in jobs], float)[some]
    moves = came_from != place
    if (
        moves[first_visit[(steps > 0) & _ints(work.part.pinned for work in jobs).astype(bool)]].any()
        or len(fed) != (moves.sum() if case.shop.has_transport else 0)
        or not (moves[fed] & (trips.named["pickup"] == came_from[fed]) & (trips.named["dropoff"] == place[fed])).all()
        or (trips.start < ready[fed] - case.tolerance).any()
    ):
        return False
    ready[fed] = trips.end
    return bool((start >= ready - case.tolerance).all())


def _visits_of(rows: _Rows, first_step: _Column, first_visit: _Column, most: _Column) -> _Column | None:
    """None where a row is for no visit, or two are for the same."""
    job = rows.named["job"]
    index = rows.step - first_step[job]
    if ((index < 0) | (index >= most[job])).any():
        return None
    visits: _Column = first_visit[job] + index
    return visits if np.bincount(visits).max(initial=0) <= 1 else None


def _machines_pass(case: Case, operations: _Rows, station: dict[str, int]) -> bool:
    steps, free = case.steps, np.zeros(len(station))
    needed = np.array([steps[row.job][row.step - 1].get(row.machine) for row in case.plan.operations], float)
    for name, state in case.situation.machines.items():
        free[station[name]] = max(case.situation.now, state.free)
    machine = operations.named["machine"]
    return (
        _take(case, operations, needed)
        and not operations.values("setup").any()
        and bool((operations.start >= _of_row_before(operations, machine, operations.end, free) - case.tolerance).all())
    )


def _agvs_pass(case: Case, trips: _Rows, station: dict[str, int]) -> bool:
    shop, states, tolerance = case.shop, case.situation.agvs.values(), case.tolerance
    if not shop.has_transport:
        return not len(trips.start)
    agv, pickup, dropoff = trips.named["agv"], trips.named["pickup"], trips.named["dropoff"]
    free = _of_row_before(trips, agv, trips.end, np.array([max(case.situation.now, state.free) for state in states]))
    origin = _of_row_before(trips, agv, dropoff, _ints(station[state.station] for state in states))
    empty, loaded = shop.times.matrices(shop.station_names)
    empty, loaded = empty[origin, pickup], loaded[pickup, dropoff]
    depart, arrive = trips.values("depart"), trips.values("arrive")
    depart, arrive = np.where(np.isnan(depart), free, depart), np.where(np.isnan(arrive), trips.start, arrive)
    in_time = (np.minimum(depart, trips.start) >= free - tolerance) & (arrive <= trips.start + tolerance)
    return _take(case, trips, shop.load_time + loaded + shop.unload_time) and bool(
        (in_time & (arrive - depart >= empty - tolerance)).all()
    )


def _take(case: Case, rows: _Rows, needed: _Column) -> bool:
    """Rows of next to no length are left to the walks, which try them in several orders."""
    taken = rows.end - rows.start
    return bool(
        ((taken >= needed - case.tolerance) & (taken <= needed + case.tolerance) & (taken > 4 * case.tolerance)).all()
    )


def _of_row_before(rows: _Rows, resource: _Column, values: _Column, initial: _Column) -> _Column:
    """For each row, the value of the row before it on its resource, or else the resource's `initial` one."""
    order = np.lexsort((rows.start + rows.end, resource))
    follows = resource[order[1:]] == resource[order[:-1]]
    before: _Column = initial[resource]
    before[order[1:][follows]] = values[order[:-1][follows]]
    return before


def _numbers(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(names)}


def _ints(values: Iterable[int]) -> _Column:
    return np.fromiter(values, int)
