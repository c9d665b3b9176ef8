"""The bars of a cell, on a record that has one of each."""

import pytest

from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.plan import Plan
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.report.bars import Kind, work_bars
from fjsp_agv_scheduler.report.cell_bars import removals, store_tracks, with_cell_bars

from .test_gantt import drawn, legend

SHOP = Shop.model_validate(
    {
        "machines": ["Lathe", "Mill"],
        "agvs": ["A", "B"],
        "travel": {"stations": ["LU", "Lathe", "Mill", "Rack", "Bin"], "empty": [[1] * 5] * 5},
        "stations": {"Lathe": {"places": 1}, "Mill": {"places": 2}, "Rack": {"places": 2, "store": True}},
        "wait_loaded": True,
        "scrap": "Bin",
        "jobs": [{"name": f"J{n}", "steps": [{"Lathe": 4}, {"Mill": 4}]} for n in (1, 2, 3)],
    }
)
TRIPS = [
    ("J1", 1, "A", "LU", "Lathe", 0, 1),
    ("J2", 1, "B", "LU", "Lathe", 0, 7),
    ("J3", 1, "A", "LU", "Rack", 2, 3),
    ("J1", 2, "A", "Lathe", "Rack", 7, 8),
    ("J1", 2, "A", "Rack", "Mill", 12, 13),
    ("J2", 2, "B", "Lathe", "Bin", 14, 15),
]
OPERATIONS = [("J1", 1, "Lathe", 1, 5), ("J2", 1, "Lathe", 7, 11), ("J1", 2, "Mill", 13, 17)]
RECORD = Plan(
    record=True,
    makespan=17,
    operations=[dict(zip(("job", "step", "machine", "start", "end"), row, strict=True)) for row in OPERATIONS],
    transports=[dict(zip(("job", "step", "agv", "pickup", "dropoff", "start", "end"), r, strict=True)) for r in TRIPS],
    dropped={"J2": "scrapped", "J3": "cancelled"},
    removed={"J3": 10},
)


def stays(plan, since=0.0):
    stores = store_tracks(SHOP, plan, since, 20.0)
    return {name: [[(b.job, b.start, b.end) for b in track] for track in tracks] for name, tracks in stores.items()}


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (Kind.BLOCKED, [("Lathe", 5, 7), ("Lathe", 11, 14)]),
        (Kind.BLOCKED_PLACE, [("Lathe", 5, 7), ("Lathe", 11, 14)]),
        (Kind.WAITING, [("B", 1, 7)]),
        (Kind.DETOUR, [("A", 2, 3), ("A", 7, 8)]),
        (Kind.CARRIED_OFF, [("B", 14, 15)]),
        (Kind.LOADED, [("A", 0, 1), ("B", 0, 7), ("A", 12, 13)]),
    ],
)
def test_each_kind_of_bar_is_where_it_happened(kind, expected):
    assert check(SHOP, RECORD) == []
    bars = with_cell_bars(SHOP, RECORD, work_bars(SHOP, RECORD, critical=False))
    assert [(bar.resource, bar.start, bar.end) for bar in bars if bar.kind is kind] == expected


def test_parts_lie_side_by_side_in_a_store_until_they_are_fetched_or_removed():
    assert stays(RECORD) == {"Rack": [[("J3", 3, 10)], [("J1", 8, 12)]]}
    assert removals(SHOP, RECORD) == [("J3", "Rack", 10)]
    assert stays(RECORD.model_copy(update={"removed": {}}))["Rack"][0] == [("J3", 3, 20)]


def test_a_part_that_came_before_the_chart_begins_is_in_the_store_from_its_start():
    assert stays(RECORD.model_copy(update={"transports": RECORD.transports[4:]}), 9) == {"Rack": [[("J1", 9, 12)]]}


def test_the_depot_gets_a_row_only_when_it_takes_a_part_in():
    back = RECORD.transports[3].model_copy(update={"dropoff": "LU"})
    assert stays(RECORD.model_copy(update={"transports": (back,)})) == {"Rack": [], "LU": [[("J1", 8, 20)]]}


def test_the_chart_has_a_row_for_the_store_and_names_every_kind():
    axes = drawn(SHOP, RECORD, critical_path=True)
    assert [label.get_text() for label in axes.get_yticklabels()] == ["Lathe", "Mill", "Rack", "A", "B"]
    cell = {
        "detour",
        "carried off",
        "waiting loaded",
        "blocked place",
        "blocked machine",
        "in store",
        "removed by hand",
    }
    assert cell < set(legend(axes))
