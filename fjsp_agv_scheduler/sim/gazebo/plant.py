"""The bench's fleet manager: the simulated plant, with AGVs whose legs end when their poses say so."""

import math
from collections.abc import Sequence
from typing import cast

from ...model.plan import Plan
from ...model.shop import Agv, Shop
from ...model.signals import MachinePlan, Phase, Result, TransportOrder, TransportPlan
from ..scenario import Scenario
from ..world import World
from ..world.resource import Surroundings
from ..world.vehicle import SimulatedAgv
from .first_plan import FirstPlan
from .layout import bench_floor, bench_traffic
from .trace import Frame
from .vehicle import PERIOD, Pose, Velocity, has_reached, steer


class DrivenAgv(SimulatedAgv):
    def __init__(self, agv: Agv, around: Surroundings, claimed: set[str]) -> None:
        super().__init__(agv, around, claimed)
        self.point: str | None = None
        """Where it stands still."""
        self.docked = False
        """That point is a dock, and is kept for it."""

    @property
    def load(self) -> str | None:
        part = self.around.parts.load_of(self.name)
        return part.job.name if part else None

    def goal(self) -> tuple[str | None, bool]:
        """The dock to be at, and whether there is work to do there yet. Without work, it gives way to others."""
        order = self._order
        if order is None:
            return None, False
        if order.charge_to is not None:
            return self._dock(order.dropoff), True
        carrying = self._phase is Phase.CARRYING
        station = self.around.stations[order.dropoff if carrying else order.pickup]
        ready = station.free_places(order.job) > 0 if carrying else self._part_is_there(order)
        return self._dock(station.name), ready and not station.closed

    def sets_off(self) -> None:
        """Giving way counts towards the next empty leg, which it may shorten."""
        if self._departed is None:
            self._departed = self.around.now

    def start_next(self) -> bool:
        order = self._order
        if order is None:
            return super().start_next()
        if self.point != self.goal()[0]:
            return False
        if self._phase is Phase.TO_PICKUP:
            self._arrive(self._first_stop(order))
            return True
        return self.docked and super().start_next()

    def _dock(self, station: str) -> str:
        assert self.around.shop.floor
        return self.around.shop.floor.docks[station]

    def _drive_empty(self, order: TransportOrder) -> None:
        self._phase = Phase.TO_PICKUP
        self.sets_off()

    def _arrive(self, station: str) -> None:
        self._drain(self.around.shop.times.empty(self._station, station, self.name), 0.0)
        self._station, self._arrived, self._phase = station, self.around.now, Phase.AT_PICKUP
        self.tell()

    def _carry(self, order: TransportOrder) -> None:
        self._phase = Phase.CARRYING
        if not order.on_board:
            self._begin_loading(order, lambda: None)

    def _break_off(self, result: Result, detail: str = "") -> None:
        super()._break_off(result, detail)
        self._phase = Phase.IDLE


class DrivenWorld(World):
    """Call `drive` with each set of poses. An AGV only ever moves within the points that traffic control gave it."""

    agv_type = DrivenAgv

    def __init__(self, shop: Shop, scenario: Scenario | None = None, *, seed: int = 0) -> None:
        self.floor, self.traffic = bench_floor(shop), bench_traffic(shop)
        self.first_plan = FirstPlan(shop)
        self.next_trips: dict[str, TransportOrder] = {}
        """For each AGV, the first transport that it has not been released to yet."""
        self._commands = dict.fromkeys(shop.agv, Velocity())
        super().__init__(shop, scenario, seed=seed)
        self._driven = cast(dict[str, DrivenAgv], self._agvs)
        self._lane_seconds = {loaded: self.floor.lane_seconds(loaded) for loaded in (False, True)}

    def send(self, plan: TransportPlan | MachinePlan) -> None:
        super().send(plan)
        if isinstance(plan, TransportPlan):
            self.first_plan.note(plan)
            self.next_trips = {agv: o for agv, row in plan.sequences.items() for o in reversed(row) if not o.released}

    def next_event(self) -> float:
        """While an AGV moves, something may happen with the next poses."""
        moving = any(command != Velocity() for command in self._commands.values())
        return min(super().next_event(), self.now + PERIOD / self.shop.seconds_per_unit if moving else math.inf)

    def drive(self, seconds: float, poses: Sequence[Pose]) -> list[Velocity]:
        """Advance to this time, at which the AGVs are at these poses, and return their next commands."""
        self.advance(seconds / self.shop.seconds_per_unit)
        agvs = list(zip(self._driven.values(), poses, strict=True))
        for agv, pose in agvs:
            self._note_progress(agv.name, pose)
        self._direct_traffic()
        self._settle()
        self._direct_traffic()
        return [self._command(agv, pose) for agv, pose in agvs]

    def frame(self, poses: Sequence[Pose]) -> Frame:
        """What a picture of this moment shows."""
        return Frame(
            seconds=self.now * self.shop.seconds_per_unit,
            poses=list(poses),
            loads=[agv.load for agv in self._driven.values()],
            routes=[self.traffic.base(agv)[1:] + self.traffic.horizon(agv) for agv in self._driven],
            parts={station: list(parts) for station, parts in self._parts.at.items() if parts},
            working=[name for name, machine in self._machines.items() if machine.in_operation],
            down=[name for name in self._resources if self.is_down(name)],
        )

    def record(self, tolerance: float = 0.0) -> Plan:
        """A leg with no corner and no traffic may save the floor's allowance for those, and no more."""
        stations = self.shop.station_names
        times = (self.shop.times.empty, self.shop.times.loaded)
        shortest = min(time(a, b) or math.inf for time in times for a in stations for b in stations)
        allowance = self.floor.leg_seconds / self.shop.seconds_per_unit
        return super().record(max(tolerance, min(allowance / shortest, 1.0)))

    def _note_progress(self, agv: str, pose: Pose) -> None:
        points = self.floor.points
        while len(base := self.traffic.base(agv)) > 1 and has_reached(pose, points[base[0]], points[base[1]]):
            self.traffic.reached(agv, base[1])

    def _direct_traffic(self) -> None:
        for name, agv in self._driven.items():
            self.traffic.set_down(name, agv.down)
            if agv.free:  # else it is loading, unloading, charging or down, and keeps its place
                dock, has_work = agv.goal()
                if dock and has_work:
                    self.traffic.send(name, dock, loaded=agv.load is not None)
                elif dock or self.traffic.base(name)[-1] in self.floor.docks.values():
                    self.traffic.wait(name, dock, loaded=agv.load is not None)
                else:
                    self.traffic.park(name)
        self.traffic.update()
        for name, agv in self._driven.items():
            base = self.traffic.base(name)
            agv.point, agv.docked = base[0] if len(base) == 1 else None, self.traffic.arrived(name)

    def _command(self, agv: DrivenAgv, pose: Pose) -> Velocity:
        base, command = self.traffic.base(agv.name), Velocity()
        if len(base) > 1 and not agv.down and self._opens() == self.now:
            agv.sets_off()
            points = [self.floor.points[point] for point in base]
            slowness = math.prod(agv.slowdowns) / self.shop.times.speed(agv.name)
            seconds = self._lane_seconds[agv.load is not None][base[0], base[1]] * slowness
            command = steer(pose, points, math.dist(points[0], points[1]) / seconds, self._commands[agv.name])
        self._commands[agv.name] = command
        return command
