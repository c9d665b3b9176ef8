"""A stand-in for an Open-RMF fleet adapter, with its habits, after rmf_ros2's TaskManager. It has no I/O.

It queues a repeated request again, does not answer about a robot or a task that it does not know, takes a task
whatever the battery, and forgets all tasks at a restart. It says "canceled" while loading still goes on, says
"completed" between two phases, and drives on after a hand-over has failed.

In a shop with `stations` it also keeps a robot from ending its drive on a waypoint where another stands: "Traffic
negotiations fundamentally cannot support cases where two robots want to end on the same goal" (osrf/rmf_demos#213).
"""

import json
from dataclasses import dataclass, field

from fjsp_agv_scheduler.fleet.rmf.messages import RobotState
from fjsp_agv_scheduler.model.floor.routes import Router

IDLE, MOVING, ADAPTER_ERROR = 0, 2, 8


@dataclass
class Event:
    phase: int
    name: str
    place: str
    job: str = ""
    status: str = "standby"
    left: float = 0.0


@dataclass
class Task:
    id: str
    robot: str
    events: list
    at: int = 0
    cancelled: bool = False

    def state(self, fleet, status=None):
        event = self.events[min(self.at, len(self.events) - 1)]
        phases = {}
        for number, each in enumerate(self.events):
            if each.phase <= event.phase:
                phase = phases.setdefault(str(each.phase), {"id": each.phase, "events": {}})
                phase["events"][str(number)] = {"id": number, "name": each.name, "status": each.status}
        return {
            "booking": {"id": self.id},
            "assigned_to": {"group": fleet, "name": self.robot},
            "status": "canceled" if self.cancelled else status or event.status,
            "phases": phases,
            "active": event.phase,
            "pending": sorted({each.phase for each in self.events if each.phase > event.phase}),
        }


@dataclass
class Robot:
    name: str
    station: str
    battery: float = 60.0
    off_station: float = 0.0
    down: bool = False
    stuck: bool = False
    """Its task stays in standby and cannot be cancelled."""
    failing: str = ""
    """The name of the next event to fail."""
    queue: list = field(default_factory=list)
    task: Task | None = None


