"""What a cell asks of the VDA 5050 adapter: giving way, waiting loaded, each vehicle's speed, and the product."""

import pytest

from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.signals import Result

from .contract import CellContract
from .rig import small_cell, small_shop, trip
from .test_vda5050 import actions
from .vda_rig import VdaRig


@pytest.fixture
def cell(reference, tmp_path):
    return VdaRig(reference, tmp_path / "memory", small_cell()).start()


class TestContract(CellContract):
    pass


def test_a_place_that_is_taken_back_cancels_the_drop_that_was_sent(cell):
    agv = cell.vehicles["AGV1"]
    cell.plan(AGV1=[trip(1)])
    cell.until(lambda: len(actions(agv)) == 2)
    cell.plan(AGV1=[trip(1, place_ready=False)])
    cell.run(60)
    assert cell.on_board("AGV1") == "J1" and "cancelOrder" in agv.instant_actions
    cell.plan(AGV1=[trip(1)])
    assert cell.result("T1") is Result.DONE


@pytest.mark.parametrize(("speed", "usual"), [(0.5, 1.0), (1, 2.0), (2, 4.0)])
def test_edges_carry_the_vehicles_own_speed_within_the_limit_of_the_lane_that_it_takes(reference, speed, usual):
    shop = small_shop().model_dump()
    shop["agvs"][0]["speed"] = speed
    lanes = {(lane["start"], lane["end"]): lane for lane in shop["floor"]["lanes"]}
    lanes["p1", "p2"]["max_speed"] = 0.3
    shop["floor"]["lanes"] += ({"start": "p1", "end": "p2", "loaded": False},)
    rig = VdaRig(reference, None, Shop(**shop)).start()
    rig.plan(AGV1=[trip(1)])
    assert rig.result("T1") is Result.DONE
    speeds = {edge["edgeId"]: edge["maxSpeed"] for order in rig.vehicles["AGV1"].orders for edge in order["edges"]}
    assert speeds.pop("p1-p2") == 0.3 and set(speeds.values()) == {usual}


def test_a_product_has_its_own_action_parameters_and_a_stations_go_first(reference):
    products = {"shaft": {"loadType": "BOX", "height": 0.2}}
    rig = VdaRig(reference, None, products=products, stations={"M2": {"action_parameters": {"height": 0.8}}}).start()
    rig.plan(AGV1=[trip(1, product="shaft"), trip(2, "M1", product="bracket")])
    assert rig.result("T2") is Result.DONE
    sent = [{p["key"]: p["value"] for p in each["actionParameters"]} for each in actions(rig.vehicles["AGV1"])]
    expected = [("BOX", 0.2), ("BOX", 0.8), ("EPAL", None), ("EPAL", None)]
    assert [(each["loadType"], each.get("height")) for each in sent] == expected
