import math

import pytest

from fjsp_agv_scheduler.control.events import LocatePart, RedoStep, ScrapJob
from fjsp_agv_scheduler.control.status import PartState
from fjsp_agv_scheduler.journal.durable import DurableController
from fjsp_agv_scheduler.model.signals import Level, Phase
from fjsp_agv_scheduler.solver.api import repair

from .rig import EITHER, Rig, make_shop

TWO_STEPS = [{"M1": 10}, {"M2": 10}]


def running(current=("J1", 1), **settings):
    rig = Rig(make_shop(TWO_STEPS), **settings)
    rig.deliver(2)
    rig.machine(2, "M1", "busy", current)
    return rig


def two_waiting(first=10, second=30, **settings):
    """J1 and then J2 have reached M1, which names no job."""
    rig = Rig(make_shop([{"M1": first}], [{"M1": second}]), **settings)
    rig.deliver(2)
    rig.deliver(6)
    return rig


@pytest.mark.parametrize("current", [("J1", 1), ("J1",), None])
def test_busy_then_idle_finishes_the_step(current):
    rig = running(current)
    assert rig.part().state is PartState.PROCESSING
    rig.machine(12, "M1", "idle", current)
    assert (rig.part().step, rig.head().part_ready) == (2, True)


def test_a_repeated_report_commands_nothing():
    rig = running()
    assert rig.machine(3, "M1", "busy", ("J1", 1)) == []


def test_an_operation_between_two_reports_counts():
    rig = Rig(make_shop(TWO_STEPS))
    rig.deliver(2)
    rig.machine(12, "M1", "idle", finished=("J1", 1))
    assert rig.part().step == 2


def test_a_late_finished_tag_does_not_finish_the_next_step_too():
    rig = Rig(make_shop([{"M1": 10}, {"M1": 10}]))
    rig.deliver(2)
    rig.machine(2, "M1", "busy", ("J1",))
    rig.machine(12, "M1", "idle", ("J1",))
    rig.machine(12.1, "M1", "idle", ("J1",), ("J1",))
    assert rig.part().step == 2


def test_a_late_finished_tag_does_not_finish_the_part_that_runs_by_then():
    rig = two_waiting()
    rig.machine(6, "M1", "busy", ("J1", 1), ("earlier", 1))
    rig.machine(16, "M1", "busy", ("J2", 1), ("earlier", 1))
    rig.machine(16.1, "M1", "busy", ("J2", 1), ("J1", 1))
    assert (rig.endings, rig.part("J2").state) == ([("J1", "finished")], PartState.PROCESSING)


def test_tags_left_from_an_earlier_run_mean_nothing():
    rig = Rig(make_shop(TWO_STEPS), start=False)
    rig.machine(0, "M1", "idle", ("J1", 1), ("J1", 1), aborted=True)
    assert (rig.part().step, rig.part().station, rig.part().state) == (1, "LU", PartState.QUEUED)


def test_a_reset_after_a_fault_is_no_finished_operation():
    rig = running()
    rig.machine(5, "M1", "down", ("J1", 1))
    assert (rig.part().state, rig.part().reason) == (PartState.WAITING, "it is in M1, which is out")
    rig.machine(20, "M1", "idle", ("J1", 1))
    assert rig.part().step == 1
    rig.machine(21, "M1", "busy", ("J1", 1))
    rig.machine(28, "M1", "idle")
    assert rig.part().step == 2


def test_a_machine_that_never_resumes_has_its_job_held():
    rig = running(start_timeout=50)
    rig.machine(5, "M1", "down")
    rig.machine(20, "M1", "idle")
    rig.wait(70)
    assert "stopped without finishing" in rig.part().reason


def test_the_machines_word_may_come_before_the_fleets():
    rig = Rig(make_shop(TWO_STEPS))
    rig.load(0)
    rig.machine(2, "M1", "busy", ("J1", 1))
    rig.deliver(3)
    assert (rig.part().state, rig.part().station) == (PartState.PROCESSING, "M1")


