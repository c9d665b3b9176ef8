"""How far each job can get from a situation."""

import pytest

from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.open_work import open_work
from fjsp_agv_scheduler.model.shop import Shop

from .cells import cell, situation_of

PICKY = [{"name": "V", "carries": ["Y"]}, "W"]


def reach(work):
    """For each job its machines step by step, and `...` if it then waits."""
    return {job.job.name: " ".join([*map("".join, job.steps), *["..."] * job.waits]) for job in work.jobs}


def on(agv, station, **more):
    return {"station": station, "agv": agv, **more}


def test_each_job_has_the_agvs_that_may_carry_it():
    work = open_work(cell(X="A", Y="A", agvs=PICKY), situation_of(X="LU", Y="LU"))
    assert ([job.carriers for job in work.jobs], work.agvs, work.closed) == ([("W",), ("V", "W")], ("V", "W"), set())


def test_a_part_that_nothing_can_carry_does_what_it_can_and_closes_its_station():
    work = open_work(cell(X="AB A B", Y="AB A", agvs=PICKY), situation_of(agvs={"V": "LU"}, X="A", Y="LU"))
    assert (reach(work), work.closed) == ({"X": "A A ...", "Y": "B ..."}, {"A"})


@pytest.mark.parametrize(
    ("keys", "machines", "closed"), [({}, "AB", set()), ({"exit": "Out"}, "AB", {"A"}), ({}, "B", {"A"})]
)
def test_it_closes_nothing_if_it_finishes_there_and_needs_no_exit(keys, machines, closed):
    situation = situation_of(machines, agvs={"V": "LU"}, X="A", Y="LU")
    assert open_work(cell(X="A A", Y="A", agvs=PICKY, **keys), situation).closed == closed


def test_only_places_that_are_filled_for_good_close_a_station():
    shop = cell(X="A", stations={"A": {"places": 2}, "Rack": {"places": 1, "store": True}})
    assert open_work(shop, situation_of(X="LU", filled={"A": [None, 99], "Rack": [None]})).closed == {"Rack"}
    assert reach(open_work(shop, situation_of(X="LU", filled={"A": [None, None]}))) == {"X": "..."}


@pytest.mark.parametrize(
    ("steps", "left"), [("AB AB", "AB B"), ("AB A AB AB", "A A AB B"), ("A B A", "A B ..."), ("B A", "B ...")]
)
def test_a_part_at_a_closed_machine_may_stay_but_cannot_come_back(steps, left):
    assert reach(open_work(cell(X=steps), situation_of(X="A", filled={"A": [None]}))) == {"X": left}


def test_a_loaded_agv_needs_another_to_clear_its_place():
    shop, parts = cell(X="A", Y="B", wait_loaded=True), {"X": on("V", "A"), "Y": "A"}
    alone = open_work(shop, situation_of(agvs={"V": "A"}, **parts))
    assert (reach(alone), alone.agvs, alone.jobs[0].unloads) == ({"X": "...", "Y": "..."}, (), False)
    helped = open_work(shop, situation_of(agvs={"V": "A", "W": "LU"}, **parts))
    assert (reach(helped), helped.agvs, helped.jobs[0].unloads) == ({"X": "A", "Y": "B"}, ("V", "W"), True)


def test_an_agv_that_has_unloaded_helps_the_next():
    shop = cell(X="A", Y="B", Z="B", wait_loaded=True)
    situation = situation_of(agvs={"V": "A", "W": "B"}, X=on("V", "A"), Y="A", Z=on("W", "B"))
    assert open_work(shop, situation).agvs == ("V", "W")
    blocked = open_work(shop, situation.model_copy(update={"filled": {"B": (None,)}}))
    assert (blocked.agvs, blocked.closed, set(reach(blocked).values())) == ((), {"A", "B"}, {"..."})


@pytest.mark.parametrize(
    ("station", "agvs", "expected"),
    [("A", {"W": "LU"}, ("Out", False)), ("A", {"V": "LU"}, (None, True)), ("Out", {}, (None, False))],
)
def test_a_removal_is_one_trip_if_an_agv_can_make_it(station, agvs, expected):
    situation = situation_of(agvs=agvs, X={"station": station, "remove_to": "Out"})
    work = open_work(cell(X="A", Y="A", agvs=PICKY), situation)
    (job,) = work.jobs
    assert (job.steps, job.to_exit, (job.remove_to, job.waits), bool(work.closed)) == ((), False, expected, job.waits)


@pytest.mark.parametrize(
    ("keys", "situation", "cause"),
    [
        ({}, situation_of(X="A", filled={"C": [None]}), "filled: unknown name 'C'"),
        ({}, situation_of(X={"station": "A", "remove_to": "C"}), "to 'C': there is no such station"),
        ({}, situation_of(X={"station": "A", "remove_to": "Rack"}), "few places"),
        ({"wait_loaded": False}, situation_of(X=on("V", "LU")), "only in a shop with wait_loaded"),
        ({}, situation_of(X=on("U", "LU")), "X cannot be on 'U': the situation has no such AGV"),
        ({}, situation_of(X=on("V", "A")), "the part is at A, and the AGV at LU"),
        ({}, situation_of(X=on("V", "LU"), Y=on("V", "LU")), "that AGV holds X"),
    ],
)
def test_a_situation_that_cannot_be_is_refused(keys, situation, cause):
    with pytest.raises(InputError, match=cause):
        open_work(cell(X="A", Y="A", **{"wait_loaded": True} | keys), situation)


def test_nothing_is_carried_away_in_a_shop_without_transport():
    shop = Shop(machines=["A", "B"], jobs=[{"name": "X", "steps": [{"A": 1}]}])
    with pytest.raises(InputError, match="the shop has no AGVs"):
        open_work(shop, situation_of(agvs={}, X={"station": "A", "remove_to": "LU"}))
