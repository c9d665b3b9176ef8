"""The simulated plant's office: it passes orders, and what people on the floor say, to the scheduler's services."""

import logging
import time
from collections import deque
from typing import Any

from rclpy.node import Node

from .. import msg, srv
from ..control.events import Work
from ..ros import convert, requests, topics
from ..runtime.clock import Timebase
from ..sim.world import JobAdded, JobCancelled, ManualWork, PartRemoved, Verdict

_FromTheFloor = Verdict | ManualWork | PartRemoved
Paperwork = JobAdded | JobCancelled | _FromTheFloor
_ANSWER_SECONDS = 5.0
_RETRY_SECONDS = 0.2
_FLOOR_ATTEMPTS = 50
"""A word from the floor is refused until the scheduler has heard of the abort or delivery, which goes another way."""
_log = logging.getLogger(__name__)


class Office:
    """One request at a time, in order, each sent again until it is answered, as across a scheduler's restart."""

    def __init__(self, node: Node, timebase: Timebase) -> None:
        self._timebase = timebase
        self._submit = node.create_client(srv.SubmitJob, topics.SUBMIT_JOB)
        self._cancel = node.create_client(srv.CancelJob, topics.CANCEL_JOB)
        self._correct = node.create_client(srv.Correct, topics.CORRECT)
        self._report_work = node.create_client(srv.ReportWork, topics.REPORT_WORK)
        self._tray: deque[Paperwork] = deque()
        self._call: Any = None
        self._send_at, self._refusals = 0.0, 0
        self.refused: list[str] = []
        """Orders that the scheduler will never make."""

    @property
    def idle(self) -> bool:
        return not self._tray

    def add(self, paperwork: Paperwork) -> None:
        self._tray.append(paperwork)

    def work(self) -> None:
        if self._call and self._call.done():
            answer, self._call = self._call.result().answer, None
            self._file(answer)
        if self._tray and time.monotonic() >= self._send_at:
            client, request = self._request(self._tray[0])
            if client.service_is_ready():
                self._call, self._send_at = client.call_async(request), time.monotonic() + _ANSWER_SECONDS

    def _file(self, answer: msg.Answer) -> None:
        refused = answer.code == msg.Answer.CODE_REFUSED
        self._refusals += refused
        too_early = refused and isinstance(self._tray[0], _FromTheFloor) and self._refusals < _FLOOR_ATTEMPTS
        if too_early or answer.code == msg.Answer.CODE_TRY_LATER:
            self._send_at = time.monotonic() + _RETRY_SECONDS
            return
        paperwork, self._send_at, self._refusals = self._tray.popleft(), 0.0, 0
        if refused:
            _log.warning("The scheduler refused a request: %s", answer.reason)
            if isinstance(paperwork, JobAdded):
                self.refused.append(paperwork.job.name)

    def _request(self, paperwork: Paperwork) -> tuple[Any, Any]:
        if isinstance(paperwork, JobAdded):
            return self._submit, requests.submit_job(paperwork.job, self._timebase)
        if isinstance(paperwork, JobCancelled):
            return self._cancel, srv.CancelJob.Request(name=paperwork.job)
        if isinstance(paperwork, ManualWork):
            work = convert.code(srv.ReportWork.Request, "WORK", Work(paperwork.work))
            return self._report_work, srv.ReportWork.Request(machine=paperwork.machine, work=work, job=paperwork.job)
        if isinstance(paperwork, PartRemoved):
            return self._correct, srv.Correct.Request(action=srv.Correct.Request.ACTION_REMOVE_PART, job=paperwork.job)
        action = srv.Correct.Request.ACTION_REDO_STEP if paperwork.redo else srv.Correct.Request.ACTION_SCRAP_JOB
        return self._correct, srv.Correct.Request(action=action, job=paperwork.job)
