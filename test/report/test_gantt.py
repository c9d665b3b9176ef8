import warnings

import pytest
from matplotlib.figure import Figure

from benchmarks.shops import generate_shop
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.plan import Plan
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.report.bars import Kind, work_bars
from fjsp_agv_scheduler.report.fonts import font_families
from fjsp_agv_scheduler.report.gantt import draw_gantt, save_gantt
from fjsp_agv_scheduler.solver.api import solve

from ..model.test_checker import VALID
from ..model.test_metrics import example


def drawn(shop, plan, **options):
    axes = Figure(figsize=(12, 4)).add_subplot()
    draw_gantt(axes, shop, plan, **options)
    return axes


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def one_job(name):
    shop = Shop(name=name, machines=[name], jobs=[{"name": name, "steps": [{name: 1}]}])
    return shop, Plan(makespan=1, operations=[{"job": name, "step": 1, "machine": name, "start": 0, "end": 1}])


@pytest.mark.parametrize(("suffix", "mark"), [(".png", b"PNG"), (".SVG", b"<svg"), (".pdf", b"%PDF")])
def test_the_suffix_decides_the_format(tmp_path, suffix, mark):
    save_gantt(*example(), tmp_path / f"chart{suffix}", critical_path=True)
    assert mark in (tmp_path / f"chart{suffix}").read_bytes()[:400]


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match="must end in"):
        save_gantt(*example(), tmp_path / "chart.txt")


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("a setup before the part arrives", "setup"),
        ("a row that spans a break", "break"),
        ("maintenance that touches", "maintenance"),
        ("a charge", "charging"),
        ("a row that spans an outage", "outage"),
        ("an aborted attempt", "aborted"),
    ],
)
def test_the_legend_lists_what_the_chart_holds(name, key):
    assert set(legend(drawn(*example(*VALID[name])))) | {"empty leg"} == {"operation", "loaded trip", "empty leg", key}


def test_empty_legs_are_drawn_also_where_the_plan_does_not_give_them():
    assert legend(drawn(*example())) == ["operation", "loaded trip", "empty leg"]


def test_the_critical_path_and_another_plan_are_drawn_on_request():
    shop, plan = example()
    assert {"critical path", "as planned"} < set(legend(drawn(shop, plan, critical_path=True, planned=plan)))


def test_a_setup_is_drawn_before_its_operation():
    bars = work_bars(*example(*VALID["a setup before the part arrives"]), critical=False)
    assert [(bar.resource, bar.start, bar.end) for bar in bars if bar.kind is Kind.SETUP] == [("M2", 0, 8)]


def test_dollar_signs_stay_text():
    axes = drawn(*one_job(r"$\nonsense{$"))
    axes.figure.draw_without_rendering()
    assert [text.get_text() for text in axes.texts] == [r"$\nonsense{$.1"]


def test_chinese_names_have_their_letters():
    if len(font_families(["仪表板"])) == 1:
        pytest.skip("no font with Chinese letters is installed")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        drawn(*one_job("仪表板")).figure.draw_without_rendering()


def test_a_letter_that_no_font_has_gets_one_note(tmp_path, caplog, recwarn):
    save_gantt(*one_job("J\U000e0fff"), tmp_path / "chart.png")
    assert ["No installed font" in message for message in caplog.messages] == [True]
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_a_large_plan_takes_few_artists():
    shop = generate_shop(5000, 100, 50)
    axes = drawn(shop, solve(shop, algorithm="dispatch"), critical_path=True)
    assert sum(len(bars.get_paths()) for bars in axes.collections) > 9000
    assert len(axes.get_children()) < 100


def test_a_plan_of_nothing():
    assert drawn(Shop(machines=["M1"]), Plan(makespan=0, operations=())).get_xlim() == (0, 1)


def test_a_chart_is_saved_as_a_plan_is(tmp_path):
    save_gantt(*example(), tmp_path / "new" / "chart.svg")
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["chart.svg"]
    with pytest.raises(InputError, match="cannot be written"):
        save_gantt(*example(), tmp_path / "new" / "chart.svg" / "chart.svg")


def test_a_plan_of_another_shop_is_refused(tmp_path):
    (shop, plan), (_, other) = example(), one_job("X")
    for plans in ({"plan": other}, {"plan": plan, "planned": other}):
        with pytest.raises(InputError, match="the plan names 'X'"):
            save_gantt(shop, path=tmp_path / "chart.png", **plans)
