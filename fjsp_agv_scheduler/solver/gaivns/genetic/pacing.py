"""A kernel cannot be interrupted, so a thread runs it in chunks, and looks at the budget between them."""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...budget import Budget

CHUNK = 4000
"""The iterations of a chunk where there is no time limit. It is a fixed number, so that runs repeat."""
_CHUNK_SECONDS = 0.005
"""The length of a chunk under a time limit. With shorter ones, the threads would queue for the interpreter."""
_FIRST_CHUNK, _GROWTH = 2, 2
"""One chunk may be far cheaper than the next, so chunks begin at these few iterations and at most double."""
_NEARLY_DONE = 0.9
"""If what was to be the last chunk gets this far through the allowance, the rest is not worth another call."""
_MOST_ITERATIONS = 1e12
"""Stands in for an allowance with no limit."""
_CLOCK_TICK = 1e-9
"""Seconds. Added to a measured time that is a divisor."""
_REPORT_SECONDS = 0.2
"""Between two reports of progress."""


class Allowance(NamedTuple):
    """What one local search may use. It ends when either is used up."""

    seconds: float = math.inf
    iterations: float = math.inf


class Pacer:
    """Paces one thread, and counts its iterations."""

    def __init__(self, budget: Budget, report: Callable[[], None] = lambda: None) -> None:
        self.budget, self.spent = budget, 0
        self._report, self._reported = report, time.monotonic()
        self._rate = _FIRST_CHUNK / _CHUNK_SECONDS
        self._chunk: float = CHUNK if budget.seconds is None else _FIRST_CHUNK

    def cool(
        self, run: Callable[[float, float, int], int], hot: float, cold: float, allowance: Allowance
    ) -> Iterator[None]:
        """Cool geometrically from `hot` to `cold` over the allowance, and yield after each chunk.

        `run` takes a chunk's first and last temperature and its iterations, and returns the iterations that it spent.
        """
        began, spent, done, until = time.monotonic(), 0, 0.0, 0.0
        while done < (_NEARLY_DONE if until == 1 else 1) and not self.budget.interrupted:
            whole = min(allowance.iterations, allowance.seconds * self._rate, _MOST_ITERATIONS)
            until = min(1.0, done + self._chunk / whole)
            first, last = (hot * (cold / hot) ** fraction for fraction in (done, until))
            spent += self._run_chunk(run, first, last, int((until - done) * whole) + 1)
            seconds = time.monotonic() - began
            done = max(seconds / allowance.seconds, spent / allowance.iterations)
            self._rate = spent / (seconds + _CLOCK_TICK)
            yield

    def count(self, iterations: int) -> None:
        """Count a finished chunk, and now and then report progress."""
        self.spent += iterations
        if time.monotonic() - self._reported > _REPORT_SECONDS:
            self._reported = time.monotonic()
            self._report()

    def _run_chunk(self, run: Callable[[float, float, int], int], hot: float, cold: float, iterations: int) -> int:
        began = time.monotonic()
        spent = run(hot, cold, iterations)
        if self.budget.seconds is not None:
            self._chunk = min(_GROWTH * self._chunk, spent * _CHUNK_SECONDS / (time.monotonic() - began + _CLOCK_TICK))
        self.count(spent)
        return spent
