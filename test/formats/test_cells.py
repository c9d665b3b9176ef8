"""The keys of a cell: read, refused, doubted and written again."""

import json
from pathlib import Path

import pytest

from benchmarks.fuzz import CELL
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.formats.shops import shop_json, shop_tree, shop_yaml
from fjsp_agv_scheduler.model.base import PlaceError
from fjsp_agv_scheduler.model.makeable import require_makeable
from fjsp_agv_scheduler.model.shop import Job

from ..model.cells import cell

WEAK = {"drain": 30, "charge_rate": 1}
"""It lasts for a drive of 2 at twice the speed, there and back, but not at the shop's speed."""


def text(**keys):
    return json.dumps(shop_tree(cell(X="A", Y="B")) | keys)


@pytest.mark.parametrize(
    ("agvs", "options", "cause"),
    [
        ([{"name": "V", "carries": ["X"]}], {}, "jobs[2]: no AGV may carry Y: add its product 'Y'"),
        ([{"name": "V", "carries": ["X"]}, "W"], {"agvs": 1}, "jobs[2]: no AGV may carry Y"),
        (
            [{"name": "V", "carries": ["X"]}, {"name": "W", "battery": WEAK}],
            {},
            "jobs[2]: no AGV that carries Y can carry Y from LU to B and reach a charger",
        ),
        (
            [{"name": "V", "battery": WEAK | {"drain": 15}, "speed": 0.5}],
            {},
            "jobs[1]: no AGV can carry X from LU to A",
        ),
    ],
)
def test_a_job_that_can_never_be_made_is_refused_with_its_shop(file, refusal, agvs, options, cause):
    assert cause in refusal(file("shop.json", text(agvs=agvs)), **options)


def test_a_key_in_the_wrong_place_is_pointed_to_the_right_one(file, refusal):
    path = file("shop.json", text(machines=["A", {"name": "B", "places": 1}]))
    assert refusal(path).endswith("machines[2].places: unknown key 'places'; it belongs under `stations`")


def test_a_quick_agv_has_the_range_that_a_slow_one_lacks(file):
    assert load_shop(file("shop.json", text(agvs=[{"name": "V", "battery": WEAK, "speed": 2}]))).jobs


def test_an_order_is_refused_alone():
    shop = cell(X="A", agvs=[{"name": "V", "carries": ["X"]}])
    require_makeable(shop, [Job(name="more", product="X", steps=[{"B": 1}])])
    with pytest.raises(PlaceError, match="no AGV may carry new: add its product 'Z'"):
        require_makeable(shop, [Job(name="new", product="Z", steps=[{"A": 1}])])


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (
            {"agvs": [{"name": "V", "carries": ["shafts"]}, "W"], "products": {"shaft": [{"A": 1}]}},
            "agvs[1].carries: the shop has no product 'shafts'; did you mean 'shaft'?",
        ),
        (
            {"agvs": [{"name": "V", "carries": ["X", "Y"]}], "products": {"shaft": [{"A": 1}]}},
            "products.shaft: no AGV may carry 'shaft', so an order for it will be refused",
        ),
        ({"stations": {"Rack": {"places": 9}}}, "stations.Rack: no part ever goes to Rack; if parts may wait"),
    ],
)
def test_a_likely_slip_is_a_warning(file, caplog, keys, warning):
    load_shop(file("shop.json", text(**keys)))
    assert len(caplog.messages) == 1 and warning in caplog.messages[0]


def test_a_cell_survives_being_written(file, caplog):
    shop = load_shop(file("cell.yaml", CELL))
    for name, written in (("again.yaml", shop_yaml(shop)), ("again.json", shop_json(shop))):
        assert load_shop(file(name, written)).model_dump() == shop.model_dump()
    assert not caplog.messages


def test_added_agvs_are_like_the_last():
    shop = cell(X="A", agvs=["V", {"name": "W", "speed": 2, "carries": ["X"]}]).with_agvs(3)
    assert (shop.agv["AGV3"].carries, shop.times.empty("A", "B", "AGV3")) == (("X",), 1)


def test_a_cell_takes_other_orders_and_another_layout(file):
    layout = file("travel.csv", ",LU,A,B,s\nLU,0,7,7,7\nA,7,0,7,7\nB,7,7,0,7\ns,7,7,7,0\n")
    shop = load_shop(file("cell.yaml", CELL), layout=layout, orders=file("orders.csv", "product,quantity\np,3\n"))
    assert (len(shop.jobs), shop.stores, shop.times.empty("A", "S")) == (3, ("S",), 7)


def test_the_manuals_cell_is_read_without_a_warning(file, caplog):
    page = (Path(__file__).parents[2] / "docs" / "shop-file.md").read_text("utf-8")
    example = page.partition("## Places, docks and stores")[2].partition("```yaml\n")[2].partition("```")[0]
    assert load_shop(file("cell.yaml", example)).places == {"Mill": 2, "Lathe": 1, "Rack": 20}
    assert not caplog.messages
