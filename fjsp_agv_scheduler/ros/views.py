"""The scheduler's view of the shop and of its own health, as messages."""

from collections.abc import Iterable

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_msgs.msg import Header

from .. import msg
from ..control.events import JobEnded
from ..control.status import AgvStatus, MachineStatus, PartStatus, ShopStatus, StationStatus
from ..model.signals import Health
from ..runtime.clock import Timebase
from .convert import code, known, stamp


def diagnostics(health: Iterable[Health], now: Time, node: str, shop: str) -> DiagnosticArray:
    """One row for each health entry, named after the node."""
    rows = [
        DiagnosticStatus(
            level=getattr(DiagnosticStatus, item.level.name),
            name=f"{node}: {item.name}",
            message=item.message,
            hardware_id=shop,
        )
        for item in health
    ]
    return DiagnosticArray(header=Header(stamp=now), status=rows)


def shop_status(status: ShopStatus, endings: Iterable[JobEnded], timebase: Timebase) -> msg.ShopStatus:
    """The message for `shop_status`."""
    return msg.ShopStatus(
        header=Header(stamp=stamp(status.now, timebase)),
        run_id=status.run_id,
        revision=status.revision,
        time_zero=stamp(0.0, timebase),
        expected_finish=stamp(status.expected_finish, timebase),
        optimising=status.optimising,
        machines=[_machine(machine, timebase) for machine in status.machines],
        agvs=[_agv(agv, timebase) for agv in status.agvs],
        parts=[_part(part, timebase) for part in status.parts],
        endings=[
            msg.JobEnding(job=row.job, ending=code(msg.JobEnding, "ENDING", row.ending), time=stamp(row.time, timebase))
            for row in endings
        ],
        finished=status.finished,
        cancelled=status.cancelled,
        scrapped=status.scrapped,
    )


def station_status(status: ShopStatus, timebase: Timebase) -> msg.StationStatus:
    """The message for `station_status`."""
    header = Header(stamp=stamp(status.now, timebase))
    return msg.StationStatus(header=header, run_id=status.run_id, stations=[_station(row) for row in status.stations])


def _station(station: StationStatus) -> msg.StationView:
    view = msg.StationView
    handover = {None: view.HANDOVER_NOT_KNOWN, True: view.HANDOVER_ALLOWED, False: view.HANDOVER_FORBIDDEN}
    return view(
        station=station.name,
        places=station.places or view.UNLIMITED,
        docks=station.docks or view.UNLIMITED,
        store=station.store,
        parts=list(station.parts),
        coming=list(station.coming),
        filled=view.NOT_KNOWN if station.filled is None else station.filled,
        handover=handover[station.handover],
    )


def _machine(machine: MachineStatus, timebase: Timebase) -> msg.MachineView:
    return msg.MachineView(
        machine=machine.name,
        state=code(msg.MachineView, "STATE", machine.state),
        out=machine.out,
        job=machine.job or "",
        step=machine.step or 0,
        queue=machine.queue,
        until=stamp(machine.until, timebase),
        down_since=stamp(machine.down_since, timebase),
        back_at=stamp(machine.back_at, timebase),
    )


def _agv(agv: AgvStatus, timebase: Timebase) -> msg.AgvView:
    return msg.AgvView(
        agv=agv.name,
        state=code(msg.AgvStatus, "STATE", agv.state),
        out=agv.out,
        station=agv.station,
        phase=code(msg.AgvStatus, "PHASE", agv.phase),
        transport=agv.transport or "",
        job=agv.job or "",
        destination=agv.destination or "",
        load=agv.load or "",
        battery=known(agv.battery),
        queue=agv.queue,
        down_since=stamp(agv.down_since, timebase),
        back_at=stamp(agv.back_at, timebase),
    )


def _part(part: PartStatus, timebase: Timebase) -> msg.PartView:
    return msg.PartView(
        job=part.job,
        product=part.product,
        state=code(msg.PartView, "STATE", part.state),
        reason=part.reason,
        step=part.step,
        steps=part.steps,
        station=part.station or "",
        agv=part.agv or "",
        due=stamp(part.due, timebase),
        expected_finish=stamp(part.expected_finish, timebase),
    )
