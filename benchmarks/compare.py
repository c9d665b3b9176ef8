"""This checkout against another, such as a clone of the last release, on the same instances and seeds.

The two take turns, run by run, so that a change in the machine's speed hits both alike. The other checkout runs with
this one's Python and dependencies. Every plan passes this checkout's checker.

python -m benchmarks.compare OTHER [--sets mkt barnes] [--seconds 10] [--seeds 3] [--only 'MKT0*']
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from statistics import fmean, stdev

from fjsp_agv_scheduler import Plan, Shop

from .instances import SETS, instances
from .solver import checked
from .table import print_header, print_row

_SERVER = """if True:
    import json, pathlib, sys
    import fjsp_agv_scheduler as package
    if pathlib.Path(package.__file__).resolve().parents[1] != pathlib.Path.cwd().resolve():
        sys.exit(f"{package.__file__} was imported in place of the package in {pathlib.Path.cwd()}")
    package.solve(package.load_shop("example:case"), iterations=1)
    print("ready", flush=True)
    for line in sys.stdin:
        request = json.loads(line)
        print(package.solve(package.Shop.model_validate(request.pop("shop")), **request).model_dump_json(), flush=True)
"""
"""It uses only the released interface, so that it runs in any version."""


class Checkout:
    def __init__(self, folder: Path, process: subprocess.Popen) -> None:
        self._folder, self._process = folder, process

    def answer(self) -> str:
        if not (line := self._process.stdout.readline()):
            raise SystemExit(f"the solver in {self._folder} has ended")
        return line

    def makespan(self, shop: Shop, **options: float | None) -> float:
        request = {"shop": shop.model_dump(mode="json", exclude_defaults=True), **options}
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return checked(shop, Plan.model_validate_json(self.answer())).makespan


@contextmanager
def started(folder: Path) -> Iterator[Checkout]:
    """A process that solves with this folder's code, and has compiled it."""
    if not (folder / "fjsp_agv_scheduler" / "__init__.py").is_file():
        raise SystemExit(f"{folder} is no checkout of this project")
    path = os.pathsep.join(filter(None, [str(folder.resolve()), os.environ.get("PYTHONPATH")]))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command, environment = [sys.executable, "-B", "-c", _SERVER], os.environ | {"PYTHONPATH": path}
    with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as process:
        checkout = Checkout(folder, process)
        checkout.answer()
        yield checkout


def compare_set(name: str, this: Checkout, other: Checkout, given: argparse.Namespace) -> None:
    limit = {"iterations": given.iterations} if given.iterations else {"time_limit": given.seconds}
    print_header(name, "Best known", "This checkout", "The other", "Difference %")
    turns, differences, gaps = count(), [], {this: [], other: []}
    for instance in instances(name, given.only):
        found = {this: [], other: []}
        for seed in range(given.first_seed, given.first_seed + given.seeds):
            for checkout in (other, this) if next(turns) % 2 else (this, other):
                found[checkout].append(checkout.makespan(instance.shop, seed=seed, **limit))
        differences += [100 * (ours / theirs - 1) for ours, theirs in zip(found[this], found[other], strict=True)]
        for checkout in found if instance.best_known else ():
            gaps[checkout] += [100 * (makespan / instance.best_known - 1) for makespan in found[checkout]]
        print_row(instance.name, instance.best_known, *map(fmean, found.values()), fmean(differences[-given.seeds :]))
    if gaps[this]:
        print(f"\n{name}: mean gap {fmean(gaps[this]):.2f}% in this checkout, {fmean(gaps[other]):.2f}% in the other")
    if len(differences) > 1:
        error = stdev(differences) / len(differences) ** 0.5
        print(f"{name}: this checkout's makespans are {fmean(differences):+.2f}% ± {error:.2f} (standard error)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=["mkt", "barnes"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--iterations", type=int, help="in place of a time limit, so that the results repeat")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--only", default="*", help="comma-separated patterns of instance names")
    given = parser.parse_args()
    if given.seeds < 1:
        parser.error("--seeds must be 1 or more")
    with started(Path(__file__).parents[1]) as this, started(given.other) as other:
        for name in given.sets:
            compare_set(name, this, other, given)


if __name__ == "__main__":
    main()