class RmfStandIn:
    def __init__(self, shop, yard, check, fleet="agvs"):
        self.shop, self.yard, self._check, self.fleet = shop, yard, check, fleet
        self.robots = {agv.name: Robot(agv.name, agv.start or shop.depot) for agv in shop.agvs}
        for robot in self.robots.values() if shop.stations else ():
            robot.station = shop.floor.parking[robot.name]
        self._waypoints = [*shop.station_names, *(shop.floor.parking.values() if shop.floor else ())]
        self._router = shop.floor and Router(shop.floor)
        self.latest_first = self.denies_cancels = False
        self.requests, self.responses, self.updates = [], [], []

    def hear(self, request_id, text):
        message = json.loads(text)
        self._check(message)
        self.requests.append((request_id, message))
        if message["type"] == "cancel_task_request":
            self.cancel(message["task_id"], request_id)
        elif message["fleet"] == self.fleet and (robot := self.robots.get(message["robot"])):
            task = Task(request_id, robot.name, list(_events(message["request"])))
            if unknown := [event.place for event in task.events if event.place not in self._waypoints]:
                self._respond(request_id, success=False, errors=[{"detail": f"no waypoint {unknown[0]}"}])
            else:
                robot.queue.append(task)
                self._respond(request_id, success=True, state={"booking": {"id": task.id}, "status": "queued"})

    def cancel(self, task_id, request_id="dashboard"):
        for robot in self.robots.values():
            for task in [each for each in (robot.task, *robot.queue) if each and each.id == task_id]:
                if not robot.stuck:
                    task.cancelled = True
                    self._respond(request_id, success=True)
                    self._tell(task)
                    robot.queue = [each for each in robot.queue if each is not task]
                elif self.denies_cancels:
                    self._respond(request_id, success=False, errors=[{"detail": "busy"}])

    def restart(self):
        for robot in self.robots.values():
            robot.task, robot.queue = None, []
        self.responses, self.updates = [], []

    def advance(self, seconds):
        for robot in self.robots.values():
            if robot.task is None and robot.queue:
                robot.task = robot.queue.pop(-1 if self.latest_first else 0)
            if robot.task and not robot.down and not robot.stuck:
                self._work(robot, robot.task, seconds)
            elif robot.task is None and robot.station in self.shop.charging_stations and self.shop.agvs[0].battery:
                robot.battery = min(100.0, robot.battery + 2 * seconds)

    def heartbeat(self):
        """Repeats the states of the active tasks, and returns those of the robots."""
        states = []
        for robot in self.robots.values():
            mode = ADAPTER_ERROR if robot.down else MOVING if robot.task else IDLE
            states.append(
                RobotState(robot.name, robot.task.id if robot.task else "", mode, robot.battery, self._position(robot))
            )
            if robot.task:
                self._tell(robot.task)
        return states

    def _position(self, robot):
        """Stations lie far apart on one axis, and the other is the distance driven from the last."""
        return 100.0 * self._waypoints.index(robot.station), robot.off_station

    def _work(self, robot, task, seconds):
        event = task.events[task.at]
        if task.cancelled and (event.status == "standby" or event.name == "Go to"):
            robot.task = None
            self._tell(task)
        elif event.status == "standby":
            event.status, event.left = "underway", self._seconds(robot, event)
            if event.name == "Loaditem":
                self.yard.begin_pick(robot.name, event.job, robot.station)
            self._tell(task)
        elif (left := event.left - seconds) > 0:
            event.left = left
            robot.off_station += 2 * seconds * (event.name == "Go to")
        elif not self._is_taken(event.place, robot):
            self._finish(robot, event)
            self._tell(task, "underway" if event.name == "Go to" and event is not task.events[-1] else None)
            task.at += 1
            if task.at == len(task.events) or task.cancelled:
                robot.task = None

    def _is_taken(self, waypoint, robot):
        standing = [other for other in self.robots.values() if other.station == waypoint and not other.off_station]
        return bool(self.shop.stations and standing and robot not in standing)

    def _seconds(self, robot, event):
        shop, ends, loaded = self.shop, (robot.station, event.place), robot.name in self.yard.loads
        if event.name != "Go to":
            return (shop.load_time if event.name == "Loaditem" else shop.unload_time) * shop.seconds_per_unit
        if set(ends) <= set(shop.station_names):
            return (shop.times.loaded if loaded else shop.times.empty)(*ends, robot.name) * shop.seconds_per_unit
        start, end = (shop.floor.docks.get(place, place) for place in ends)
        return (self._router.seconds(start, [end], loaded)[0] + shop.floor.leg_seconds) / shop.agv[robot.name].speed

    def _finish(self, robot, event):
        event.status = "completed"
        if event.name == robot.failing or (event.name == "Unloaditem" and robot.name not in self.yard.loads):
            event.status, robot.failing = "failed", ""
        elif event.name == "Loaditem":
            self.yard.pick(robot.name, event.job, robot.station)
        elif event.name == "Unloaditem":
            self.yard.drop(robot.name, robot.station)
        else:
            robot.station, robot.off_station = event.place, 0.0

    def _respond(self, request_id, **response):
        self.responses.append((request_id, json.dumps(response)))

    def _tell(self, task, status=None):
        self.updates.append(json.dumps({"type": "task_state_update", "data": task.state(self.fleet, status)}))


def _events(request):
    description = request["description"]
    if request["category"] == "delivery":
        activities = [(kind, description[kind]) for kind in ("pickup", "dropoff")]
    else:
        activities = [(each["activity"]["category"], each["activity"]["description"]) for each in description["phases"]]
    for phase, (kind, what) in enumerate(activities, 1):
        yield Event(phase, "Go to", what if kind == "go_to_place" else what["place"])
        if kind != "go_to_place":
            yield Event(phase, "Loaditem" if kind == "pickup" else "Unloaditem", what["place"], what["payload"]["sku"])
