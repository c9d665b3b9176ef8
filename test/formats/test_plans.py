import pytest
from openpyxl import load_workbook

from fjsp_agv_scheduler.formats.plans import load_plan, save_plan
from fjsp_agv_scheduler.model.base import InputError

from ..model.test_metrics import example


def test_the_name_decides_between_json_and_tables(tmp_path):
    shop, plan = example({"jobs.0.product": "shaft"})
    for name in ("plan.json", "plan", "plan.CSV", "plan.xlsx"):
        save_plan(plan, tmp_path / name)
    save_plan(plan, tmp_path / "named.csv", shop=shop)
    assert load_plan(tmp_path / "plan.json") == load_plan(tmp_path / "plan") == plan
    assert load_workbook(tmp_path / "plan.xlsx").sheetnames == ["Machines", "AGVs"]
    first_rows = [(tmp_path / name).read_text("utf-8-sig").splitlines()[1] for name in ("plan.CSV", "named.csv")]
    assert first_rows == ["M1,operation,J1,,1,,,2,6,,", "M1,operation,J1,shaft,1,,,2,6,,"]


@pytest.mark.parametrize("name", ["plan.png", "plan.ods"])
def test_json_never_goes_under_another_formats_name(tmp_path, name):
    with pytest.raises(InputError, match=r"written as \.json, \.csv or \.xlsx"):
        save_plan(example()[1], tmp_path / name)
    assert not list(tmp_path.iterdir())
