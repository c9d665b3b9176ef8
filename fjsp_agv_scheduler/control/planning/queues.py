"""Turns a plan's rows into a queue for each machine and each AGV."""

from collections import Counter, deque
from operator import attrgetter

from ...model import plan as rows
from ...model.signals import OperationOrder, TransportOrder
from ..tracking.state import State
from ..tracking.things.agv import Agv
from ..tracking.things.errand import Transport
from .forecast import is_firm

_BY_TIME = attrgetter("start", "end")
Route = list[rows.Transport | rows.Charge]


def machine_queues(state: State, plan: rows.Plan) -> dict[str, deque[OperationOrder]]:
    queues: dict[str, deque[OperationOrder]] = {name: deque() for name in state.machines}
    products = {name: part.job.product_name for name, part in state.parts.items()}
    for row in sorted(plan.operations, key=_BY_TIME):
        queues[row.machine].append(OperationOrder(row.job, row.step, products[row.job], row.start, row.end))
    return queues


def transport_ids(state: State, plan: rows.Plan) -> list[str]:
    """For each transport of the plan. One that an AGV is already on keeps its id, and every other gets a new one."""
    routes = _routes(state, plan)
    known = {id(routes[a.name][0]): errand.id for a, errand in state.errands() if _goes_on(state, a, routes[a.name])}
    earlier: Counter[tuple[str, int]] = Counter()  # a detour takes two transports for one step
    ids = []
    for row in plan.transports:
        ids.append(known.get(id(row)) or state.transport_id(state.parts[row.job], row.step, earlier[row.job, row.step]))
        earlier[row.job, row.step] += id(row) not in known
    return ids


def agv_queues(state: State, plan: rows.Plan, ids: list[str]) -> dict[str, deque[TransportOrder]]:
    by_row = dict(zip(map(id, plan.transports), ids, strict=True))
    return {name: _queue(state, state.agvs[name], route, by_row) for name, route in _routes(state, plan).items()}


def turns(state: State, plan: rows.Plan, ids: list[str]) -> dict[str, dict[str, float]]:
    """A plan lists its transports in a sequence in which they can be loaded."""
    stations: dict[str, dict[str, float]] = {name: {} for name in state.shop.places}
    for name, row in zip(ids, plan.transports, strict=True) if stations else ():
        if row.dropoff in stations and row.pickup != row.dropoff:
            stations[row.dropoff][name] = row.end
    return stations


def cancels(state: State, plan: rows.Plan) -> int:
    """How many released errands this plan would cancel."""
    routes = _routes(state, plan)
    loose = (agv for agv, errand in state.errands() if errand.may_cancel and not is_firm(state, errand))
    return sum(not _goes_on(state, agv, routes[agv.name]) for agv in loose)


def changes(state: State, plan: rows.Plan) -> int:
    """How many unreleased operations and transports `plan` would give to another machine, AGV or route."""
    schedule = state.schedule
    machines = {(row.job, row.step): name for name, queue in schedule.operations.items() for row in queue}
    trips = {(row.job, row.step, name, row.pickup, row.dropoff) for name, q in schedule.trips.items() for row in q}
    steps = {trip[:2] for trip in trips}
    moved = sum(machines.get((row.job, row.step), row.machine) != row.machine for row in plan.operations)
    new = ((row.job, row.step, row.agv, row.pickup, row.dropoff) for row in plan.transports)
    return moved + sum(trip[:2] in steps and trip not in trips for trip in new)


def _routes(state: State, plan: rows.Plan) -> dict[str, Route]:
    routes: dict[str, Route] = {name: [] for name in state.agvs}
    all_rows: Route = [*plan.charges, *plan.transports]
    for row in sorted(all_rows, key=_BY_TIME):
        routes[row.agv].append(row)
    return routes


def _goes_on(state: State, agv: Agv, route: Route) -> bool:
    """The route begins with the transport that the AGV is already on."""
    errand, first = agv.errand, route[0] if route else None
    if not isinstance(errand, Transport) or not isinstance(first, rows.Transport):
        return False
    if first.pickup == first.dropoff:  # all that is left of it is to unload
        return True
    same = (errand.job, errand.step, errand.pickup, errand.dropoff) == (
        first.job,
        first.step,
        first.pickup,
        first.dropoff,
    )
    return same and errand.may_cancel and not is_firm(state, errand)


def _queue(state: State, agv: Agv, route: Route, ids: dict[int, str]) -> deque[TransportOrder]:
    queue: deque[TransportOrder] = deque()
    charges = agv.charges
    for row in route:
        times = (row.start if row.depart is None else row.depart, row.start, row.end)
        if isinstance(row, rows.Transport):
            trip, product = (row.job, row.step, row.pickup, row.dropoff), state.parts[row.job].job.product_name
            queue.append(TransportOrder(ids[id(row)], *trip, *times, product=product))
        else:
            charges += 1
            name = f"{state.run.id}-charge-{agv.number}-{charges}"
            queue.append(TransportOrder(name, "", 0, "", row.station, *times, charge_to=row.level))
    return queue
