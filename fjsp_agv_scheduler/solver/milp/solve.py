"""Solves or exports the model."""

import math
import shutil
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import numpy as np

from ...model.base import InputError
from ...model.plan import Plan
from ...model.shop import Shop
from .decisions import Decisions, earliest_plan, list_tasks
from .formulation import Formulation
from .limits import refuse_unsupported

_GAP = 1e-5
"""A plan this close to the bound, as a fraction, is optimal: HiGHS itself works to 1e-6."""


def solve_milp(
    shop: Shop,
    *,
    start: Plan,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    stop: Callable[[], bool] | None = None,
) -> Plan:
    """The shortest plan found, never worse than `start`, with its status and a proven bound.

    With no time limit it runs until it has a proof, or until `stop` returns true.
    """
    refuse_unsupported(shop)
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    best, bound = start, 0.0
    if start.makespan > 0:
        # The solver's tolerances are absolute, so every shop is scaled to a makespan of a few hundred.
        model = Formulation(shop, start.makespan, unit=2.0 ** math.floor(math.log2(start.makespan / 256)))
        binaries = model.binaries(Decisions.of_plan(shop, model.tasks, start))
        model.highs.setSolution(len(binaries), np.array(list(binaries), np.int32), np.array(list(binaries.values())))
        _run(model.highs, max(deadline - time.monotonic(), 0.0), seed, threads, stop)
        solution = model.highs.getSolution()
        if solution.value_valid:
            found = earliest_plan(shop, model.decisions(solution.col_value))
            best = found if found and found.makespan < start.makespan else start
            bound = max(0.0, model.highs.getInfo().mip_dual_bound * model.unit)
    proven = bound >= best.makespan * (1 - _GAP)
    return best.model_copy(
        update={
            "algorithm": "milp",
            "status": "optimal" if proven else "feasible",
            "bound": best.makespan if proven else round(bound, 6),
        }
    )


def _run(highs: Any, seconds: float, seed: int, threads: int | None, stop: Callable[[], bool] | None) -> None:
    options = {"time_limit": seconds, "random_seed": seed % 2**31, "threads": threads or 0, "mip_rel_gap": 0.0}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    enough = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(enough.is_set()))

    def search() -> None:
        try:
            highs.run()
        finally:
            highs.resetGlobalScheduler(True)  # or its pool of threads would stay, and fix the size of the next

    # HiGHS swallows what its callbacks raise, so Ctrl-C and `stop` are seen to on this thread, and it gets another.
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(search)
        try:
            while not running.done() and not (stop and stop()):
                wait([running], timeout=0.02)
        finally:
            enough.set()
    running.result()


def export_model(shop: Shop, path: str | Path) -> None:
    """Writes the model, in the shop's own unit of time, as MPS or LP according to the file's ending."""
    refuse_unsupported(shop)
    suffix = Path(path).suffix.lower()
    if suffix not in (".mps", ".lp"):
        raise InputError(f"{path}: the name of a model file must end in .mps or .lp")
    model = Formulation(shop, _serial_makespan(shop))
    # HiGHS gives no cause when it cannot write, so Python puts the file in place.
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder, f"model{suffix}")
        model.highs.writeModel(str(written))
        try:
            shutil.copyfile(written, path)
        except OSError as error:
            raise InputError(f"{path}: cannot write the model: {error.strerror}") from error


def _serial_makespan(shop: Shop) -> float:
    """A time by which one AGV has surely finished, doing one thing after another."""
    pairs = [(a, b) for a in shop.station_names for b in shop.station_names]
    trip = max(shop.times.empty(*pair) for pair in pairs) + max(shop.times.trip(*pair) for pair in pairs)
    release = max((job.release for job in shop.jobs), default=0.0)
    return release + sum(trip + min(task.times.values()) for task in list_tasks(shop))
