"""The real controller and the simulated machines, around the fleet of a rig."""

import time

from fjsp_agv_scheduler.control import events
from fjsp_agv_scheduler.control.settings import ControlSettings
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.signals import AgvReport, TransportPlan
from fjsp_agv_scheduler.sim.loop import ClosedLoop
from fjsp_agv_scheduler.sim.world import World
from fjsp_agv_scheduler.solver.api import repair

from .rig import Yard


class RigWorld(World):
    """The simulated plant with a rig's fleet in place of its own AGVs, which get no plan."""

    rig, fleet_news = None, ()

    def send(self, plan):
        self.rig.plan(**plan.sequences) if isinstance(plan, TransportPlan) else super().send(plan)

    def poll(self):
        reports, self.fleet_news = self.fleet_news, ()
        return [*reports, *(item for item in super().poll() if not isinstance(item, AgvReport))]


class RepairingLoop(ClosedLoop):
    """The solver only repairs, since the quality of the plan is not under test."""

    def _optimise(self, request):
        return events.Optimised(request.request, repair(request.shop, request.situation, request.warm_start))


class PlantYard(Yard):
    """Hands the parts to the simulated plant, which writes the record."""

    def __init__(self, shop, scenario=None):
        super().__init__(shop)
        self.world = RigWorld(shop, scenario)
        self._parts = self.world._parts

    def begin_pick(self, agv, job, station):
        part = self._parts.by_name[job]
        assert self._parts.is_free(part, station, self.world.now), f"{agv} loads {job} at {station} too early"
        self.parts.setdefault(job, station)
        self._parts.pick_up(agv, part, self.world.now)

    def pick(self, agv, job, station):
        super().pick(agv, job, station)
        self.world._stations[station].let_go(job)
        self.world._settle()

    def drop(self, agv, station):
        super().drop(agv, station)
        self._parts.set_down(agv, station, self.world.now, None, None)
        self.world._settle()


def run_to_the_end(rig, each_step=lambda: None, seconds=600, settings=None):
    """Returns the plant's record, and leaves the controller's notices in `rig.notices`."""
    shop, world = rig.shop, rig.yard.world
    loop = RepairingLoop(shop, settings=settings or ControlSettings(fleet_timeout=1e6, start_timeout=1e6))
    loop.world, world.rig, world.fleet_news, rig.notices = world, rig, tuple(rig.reports.values()), []
    deadline = time.monotonic() + seconds
    while not world.finished or loop.controller.open_jobs:
        assert time.monotonic() < deadline and not rig.hopeless(), (rig.reports, rig.troubles(), rig.notices[-5:])
        each_step()
        world.fleet_news += tuple(rig.step())
        world.advance(rig.now / shop.seconds_per_unit)
        rig.notices += loop._exchange()
    return world.record()


def assert_case_is_finished(rig, record, tolerance=0.0):
    assert len(record.operations) == 31
    assert len({(row.job, row.step) for row in record.transports}) == len(record.transports)
    assert check(rig.shop, record.model_copy(update={"tolerance": tolerance})) == []
