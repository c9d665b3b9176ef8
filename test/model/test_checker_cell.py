"""Places, docks, detours, unlike AGVs, parts on board and removals, in plans and in records."""

import random
from collections import Counter
from itertools import permutations

import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.formats.plans import load_plan
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.plan import Plan
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.situation import Situation

from .cells import INSTANT, ONE_PLACE, cell, plan_of, situation_of

X_THROUGH = "X1 V LU A 0 4, X1 A 4 9, X2 V A B 9 13, X2 B 13 18,"
"""X has left A at 10."""


def kinds(shop, text, situation=None, **keys):
    return {violation.kind for violation in check(shop, plan_of(shop, text, **keys), situation)}


def y_arrives(start, end):
    return X_THROUGH + f"Y1 W LU A {start} {end}, Y1 A {end} {end + 5}"


@pytest.mark.parametrize("number", range(1, 9))
def test_the_published_cells_pass_and_need_their_places(reference, number):
    folder = reference / "benchmarks" / "cells"
    shop, plan = load_shop(folder / f"cell{number}.json"), load_plan(folder / f"cell{number}.plan.json")
    assert check(shop, plan) == []
    filled = Situation.at_start(shop).model_copy(update={"filled": dict.fromkeys(shop.places, (plan.makespan,))})
    assert {violation.kind for violation in check(shop, plan, filled)} == {"places"}


@pytest.mark.parametrize(
    ("wait_loaded", "start", "end", "found"),
    [
        (False, 10, 14, set()),
        (False, 9.9, 13.9, {"places"}),
        (False, 10, 15, {"duration"}),
        (True, 7, 11, set()),
        (True, 0, 11, set()),
        (True, 0, 10.9, {"places"}),
        (True, 8, 11, {"duration"}),
    ],
)
def test_a_place_is_kept_from_loading_or_filled_from_unloading(wait_loaded, start, end, found):
    assert kinds(cell(X="A B", Y="A", wait_loaded=wait_loaded), y_arrives(start, end)) == found


def test_the_message_names_the_trip_the_station_and_who_is_there():
    shop = cell(X="A B", Y="A")
    assert [str(violation) for violation in check(shop, plan_of(shop, y_arrives(9, 13)))] == [
        "places: the trip of Y from LU to A on W (9 to 13) finds A full: it has 1 place, taken by X"
    ]


def test_a_second_place_takes_a_second_part():
    assert kinds(cell(X="A B", Y="A", stations={"A": {"places": 2}}), y_arrives(5, 9)) == set()


def test_with_no_exit_a_part_leaves_as_its_last_operation_ends():
    text = "X1 V LU A 0 4, X1 A 4 9, Y1 W LU A {} {}, Y1 A 13 18"
    assert kinds(cell(X="A", Y="A"), text.format(9, 13)) == set()
    assert kinds(cell(X="A", Y="A"), text.format(8, 12)) == {"places"}
    leaving = text.format(9, 13) + ", X2 V A Out 9 13, Y2 W A Out 18 22"
    assert kinds(cell(X="A", Y="A", exit="Out"), leaving) == {"places"}


def test_loading_that_a_break_interrupts_holds_the_place_through_it():
    shop = cell(X="A B", Y="A", calendar={"breaks": [{"start": 9.5, "end": 19.5}]})
    text = "X1 V LU A 0 4, X1 A 4 9, X2 V A B 9 23, X2 B 23 28, Y1 W LU A {} {}, Y1 A 24 29"
    assert (kinds(shop, text.format(20, 24)), kinds(shop, text.format(19.5, 23.5))) == (set(), {"places"})


SWAP = "X1 V LU A 0 2, Y1 W LU B 0 2, X1 A 2 7, Y1 B 2 7, X2 V A B 7 9, Y2 W B A 7 9, X2 B 9 14, Y2 A 9 14"


def test_two_full_machines_swap_parts_only_if_loaded_agvs_may_wait():
    assert kinds(cell(X="A B", Y="B A", **INSTANT), SWAP) == {"places"}
    assert kinds(cell(X="A B", Y="B A", **INSTANT, wait_loaded=True), SWAP) == set()
    assert kinds(cell(X="A B", Y="B A", **INSTANT, stations=ONE_PLACE | {"B": {"places": 2}}), SWAP) == set()


