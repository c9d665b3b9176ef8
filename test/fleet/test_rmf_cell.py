"""What a cell asks of the Open-RMF adapter: robots that park, a pickup without its dropoff, and the product."""

import json

import pytest

from fjsp_agv_scheduler.fleet.rmf.config import RmfConfig
from fjsp_agv_scheduler.fleet.rmf.core import RmfCore
from fjsp_agv_scheduler.fleet.rmf.messages import Kind, task_request
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.shop import Station
from fjsp_agv_scheduler.model.signals import Phase, Result

from .contract import CellContract
from .rig import charge, small_cell, trip
from .rmf_rig import RmfRig
from .schemas import check_rmf
from .test_rmf import during


@pytest.fixture
def cell(reference, tmp_path):
    return RmfRig(reference, tmp_path / "memory", small_cell()).start()


def asked(rig, agv):
    """The category of each task."""
    requests = [each["request"] for _, each in rig.rmf.requests if each.get("robot") == agv]
    return [request["description"].get("category", request["category"]) for request in requests]


class TestContract(CellContract):
    pass


def test_a_robot_parks_only_when_it_may_be_in_the_way(cell):
    cell.plan(AGV1=[trip(1)])
    assert cell.result("T1") is Result.DONE
    cell.plan(AGV2=[trip(2, "M1")])
    assert cell.result("T2") is Result.DONE
    assert (asked(cell, "AGV1"), asked(cell, "AGV2")) == (["delivery"], ["go_to_place", "delivery"])
    cell.plan(AGV2=[trip(3)])
    assert cell.result("T3") is Result.DONE
    cell.run(30)
    assert (cell.rmf.robots["AGV1"].station, cell.troubles()) == ("bay1", "")


def test_a_robot_that_charges_keeps_its_dock_until_it_is_done(cell):
    cell.plan(AGV1=[charge(95)])
    cell.until(lambda: cell.phase("AGV1") is Phase.CHARGING)
    cell.plan(AGV1=[charge(95)], AGV2=[trip(2)])
    assert cell.result("C1") is cell.result("T2") is Result.DONE
    assert asked(cell, "AGV1") == ["go_to_place"] * 2


def test_a_parking_waypoint_that_rmf_does_not_know_is_told_and_the_robot_still_works(reference):
    rig = RmfRig(reference, None, small_cell(), parking={"AGV2": "typo"}).start()
    rig.plan(AGV1=[trip(1)])
    assert rig.result("T1") is Result.DONE
    assert "cannot park at 'typo'" in rig.troubles() and "no waypoint typo" in rig.troubles()
    rig.plan(AGV2=[trip(2, "Rack")])
    assert rig.result("T2") is Result.DONE


def test_a_cell_without_parking_is_refused_unless_it_has_one_agv():
    shop = load_shop("example:case").model_copy(update={"stations": {"M1": Station(places=1)}})
    with pytest.raises(InputError, match="'AGV2' needs a waypoint where it can wait"):
        RmfCore(RmfConfig(fleet="agvs", parking={"AGV1": "p1"}), shop, {}, 0.0)
    with pytest.raises(InputError, match="parking: the shop has no AGV 'AGV9'"):
        RmfCore(RmfConfig(fleet="agvs", parking={"AGV9": "p1"}), shop, {}, 0.0)
    assert RmfCore(RmfConfig(fleet="agvs"), shop.with_agvs(1), {}, 0.0).records.keys() == {"AGV1"}


def test_a_place_that_is_taken_back_stops_the_delivery_however_often(cell):
    cell.plan(AGV1=[trip(1)])
    cell.until(lambda: cell.reports["AGV1"].load)
    for _ in range(10):
        cell.plan(AGV1=[trip(1, place_ready=False)])
        cell.run(30)
        assert cell.on_board("AGV1") == "J1"
        cell.rmf.robots["AGV1"].station = "LU"  # Far from the dropoff again.
        cell.plan(AGV1=[trip(1)])
        cell.run(2)
    assert cell.result("T1") is Result.DONE


def test_a_pickup_that_fails_or_is_lost_is_no_load(cell):
    cell.rmf.robots["AGV1"].failing = "Loaditem"
    cell.plan(AGV1=[trip(1, place_ready=False)])
    assert (cell.result("T1"), cell.reports["AGV1"].load) == (Result.FAILED, None)
    cell.plan(AGV1=[trip(2, place_ready=False)])
    during(cell, "Loaditem")
    cell.restart_rmf()
    cell.run(100)
    assert asked(cell, "AGV1") == ["pickup"] * 2 and "find the part" in cell.troubles()


@pytest.mark.parametrize(("options", "sku"), [({}, "J1"), ({"sku": "product"}, "shaft")])
def test_a_request_names_the_product(reference, options, sku):
    message = json.loads(task_request(RmfConfig(fleet="f", **options), "AGV1", trip(1, product="shaft"), Kind.DELIVER))
    check_rmf(reference, message)
    assert message["request"]["labels"] == ["transport=T1", "product=shaft"]
    assert [side["payload"]["sku"] for side in message["request"]["description"].values()] == [sku, sku]
