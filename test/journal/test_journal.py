import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from fjsp_agv_scheduler.control import events
from fjsp_agv_scheduler.control.status import PartState
from fjsp_agv_scheduler.journal import store
from fjsp_agv_scheduler.journal.durable import DurableController
from fjsp_agv_scheduler.journal.replay import replay
from fjsp_agv_scheduler.model.signals import Level, StationReport, TransportPlan
from fjsp_agv_scheduler.solver.api import repair

from ..control.rig import EITHER, Rig, make_shop, order_of

SHOP = make_shop([{"M1": 10}, {"M2": 10}], [EITHER], [EITHER])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a shop's #1?.db"


def open_rig(path, shop=SHOP, **options):
    controller = DurableController(path, shop, repair, **options)
    return Rig(shop, controller=controller, start=not controller.resumed)


def half_way(path):
    """J1 runs on M1, J2 is on AGV1, J3 is cancelled, N is new and M2 is down."""
    rig = open_rig(path, epoch=1234.5, run_id="first")
    rig.deliver(2)
    rig.machine(2, "M1", "busy", ("J1", 1))
    rig.load(4)
    rig.send(events.CancelJob("J3"))
    rig.send(order_of("N"))
    rig.machine(5, "M2", "down")
    rig.controller.close()
    return rig


def assert_resumes_half_way(path):
    rig = open_rig(path, epoch=9999)
    controller = rig.controller
    assert (controller.resumed, controller.run_id, controller.epoch, controller.now) == (True, "first", 1234.5, 5)
    rig.send(events.Tick(), 20)
    assert (rig.head().id, rig.head().released, rig.status.machines[1].out) == ("first-2-1-1", True, True)
    assert [(part.job, part.station, part.agv) for part in rig.status.parts] == [
        ("J1", "M1", None),
        ("J2", None, "AGV1"),
        ("N", "LU", None),
    ]
    with pytest.raises(events.Duplicate):
        rig.send(order_of("J3"))
    rig.machine(20, "M1", "idle", finished=("J1", 1))
    rig.deliver(20)
    assert (rig.part("J1").step, rig.part("J2").agv) == (2, None)
    controller.close()
    return rig


def test_a_restart_resumes_and_reconciles(path):
    before = half_way(path)
    after = assert_resumes_half_way(path)
    assert after.all_of(TransportPlan)[0].revision > before.all_of(TransportPlan)[-1].revision


def test_a_journal_of_version_1_still_opens(path):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(Path(__file__).with_name("version-1.sql").read_text())
    assert len(replay(path).record.transports) == 1
    assert_resumes_half_way(path)


def test_what_was_acknowledged_survives_a_kill(path):
    script = """if True:
        import os, signal, sys
        from pathlib import Path
        from fjsp_agv_scheduler.journal.store import Store
        journal = Store(Path(sys.argv[1]))
        journal.write({"order": "1"}, [("job", "{}")])
        os.kill(os.getpid(), signal.SIGKILL)
    """
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == -signal.SIGKILL
    with closing(store.Store(path)) as journal:
        assert journal.read(10) == store.Contents({"order": "1"}, [("job", "{}")])


def test_a_second_scheduler_is_refused_but_a_reader_is_not(path, tmp_path):
    (tmp_path / "link").symlink_to(path)
    with open_rig(path).controller:
        for name in (path, tmp_path / "link"):
            with pytest.raises(store.JournalError, match="another scheduler"):
                open_rig(name)
        assert replay(path).open_jobs == ("J1", "J2", "J3")
    open_rig(path).controller.close()


def run_sql(path, statement):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(statement)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: p.write_text("machines: [M1]\n" * 20), "not a journal"),
        (lambda p: p.write_bytes(p.read_bytes()[:9000]), "damaged"),
        (lambda p: p.write_bytes(p.read_bytes().replace(b'"step":1', b'"step":2')), "checksum"),
        (lambda p: run_sql(p, "DELETE FROM state WHERE key = 'part/N'"), "number of open jobs"),
        (lambda p: run_sql(p, "PRAGMA user_version = 2"), "format version 2"),
        (lambda p: run_sql(p, "PRAGMA application_id = 0"), "not a journal"),
    ],
)
def test_a_damaged_or_foreign_file_is_reported_and_left_alone(path, spoil, message):
    half_way(path)
    spoil(path)
    spoiled = path.read_bytes()
    for attempt in (open_rig, replay):
        with pytest.raises(store.JournalError, match=message):
            attempt(path)
    assert path.read_bytes() == spoiled


def test_a_journal_of_another_shop_is_refused(path):
    half_way(path)
    with pytest.raises(store.JournalError, match="AGV 'AGV1'"):
        open_rig(path, make_shop(agvs=["other"]))


