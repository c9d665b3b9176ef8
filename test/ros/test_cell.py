"""Cells under the real node: few places, unlike AGVs, manual stations and sensors."""

import json

from fjsp_agv_scheduler import msg, srv
from fjsp_agv_scheduler.bench.fleet_manager import FleetPort
from fjsp_agv_scheduler.bench.processes import Bench
from fjsp_agv_scheduler.bench.runner import PLANT, SCHEDULER, prepare
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.formats.plans import load_plan
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.signals import AgvReport, AgvState
from fjsp_agv_scheduler.ros import process, topics
from fjsp_agv_scheduler.runtime.clock import Timebase
from fjsp_agv_scheduler.sim.scenario_file import load_scenario

from .rig import OK, Probe

Answer, Correct, Work = msg.Answer, srv.Correct.Request, srv.ReportWork.Request
WORKSHOP = {
    "machines": [{"name": "Bench", "manual": True}],
    "agvs": ["AGV1"],
    "travel": {"stations": ["LU", "Bench"], "empty": [[0, 600], [600, 0]]},
    "stations": {"Bench": {"places": 1}},
    "products": {"door": [{"Bench": 6000}, {"Bench": 6000}]},
    "jobs": [{"name": "A", "product": "door"}],
}


def test_a_workshop_with_no_plc_is_run_by_people_s_words(ros, namespace, tmp_path):
    (tmp_path / "shop.json").write_text(json.dumps(WORKSHOP))
    parameters = {"shop": str(tmp_path / "shop.json"), "algorithm": "dispatch", "fleet_silence": 600}
    with Probe(namespace) as probe, Bench(tmp_path, probe.log.append, namespace) as bench:
        plans = []
        fleet = FleetPort(probe, Timebase(0, 1.0), plans.append)
        process.every(0.2, probe, lambda: fleet.publish([AgvReport("AGV1", AgvState.AVAILABLE)]))

        def say(work, job="A", machine="Bench"):
            return probe.call(srv.ReportWork, topics.REPORT_WORK, machine=machine, work=work, job=job).answer

        def correct(action, **fields):
            return probe.call(srv.Correct, topics.CORRECT, action=action, **fields).answer.code

        def until_bench(parts, coming):
            probe.until(lambda: [(row.parts, row.coming) for row in probe.stations] == [(parts, coming)])

        bench.start(SCHEDULER, parameters | {"control.fleet_timeout": 6000})
        trip = probe.until(lambda: plans and next((t for t in plans[-1].sequences["AGV1"] if t.part_ready), None))
        assert (trip.job, trip.product, trip.dropoff) == ("A", "door", "Bench")
        until_bench([], ["A"])
        view = probe.stations[0]
        assert (view.station, view.places, view.docks) == ("Bench", 1, view.UNLIMITED)
        assert (view.filled, view.handover) == (view.NOT_KNOWN, view.HANDOVER_NOT_KNOWN)
        probe.until_health("stations", OK)

        assert "work must be 1 (started), 2 (finished) or 3 (aborted), not 0" in say(0).reason
        assert say(Work.WORK_STARTED, machine="Attic").code == say(Work.WORK_STARTED, "B").code == Answer.CODE_REFUSED
        assert correct(Correct.ACTION_CONFIRM_DELIVERY, transport=trip.id) == Answer.CODE_ACCEPTED
        until_bench(["A"], [])
        for work in (Work.WORK_STARTED, Work.WORK_FINISHED):
            assert (say(work).code, say(work).code) == (Answer.CODE_ACCEPTED, Answer.CODE_DUPLICATE)
        assert say(Work.WORK_STARTED, "").accepted

        assert correct(Correct.ACTION_REMOVE_PART, job="A") == Answer.CODE_REFUSED
        assert probe.call(srv.CancelJob, topics.CANCEL_JOB, name="A").answer.accepted
        status = probe.fresh_status()
        assert [(part.state, part.step) for part in status.parts] == [(msg.PartView.STATE_ENDING, 2)]
        assert status.machines[0].job == "A" and not status.endings
        assert say(Work.WORK_ABORTED).accepted
        assert not probe.fresh_status().endings and probe.stations[0].parts == ["A"]
        assert correct(Correct.ACTION_REMOVE_PART, job="A") == Answer.CODE_ACCEPTED
        until_bench([], [])
        fetch = probe.until(lambda: next((t for t in plans[-1].sequences["AGV1"] if t.cancel), None))
        assert (fetch.job, fetch.pickup, fetch.dropoff) == ("A", "Bench", "LU")
        assert correct(Correct.ACTION_ABANDON_TRANSPORT, transport=fetch.id) == Answer.CODE_ACCEPTED
        assert [(row.job, row.ending) for row in probe.fresh_status().endings] == [
            ("A", msg.JobEnding.ENDING_CANCELLED)
        ]
        assert correct(Correct.ACTION_REMOVE_PART, job="A") == Answer.CODE_DUPLICATE


