"""example:cell in the closed loop: what the plant's people and sensors tell reaches the controller."""

import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.sim.loop import ClosedLoop
from fjsp_agv_scheduler.sim.random_scenario import random_scenario
from fjsp_agv_scheduler.sim.scenario import Scenario
from fjsp_agv_scheduler.sim.scenario_file import load_scenario

TROUBLES = ("cancels", "removals", "aborts", "failures", "closed_handovers", "foreign_parts", "lost_sensors")


@pytest.fixture(scope="module")
def cell():
    return load_shop("example:cell")


def shift(shop, scenario, seed=0):
    """Runs it to a clean end, and returns the record."""
    loop = ClosedLoop(shop, scenario, algorithm="dispatch", seed=seed)
    notices = [notice.text for instant in loop.run() for notice in instant]
    assert (loop.world.finished, loop.controller.open_jobs, loop.world.refused_deliveries) == (True, 0, 0), notices[-5:]
    assert [text for text in notices if text.startswith("Refused") and "ended" not in text] == []
    assert check(shop, loop.world.record()) == []
    return loop.world.record()


def test_the_example_shift_ends_with_its_scrapped_and_cancelled_parts_carried_off(cell):
    record = shift(cell, load_scenario("example:cell_shift", cell))
    assert sorted(record.dropped.values()) == ["cancelled", "scrapped"]
    assert {trip.job for trip in record.transports if trip.dropoff == "Scrap"} == set(record.dropped)
    assert sum(trip.dropoff == "Out" for trip in record.transports) == 18 + 1 - 2


def test_a_part_that_a_person_removes_is_not_fetched_and_frees_its_place(cell):
    events = [{"at": 20, "agv_down": agv, "duration": 30} for agv in cell.agv]
    events += [{"at": 25, "abort": "Lathe", "then": "scrap"}, {"at": 30, "remove_part": "S1"}]
    record = shift(cell.with_jobs([cell.job["S1"], cell.job["S3"]]), Scenario(events=events))
    assert (record.removed, [trip for trip in record.transports if trip.dropoff == "Scrap"]) == ({"S1": 30}, [])


def test_nothing_is_sent_to_a_place_on_which_the_sensors_see_a_foreign_part(cell):
    scenario = Scenario(events=[{"at": 0, "foreign_part": "Lathe", "duration": 60}], sensors={"Lathe": ["filled"]})
    assert min(trip.start for trip in shift(cell, scenario).transports if trip.dropoff == "Lathe") >= 60


@pytest.mark.parametrize("seed", range(2))
def test_a_shift_with_every_kind_of_trouble_ends(cell, seed):
    shift(cell, random_scenario(cell, seed, noise=0.1, **dict.fromkeys(TROUBLES, 2)), seed)