def test_a_start_with_no_name_is_explained_by_the_delivery_that_follows():
    rig = Rig(make_shop(TWO_STEPS))
    rig.machine(1.9, "M1", "busy")
    rig.deliver(2)
    assert rig.part().state is PartState.PROCESSING


def test_an_abort_holds_the_job_until_an_operator_says_redo():
    rig = running()
    rig.machine(5, "M1", "idle", ("J1", 1), aborted=True)
    assert (rig.part().state, rig.queue("M1"), rig.health("jobs").level) == (PartState.HELD, (), Level.ERROR)
    rig.send(RedoStep("J1"))
    assert [(order.job, order.step, order.released) for order in rig.queue("M1")] == [("J1", 1, True)]


def test_the_plant_says_redo_by_running_it_again():
    rig = running()
    rig.machine(5, "M1", "idle", ("J1", 1), aborted=True)
    rig.machine(8, "M1", "busy", ("J1", 1))
    assert rig.part().state is PartState.PROCESSING


def test_an_aborted_job_can_be_scrapped():
    rig = running()
    rig.machine(5, "M1", "idle", aborted=True)
    rig.send(ScrapJob("J1"))
    assert rig.endings == [("J1", "scrapped")]


@pytest.mark.parametrize(("policy", "endings", "queued"), [("redo", [], 1), ("scrap", [("J1", "scrapped")], 0)])
def test_aborts_can_be_decided_by_a_setting(policy, endings, queued):
    rig = running(on_abort=policy)
    rig.machine(5, "M1", "idle", aborted=True)
    assert (rig.endings, len(rig.queue("M1"))) == (endings, queued)


def after_a_gap(*report, counts=(None, None), gap=True, **more):
    """M1 runs J1 while J2 waits there, and its next report is this one."""
    rig = two_waiting(on_abort="scrap")
    rig.machine(6, "M1", "busy", ("J1", 1), aborts=counts[0])
    if gap:
        rig.machine(7, "M1", "unknown")
    rig.machine(50, "M1", *report, aborts=counts[1], **more)
    return rig


UNSEEN = "M1 may have aborted step 1 unseen; say whether it is done"
UNTOLD_ENDS = [("idle", None, ("J2", 1)), ("busy", ("J2", 1)), ("idle",)]


@pytest.mark.parametrize("report", UNTOLD_ENDS)
@pytest.mark.parametrize("counts", [(None, None), (4, 5), (4, 0), (None, 4)])
def test_an_operation_that_may_have_been_aborted_unseen_is_held(report, counts):
    rig = after_a_gap(*report, counts=counts)
    assert (rig.part().state, rig.part().step, rig.part().reason) == (PartState.HELD, 1, UNSEEN)
    assert rig.endings == [("J2", "finished")] * (len(report) == 3)
    rig.send(LocatePart("J1", step=2))
    assert rig.endings[-1] == ("J1", "finished")


@pytest.mark.parametrize("report", UNTOLD_ENDS)
def test_an_unchanged_count_of_aborts_vouches_for_an_unseen_end(report):
    assert after_a_gap(*report, counts=(4, 4)).endings[0] == ("J1", "finished")


@pytest.mark.parametrize("counts", [(None, None), (4, 5)])
def test_the_finished_tag_vouches_for_the_operation_that_it_names(counts):
    assert after_a_gap("idle", None, ("J1", 1), counts=counts).endings == [("J1", "finished")]


