import pytest

from fjsp_agv_scheduler.control import events
from fjsp_agv_scheduler.control.events import ReportWork, Work
from fjsp_agv_scheduler.control.status import PartState
from fjsp_agv_scheduler.journal.durable import DurableController
from fjsp_agv_scheduler.model.signals import Level
from fjsp_agv_scheduler.solver.api import repair

from .rig import Rig, make_shop

SHOP = make_shop([{"M1": 10}, {"M1": 10}], [{"M2": 1}, {"M1": 10}], machines=[{"name": "M1", "manual": True}, "M2"])


def at_the_bench(**options):
    rig = Rig(SHOP, **options)
    rig.deliver(2)
    return rig


@pytest.mark.parametrize("job", ["J1", None])
def test_people_report_the_start_and_the_end(job):
    rig = at_the_bench()
    rig.send(ReportWork("M1", Work.STARTED, job), 3)
    assert (rig.part().state, rig.status.machines[0].state.value) == (PartState.PROCESSING, "busy")
    rig.send(ReportWork("M1", Work.FINISHED, job), 13)
    assert (rig.part().step, rig.status.machines[0].state.value) == (2, "idle")


def test_an_end_whose_start_nobody_reported_counts_once():
    rig = at_the_bench()
    rig.send(ReportWork("M1", Work.FINISHED, "J1"), 13)
    with pytest.raises(events.Duplicate, match="already finished"):
        rig.send(ReportWork("M1", Work.FINISHED, "J1"))
    assert rig.part().step == 2


def test_an_abort_holds_the_job():
    rig = at_the_bench()
    rig.send(ReportWork("M1", Work.STARTED))
    rig.send(ReportWork("M1", Work.ABORTED))
    assert rig.part().reason == "M1 aborted step 1; say redo or scrap"


@pytest.mark.parametrize(
    ("started", "word", "kind", "message"),
    [
        (False, ReportWork("M2", Work.STARTED), events.Refused, "not manual"),
        (False, ReportWork("M9", Work.STARTED), events.Refused, "unknown machine"),
        (False, ReportWork("M1", Work.STARTED, "J9"), events.Refused, "no open job"),
        (False, ReportWork("M1", Work.STARTED, "J2"), events.Refused, "no step for this machine"),
        (False, ReportWork("M1", Work.FINISHED), events.Refused, "has started nothing"),
        (True, ReportWork("M1", Work.STARTED, "J1"), events.Duplicate, "already started"),
        (True, ReportWork("M1", Work.STARTED, "J2"), events.Refused, "still on 'J1'"),
        (True, ReportWork("M1", Work.FINISHED, "J2"), events.Refused, "is on 'J1', not on 'J2'"),
    ],
)
def test_a_word_that_cannot_be_true_is_refused_and_changes_nothing(started, word, kind, message):
    rig = at_the_bench()
    if started:
        rig.send(ReportWork("M1", Work.STARTED))
    before = rig.status
    with pytest.raises(kind, match=message):
        rig.send(word)
    assert rig.status == before


def test_a_part_that_is_elsewhere_cannot_be_started():
    rig = Rig(make_shop([{"M1": 10}], [{"M1": 10}], machines=SHOP.machines))
    with pytest.raises(events.Refused, match="not known to be at M1"):
        rig.send(ReportWork("M1", Work.STARTED, "J2"))


def test_people_who_take_their_time_cause_a_warning_but_no_hold():
    rig = at_the_bench(start_timeout=50)
    rig.wait(60)
    rig.send(events.Tick())
    assert (rig.part().state, rig.health("machines").level) == (PartState.QUEUED, Level.WARN)
    assert rig.health("machines").message == "nobody has reported the start of J1 at M1"


def test_work_at_a_manual_station_goes_on_across_a_restart(tmp_path):
    with DurableController(tmp_path / "journal", SHOP, repair) as controller:
        rig = at_the_bench(controller=controller)
        rig.send(ReportWork("M1", Work.STARTED))
    with DurableController(tmp_path / "journal", SHOP, repair) as rig.controller:
        rig.send(events.Tick(), 100)
        assert (rig.part().state, rig.status.machines[0].out) == (PartState.PROCESSING, False)
        rig.send(ReportWork("M1", Work.FINISHED))
        assert rig.part().step == 2
