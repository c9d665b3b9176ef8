"""What the scheduler relies on in every `Fleet`. Subclass `Contract`, and give it a started `rig`."""

from fjsp_agv_scheduler.model.signals import AgvState, Phase, Result

from .rig import charge, trip


class Contract:
    def test_released_orders_run_in_their_order_and_the_tail_waits(self, rig):
        rig.plan(AGV1=[trip(2), trip(1, "M1"), trip(3, released=False)])
        assert rig.result("T1") is rig.result("T2") is Result.DONE
        rig.run(30)
        assert rig.delivered() == [("AGV1", "J2", "M2"), ("AGV1", "J1", "M1")]
        report = rig.reports["AGV1"]
        assert (report.station, report.transport, report.phase, report.load) == ("M1", None, Phase.IDLE, None)

    def test_each_order_goes_to_the_named_agv(self, rig):
        rig.plan(AGV1=[trip(1)], AGV2=[trip(2, "M1")])
        assert rig.result("T1") is rig.result("T2") is Result.DONE
        assert sorted(rig.delivered()) == [("AGV1", "J1", "M2"), ("AGV2", "J2", "M1")]

    def test_a_part_that_is_not_ready_is_approached_but_not_loaded(self, rig):
        rig.plan(AGV1=[trip(1, part_ready=False)])
        rig.until(lambda: rig.phase("AGV1") is Phase.AT_PICKUP)
        rig.run(30)
        assert (rig.reports["AGV1"].station, rig.on_board("AGV1"), rig.delivered()) == ("LU", None, [])
        rig.plan(AGV1=[trip(1)])
        assert rig.result("T1") is Result.DONE

    def test_an_id_runs_once_however_often_and_wherever_it_is_listed(self, rig):
        rig.until(lambda: rig.plan(AGV1=[trip(1)]) or rig.outcome("T1"))
        rig.plan(AGV1=[trip(1), trip(2)], AGV2=[trip(1)])
        assert rig.result("T2") is Result.DONE
        assert rig.delivered() == [("AGV1", "J1", "M2"), ("AGV1", "J2", "M2")]

    def test_an_outcome_is_reported_for_as_long_as_the_plan_lists_it(self, rig):
        orders = [trip(number, cancel=True) for number in range(40)]
        rig.plan(AGV1=orders)
        assert rig.result("T39") is Result.CANCELLED
        rig.plan(AGV1=[*orders, trip(40, cancel=True)])
        assert rig.result("T40") is Result.CANCELLED
        assert len(rig.reports["AGV1"].outcomes) == 41

    def test_a_cancel_before_loading_is_acknowledged_and_the_part_stays(self, rig):
        rig.plan(AGV1=[trip(1, part_ready=False)])
        rig.until(lambda: rig.reports["AGV1"].transport == "T1")
        rig.plan(AGV1=[trip(1, part_ready=False, cancel=True), trip(2)])
        assert (rig.result("T1"), rig.result("T2")) == (Result.CANCELLED, Result.DONE)
        assert rig.delivered() == [("AGV1", "J2", "M2")]

    def test_a_cancel_after_loading_ends_in_the_delivery(self, rig):
        rig.plan(AGV1=[trip(1)])
        rig.until(lambda: rig.reports["AGV1"].load == "J1")
        rig.plan(AGV1=[trip(1, cancel=True)])
        assert rig.result("T1") is Result.DONE
        assert rig.delivered() == [("AGV1", "J1", "M2")]

    def test_a_dead_agv_is_down_and_its_cancels_are_acknowledged(self, rig):
        rig.set_down("AGV1", True)
        rig.until(lambda: rig.state("AGV1") is AgvState.DOWN)
        rig.plan(AGV1=[trip(1)])
        rig.run(5)
        rig.plan(AGV1=[trip(1, cancel=True)])
        assert rig.result("T1") is Result.CANCELLED
        assert rig.delivered() == []

    def test_an_agv_keeps_its_load_through_an_outage(self, rig):
        rig.plan(AGV1=[trip(1)])
        rig.until(lambda: rig.reports["AGV1"].load == "J1")
        rig.set_down("AGV1", True)
        rig.until(lambda: rig.state("AGV1") is AgvState.DOWN)
        rig.run(30)
        assert (rig.reports["AGV1"].load, rig.outcome("T1")) == ("J1", None)
        rig.set_down("AGV1", False)
        assert rig.result("T1") is Result.DONE

    def test_silence_turns_into_unknown_until_there_is_news(self, rig):
        rig.set_silent(True)
        rig.until(lambda: rig.state("AGV1") is AgvState.UNKNOWN)
        assert rig.troubles()
        rig.set_silent(False)
        rig.until(lambda: rig.state("AGV1") is AgvState.AVAILABLE)

    def test_a_failure_is_no_delivery_and_the_part_is_dropped_before_any_new_pick(self, rig):
        """open-rmf/rmf_ros2#10"""
        rig.plan(AGV1=[trip(1), trip(2)])
        rig.until(lambda: rig.reports["AGV1"].load == "J1")
        rig.fail_delivery("AGV1")
        assert rig.result("T1") is Result.FAILED
        rig.run(30)
        assert (rig.reports["AGV1"].load, rig.on_board("AGV1"), rig.delivered()) == ("J1", "J1", [])
        rig.plan(AGV1=[trip(1, "M1", id="T4", on_board=True), trip(3)])
        assert rig.result("T4") is rig.result("T3") is Result.DONE
        assert rig.delivered() == [("AGV1", "J1", "M1"), ("AGV1", "J3", "M2")]

    def test_our_restart_repeats_nothing_and_loses_nothing(self, rig):
        rig.plan(AGV1=[trip(1), trip(2), trip(3)])
        rig.until(lambda: rig.reports["AGV1"].load == "J2")
        rig.restart()
        assert rig.result("T1") is rig.result("T2") is rig.result("T3") is Result.DONE
        assert [job for _, job, _ in rig.delivered()] == ["J1", "J2", "J3"]

    def test_charging_ends_at_its_level_and_work_goes_on(self, rig):
        rig.plan(AGV1=[charge(90), trip(1)])
        assert rig.result("C1") is Result.DONE
        assert rig.reports["AGV1"].battery >= 89.5
        assert Phase.CHARGING in [report.phase for report in rig.history]
        assert rig.result("T1") is Result.DONE

    def test_news_of_an_unknown_vehicle_is_reported_and_changes_nothing(self, rig):
        before = dict(rig.reports)

        def reported():
            rig.announce("stranger")
            return "stranger" in rig.troubles()

        rig.until(reported)
        assert rig.reports == before


