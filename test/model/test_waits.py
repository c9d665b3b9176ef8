"""What places and docks cost, in the figures, on the critical path and in the summary."""

import csv

import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.formats.plans import load_plan, save_plan
from fjsp_agv_scheduler.model.bounds import lower_bound
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.critical_path import critical_path
from fjsp_agv_scheduler.model.metrics import measure, working_between
from fjsp_agv_scheduler.model.waits import blocked_machines, blocked_places, detours, loaded_waits
from fjsp_agv_scheduler.report.summary import summarise
from fjsp_agv_scheduler.solver.api import solve

from ..sim.random_shops import random_cell
from .cells import STATIONS, cell, plan_of, situation_of

LATE_FETCH = "X1 V LU A 0 4, X1 A 4 9, X2 V A Rack 12 16, X2 V Rack B 16 20, X2 B 20 25, Y1 W LU A 0 14, Y1 A 14 19"


def valid(shop, text, situation=None, **keys):
    plan = plan_of(shop, text, **keys)
    assert check(shop, plan, situation) == []
    return shop, plan


def late_fetch(**keys):
    return valid(cell(X="A B", Y="A", wait_loaded=True), LATE_FETCH, **keys)


def line(shop, plan, label):
    return next(text[17:] for text in summarise(shop, plan).splitlines() if text.startswith(f"  {label} "))


def test_a_late_fetch_blocks_the_machine_and_keeps_a_loaded_agv_waiting():
    shop, plan = late_fetch()
    assert blocked_places(shop, plan) == [("A", "X", 9, 12)]
    assert [(wait.trip.job, wait.start, wait.end) for wait in loaded_waits(shop, plan)] == [("Y", 3, 13)]
    metrics = measure(shop, plan)
    assert metrics.blocked_places == metrics.blocked_machines == {"A": 3, "B": 0}
    assert (metrics.loaded_waiting, metrics.detours, metrics.agv_utilisation["W"]) == (10, 1, 4 / 25)
    assert line(shop, plan, "Blocked").endswith("(and the machine stands): A 3 (3)")
    assert line(shop, plan, "Loaded waits").startswith("10 in all")
    assert line(shop, plan, "Detours") == "1 through Rack"


def test_a_machine_with_two_places_stands_only_while_both_are_blocked():
    text = "X1 V LU A 0 4, Y1 W LU A 0 4, X1 A 4 9, Y1 A 9 14, X2 V A Out 16 20, Y2 W A Out 18 22"
    shop, plan = valid(cell(X="A", Y="A", exit="Out", stations={"A": {"places": 2}}), text)
    assert blocked_machines(shop, blocked_places(shop, plan)) == [("A", 14, 16)]
    assert measure(shop, plan).blocked_places == {"A": 7 + 4}


def test_neither_a_break_nor_an_outage_counts_as_waiting():
    text = "X1 V LU A 0 4, X1 A 4 9, X2 V A B 20 24, X2 B 24 29"
    shop, plan = valid(cell(X="A B", calendar={"breaks": [{"start": 10, "end": 18}]}), text)
    assert measure(shop, plan).blocked_machines["A"] == 3
    assert measure(*late_fetch(record=True, outages=[{"resource": "W", "start": 2, "end": 6}])).loaded_waiting == 6


def test_a_scrapped_part_blocks_until_it_is_gone_and_its_trip_is_no_detour():
    shop, start, dropped = cell(X="A B"), "X1 V LU A 0 4, X1 A 4 9,", {"record": True, "dropped": {"X": "scrapped"}}
    assert blocked_places(*valid(shop, start, **dropped, removed={"X": 15})) == [("A", "X", 9, 15)]
    assert detours(*valid(shop, start + "X2 V A LU 11 15", **dropped)) == []
    situation = situation_of(X={"station": "A", "step": 2, "remove_to": "LU"})
    _, plan = valid(shop, "X2 V A LU 2 6", situation)
    assert (blocked_places(shop, plan, situation), detours(shop, plan, situation)) == ([("A", "X", 0, 2)], [])


def test_travel_is_by_each_agvs_own_speed():
    shop, plan = valid(cell(X="A", agvs=[{"name": "V", "speed": 2, "start": "B"}]), "X1 V LU A 1 4, X1 A 4 9")
    assert (measure(shop, plan).empty_travel, measure(shop, plan).loaded_travel, lower_bound(shop)) == (1, 1, 9)


