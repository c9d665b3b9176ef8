import json
import random

import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.solver.api import solve

WEAK = {"name": "Weak", "battery": {"drain": 10, "charge_rate": 5}}
TRAVEL = {"stations": ["LU", "Near", "Far", "Out"], "empty": [[0, 4, 7, 9], [4, 0, 3, 5], [7, 3, 0, 2], [9, 5, 2, 0]]}


def shop(*steps, **more):
    """A charge lasts for 8 units of driving."""
    jobs = [{"name": "easy", "steps": [{"Near": 1}]}, {"name": "J", "steps": steps}]
    return json.dumps({"machines": ["Near", "Far"], "agvs": [WEAK], "travel": TRAVEL, "jobs": jobs} | more)


@pytest.mark.parametrize(
    ("text", "options", "trip"),
    [
        (shop({"Far": 1}), {}, "jobs[2]: no AGV can carry J from LU to Far"),
        (shop({"Near": 1, "Far": 1}, {"Far": 1}), {}, "jobs[2]: no AGV can carry J from Near to Far"),
        (shop({"Near": 1}, exit="Out"), {}, "jobs[1]: no AGV can carry easy from Near to Out"),
        (shop({"Far": 1}, agvs=[WEAK, "Strong"]), {"agvs": 1}, "jobs[2]: no AGV can carry J from LU to Far"),
    ],
)
def test_a_job_that_no_battery_lasts_for_is_refused_with_its_shop(file, refusal, text, options, trip):
    assert refusal(file("shop.json", text), **options).startswith(f"shop.json, line 1, {trip} and reach a charger")


@pytest.mark.parametrize(
    "text",
    [
        shop({"Near": 1}, {"Near": 1}),
        shop({"Far": 1, "Near": 50}),
        shop({"Far": 1}, chargers=["LU", "Far"]),
        shop({"Far": 1}, agvs=[WEAK, "Strong"]),
        shop({"Far": 1}, agvs=[WEAK, {"name": "Better", "battery": {"drain": 5, "charge_rate": 5}}]),
    ],
)
def test_one_way_to_make_it_is_enough(file, text):
    assert not solve(load_shop(file("shop.json", text)), iterations=2000, threads=1).waiting


def test_no_shop_that_the_solver_can_plan_is_refused(file):
    chance, refused = random.Random(1), 0
    for _ in range(60):
        battery = {"drain": chance.uniform(4, 12), "charge_rate": 5, "level": chance.choice([30, 100])}
        agvs = [{"name": "V", "battery": battery, "start": chance.choice(TRAVEL["stations"])}]
        steps = [dict.fromkeys(chance.sample(["Near", "Far"], chance.randint(1, 2)), 1) for _ in range(2)]
        text = shop(*steps, agvs=agvs, chargers=chance.sample(TRAVEL["stations"], chance.randint(1, 2)))
        try:
            load_shop(file("shop.json", text))
        except InputError:
            refused += 1
            with pytest.raises(InputError, match="battery"):
                solve(Shop.model_validate_json(text), iterations=500, threads=1)
    assert 10 < refused < 50
