"""Keeps a solver process running, and answers every request even when that process dies or hangs."""

import logging
import math
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import Pipe

from ..control.events import Optimise, Optimised, OptimiseFailed
from ..model.signals import Health, Level
from . import solver_process
from .processes import child_environment, die_with_parent
from .solver_process import COMPILING, READY, STOP, Remark, SolverSettings

Answer = Optimised | OptimiseFailed
_COMPILE_SECONDS = 900.0
_WARN_SECONDS = 60.0
_LONGEST_PAUSE_SECONDS = 60.0
_GONE = "gone"
_log = logging.getLogger(__name__)


class SolverWorker:
    """One thread calls every method, and none of them waits for the process."""

    def __init__(
        self,
        settings: SolverSettings,
        *,
        timeout: float = 30.0,
        wake: Callable[[], None] = lambda: None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """`timeout` is how far past its time limit a search may run before it counts as hung."""
        self.ready = False
        self.compiled_in_mid_run = False
        """A request needed the engine for cells, so its kernels are now in the cache."""
        self.failures = 0
        """Processes lost since the last good answer."""
        self._settings, self._timeout, self._wake, self._clock = settings, timeout, wake, clock
        self._child: _Child | None = None
        self._deadline = -math.inf
        """When the process counts as hung, or without one, when the next is started."""
        self._running: Optimise | None = None
        self._next: Optimise | None = None
        self._trouble, self._trouble_at = "", -math.inf

    @property
    def pid(self) -> int | None:
        return self._child.process.pid if self._child else None

    def submit(self, request: Optimise) -> None:
        """Solve this next. An earlier request is stopped, and gets no answer."""
        if self._child and self._running and not self._next:
            self._child.send(STOP)
        self._next = request
        self._begin_next()

    def poll(self) -> list[Answer]:
        """The answers since the last call. This also starts the process, and replaces it."""
        answers: list[Answer] = []
        while self._child and self._child.inbox:
            answers += self._take(self._child.inbox.popleft())
        if self._clock() >= self._deadline:
            answers += self._lose("hung and was killed") if self._child else self._start()
        self._begin_next()
        return answers

    def health(self) -> Health:
        if not self.ready and self.failures:
            return Health("solver", Level.ERROR, f"{self._trouble}; starting another, and repairing plans meanwhile")
        if not self.ready:
            return Health("solver", Level.OK, "compiling")
        if self._clock() - self._trouble_at < _WARN_SECONDS:
            return Health("solver", Level.WARN, f"working again after this: {self._trouble}")
        return Health("solver", Level.OK, f"{self._settings.algorithm} is ready")

    def close(self) -> None:
        if self._child:
            self._child.kill()
        self._child, self.ready, self._deadline = None, False, math.inf

    def _start(self) -> list[Answer]:
        try:
            self._child = _Child(self._wake)
        except OSError as error:
            return self._lose(f"could not be started ({error.strerror})")
        self._child.send(self._settings)
        self._deadline = self._clock() + _COMPILE_SECONDS
        return []

    def _begin_next(self) -> None:
        if self._child and self.ready and self._next and not self._running:
            self._running, self._next = self._next, None
            self._child.send(self._running)
            self._deadline = self._search_deadline()

    def _search_deadline(self) -> float:
        return self._clock() + self._running.seconds + self._timeout if self._running else math.inf

    def _take(self, message: object) -> list[Answer]:
        if isinstance(message, Remark):
            _log.log(message.level, "%s", message.text)
        elif message == COMPILING:
            self.ready, self._deadline = False, self._clock() + _COMPILE_SECONDS
        elif message == READY:
            self.ready, self._deadline = True, self._search_deadline()
            self.compiled_in_mid_run |= self._running is not None
        elif isinstance(message, Answer):
            self._running, self._deadline, self.failures = None, math.inf, 0
            if isinstance(message, OptimiseFailed):
                self._trouble, self._trouble_at = message.reason, self._clock()
            return [] if self._next else [message]
        else:
            return self._lose("died")
        return []

    def _lose(self, how: str) -> list[Answer]:
        status = f" (exit status {self._child.kill()})" if self._child else ""
        self._trouble, self._trouble_at = f"the solver process {how}{status}", self._clock()
        _log.error("Replacing the solver: %s.", self._trouble)
        unanswered = self._next or self._running
        self._child, self.ready, self._running, self._next = None, False, None, None
        self._deadline = self._clock() + min(2.0 ** min(self.failures, 10) - 1, _LONGEST_PAUSE_SECONDS)
        self.failures += 1
        return [OptimiseFailed(unanswered.request, self._trouble)] if unanswered else []


class _Child:
    """A solver process, with threads that read and write, so that a frozen one blocks only them."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self.inbox: deque[object] = deque()
        self._connection, theirs = Pipe()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-c", f"from {solver_process.__name__} import main; main()", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                env=child_environment(),
                preexec_fn=die_with_parent(signal.SIGKILL),
            )
        self._writer = ThreadPoolExecutor(1)
        self._reader = threading.Thread(target=self._read, args=(wake,), daemon=True)
        self._reader.start()

    def send(self, message: object) -> None:
        self._writer.submit(self._connection.send_bytes, pickle.dumps(message))

    def kill(self) -> int:
        self.process.kill()
        status = self.process.wait()
        self._writer.shutdown(cancel_futures=True)
        self._reader.join()
        self._connection.close()
        return status

    def _read(self, wake: Callable[[], None]) -> None:
        with suppress(EOFError, OSError):
            while True:
                self.inbox.append(self._connection.recv())
                wake()
        self.inbox.append(_GONE)
        wake()
