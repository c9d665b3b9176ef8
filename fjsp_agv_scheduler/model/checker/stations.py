"""Follows each station that has limits: never more parts than places, nor more AGVs at work than docks.

Times here are working time. A record does not say when loading ended or unloading began, so it is held to the least
that must have been: the quickest handling, and no place kept for a part that is still on its way. Where its times are
those of reports, a trip's start may be as late as the end of its loading, so no handling time is counted at all.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from operator import attrgetter, itemgetter
from typing import NamedTuple

from ..open_work import OpenJob
from ..plan import Operation, Transport
from .case import Case, Violation, describe, grouped

_NAMED = 5
"""A message names this many of the others that are there."""


class _Use(NamedTuple):
    """A place or a dock is taken."""

    since: float
    """Minus infinity for a place that is filled when the plan begins."""
    until: float
    by: str
    trip: Transport | None = None
    """The transport that takes it."""
    fetched_by: Transport | None = None


class _Handover(NamedTuple):
    """At one instant, `takes` must get its place before `frees` gives one up."""

    time: float
    takes: Transport
    frees: Transport


def check_stations(case: Case) -> Iterator[Violation]:
    """The violations of places and of docks."""
    shop = case.shop
    if shop.places:
        stays = _stays(case)
        found = [
            Violation("places", f"{describe(trip)} finds {station} full: {_limit(count, 'place')}, taken by {others}")
            for station, count in shop.places.items()
            for trip, others in _over_limit(stays[station], count, case.tolerance)
        ]
        yield from found or _check_handovers(case, stays)
    if shop.docks:
        handlings = _handlings(case)
        for station, count in shop.docks.items():
            for trip, others in _over_limit(handlings[station], count, case.tolerance):
                cause = f"finds no free dock at {station}: {_limit(count, 'dock')}, taken by {others}"
                yield Violation("docks", f"{describe(trip)} {cause}")


def _limit(count: int, noun: str) -> str:
    return f"it has {count} {noun}{'s' * (count > 1)}"


def _over_limit(uses: list[_Use], limit: int, tolerance: float) -> Iterator[tuple[Transport, str]]:
    """Each transport that finds no room, with those who have it. What is given up at an instant can be taken then."""
    events: list[tuple[float, int]] = []
    for index, use in enumerate(uses, 1):
        if use.until - use.since > tolerance:
            events += (use.since, index), (use.until - tolerance, -index)
        else:  # it only passes through: after those that leave at this instant, and before those that come to stay
            events += (use.since - tolerance / 2, index), (use.since - tolerance / 2, -index)
    events.sort(key=itemgetter(0))
    present: dict[int, _Use] = {}
    for _, index in events:
        if index < 0:
            del present[-index]
            continue
        use = uses[index - 1]
        if len(present) >= limit and use.trip:
            names = [other.by for other, _ in zip(present.values(), range(_NAMED), strict=False)]
            yield use.trip, ", ".join(names) + " and others" * (len(present) > _NAMED)
        present[index] = use


def _handling_times(case: Case) -> tuple[float, float]:
    share = 0.0 if case.record and case.plan.reported else case.least
    return case.shop.load_time * share, case.shop.unload_time * share


def _handlings(case: Case) -> dict[str, list[_Use]]:
    """By station, each loading and unloading. One that takes no time needs no dock."""
    working, docks = case.working, case.shop.docks
    load, unload = _handling_times(case)
    uses: dict[str, list[_Use]] = defaultdict(list)
    for trip in case.plan.transports:
        if load and trip.pickup in docks and trip.pickup != trip.dropoff:
            start = working(trip.start)
            uses[trip.pickup].append(_Use(start, start + load, trip.agv, trip))
        if unload and trip.dropoff in docks:
            end = working(trip.end)
            uses[trip.dropoff].append(_Use(end - unload, end, trip.agv, trip))
    return uses


def _stays(case: Case) -> dict[str, list[_Use]]:
    """By station, the time for which each part fills a place there or has one kept for it."""
    shop, working, places = case.shop, case.working, case.shop.places
    load, unload = _handling_times(case)
    keeps = not shop.wait_loaded and not case.record
    stays: dict[str, list[_Use]] = defaultdict(list)
    for station, times in case.situation.filled.items():
        ends = (math.inf if time is None else working(time) for time in times)
        stays[station] += [_Use(-math.inf, end, "a part outside the plan") for end in ends]
    for work in case.work.jobs:
        name, rows = work.job.name, case.itineraries[work.job.name]
        at, since, arrival = None if work.part.agv else work.part.station, -math.inf, None
        for trip in rows:
            if isinstance(trip, Transport):
                start = working(trip.start)
                arrives = start if keeps else working(trip.end) - unload
                if at in places:
                    leaves = min(start + load, arrives) if trip.dropoff == at else start + load
                    stays[at].append(_Use(since, leaves, name, arrival, trip))
                at, since, arrival = trip.dropoff, arrives, trip
        if at in places:
            end = _end_of_last_stay(case, work, rows[-1] if rows else None)
            stays[at].append(_Use(since, end if end == math.inf else working(end), name, arrival))
    return stays


def _end_of_last_stay(case: Case, work: OpenJob, last: Operation | Transport | None) -> float:
    name, steps = work.job.name, len(work.job.steps)
    last_seen = last.end if last else work.ready
    finished = last.step == steps and not last.aborted if isinstance(last, Operation) else work.part.step > steps
    if finished and case.shop.exit is None and not work.part.remove_to:
        return last_seen
    if not case.record:
        return math.inf
    if name in case.plan.removed:
        return case.plan.removed[name]
    # An open job's part may be on an AGV, since a transport that is under way at the end of a record has no row.
    return math.inf if name in case.plan.dropped else last_seen


def _check_handovers(case: Case, stays: dict[str, list[_Use]]) -> Iterator[Violation]:
    """Where handling takes no time, the counts can be right although everyone waits for another to go first."""
    instants: list[list[_Handover]] = []
    for handover in sorted(_handovers(case), key=itemgetter(0)):
        if instants and handover.time - instants[-1][0].time <= case.tolerance:
            instants[-1].append(handover)
        else:
            instants.append([handover])
    left = {id(use.fetched_by): use for uses in stays.values() for use in uses} if instants else {}
    for handovers in instants:
        if {one.takes.dropoff for one in handovers}.isdisjoint(one.frees.pickup for one in handovers):
            continue
        for _, takes, frees in _stuck(case, handovers, stays, left):
            cause = (
                "the part there can be loaded only after this one" if takes is frees else "its AGV must unload first"
            )
            yield Violation("places", f"{describe(takes)} finds {takes.dropoff} full: {cause}")


def _handovers(case: Case) -> Iterator[_Handover]:
    shop, trips = case.shop, case.plan.transports
    if shop.load_time:
        return
    if not shop.wait_loaded and not case.record:
        yield from (_Handover(case.working(trip.start), trip, trip) for trip in trips)
    elif not shop.unload_time:
        for rows in grouped(trips, "agv").values():
            # Trips of no length have no certain sequence, and are left out.
            lasting = sorted((row for row in rows if row.end - row.start > case.tolerance), key=attrgetter("start"))
            for before, after in pairwise(lasting):
                if (time := case.working(after.start)) - case.working(before.end) <= case.tolerance:
                    yield _Handover(time, before, after)


def _stuck(
    case: Case, handovers: list[_Handover], stays: dict[str, list[_Use]], left: dict[int, _Use]
) -> list[_Handover]:
    """Those that no free place ever reaches, as it passes from each handover to the next."""
    places, before, after = case.shop.places, handovers[0].time - case.tolerance, handovers[-1].time + case.tolerance
    leaving = Counter(one.frees.pickup for one in handovers if (use := left.get(id(one.frees))) and use.since < before)
    full = {
        station
        for station in {one.takes.dropoff for one in handovers} & leaving.keys()
        if leaving[station] + sum(use.since < before and use.until > after for use in stays[station])
        >= places.get(station, math.inf)
    }
    while freed := full.intersection(one.frees.pickup for one in handovers if one.takes.dropoff not in full):
        full -= freed
    return [one for one in handovers if one.takes.dropoff in full]