@pytest.mark.parametrize(("before", "after", "finished"), [(None, None, ["J2"]), (0, 1, ["J2"]), (1, 1, ["J1", "J2"])])
def test_an_abort_that_is_cleared_while_the_scheduler_is_down_finishes_nothing(tmp_path, before, after, finished):
    shop = make_shop([{"M1": 10}], [{"M1": 30}])
    with DurableController(tmp_path / "journal.db", shop, repair) as controller:
        rig = Rig(shop, controller=controller)
        rig.deliver(2)
        rig.deliver(6)
        rig.machine(6, "M1", "busy", ("J1", 1), aborts=before)
    with DurableController(tmp_path / "journal.db", shop, repair) as rig.controller:
        rig.now = 50
        rig.machine(50, "M1", "idle", None, ("J2", 1), aborts=after)
        assert rig.endings == [(job, "finished") for job in finished]
        assert [part.reason for part in rig.status.parts] == ([] if "J1" in finished else [UNSEEN])


def test_lost_reports_hide_no_abort_from_a_finished_tag():
    assert after_a_gap("idle", None, ("J2", 1), gap=False).part().reason == UNSEEN
    assert after_a_gap("busy", ("J2", 1), gap=False, names_finished=True).part().state is PartState.HELD


@pytest.mark.parametrize("report", [("idle",), ("down", ("J1", 1)), ("busy", ("J2", 1))])
def test_a_count_that_is_seen_to_move_is_an_abort(report):
    assert after_a_gap(*report, counts=(4, 5), gap=False).endings == [("J1", "scrapped")]


def test_a_count_that_moves_ahead_of_the_state_is_not_forgotten():
    rig = after_a_gap("busy", ("J1", 1), counts=(4, 5), gap=False)
    rig.machine(51, "M1", "idle", aborts=5)
    assert rig.part().reason == UNSEEN


def test_an_abort_whose_start_was_not_seen_either_holds_the_released_part():
    rig = two_waiting()
    rig.machine(6, "M1", "idle", aborts=0)
    rig.machine(9, "M1", "busy", ("J2", 1), aborts=1)
    assert (rig.part("J1").reason, rig.part("J2").state) == (UNSEEN, PartState.PROCESSING)


def test_an_unchanged_count_does_not_vouch_for_an_operation_that_was_last_seen_stopped():
    rig = after_a_gap("down", ("J1", 1), counts=(4, 4))
    rig.machine(60, "M1", "idle", None, ("J2", 1), aborts=4)
    assert rig.part().reason == "M1 has finished other work and perhaps not step 1; say whether it is done"


def test_a_finished_tag_that_names_another_part_does_not_finish_the_assumed_one():
    rig = two_waiting()
    rig.machine(6, "M1", "busy", aborts=0)
    rig.machine(16, "M1", "idle", None, ("J2", 1), aborts=0)
    assert (rig.endings, rig.part("J1").state) == ([("J2", "finished")], PartState.HELD)


def test_an_operator_may_run_parts_out_of_order():
    rig = two_waiting()
    rig.machine(7, "M1", "busy", ("J2", 1))
    assert (rig.part("J2").state, [order.job for order in rig.queue("M1")]) == (PartState.PROCESSING, ["J1"])


@pytest.mark.parametrize(("assume", "started"), [("planned_order", "J1"), ("arrival_order", "J2")])
def test_the_assumption_decides_what_a_machine_without_names_has_started(assume, started):
    rig = Rig(make_shop([{"M1": 10}], [{"M1": 10}], agvs=["AGV1", "AGV2"]), assume_by_machine={"M1": assume})
    assert [order.job for order in rig.queue("M1")] == ["J1", "J2"]
    rig.deliver(1.9, "AGV2")
    rig.deliver(2, "AGV1")
    rig.machine(3, "M1", "busy")
    assert rig.status.machines[0].job == started


def second_part_on_its_way(first, assume="planned_order"):
    """M1 has started J1, and J2 is due there at 6."""
    rig = Rig(make_shop(first, [{"M1": 10}]), assume=assume)
    rig.deliver(2)
    rig.machine(2, "M1", "busy")
    assert (rig.status.machines[0].job, rig.head().job) == ("J1", "J2")
    rig.load(4)
    return rig