def test_a_shop_may_grow_between_restarts(path):
    half_way(path)
    rig = open_rig(path, SHOP.with_agvs(2).with_jobs(()))
    rig.agv(6, "AGV2")
    assert [agv.name for agv in rig.status.agvs] == ["AGV1", "AGV2"] and rig.controller.open_jobs == 3
    assert any("jobs have changed" in notice.text for notice in rig.all_of(events.Notice))
    rig.controller.close()


@contextmanager
def full_disk():
    """The system refuses to write past the first byte of any file."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_on_a_full_disk_an_order_is_refused_and_leaves_no_trace(path):
    rig = open_rig(path)
    with full_disk(), pytest.raises(events.TryLater, match="cannot be written"):
        rig.send(order_of("N"))
    assert (rig.controller.open_jobs, rig.health("journal").level) == (3, Level.ERROR)
    rig.send(order_of("N"))
    assert (rig.controller.open_jobs, rig.health("journal").level) == (4, Level.OK)
    rig.controller.close()
    assert [job.name for job in replay(path).record.added_jobs] == ["N"]


def test_on_a_full_disk_the_plant_is_followed_but_nothing_is_released(path):
    rig = open_rig(path)
    plans = len(rig.all_of(TransportPlan))
    with full_disk():
        rig.deliver(2)
        rig.machine(3, "M1", "busy", ("J1", 1))
        rig.wait(200)
    assert (len(rig.all_of(TransportPlan)), rig.part().state) == (plans, PartState.PROCESSING)
    rig.wait(202)
    assert (rig.head().job, rig.head().released, rig.head().cancel) == ("J2", True, False)
    rig.controller.close()
    assert len(replay(path).record.transports) == 1


def test_what_happened_on_a_full_disk_is_acted_on_as_soon_as_there_is_room(path):
    rig = open_rig(path, make_shop([{"M1": 1000, "M2": 2000}]))
    with full_disk():
        rig.deliver(2)
        rig.machine(3, "M1", "down")
    rig.wait(5)
    assert (rig.head().pickup, rig.head().dropoff) == ("M1", "M2")
    rig.controller.close()


@pytest.mark.parametrize("keep", [0, 0.5, 0.99])
def test_a_log_that_is_damaged_after_a_crash_loses_nothing(path, tmp_path, keep):
    rig, crashed = open_rig(path), tmp_path / "crashed.db"
    rig.send(order_of("N"))
    log = Path(f"{path}-wal").read_bytes()
    subprocess.run(["cp", path, crashed], check=True)  # closing the file here would drop SQLite's locks on it
    rig.controller.close()
    Path(f"{crashed}-wal").write_bytes(log[: int(keep * len(log))].ljust(len(log), b"x"))
    with open_rig(crashed).controller as controller:
        assert (controller.resumed, controller.open_jobs) == (True, 4)


def test_a_report_that_changes_nothing_writes_nothing(path):
    rig = open_rig(path)
    with full_disk():
        rig.machine(1, "M1", "idle")
    assert rig.health("journal").level is Level.OK
    rig.controller.close()


def test_garbled_reports_can_be_stored_and_read_again(path):
    rig, garbled = open_rig(path), "\udc80\0" * 10_000
    rig.machine(1, "M1", "busy", (garbled, 10**400), (garbled, -1), remaining=float("nan"))
    rig.agv(1, "AGV1", station=garbled, load=garbled, battery=float("inf"))
    rig.controller.close()
    assert replay(path).open_jobs == ("J1", "J2", "J3")


def test_replay_leaves_nothing_beside_a_closed_journal(path):
    half_way(path)
    before = set(path.parent.iterdir())
    replay(path)
    assert set(path.parent.iterdir()) == before


def test_the_size_is_bounded(path):
    sizes = []
    for _ in range(3):
        with closing(store.Store(path, max_history=500)) as journal:
            for number in range(20):
                journal.write({"plan": str(number) * 5_000}, [("job", "x" * 100)] * 100)
        sizes.append(path.stat().st_size)
    contents = store.read(path)
    assert (len(contents.history), contents.complete) == (500, False)
    assert sizes[2] <= sizes[0] * 1.1


def test_a_copy_of_a_closed_journal_is_whole(path, tmp_path):
    half_way(path)
    assert_resumes_half_way(Path(shutil.copy(path, tmp_path / "copy.db")))


def test_an_order_that_a_full_disk_refuses_does_not_erase_what_sensors_show(path):
    rig = open_rig(path, make_shop(stations={"M1": {"places": 1}}))
    rig.send(StationReport("M1", filled=1, handover=False))
    with full_disk(), pytest.raises(events.TryLater):
        rig.send(order_of("N"))
    assert (rig.status.stations[0].filled, rig.status.stations[0].handover) == (1, False)
    rig.controller.close()
