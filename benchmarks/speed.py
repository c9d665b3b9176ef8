"""The solver's timekeeping, use of threads, memory, start-up and warm replanning.

python -m benchmarks.speed [limits] [threads] [large] [start] [warm]
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import fmean

from fjsp_agv_scheduler import Plan, Shop, Situation, solve
from fjsp_agv_scheduler.model.situation import AgvSituation, MachineSituation, PartSituation
from fjsp_agv_scheduler.solver.api import repair, warm_up

from .constraints import CONSTRAINTS, constrained
from .shops import generate_shop
from .table import print_header, print_row

SIZES = [(20, 4, 2), (240, 15, 4), (1000, 40, 15), (5000, 100, 50)]
LIMITS = (0.05, 0.25, 1.0)


def limits() -> None:
    print_header("Operations", "Constraint", *(f"Longest of three at a limit of {limit:g} s" for limit in LIMITS))
    for size in SIZES:
        _print_times(size[0], "", generate_shop(*size))
    for name, constraint in CONSTRAINTS.items():
        _print_times(SIZES[-1][0], name, constrained(constraint, 0, SIZES[-1]))


def _print_times(operations: int, constraint: str, shop: Shop) -> None:
    longest = (max(_seconds(solve, shop, time_limit=limit, seed=seed) for seed in range(3)) for limit in LIMITS)
    print_row(operations, constraint, *(f"{seconds:.3f}" for seconds in longest))


def threads() -> None:
    """Two separate searches at once share nothing, so they show what the machine itself allows."""
    print_header("Operations", "Million iterations a second, 1 thread", "2 threads", "Ratio", "2 processes", "Ratio")
    with ProcessPoolExecutor(2, get_context("spawn"), warm_up) as pool:
        for size in SIZES:
            rounds = [
                (_rate(size, 1, seed), _rate(size, 2, seed), sum(pool.map(_rate, [size] * 2, [1, 1], [seed] * 2)))
                for seed in range(15)
            ]
            one, two, apart = map(fmean, zip(*rounds, strict=True))
            print_row(size[0], one, two, two / one, apart, apart / one)


def _rate(size: tuple[int, int, int], threads: int, seed: int) -> float:
    reports = []
    solve(generate_shop(*size), time_limit=2, seed=seed, threads=threads, progress=reports.append)
    return reports[-1].iterations / reports[-1].seconds / 1e6


def large() -> None:
    """In a process of its own, so that the peak memory is this run's."""
    program = """if True:
        from benchmarks.shops import generate_shop
        from benchmarks.table import print_row
        from fjsp_agv_scheduler import solve
        shop, reports = generate_shop(5000, 100, 50, seed=100), []
        plan = solve(shop, time_limit=5, progress=reports.append)
        peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
        dispatched = solve(shop, algorithm="dispatch").makespan
        print_row(reports[0].seconds, reports[0].makespan, plan.makespan, dispatched, peak // 1024)
    """
    print_header("First plan, s", "Its makespan", "After 5 s", "Dispatch rule", "Peak memory, MB")
    subprocess.run([sys.executable, "-c", program], check=True)


def start() -> None:
    command = [sys.executable, "-m", "fjsp_agv_scheduler", "solve", "example:case", "--iterations", "1"]
    with tempfile.TemporaryDirectory() as cache:
        options = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "check": True, "capture_output": True}
        print_header("First run, which compiles, s", "Later runs, s")
        first, *later = (_seconds(subprocess.run, command, **options) for _ in range(4))
        print_row(first, fmean(later))


def warm() -> None:
    print_header("Shop", "Open operations", "Repaired", "Warm, 0.25 s", "Cold, 10 s", "Gap %")
    for seed, travel in enumerate((0.2, 0.5, 1.0), 100):
        shop = generate_shop(260, 15, 4, travel=travel, seed=seed)
        plan = solve(shop, time_limit=5)
        situation = after_fault(shop, plan, 0.06 * plan.makespan, "M1", 0.25 * plan.makespan)
        repaired, cold = repair(shop, situation, plan), solve(shop, situation, time_limit=10).makespan
        quick = fmean(solve(shop, situation, time_limit=0.25, warm_start=plan, seed=seed).makespan for seed in range(3))
        print_row(shop.name, len(repaired.operations), repaired.makespan, quick, cold, 100 * (quick / cold - 1))


def after_fault(shop: Shop, plan: Plan, now: float, machine: str, duration: float) -> Situation:
    """All that has started runs to its end, and then the machine is out for this long."""
    situation = Situation.at_start(shop)
    machines, agvs, parts = dict(situation.machines), dict(situation.agvs), dict(situation.parts)
    for row in sorted((row for row in plan.operations + plan.transports if row.start < now), key=lambda row: row.start):
        if hasattr(row, "machine"):
            machines[row.machine] = MachineSituation(free=row.end)
            parts[row.job] = PartSituation(station=row.machine, step=row.step + 1, ready=row.end)
        else:
            agvs[row.agv] = AgvSituation(station=row.dropoff, free=row.end)
            parts[row.job] = PartSituation(station=row.dropoff, step=row.step, ready=row.end)
    machines[machine] = MachineSituation(free=max(now, machines[machine].free) + duration)
    return Situation(now=now, machines=machines, agvs=agvs, parts=parts)


def _seconds(function, *arguments, **options) -> float:
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


if __name__ == "__main__":
    measurements = {function.__name__: function for function in (limits, threads, large, start, warm)}
    if not set(sys.argv[1:]) <= set(measurements):
        raise SystemExit(__doc__)
    warm_up()
    for name in sys.argv[1:] or measurements:
        measurements[name]()
