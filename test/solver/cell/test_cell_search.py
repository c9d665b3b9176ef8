import csv
import subprocess
import sys
from statistics import fmean

import numpy as np
import pytest

from benchmarks.shops import generate_cell, generate_shop
from fjsp_agv_scheduler import Shop, Situation, check, load_plan, load_shop, solve
from fjsp_agv_scheduler.model.objective import last_ends, tardiness
from fjsp_agv_scheduler.solver.api import repair
from fjsp_agv_scheduler.solver.budget import Budget
from fjsp_agv_scheduler.solver.cell.annealing.annealer import Annealer, scales_of
from fjsp_agv_scheduler.solver.cell.annealing.parameters import Parameters
from fjsp_agv_scheduler.solver.cell.crossover import exchange_jobs, splice_in_time
from fjsp_agv_scheduler.solver.cell.decode import evaluate
from fjsp_agv_scheduler.solver.cell.dispatch import dispatch
from fjsp_agv_scheduler.solver.cell.encoding import CellEncoding
from fjsp_agv_scheduler.solver.cell.state import new_state
from fjsp_agv_scheduler.solver.cell.translate import to_plan
from fjsp_agv_scheduler.solver.gaivns.genetic.individual import Individual
from fjsp_agv_scheduler.solver.gaivns.genetic.pacing import Allowance, Pacer
from fjsp_agv_scheduler.solver.rng import new_rng

from .cells import any_cell
from .situations import random_cell_situation


def wandered(cell, seed):
    """Where a search ends that is so hot that it accepts most moves."""
    genes, annealer = dispatch(cell), Annealer(cell, scales_of(cell), new_rng(seed), Pacer(Budget()))
    first = Individual(genes, genes, evaluate(cell, genes, new_state(cell)))
    return annealer.improve(first, Allowance(iterations=1500), Parameters(hot=3, cold=1, settled_after=0.1)).genes


def test_every_plan_that_moves_and_crossover_reach_is_valid_and_has_the_objective_that_the_search_believes():
    for seed in range(200):
        shop = any_cell(seed)
        situation = random_cell_situation(shop, seed) if seed % 3 else Situation.at_start(shop)
        encoding = CellEncoding(shop, situation)
        cell, rng = encoding.cell, np.random.default_rng(seed)
        if not any(job.steps for job in encoding.jobs):
            continue
        one, other = wandered(cell, seed), wandered(cell, seed + 1)
        for genes in (one, splice_in_time(cell, one, other, rng), exchange_jobs(cell, one, other, rng)):
            plan, objective = to_plan(encoding, genes, None), evaluate(cell, genes, new_state(cell))
            assert check(shop, plan, situation) == [], seed
            if not plan.waiting and not any(part.remove_to or part.agv for part in situation.parts.values()):
                assert objective.tardiness == pytest.approx(tardiness(shop, last_ends(plan)), abs=1e-5), seed
                makespan = shop.calendar.working_time(plan.makespan) - encoding.origin
                assert objective.makespan == pytest.approx(makespan, abs=1e-5), seed


def test_the_search_plans_any_cell_from_any_situation():
    for seed in range(60):
        shop = any_cell(seed)
        situation, outdated = random_cell_situation(shop, seed), solve(shop, iterations=500, threads=1)
        assert check(shop, solve(shop, situation, iterations=1500, warm_start=outdated), situation) == []


def test_the_published_cells_come_within_two_percent_of_their_best_known_plans(reference):
    folder, gaps = reference / "benchmarks" / "cells", []
    for row in csv.DictReader((folder / "best_known.csv").read_text().splitlines()):
        shop, known = load_shop(folder / f"{row['instance']}.json"), float(row["best_known"])
        makespan = solve(shop, iterations=200_000, threads=1).makespan
        assert makespan >= float(row["lower_bound"])
        gaps.append(makespan / known - 1)
        theirs = load_plan(folder / f"{row['instance']}.plan.json")
        assert check(shop, repair(shop, Situation.at_start(shop), theirs)) == []
    assert fmean(gaps) < 0.02


@pytest.mark.parametrize("places", [1, 2])
def test_a_large_cell_beats_the_dispatch_rule_by_a_fifth(places):
    shop = generate_cell(240, places=places, seed=50)
    assert solve(shop, iterations=300_000, threads=1).makespan < 0.8 * solve(shop, algorithm="dispatch").makespan


def test_agvs_that_are_all_but_alike_get_as_good_a_plan_as_in_the_plain_engine():
    shop = generate_shop(100, 8, 3, travel=0.3)
    unlike = Shop.model_validate(shop.model_dump() | {"agvs": [{"name": name, "speed": 1.0001} for name in shop.agv]})
    plain, cell = (solve(each, iterations=200_000, threads=1).makespan for each in (shop, unlike))
    assert cell < 1.05 * plain


@pytest.mark.parametrize(("operations", "places"), [(18, 1), (90, 1), (90, 5)])
def test_a_run_repeats_reports_its_progress_and_never_loses_its_warm_start(operations, places):
    shop, reports = generate_cell(operations, 5, 2, places=places), []
    plan = solve(shop, iterations=120_000, threads=2, seed=3, progress=reports.append)
    assert plan == solve(shop, iterations=120_000, threads=2, seed=3)
    makespans = [report.makespan for report in reports]
    assert makespans == sorted(makespans, reverse=True)
    assert (makespans[-1], reports[-1].fraction) == (plan.makespan, pytest.approx(1, abs=0.02))
    assert solve(shop, iterations=300, threads=2, warm_start=plan).makespan <= plan.makespan


@pytest.mark.parametrize("places", [1, 5])
def test_the_search_ends_on_request(places):
    shop, reports = generate_cell(90, 5, 2, places=places), []
    solve(shop, time_limit=600, progress=reports.append, stop=lambda: len(reports) > 1)
    assert reports[-1].fraction < 0.5


def test_a_plain_shop_loads_none_of_the_cell_s_kernels():
    code = """
import sys
from fjsp_agv_scheduler import load_shop, solve
solve(load_shop("example:case"), iterations=100)
print([name for name in sys.modules if ".solver.cell." in name])
"""
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert loaded == "['fjsp_agv_scheduler.solver.cell.roomy']\n"
