"""Makes a plan the plan in force, and judges whether an optimised one is worth the change."""

from collections import deque
from operator import attrgetter
from statistics import fmean

from ..model.plan import Charge, Plan, Transport
from ..model.shop import Shop
from ..model.signals import OperationOrder, TransportOrder
from . import fleet
from .situation import Outlook, is_firm
from .state import EPSILON, State
from .tracks import AgvTrack, Order

_BY_TIME = attrgetter("start", "end")


def adopt(state: State, plan: Plan, outlook: Outlook) -> None:
    state.plan = plan
    state.operations = _operations(state, plan)
    state.trips = {name: _orders(state, state.agvs[name], rows) for name, rows in _routes(state, plan).items()}
    if mean := fmean([row.end - row.start for row in plan.operations] or [0.0]):
        state.slack = state.settings.drift * mean
    for machine in state.machines.values():
        released, queue = machine.next, state.operations[machine.name]
        if machine.run:
            machine.run.planned = outlook.ends[machine.name]
        elif released and released.ready_at is not None:
            released.planned = outlook.ends[machine.name]
            released.start = state.before(released.planned, state.parts[released.job].options[machine.name])
        elif released and queue and (queue[0].job, queue[0].step) == (released.job, released.step):
            released.start, released.planned = queue[0].start, queue.popleft().end
        else:
            machine.next = None
    for agv, order in state.orders():
        trips = state.trips[agv.name]
        if agv.name in outlook.ends:
            order.planned = outlook.ends[agv.name]
        elif order.cancelled_at is None and trips and _same_trip(order, trips[0]):
            order.planned = trips.popleft().end
        elif order.cancelled_at is None:
            fleet.cancel(state, agv, order, "the plan has changed")
    state.machine_news = True


def _operations(state: State, plan: Plan) -> dict[str, deque[OperationOrder]]:
    queues: dict[str, deque[OperationOrder]] = {name: deque() for name in state.machines}
    products = {name: part.job.product_name for name, part in state.parts.items()}
    for row in sorted(plan.operations, key=_BY_TIME):
        queues[row.machine].append(OperationOrder(row.job, row.step, products[row.job], row.start, row.end))
    return queues


def _routes(state: State, plan: Plan) -> dict[str, list[Transport | Charge]]:
    routes: dict[str, list[Transport | Charge]] = {name: [] for name in state.agvs}
    rows: list[Transport | Charge] = [*plan.charges, *plan.transports]
    for row in sorted(rows, key=_BY_TIME):
        routes[row.agv].append(row)
    return routes


def _orders(state: State, agv: AgvTrack, rows: list[Transport | Charge]) -> deque[TransportOrder]:
    orders: deque[TransportOrder] = deque()
    charges = agv.charges
    for row in rows:
        times = (row.start if row.depart is None else row.depart, row.start, row.end)
        if isinstance(row, Transport):
            name = fleet.transport_id(state, state.parts[row.job], row.step)
            orders.append(TransportOrder(name, row.job, row.step, row.pickup, row.dropoff, *times))
        else:
            charges += 1
            name = f"{state.totals.run_id}-charge-{agv.number}-{charges}"
            orders.append(TransportOrder(name, "", 0, "", row.station, *times, charge_to=row.level))
    return orders


def _same_trip(order: Order, row: TransportOrder | Transport | Charge) -> bool:
    trip = (order.job, order.step, order.pickup, order.dropoff)
    return not isinstance(row, Charge) and trip == (row.job, row.step, row.pickup, row.dropoff)


def is_worth_it(state: State, new: Plan, old: Plan, old_lateness: float, less_late: float) -> bool:
    """Both plans are for the same situation. Each order that would be cancelled raises the gain that is asked for."""
    sooner = old.makespan - new.makespan
    if less_late < -EPSILON:
        return False
    if not state.totals.started:
        return less_late > EPSILON or sooner > -EPSILON
    routes = _routes(state, new)
    open_orders = [(a, o) for a, o in state.orders() if o.cancelled_at is None and not is_firm(state, o)]
    cancels = sum(not (routes[a.name] and _same_trip(o, routes[a.name][0])) for a, o in open_orders)
    share, to_go = state.settings.min_gain * (1 + cancels), old.makespan - state.now
    return less_late > share * min(to_go, old_lateness) + EPSILON or sooner > share * to_go + EPSILON


def tardiness(shop: Shop, plan: Plan) -> float:
    due = [job for job in shop.jobs if job.due is not None]
    ends = job_ends(plan) if due else {}
    return sum(job.priority * max(0.0, ends.get(job.name, 0.0) - (job.due or 0.0)) for job in due)


def job_ends(plan: Plan) -> dict[str, float]:
    ends: dict[str, float] = {}
    for rows in (plan.operations, plan.transports):
        for row in rows:
            ends[row.job] = max(row.end, ends.get(row.job, 0.0))
    return ends


def changes(state: State, plan: Plan) -> int:
    """How many unreleased operations and transports `plan` would give to another machine, AGV or route."""
    machines = {(row.job, row.step): name for name, queue in state.operations.items() for row in queue}
    trips = {(row.job, row.step): (name, row.pickup, row.dropoff) for name, q in state.trips.items() for row in q}
    moved = sum(machines.get((row.job, row.step), row.machine) != row.machine for row in plan.operations)
    routes = (((row.job, row.step), (row.agv, row.pickup, row.dropoff)) for row in plan.transports)
    return moved + sum(trips.get(step, route) != route for step, route in routes)
