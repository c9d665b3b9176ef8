"""Plan quality with each optional constraint, beside CP-SAT, or for batteries beside the dispatch rule.

python -m benchmarks.constraints [--seconds 1] [--cpsat 30] [--only due_dates]
"""

import argparse

import numpy as np

from fjsp_agv_scheduler import Plan, Shop, solve
from fjsp_agv_scheduler.model.metrics import measure

from .shops import generate_shop
from .solver import checked, run_cpsat
from .table import print_header, print_row


def handling(shop: dict, rng: np.random.Generator) -> None:
    shop.update(load_time=1, unload_time=2, exit="OUT")
    shop["travel"]["stations"] = [*shop["travel"]["stations"], "OUT"]
    for name in ("empty", "loaded"):  # the exit stands beside the last machine
        shop["travel"][name] = np.pad(shop["travel"][name], (0, 1), mode="edge").tolist()
    for agv in shop["agvs"]:
        agv["start"] = str(rng.choice(shop["travel"]["stations"]))


def due_dates(shop: dict, rng: np.random.Generator) -> None:
    for job in shop["jobs"]:
        work, release = sum(min(step.values()) for step in job["steps"]), int(rng.integers(0, 60))
        job.update(release=release, due=release + round(work * rng.uniform(1.2, 2.2)), priority=int(rng.integers(1, 4)))


def setups(shop: dict, rng: np.random.Generator) -> None:
    for job in shop["jobs"]:
        job["product"] = str(rng.choice(list("ABC")))
    for machine in shop["machines"]:
        machine["setups"] = {a: {b: int(rng.integers(3, 16)) for b in "ABC" if b != a} for a in "ABC"}


def windows(shop: dict, rng: np.random.Generator) -> None:
    shop["calendar"] = {"period": 100, "breaks": [{"start": 60, "end": 70}]}
    for machine in shop["machines"]:
        start = int(rng.integers(20, 140))
        machine["maintenance"] = [{"start": start, "end": start + 25}]


def batteries(shop: dict, rng: np.random.Generator) -> None:
    for agv in shop["agvs"]:
        agv["battery"] = {"drain": 0.8, "loaded_drain": 1.1, "charge_rate": 4, "level": int(rng.integers(50, 101))}


CONSTRAINTS = {
    "Handling, exit, AGV starts": handling,
    "Releases and due dates": due_dates,
    "Setups": setups,
    "Breaks and maintenance": windows,
    "Batteries": batteries,
}


def constrained(constraint, seed: int, size: tuple[int, int, int] = (40, 6, 3)) -> Shop:
    shop = generate_shop(*size, travel=0.4, seed=seed).model_dump()
    constraint(shop, np.random.default_rng(seed))
    return Shop.model_validate(shop)


def outcome(shop: Shop, plan: Plan | None) -> str:
    if plan is None:
        return "no plan"
    due = any(job.due is not None for job in shop.jobs)
    return f"{plan.makespan:g}" + (f", tardiness {measure(shop, plan).tardiness:g}" if due else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--cpsat", type=float, default=30, metavar="SECONDS")
    parser.add_argument("--only", choices=[constraint.__name__ for constraint in CONSTRAINTS.values()])
    given = parser.parse_args()
    print_header("Constraint", "Shop", f"GAIVNS, {given.seconds:g} s", f"CP-SAT, {given.cpsat:g} s", "Dispatch rule")
    for name, constraint in CONSTRAINTS.items():
        for seed in (101, 102, 103) if given.only in (None, constraint.__name__) else ():
            shop = constrained(constraint, seed)
            ours = checked(shop, solve(shop, time_limit=given.seconds))
            peer = None if constraint is batteries else outcome(shop, run_cpsat(shop, given.cpsat)[0])
            print_row(name, seed, outcome(shop, ours), peer, outcome(shop, solve(shop, algorithm="dispatch")))


if __name__ == "__main__":
    main()