def test_one_agv_cannot_set_a_part_down_on_the_one_that_it_then_takes():
    text = "X1 V LU A 0 2, X1 A 2 7, Y1 W LU A 5 7, X2 {} A B 7 9, Y1 A 7 12, X2 B 9 14"
    shop = cell(X="A B", Y="A", **INSTANT, wait_loaded=True)
    assert (kinds(shop, text.format("V")), kinds(shop, text.format("W"))) == (set(), {"places"})


def test_a_part_that_only_passes_through_still_needs_a_place():
    shop = cell(X="A", Y="B", **INSTANT, wait_loaded=True)
    detour = "X1 V LU Rack 0 2, X1 V Rack A 2 4, X1 A 4 9"
    for until, found in ((2, set()), (3, {"places"})):
        assert kinds(shop, detour, situation_of(X="LU", filled={"Rack": [until]})) == found


def can_be_done_in_some_sequence(moves, room):
    for sequence in permutations(moves):
        left = Counter(room)
        for pickup, dropoff in sequence:
            if left[dropoff] < 1:
                break
            left.update({pickup: 1, dropoff: -1})
        else:
            return True
    return False


def test_loadings_at_one_instant_pass_exactly_if_some_sequence_of_them_works():
    chance, verdicts = random.Random(0), Counter()
    for _ in range(400):
        machines = ["A", "B", "C", "D"][: chance.randint(2, 4)]
        moves = [tuple(chance.sample(machines, 2)) for _ in range(chance.randint(2, 5))]
        lying = Counter(pickup for pickup, _ in moves)
        places = {name: max(1, lying[name] + (chance.random() < 0.3)) for name in machines}
        shop = Shop(
            machines=machines,
            agvs=[f"V{n}" for n in range(len(moves))],
            travel={"stations": ["LU", *machines], "empty": [[1] * (len(machines) + 1)] * (len(machines) + 1)},
            stations={name: {"places": count} for name, count in places.items()},
            jobs=[{"name": f"J{n}", "steps": [{dropoff: 0}]} for n, (_, dropoff) in enumerate(moves)],
        )
        starts = {n: {"station": pickup} for n, (pickup, _) in enumerate(moves)}
        situation = Situation(
            machines={name: {} for name in machines},
            agvs={f"V{n}": start for n, start in starts.items()},
            parts={f"J{n}": start for n, start in starts.items()},
        )
        rows = [
            {"job": f"J{n}", "step": 1, "agv": f"V{n}", "pickup": a, "dropoff": b} for n, (a, b) in enumerate(moves)
        ]
        plan = Plan(
            makespan=1,
            operations=[row | {"machine": row["dropoff"], "start": 1, "end": 1} for row in rows],
            transports=[row | {"start": 0, "end": 1} for row in rows],
        )
        possible = can_be_done_in_some_sequence(moves, {name: places[name] - lying[name] for name in machines})
        assert {v.kind for v in check(shop, plan, situation)} == (set() if possible else {"places"}), (moves, places)
        verdicts[possible] += 1
    assert min(verdicts.values()) > 80


@pytest.mark.parametrize(
    ("station", "second", "found"),
    [
        ("LU", "1 5", set()),
        ("LU", "0.5 4.5", {"docks"}),
        ("A", "1 5", set()),
        ("A", "0.5 4.5", {"docks"}),
        ("A", "0 5", set()),  # it waits beside the dock, loaded
    ],
)
def test_one_dock_takes_one_agv_at_a_time(station, second, found):
    text = f"X1 V LU A 0 4, Y1 W LU A {second}, X1 A 4 9, Y1 A 9 14"
    assert kinds(cell(X="A", Y="A", stations={station: {"docks": 1}}, wait_loaded=True), text) == found
    assert kinds(cell(X="A", Y="A", stations={station: {"docks": 2}}, wait_loaded=True), text) == set()


def test_loading_and_unloading_share_the_docks():
    shop = cell(X="A B", Y="A", stations={"A": {"docks": 1}})
    assert (kinds(shop, y_arrives(6, 10)), kinds(shop, y_arrives(5, 9))) == ({"docks"}, set())


def test_an_agv_carries_only_its_products():
    shop = cell(X="A B", Y="A", agvs=[{"name": "V", "carries": ["Y"]}, "W"])
    assert kinds(shop, y_arrives(10, 14)) == kinds(shop, y_arrives(10, 14), record=True) == {"carries"}


