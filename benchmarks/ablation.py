"""What each part of GAIVNS is worth: the mean result with that part switched off, above that of the whole method.

python -m benchmarks.ablation [--seconds 1] [--seeds 3]
"""

import argparse
from functools import partial
from itertools import product
from statistics import fmean, stdev

from fjsp_agv_scheduler import Shop
from fjsp_agv_scheduler.model.metrics import measure
from fjsp_agv_scheduler.solver.api import available_cores, run_search, warm_up
from fjsp_agv_scheduler.solver.budget import Budget
from fjsp_agv_scheduler.solver.gaivns.context import Design
from fjsp_agv_scheduler.solver.gaivns.search import search

from .constraints import constrained, due_dates
from .instances import instances
from .table import print_header, print_row


def without(*parameters: str) -> Design:
    return Design(overrides=dict.fromkeys(parameters, 0.0))


VARIANTS = {
    "Crossover": Design(crossover=False),
    "Selection in an epoch": Design(selection=False),
    "Breeding, and with it the tabu search": Design(breeding=False),
    "Co-evolution weights": Design(coevolution=False),
    "NS1, sequence": without("overtake", "reinsert"),
    "NS2, machines": without("reassign", "reassign_next", "trade_machines"),
    "NS3, AGVs": without("exchange_trips", "exchange_routes", "redispatch"),
    "Smooth cost": without("criticality", "travel", "workload"),
    "Travel filter": without("travel_filter"),
    "Path filter": Design(overrides={"path_filter": 0.0, "insertion_margin": 1e9}),
}
GROUPS = {
    "Small and tight": lambda: public("small", "EX710,EX81,FJSPT7"),
    "AGVs are the bottleneck": lambda: public("mkt", "MKT0[379]"),
    "Machines are the bottleneck": lambda: public("barnes", "mt10xxt,mt10xyzt,seti5xxt"),
    "No AGVs": lambda: public("brandimarte", "mk06,mk10"),
    "Due dates (tardiness)": lambda: [constrained(due_dates, seed) for seed in (101, 102, 103)],
}


def public(name: str, only: str) -> list[Shop]:
    return [instance.shop for instance in instances(name, only)]


def outcomes(shops: list[Shop], design: Design, seconds: float, seeds: int) -> list[float]:
    found = []
    for shop, seed in product(shops, range(1, seeds + 1)):
        plan = run_search(
            partial(search, design=design), "gaivns", shop, None, Budget(seconds), None, seed, available_cores()
        )
        found.append(measure(shop, plan).tardiness or plan.makespan)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    warm_up()
    groups = [shops() for shops in GROUPS.values()]
    whole = [outcomes(shops, Design(), given.seconds, given.seeds) for shops in groups]
    print_header("Switched off", *GROUPS)
    for name, design in VARIANTS.items():
        cells = []
        for shops, baseline in zip(groups, whole, strict=True):
            pairs = zip(outcomes(shops, design, given.seconds, given.seeds), baseline, strict=True)
            losses = [100 * (outcome / base - 1) for outcome, base in pairs]
            cells.append(f"{fmean(losses):+.1f}% ± {stdev(losses) / len(losses) ** 0.5:.1f}")
        print_row(name, *cells)


if __name__ == "__main__":
    main()
