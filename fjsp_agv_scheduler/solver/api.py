"""The way into every algorithm."""

import gc
import importlib
import logging
import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from numba.core import event

from ..model.base import InputError
from ..model.checker import check
from ..model.checker.bulk import is_plain
from ..model.plan import Plan
from ..model.shop import Shop
from ..model.situation import Situation
from .budget import Budget, Progress
from .dispatch import dispatch
from .encoding import Encoding
from .problem import Chromosome, Problem
from .translate import from_plan, to_plan

Search = Callable[[Problem, Budget, Chromosome | None, int, int], Chromosome]
"""Takes the problem, the budget, a warm start, the seed and the number of threads."""

ALGORITHMS = ("gaivns", "gaivns-paper", "ga", "iga", "lahc", "milp", "dispatch")
MAX_THREADS = 256
_SEARCHES = {
    "gaivns": ".gaivns.search:search",
    "gaivns-paper": ".baselines.gaivns_paper:search",
    "ga": ".baselines.ga:search",
    "iga": ".baselines.iga:search",
    "lahc": ".baselines.lahc:search",
}
_DEFAULT_SECONDS = {"gaivns": 5.0, "milp": 60.0}
_MILP_START_ITERATIONS = 300_000
_log = logging.getLogger(__name__)


class SolverError(RuntimeError):
    """An algorithm made a plan that fails the checker. That is a bug in this package."""


def solve(
    shop: Shop,
    situation: Situation | None = None,
    *,
    algorithm: str = "gaivns",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    warm_start: Plan | None = None,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Plan the shop's open work, from time zero or from `situation`. The plan has passed the checker.

    The search ends after `time_limit` seconds, after `iterations` evaluated candidates, or once `stop()` is true,
    whichever comes first. With no limit `gaivns` takes 5 s, `milp` 60 s, and the others their published number of
    generations. Compiling, which happens once, is not counted. `stop` may be called from any thread.
    Without a time limit, the same `seed`, `threads` and `iterations` give the same plan.
    """
    _check_arguments(algorithm, time_limit, iterations, threads)
    threads = threads or available_cores()
    if time_limit is None and (iterations is None or algorithm == "milp"):
        time_limit = _DEFAULT_SECONDS.get(algorithm)
    if algorithm == "milp":
        return _solve_milp(shop, situation, Budget(time_limit), seed, threads, stop)
    if time_limit is not None:  # threads that wait for a core would overrun it
        threads = min(threads, available_cores())
    warm_up(algorithm)
    budget = Budget(time_limit, iterations, stop, progress)
    return run_search(_search(algorithm), algorithm, shop, situation, budget, warm_start, seed, threads)


def run_search(
    search: Search,
    algorithm: str | None,
    shop: Shop,
    situation: Situation | None,
    budget: Budget,
    warm_start: Plan | None = None,
    seed: int = 0,
    threads: int = 1,
) -> Plan:
    """Encode, search, decode and check. Studies pass a `search` with parameters of their own."""
    with _no_collections():
        began = time.thread_time()
        situation = situation or Situation.at_start(shop)
        encoding = Encoding(shop, situation)
        budget.hold_back(_finishing_per_encoding(shop) * (time.thread_time() - began))
        start = from_plan(encoding, warm_start) if warm_start else None
    budget.to_clock = lambda makespan: shop.calendar.clock_time(encoding.origin + makespan, ending=True)
    best = search(encoding.problem, budget, start, seed, threads) if encoding.jobs else dispatch(encoding.problem)
    with _no_collections():
        return _checked(shop, to_plan(encoding, best, algorithm), situation)


def _finishing_per_encoding(shop: Shop) -> float:
    """Writing and checking the plan takes about this many times as long as encoding did."""
    checking = 4 if is_plain(shop) else 8
    return checking + 3 * any(agv.battery for agv in shop.agvs) + 14 * (not shop.calendar.always_open)


@contextmanager
def _no_collections() -> Iterator[None]:
    """Plans are many small objects with no cycles, and one walk over the compiler's objects outlasts a short limit."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def repair(shop: Shop, situation: Situation, plan: Plan | None) -> Plan:
    """A valid plan at once: `plan`'s order where it still applies, and the dispatch rule for what is new."""
    return run_search(_start_or_dispatch, plan.algorithm if plan else "dispatch", shop, situation, Budget(), plan)


def warm_up(algorithm: str = "gaivns") -> None:
    """Compile the algorithm's kernels, or load them from the cache."""
    _check_arguments(algorithm)
    _run_once("gaivns" if algorithm == "milp" else algorithm)


@cache
def _run_once(algorithm: str) -> None:
    jobs = [{"name": name, "steps": [{"M1": 20, "M2": 30}, {"M1": 10, "M2": 40}]} for name in ("J1", "J2", "J3")]
    travel = {"stations": ["LU", "M1", "M2"], "empty": [[0, 1, 2], [1, 0, 1], [2, 1, 0]]}
    shop = Shop.model_validate({"machines": ["M1", "M2"], "agvs": ["AGV1", "AGV2"], "travel": travel, "jobs": jobs})
    with event.install_listener("numba:compile", _CompileNotice()):
        situation, search = Situation.at_start(shop), _search(algorithm)
        repair(shop, situation, run_search(search, algorithm, shop, situation, Budget(iterations=2000)))


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_THREADS)


