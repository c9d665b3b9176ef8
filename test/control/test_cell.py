"""Few places, stores, parts that are given up, and AGVs that are not alike."""

import pytest

from fjsp_agv_scheduler.control import events
from fjsp_agv_scheduler.control.events import CancelJob, LocatePart, RemovePart, ScrapJob
from fjsp_agv_scheduler.control.status import PartState
from fjsp_agv_scheduler.journal.durable import DurableController
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.plan import Operation, Plan, Transport
from fjsp_agv_scheduler.model.signals import Level, Phase
from fjsp_agv_scheduler.solver.api import repair

from .rig import EITHER, Rig, make_shop, order_of

TWO = ["AGV1", "AGV2"]
ON_M1, ON_M2 = {"M1": 10}, {"M2": 10}
ONE_PLACE = {"M1": {"places": 1}, "M2": {"places": 1}}


def cell(*routings, **more):
    return make_shop(*routings, **{"stations": ONE_PLACE} | more)


def trip(order):
    return order.job, order.pickup, order.dropoff


def may_load(rig):
    heads = [rig.head(agv) for agv in rig.shop.agv if rig.route(agv)]
    return [trip(order) for order in heads if order.released and order.part_ready and not order.cancel]


def agv_of(rig, job):
    return next(agv for agv in rig.shop.agv if rig.route(agv) and rig.head(agv).job == job)


def first_in_work(shop, **settings):
    rig = Rig(shop, **settings)
    rig.deliver(2, agv_of(rig, "J1"))
    rig.machine(2, "M1", "busy", ("J1", 1))
    return rig


def test_a_part_is_loaded_only_once_the_one_before_it_has_left_its_place():
    rig = first_in_work(cell([ON_M1], [ON_M1], agvs=TWO, exit="OUT", load_time=1))
    rig.machine(12, "M1", "idle")
    assert may_load(rig) == [("J1", "M1", "OUT")]
    agv = agv_of(rig, "J1")
    rig.agv(12, agv, transport=rig.head(agv).id, phase=Phase.CARRYING)
    rig.wait(14)
    assert ("J2", "LU", "M1") not in may_load(rig), "the AGV may have stopped with the part half loaded"
    rig.load(14, agv)
    assert ("J2", "LU", "M1") in may_load(rig)


def test_with_no_exit_a_part_leaves_its_place_when_its_last_operation_ends():
    rig = first_in_work(cell([ON_M1], [ON_M1]))
    rig.wait(11)
    assert may_load(rig) == []
    rig.machine(12, "M1", "idle")
    assert may_load(rig) == [("J2", "LU", "M1")]


def test_the_status_shows_who_fills_a_place_and_who_is_coming():
    rig = first_in_work(cell([ON_M1], [ON_M1], stations={"M1": {"places": 2, "docks": 1}}))
    (station,) = rig.status.stations
    assert (station.name, station.places, station.docks, station.parts, station.coming) == (
        "M1",
        2,
        1,
        ("J1",),
        ("J2",),
    )


@pytest.mark.parametrize(("stations", "refuge"), [({}, "LU"), ({"OUT": {"store": True}}, "OUT")])
def test_a_part_whose_next_machine_is_out_makes_way(stations, refuge):
    rig = first_in_work(cell([ON_M1, ON_M2], [ON_M1], stations=ONE_PLACE | stations))
    rig.machine(3, "M2", "down")
    rig.machine(12, "M1", "idle")
    assert may_load(rig) == [("J1", "M1", refuge)]
    rig.deliver(14)
    assert may_load(rig) == [("J2", "LU", "M1")]


def test_a_standstill_is_an_error_that_names_who_waits_for_what():
    rig = first_in_work(cell([ON_M1], [ON_M1]))
    assert rig.health("progress").level is Level.OK
    rig.machine(5, "M1", "idle", aborted=True)
    assert (rig.health("progress").level, rig.health("progress").message) == (
        Level.ERROR,
        "Nothing can move. J1 at M1 waits for an operator. J2 waits at LU: step 1 needs a place at M1 (taken by J1). "
        "To go on, settle the hold on J1, or move a part by hand and say where it is.",
    )
    rig.wait(1_000)
    assert sum(notice.text.startswith("Nothing can move") for notice in rig.all_of(events.Notice)) == 1
    rig.send(events.RedoStep("J1"))
    assert rig.health("progress").level is Level.OK


