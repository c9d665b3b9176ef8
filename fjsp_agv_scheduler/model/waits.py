"""What few places and docks cost a valid plan or record: blocked places, loaded AGVs that wait, and detours."""

from collections import defaultdict
from typing import NamedTuple

from .objective import finishes_job, leaves_shop
from .plan import Operation, Plan, Transport
from .shop import Shop
from .situation import Situation

_TOLERANCE = 1e-6


class BlockedPlace(NamedTuple):
    """A part lies on one of a machine's few places, with its work there done, until its loading begins."""

    station: str
    job: str
    start: float
    end: float


class BlockedMachine(NamedTuple):
    """Every place of the machine is blocked, so it can take no work."""

    station: str
    start: float
    end: float


class LoadedWait(NamedTuple):
    """An AGV stands with a part before it unloads. In a record, any delay of the trip but an outage shows here."""

    trip: Transport
    start: float
    end: float


def blocked_places(shop: Shop, plan: Plan, situation: Situation | None = None) -> list[BlockedPlace]:
    """In order of their start, in clock time. A part that is never fetched blocks its place up to the makespan.

    For a record, `shop` has the jobs that were added, as `shop_of` gives it.
    """
    limited = shop.places.keys() & shop.machine.keys()
    if not limited:
        return []
    lying: dict[str, tuple[str, float]] = {}
    if situation:
        lying = {n: (p.station, max(p.ready, situation.now)) for n, p in situation.parts.items() if not p.agv}
    rows: list[Operation | Transport] = [*plan.transports, *plan.operations]
    blocked = []
    for row in sorted(rows, key=lambda row: (row.step, row.start + row.end)):
        if isinstance(row, Transport):
            if row.job in lying:
                blocked.append(BlockedPlace(row.pickup, row.job, lying[row.job][1], row.start))
            lying[row.job] = row.dropoff, row.end
        elif finishes_job(shop, row):
            lying.pop(row.job, None)
        else:
            lying[row.job] = row.machine, row.end
    for job, (station, since) in lying.items():
        # At the end of a record, an open job's part may be in work or on an AGV: neither has a row yet.
        if job in (plan.dropped if plan.record else plan.waiting):
            blocked.append(BlockedPlace(station, job, since, plan.removed.get(job, plan.makespan)))
    lasting = (one for one in blocked if one.station in limited and one.end - one.start > _TOLERANCE)
    return sorted(lasting, key=lambda one: (one.start, one.station, one.job))


def blocked_machines(shop: Shop, blocked: list[BlockedPlace]) -> list[BlockedMachine]:
    """The stretches in which `blocked_places` take all of a machine's places. With one place, they are the same."""
    changes: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for one in blocked:
        changes[one.station] += (one.start, 1), (one.end, -1)
    stretches = []
    for station, steps in changes.items():
        count, since = 0, 0.0
        for time, step in sorted(steps):
            count += step
            if step > 0 and count == shop.places[station]:
                since = time
            elif step < 0 and count == shop.places[station] - 1 and time - since > _TOLERANCE:
                stretches.append(BlockedMachine(station, since, time))
    return sorted(stretches, key=lambda one: (one.start, one.station))


def loaded_waits(shop: Shop, plan: Plan) -> list[LoadedWait]:
    """The time by which trips to a station with limits outlast their trip time, placed just before the unloading."""
    calendar, waits = shop.calendar, []
    working = calendar.working_time
    limited = shop.docks.keys() | (shop.places.keys() if shop.wait_loaded else set())
    outages = defaultdict(list)
    for outage in plan.outages:
        outages[outage.resource].append(outage)
    for trip in plan.transports if limited else ():
        if trip.dropoff not in limited:
            continue
        needed = shop.times.trip(trip.pickup, trip.dropoff, trip.agv) or shop.unload_time
        wait = working(trip.end) - working(trip.start) - needed * (1 + plan.tolerance)
        for outage in outages[trip.agv]:
            back = trip.end if outage.end is None else min(outage.end, trip.end)
            wait -= max(0.0, working(back) - working(max(outage.start, trip.start)))
        if wait > _TOLERANCE:
            unloads = working(trip.end) - shop.unload_time
            waits.append(
                LoadedWait(trip, calendar.clock_time(unloads - wait), calendar.clock_time(unloads, ending=True))
            )
    return waits


def detours(shop: Shop, plan: Plan, situation: Situation | None = None) -> list[Transport]:
    """The trips that set a part down at a store or the depot, from where it has yet to go on."""
    removals = {name: part.remove_to for name, part in situation.parts.items()} if situation else {}
    last_trip = {trip.job: trip for trip in sorted(plan.transports, key=lambda trip: trip.end)} if plan.dropped else {}
    stores = {*shop.stores, shop.depot}
    return [
        trip
        for trip in plan.transports
        if trip.dropoff in stores
        and trip.dropoff not in (trip.pickup, removals.get(trip.job))
        and not leaves_shop(shop, trip)
        and not (trip.job in plan.dropped and trip is last_trip[trip.job] and trip.dropoff == shop.scrap_station)
    ]
