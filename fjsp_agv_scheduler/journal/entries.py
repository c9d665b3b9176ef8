"""Control's parts, machines and AGVs as the journal's entries, and back."""

from typing import Any

from ..control.events import Ending
from ..control.stages import ErrandStage, JobStage, OperationStage, OutageStage, PartStage
from ..control.tracking.things.agv import Agv
from ..control.tracking.things.errand import Charge, Errand, Transport
from ..control.tracking.things.machine import Machine
from ..control.tracking.things.operation import Operation
from ..control.tracking.things.outage import Outage
from ..control.tracking.things.part import Part
from ..model.signals import AgvReport, AgvState, MachineReport, MachineState, OperationRef, Phase
from . import schema


class _Keys:
    """The values that are stored as they are: each under its own name, or as `stored_name="name in control"`."""

    def __init__(self, same: str, **renamed: str) -> None:
        self._names = {name: name for name in same.split()} | renamed

    def to_store(self, thing: object) -> dict[str, Any]:
        return {stored: getattr(thing, name) for stored, name in self._names.items()}

    def to_restore(self, entry: object) -> dict[str, Any]:
        return {name: getattr(entry, stored) for stored, name in self._names.items()}


_PART = _Keys(
    "job number accepted generation arrived step sent_for failures overtaken", hold="hold_reason", releases="transports"
)
_OUTAGE = _Keys("since until stopped estimate")
_MACHINE = _Keys("changed product heard setup setup_ends last_done")
_MACHINE_REPORT = _Keys("machine aborted remaining repair aborts names_finished")
_RELEASED = _Keys("job step start", planned="planned_end", ready_at="cleared_at")
_RUNNING = _Keys(
    "job step duration setup paused assumed rivals unwatched aborts",
    started="start",
    ends="expected_end",
    planned="planned_end",
)
_AGV = _Keys(
    "changed number station battery heard stray failures rests_until coasts_until charges refusals",
    detoured="off_route",
)
_AGV_REPORT = _Keys("agv station transport load battery repair")
_ERRAND = _Keys(
    "id departed empty duration leg_ends battery_at_end cancelled_at",
    planned="planned_end",
    battery_at_pickup="battery_at_first_stop",
    ready_at="cleared_at",
    loaded_at="began_at",
    stalled="timed_out",
)
_TRANSPORT = _Keys("job step pickup dropoff on_board has_place", delivered_at="handed_over_at")


def store_part(part: Part) -> schema.Part:
    where = {"station": part.station, "machine": part.machine, "agv": part.agv}
    return schema.Part(ending=part.ending and part.ending.value, **where, **_PART.to_store(part))


def restore_part(entry: schema.Part) -> Part:
    stages = ((entry.machine, PartStage.IN_MACHINE), (entry.agv, PartStage.ON_AGV), (entry.station, PartStage.LYING))
    at, stage = next((pair for pair in stages if pair[0] is not None), (None, PartStage.LOST))
    job_stage = JobStage.GIVEN_UP if entry.ending else JobStage.ACTIVE if entry.hold is None else JobStage.HELD
    ending = Ending(entry.ending) if entry.ending else None
    return Part(at=at, stage=stage, job_stage=job_stage, ending=ending, **_PART.to_restore(entry))


def _store_outage(outage: Outage | None) -> schema.Outage | None:
    return schema.Outage(stage=outage.stage.value, **_OUTAGE.to_store(outage)) if outage else None


def _restore_outage(entry: schema.Outage | None) -> Outage | None:
    return Outage(stage=OutageStage(entry.stage), **_OUTAGE.to_restore(entry)) if entry else None