@pytest.mark.parametrize("assume", ["planned_order", "arrival_order"])
def test_a_part_that_is_due_is_assumed_before_one_that_waits_to_leave(assume):
    rig = second_part_on_its_way([{"M1": 3}, {"M1": 90, "M2": 10}], assume)
    rig.machine(5, "M1", "idle")
    rig.machine(6, "M1", "busy")
    assert rig.status.machines[0].job == "J2"
    rig.deliver(6.1)
    rig.machine(16, "M1", "idle")
    assert rig.endings == [("J2", "finished")]


@pytest.mark.parametrize(("agv", "started"), [("available", "J2"), ("unknown", "J2"), ("down", "J1")])
def test_a_part_that_is_due_is_assumed_before_a_held_one_unless_its_agv_is_down(agv, started):
    rig = second_part_on_its_way([{"M1": 3}])
    rig.machine(4.5, "M1", "idle", aborted=True)
    rig.agv(5, "AGV1", agv, transport=rig.head().id, phase=Phase.CARRYING, load="J2")
    rig.machine(6, "M1", "busy")
    assert rig.status.machines[0].job == started
    assert (rig.part("J1").state is PartState.HELD) == (started == "J2")


@pytest.mark.parametrize(("setup", "started"), [(1, "J1"), (0, "J2")])
def test_a_part_that_is_due_is_assumed_before_a_planned_one_only_once_it_is_released(setup, started):
    machines = [{"name": "M1", "setup": setup, "product": "other"}, "M2"]
    rig = Rig(make_shop([{"M1": 10}], [{"M1": 10}], machines=machines, agvs=["AGV1", "AGV2"]))
    rig.load(0)
    rig.deliver(1.9, "AGV2")
    assert (rig.queue("M1")[0].job, rig.queue("M1")[0].released) == ("J1", bool(setup))
    rig.machine(2, "M1", "busy")
    assert rig.status.machines[0].job == started


def test_in_arrival_order_a_part_that_a_new_plan_keeps_does_not_overtake_the_released_one():
    rig = second_part_on_its_way([{"M1": 5}, {"M1": 90, "M2": 10}], "arrival_order")
    rig.deliver(6)
    rig.machine(7, "M1", "idle")
    rig.machine(7.5, "M2", "down")
    rig.end(7.5, "cancelled")
    assert [(order.job, order.released) for order in rig.queue("M1")] == [("J2", True), ("J1", False)]
    rig.machine(8, "M1", "busy")
    assert rig.status.machines[0].job == "J2"


def test_one_at_a_time_sends_the_next_part_once_the_last_has_left():
    rig = Rig(make_shop([{"M1": 10}], [{"M1": 10}]), assume="one_at_a_time")
    rig.deliver(2)
    rig.machine(2, "M1", "busy")
    rig.wait(11)
    assert (rig.head().job, rig.head().part_ready) == ("J2", False)
    rig.machine(12, "M1", "idle")
    assert rig.head().part_ready


def test_one_at_a_time_sends_no_part_while_another_stays_for_a_further_step():
    rig = Rig(make_shop([{"M1": 10}, {"M1": 10}], [{"M1": 10}]), assume="one_at_a_time")
    rig.deliver(2)
    rig.machine(2, "M1", "busy")
    rig.machine(12, "M1", "idle")
    assert not (rig.head().released and rig.head().part_ready)
    rig.machine(12, "M1", "busy")
    rig.machine(22, "M1", "idle")
    assert (rig.head().job, rig.head().part_ready) == ("J2", True)


def test_one_at_a_time_lets_no_agv_wait_loaded_where_the_fleet_would_see_room():
    shop = make_shop([{"M1": 10}], [{"M1": 10}], agvs=["AGV1", "AGV2"], wait_loaded=True)
    rig = Rig(shop, assume_by_machine={"M1": "one_at_a_time"})
    assert [order.job for agv in shop.agv for order in rig.route(agv) if order.released and order.part_ready] == ["J1"]
    assert rig.status.notices[0].text.startswith("wait_loaded is off")


