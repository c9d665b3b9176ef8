import pytest

from fjsp_agv_scheduler import Shop, Situation
from fjsp_agv_scheduler.model.battery import level_needed
from fjsp_agv_scheduler.model.objective import last_ends, tardiness
from fjsp_agv_scheduler.model.situation import AgvSituation, MachineSituation
from fjsp_agv_scheduler.solver.api import repair
from fjsp_agv_scheduler.solver.decode import evaluate, new_timetable
from fjsp_agv_scheduler.solver.dispatch import dispatch
from fjsp_agv_scheduler.solver.encoding import Encoding

from ..sim.random_shops import random_shop
from .situations import random_situation

ONE_SHIFT = {"period": 24, "shifts": [{"start": 0, "end": 8}]}
TRAVEL = {"stations": ["LU", "M"], "empty": [[0, 1], [1, 0]]}
JOB = {"name": "J", "steps": [{"M": 2}], "due": 30}


def believed(shop, situation):
    problem = Encoding(shop, situation).problem
    return evaluate(problem, dispatch(problem), new_timetable(problem))


def test_a_job_that_waits_for_maintenance_is_late_by_the_clock():
    shop = Shop(machines=[{"name": "M", "maintenance": [{"start": 0, "end": 70}]}], jobs=[JOB], calendar=ONE_SHIFT)
    assert repair(shop, Situation.at_start(shop), None).makespan == 74
    assert believed(shop, Situation.at_start(shop)).tardiness == 44


@pytest.mark.parametrize(
    ("fields", "state"),
    [
        ({"machines": [{"name": "M", "setup": 30, "product": "other"}]}, {}),
        ({"agvs": [{"name": "V", "battery": {"drain": 1, "charge_rate": 0.05, "level": 20}}]}, {}),
        ({}, {"machines": {"M": MachineSituation(free=100)}}),
        ({}, {"agvs": {"V": AgvSituation(station="LU", free=100)}}),
        (
            {"machines": [{"name": "M", "maintenance": [{"start": 24 * n + 1, "end": 24 * n + 23} for n in range(9)]}]},
            {},
        ),
    ],
    ids=["setup", "charging", "busy machine", "busy AGV", "maintenance that leaves too little of each shift"],
)
def test_the_decoder_knows_every_break_that_a_plan_can_reach(fields, state):
    shop = Shop(**{"machines": ["M"], "agvs": ["V"], "travel": TRAVEL, "jobs": [JOB], "calendar": ONE_SHIFT} | fields)
    situation = Situation.at_start(shop).model_copy(update=state)
    late = repair(shop, situation, None).makespan - 30
    assert late > 24
    assert believed(shop, situation).tardiness == pytest.approx(late)


def test_the_decoder_s_tardiness_is_the_plan_s():
    for seed in range(200):
        shop = random_shop(seed, share=0.8)
        situation = random_situation(shop, seed)
        ends = last_ends(repair(shop, situation, None))
        assert believed(shop, situation).tardiness == pytest.approx(tardiness(shop, ends), abs=1e-5)


@pytest.mark.parametrize("margin", [-0.01, 0])
def test_the_decoder_charges_exactly_when_the_model_says_that_the_level_is_too_low(margin):
    battery = {"drain": 2, "loaded_drain": 3, "charge_rate": 1}
    shop = Shop(machines=["M"], agvs=[{"name": "V", "battery": battery}], travel=TRAVEL, jobs=[JOB])
    needed = level_needed(shop.agvs[0].battery, shop.times, shop.charging_stations, "V", "M", "LU", "M")
    agvs = {"V": AgvSituation(station="M", battery=needed + margin)}
    assert bool(repair(shop, Situation.at_start(shop).model_copy(update={"agvs": agvs}), None).charges) == (margin < 0)
