"""The way into every algorithm."""

import gc
import logging
import math
import os
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cache

from numba.core import event

from ..model.base import InputError
from ..model.checker import check
from ..model.features import Feature, features_of, require_support
from ..model.plan import Plan
from ..model.shop import Shop
from ..model.situation import Situation
from .algorithms import ALGORITHMS, Search, algorithm_named, require_plannable
from .budget import Budget, Progress
from .cell.roomy import is_roomy
from .engines import DECODED, Engine, engine_for, steps_of
from .milp import solve_milp

MAX_THREADS = 256
_MILP_START_ITERATIONS, _MILP_START_SHARE = 300_000, 0.25
"""The search for the MILP's first plan ends after this many iterations, or this share of the time limit."""
_FINISHING = 4
"""Writing and checking a plan takes about this many times as long as encoding its shop did."""
_FINISHING_ROW_BY_ROW = 4
"""That much more where the shop has a feature other than due dates, as the checker then takes no short cut."""
_FINISHING_WITH = {Feature.BATTERIES: 3, Feature.CALENDAR: 14}
"""And more again for writing the charges, and for mapping each time to the clock."""
_WARM_UP_ITERATIONS = 2000
"""Enough for the search to call each of its kernels."""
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
    _check_limits(time_limit, iterations, threads)
    require_plannable(algorithm, shop, situation)
    threads = threads or available_cores()
    if time_limit is None and (iterations is None or algorithm == "milp"):
        time_limit = ALGORITHMS[algorithm].default_seconds
    if algorithm == "milp":
        return _solve_milp(shop, Budget(time_limit), seed, threads, stop)
    if time_limit is not None:  # threads that wait for a core would overrun it
        threads = min(threads, available_cores())
    features = features_of(shop, situation)
    _warm_up_for(algorithm, features, shop)
    budget = Budget(time_limit, iterations, stop, progress)
    search = ALGORITHMS[algorithm].search(engine_for(features))
    return _plan(search, algorithm, shop, situation, budget, warm_start, seed, threads)


def run_search(
    search: Search,
    algorithm: str,
    shop: Shop,
    situation: Situation | None,
    budget: Budget,
    warm_start: Plan | None = None,
    seed: int = 0,
    threads: int = 1,
) -> Plan:
    """`solve` for a variant of `algorithm`, such as one with the parameters that a study tries. Not for cells."""
    require_plannable(algorithm, shop, situation)
    require_support(f"a variant of {algorithm}", DECODED, shop, situation)
    return _plan(search, algorithm, shop, situation, budget, warm_start, seed, threads)


def _plan(
    search: Search | None,
    algorithm: str | None,
    shop: Shop,
    situation: Situation | None,
    budget: Budget,
    warm_start: Plan | None = None,
    seed: int = 0,
    threads: int = 1,
) -> Plan:
    """Encode, search, decode and check. With no search, the warm start or else the dispatch rule's plan is it."""
    steps = steps_of(engine_for(features_of(shop, situation)))
    with _no_collections():
        began = time.thread_time()
        situation = situation or Situation.at_start(shop)
        encoding = steps.encode(shop, situation)
        budget.hold_back(_finishing_per_encoding(shop) * (time.thread_time() - began))
        start = steps.from_plan(encoding, warm_start) if warm_start and encoding.jobs else None
    budget.to_clock = lambda makespan: shop.calendar.clock_time(encoding.origin + makespan, ending=True)
    arrays = steps.arrays(encoding)
    best = search(arrays, budget, start, seed, threads) if search and encoding.jobs else start or steps.dispatch(arrays)
    with _no_collections():
        return _checked(shop, steps.to_plan(encoding, best, algorithm), situation)


def _finishing_per_encoding(shop: Shop) -> float:
    features = features_of(shop)
    extra = sum(_FINISHING_WITH.get(feature, 0) for feature in features)
    return _FINISHING + _FINISHING_ROW_BY_ROW * bool(features - {Feature.DUE_DATES}) + extra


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
    require_plannable("dispatch", shop, situation)
    return _plan(None, plan.algorithm if plan else "dispatch", shop, situation, Budget(), plan)


def warm_up(algorithm: str = "gaivns", shop: Shop | None = None, later: Collection[Feature] = ()) -> None:
    """Compile the kernels that the algorithm and `repair` need for this shop, or load them from the cache.

    `later` are features that the shop may gain in mid-run. With no shop, it is one without a cell's features.
    """
    supports, features = algorithm_named(algorithm).supports, features_of(shop) if shop else frozenset()
    for needed in (features, features.union(later)):
        _warm_up_for("gaivns" if algorithm == "milp" else algorithm, needed & supports, shop)


def _warm_up_for(algorithm: str, features: Collection[Feature], shop: Shop | None) -> None:
    _run_once(algorithm, engine_for(features))
    if algorithm == "gaivns" and (shop is None or is_roomy(shop)):  # its search for cells begins in the plain engine
        _run_once(algorithm, Engine.PLAIN)


@cache
def _run_once(algorithm: str, engine: Engine) -> None:
    jobs = [{"name": name, "steps": [{"M1": 20, "M2": 30}, {"M1": 10, "M2": 40}]} for name in ("J1", "J2", "J3")]
    travel = {"stations": ["LU", "M1", "M2"], "empty": [[0, 1, 2], [1, 0, 1], [2, 1, 0]]}
    stations = {"M1": {"places": 1}} if engine is Engine.CELL else {}
    shop = Shop.model_validate(
        {"machines": ["M1", "M2"], "agvs": ["AGV1", "AGV2"], "travel": travel, "jobs": jobs, "stations": stations}
    )
    with event.install_listener("numba:compile", _CompileNotice()):
        situation, search = Situation.at_start(shop), ALGORITHMS[algorithm].search(engine)
        repair(shop, situation, _plan(search, algorithm, shop, situation, Budget(iterations=_WARM_UP_ITERATIONS)))


def available_cores() -> int:
    """How many cores this process may run on."""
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


def _check_limits(time_limit: float | None, iterations: int | None, threads: int | None) -> None:
    if time_limit is not None and not 0 <= time_limit < math.inf:
        raise InputError(f"the time limit must be a finite number of seconds, 0 or more, not {time_limit}")
    if iterations is not None and iterations < 0:
        raise InputError(f"the number of iterations must be 0 or more, not {iterations}")
    if threads is not None and not 1 <= threads <= MAX_THREADS:
        raise InputError(f"the number of threads must be from 1 to {MAX_THREADS}, not {threads}")


def _solve_milp(shop: Shop, budget: Budget, seed: int, threads: int, stop: Callable[[], bool] | None) -> Plan:
    seconds = budget.seconds or 0.0
    warm_up()
    budget = Budget(_MILP_START_SHARE * seconds, _MILP_START_ITERATIONS, stop)
    start = _plan(ALGORITHMS["milp"].search(), "milp", shop, None, budget, None, seed, threads)
    left = max(0.0, seconds - budget.elapsed)
    return _checked(shop, solve_milp(shop, time_limit=left, seed=seed, threads=threads, start=start, stop=stop), None)


def _checked(shop: Shop, plan: Plan, situation: Situation | None) -> Plan:
    if violations := check(shop, plan, situation):
        raise SolverError(f"{plan.algorithm} made a plan that breaks a rule: {violations[0].message}")
    return plan
