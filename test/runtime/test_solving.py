"""No repair waits for the compiler. This needs a process that has loaded no kernel yet."""

import subprocess
import sys

from fjsp_agv_scheduler.runtime.processes import child_environment

CODE = """
import sys
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.runtime.solving import warm_up_repairs

def loads_the_cell_engine(shop):
    warm_up_repairs(shop)
    return "fjsp_agv_scheduler.solver.cell.repair" in sys.modules

assert not loads_the_cell_engine(load_shop("example:case", agvs=1))
assert loads_the_cell_engine(load_shop("example:case", agvs=2))

from numba.core.dispatcher import Dispatcher
from fjsp_agv_scheduler.model.situation import Situation
from fjsp_agv_scheduler.solver.api import repair

def refuse(kernel, *arguments):
    raise AssertionError(f"{kernel} was not warmed up")

Dispatcher.compile = refuse
for shop in map(load_shop, ["example:case", "example:cell"]):
    repair(shop, Situation.at_start(shop), repair(shop, Situation.at_start(shop), None))
"""


def test_the_cell_engine_is_loaded_where_a_repair_may_need_it_and_then_nothing_is_left_to_compile():
    done = subprocess.run([sys.executable, "-c", CODE], env=child_environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
