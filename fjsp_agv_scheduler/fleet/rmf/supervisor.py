"""Sees one robot's task through: offers the request, cancels the task, and judges when it is provably over.

RMF runs a repeated request again and forgets everything at a restart. So every request has a new id, and a task that
moves a part counts as over only with proof of how far it came.
"""

import math
from dataclasses import dataclass

from .config import RmfConfig
from .messages import Response, RobotState, cancel_request
from .task import Progress, Stop, Task

MAX_CANCELS = 3
STANDING_METRES = 1.0
_NEVER_BEGAN = "it did not begin in time"
_LOST = "has vanished, and nothing tells how it ended; find the part and correct the transport"


@dataclass
class Watch:
    """What this process has seen of the task, and when."""

    asked: float
    heard: float
    answered: bool = False
    last_state: float | None = None
    cancel_sent: float | None = None
    dropped: bool = False
    """Since its latest state, RMF has restarted, or has confirmed that it is cancelled before it began."""
    blind: bool = False
    """It may have come further than we know."""
    trouble: str = ""


class Supervisor:
    def __init__(self, config: RmfConfig, now: float) -> None:
        self._config = config
        self.offer: tuple[str, str] | None = None
        """The id and text of the request that awaits an answer."""
        self._offered = now
        self.state: RobotState | None = None
        self.seen = -math.inf
        self.watch = Watch(now, now, answered=True, blind=True)

    def ask(self, task: Task, request: str, now: float) -> None:
        """Begins to watch a new task."""
        self.watch = Watch(now, now)
        self.offer, self._offered = (task.id, request), now

    def on_robot_state(self, task: Task | None, state: RobotState, now: float, *, at_dropoff: bool) -> None:
        """`at_dropoff`: it was last seen where a whole delivery would leave it, so standing there proves nothing."""
        watch, patience = self.watch, self._config.answer_timeout
        if now - self.seen > patience:  # After a gap, news of the task may still be on its way.
            watch.heard, watch.cancel_sent = now, watch.cancel_sent and now
            stood = self.state is not None and math.dist(self.state.position, state.position) <= STANDING_METRES
            watch.blind = watch.blind or at_dropoff or not stood
        self.state, self.seen = state, now
        if task and state.task_id == task.id:
            self._hear(now)
            watch.blind = watch.blind or watch.last_state is None or now - watch.last_state > patience
        elif state.task_id and watch.answered and not watch.dropped:
            watch.heard = now  # Ours is queued behind that one.

    def on_task_state(self, now: float) -> None:
        self._hear(now)
        self.watch.last_state, self.watch.blind, self.watch.dropped = now, False, False

    def on_response(self, task: Task, request_id: str, response: Response, now: float) -> bool:
        """Takes in the answer to the request or to a cancel, and returns whether RMF has refused the task."""
        if request_id != task.id:
            self.offer = None
            self.watch.dropped = self.watch.dropped or (response.success and task.progress is Progress.QUEUED)
            if not response.success:
                self.watch.heard = now
            return False
        if response.success:
            self._hear(now)
        return not self.watch.answered

    def on_rmf_restart(self) -> None:
        if self.watch.trouble != _LOST:
            self.watch.dropped = True

    def supervise(self, task: Task, now: float, *, unwanted: bool, settled: bool) -> bool:
        """Cancels the task where need be, and returns whether it is over. `settled`: an operator has found the part."""
        watch, patience = self.watch, self._config.answer_timeout
        if now - self._offered > patience:
            self.offer = None
        # Silence counts only up to the latest fleet state: while RMF is away it proves nothing.
        silent = self.seen - watch.heard > patience
        left = self.state is not None and self.state.task_id != task.id and self.seen > watch.heard
        if task.progress is Progress.COMPLETE or (task.ended and left and not task.handing_over):
            return True
        if watch.cancel_sent is not None and self.seen - watch.cancel_sent <= patience:
            return False
        if silent and watch.cancel_sent is not None:  # RMF is there, and neither runs the task nor speaks of it.
            if task.kind.only_drives or settled or (watch.dropped and not watch.blind and not task.handing_over):
                return True
            watch.trouble = _LOST
        elif stop := self._reason_to_stop(task, unwanted, silent, now):
            self._cancel(task, stop, now)
        else:
            watch.trouble, watch.cancel_sent = "", None
        return False

    def _hear(self, now: float) -> None:
        if not self.watch.answered:
            self.offer = None
        self.watch.heard, self.watch.answered = now, True
        if self.watch.trouble == _LOST:
            self.watch.trouble = ""

    def _reason_to_stop(self, task: Task, unwanted: bool, silent: bool, now: float) -> Stop | None:
        if task.progress is Progress.QUEUED and now - self.watch.asked > self._config.start_timeout:
            task.fault = task.fault or ("" if self.watch.blind or silent else _NEVER_BEGAN)
        elif task.fault == _NEVER_BEGAN and task.progress >= Progress.LOADING:
            task.fault = ""
        if task.fault:
            return Stop.FAULTY
        if unwanted:
            return Stop.UNWANTED
        return Stop.SILENT if silent else None

    def _cancel(self, task: Task, stop: Stop, now: float) -> None:
        if self.watch.cancel_sent is not None:
            self.watch.trouble = "cannot be cancelled and may still run; end it in RMF"
        if self.offer or (task.cancels >= MAX_CANCELS and self.watch.cancel_sent is not None):
            return  # A cancel must not overtake its request.
        task.stop, task.cancels = stop, task.cancels + 1
        self.watch.cancel_sent = now
        self.offer, self._offered = (task.cancel_id, cancel_request(task.id)), now
