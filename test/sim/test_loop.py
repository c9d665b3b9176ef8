"""Plant, controller and solver together."""

import pytest

from fjsp_agv_scheduler.control.settings import ControlSettings
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.metrics import measure
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.sim import loop
from fjsp_agv_scheduler.sim.random_scenario import random_scenario
from fjsp_agv_scheduler.sim.scenario import Behaviour, Scenario
from fjsp_agv_scheduler.sim.world.machine import SimulatedMachine
from fjsp_agv_scheduler.solver.api import solve

from .random_shops import random_shop

SHOP = {
    "machines": ["M1", "M2"],
    "agvs": ["A"],
    "travel": {"stations": ["LU", "M1", "M2", "OUT"], "empty": [[1] * 4] * 4},
    "jobs": [{"name": "J1", "steps": [{"M1": 4}]}, {"name": "J2", "steps": [{"M1": 4, "M2": 9}]}],
}
J1, J2 = SHOP["jobs"]


@pytest.fixture(scope="module")
def case():
    return load_shop("example:case")


def simulate(shop, *events, scenario=None, **options):
    record = loop.simulate(shop, scenario or Scenario(events=events), **{"iterations": 3000} | options)
    assert check(shop, record) == []
    return record


@pytest.mark.parametrize(
    ("events", "limit"),
    [([], 65), ([{"at": 1, "machine_down": "M2"}], 72), ([{"at": 0, "agv_down": "AGV3"}], 95)],
    ids=["undisturbed", "M2 dies", "AGV3 never starts"],
)
def test_the_case_ends_in_time(case, events, limit):
    record = simulate(case, *events, iterations=None)
    assert (len(record.operations), record.waiting) == (31, ())
    assert record.makespan <= limit


@pytest.mark.parametrize(
    ("change", "makespan"),
    [
        ({}, 9),
        ({"load_time": 1, "unload_time": 1}, 11),
        ({"exit": "OUT"}, 10),
        ({"agvs": [{"name": "A", "start": "M2"}]}, 10),
        ({"jobs": [J1 | {"release": 10}, J2]}, 15),
        ({"machines": [{"name": "M1", "setup": 5}, "M2"]}, 10),
        ({"calendar": {"breaks": [{"start": 2, "end": 22}]}}, 29),
        ({"calendar": {"period": 24, "shifts": [{"start": 6, "end": 12}]}}, 33),
        ({"machines": [{"name": "M1", "maintenance": [{"start": 8, "end": 30}]}, "M2"]}, 10),
        ({"agvs": [{"name": "A", "battery": {"drain": 10, "charge_rate": 5, "level": 20}}]}, None),
    ],
    ids=["none", "load", "exit", "start", "release", "setup", "break", "shifts", "maintenance", "battery"],
)
def test_each_constraint_holds_in_the_loop(change, makespan):
    shop = Shop.model_validate(SHOP | change)
    record = simulate(shop)
    assert not record.waiting
    if makespan is None:
        assert record.charges and 9 < record.makespan <= solve(shop, iterations=3000, threads=1).makespan
    else:
        assert record.makespan == makespan


def test_a_rush_order_goes_first_although_another_job_is_hopelessly_late():
    jobs = [{"name": f"J{n}", "steps": [{"M1": 10}], "due": 0 if n == 0 else None} for n in range(4)]
    shop, rush = Shop.model_validate(SHOP | {"jobs": jobs}), {"name": "R", "steps": [{"M1": 10}], "due": 21}
    record = simulate(shop, {"at": 5, "new_job": rush})
    assert [row.job for row in record.operations][:2] == ["J0", "R"]
    assert measure(shop, record).late == {"J0": 11}


def test_a_part_is_fetched_from_a_dead_machine():
    shop = Shop.model_validate(SHOP | {"jobs": [J2]})
    record = simulate(shop, {"at": 0.5, "machine_down": "M1"})
    assert [(trip.pickup, trip.dropoff) for trip in record.transports] == [("LU", "M1"), ("M1", "M2")]