class CellContract:
    """What a cell adds. Give it a started rig `cell` on `small_cell()`, where a dock holds one AGV."""

    def test_an_agv_that_waits_to_load_leaves_the_dock_to_others(self, cell):
        waiting = trip(1, "M1", part_ready=False)
        cell.plan(AGV1=[waiting])
        cell.until(lambda: cell.phase("AGV1") is Phase.AT_PICKUP)
        cell.plan(AGV1=[waiting], AGV2=[trip(2), trip(3)])
        assert cell.result("T2") is cell.result("T3") is Result.DONE
        assert (cell.on_board("AGV1"), cell.outcome("T1")) == (None, None)
        cell.plan(AGV1=[trip(1, "M1")])
        assert cell.result("T1") is Result.DONE

    def test_an_idle_agv_leaves_the_dock_to_others(self, cell):
        cell.plan(AGV1=[trip(1, "Rack")])
        assert cell.result("T1") is Result.DONE
        cell.plan(AGV2=[trip(2, "Rack")])
        assert cell.result("T2") is Result.DONE

    def test_a_loaded_agv_waits_for_its_place_and_lets_another_free_it(self, cell):
        cell.plan(AGV1=[trip(1, "M1")])
        assert cell.result("T1") is Result.DONE
        waiting = trip(2, "M1", place_ready=False)
        cell.plan(AGV2=[waiting])
        cell.until(lambda: cell.reports["AGV2"].load == "J2")
        cell.run(40)
        assert (cell.on_board("AGV2"), cell.phase("AGV2"), cell.outcome("T2")) == ("J2", Phase.CARRYING, None)
        cell.plan(AGV1=[trip(1, "Rack", id="T4", pickup="M1")], AGV2=[waiting])
        assert cell.result("T4") is Result.DONE
        cell.plan(AGV2=[trip(2, "M1")])
        assert cell.result("T2") is Result.DONE
        assert sorted(cell.delivered()) == [("AGV1", "J1", "M1"), ("AGV1", "J1", "Rack"), ("AGV2", "J2", "M1")]

    def test_a_part_goes_through_a_store_and_on_to_the_scrap_station(self, cell):
        stops = ["LU", "Rack", "M2", "Bin"]
        cell.plan(AGV1=[trip(1, stops[n], id=f"T{n}", pickup=stops[n - 1]) for n in (1, 2, 3)])
        assert cell.result("T3") is Result.DONE
        assert cell.delivered() == [("AGV1", "J1", station) for station in stops[1:]]
