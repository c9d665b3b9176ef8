"""The timing that GAIVNS chooses must be the fastest one that sees every rule of the shop."""

import pytest

from fjsp_agv_scheduler import Shop, Situation
from fjsp_agv_scheduler.solver.encoding import Encoding
from fjsp_agv_scheduler.solver.gaivns.timing import Timing, choose_timing

JOB = {"name": "J", "steps": [{"M": 1}]}
TRANSPORT = {"agvs": ["V"], "travel": {"stations": ["LU", "M"], "empty": [[0, 1], [1, 0]]}}
MAINTENANCE = {"machines": [{"name": "M", "maintenance": [{"start": 1, "end": 2}]}]}


@pytest.mark.parametrize(
    ("change", "now", "timing"),
    [
        ({}, 0, Timing.MACHINES_ONLY),
        ({"machines": [{"name": "M", "setup": 1}]}, 0, Timing.MACHINES_ONLY),
        (TRANSPORT, 0, Timing.WINDOW),
        (TRANSPORT | {"calendar": {"breaks": [{"start": 1, "end": 2}]}}, 0, Timing.WINDOW),
        ({"jobs": [JOB | {"due": 5}]}, 0, Timing.DECODER),
        (TRANSPORT | {"agvs": [{"name": "V", "battery": {"drain": 1, "charge_rate": 1}}]}, 0, Timing.DECODER),
        (TRANSPORT | MAINTENANCE, 0, Timing.DECODER),
        (TRANSPORT | MAINTENANCE, 3, Timing.WINDOW),
    ],
)
def test_the_choice(change, now, timing):
    shop = Shop(**{"machines": ["M"], "jobs": [JOB]} | change)
    situation = Situation.at_start(shop).model_copy(update={"now": now})
    assert choose_timing(Encoding(shop, situation).problem) is timing
