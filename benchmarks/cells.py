"""Plans for cells, beside the best known values, the dispatch rule and CP-SAT. Every plan passes the checker.

python -m benchmarks.cells known [--seconds 2] [--seeds 3]
python -m benchmarks.cells generated [--seconds 5] [--seeds 2] [--cpsat 50] [--places 1 2] [--wait-loaded yes no]
python -m benchmarks.cells unlike [--seconds 5] [--seeds 2]
python -m benchmarks.cells repair [--seeds 2]
"""

import argparse
import csv
import time
from itertools import product
from statistics import fmean, median

from fjsp_agv_scheduler import Shop, Situation, load_shop, solve
from fjsp_agv_scheduler.solver.api import repair

from .instances import reference_folder
from .shops import generate_cell, generate_shop
from .solver import checked
from .table import print_header, print_row

_FRESH_SEED = 100
"""The first seed of the generated shops. Tuning used only lower ones."""


def searched(shop: Shop, seconds: float, seed: int) -> float:
    return checked(shop, solve(shop, time_limit=seconds, seed=seed)).makespan


def percent(makespan: float, other: float) -> float:
    return 100 * (makespan / other - 1)


def known(given: argparse.Namespace) -> None:
    """The eight small cells. A negative gap is a plan that beats the best known one."""
    folder, seconds, gaps = reference_folder() / "cells", given.seconds or 2, []
    print_header("Cell", "Lower bound", "Best known", "Dispatch rule", f"{seconds:g} s: mean", "best", "gap %")
    for row in csv.DictReader((folder / "best_known.csv").read_text().splitlines()):
        shop, best = load_shop(folder / f"{row['instance']}.json"), float(row["best_known"])
        makespans = [searched(shop, seconds, seed) for seed in range(given.seeds)]
        gaps.append(percent(fmean(makespans), best))
        rule = solve(shop, algorithm="dispatch").makespan
        print_row(row["instance"], row["lower_bound"], best, rule, fmean(makespans), min(makespans), gaps[-1])
    print_row("Mean", *[None] * 5, fmean(gaps))


def generated(given: argparse.Namespace) -> None:
    """Each cell goes to the rule, the search and CP-SAT in turn, so that all meet the same load on the machine."""
    seconds, gains = given.seconds or 5, []
    peer = [f"CP-SAT, {given.cpsat:g} s", "against it %"] if given.cpsat else []
    print_header("Places", "wait_loaded", "Seed", "Dispatch rule", f"{seconds:g} s", "against the rule %", *peer)
    for places, waits, seed in product(given.places, given.wait_loaded, _seeds(given)):
        shop = generate_cell(given.operations or 240, places=places, wait_loaded=waits == "yes", seed=seed)
        rule, ours = checked(shop, solve(shop, algorithm="dispatch")), searched(shop, seconds, seed)
        gains.append(percent(ours, rule.makespan))
        if given.cpsat:
            from .cpsat_cell import solve_cell

            theirs = checked(shop, solve_cell(shop, given.cpsat, rule, seed)).makespan
            peer = [theirs, percent(ours, theirs)]
        print_row(places, waits, seed, rule.makespan, ours, gains[-1], *peer)
    print_row("Mean", *[None] * 4, fmean(gains), *[None] * len(peer))


def unlike(given: argparse.Namespace) -> None:
    """What the cell's engine loses on a shop that differs from a plain one in name only."""
    seconds = given.seconds or 5
    print_header("Shop", f"Speed 1, {seconds:g} s", "Speed 1.0001", "gap %")
    for seed in _seeds(given):
        shop = generate_shop(given.operations or 200, 10, 4, travel=0.4, seed=seed)
        agvs = [{"name": name, "speed": 1.0001} for name in shop.agv]
        plain, cell = (searched(s, seconds, seed) for s in (shop, Shop(**shop.model_dump() | {"agvs": agvs})))
        print_row(shop.name, plain, cell, percent(cell, plain))


def repairs(given: argparse.Namespace) -> None:
    """The median of 9 calls, with encoding, writing and checking the plan, and the makespan that comes of it."""
    cases = ("Nothing changed", "A machine is out", "A new job")
    print_header("Places", "Seed", "Plan", *(f"{case}: {what}" for case in cases for what in ("ms", "makespan")))
    for places, seed in product(given.places, _seeds(given)):
        shop = generate_cell(given.operations or 500, 15, 6, places=places, seed=seed)
        plan, start = solve(shop, time_limit=given.seconds or 2, seed=seed), Situation.at_start(shop)
        fault = start.model_copy(update={"machines": {m: state for m, state in start.machines.items() if m != "M1"}})
        more = shop.with_jobs([*shop.jobs, shop.jobs[0].model_copy(update={"name": "new"})])
        cells = []
        for each, situation in ((shop, start), (shop, fault), (more, Situation.at_start(more))):
            milliseconds = []
            for _ in range(9):
                began = time.perf_counter()
                repaired = repair(each, situation, plan)
                milliseconds.append(1000 * (time.perf_counter() - began))
            cells += [median(milliseconds), repaired.makespan]
        print_row(places, seed, plan.makespan, *cells)


def _seeds(given: argparse.Namespace) -> range:
    return range(given.first_seed, given.first_seed + given.seeds)


PARTS = {"known": known, "generated": generated, "unlike": unlike, "repair": repairs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--seconds", type=float, help="the search's time limit; each part has its own default")
    parser.add_argument("--seeds", type=int, default=2, help="runs of each known cell, or shops of each generated kind")
    parser.add_argument("--first-seed", type=int, default=_FRESH_SEED, help="of the generated shops")
    parser.add_argument("--cpsat", type=float, default=0, help="seconds for CP-SAT, from the dispatch rule's plan")
    parser.add_argument("--operations", type=int)
    parser.add_argument("--places", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--wait-loaded", nargs="+", choices=["yes", "no"], default=["yes", "no"])
    given = parser.parse_args()
    for part in given.parts:
        PARTS[part](given)


if __name__ == "__main__":
    main()
