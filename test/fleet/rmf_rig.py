"""The Open-RMF core and the stand-in, joined in memory."""

from functools import partial

from fjsp_agv_scheduler.fleet.memory import Memory
from fjsp_agv_scheduler.fleet.rmf.config import RmfConfig
from fjsp_agv_scheduler.fleet.rmf.core import RmfCore
from fjsp_agv_scheduler.fleet.rmf.messages import RobotState
from fjsp_agv_scheduler.fleet.rmf.robot import Record

from .rig import CoreFleet, Rig, small_shop
from .rmf_stand_in import RmfStandIn
from .schemas import check_rmf


class RmfFaults(Rig):
    def __init__(self, reference, memory, shop=None, yard=None, **config):
        super().__init__(shop or small_shop(), yard)
        self.memory, self.config = memory, RmfConfig(**{"fleet": "agvs"} | config)
        self.rmf = RmfStandIn(self.shop, self.yard, partial(check_rmf, reference))
        self.silent = False

    def set_down(self, agv, down):
        self.rmf.robots[agv].down = down

    def set_silent(self, silent):
        self.silent = silent

    def fail_delivery(self, agv):
        self.rmf.robots[agv].failing = "Unloaditem"

    def deliveries_asked(self):
        return [name for name, each in self.rmf.requests if each.get("request", {}).get("category") == "delivery"]


class RmfRig(RmfFaults):
    hopeless_after = 3000
    task_states = True
    away = False
    """The fleet adapter is not running."""

    def connect(self):
        memory = Memory(self.memory, "rmf", Record)
        self.core, self._heard = RmfCore(self.config, self.shop, memory.load(), self.now), set()
        self.core.on_rmf_restart()
        return CoreFleet(self.core, memory, self.clock)

    def exchange(self):
        if self.away:
            return
        linked = self.fleet and not self.silent
        for request_id, text in self.core.offers.items() if linked else ():
            if request_id not in self._heard:
                self._heard.add(request_id)
                self.rmf.hear(request_id, text)
        self.rmf.advance(self.tick)
        states = self.rmf.heartbeat() if self.now % 1 == 0 else []
        if linked:
            for response in self.rmf.responses:
                self.core.on_response(*response, self.now)
            for update in self.rmf.updates if self.task_states else ():
                self.core.on_update(update, self.now)
            self.core.on_fleet_state("agvs", states, self.now)
        self.rmf.responses, self.rmf.updates = [], []

    def restart_rmf(self, away=5.0):
        """It then reads again whatever is still on offer."""
        self.rmf.restart()
        self.away, self._heard = True, set()
        self.run(away)
        self.away = False
        self.core.on_rmf_restart()

    def announce(self, name):
        self.core.on_fleet_state("agvs", [RobotState(name, "", 0, 50.0)], self.now)

    def hopeless(self):
        return self.now > self.hopeless_after
