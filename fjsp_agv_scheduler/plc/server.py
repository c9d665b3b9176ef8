"""The link to one server: connect, find the machines and stations, follow them, and start over on any loss."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from datetime import datetime, timezone
from typing import Any, TypeVar

from asyncua import ua

from ..model.base import InputError
from ..model.signals import Health, Level
from .binding import bind, find_variables
from .config import ServerConfig
from .dispatch import Dispatcher, dispatcher_for
from .errors import TIMEOUTS, PlcError, explain, is_refusal
from .feed import Feed
from .machine import Machine
from .nodes import Browser
from .session import NAMESPACES, Session, content
from .source import NO_VALUE_YET, Report, Source
from .station import Station

log = logging.getLogger(__name__)

FIRST_RETRY_SECONDS = 0.2
LONGEST_RETRY_SECONDS = 5.0
LONGEST_RETRY_AFTER_REFUSAL = 30.0
LOOK_AGAIN_SECONDS = 2.0
CLOCK_TOLERANCE_SECONDS = 30.0

_Found = TypeVar("_Found")
_SERVER_STATE = ua.NodeId(ua.Int32(ua.ObjectIds.Server_ServerStatus_State))
_SERVER_TIME = ua.NodeId(ua.Int32(ua.ObjectIds.Server_ServerStatus_CurrentTime))


class ServerLink:
    """Only `health` may be called from another thread."""

    def __init__(self, config: ServerConfig, seconds_per_unit: float, emit: Callable[[Report], None]) -> None:
        self._config = config
        self.machines = [Machine(name, one, seconds_per_unit, emit) for name, one in config.machines.items()]
        self._stations = [Station(name, one, emit) for name, one in config.stations.items()]
        self._sources: list[Source] = [*self.machines, *self._stations]
        self._health = Health(f"plc server {config.name}", Level.WARN, "connecting")
        self._abandoned: Session | None = None
        self._delay = FIRST_RETRY_SECONDS

    def health(self) -> list[Health]:
        return [self._health, *(source.health() for source in self._sources)]

    async def run(self) -> None:
        while True:
            error = await self._one_session()
            await asyncio.sleep(self._delay)
            longest = LONGEST_RETRY_AFTER_REFUSAL if is_refusal(error) else LONGEST_RETRY_SECONDS
            self._delay = min(2 * self._delay, longest)

    async def _one_session(self) -> Exception:
        session = None
        try:
            if self._abandoned and self._abandoned.abandoned:
                await self._abandoned.close_abandoned()
            session = Session(self._config)
            await session.open()
            await self._serve(session)
            raise PlcError("the session ended")
        except Exception as error:  # whatever one server does, we try again and the others go on
            self._lose(error)
            return error
        finally:
            if session:
                await session.close()
                self._abandoned = session if session.abandoned else None

    async def _serve(self, session: Session) -> None:
        for source in self._sources:
            source.lose(NO_VALUE_YET)
        feed = Feed(session, self._config)
        await feed.start()
        finding = asyncio.Lock()  # small servers take few requests at a time
        tending = [_tend(session, feed, machine, finding) for machine in self.machines]
        tending += [_find_sensors(session, feed, station, finding) for station in self._stations]
        try:
            await _until_one_fails(
                session.stay_open(), self._watch(session, feed), feed.listen(), feed.poll(), *tending
            )
        finally:
            feed.close()

    async def _watch(self, session: Session, feed: Feed) -> None:
        while True:
            state, clock, namespaces = map(content, await session.read([_SERVER_STATE, _SERVER_TIME, NAMESPACES]))
            if state != ua.ServerState.Running:
                names = {known.value: known.name for known in ua.ServerState}
                raise PlcError(f"the server is not running (its state is {names.get(state, 'unknown')})")
            if namespaces != session.namespaces:
                raise PlcError("the server's namespaces have changed")
            warnings = _clock_warnings(clock) + session.credentials.expiry_warnings()
            self._set_health(Level.WARN if warnings else Level.OK, "; ".join(["connected", *warnings]))
            await asyncio.sleep(min(1.0, self._config.timeout / 4))
            await feed.cross_check()
            self._delay = FIRST_RETRY_SECONDS

    def _lose(self, error: Exception) -> None:
        self._set_health(Level.ERROR, str(error) if isinstance(error, InputError) else explain(error))
        for source in self._sources:
            source.lose(f"no link to server {self._config.name}")

    def _set_health(self, level: Level, message: str) -> None:
        before, self._health = self._health, Health(self._health.name, level, message)
        if before != self._health and (level is not Level.WARN or before.level is not Level.WARN):
            log.log(logging.INFO if level is Level.OK else logging.WARNING, "%s: %s", before.name, message)


async def _until_found(find: Callable[[], Awaitable[_Found]], source: Source, finding: asyncio.Lock) -> _Found:
    """Looks for a source's nodes until they are there."""
    while True:
        try:
            async with finding:
                return await find()
        except (PlcError, ua.UaStatusCodeError) as error:
            source.lose(explain(error))
        await asyncio.sleep(LOOK_AGAIN_SECONDS)


async def _find_sensors(session: Session, feed: Feed, station: Station, finding: asyncio.Lock) -> None:
    async def find() -> None:
        await feed.add(station, await find_variables(Browser(session), station.config.nodes))

    await _until_found(find, station, finding)


async def _tend(session: Session, feed: Feed, machine: Machine, finding: asyncio.Lock) -> None:
    """Finds the machine, then follows it and gives it work."""

    async def find() -> Dispatcher | None:
        binding = await bind(Browser(session), machine.config)
        dispatcher = dispatcher_for(session, machine, binding)
        if dispatcher:
            await _attempt(dispatcher.prepare(), machine)
        await feed.add(machine, binding.variables)
        return dispatcher

    dispatcher = await _until_found(find, machine, finding)
    while dispatcher:
        machine.news.clear()
        await _attempt(_dispatch(dispatcher, machine), machine)
        with suppress(*TIMEOUTS):
            await asyncio.wait_for(machine.news.wait(), LOOK_AGAIN_SECONDS if machine.dispatch_problem else None)


async def _dispatch(dispatcher: Dispatcher, machine: Machine) -> None:
    if machine.dispatch_problem:
        await dispatcher.prepare()
    # While its state is unknown, the machine may have begun the job that we think is next.
    if machine.run_id is not None and (not machine.problem or machine.next_job is None):
        await dispatcher.update(machine)


async def _attempt(work: Coroutine[Any, Any, None], machine: Machine) -> None:
    try:
        await work
        machine.dispatch_problem = None
    except (PlcError, ua.UaError) as error:
        machine.dispatch_problem = explain(error)


def _clock_warnings(clock: object) -> list[str]:
    if not isinstance(clock, datetime) or clock.year <= 1601:
        return []
    offset = clock.replace(tzinfo=timezone.utc).timestamp() - time.time()
    if abs(offset) <= CLOCK_TOLERANCE_SECONDS:
        return []
    return [f"its clock is {abs(offset) / 60:.0f} min {'ahead' if offset > 0 else 'behind'}"]


async def _until_one_fails(*work: Coroutine[Any, Any, None]) -> None:
    tasks = [asyncio.create_task(one) for one in work]
    try:
        await asyncio.gather(*tasks)
    finally:
        await cancel_all(tasks)


async def cancel_all(tasks: list["asyncio.Task[None]"], patience: float = 0.2) -> None:
    """Cancels again and again: before Python 3.12, `wait_for` can swallow a cancellation."""
    while running := [task for task in tasks if not task.done()]:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=patience)