def store_machine(machine: Machine) -> schema.Machine:
    report, running, released = machine.report, machine.running, machine.released
    current, finished = (ref and {"job": ref.job, "step": ref.step} for ref in (report.current, report.finished))
    return schema.Machine(
        report={"state": report.state.value, "current": current, "finished": finished}
        | _MACHINE_REPORT.to_store(report),
        absence=_store_outage(machine.outage),
        run=running
        and {"interrupted": running.stopped, "unconfirmed": running.unconfirmed} | _RUNNING.to_store(running),
        next=released and _RELEASED.to_store(released),
        **_MACHINE.to_store(machine),
    )


def restore_machine(entry: schema.Machine) -> Machine:
    report, running, released = entry.report, None, None
    if run := entry.run:
        stopped = OperationStage.UNCONFIRMED if run.unconfirmed else OperationStage.INTERRUPTED
        running = Operation(stage=stopped if run.interrupted else OperationStage.RUNNING, **_RUNNING.to_restore(run))
    if entry.next:
        stage = OperationStage.RELEASED if entry.next.ready_at is None else OperationStage.CLEARED
        released = Operation(stage=stage, **_RELEASED.to_restore(entry.next))
    current, finished = (OperationRef(ref.job, ref.step) if ref else None for ref in (report.current, report.finished))
    return Machine(
        report=MachineReport(
            state=MachineState(report.state), current=current, finished=finished, **_MACHINE_REPORT.to_restore(report)
        ),
        outage=_restore_outage(entry.absence),
        running=running,
        released=released,
        **_MACHINE.to_restore(entry),
    )


def store_agv(agv: Agv) -> schema.Agv:
    report = agv.report
    return schema.Agv(
        report={"state": report.state.value, "phase": report.phase.value} | _AGV_REPORT.to_store(report),
        absence=_store_outage(agv.outage),
        order=_store_errand(agv.errand) if agv.errand else None,
        **_AGV.to_store(agv),
    )


def restore_agv(entry: schema.Agv) -> Agv:
    report = entry.report
    return Agv(
        report=AgvReport(state=AgvState(report.state), phase=Phase(report.phase), **_AGV_REPORT.to_restore(report)),
        outage=_restore_outage(entry.absence),
        errand=_restore_errand(entry.order) if entry.order else None,
        **_AGV.to_restore(entry),
    )


def _store_errand(errand: Errand) -> schema.Errand:
    own: dict[str, Any]
    if isinstance(errand, Charge):
        own = {"job": None, "step": 0, "on_board": False, "delivered_at": None, "charge_to": errand.level}
        own |= {"pickup": errand.charger, "dropoff": errand.charger}
    else:
        own = {"charge_to": None} | _TRANSPORT.to_store(errand)
    stage = {"released": errand.released, "stuck": errand.cancel_overdue, "phase": errand.phase.value}
    return schema.Errand(loading=errand.stage is ErrandStage.LOADING, **own, **stage, **_ERRAND.to_store(errand))


def _restore_errand(entry: schema.Errand) -> Errand:
    shared: dict[str, Any] = {"stage": _errand_stage(entry), "phase": Phase(entry.phase)} | _ERRAND.to_restore(entry)
    if entry.charge_to is not None:
        return Charge(charger=entry.dropoff, level=entry.charge_to, **shared)
    return Transport(**_TRANSPORT.to_restore(entry), **shared)


def _errand_stage(entry: schema.Errand) -> ErrandStage:
    """The latest thing that is known to have happened to it decides."""
    signs = {
        ErrandStage.ON_BOARD: not entry.released,
        ErrandStage.HANDED_OVER: entry.delivered_at is not None,
        ErrandStage.CHARGING: entry.loaded_at is not None and entry.charge_to is not None,
        ErrandStage.LOADING: entry.loading,
        ErrandStage.CARRYING: entry.loaded_at is not None,
        ErrandStage.CANCEL_OVERDUE: entry.stuck,
        ErrandStage.CANCELLING: entry.cancelled_at is not None,
        ErrandStage.CLEARED: entry.ready_at is not None,
    }
    return next((stage for stage, seen in signs.items() if seen), ErrandStage.RELEASED)
