"""Virtual PLCs: a real OPC UA server on loopback that shows machines and sensors as tags and takes next jobs."""

import asyncio
import logging
import threading
from collections.abc import Collection, Coroutine, Iterable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any

from asyncua import Server, ua
from asyncua.common.callback import CallbackType, ServerItemCallback

from ..model.base import InputError
from ..model.shop import Shop
from ..model.signals import MachineReport, MachineState, StationReport
from ..plc.config import PlcConfig
from .ports import spare_port

NAMESPACE = "urn:fjsp-agv-scheduler:virtual-plcs"
STATE_CODES = {MachineState.IDLE: 1, MachineState.SETUP: 2, MachineState.BUSY: 3, MachineState.DOWN: 4}

_CYCLE = timedelta(seconds=0.1)
"""A machine's reports are stamped at least this far apart, however much faster than life the simulation runs."""
_STATUS: dict[str, Any] = {"state": 0, "aborted": False, "aborts": 0, "remaining": 0.0, "repair": 0.0}
_JOB_IDS: dict[str, Any] = {"job": "", "step": 0, "finished_job": "", "finished_step": 0}
_NEXT_JOB: dict[str, Any] = {"job": "", "step": 0, "product": "", "part_ready": False}
_MOST_PLACE_TAGS = 8
"""A station with more places shows a count, as a rack would."""
_TYPES = {int: ua.VariantType.Int32, float: ua.VariantType.Double, bool: ua.VariantType.Boolean}


@dataclass(frozen=True)
class NextJob:
    job: str
    step: int
    product: str
    part_ready: bool


