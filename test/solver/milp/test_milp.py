import csv
import random
from functools import cache

import highspy
import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.solver.milp import export_model, refuse_unsupported, solve_milp
from fjsp_agv_scheduler.solver.milp.decisions import Decisions, earliest_plan, list_tasks


def poor_plan(shop):
    """Job after job, each step on its first machine, and one AGV for everything."""
    tasks = list_tasks(shop)
    station = {task: next(iter(task.times)) for task in tasks}
    queues = {machine: [task for task in tasks if station[task] == machine] for machine in shop.machine}
    moved = [task for task in tasks if station[task] != station.get(task.previous)]
    return earliest_plan(shop, Decisions(station, queues, {agv.name: moved for agv in shop.agvs[:1]}))


def awkward_shop(seed, scale=1.0):
    """Asymmetric matrices with zeros, detours that beat the direct leg, and a diagonal that must be ignored."""
    rng = random.Random(seed)
    stations = ["LU", "M1", "M2", "M3", "OUT"]

    def times(*choices):
        return rng.choice(choices) * scale

    def matrix():
        return [[times(0, 0.5, 1, 2, 9, 20) for _ in stations] for _ in stations]

    def step():
        return {machine: times(0, 1, 2.5, 4, 7) for machine in rng.sample(stations[1:4], rng.randint(1, 2))}

    lengths = rng.choice([(2, 2), (3, 2), (2, 1, 1), (4,)])
    jobs = [
        {"name": f"J{j}", "steps": [step() for _ in range(n)], "release": times(0, 0, 3)} for j, n in enumerate(lengths)
    ]
    transport = {
        "travel": {"stations": stations, "empty": matrix(), "loaded": matrix()},
        "agvs": [{"name": f"V{v}", "start": rng.choice(["LU", *stations])} for v in range(rng.randint(1, 2))],
        "exit": rng.choice([None, None, "OUT"]),
        "load_time": times(0, 0, 0.5),
    }
    return Shop(machines=stations[1:4], jobs=jobs, **(transport if seed % 10 else {}))


def exhaustive_makespan(shop):
    """Tries every order of trips and operations, with every machine and AGV."""
    routes = [[*job.steps, *([{shop.exit: 0}] if shop.exit else [])] for job in shop.jobs]

    def put(items, index, item):
        return (*items[:index], item, *items[index + 1 :])

    @cache
    def best(parts, machines, agvs):
        results = []
        for j, (step, place, ready, delivered) in enumerate(parts):
            for station, time in routes[j][step].items() if step < len(routes[j]) else ():
                if station == place or not (agvs or delivered):
                    k = shop.station_names.index(station)
                    end = ready if station == shop.exit else max(ready, machines[k]) + time
                    results.append(best(put(parts, j, (step + 1, station, end, False)), put(machines, k, end), agvs))
                elif not delivered:
                    for v, (at, free) in enumerate(agvs):
                        end = max(ready, free + shop.times.empty(at, place)) + shop.times.trip(place, station)
                        results.append(
                            best(put(parts, j, (step, station, end, True)), machines, put(agvs, v, (station, end)))
                        )
        return min(results, default=max(part[2] for part in parts))

    parts = tuple((0, shop.depot, job.release, False) for job in shop.jobs)
    return best(parts, (0,) * len(shop.station_names), tuple((agv.start, 0) for agv in shop.agvs))


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_exhaustive_search(seed):
    shop = awkward_shop(seed, scale=[1, 1, 0.01, 3600][seed % 4])
    plan = solve_milp(shop, start=poor_plan(shop), threads=1)
    assert (plan.status, plan.bound) == ("optimal", plan.makespan)
    assert plan.makespan == pytest.approx(exhaustive_makespan(shop))
    assert check(shop, plan) == []


@pytest.mark.parametrize("number", range(1, 11))
def test_proves_the_sfjst_optima(reference, number):
    with (reference / "benchmarks/best_known.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["instance"] == f"SFJST{number:02}")
    shop = load_shop(reference / "benchmarks" / row["file"], agvs=2)
    plan = solve_milp(shop, start=poor_plan(shop), threads=1)
    assert (plan.status, plan.makespan) == ("optimal", float(row["best_known"]))
    assert check(shop, plan) == []


@pytest.mark.parametrize("limit", [{"stop": lambda: True}, {"time_limit": 0.01}])
def test_a_search_cut_short_gives_a_plan_and_a_true_bound(limit):
    shop = load_shop("example:case")
    start = poor_plan(shop)
    plan = solve_milp(shop, start=start, threads=1, **limit)
    assert plan.status == "feasible"
    assert 0 <= plan.bound <= 61.5 <= plan.makespan <= start.makespan
    assert check(shop, plan) == []


def test_ctrl_c_is_not_swallowed():
    def press():
        raise KeyboardInterrupt

    shop = load_shop("example:case")
    with pytest.raises(KeyboardInterrupt):
        solve_milp(shop, start=poor_plan(shop), threads=1, stop=press)


def test_the_number_of_threads_can_change_between_calls():
    shop = awkward_shop(1)
    assert {solve_milp(shop, start=poor_plan(shop), threads=n).status for n in (1, 2, 1)} == {"optimal"}


@pytest.mark.parametrize("name", ["model.mps", "model.LP"])
def test_an_exported_model_has_the_same_optimum(tmp_path, name):
    shop = awkward_shop(3)
    export_model(shop, tmp_path / name)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str((tmp_path / name).rename(tmp_path / name.lower())))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(exhaustive_makespan(shop), abs=1e-3)


def test_export_refuses_an_unknown_ending(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.mps or \.lp"):
        export_model(awkward_shop(3), tmp_path / "model.txt")


def test_a_large_shop_is_refused_with_its_size():
    with pytest.raises(InputError, match="101 operations with 101 machine options"):
        refuse_unsupported(Shop(machines=["M"], jobs=[{"name": "J", "steps": [{"M": 1}] * 101}]))


@pytest.mark.parametrize(
    ("feature", "change"),
    [
        ("due dates", {"jobs": [{"name": "J", "steps": [{"M": 1}], "due": 0}]}),
        ("setup times", {"machines": [{"name": "M", "setup": 1}]}),
        ("setup times", {"machines": [{"name": "M", "setups": {"A": {"J": 1}}}]}),
        ("maintenance", {"machines": [{"name": "M", "maintenance": [{"start": 1, "end": 2}]}]}),
        ("shifts or breaks", {"calendar": {"breaks": [{"start": 1, "end": 2}]}}),
        ("batteries", {"agvs": [{"name": "V", "battery": {"drain": 1, "charge_rate": 1}}]}),
    ],
)
def test_a_feature_that_is_not_modelled_is_refused_by_name(feature, change):
    travel = {"stations": ["LU", "M"], "empty": [[0, 1], [1, 0]]}
    plain = {"machines": ["M"], "agvs": ["V"], "travel": travel, "jobs": [{"name": "J", "steps": [{"M": 1}]}]}
    refuse_unsupported(Shop(**plain))
    with pytest.raises(InputError, match=feature):
        refuse_unsupported(Shop(**plain | change))