def test_one_at_a_time_plans_around_a_machine_whose_part_is_on_a_dead_agv():
    rig = Rig(make_shop([{"M1": 10}], [EITHER], [{"M1": 10}], agvs=["AGV1", "AGV2"]), assume="one_at_a_time")
    rig.load(0)
    rig.agv(1, "AGV1", "down", transport=rig.head().id, load="J1")
    if rig.head("AGV2").cancel:
        rig.end(1, "cancelled", "AGV2")
    assert [(order.job, order.dropoff, order.part_ready) for order in rig.route("AGV2")] == [("J2", "M2", True)]
    assert rig.part("J3").reason == "step 1 needs a place at M1 (taken by J1)"
    rig.deliver(50)
    assert [order.job for order in rig.queue("M1")] == ["J1", "J3"]


def test_a_duration_that_fits_another_part_holds_both_until_corrected():
    rig = two_waiting()
    rig.machine(6, "M1", "busy")
    rig.machine(36, "M1", "idle")
    assert [part.state for part in rig.status.parts] == [PartState.HELD] * 2
    rig.send(LocatePart("J2", step=2))
    rig.send(RedoStep("J1"))
    assert (rig.endings, rig.queue("M1")[0].job) == ([("J2", "finished")], "J1")


def test_a_slow_operation_with_no_rival_is_just_slow():
    rig = running(None)
    rig.machine(40, "M1", "idle")
    assert rig.part().step == 2


def test_a_blip_is_not_an_operation():
    rig = running(None)
    rig.machine(2.5, "M1", "idle")
    assert (rig.part().state, rig.part().step) == (PartState.HELD, 1)


def test_correcting_the_running_part_makes_it_the_other():
    rig = two_waiting()
    rig.machine(6, "M1", "busy")
    rig.send(LocatePart("J1", "M1"))
    assert (rig.part("J1").state, rig.part("J2").state) == (PartState.QUEUED, PartState.PROCESSING)


def test_a_missed_edge_never_leaves_the_shop_waiting_for_ever():
    rig = two_waiting(start_timeout=50)
    rig.wait(55)
    assert "not been seen to start" in rig.part("J1").reason
    assert (rig.queue("M1")[0].job, rig.queue("M1")[0].released) == ("J2", True)


def test_a_step_that_cannot_be_holds_the_job():
    rig = Rig(make_shop(TWO_STEPS))
    rig.deliver(2)
    rig.machine(3, "M2", "busy", ("J1", 2))
    assert rig.part().reason == "M2 reports step 2 of it, but step 1 was not seen to finish"


def test_a_part_that_was_carried_by_hand_is_followed():
    rig = Rig(make_shop([EITHER]))
    rig.machine(0.5, "M2", "busy", ("J1", 1))
    assert (rig.part().station, rig.head().cancel) == ("M2", True)


def test_work_that_is_not_ours_blocks_the_machine():
    rig = Rig(make_shop(TWO_STEPS))
    rig.machine(1, "M1", "busy", ("test piece",))
    rig.deliver(2)
    assert not rig.queue("M1")[0].released
    rig.machine(30, "M1", "idle")
    assert rig.queue("M1")[0].released


@pytest.mark.parametrize("nonsense", [math.nan, math.inf, -5, 1e300])
def test_nonsense_estimates_are_ignored(nonsense):
    rig = running()
    rig.machine(3, "M1", "busy", ("J1", 1), remaining=nonsense)
    rig.machine(4, "M2", "down", repair=nonsense)
    assert (rig.status.machines[0].until, rig.status.machines[1].back_at) == (12, None)


def test_the_remaining_time_moves_the_plan():
    rig = running()
    rig.machine(3, "M1", "busy", ("J1", 1), remaining=30)
    assert rig.status.expected_finish == 45
