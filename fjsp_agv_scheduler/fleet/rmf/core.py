"""The Open-RMF adapter without I/O: messages and a steady time in, requests and reports out."""

import math
from collections.abc import Iterable

from ...model.shop import Shop
from ...model.signals import AgvReport, Health, TransportPlan
from ..duty import Duty, hand_out
from ..messages import Inbox, quoted
from ..names import require_distinct, require_known
from .config import RmfConfig
from .messages import Envelope, Response, RobotState, TaskState, TaskStateUpdate
from .parking import TASK_PREFIX, Claims, parking_waypoints
from .robot import Record, Robot


class RmfCore:
    def __init__(self, config: RmfConfig, shop: Shop, records: dict[str, Record], now: float) -> None:
        require_known("robots", config.robots, shop.agv, "AGV")
        require_known("stations", config.stations, shop.station_names, "station")
        require_distinct("robots", {agv: config.robot(agv) for agv in shop.agv})
        require_known("parking", config.parking, shop.agv, "AGV")
        parking = parking_waypoints(config, shop)
        self._fleet = config.fleet
        self.records = {agv: records.get(agv) or Record(Duty(agv)) for agv in shop.agv}
        """To be saved before `offers` are published."""
        self._robots = {
            config.robot(agv): Robot(config, record, parking.get(agv), now) for agv, record in self.records.items()
        }
        self._inbox = Inbox()
        self._has_plan = False

    def follow(self, plan: TransportPlan) -> None:
        self._has_plan = True
        hand_out(plan.sequences, [robot.duty for robot in self._robots.values()])

    def on_fleet_state(self, fleet: str, states: Iterable[RobotState], now: float) -> None:
        for state in states if fleet == self._fleet else ():
            if state.name not in self._robots:
                self._inbox.add(f"ignored the state of unknown robot {quoted(state.name)}", now)
            elif not (math.isfinite(state.battery) and 0 <= state.battery <= 100.5):
                self._inbox.add(f"ignored a state of {quoted(state.name)} with a battery at {state.battery}%", now)
            else:
                self._robots[state.name].on_robot_state(state, now)

    def on_response(self, request_id: str, text: str, now: float) -> None:
        """Every client of RMF hears every response, so those to others are no news."""
        for robot in self._robots.values():
            task = robot.record.task
            ours = task and request_id in (task.id, task.cancel_id)
            if ours and (response := self._inbox.read(Response, text, f"the answer to {request_id}", now)):
                robot.on_response(request_id, response, now)

    def on_update(self, text: str | bytes, now: float) -> None:
        """A message from the `task_state_update` topic, or any from the WebSocket."""
        envelope = self._inbox.read(Envelope, text, "an update", now)
        if envelope is None or envelope.type != "task_state_update":
            return
        if update := self._inbox.read(TaskStateUpdate, text, "a task state", now):
            self._on_task_state(update.data, now)

    def on_rmf_restart(self) -> None:
        """A fleet adapter that we did not know has appeared, so tasks may have been lost."""
        for robot in self._robots.values():
            robot.supervisor.on_rmf_restart()

    def advance(self, now: float) -> None:
        """After a restart, remembered orders wait for a plan that confirms them."""
        claims = Claims(waypoint for robot in self._robots.values() for waypoint in robot.claims)
        for robot in self._robots.values() if self._has_plan else ():
            claims.subtract(robot.claims)
            robot.advance(claims, now)
            claims.update(robot.claims)

    @property
    def offers(self) -> dict[str, str]:
        """The requests by id that RMF should hear once. One that has left must be out of a late joiner's reach."""
        return dict(offer for robot in self._robots.values() if (offer := robot.supervisor.offer))

    def reports(self, now: float) -> list[AgvReport]:
        return [robot.report(now) for robot in self._robots.values()]

    def health(self, now: float) -> list[Health]:
        return [*(robot.health(now) for robot in self._robots.values()), self._inbox.health(now)]

    def _on_task_state(self, state: TaskState, now: float) -> None:
        task_id, owner = state.booking.id, state.assigned_to
        if owner and owner.group != self._fleet:
            return
        for name, robot in self._robots.items():
            if robot.record.task and robot.record.task.id == task_id:
                if owner is None or owner.name == name:
                    robot.on_task_state(state, now)
                else:
                    self._inbox.add(f"ignored a state that puts task {task_id} on robot {quoted(owner.name)}", now)
                return
        transport = task_id.rpartition(".")[0]
        ours = any(transport in robot.duty.used_ids for robot in self._robots.values())
        if not ours and not task_id.startswith(TASK_PREFIX):
            self._inbox.add(f"ignored the state of unknown task {quoted(task_id)}", now)