@pytest.mark.parametrize(
    ("event", "waiting"), [({"machine_down": "M1"}, ("J1",)), ({"agv_down": "A"}, ("J1", "J2"))], ids=["machine", "AGV"]
)
def test_it_ends_by_itself_when_work_waits_for_ever(event, waiting):
    assert simulate(Shop.model_validate(SHOP), {"at": 0} | event).waiting == waiting


def test_it_waits_for_an_order_and_a_repair_that_are_far_off():
    events = {"at": 0, "machine_down": "M1", "duration": 1e8}, {"at": 9e8, "new_job": {"name": "R", "product": "J1"}}
    record = simulate(Shop.model_validate(SHOP), *events)
    assert (record.waiting, record.makespan) == ((), pytest.approx(9e8 + 6, abs=1))


@pytest.mark.parametrize("picks", ["planned", "arrival", "random"])
@pytest.mark.parametrize("reports_job", [True, False])
def test_a_read_only_plant_finishes(case, picks, reports_job):
    scenario = Scenario(machines={"*": {"picks": picks, "reports_job": reports_job, "delay": 1}}, noise=0.1)
    record = simulate(case, scenario=scenario)
    assert (len(record.operations), record.waiting) == (31, ())


@pytest.mark.parametrize("seed", [1, 14, 26, 54, 59])
def test_one_at_a_time_leaves_operators_no_choice_whatever_the_plans(seed, monkeypatch):
    def start_next(machine, start=SimulatedMachine.start_next):
        parts = machine.around.parts
        free = [
            part for part in parts.at[machine.name].values() if parts.is_free(part, machine.name, machine.around.now)
        ]
        assert sum(map(machine._is_ours, free)) <= 1
        return start(machine)

    monkeypatch.setattr(SimulatedMachine, "start_next", start_next)
    shop, operators = random_shop(seed), {"*": Behaviour(picks="random", reports_job=False, delay=3)}
    scenario = random_scenario(shop, seed, noise=0.1).model_copy(update={"machines": operators})
    settings = ControlSettings(assume="one_at_a_time", min_gain=0, drift=0.05)
    assert simulate(shop, scenario=scenario, settings=settings, seed=seed, iterations=300).waiting == ()


def test_an_algorithm_without_places_still_runs_a_plant_that_is_fed_one_part_at_a_time():
    shop = Shop.model_validate(SHOP)
    record = loop.simulate(shop, Scenario(machines={"*": Behaviour(picks="random")}), algorithm="ga", iterations=200)
    assert (check(shop, record), len(record.operations)) == ([], 2)


def test_the_same_seed_gives_the_same_record(case):
    scenario = random_scenario(case, 3, noise=0.1)
    first, again, other = (simulate(case, scenario=scenario, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_an_observer_sees_each_instant_and_can_stop_the_run(case):
    times = []
    record = simulate(case, observe=lambda run, _: times.append(run.status().now), stop=lambda: times[-1] > 20)
    assert times == sorted(set(times)) and times[-2] <= 20
    assert record.waiting


def test_a_journal_changes_nothing_and_is_never_overwritten(case, tmp_path):
    scenario = random_scenario(case, 1)
    assert simulate(case, scenario=scenario, journal=tmp_path / "run.db") == simulate(case, scenario=scenario)
    with pytest.raises(InputError, match="it exists"):
        simulate(case, journal=tmp_path / "run.db")


@pytest.mark.parametrize("seed", range(60))
def test_all_constraints_together_under_every_disturbance(seed):
    shop = random_shop(seed)
    scenario = random_scenario(shop, seed, cancels=1, slowdowns=1, aborts=2, failures=1, noise=seed % 2 / 5)
    assert simulate(shop, scenario=scenario, seed=seed, iterations=500).waiting == ()


@pytest.mark.parametrize("seed", range(40))
def test_undisturbed_the_plant_is_no_later_than_the_plan(seed):
    shop = random_shop(seed)
    record, plan = simulate(shop, algorithm="dispatch"), solve(shop, algorithm="dispatch")
    assert not record.waiting
    assert measure(shop, record).objective[:2] <= tuple(value + 1e-6 for value in measure(shop, plan).objective[:2])
