"""All PLCs of a shop behind the `Machines` interface, on a thread and an event loop of their own."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress

from ..model.shop import Shop
from ..model.signals import Health, MachinePlan
from .config import PlcConfig
from .security import Credentials
from .server import ServerLink, cancel_all
from .source import Report, subject

MAX_WAITING_REPORTS = 100_000
LOGOUT_SECONDS = 1.0


class PlcLinks:
    def __init__(self, config: PlcConfig, shop: Shop | None, *, wake: Callable[[], object] | None = None) -> None:
        """Raises `InputError` for what can be known without a server. With no shop, times are in seconds.

        `wake` is called, on the links' thread, when there is something to poll.
        """
        if shop:
            config.require_fit(shop)
        for server in config.servers:
            Credentials(server)
        self._lock = threading.Lock()
        self._reports: list[Report] = []
        self._wake: Callable[[], object] | None = None
        self._links = [ServerLink(one, shop.seconds_per_unit if shop else 1.0, self._keep) for one in config.servers]
        self._wake = wake
        self._first_plan: MachinePlan | None = None
        self._loop: asyncio.AbstractEventLoop | None = None
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="plc-links", daemon=True)

    def start(self) -> None:
        self._loop = asyncio.new_event_loop()
        if self._first_plan:
            self.send(self._first_plan)
        self._thread.start()

    def send(self, plan: MachinePlan) -> None:
        if self._loop is None:
            self._first_plan = plan
        self._call(lambda: self._follow(plan))

    def poll(self) -> list[Report]:
        with self._lock:
            reports, self._reports = self._reports, []
        return reports

    def health(self) -> list[Health]:
        return [health for link in self._links for health in link.health()]

    def close(self) -> None:
        """Logs out, but waits only briefly for a server that does not answer."""
        if self._thread.is_alive():
            self._call(self._closing.set)
            self._thread.join(10 * LOGOUT_SECONDS)

    def _call(self, function: Callable[[], None]) -> None:
        if self._loop:
            with suppress(RuntimeError):  # closed
                self._loop.call_soon_threadsafe(function)

    def _run(self) -> None:
        assert self._loop
        try:
            self._loop.run_until_complete(self._serve())
        finally:
            self._loop.close()

    async def _serve(self) -> None:
        tasks = [asyncio.create_task(link.run()) for link in self._links]
        await self._closing.wait()
        await cancel_all(tasks, LOGOUT_SECONDS)
        await cancel_all([task for task in asyncio.all_tasks() if task is not asyncio.current_task()])

    def _follow(self, plan: MachinePlan) -> None:
        for link in self._links:
            for machine in link.machines:
                machine.follow(plan)

    def _keep(self, report: Report) -> None:
        with self._lock:
            self._reports.append(report)
            if len(self._reports) > MAX_WAITING_REPORTS:  # nobody polls; the last report of each says it all
                self._reports = list({subject(waiting): waiting for waiting in self._reports}.values())
        if self._wake:
            self._wake()
