"""A controller that a test drives report by report. Every leg takes 2."""

from fjsp_agv_scheduler.control import events
from fjsp_agv_scheduler.control.controller import Controller
from fjsp_agv_scheduler.control.settings import ControlSettings
from fjsp_agv_scheduler.model.shop import Job, Shop
from fjsp_agv_scheduler.model.signals import (
    AgvReport,
    AgvState,
    MachinePlan,
    MachineReport,
    MachineState,
    OperationRef,
    Outcome,
    Phase,
    Result,
    TransportPlan,
)
from fjsp_agv_scheduler.solver.api import repair

STATIONS = ["LU", "M1", "M2", "OUT"]
EITHER = {"M1": 10, "M2": 20}


def make_shop(*routings, machines=("M1", "M2"), agvs=("AGV1",), **more):
    jobs = [{"name": f"J{number}", "steps": steps} for number, steps in enumerate(routings, 1)]
    travel = {"stations": STATIONS, "empty": [[2] * len(STATIONS)] * len(STATIONS)}
    return Shop.model_validate({"machines": machines, "agvs": agvs, "travel": travel, "jobs": jobs} | more)


def order_of(name, *steps, **more):
    return events.SubmitJobs((Job(name=name, steps=steps or ({"M1": 1},), **more),))


class Rig:
    """By default each optimisation is answered at once, with the plan that it started from."""

    def __init__(self, shop, *, controller=None, answers=True, start=True, **settings):
        self.shop, self.answers, self.now = shop, answers, 0.0
        self.controller = controller or Controller(shop, repair, ControlSettings(**settings))
        self.commands = []
        if start:
            machines = [MachineReport(name, MachineState.IDLE) for name, m in shop.machine.items() if not m.manual]
            agvs = [AgvReport(name, AgvState.AVAILABLE) for name in shop.agv]
            self._take(self.controller.handle_all([*machines, *agvs], 0.0))

    def send(self, event, at=None):
        self.now = self.now if at is None else at
        return self._take(self.controller.handle(event, self.now))

    def _take(self, commands):
        self.commands += commands
        for request in commands:
            if isinstance(request, events.Optimise) and self.answers:
                self.send(events.Optimised(request.request, request.warm_start))
        return commands

    def wait(self, until):
        """Time passes, and the controller is called only when it has asked to be."""
        while (wake := self.controller.wake_at()) is not None and wake <= until:
            self.send(events.Tick(), wake)
        self.now = until

    def machine(self, at, name, state, current=None, finished=None, **more):
        self.wait(at)
        refs = (ref and OperationRef(*ref) for ref in (current, finished))
        return self.send(MachineReport(name, MachineState(state), *refs, **more))

    def agv(self, at, name, state="available", **more):
        self.wait(at)
        return self.send(AgvReport(name, AgvState(state), **more))

    def load(self, at, agv="AGV1", **more):
        order = self.head(agv)
        self.agv(at, agv, transport=order.id, phase=Phase.CARRYING, load=order.job, station=order.pickup, **more)

    def end(self, at, result, agv="AGV1", **more):
        self.agv(at, agv, outcomes=(Outcome(self.head(agv).id, Result(result)),), **more)

    def deliver(self, at, agv="AGV1", **more):
        self.wait(at)
        order = self.head(agv)
        assert order.released and order.part_ready
        self.end(at, "done", agv, station=order.dropoff, **more)

    def all_of(self, kind):
        return [command for command in self.commands if isinstance(command, kind)]

    def route(self, agv="AGV1"):
        return self.all_of(TransportPlan)[-1].sequences[agv]

    def head(self, agv="AGV1"):
        return self.route(agv)[0]

    def queue(self, machine):
        return self.all_of(MachinePlan)[-1].sequences[machine]

    @property
    def status(self):
        return self.controller.status(self.now)

    def part(self, job="J1"):
        return next(part for part in self.status.parts if part.job == job)

    def health(self, name):
        return next(health for health in self.status.health if health.name == name)

    @property
    def endings(self):
        return [(ended.job, ended.ending.value) for ended in self.all_of(events.JobEnded)]