def test_a_standstill_of_a_shop_without_places_is_an_error_too():
    rig = Rig(make_shop([ON_M1]))
    rig.deliver(2)
    rig.machine(2, "M1", "down")
    assert "J1 waits at M1: step 1 needs M1. To go on, bring back M1" in rig.health("progress").message


def test_a_held_part_closes_its_machine_but_not_the_shop():
    rig = first_in_work(cell([ON_M1], [{"M1": 10, "M2": 200}]))
    rig.machine(5, "M1", "idle", aborted=True)
    assert may_load(rig) == [("J2", "LU", "M2")]


def swapping(**more):
    """J1 in M1 and J2 in M2 are finished, and each needs the other's machine."""
    rig = Rig(cell([ON_M1, ON_M2], [ON_M2, ON_M1], **more), answers=False)
    for job, machine in (("J1", "M1"), ("J2", "M2")):
        rig.send(LocatePart(job, machine, 2))
    (request,) = rig.all_of(events.Optimise)
    rig.send(events.OptimiseFailed(request.request, "it is not needed"))
    rig.wait(2)
    return rig


def test_two_parts_that_need_each_others_place_get_by_through_the_depot():
    rig = swapping()
    assert [dropoff for _, _, dropoff in may_load(rig)] == ["LU"]
    assert len({order.id for order in rig.route()}) == len(rig.route()) == 3


def test_with_wait_loaded_two_agvs_swap_the_parts():
    shop = cell([ON_M1, ON_M2], [ON_M2, ON_M1], agvs=TWO, wait_loaded=True)
    rig = Rig(shop, answers=False)
    rig.send(LocatePart("J1", "M1", 2))
    rig.send(LocatePart("J2", "M2", 2))
    legs = [("J1", "AGV1", "M1", "M2"), ("J2", "AGV2", "M2", "M1")]
    swap = Plan(
        makespan=14,
        operations=[Operation(job=job, step=2, machine=to, start=4, end=14) for job, _, _, to in legs],
        transports=[Transport(job=j, step=2, agv=agv, pickup=a, dropoff=b, start=2, end=4) for j, agv, a, b in legs],
    )
    rig.send(events.Optimised(rig.all_of(events.Optimise)[0].request, swap))
    rig.wait(2)
    assert sorted(may_load(rig)) == [("J1", "M1", "M2"), ("J2", "M2", "M1")]
    rig.load(2, "AGV1")
    assert (rig.head("AGV1").place_ready, rig.head("AGV2").place_ready) == (False, True)
    rig.send(events.Reschedule())
    rig.load(3, "AGV2")
    assert [(trip(rig.head(agv)), rig.head(agv).place_ready) for agv in TWO] == [
        (("J1", "M1", "M2"), True),
        (("J2", "M2", "M1"), True),
    ]


def test_the_only_agv_never_waits_loaded_for_a_place_that_it_must_free_itself():
    assert [dropoff for _, _, dropoff in may_load(swapping(wait_loaded=True))] == ["LU"]


def test_a_place_that_an_operator_fills_is_taken_from_the_transport_that_had_it():
    rig = Rig(cell([ON_M1], [ON_M1]))
    assert may_load(rig) == [("J1", "LU", "M1")]
    rig.send(LocatePart("J2", "M1"))
    assert (rig.head().job, rig.head().cancel) == ("J1", True)


def test_a_pick_that_fails_leaves_the_part_on_its_place():
    rig = first_in_work(cell([ON_M1], [ON_M1], exit="OUT"))
    rig.machine(12, "M1", "idle")
    rig.agv(12, "AGV1", transport=rig.head().id, phase=Phase.CARRYING)
    rig.end(13, "failed")
    assert (rig.part().state, rig.status.stations[0].parts) == (PartState.QUEUED, ("J1",))


@pytest.mark.parametrize("stations", [{}, ONE_PLACE])
def test_a_cancelled_job_ends_only_after_its_running_operation(stations):
    rig = first_in_work(make_shop([ON_M1], stations=stations))
    rig.send(CancelJob("J1"), 3)
    assert (rig.endings, rig.part().reason) == ([], "it is cancelled, and M1 is still working on it")
    rig.machine(12, "M1", "idle")
    assert rig.endings == [("J1", "cancelled")]