def test_the_bound_allows_for_a_detour_that_is_quicker():
    empty = [[50 if {a, b} == {"LU", "A"} else 2 for b in STATIONS] for a in STATIONS]
    shop = cell(X="A", travel={"stations": STATIONS, "empty": empty})
    assert lower_bound(shop) == valid(shop, "X1 V LU Rack 0 4, X1 V Rack A 4 8, X1 A 8 13")[1].makespan


def test_tables_give_the_waits_and_the_detours(tmp_path):
    shop, plan = late_fetch()
    save_plan(plan, tmp_path / "plan.csv", shop=shop)
    rows = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    noted = [(r["resource"], r["activity"], r["blocked"], r["wait"]) for r in rows]
    assert [row for row in noted if any(row[2:]) or row[1] == "detour"] == [
        ("A", "operation", "3", ""),
        ("V", "detour", "", ""),
        ("W", "transport", "", "10"),
    ]


def test_the_path_leads_through_the_loading_that_frees_a_place():
    text = "X1 V LU A 0 4, X1 A 4 9, X2 V A Out 9 13, Y1 W LU A {}, Y1 A {}, Y2 W A Out {}"
    for wait_loaded, times, start in ((False, ("10 14", "14 19", "19 23"), 10), (True, ("0 11", "11 16", "16 20"), 10)):
        shop, plan = valid(cell(X="A", Y="A", exit="Out", wait_loaded=wait_loaded), text.format(*times))
        path = critical_path(shop, plan)
        assert [(link.row.job, link.start, link.limit) for link in path[2:4]] == [
            ("X", 9, None),
            ("Y", start, ("places", "A")),
        ]
        assert sum(link.end - link.start for link in path) == plan.makespan
        assert line(shop, plan, "Bottleneck").startswith("A: operations that queue for it")


def test_a_place_is_the_bottleneck_where_changing_parts_takes_longer_than_the_work():
    text = "X1 V LU A 0 22, X1 A 22 27, Y1 W LU A 27 49, Y1 A 49 54, Z1 V LU A 54 76, Z1 A 76 81"
    shop, plan = valid(cell(20, X="A", Y="A", Z="A"), text)
    assert line(shop, plan, "Bottleneck").startswith("the places at A:")


def test_a_dock_can_be_the_bottleneck():
    text = "X1 V LU A 0 23, Y1 W LU B 20 43, X1 A 23 28, Y1 B 43 48"
    shop, plan = valid(cell(X="A", Y="B", load_time=20, stations={"LU": {"docks": 1}}), text)
    assert line(shop, plan, "Bottleneck").startswith("the docks at LU:")


@pytest.mark.parametrize("number", range(1, 9))
def test_the_published_cells_are_explained_in_full(reference, number):
    folder = reference / "benchmarks" / "cells"
    shop, plan = load_shop(folder / f"cell{number}.json"), load_plan(folder / f"cell{number}.plan.json")
    path = critical_path(shop, plan)
    assert sum(link.idle + link.lead + link.end - link.start for link in path) == pytest.approx(plan.makespan)
    assert lower_bound(shop) <= plan.makespan


@pytest.mark.parametrize("share", [0, 0.5])
def test_the_figures_of_random_cells_add_up(share):
    held = 0
    for seed in range(80):
        shop = random_cell(seed, share)
        plan = solve(shop, iterations=300, threads=1)
        path, metrics = critical_path(shop, plan), measure(shop, plan)
        total = sum(link.idle + link.lead + working_between(shop, link.start, link.end) for link in path)
        assert total == pytest.approx(working_between(shop, 0, plan.makespan)), seed
        assert share or sum(link.idle for link in path) == pytest.approx(0, abs=1e-6), seed
        assert lower_bound(shop) <= plan.makespan + 1e-6, seed
        assert all(metrics.blocked_machines[m] <= time + 1e-6 for m, time in metrics.blocked_places.items()), seed
        assert min(metrics.agv_utilisation.values()) > -1e-6 and (shop.wait_loaded or not metrics.loaded_waiting), seed
        held += any(link.limit for link in path)
    assert held > 10