@pytest.mark.parametrize(
    ("speed", "text", "found"),
    [
        (2, "X1 V LU A 1 4", set()),
        (2, "X1 V LU A 0.9 3.9", {"travel"}),
        (2, "X1 V LU A 1 5", {"duration"}),
        (0.5, "X1 V LU A 4 10", set()),
        (0.5, "X1 V LU A 2 6", {"travel", "duration"}),
    ],
)
def test_speed_divides_the_drives_but_not_the_handling(speed, text, found):
    shop = cell(X="A", agvs=[{"name": "V", "speed": speed, "start": "B"}])
    assert kinds(shop, text + ", X1 A 10 15") == found


def test_a_slow_agv_drives_longer_and_so_uses_more_charge():
    def agv(speed):
        return [{"name": "V", "speed": speed, "battery": {"drain": 30, "charge_rate": 1}}]

    assert kinds(cell(X="A", agvs=agv(1)), "X1 V LU A 0 4, X1 A 6 11") == set()
    assert kinds(cell(X="A", agvs=agv(0.5)), "X1 V LU A 0 6, X1 A 6 11") == {"battery"}


def detour(*stops):
    legs = zip(("A", *stops), (*stops, "B"), range(9, 99, 4), strict=False)
    return "X1 V LU A 0 4, X1 A 4 9, X2 B 30 35," + ",".join(f"X2 V {a} {b} {t} {t + 4}" for a, b, t in legs)


def test_a_detour_goes_through_one_store():
    shop = cell(X="A B")
    assert kinds(shop, detour("Rack")) == set()
    assert kinds(shop, detour("Out")) == kinds(shop, detour("Rack", "A")) == {"extra"}


def test_the_depot_is_a_refuge_but_not_from_time_zero():
    shop = cell(X="A B")
    assert kinds(shop, detour("LU")) == kinds(shop, detour("LU"), Situation.at_start(shop)) == {"extra"}
    assert kinds(shop, detour("LU"), situation_of(X="LU", agvs={"V": "LU"})) == set()
    assert kinds(shop, detour("LU"), record=True) == set()
    assert kinds(cell(X="A B", stations={"LU": {"store": True}}), detour("LU")) == set()


def test_a_store_has_only_its_places():
    text = "X1 V LU Rack 0 4, Y1 W LU Rack {0} {1}, X1 V Rack A 4 8, Y1 W Rack B 9 13, X1 A 8 13, Y1 B 13 18"
    assert (kinds(cell(X="A", Y="B"), text.format(5, 9)), kinds(cell(X="A", Y="B"), text.format(4, 8))) == (
        set(),
        {"places"},
    )


def test_a_detour_of_no_length_may_be_listed_backwards():
    assert kinds(cell(0, X="A", **INSTANT), "X1 V Rack A 0 0, X1 V LU Rack 0 0, X1 A 0 5") == set()


@pytest.mark.parametrize(
    ("aside", "found"), [("Rack", set()), ("LU", set()), ("Out", {"extra"}), ("B", {"extra"}), (None, {"places"})]
)
def test_a_job_that_waits_is_set_aside_if_its_place_is_needed(aside, found):
    situation = situation_of("A", X={"station": "A", "step": 2}, Y="LU")
    text = "Y1 W LU A 3 7, Y1 A 7 12," + (f"X2 V A {aside} 2 6" if aside else "")
    assert kinds(cell(X="A B", Y="A"), text, situation, waiting=["X"]) == found


def test_an_overfull_station_is_no_fault_but_takes_nothing_until_there_is_room():
    shop, situation = cell(X="A", Y="A", Z="A"), situation_of(X="A", Y="A", Z="LU")
    text = "X1 A 0 5, Y1 A 5 10, Z1 V LU A {} {}, Z1 A 14 19"
    assert (kinds(shop, text.format(10, 14), situation), kinds(shop, text.format(5, 9), situation)) == (
        set(),
        {"places"},
    )


def test_a_part_outside_the_plan_fills_its_place_until_it_is_gone():
    text = "X1 V LU A 6 10, X1 A 10 15"
    assert kinds(cell(X="A"), text, situation_of(X="LU", filled={"A": [6]})) == set()
    assert kinds(cell(X="A"), text, situation_of(X="LU", filled={"A": [7]})) == {"places"}
    assert "places" in kinds(cell(X="AB"), text, situation_of(X="LU", filled={"A": [None]}))


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("X1 V A A 2 6, X1 A 6 11", set()),
        ("X1 V A A 2 5.5, X1 A 6 11", {"places"}),
        ("X1 V A A 5.5 6, X1 A 6 11", {"duration"}),
        ("X1 V A A 1 6, X1 A 6 11", {"release"}),
        ("X1 V A A 2 7, X1 A 6 11", {"precedence"}),
        ("X1 A 6 11", {"missing"}),
        ("X1 W A A 2 6, X1 A 6 11", {"missing", "extra"}),
    ],
)
def test_a_part_on_board_is_unloaded_once_there_is_room(text, found):
    situation = situation_of(agvs={"V": "A", "W": "A"}, X={"station": "A", "agv": "V", "ready": 2}, Y="A")
    assert kinds(cell(X="A", Y="A", wait_loaded=True), "Y1 A 0 5," + text, situation) == found