def test_a_part_that_is_scrapped_in_a_stopped_machine_ends_at_once_where_it_fills_no_place():
    rig = first_in_work(make_shop([ON_M1]))
    rig.machine(3, "M1", "down", ("J1", 1))
    rig.send(ScrapJob("J1"))
    assert rig.endings == [("J1", "scrapped")]


def scrapped_on_its_place(**more):
    rig = first_in_work(cell([ON_M1], [ON_M1], **more), max_attempts=2, retry_delay=1)
    rig.machine(5, "M1", "idle", aborted=True)
    rig.send(ScrapJob("J1"))
    return rig


@pytest.mark.parametrize(
    ("more", "to"), [({}, "LU"), ({"exit": "OUT"}, "OUT"), ({"exit": "LU", "scrap": "OUT"}, "OUT")]
)
def test_a_scrapped_part_keeps_its_place_until_it_is_carried_off(more, to):
    rig = scrapped_on_its_place(**more)
    assert (rig.endings, may_load(rig)) == ([], [("J1", "M1", to)])
    rig.deliver(7)
    assert (rig.endings, may_load(rig)) == ([("J1", "scrapped")], [("J2", "LU", "M1")])


def test_with_a_scrap_station_parts_are_carried_there_from_anywhere_but_the_depot():
    rig = Rig(make_shop([ON_M1], [ON_M1], [ON_M1], scrap="OUT"))
    rig.send(CancelJob("J3"))
    rig.load(0)
    rig.send(CancelJob("J1"))
    rig.deliver(2)
    assert rig.endings == [("J3", "cancelled")] and ("J1", "M1", "OUT") in map(trip, rig.route())


def test_a_part_that_no_agv_can_carry_off_waits_for_a_person():
    rig = scrapped_on_its_place()
    for at in (6, 8):
        rig.wait(at)
        rig.end(at, "refused")
    rig.wait(100)
    assert "take it away and say that it is gone" in rig.health("jobs").message
    assert rig.health("progress").level is Level.ERROR
    rig.send(RemovePart("J1"))
    assert (rig.endings, may_load(rig)) == ([("J1", "scrapped")], [("J2", "LU", "M1")])
    with pytest.raises(events.Duplicate):
        rig.send(RemovePart("J1"))
    with pytest.raises(events.Refused, match="neither cancelled nor scrapped"):
        rig.send(RemovePart("J2"))


def test_places_are_kept_across_a_restart(tmp_path):
    shop = cell([ON_M1], [ON_M1], agvs=TWO)
    with DurableController(tmp_path / "journal", shop, repair) as controller:
        rig = Rig(shop, controller=controller)
        first = agv_of(rig, "J1")
        rig.load(0, first)
    with DurableController(tmp_path / "journal", shop, repair) as rig.controller:
        rig.machine(1, "M1", "idle")
        rig.agv(1, next(agv for agv in TWO if agv != first))
        rig.wait(50)
        assert (may_load(rig), rig.status.stations[0].coming) == ([("J1", "LU", "M1")], ("J1",))


def test_an_agv_gets_only_what_it_carries_and_is_timed_by_its_speed():
    rig = Rig(make_shop([EITHER], agvs=[{"name": "AGV1", "carries": ["other"]}, {"name": "AGV2", "speed": 0.5}]))
    assert (rig.route("AGV1"), rig.head("AGV2").product, rig.head("AGV2").end) == ((), "J1", 4)


def test_an_order_that_no_agv_carries_is_refused_alone():
    rig = Rig(make_shop([EITHER], agvs=[{"name": "AGV1", "carries": ["J1", "gear"]}]))
    with pytest.raises(events.Refused, match="no AGV may carry N"):
        rig.send(order_of("N"))
    rig.send(order_of("N", product="gear"))
    assert rig.controller.open_jobs == 2


def test_a_job_whose_only_agv_is_out_says_so_and_the_others_go_on():
    rig = Rig(make_shop([ON_M1], agvs=["AGV1", {"name": "AGV2", "carries": ["gear"]}]))
    rig.agv(0, "AGV1", "down")
    rig.end(0, "cancelled", state="down")
    rig.send(order_of("N", product="gear"))
    assert (rig.part().reason, may_load(rig)) == ("it needs an AGV that carries J1", [("N", "LU", "M1")])


def test_work_that_is_not_ours_fills_a_place():
    rig = Rig(cell())
    rig.machine(1, "M1", "busy", ("test piece",))
    rig.send(order_of("N"))
    rig.wait(50)
    assert may_load(rig) == []
    rig.machine(50, "M1", "idle")
    assert may_load(rig) == [("N", "LU", "M1")]


