"""No repair waits for the compiler. This needs a process that has loaded no kernel yet."""

import subprocess
import sys

from fjsp_agv_scheduler.runtime.processes import child_environment

CODE = """
import sys
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.runtime.solving import repair_without_compiling, warm_up_repairs

def loads_the_cell_engine(shop):
    warm_up_repairs(shop)
    return "fjsp_agv_scheduler.solver.cell.repair" in sys.modules

from fjsp_agv_scheduler.model.situation import Situation

case, compiled = load_shop("example:case"), False
spared = case.with_same_times(agvs=(case.agvs[0].model_copy(update={"carries": ()}), *case.agvs[1:]))
repair_now = repair_without_compiling(case, lambda: compiled)

def uses_the_spared_agv():
    return any(trip.agv == case.agvs[0].name for trip in repair_now(spared, Situation.at_start(case), None).transports)

assert uses_the_spared_agv() and not loads_the_cell_engine(case)
assert loads_the_cell_engine(load_shop("example:cell"))
compiled = True
assert not uses_the_spared_agv()

from numba.core.dispatcher import Dispatcher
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