def test_a_loaded_agv_does_nothing_else_before_it_has_unloaded():
    shop, agvs = cell(X="A", Y="B", wait_loaded=True), {"V": "A"}
    situation = situation_of(agvs=agvs, X={"station": "A", "agv": "V"}, Y="A")
    assert kinds(shop, "", situation, waiting=["X", "Y"]) == set()
    assert "unavailable" in kinds(shop, "Y1 V A B 0 4, Y1 B 4 9", situation, waiting=["X", "Y"])
    situation = situation_of(agvs=agvs, X={"station": "A", "agv": "V"}, Y="LU")
    assert kinds(shop, "X1 V A A 0 1, X1 A 1 6, Y1 V LU B 3 7, Y1 B 7 12", situation) == set()
    assert kinds(shop, "Y1 V LU B 2 6, Y1 B 6 11, X1 V A A 8 9, X1 A 9 14", situation) == {"overlap"}


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("X2 V A Out 2 6", set()),
        ("X2 V A Out 3 7", {"places"}),
        ("", {"missing", "places"}),
        ("X2 V A LU 2 6", {"missing", "extra"}),
        ("X2 V A Out 2 6, X2 V Out LU 6 10", {"extra"}),
        ("X2 V A Out 2 6, X2 B 6 11", {"extra", "location"}),
    ],
)
def test_a_scrapped_part_has_one_trip_and_keeps_its_place_until_then(text, found):
    situation = situation_of(X={"station": "A", "step": 2, "remove_to": "Out"}, Y="LU")
    assert kinds(cell(X="A B", Y="A"), "Y1 W LU A 3 7, Y1 A 7 12," + text, situation) == found


def test_a_record_keeps_no_place_for_a_part_that_is_on_its_way():
    """Its AGV may stand broken for long, while others use the station."""
    shop, outage = cell(X="A B", Y="A"), [{"resource": "W", "start": 2, "end": 30}]
    assert kinds(shop, y_arrives(0, 32), record=True, outages=outage) == set()
    assert kinds(shop, y_arrives(0, 10.5), record=True) == {"places"}


def test_handling_in_a_record_may_have_been_quicker_by_its_tolerance():
    shop = cell(X="A B", Y="A", stations={"A": {"places": 1, "docks": 1}})
    assert kinds(shop, y_arrives(0, 10.7), record=True, tolerance=0.2) == set()
    assert kinds(shop, y_arrives(0, 10.5), record=True, tolerance=0.2) == {"places", "docks"}


def test_the_times_of_reports_say_nothing_of_handling():
    shop = cell(X="A B", Y="A", stations={"A": {"places": 1, "docks": 1}})
    assert kinds(shop, y_arrives(0, 9.5), record=True, reported=True) == set()
    assert "places" in kinds(shop, y_arrives(0, 8.5), record=True, reported=True)


@pytest.mark.parametrize(
    ("more", "removed", "found"),
    [
        ("", {}, {"places"}),
        ("", {"X": 13}, set()),
        ("", {"X": 14}, {"places"}),
        ("", {"X": 8}, {"precedence"}),
        ("", {"X": 13, "Y": 19}, {"extra"}),
        ("X2 V A LU 9 13", {}, set()),
    ],
)
def test_a_dropped_part_keeps_its_place_until_it_is_carried_or_taken_away(more, removed, found):
    text = "X1 V LU A 0 4, X1 A 4 9, Y1 W LU A 10 14, Y1 A 14 19," + more
    assert kinds(cell(X="A B", Y="A"), text, record=True, dropped={"X": "scrapped"}, removed=removed) == found


def test_an_open_job_may_be_on_an_agv_when_the_record_ends():
    text = "X1 V LU A 0 4, X1 A 4 9, Y1 W LU A {} {}, Y1 A 14 19"
    assert kinds(cell(X="A B", Y="A"), text.format(10, 14), record=True, waiting=["X"]) == set()
    assert kinds(cell(X="A B", Y="A"), text.format(4, 8), record=True, waiting=["X"]) == {"places"}