def test_a_late_failure_of_an_agv_that_never_reported_its_load_holds_the_job():
    rig = Rig(make_shop([ON_M1]))
    rig.agv(0, "AGV1", transport=rig.head().id, phase=Phase.CARRYING)
    rig.end(60, "failed")
    assert rig.part().reason == "AGV1 may have left LU with it; say where it is"


def test_an_agv_that_reports_no_load_has_left_its_pickup_once_it_is_at_the_dropoff():
    rig = first_in_work(cell([ON_M1], exit="OUT"))
    rig.machine(12, "M1", "idle")
    rig.agv(12, "AGV1", transport=rig.head().id, phase=Phase.CARRYING, station="M1")
    assert rig.status.stations[0].parts == ("J1",)
    rig.agv(14, "AGV1", transport=rig.head().id, phase=Phase.CARRYING, station="OUT")
    assert rig.status.stations[0].parts == ()


@pytest.mark.parametrize("scrapped_at", [4, 6])
def test_a_scrapped_part_is_fetched_once_its_machine_is_reset(scrapped_at):
    rig = first_in_work(cell([ON_M1]))
    rig.machine(3, "M1", "down", ("J1", 1))
    if scrapped_at < 5:
        rig.send(ScrapJob("J1"), scrapped_at)
        assert "if it is taken out by hand, say that it is gone" in rig.health("jobs").message
    rig.machine(5, "M1", "idle")
    if scrapped_at > 5:
        rig.send(ScrapJob("J1"), scrapped_at)
    assert may_load(rig) == [("J1", "M1", "LU")]


def test_a_cancelled_part_that_is_located_on_a_limited_place_is_still_carried_off():
    rig = first_in_work(cell([ON_M2 | {"M1": 1}], stations={"M2": {"places": 1}}))
    rig.send(CancelJob("J1"))
    rig.send(LocatePart("J1", "M2"))
    assert (rig.endings, may_load(rig)) == ([], [("J1", "M2", "LU")])


@pytest.mark.parametrize("calendar", [{}, {"breaks": [{"start": 6, "end": 100}]}])
def test_neither_an_order_for_next_week_nor_the_night_hides_a_standstill(calendar):
    rig = first_in_work(cell([ON_M1], [ON_M1], calendar=calendar))
    rig.machine(5, "M1", "idle", aborted=True)
    if rig.route():
        rig.end(5, "cancelled")
    rig.send(order_of("N", ON_M2, release=10_000), 7)
    assert rig.health("progress").level is Level.ERROR


def test_a_cancelled_job_ends_when_a_new_shop_file_leaves_nothing_to_carry_off(tmp_path):
    shop = cell([ON_M1])
    with DurableController(tmp_path / "journal", shop, repair) as controller:
        rig = Rig(shop, controller=controller)
        rig.deliver(2)
        rig.agv(2, "AGV1", "down")
        rig.send(CancelJob("J1"))
    assert rig.endings == []
    with DurableController(tmp_path / "journal", make_shop([ON_M1]), repair) as rig.controller:
        rig.send(events.Tick())
    assert rig.endings == [("J1", "cancelled")]


def test_wait_loaded_cannot_be_turned_off_while_an_agv_waits_loaded(tmp_path):
    shop = cell([ON_M1], [ON_M1], agvs=TWO, wait_loaded=True)
    with DurableController(tmp_path / "journal", shop, repair) as controller:
        rig = Rig(shop, controller=controller)
        rig.wait(9)
        rig.deliver(9, agv_of(rig, "J1"))
        rig.wait(30)
        assert not rig.head(agv_of(rig, "J2")).place_ready
    with pytest.raises(InputError, match="waits loaded for a place at M1; keep wait_loaded on"):
        DurableController(tmp_path / "journal", shop.model_copy(update={"wait_loaded": False}), repair)


def test_late_news_of_a_finished_step_does_not_take_its_part_off_the_place_where_it_lies():
    rig = Rig(cell([EITHER, ON_M2]))
    rig.load(0)
    rig.machine(1, "M1", "down")
    rig.deliver(2)
    rig.deliver(4)
    rig.machine(5, "M1", "idle", finished=("J1", 1))
    assert (rig.part().step, [station.parts for station in rig.status.stations]) == (2, [(), ("J1",)])
