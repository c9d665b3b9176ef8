"""The scheduler's lifecycle node.

Configuring reads the files, opens the journal and starts the solver. Activating connects to the plant.
"""

import gc
import logging
import sys
import time
import traceback
from collections.abc import Callable
from functools import cache
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import SetParametersResult
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn

from .. import msg, srv
from ..control.events import TryLater
from ..fleet.adapters import create_fleet
from ..model.base import InputError
from ..model.signals import Health, Level, MachinePlan
from ..runtime.loop import Links
from ..runtime.run import Run
from ..runtime.settings import SchedulerSettings
from . import convert, parameters, process, requests, topics, views
from .fleet_setup import NodeFleetSetup

_STEP_SECONDS = 0.05
_STATUS_SECONDS = 1.0
_COMPILE_ATTEMPTS = 3
_SERVICES = {
    topics.SUBMIT_JOB: srv.SubmitJob,
    topics.CANCEL_JOB: srv.CancelJob,
    topics.RESCHEDULE: srv.Reschedule,
    topics.CORRECT: srv.Correct,
    topics.REPORT_WORK: srv.ReportWork,
}
_log = logging.getLogger(__package__)  # `__name__` is not ours under `python -m`.


class SchedulerNode(LifecycleNode):
    """Holds one `Run` from configure to cleanup, and steps its loop on the executor's thread."""

    def __init__(self, end: process.Exit, **options: Any) -> None:
        super().__init__("scheduler", **options)
        self._end = end
        self._run: Run | None = None
        self._links: Links | None = None
        """Built and checked, but not started."""
        self._active = False
        self._trouble = ""
        parameters.declare(self, SchedulerSettings)
        self.add_on_set_parameters_callback(self._allow_change)
        self._starting = self.get_parameter("autostart").value is not False

        self._machine_plan = self.create_publisher(msg.MachinePlan, topics.MACHINE_PLAN, topics.LATCHED)
        self._shop_status = self.create_publisher(msg.ShopStatus, topics.SHOP_STATUS, topics.LATCHED)
        self._station_status = self.create_publisher(msg.StationStatus, topics.STATION_STATUS, topics.LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, topics.STREAM)
        for name, kind in _SERVICES.items():
            self.create_service(kind, name, self._serve)
        self._wake = self.create_guard_condition(self._step).trigger
        process.every(_STEP_SECONDS, self, self._step)
        process.every(_STATUS_SECONDS, self, self._publish_status)

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._attempt(self._configure, undo=self._clean_up)

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._attempt(self._activate, undo=self._deactivate)

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._attempt(self._deactivate)

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        self._starting = False
        return self._attempt(self._clean_up)

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        self._end.request()
        return self.on_cleanup(state)

    def destroy_node(self) -> None:
        self._clean_up()
        super().destroy_node()

    def _attempt(self, change: Callable[[], None], undo: Callable[[], None] = lambda: None) -> TransitionCallbackReturn:
        """rclpy swallows what a transition raises, so it is told here."""
        try:
            change()
        except Exception as error:
            bad_input = isinstance(error, InputError)
            self._fail(str(error) if bad_input else traceback.format_exc())
            undo()
            if self._starting:
                self._end.request(2 if bad_input else 1)
            return TransitionCallbackReturn.FAILURE
        self._trouble = ""
        return TransitionCallbackReturn.SUCCESS

    def _configure(self) -> None:
        settings = parameters.read(self, SchedulerSettings)
        real_time = not self.get_parameter("use_sim_time").value
        self._run = Run(
            settings,
            lambda: self.get_clock().now().nanoseconds,
            self._wake,
            self._publish_machine_plan,
            real_time=real_time,
        )
        self._links = self._make_links(self._run)

    def _activate(self) -> None:
        assert self._run
        while not self._compiled(self._run):
            if self._end.requested:
                raise InputError("the node is shutting down")
            time.sleep(_STEP_SECONDS)
            self._run.loop.step()
        if not self._run.loop.worker.ready:
            raise RuntimeError(self._run.loop.worker.health().message)
        self._run.warm_up_repairs()
        _tune_interpreter()
        links, self._links = self._links or self._make_links(self._run), None
        self._run.loop.connect(links)
        self._active, self._starting = True, False
        _log.info("Active: %d machines and %d AGVs.", len(self._run.shop.machines), len(self._run.shop.agvs))

    def _deactivate(self) -> None:
        self._active = False
        if self._run:
            self._run.loop.disconnect()

    def _clean_up(self) -> None:
        run, self._run, self._links, self._active = self._run, None, None, False
        if run:
            run.close()

    @staticmethod
    def _compiled(run: Run) -> bool:
        """Or given up on."""
        return run.loop.worker.ready or run.loop.worker.failures >= _COMPILE_ATTEMPTS

    def _make_links(self, run: Run) -> Links:
        setup = NodeFleetSetup(
            run.shop,
            run.settings.fleet_config,
            run.fleet_memory,
            node=self,
            timebase=run.timebase,
            silence=run.settings.fleet_silence,
            wake=self._wake,
        )
        return Links(run.machines(), create_fleet(run.settings.fleet, setup))

    def _step(self) -> None:
        try:
            if self._run:
                self._run.loop.step()
        except Exception:
            # The core may be half way through a change. A new process resumes from the journal's last whole one.
            self._fail(f"Stopping after an unexpected error:\n{traceback.format_exc()}")
            self._clean_up()
            self._end.request(1)
        if self._starting and not self._end.requested:
            self._start_up()

    def _start_up(self) -> None:
        """Each transition is taken once it need not wait, so that the node answers meanwhile."""
        if self._run is None and self.get_clock().now().nanoseconds:
            self.trigger_configure()
        elif self._run and self._compiled(self._run):
            self.trigger_activate()

    def _serve(self, request: Any, response: Any) -> Any:
        refusal = None
        try:
            if self._run is None:
                raise TryLater("the scheduler is not active")
            self._run.loop.request(requests.event_from(request, self._run.timebase))
        except InputError as error:
            refusal = error
        response.answer = requests.answer(refusal)
        return response

    def _allow_change(self, _: object) -> SetParametersResult:
        reason = "parameters are read when the node is configured: deactivate it and clean it up first"
        return SetParametersResult(successful=self._run is None, reason=reason if self._run else "")

    def _publish_machine_plan(self, plan: MachinePlan) -> None:
        assert self._run
        self._machine_plan.publish(convert.machine_plan(plan, self.get_clock().now().to_msg(), self._run.timebase))

    def _publish_status(self) -> None:
        health = self._run.loop.health() if self._run and not self._active else []
        if self._run and self._active:
            status = self._run.loop.status()
            self._shop_status.publish(views.shop_status(status, self._run.loop.endings, self._run.timebase))
            self._station_status.publish(views.station_status(status, self._run.timebase))
            self._run.show(status)
            health = list(status.health)
        self._publish_diagnostics([self._health(), *health])

    def _publish_diagnostics(self, health: list[Health]) -> None:
        now, shop = self.get_clock().now().to_msg(), self._run.shop.name if self._run else ""
        self._diagnostics.publish(views.diagnostics(health, now, self.get_fully_qualified_name(), shop))

    def _health(self) -> Health:
        if self._trouble:
            return Health("node", Level.ERROR, self._trouble)
        if self._run is None:
            has_time = self.get_clock().now().nanoseconds
            return Health("node", Level.WARN, "not configured" if has_time else "waiting for /clock")
        if not self._active:
            return Health("node", Level.WARN, "not active")
        return Health("node", Level.OK, "active" if self._run.journal else "active, with no journal")

    def _fail(self, text: str) -> None:
        _log.error("%s", text.strip())
        self._trouble = text.strip().splitlines()[-1]
        self._publish_diagnostics([self._health()])


@cache
def _tune_interpreter() -> None:
    """For quick repairs, once their kernels are loaded."""
    gc.freeze()  # Walking the compiler's objects would take a third of a large repair's time.
    gc.set_threshold(50_000)  # A plan is many small objects with no cycles among them.
    sys.setswitchinterval(0.001)  # The links' threads need many short turns while a repair runs.


def main() -> None:
    process.run(SchedulerNode)


if __name__ == "__main__":
    main()
