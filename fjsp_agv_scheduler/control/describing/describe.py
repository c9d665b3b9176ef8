"""Builds the status from the state."""

from collections.abc import Iterator

from ...model.objective import last_ends
from ...model.plan import Charge, Operation, Outage, Plan, Transport
from ...model.shop import Station
from ...model.signals import Phase
from ..events import Ending
from ..outbox import Row
from ..planning.planner import Planner
from ..releasing.publish import span
from ..status import AgvStatus, MachineStatus, PartState, PartStatus, ShopStatus, StationStatus
from ..tracking.errands import row_of
from ..tracking.places import Occupancy, occupancies
from ..tracking.state import State
from ..tracking.things.agv import Agv
from ..tracking.things.machine import Machine
from ..tracking.things.part import Part
from .health import health_of
from .waiting import Waits


def describe(state: State, planner: Planner, now: float, standstill: str | None) -> ShopStatus:
    ahead = _as_plan(list(_rows_ahead(state, now)), now)
    ends, waits = last_ends(ahead), Waits(state)
    unplanned = waits.of_jobs_outside_the_plan()
    parts = tuple(_part(part, waits, unplanned.get(name), ends.get(name)) for name, part in state.parts.items())
    outages = [
        Outage(resource=resource.name, start=resource.outage.since)
        for resource in state.resources
        if resource.outage and (resource.outage.stopped is not None or resource.past_grace)
    ]
    plan = _as_plan([*state.outbox.history, *ahead.operations, *ahead.transports, *ahead.charges, *outages], now)
    waiting = tuple(part.job for part in parts if part.state is PartState.WAITING)
    return ShopStatus(
        run_id=state.run.id,
        revision=state.run.revision,
        now=now,
        machines=tuple(_machine(state, machine, now) for machine in state.machines.values()),
        agvs=tuple(_agv(state, agv) for agv in state.agvs.values()),
        parts=parts,
        finished=state.ledger.counts[Ending.FINISHED],
        cancelled=state.ledger.counts[Ending.CANCELLED],
        scrapped=state.ledger.counts[Ending.SCRAPPED],
        expected_finish=max(ends.values(), default=None),
        optimising=planner.pending is not None,
        plan=plan.model_copy(update={"waiting": waiting, "dropped": _dropped(state, plan)}),
        replans=tuple(planner.replans),
        notices=tuple(state.outbox.notices),
        health=health_of(state, planner, parts, standstill),
        stations=tuple(_station(state, name, there) for name, there in occupancies(state).items()),
    )


def _dropped(state: State, plan: Plan) -> dict[str, str]:
    """The cancelled and scrapped jobs among those that the plan shows."""
    endings = state.ledger.endings | {name: part.ending for name, part in state.parts.items() if part.ending}
    dropped = {job: ending.value for job, ending in endings.items() if ending is not Ending.FINISHED}
    shown = {row.job for rows in (plan.operations, plan.transports) for row in rows} if dropped else set()
    return {job: ending for job, ending in dropped.items() if job in shown}


def _station(state: State, name: str, there: Occupancy) -> StationStatus:
    spec, sensors = state.shop.stations.get(name, Station()), state.sensors.get(name)
    return StationStatus(
        name=name,
        places=spec.places,
        docks=spec.docks,
        store=spec.store,
        parts=(*(part.name for part in there.parts), *(transport.job for _, transport in there.leaving)),
        coming=tuple(transport.job for _, transport in there.coming),
        filled=sensors.filled if sensors else None,
        handover=sensors.report.handover if sensors and not sensors.report.lost else None,
    )


def _as_plan(rows: list[Row], now: float) -> Plan:
    """For a chart, which must reach to the end of every row. So its `makespan` is no more than that."""
    operations = tuple(row for row in rows if isinstance(row, Operation))
    transports = tuple(row for row in rows if isinstance(row, Transport))
    return Plan(
        makespan=max([row.end for row in operations] + [row.end for row in transports], default=now),
        operations=operations,
        transports=transports,
        charges=tuple(row for row in rows if isinstance(row, Charge)),
        outages=tuple(row for row in rows if isinstance(row, Outage)),
    )


def _rows_ahead(state: State, now: float) -> Iterator[Row]:
    """Work under way, released work and the rest of the plan."""
    for name, machine in state.machines.items():
        if (work := machine.running) and work.job:
            end = now if machine.is_out else max(now, work.expected_end, work.planned_end if machine.outage else 0.0)
            yield Operation(job=work.job, step=work.step, machine=name, start=work.start, end=end, setup=work.setup)
        if work := machine.released:
            yield Operation(job=work.job, step=work.step, machine=name, start=work.start, end=work.planned_end)
    for agv, errand in state.errands():
        start, end = span(state, errand)
        if not errand.cancelling:
            yield row_of(agv, errand, start, max(end if state.is_usable(agv) else start, now))
    schedule = state.schedule
    if plan := schedule.plan:
        operations = {(row.job, row.step) for queue in schedule.operations.values() for row in queue}
        trips = {(row.job or name, row.step, row.start) for name, queue in schedule.trips.items() for row in queue}
        yield from (row for row in plan.operations if (row.job, row.step) in operations)
        yield from (row for row in plan.transports if (row.job, row.step, row.start) in trips)
        yield from (row for row in plan.charges if (row.agv, 0, row.start) in trips)


def _machine(state: State, machine: Machine, now: float) -> MachineStatus:
    work = machine.running if machine.running and machine.running.job else None
    until = max(now, work.planned_end if machine.outage else work.expected_end) if work else None
    return MachineStatus(
        name=machine.name,
        state=machine.report.state,
        job=work.job if work else None,
        step=work.step if work else None,
        until=None if machine.is_out else until,
        queue=len(state.schedule.operations[machine.name]) + (machine.released is not None),
        down_since=machine.outage.since if machine.outage else None,
        back_at=machine.expected_back,
        out=machine.is_out,
    )


def _agv(state: State, agv: Agv) -> AgvStatus:
    errand, transport = agv.errand, agv.transport
    carried = transport.job if transport and transport.begun and not transport.handed_over else None
    return AgvStatus(
        name=agv.name,
        state=agv.report.state,
        station=agv.station,
        phase=errand.phase if errand else Phase.IDLE,
        transport=errand.id if errand else None,
        job=agv.job,
        destination=errand.last_stop if errand else None,
        load=agv.stray or carried,
        battery=agv.battery,
        queue=len(state.schedule.trips[agv.name]),
        down_since=agv.outage.since if agv.outage else None,
        back_at=agv.expected_back,
        out=not state.is_usable(agv),
    )


def _part(part: Part, waits: Waits, unplanned: str | None, end: float | None) -> PartStatus:
    if part.ending:
        now_is, reason = PartState.ENDING, f"it is {part.ending.value}, and {waits.of_given_up(part, unplanned)}"
    elif part.hold_reason:
        now_is, reason = PartState.HELD, part.hold_reason
    elif unplanned:
        now_is, reason = PartState.WAITING, unplanned
    else:
        now_is = PartState.PROCESSING if part.machine else PartState.CARRIED if part.agv else PartState.QUEUED
        reason = ""
    job, end = part.job, None if reason else end
    return PartStatus(
        job.name, job.product_name, now_is, part.step, len(job.steps), part.station, part.agv, reason, job.due, end
    )
