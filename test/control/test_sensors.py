from fjsp_agv_scheduler.control.events import CancelJob, LocatePart
from fjsp_agv_scheduler.control.status import PartState
from fjsp_agv_scheduler.model.signals import Level, StationReport

from .rig import Rig, make_shop, order_of
from .test_cell import ON_M1, ON_M2, ONE_PLACE, cell, first_in_work, may_load


def sense(rig, at, station="M1", **shown):
    rig.wait(at)
    rig.send(StationReport(station, **shown))


def test_nothing_is_loaded_for_a_station_that_allows_no_handover():
    rig = Rig(cell())
    sense(rig, 0, handover=False)
    rig.send(order_of("N"))
    assert may_load(rig) == []
    sense(rig, 5, handover=True)
    assert may_load(rig) == [("N", "LU", "M1")]


def test_nothing_is_fetched_from_a_station_whose_sensors_are_lost():
    rig = first_in_work(cell([ON_M1, ON_M2]))
    sense(rig, 11, lost=True)
    rig.machine(12, "M1", "idle")
    assert (may_load(rig), rig.health("stations").level) == ([], Level.WARN)
    sense(rig, 13, filled=1)
    assert (may_load(rig), rig.health("stations").level) == ([("J1", "M1", "M2")], Level.OK)


def test_a_station_that_stays_shut_is_planned_around():
    rig = Rig(cell(), fleet_timeout=20)
    sense(rig, 0, handover=False)
    rig.send(order_of("N", {"M1": 1, "M2": 50}))
    rig.wait(20)
    rig.end(20, "cancelled")
    assert may_load(rig) == [("N", "LU", "M2")]


def test_a_door_that_is_shut_while_the_machine_works_is_no_fault():
    rig = first_in_work(cell([{"M1": 500}]), fleet_timeout=20)
    sense(rig, 2, handover=False, filled=1)
    rig.wait(400)
    assert (rig.health("stations").level, rig.part().state) == (Level.OK, PartState.PROCESSING)


def test_an_unknown_part_fills_its_place_at_once_and_is_reported_when_it_stays():
    rig = Rig(cell())
    sense(rig, 0, filled=1)
    rig.send(order_of("N"))
    rig.wait(9)
    assert (may_load(rig), rig.health("stations").level) == ([], Level.OK)
    rig.wait(10)
    rig.end(10, "cancelled")
    assert rig.health("stations").message == "the sensors of M1 show more parts than control knows of there (none)"
    assert "clear the unknown part from M1" in rig.health("progress").message
    sense(rig, 30, filled=0)
    assert (may_load(rig), rig.health("stations").level) == ([("N", "LU", "M1")], Level.OK)


def test_a_part_that_the_sensors_do_not_show_is_held_until_it_is_found():
    rig = Rig(cell([ON_M1, ON_M2]))
    rig.deliver(2)
    sense(rig, 2, filled=0)
    rig.wait(12)
    assert (rig.part().reason, rig.health("stations").level) == (
        "the sensors of M1 show 0 parts, so it may not be there; say where it is",
        Level.ERROR,
    )
    rig.end(12, "cancelled")
    rig.send(LocatePart("J1", "LU"))
    assert (may_load(rig), rig.health("stations").level) == ([("J1", "LU", "M1")], Level.OK)


def test_a_part_that_is_being_handed_over_may_be_sensed_or_not():
    rig = Rig(cell([ON_M1]))
    rig.load(0)
    sense(rig, 1, filled=1)
    rig.wait(100)
    assert rig.health("stations").level is Level.OK


def test_sensors_of_an_unknown_station_are_ignored_with_one_warning():
    rig = Rig(make_shop())
    assert [len(rig.send(StationReport("moon", 1))) for _ in range(2)] == [1, 0]


def settle(rig, at):
    rig.wait(at)
    if rig.route() and rig.head().cancel:
        rig.end(at, "cancelled")


def test_a_shut_exit_keeps_no_other_job_waiting():
    rig = first_in_work(make_shop([ON_M1], exit="OUT"), fleet_timeout=20)
    sense(rig, 2, "OUT", handover=False)
    rig.machine(12, "M1", "idle")
    rig.send(order_of("N", ON_M2))
    settle(rig, 22)
    assert (may_load(rig), rig.part().reason) == ([("N", "LU", "M2")], "it needs OUT, but it allows no handover")


def test_a_shut_scrap_station_keeps_no_other_job_waiting():
    rig = Rig(make_shop([ON_M1], scrap="OUT"), fleet_timeout=20)
    sense(rig, 0, "OUT", handover=False)
    rig.deliver(2)
    rig.send(CancelJob("J1"))
    rig.send(order_of("N", ON_M2))
    settle(rig, 20)
    assert may_load(rig) == [("N", "LU", "M2")]


def test_the_depot_takes_a_part_when_the_store_is_shut():
    rig = first_in_work(cell([ON_M1, ON_M2], [ON_M1], stations=ONE_PLACE | {"OUT": {"store": True}}), fleet_timeout=20)
    sense(rig, 2, "OUT", handover=False)
    rig.machine(3, "M2", "down")
    rig.machine(12, "M1", "idle")
    settle(rig, 22)
    assert may_load(rig) == [("J1", "M1", "LU")]


def test_a_breakdown_behind_a_shut_door_is_a_standstill():
    rig = first_in_work(cell([ON_M1]), fleet_timeout=20)
    sense(rig, 2, handover=False)
    rig.machine(3, "M1", "down", ("J1", 1))
    rig.wait(23)
    assert rig.health("progress").level is Level.ERROR