def test_the_example_cell_finishes_its_shift_through_a_fault_a_scrapped_part_and_a_kill(ros, namespace, tmp_path):
    shop = load_shop("example:cell")
    shift = load_scenario("example:cell_shift", shop)
    housings = {job.name for job in shop.jobs if job.product == "housing"} - {e.cancel_job for e in shift.events}
    setup = prepare(tmp_path, shop, shift, speed=1200)
    parameters = setup.scheduler | {"journal": str(tmp_path / "journal.sqlite"), "threads": 1}
    with Probe(namespace) as probe, Bench(tmp_path, probe.log.append, namespace) as bench:
        scheduler = bench.start(SCHEDULER, parameters)
        plant = bench.start(PLANT, setup.plant | {"record": str(tmp_path / "record.json")})

        def until(condition):
            found = probe.until(lambda: plant.poll() is not None or (probe.statuses and condition(probe.statuses[-1])))
            assert plant.poll() is None and scheduler.poll() is None, "\n".join(probe.log)
            return found

        def housing_on_a_mill(status):
            """With most of its work still ahead, so that it cannot finish before the request arrives."""
            jobs = [row.job for row in status.parts if row.step == 1 and row.station in ("Mill1", "Mill2")]
            return next((job for job in jobs if job in housings), None)

        # The shift's own abort scraps a part only if the lathe happens to be at work, which depends on real time.
        scrapped = until(housing_on_a_mill)
        assert probe.call(srv.Correct, topics.CORRECT, action=Correct.ACTION_SCRAP_JOB, job=scrapped).answer.accepted
        until(lambda _: any(row.filled > 0 and row.handover == row.HANDOVER_ALLOWED for row in probe.stations))
        until(lambda _: probe.said("Mill1 is down"))
        until(lambda status: any(row.machine == "Bench" and row.job for row in status.machines))
        scheduler.kill()  # The end of that manual operation has to be reported to the next process.
        scheduler.wait()
        bench.start(SCHEDULER, parameters)
        probe.until(lambda: plant.poll() is not None and plant.stdout.closed)
        status = probe.fresh_status()

    record, log = load_plan(tmp_path / "record.json"), "\n".join(probe.log)
    assert plant.returncode == 0 and not record.waiting and not status.parts, log
    assert probe.said("Deliveries refused at a full station: 0.") == 1, log
    assert check(shop, record) == [], log  # This also finds a station that was overfull.
    assert record.dropped[scrapped] == "scrapped" and not record.removed, log
    assert [row.dropoff for row in record.transports if row.job == scrapped][-1] == "Scrap", log
    delivered = {row.job for row in record.transports if row.dropoff == "Out"}
    wanted = {*shop.job, "RUSH"} - record.dropped.keys()
    assert wanted <= delivered and status.finished >= len(wanted) >= 16, log
    assert len({row.run_id for row in probe.statuses}) == 1, log