class _CompileNotice(event.Listener):
    told = False

    def on_start(self, _: event.Event) -> None:
        if not self.told:
            _log.warning("Compiling the solver. This takes about a minute, and the result is kept for later runs.")
        self.told = True

    def on_end(self, _: event.Event) -> None:
        pass


def _check_arguments(
    algorithm: str, time_limit: float | None = None, iterations: int | None = None, threads: int | None = None
) -> None:
    if algorithm not in ALGORITHMS:
        raise InputError(f"unknown algorithm {algorithm!r}; choose from {', '.join(ALGORITHMS)}")
    if time_limit is not None and not 0 <= time_limit < math.inf:
        raise InputError(f"the time limit must be a finite number of seconds, 0 or more, not {time_limit}")
    if iterations is not None and iterations < 0:
        raise InputError(f"the number of iterations must be 0 or more, not {iterations}")
    if threads is not None and not 1 <= threads <= MAX_THREADS:
        raise InputError(f"the number of threads must be from 1 to {MAX_THREADS}, not {threads}")


def _search(algorithm: str) -> Search:
    if algorithm == "dispatch":
        return lambda problem, *_: dispatch(problem)
    module, name = _SEARCHES[algorithm].split(":")
    search: Search = getattr(importlib.import_module(module, __package__), name)
    return search


def _start_or_dispatch(problem: Problem, _: Budget, start: Chromosome | None, seed: int, threads: int) -> Chromosome:
    return start or dispatch(problem)


def _solve_milp(
    shop: Shop, situation: Situation | None, budget: Budget, seed: int, threads: int, stop: Callable[[], bool] | None
) -> Plan:
    from .milp import refuse_unsupported, solve_milp

    if situation is not None and situation != Situation.at_start(shop):
        raise InputError("milp plans only from time zero; every other algorithm starts from any situation")
    refuse_unsupported(shop)
    seconds = budget.seconds or 0.0
    warm_up()
    budget = Budget(seconds / 4, _MILP_START_ITERATIONS, stop)
    start = run_search(_search("gaivns"), "milp", shop, None, budget, None, seed, threads)
    left = max(0.0, seconds - budget.elapsed)
    return _checked(shop, solve_milp(shop, time_limit=left, seed=seed, threads=threads, start=start, stop=stop), None)


def _checked(shop: Shop, plan: Plan, situation: Situation | None) -> Plan:
    if violations := check(shop, plan, situation):
        raise SolverError(f"{plan.algorithm} made a plan that breaks a rule: {violations[0].message}")
    return plan
