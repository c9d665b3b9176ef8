"""Builds a run from its settings: reads the files, opens the journal and starts the solver process."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from ..control.settings import ControlSettings, shop_as_planned
from ..control.status import ShopStatus
from ..fleet.adapters import find_adapter
from ..formats.documents import load_document
from ..formats.files import resolve
from ..formats.load import load_shop
from ..journal.durable import DurableController
from ..model.base import InputError
from ..model.shop import Shop
from ..model.signals import MachinePlan, Machines
from ..plc.config import NO_PLCS, PlcConfig
from ..plc.links import PlcLinks
from ..solver.algorithms import require_plannable
from .clock import RunClock, Timebase
from .loop import Loop
from .settings import SchedulerSettings, moment_ns
from .solver_process import SolverSettings
from .solving import repair_without_compiling, warm_up_repairs
from .worker import SolverWorker

_log = logging.getLogger(__name__)


class Run:
    """Raises `InputError` for bad settings or files. It reaches no machine and no AGV until its loop is connected."""

    def __init__(
        self,
        settings: SchedulerSettings,
        read_ns: Callable[[], int],
        wake: Callable[[], None],
        on_machine_plan: Callable[[MachinePlan], None],
        *,
        real_time: bool = True,
    ) -> None:
        self.settings, self._wake = settings, wake
        self.shop = load_shop(settings.shop)
        require_plannable(settings.algorithm, self.shop)
        find_adapter(settings.fleet, settings.fleet_config)
        self._plcs = self._read_plcs()
        self.machines()  # Whether the two files agree is known before a journal is made.
        with ExitStack() as undo:
            controller = undo.enter_context(self._open_controller(read_ns()))
            self.timebase = Timebase(round(controller.epoch * 1e9), self.shop.seconds_per_unit)
            self.show = self._open_dashboard(undo, controller.epoch if real_time else None)
            solver = SolverSettings(settings.algorithm, settings.threads or None, settings.seed, self._as_planned())
            worker = SolverWorker(solver, timeout=settings.solver_timeout, wake=wake)
            undo.callback(worker.close)
            self.loop = Loop(controller, RunClock(read_ns, self.timebase, controller.now), worker, on_machine_plan)
            undo.callback(self.loop.disconnect)
            self.close = undo.pop_all().close

    @property
    def journal(self) -> Path | None:
        return Path(self.settings.journal).expanduser() if self.settings.journal else None

    @property
    def fleet_memory(self) -> Path | None:
        """Where an adapter notes what it has sent, so that a restart repeats nothing."""
        return self.journal.with_name(self.journal.name + ".fleet") if self.journal else None

    def machines(self) -> Machines:
        """New links to the PLCs, not yet started."""
        return PlcLinks(self._plcs, self.shop, wake=self._wake)

    def warm_up_repairs(self) -> None:
        """Repairs run in this process. Call this once the solver's has left their kernels in the cache."""
        warm_up_repairs(self._as_planned())

    def _as_planned(self) -> Shop:
        return shop_as_planned(self.shop, self._control_settings()).with_jobs(())

    def _read_plcs(self) -> PlcConfig:
        if self.settings.plc_config:
            path = resolve(self.settings.plc_config)
            return load_document(path, PlcConfig).beside(path)
        if automatic := [machine.name for machine in self.shop.machines if not machine.manual]:
            raise InputError(f"parameter plc_config: it must name a file, since {automatic[0]} is not a manual machine")
        return NO_PLCS

    def _open_controller(self, now_ns: int) -> DurableController:
        zero_ns = moment_ns(self.settings.time_zero) if self.settings.time_zero else now_ns
        if zero_ns > now_ns:
            raise InputError(f"parameter time_zero: {self.settings.time_zero} is in the future")
        if not self.settings.time_zero and not self.shop.calendar.always_open:
            _log.warning("Shifts and breaks count from the start of the run, since time_zero is not set.")
        repair = repair_without_compiling(self._as_planned(), lambda: self.loop.worker.compiled_in_mid_run)
        return DurableController(self.journal, self.shop, repair, self._control_settings(), epoch=zero_ns / 1e9)

    def _open_dashboard(self, undo: ExitStack, epoch: float | None) -> Callable[[ShopStatus], None]:
        host, port = self.settings.dashboard_host, self.settings.dashboard_port
        if port < 0:
            return lambda status: None
        try:
            from ..report.dashboard.server import Dashboard
        except ModuleNotFoundError as error:
            raise InputError(f"the dashboard needs {error.name}: pip install 'fjsp-agv-scheduler[dashboard]'") from None
        dashboard = undo.enter_context(Dashboard(self.shop, host, port, epoch=epoch))
        _log.info("Dashboard: %s", dashboard.url)
        return dashboard.publish

    def _control_settings(self) -> ControlSettings:
        return self.settings.control.model_copy(update={"assume_by_machine": self._plcs.assumptions})
