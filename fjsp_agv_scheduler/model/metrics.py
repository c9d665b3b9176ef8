"""Figures of a valid plan or record: lateness, travel, waiting for places, and how busy each resource is."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from .checker import shop_of
from .objective import Objective, finish_times, lateness, tardiness
from .plan import Charge, Plan, Transport
from .shop import Shop
from .situation import Situation
from .waits import blocked_machines, blocked_places, detours, loaded_waits


@dataclass(frozen=True)
class EmptyLeg:
    """The drive that leads to a trip or a charge. It may take no time."""

    task: Transport | Charge
    origin: str
    time: float
    """By the shop's travel times."""
    start: float
    end: float


@dataclass(frozen=True)
class Metrics:
    makespan: float
    tardiness: float
    """The sum of each late job's lateness times its priority."""
    finish: dict[str, float]
    """For each job that is finished, when."""
    late: dict[str, float]
    """For each late job, by how much."""
    empty_travel: float
    loaded_travel: float
    """Driving alone, by the shop's travel times."""
    setup_time: float
    machine_utilisation: dict[str, float]
    """The share of the working time up to the makespan that is spent on operations."""
    agv_utilisation: dict[str, float]
    """The share that is spent driving, loading and unloading."""
    blocked_places: dict[str, float]
    """For each machine with limited places, the working time that finished parts lie there until they are fetched."""
    blocked_machines: dict[str, float]
    """For each of those machines, the working time in which such parts fill all of its places."""
    loaded_waiting: float
    """The working time that loaded AGVs wait for a place or a dock."""
    detours: int
    """How often a part is set down at a store or the depot on its way."""

    @property
    def travel(self) -> float:
        return self.empty_travel + self.loaded_travel

    @property
    def objective(self) -> Objective:
        return Objective(self.tardiness, self.makespan, self.travel)

    @property
    def fleet_utilisation(self) -> float:
        return sum(self.agv_utilisation.values()) / max(len(self.agv_utilisation), 1)


def measure(shop: Shop, plan: Plan, situation: Situation | None = None) -> Metrics:
    """The figures of a plan that has passed the checker, from time zero or from `situation`."""
    shop = shop_of(shop, plan)
    legs, finish = empty_legs(shop, plan, situation), finish_times(shop, plan)
    busy = _busy_times(shop, plan, legs)
    blocked = blocked_places(shop, plan, situation)
    waits = _totals(shop, shop.agv, ((wait.trip.agv, wait.start, wait.end) for wait in loaded_waits(shop, plan)))
    for name, time in waits.items():
        busy[name] -= time
    limited = [name for name in shop.machine if name in shop.places]
    span = working_between(shop, situation.now if situation else 0.0, plan.makespan)
    share = {name: min(1.0, busy[name] / span) if span > 0 else 0.0 for name in (*shop.machine, *shop.agv)}
    return Metrics(
        makespan=plan.makespan,
        tardiness=tardiness(shop, finish),
        finish=finish,
        late=lateness(shop, finish),
        empty_travel=sum(leg.time for leg in legs),
        loaded_travel=sum(shop.times.loaded(trip.pickup, trip.dropoff, trip.agv) for trip in plan.transports),
        setup_time=sum(row.setup for row in plan.operations),
        machine_utilisation={name: share[name] for name in shop.machine},
        agv_utilisation={name: share[name] for name in shop.agv},
        blocked_places=_totals(shop, limited, ((one.station, one.start, one.end) for one in blocked)),
        blocked_machines=_totals(shop, limited, blocked_machines(shop, blocked)),
        loaded_waiting=sum(waits.values()),
        detours=len(detours(shop, plan, situation)),
    )


def _totals(shop: Shop, names: Iterable[str], spans: Iterable[tuple[str, float, float]]) -> dict[str, float]:
    totals = dict.fromkeys(names, 0.0)
    for name, start, end in spans:
        totals[name] += working_between(shop, start, end)
    return totals


def empty_legs(shop: Shop, plan: Plan, situation: Situation | None = None) -> list[EmptyLeg]:
    """One for each trip and charge, in order of time. Where the plan does not say, the AGV sets off when it is free."""
    place = {agv.name: (agv.start or shop.depot, 0.0) for agv in shop.agvs}
    if situation:
        place |= {name: (agv.station, max(agv.free, situation.now)) for name, agv in situation.agvs.items()}
    tasks: list[Transport | Charge] = [*plan.transports, *plan.charges]
    legs = []
    for task in sorted(tasks, key=lambda task: task.start + task.end):
        origin, free = place[task.agv]
        if isinstance(task, Transport):
            target, arrive, place[task.agv] = task.pickup, task.arrive, (task.dropoff, task.end)
        else:
            target, arrive, place[task.agv] = (
                task.station,
                task.start if plan.record else None,
                (task.station, task.end),
            )
        time = shop.times.empty(origin, target, task.agv)
        start = free if task.depart is None else task.depart
        end = min(shop.calendar.finish(start, time), task.start) if arrive is None else arrive
        legs.append(EmptyLeg(task, origin, time, start, end))
    return legs


def working_between(shop: Shop, start: float, end: float) -> float:
    """The working time between two clock times."""
    return shop.calendar.working_time(end) - shop.calendar.working_time(start)


def _busy_times(shop: Shop, plan: Plan, legs: list[EmptyLeg]) -> dict[str, float]:
    """A recorded row spans any outage or maintenance that interrupted it, which is not work."""
    stops = defaultdict(list)
    for outage in plan.outages:
        stops[outage.resource].append((outage.start, plan.makespan if outage.end is None else outage.end))
    for machine in shop.machines if plan.record else ():
        stops[machine.name] += [(window.start, window.end) for window in machine.maintenance]
    spans = [(row.machine, row.start, row.end) for row in plan.operations]
    spans += [(trip.agv, trip.start, trip.end) for trip in plan.transports]
    spans += [(leg.task.agv, leg.start, leg.end) for leg in legs if leg.time]
    busy: dict[str, float] = defaultdict(float)
    for name, start, end in spans:
        lost = sum(working_between(shop, max(a, start), min(b, end)) for a, b in stops[name] if a < end and b > start)
        busy[name] += max(0.0, working_between(shop, start, end) - lost)
    return busy
