"""A bad shift of the example cell under the real controller, through each adapter's core."""

import pytest

from fjsp_agv_scheduler.control.settings import ControlSettings
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.sim.scenario import Event
from fjsp_agv_scheduler.sim.scenario_file import load_scenario

from .closed_loop import PlantYard, run_to_the_end
from .rmf_rig import RmfRig
from .vda_rig import VdaRig


class SlowRmf(RmfRig):
    tick, hopeless_after = 10.0, 100_000


class SlowVda(VdaRig):
    tick, hopeless_after = 5.0, 100_000


@pytest.mark.parametrize("wait_loaded", [False, True])
@pytest.mark.parametrize("adapter", ["rmf", "vda5050"])
def test_the_shift_finishes_and_no_station_is_overfull(reference, adapter, wait_loaded):
    shop = load_shop("example:cell")
    floor = shop.floor.model_copy(update={"leg_seconds": 0})  # The simulated vehicles lose no time in turning.
    shop = shop.model_copy(update={"wait_loaded": wait_loaded, "floor": floor})
    shift = load_scenario("example:cell_shift", shop)
    early_scrap = Event(at=20, abort="Lathe", duration=5, then="scrap")  # The shift's own may find the lathe idle.
    yard = PlantYard(shop, shift.model_copy(update={"events": (early_scrap, *shift.events)}))
    if adapter == "rmf":
        rig = SlowRmf(reference, None, shop, yard, answer_timeout=60)
    else:
        rig = SlowVda(None, None, shop, yard)
    record = run_to_the_end(rig.start(), settings=ControlSettings())
    assert check(shop, record) == [] and not record.waiting
    assert set(record.dropped.values()) == {"cancelled", "scrapped"}
    assert {"Scrap", "Out"} <= {row.dropoff for row in record.transports}
    assert rig.troubles() == "" and not [notice for notice in rig.notices if "sensors" in notice.text]
