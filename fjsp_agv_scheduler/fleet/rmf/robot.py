"""Takes one robot through its transports. RMF sorts its queue as it likes, so a robot has one task at a time."""

from dataclasses import dataclass

from ...model.signals import AgvReport, AgvState, Health, Level, Phase, Result
from ..duty import ChargeWatch, Duty
from .config import RmfConfig
from .messages import STOPPED_MODES, Kind, Response, RobotState, TaskState, drive_request, task_request
from .parking import TASK_PREFIX, Claims, Parking
from .supervisor import Supervisor
from .task import Progress, Stop, Task

MAX_LOST = 8


@dataclass
class Record:
    """What outlasts a restart of ours."""

    duty: Duty
    task: Task | None = None
    requests: int = 0
    """Made for the present order."""
    lost: int = 0
    """How many of those RMF has lost."""
    arrived: bool = False
    """It waits at the order's next stop."""
    waypoint: str | None = None
    """Where its last task has left it, if that is known."""
    parkings: int = 0


class Robot:
    def __init__(self, config: RmfConfig, record: Record, parking: str | None, now: float) -> None:
        self.record, self.duty, self._config = record, record.duty, config
        self.supervisor = Supervisor(config, now)
        self._parking = Parking(parking, config.answer_timeout)
        self._charge = ChargeWatch(config.start_timeout)

    @property
    def claims(self) -> list[str]:
        """The waypoint that it is going to or waiting at for its order, if there is one."""
        return [self._next_waypoint()] if self._order_task or self.record.arrived else []

    def on_robot_state(self, state: RobotState, now: float) -> None:
        at_dropoff = self.duty.order is None or self.duty.station == self.duty.order.dropoff
        self.supervisor.on_robot_state(self.record.task, state, now, at_dropoff=at_dropoff)

    def on_task_state(self, state: TaskState, now: float) -> None:
        task, order = self.record.task, self.duty.order
        assert task
        self.supervisor.on_task_state(now)
        task.update(state)
        if order and task.kind.loads and task.progress >= Progress.LOADED:
            self.duty.load, self.duty.station = order.job, order.pickup

    def on_response(self, request_id: str, response: Response, now: float) -> None:
        task = self.record.task
        assert task
        if self.supervisor.on_response(task, request_id, response, now):
            self.record.task = self.supervisor.offer = None
            if task.kind is Kind.PARK:
                self._parking.ended(f"RMF refused it: {response.reason}", now)
            else:
                self._end(Result.REFUSED, f"RMF refused it: {response.reason}")

    def advance(self, claims: Claims, now: float) -> None:
        """Ends tasks and transports, and asks for the next task. `claims` are those of the other robots."""
        if task := self.record.task:
            unwanted = self._is_unwanted(task, claims)
            if self.supervisor.supervise(task, now, unwanted=unwanted, settled=self.duty.withdrawn):
                self._conclude(task, now)
        available = self._condition(now)[0] is AgvState.AVAILABLE
        if self.duty.order and not self._order_task:
            self._review(available, now)
        if available:
            self.duty.begin_next()
            if self.record.task is None and (kind := self._next_task(claims) or self._give_way(claims, now)):
                self._request(kind, now)

    def report(self, now: float) -> AgvReport:
        state = self.supervisor.state
        return self.duty.report(self._condition(now)[0], self._phase(), state.battery if state else None)

    def health(self, now: float) -> Health:
        state, message = self._condition(now)
        task, watch, name = self.record.task, self.supervisor.watch, f"fleet {self.duty.agv}"
        if state is not AgvState.AVAILABLE:
            return Health(name, Level.ERROR, message)
        if task and watch.blind and now - watch.asked > self._config.answer_timeout:
            return Health(name, Level.WARN, f"no state of task {task.id} arrives; check `websocket` and `server_uri`")
        if task and task.fault:
            return Health(name, Level.WARN, f"task {task.id}: {task.fault}")
        if self._parking.trouble:
            return Health(name, Level.WARN, self._parking.trouble)
        return Health(name, Level.OK, message)

    @property
    def _order_task(self) -> Task | None:
        task = self.record.task
        return task if task and task.kind is not Kind.PARK else None

    def _next_waypoint(self) -> str:
        return self._config.place(self.duty.next_stop, pickup=self.duty.fetching)[0]

    def _review(self, available: bool, now: float) -> None:
        """Ends the order where no further task is to be asked for."""
        order, state = self.duty.order, self.supervisor.state
        assert order
        if self.duty.withdrawn or (order.cancel and not self.duty.carrying):
            self._end(Result.CANCELLED)
        elif self.record.lost >= MAX_LOST:
            self._end(Result.FAILED, f"RMF lost {MAX_LOST} tasks for it")
        elif available and state and order.charge_to is not None and self.record.arrived:
            if round(state.battery, 1) >= round(order.charge_to, 1):
                self._end(Result.DONE)
            elif self._charge.stalled(order.id, state.battery, now):
                self._end(Result.FAILED, "the battery does not charge")

    def _next_task(self, claims: Claims) -> Kind | None:
        if (order := self.duty.order) is None:
            return None
        if order.charge_to is not None:
            return None if self.record.arrived else Kind.GO
        if self.duty.may_hand_over:
            return Kind.DROP if self.duty.carrying else Kind.DELIVER if order.place_ready else Kind.PICK
        return None if self.record.arrived or self._parking.holds_back(self._next_waypoint(), claims) else Kind.GO

    def _give_way(self, claims: Claims, now: float) -> Kind | None:
        charging = self.duty.order is not None and self.duty.order.charge_to is not None
        return Kind.PARK if not charging and self._parking.is_due(self.record.waypoint, claims, now) else None

    def _is_unwanted(self, task: Task, claims: Claims) -> bool:
        if task.kind is Kind.PARK:
            return self._next_task(claims) not in (None, Kind.GO)
        order = self.duty.order
        assert order
        empty = not self.duty.carrying and task.progress < Progress.LOADING
        if self.duty.withdrawn or (empty and order.cancel):
            return True
        if task.kind is Kind.GO:
            return self._next_task(claims) is None
        return not task.handing_over and not self.duty.may_hand_over

    def _request(self, kind: Kind, now: float) -> None:
        record, order, agv = self.record, self.duty.order, self.duty.agv
        if kind is Kind.PARK:
            assert self._parking.waypoint
            record.parkings += 1
            record.task = Task(f"{TASK_PREFIX}{self._config.robot(agv)}.{record.parkings}", kind)
            request = drive_request(self._config, agv, self._parking.waypoint)
        else:
            assert order
            record.requests += 1
            record.task = Task(f"{order.id}.{record.requests}", kind)
            if kind is Kind.GO:
                request = drive_request(self._config, agv, self._next_waypoint(), order)
            else:
                request = task_request(self._config, agv, order, kind)
        record.arrived, record.waypoint = False, None
        self.supervisor.ask(record.task, request, now)

    def _conclude(self, task: Task, now: float) -> None:
        record, order = self.record, self.duty.order
        record.task = self.supervisor.offer = None
        done = task.progress is Progress.COMPLETE
        failure = "" if done else task.fault or (task.ended if task.stop is None else "")
        if task.kind is Kind.PARK:
            record.waypoint = self._parking.waypoint if done else None
            self._parking.ended(failure, now)
            return
        assert order
        if done and task.kind is Kind.GO:
            record.arrived, record.waypoint, self.duty.station = True, self._next_waypoint(), self.duty.next_stop
        elif done and task.kind is Kind.PICK:
            record.waypoint = self._config.place(order.pickup, pickup=True)[0]
        elif done:
            record.waypoint = self._config.place(order.dropoff, pickup=False)[0]
            self._end(Result.DONE)
        elif self.duty.withdrawn or (order.cancel and self.duty.load is None):
            self._end(Result.CANCELLED)
        elif failure:
            self._end(Result.FAILED, f"RMF task {task.id}: {failure}")
        elif task.stop is not Stop.UNWANTED:
            record.lost += 1

    def _end(self, result: Result, detail: str = "") -> None:
        self.duty.end(result, detail)
        self.record.requests, self.record.lost, self.record.arrived = 0, 0, False

    def _condition(self, now: float) -> tuple[AgvState, str]:
        state, trouble = self.supervisor.state, self.supervisor.watch.trouble
        if state is None or now - self.supervisor.seen > self._config.state_timeout:
            robot = self._config.robot(self.duty.agv)
            return AgvState.UNKNOWN, f"RMF reports no robot {robot!r} in fleet {self._config.fleet!r}"
        if state.mode in STOPPED_MODES:
            return AgvState.DOWN, f"the robot is {STOPPED_MODES[state.mode]}"
        if (task := self.record.task) and trouble:
            return AgvState.DOWN, f"task {task.id} {trouble}" + (f" ({task.fault})" if task.fault else "")
        return AgvState.AVAILABLE, "available"

    def _phase(self) -> Phase:
        order, task = self.duty.order, self.record.task
        if order and order.charge_to is not None:
            return Phase.CHARGING if self.record.arrived else Phase.TO_PICKUP
        if self.duty.load or (task and task.kind.loads and task.progress >= Progress.LOADING):
            return Phase.CARRYING
        return Phase.AT_PICKUP if self.record.arrived else Phase.TO_PICKUP
