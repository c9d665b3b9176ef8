"""The bars that only a cell has: blocked places, waits, detours, and the parts in its stores."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest

from ..model.plan import Plan, Transport
from ..model.shop import Shop
from ..model.waits import blocked_machines, blocked_places, detours, loaded_waits
from .bars import Bar, Kind


def is_cell(shop: Shop) -> bool:
    """Whether its chart can have any of these bars."""
    return bool(shop.stations or shop.scrap)


def with_cell_bars(shop: Shop, plan: Plan, bars: Iterable[Bar]) -> list[Bar]:
    """The work bars with detours and trips that carry a part off told apart, and the waits added."""
    if not is_cell(shop):
        return list(bars)
    kinds = {(trip.agv, trip.job, trip.start): Kind.DETOUR for trip in detours(shop, plan)}
    kinds |= {(trip.agv, trip.job, trip.start): Kind.CARRIED_OFF for trip in _carried_off(shop, plan)}
    told_apart = (
        replace(bar, kind=kinds.get((bar.resource, bar.job, bar.start), bar.kind)) if bar.kind is Kind.LOADED else bar
        for bar in bars
    )
    return [*told_apart, *_waits(shop, plan)]


def store_tracks(shop: Shop, plan: Plan, since: float, until: float) -> dict[str, list[list[Bar]]]:
    """For each store, and the depot if it took parts in, its parts in as few tracks as hold them side by side."""
    tracks: dict[str, list[list[Bar]]] = {store: [] for store in shop.stores}
    for bar in sorted(_stays(shop, plan, since, until), key=lambda bar: bar.start) if is_cell(shop) else ():
        of_store = tracks.setdefault(bar.resource, [])
        track = next((track for track in of_store if track[-1].end <= bar.start), None)
        if track is None:
            of_store.append(track := [])
        track.append(bar)
    return tracks


def removals(shop: Shop, plan: Plan) -> list[tuple[str, str, float]]:
    """The job, the station and the time of each part that a person took away."""
    last_at = {job: trips[-1].dropoff for job, trips in _trips_by_job(plan).items()} if plan.removed else {}
    return [(job, last_at.get(job, shop.depot), time) for job, time in plan.removed.items()]


def _waits(shop: Shop, plan: Plan) -> Iterator[Bar]:
    blocked = blocked_places(shop, plan)
    yield from (Bar(Kind.BLOCKED_PLACE, one.station, one.start, one.end, one.job) for one in blocked)
    yield from (Bar(Kind.BLOCKED, one.station, one.start, one.end) for one in blocked_machines(shop, blocked))
    yield from (Bar(Kind.WAITING, one.trip.agv, one.start, one.end, one.trip.job) for one in loaded_waits(shop, plan))


def _carried_off(shop: Shop, plan: Plan) -> list[Transport]:
    last_trips = (trips[-1] for job, trips in _trips_by_job(plan).items() if job in plan.dropped)
    return [trip for trip in last_trips if trip.dropoff == shop.scrap_station]


def _stays(shop: Shop, plan: Plan, since: float, until: float) -> Iterator[Bar]:
    """A part whose arrival is no longer in the plan has lain there since the chart begins."""
    set_down, stores = {id(trip) for trip in detours(shop, plan)}, set(shop.stores) - {shop.depot}
    for job, trips in _trips_by_job(plan).items():
        if trips[0].pickup in stores and trips[0].pickup != trips[0].dropoff:
            yield Bar(Kind.STORED, trips[0].pickup, since, trips[0].start, job, (job,))
        for trip, after in zip_longest(trips, trips[1:]):
            if id(trip) in set_down or trip.dropoff == trip.pickup in stores:
                end = after.start if after else plan.removed.get(job, max(until, trip.end))
                yield Bar(Kind.STORED, trip.dropoff, trip.end, end, job, (job,))


def _trips_by_job(plan: Plan) -> dict[str, list[Transport]]:
    trips: dict[str, list[Transport]] = {}
    for trip in sorted(plan.transports, key=lambda trip: trip.start + trip.end):
        trips.setdefault(trip.job, []).append(trip)
    return trips
