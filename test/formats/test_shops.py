import json
from itertools import islice
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.fuzz import PARSERS, executions
from fjsp_agv_scheduler.formats.documents import parse_document
from fjsp_agv_scheduler.formats.files import config_folder
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.formats.plans import plan_json
from fjsp_agv_scheduler.formats.shops import shop_json, shop_schema, shop_yaml
from fjsp_agv_scheduler.formats.trees import parse_tree
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.plan import Plan
from fjsp_agv_scheduler.model.shop import Shop

SCHEMA = json.loads((config_folder() / "shop.schema.json").read_text())
SHIPPED = ["case.yaml", "case_floor.yaml", "starter/shop.yaml"]


def shipped(name):
    """With every optional setting switched on."""
    return (config_folder() / name).read_text().replace("#> ", "")


def test_the_shipped_schema_is_current():
    advice = "run: python -m fjsp_agv_scheduler.formats.shops > config/shop.schema.json"
    assert json.loads(shop_schema()) == SCHEMA, advice


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_shops_meet_the_schema_and_survive_conversion(name):
    jsonschema.validate(parse_tree(shipped(name), name), SCHEMA)
    shop = parse_document(shipped(name), Shop, name)
    for text in (shop_yaml(shop), shop_json(shop)):
        assert parse_document(text, Shop, name).model_dump() == shop.model_dump()


@pytest.mark.parametrize("wrong", [{"speed": 1}, {"machines": []}, {"load_time": -1}, {"jobs": [{"steps": []}]}])
def test_the_schema_refuses_bad_shops(wrong):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"machines": ["M1"]} | wrong, SCHEMA)


@pytest.mark.parametrize("model", [Shop, Plan])
def test_the_manual_names_every_key(model):
    page = (Path(__file__).parents[2] / "docs" / "shop-file.md").read_text()
    schema = model.model_json_schema()
    keys = {key for part in (schema, *schema["$defs"].values()) for key in part["properties"]}
    assert [key for key in sorted(keys) if f"`{key}`" not in page] == []


TRAPS = st.sampled_from(["NO", "null", "true", "~", "010", "1e3", "1:30", "<<", "=", "*a", "!b", "a: b", "#", "-"])
NAMES = TRAPS | st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1).filter(str.strip)


@given(NAMES, st.floats(0, 1e9))
def test_any_name_and_time_survive_a_shop_file(name, time):
    shop = Shop(machines=[name], depot="the depot", jobs=[{"name": name, "steps": [{name: time}]}])
    for text in (shop_yaml(shop), shop_json(shop)):
        assert parse_document(text, Shop, "shop").model_dump() == shop.model_dump()


@given(NAMES, st.floats(0, 1e9))
def test_any_name_and_time_survive_a_plan_file(name, time):
    plan = Plan(makespan=time, operations=[{"job": name, "step": 1, "machine": name, "start": 0, "end": time}])
    assert parse_document(plan_json(plan), Plan, "plan.json") == plan
    assert json.loads(plan_json(plan))["transports"] == []


@pytest.mark.parametrize("parser", PARSERS)
def test_mutated_files_end_in_a_result_or_our_error(parser):
    errors = [error for _, error in islice(executions(parser, seed=0), 60 if parser == "xlsx" else 300)]
    assert [error for error in errors if error and not isinstance(error, InputError)] == []
    assert any(errors) and not all(errors)


def test_a_changed_copy_of_a_shop_has_the_new_times():
    shop = load_shop("example:case")
    before, slower = shop.times.empty("LU", "M1"), [[2 * time for time in row] for row in shop.travel.empty]
    copy = shop.model_copy(update={"travel": shop.travel.model_copy(update={"empty": slower}), "load_time": 7})
    assert before > 0 and copy.times.empty("LU", "M1") == 2 * before
    assert copy.times.trip("LU", "M1") == shop.times.trip("LU", "M1") + 7
