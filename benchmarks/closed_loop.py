"""What replanning is worth: the mean makespan over seeded scenarios with outages and new jobs, on virtual time.

    python -m benchmarks.closed_loop [--shop example:case] [--scenarios 30] [--iterations 200000]

Each scenario has two machine outages, one AGV outage and two new jobs. Every record must pass the checker.
"""

import argparse
from statistics import fmean, stdev

from fjsp_agv_scheduler.control.settings import ControlSettings
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.sim.loop import simulate
from fjsp_agv_scheduler.sim.random_scenario import random_scenario

POLICIES = {
    "Closed loop": ("gaivns", ControlSettings()),
    "The first plan's sequence, repaired only": ("gaivns", ControlSettings(keep_first_order=True)),
    "Dispatch rule": ("dispatch", ControlSettings()),
}


def makespan(shop: Shop, policy: str, seed: int, iterations: int) -> float:
    algorithm, settings = POLICIES[policy]
    scenario = random_scenario(shop, seed)
    record = simulate(shop, scenario, algorithm=algorithm, seed=seed, iterations=iterations, settings=settings)
    if problems := check(shop, record) or record.waiting:
        raise SystemExit(f"{policy}, seed {seed}: {problems}")
    return record.makespan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shop", default="example:case")
    parser.add_argument("--scenarios", type=int, default=30)
    parser.add_argument("--iterations", type=int, default=200_000, help="for each optimisation")
    given = parser.parse_args()
    shop, seeds = load_shop(given.shop), range(max(2, given.scenarios))
    results = {policy: [makespan(shop, policy, seed, given.iterations) for seed in seeds] for policy in POLICIES}
    print("| Policy | Mean makespan | Standard deviation | Below the dispatch rule |\n|---|---|---|---|")
    for policy, makespans in results.items():
        gain = 1 - fmean(makespans) / fmean(results["Dispatch rule"])
        print(f"| {policy} | {fmean(makespans):.1f} | {stdev(makespans):.1f} | {gain:.1%} |")


if __name__ == "__main__":
    main()
