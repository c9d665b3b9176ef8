"""Plans and fleet status, to and from their messages. A message's constants are named after the model's values."""

import math
from collections.abc import Callable, Iterable
from enum import Enum
from functools import cache
from typing import Any, TypeVar

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from .. import msg
from ..model.signals import (
    AgvReport,
    AgvState,
    MachinePlan,
    OperationOrder,
    Outcome,
    Phase,
    Result,
    TransportOrder,
    TransportPlan,
)
from ..runtime.clock import Timebase

_Value = TypeVar("_Value", bound=Enum)
_LAST_NS = 2**31 * 10**9 - 1


def stamp(time: float | None, timebase: Timebase) -> Time:
    """Zero stands for none, so every time that is given lies after it."""
    if time is None:
        return Time()
    sec, nanosec = divmod(min(max(timebase.nanoseconds(time), 1), _LAST_NS), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def _stamper(timebase: Timebase) -> Callable[[float], Time]:
    """One row mostly begins when another ends, and a message is slow to build."""
    return cache(lambda time: stamp(time, timebase))


def nanoseconds(time: Time) -> int:
    return int(time.sec * 10**9 + time.nanosec)


def time_from(time: Time, timebase: Timebase) -> float:
    """A stamp as a time of the run, in the shop's unit."""
    return timebase.time(nanoseconds(time))


def code(kind: Any, prefix: str, value: Enum) -> int:
    """The constant `PREFIX_NAME` of the message type `kind`."""
    return int(getattr(kind, f"{prefix}_{value.name}"))


def value_from(kind: Any, prefix: str, values: type[_Value], number: int) -> _Value:
    """The reverse of `code`. Raises `ValueError` for a number that is no such constant."""
    for value in values:
        if code(kind, prefix, value) == number:
            return value
    raise ValueError(f"{number} is not a {prefix.lower()}")


def transport_plan(plan: TransportPlan, now: Time, timebase: Timebase) -> msg.TransportPlan:
    """The message for `transport_plan`."""
    stamped = _stamper(timebase)
    sequences = [
        msg.TransportSequence(agv=agv, transports=[_transport(order, stamped) for order in orders])
        for agv, orders in plan.sequences.items()
    ]
    return msg.TransportPlan(
        header=Header(stamp=now), run_id=plan.run_id, revision=plan.revision, reason=plan.reason, sequences=sequences
    )


def _transport(order: TransportOrder, stamped: Callable[[float], Time]) -> msg.Transport:
    return msg.Transport(
        id=order.id,
        kind=msg.Transport.KIND_CARRY if order.charge_to is None else msg.Transport.KIND_CHARGE,
        job=order.job,
        step=order.step,
        pickup=order.pickup,
        dropoff=order.dropoff,
        depart=stamped(order.depart),
        start=stamped(order.start),
        end=stamped(order.end),
        part_ready=order.part_ready,
        released=order.released,
        cancel=order.cancel,
        on_board=order.on_board,
        charge_to=float(order.charge_to or 0),
    )


def fleet_plan(plan: TransportPlan, message: msg.TransportPlan) -> msg.FleetPlan:
    """`message`, which was made from `plan`, with the products. The two share their rows, which are slow to build."""
    sequences = []
    for row in message.sequences:
        pairs = zip(row.transports, plan.sequences[row.agv], strict=True)
        transports = [msg.FleetTransport(transport=transport, product=order.product) for transport, order in pairs]
        sequences.append(msg.FleetSequence(agv=row.agv, transports=transports))
    return msg.FleetPlan(
        header=message.header, run_id=plan.run_id, revision=plan.revision, reason=plan.reason, sequences=sequences
    )


def transport_plan_from(plan: msg.FleetPlan, timebase: Timebase) -> TransportPlan:
    """The plan as a fleet manager reads it, with the products."""
    sequences = {
        row.agv: tuple(_transport_from(each.transport, each.product, timebase) for each in row.transports)
        for row in plan.sequences
    }
    return TransportPlan(plan.run_id, plan.revision, plan.reason, sequences)


def _transport_from(transport: msg.Transport, product: str, timebase: Timebase) -> TransportOrder:
    return TransportOrder(
        id=transport.id,
        job=transport.job,
        step=transport.step,
        pickup=transport.pickup,
        dropoff=transport.dropoff,
        depart=time_from(transport.depart, timebase),
        start=time_from(transport.start, timebase),
        end=time_from(transport.end, timebase),
        part_ready=transport.part_ready,
        released=transport.released,
        cancel=transport.cancel,
        charge_to=transport.charge_to if transport.kind == msg.Transport.KIND_CHARGE else None,
        on_board=transport.on_board,
        product=product,
    )


def machine_plan(plan: MachinePlan, now: Time, timebase: Timebase) -> msg.MachinePlan:
    """The message for `machine_plan`."""
    stamped = _stamper(timebase)
    sequences = [
        msg.OperationSequence(machine=machine, operations=[_operation(order, stamped) for order in orders])
        for machine, orders in plan.sequences.items()
    ]
    return msg.MachinePlan(header=Header(stamp=now), run_id=plan.run_id, revision=plan.revision, sequences=sequences)


def _operation(order: OperationOrder, stamped: Callable[[float], Time]) -> msg.Operation:
    return msg.Operation(
        job=order.job,
        step=order.step,
        product=order.product,
        start=stamped(order.start),
        end=stamped(order.end),
        part_ready=order.part_ready,
        released=order.released,
    )


def machine_plan_from(plan: msg.MachinePlan, timebase: Timebase) -> MachinePlan:
    """The plan as a machine's screen reads it."""
    sequences = {row.machine: tuple(_operation_from(o, timebase) for o in row.operations) for row in plan.sequences}
    return MachinePlan(plan.run_id, plan.revision, sequences)


def _operation_from(row: msg.Operation, timebase: Timebase) -> OperationOrder:
    start, end = time_from(row.start, timebase), time_from(row.end, timebase)
    return OperationOrder(row.job, row.step, row.product, start, end, row.part_ready, row.released)


def fleet_status(reports: Iterable[AgvReport], now: Time, timebase: Timebase) -> msg.FleetStatus:
    """The message that a fleet manager sends on `fleet_status`."""
    return msg.FleetStatus(header=Header(stamp=now), agvs=[_agv_status(report, timebase) for report in reports])


def _agv_status(report: AgvReport, timebase: Timebase) -> msg.AgvStatus:
    return msg.AgvStatus(
        agv=report.agv,
        state=code(msg.AgvStatus, "STATE", report.state),
        station=report.station or "",
        transport=report.transport or "",
        phase=code(msg.AgvStatus, "PHASE", report.phase),
        load=report.load or "",
        battery=known(report.battery),
        repair=known(report.repair, timebase.seconds_per_unit),
        outcomes=[
            msg.TransportOutcome(
                transport=outcome.transport,
                result=code(msg.TransportOutcome, "RESULT", outcome.result),
                detail=outcome.detail,
            )
            for outcome in report.outcomes
        ],
    )


def known(value: float | None, scale: float = 1.0) -> float:
    """An optional amount as a message's field, where None is NOT_KNOWN."""
    return float(msg.AgvStatus.NOT_KNOWN if value is None else value * scale)


def agv_report_from(status: msg.AgvStatus, timebase: Timebase) -> AgvReport:
    """Raises `ValueError` where a number has no meaning."""
    repair = _amount(status.repair, "repair time", math.inf)
    return AgvReport(
        agv=status.agv,
        state=value_from(msg.AgvStatus, "STATE", AgvState, status.state),
        station=status.station or None,
        transport=status.transport or None,
        phase=value_from(msg.AgvStatus, "PHASE", Phase, status.phase),
        load=status.load or None,
        battery=_amount(status.battery, "battery level", 100.0),
        repair=None if repair is None else repair / timebase.seconds_per_unit,
        outcomes=tuple(
            Outcome(row.transport, value_from(msg.TransportOutcome, "RESULT", Result, row.result), row.detail[:500])
            for row in status.outcomes
        ),
    )


def _amount(value: float, what: str, most: float) -> float | None:
    """NaN is read as not known too, since other ROS messages spell it so."""
    if value == msg.AgvStatus.NOT_KNOWN or math.isnan(value):
        return None
    if not 0 <= value <= most or math.isinf(value):
        raise ValueError(f"{value:g} is not a {what}")
    return value
