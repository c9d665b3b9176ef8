"""The plans as the fleet and the machines see them."""

from dataclasses import replace

from ...model.signals import MachinePlan, OperationOrder, TransportOrder, TransportPlan
from ..tracking.state import State
from ..tracking.things.agv import Agv
from ..tracking.things.errand import Charge, Errand, Transport
from ..tracking.things.machine import Machine


def publish(state: State) -> None:
    reason, machine_news = state.agenda.take_news()
    if reason is None and not machine_news:
        return
    run, revision = state.run.id, state.run.next_revision()
    if reason is not None:
        routes = {name: _route(state, agv) for name, agv in state.agvs.items()}
        state.outbox.send(TransportPlan(run, revision, reason, routes))
    if machine_news:
        queues = {name: _queue(state, machine) for name, machine in state.machines.items()}
        state.outbox.send(MachinePlan(run, revision, queues))


def _lies_ready(state: State, job: str, step: int, station: str) -> bool:
    part = state.part(job)
    there = part is not None and part.step == step and state.lies_at(part, station)
    return there and state.clock.reached(state.parts[job].job.release)


def _route(state: State, agv: Agv) -> tuple[TransportOrder, ...]:
    rows = state.schedule.trips[agv.name]
    tail = [replace(r, part_ready=True) if _lies_ready(state, r.job, r.step, r.pickup) else r for r in rows]
    return (_head(state, agv.errand), *tail) if agv.errand else tuple(tail)


def _head(state: State, errand: Errand) -> TransportOrder:
    order = TransportOrder(
        errand.id,
        "",
        0,
        "",
        errand.last_stop,
        errand.departed,
        *span(state, errand),
        part_ready=errand.cleared_at is not None,
        released=errand.released,
        cancel=errand.cancelled_at is not None,
    )
    if isinstance(errand, Charge):
        return replace(order, charge_to=errand.level)
    assert isinstance(errand, Transport)
    order = replace(order, job=errand.job, step=errand.step, pickup=errand.pickup, on_board=errand.on_board)
    return replace(order, product=state.parts[errand.job].job.product_name, place_ready=errand.has_place)


def span(state: State, errand: Errand) -> tuple[float, float]:
    """When the errand's loading or charging starts, and when it ends, as far as is known."""
    start = errand.began_at
    if start is None:
        start = max(errand.departed, state.clock.before(errand.planned_end, errand.duration))
    return start, max(start, errand.planned_end)


def _queue(state: State, machine: Machine) -> tuple[OperationOrder, ...]:
    rows, head = state.schedule.operations[machine.name], machine.released
    tail = [replace(r, part_ready=True) if _lies_ready(state, r.job, r.step, machine.name) else r for r in rows]
    if head is None or (part := state.part(head.job)) is None:
        return tuple(tail)
    product = part.job.product_name
    return OperationOrder(part.name, head.step, product, head.start, head.planned_end, head.cleared, True), *tail
