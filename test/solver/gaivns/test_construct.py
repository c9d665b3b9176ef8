"""The greedy rule must keep to the decoder's rules."""

import pytest

from fjsp_agv_scheduler import Shop, Situation
from fjsp_agv_scheduler.solver.decode import evaluate, new_timetable
from fjsp_agv_scheduler.solver.encoding import Encoding
from fjsp_agv_scheduler.solver.gaivns.construct import first_rule, greedy

WEAK = {"name": "Weak", "battery": {"drain": 5, "charge_rate": 10}}
STRONG = {"name": "Strong", "battery": {"drain": 1, "charge_rate": 10}}


@pytest.mark.parametrize(
    ("agvs", "step", "makespan"),
    [
        ([STRONG], {"Far": 1, "Near": 50}, 11),
        ([WEAK], {"Far": 1, "Near": 50}, 51),  # to Far and back to the charger would take all of its battery
        ([WEAK, STRONG], {"Far": 1}, 11),
    ],
)
def test_no_agv_is_sent_beyond_its_range(agvs, step, makespan):
    travel = {"stations": ["LU", "Near", "Far"], "empty": [[0, 1, 10], [1, 0, 10], [10, 10, 0]]}
    shop = Shop(machines=["Near", "Far"], agvs=agvs, travel=travel, jobs=[{"name": "J", "steps": [step]}])
    problem = Encoding(shop, Situation.at_start(shop)).problem
    table = new_timetable(problem)
    objective = evaluate(problem, greedy(problem, first_rule(problem), table), table)
    assert (objective.tardiness, objective.makespan) == (0, makespan)