class VirtualPlcs:
    """One thread calls these methods; the server has its own. Machines and sensors are unknown until they are shown."""

    def __init__(
        self,
        shop: Shop,
        *,
        port: int = 0,
        dispatch: bool = True,
        job_ids: bool = True,
        sensors: Mapping[str, Collection[str]] | None = None,
    ) -> None:
        """`sensors` lists, as a scenario does, which stations show `filled` and `handover`."""
        self._shop = shop
        self.url = f"opc.tcp://127.0.0.1:{port or spare_port()}"
        self._machines = [machine.name for machine in shop.machines if not machine.manual]
        self._shown = _STATUS | (_JOB_IDS if job_ids else {})
        self._taken = _NEXT_JOB if dispatch else {}
        self._sensors = {name: _sensor_tags(shop, name, kinds) for name, kinds in (sensors or {}).items()}
        self._next_jobs: dict[str, NextJob | None] = dict.fromkeys(self._machines)
        self._stamps: dict[tuple[str, str], datetime] = {}
        self._server = Server()
        self._namespace = 0
        self._listening = False
        self._turn = asyncio.Lock()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="virtual-plcs", daemon=True)
        self._thread.start()

    @property
    def config(self) -> PlcConfig:
        """The PLC file by which a scheduler reaches this server."""
        machines = {name: self._machine_config(name) for name in self._machines}
        stations = {name: self._station_config(name) for name in self._sensors}
        server = {"name": "virtual", "url": self.url, "security": "none", "machines": machines, "stations": stations}
        return PlcConfig.model_validate({"servers": [server]})

    def _station_config(self, station: str) -> dict[str, Any]:
        nodes = {tag: f"nsu={NAMESPACE};s={station}.sensors.{tag}" for tag in self._sensors[station]}
        named = {tag: nodes.pop(tag) for tag in ("count", "handover") if tag in nodes}
        return named | {"filled": list(nodes.values())}

    def _machine_config(self, machine: str) -> dict[str, Any]:
        prefix = f"nsu={NAMESPACE};s={machine}"
        return {tag: f"{prefix}.status.{tag}" for tag in self._shown} | {
            "states": {state.value: code for state, code in STATE_CODES.items()},
            "time_unit": self._shop.seconds_per_unit,
            "dispatch": {tag: f"{prefix}.next.{tag}" for tag in self._taken} or None,
        }

    def start(self) -> None:
        self._submit(self._start()).result()

    def show(self, reports: Iterable[MachineReport | StationReport]) -> None:
        """Does not wait. Subscribers get every report, in this order."""
        self._submit(self._show(list(reports))).add_done_callback(lambda done: done.result())

    def next_jobs(self) -> dict[str, NextJob | None]:
        return dict(self._next_jobs)

    def stop(self) -> None:
        """Like a power cut: sessions and written jobs are lost. The machines go on, and can still be shown."""
        self._submit(self._stop()).result()

    def restart(self) -> None:
        self.stop()
        self.start()

    def close(self) -> None:
        if not self._loop.is_closed():
            self.stop()
            self._submit(_end_other_tasks()).result()
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def __enter__(self) -> "VirtualPlcs":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _submit(self, work: Coroutine[Any, Any, None]) -> Future[None]:
        async def in_turn() -> None:
            async with self._turn:
                await work

        return asyncio.run_coroutine_threadsafe(in_turn(), self._loop)

    async def _build(self) -> None:
        if self._namespace:
            return
        if (log := logging.getLogger("asyncua.server")).level == logging.NOTSET:
            log.setLevel(logging.CRITICAL)  # it warns of every cut link, and of being unencrypted
        await self._server.init()
        self._server.set_endpoint(self.url)
        self._server.set_server_name("Virtual PLCs")
        self._server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        self._server.set_identity_tokens([ua.AnonymousIdentityToken])
        self._server.subscribe_server_callback(CallbackType.PostWrite, self._note_write)
        self._namespace = await self._server.register_namespace(NAMESPACE)
        for name in dict.fromkeys([*self._machines, *self._sensors]):
            folder = await self._server.nodes.objects.add_object(self._node(name), self._name(name))
            groups = {"status": self._shown, "next": self._taken} if name in self._machines else {}
            for group, tags in (groups | ({"sensors": self._sensors[name]} if name in self._sensors else {})).items():
                parent = await folder.add_object(self._node(name, group), self._name(group))
                for tag, value in tags.items():
                    node = await parent.add_variable(self._node(name, group, tag), self._name(tag), _variant(value))
                    await node.set_writable(group == "next")
        for name, tags in self._sensors.items():
            await self._set(name, "sensors", tags, good=False)

    async def _start(self) -> None:
        await self._build()
        if self._listening:
            return
        try:
            await (self._server.bserver or self._server).start()
        except OSError as error:
            raise InputError(f"the virtual PLCs cannot listen on {self.url}: {error.strerror}") from None
        self._listening = True

    async def _stop(self) -> None:
        if not self._listening or not self._server.bserver:
            return
        self._listening = False
        await self._server.bserver.stop()
        await asyncio.sleep(0)  # lets the listening socket close
        for session in list(self._server.iserver._external_sessions.values()):
            await session.close_session()
        for machine in self._machines:
            await self._set(machine, "next", self._taken)
        self._next_jobs = dict.fromkeys(self._machines)

    async def _show(self, reports: list[MachineReport | StationReport]) -> None:
        await self._build()
        for report in reports:
            if isinstance(report, StationReport):
                values = _sensor_values(report, self._sensors[report.station])
                await self._set(report.station, "sensors", values, good=not report.lost)
            else:
                values = _tag_values(report)
                await self._set(report.machine, "status", {tag: values[tag] for tag in self._shown})

    async def _set(self, name: str, group: str, values: dict[str, Any], *, good: bool = True) -> None:
        """Nothing here suspends, so no client sees only some of the values. They share a timestamp of their own."""
        now = datetime.now(timezone.utc)
        stamp = self._stamps[name, group] = max(now, self._stamps.get((name, group), now - _CYCLE) + _CYCLE)
        status = ua.StatusCode(ua.UInt32(ua.StatusCodes.Good if good else ua.StatusCodes.BadSensorFailure))
        for tag, value in values.items():
            data = ua.DataValue(_variant(value), status, SourceTimestamp=stamp)  # type: ignore[arg-type]
            await self._server.write_attribute_value(self._node(name, group, tag), data)

    def _note_write(self, event: ServerItemCallback, _: object) -> None:
        """Runs after a whole write request, so it never sees a part of one."""
        written = (str(item.NodeId.Identifier).rpartition(".next.")[0] for item in event.request_params.NodesToWrite)
        for machine in set(written) & self._next_jobs.keys() if event.is_external and self._taken else ():
            tags = {tag: self._server.read_attribute_value(self._node(machine, "next", tag)) for tag in self._taken}
            job = NextJob(**{tag: data.Value.Value for tag, data in tags.items() if data.Value})
            self._next_jobs[machine] = job if job.job else None

    def _node(self, *names: str) -> ua.NodeId:
        return ua.NodeId(ua.String(".".join(names)), ua.Int16(self._namespace))

    def _name(self, name: str) -> ua.QualifiedName:
        return ua.QualifiedName(name, self._namespace)


def _tag_values(report: MachineReport) -> dict[str, Any]:
    current, finished = report.current, report.finished
    return {
        "state": STATE_CODES.get(report.state, 0),
        "job": current.job if current else "",
        "step": (current and current.step) or 0,
        "finished_job": finished.job if finished else "",
        "finished_step": (finished and finished.step) or 0,
        "aborted": report.aborted,
        "aborts": report.aborts or 0,
        "remaining": float(report.remaining or 0),
        "repair": float(report.repair or 0),
    }


def _sensor_tags(shop: Shop, station: str, kinds: Collection[str]) -> dict[str, Any]:
    places = shop.places[station] if "filled" in kinds else 0
    tags: dict[str, Any] = (
        {"count": 0} if places > _MOST_PLACE_TAGS else {f"place{n + 1}": False for n in range(places)}
    )
    return tags | ({"handover": False} if "handover" in kinds else {})


def _sensor_values(report: StationReport, tags: Iterable[str]) -> dict[str, Any]:
    filled = report.filled or 0
    values: dict[str, Any] = {f"place{n + 1}": n < filled for n in range(_MOST_PLACE_TAGS)}
    values |= {"count": filled, "handover": bool(report.handover)}
    return {tag: values[tag] for tag in tags}


def _variant(value: Any) -> ua.Variant:
    return ua.Variant(value, _TYPES.get(type(value), ua.VariantType.String))


async def _end_other_tasks() -> None:
    others = asyncio.all_tasks() - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)
