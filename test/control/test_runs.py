"""Whole runs against the simulated plant, whose right end is known."""

import pytest

from fjsp_agv_scheduler.journal.replay import replay
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.signals import Level
from fjsp_agv_scheduler.sim.loop import simulate
from fjsp_agv_scheduler.sim.scenario import Scenario

from .rig import make_shop


def run(shop, scenario, **options):
    notices = []
    shop = shop if isinstance(shop, Shop) else Shop.model_validate(shop)
    options = {"algorithm": "dispatch", "observe": lambda _, new: notices.extend(new)} | options
    record = simulate(shop, Scenario.model_validate(scenario), **options)
    assert check(shop, record) == []
    return record, notices


def errors(notices):
    return [n.text for n in notices if n.level is Level.ERROR and not n.text.startswith("Nothing can move")]


@pytest.mark.parametrize("event", [{"agv_down": "A1", "duration": 10}, {"agv_down": "A1", "duration": 0.5}])
def test_an_agv_that_ends_its_empty_leg_after_an_outage_is_not_blamed(event):
    shop = {
        "seconds_per_unit": 60,
        "machines": ["M1"],
        "agvs": [{"name": "A1", "start": "M1"}],
        "travel": {"stations": ["LU", "M1"], "empty": [[0, 5], [5, 0]]},
        "jobs": [{"name": "J", "steps": [{"M1": 5}]}],
    }
    record, notices = run(shop, {"events": [{"at": 1} | event]})
    assert (record.makespan, errors(notices)) == (15 + event["duration"], [])


def test_a_step_of_no_length_waits_out_the_maintenance_without_a_hold():
    shop = {
        "seconds_per_unit": 60,
        "machines": ["M1", {"name": "M2", "maintenance": [{"start": 12, "end": 100}]}],
        "jobs": [{"name": "J", "steps": [{"M1": 10}, {"M2": 0}]}],
    }
    record, notices = run(shop, {"events": [{"at": 0, "slow": "M1", "factor": 1.22}]})
    assert (record.makespan, record.waiting, errors(notices)) == (100, (), [])


@pytest.mark.parametrize("wait_loaded", [False, True])
@pytest.mark.parametrize("agvs", [["AGV1"], ["AGV1", "AGV2"]])
def test_three_shafts_get_through_a_lathe_with_one_place(wait_loaded, agvs):
    shaft, stations = [{"M1": 10}, {"M2": 5}, {"M1": 3}], {"M1": {"places": 1}, "M2": {"places": 1}}
    shop = make_shop(shaft, shaft, shaft, agvs=agvs, exit="OUT", stations=stations, wait_loaded=wait_loaded)
    record, notices = run(shop, {"noise": 0.3})
    assert (len(record.operations), record.waiting) == (9, ())
    assert [notice.text for notice in notices if notice.level is not Level.OK] == []


def test_an_agv_that_keeps_refusing_a_product_is_spared_it():
    jobs = [
        {"name": f"J{n}", "product": "heavy" if n % 3 else "light", "steps": [{"M1": 1}, {"M2": 1}]} for n in range(30)
    ]
    record, notices = run(make_shop(agvs=["AGV1", "AGV2"], jobs=jobs), {"refuses": {"AGV1": ["heavy"]}})
    assert (record.waiting, sum("is refused: " in notice.text for notice in notices)) == ((), 3)
    assert any(trip.agv == "AGV1" and trip.start > record.makespan / 2 for trip in record.transports)


def test_a_replayed_record_may_end_with_an_aborted_operation(tmp_path):
    shop = make_shop([{"M1": 10}])
    run(shop, {"events": [{"at": 5, "abort": "M1", "then": "scrap"}]}, journal=tmp_path / "journal")
    record = replay(tmp_path / "journal").record
    assert (record.makespan, check(shop, record)) == (5, [])
