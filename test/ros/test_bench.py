"""The closed loop with real processes, over real OPC UA and DDS.

FJSP_AGV_BLOWS sets how many times the scheduler is killed, and how many times the PLCs restart or lose their link.
"""

import os
import random
import signal
import sys
from collections import Counter

import psutil
import pytest

from fjsp_agv_scheduler.bench.processes import Bench
from fjsp_agv_scheduler.bench.runner import SCHEDULER, prepare, run_bench
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.formats.plans import load_plan
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.sim.scenario import Scenario
from fjsp_agv_scheduler.sim.scenario_file import load_scenario

from .rig import Probe

SHOP = load_shop("example:case")
BLOWS = int(os.environ.get("FJSP_AGV_BLOWS", "3"))


def test_the_paper_s_algorithm_steers_the_case_through_every_kind_of_event():
    events = [
        {"at": 10, "machine_down": "M2", "duration": 15},
        {"at": 15, "new_job": {"name": "RUSH", "product": "J1", "due": 70}},
        {"at": 16, "new_job": {"name": "SPARE", "product": "J2"}},
        {"at": 17, "cancel_job": "SPARE"},
        {"at": 20, "agv_down": "AGV1", "duration": 5},
        {"at": 30, "fail": "AGV2"},
        *({"at": at, "abort": machine} for at, machine in [(35, "M3"), (40, "M4"), (45, "M5")]),
    ]
    lines, listening = [], set()

    def narrate(line):
        lines.append(line)
        if "M2 is down" in line:
            sockets = [row for child in psutil.Process().children() for row in child.net_connections()]
            listening.update(row.laddr.ip for row in sockets)

    scenario = Scenario(events=events)
    record = run_bench(SHOP, scenario, algorithm="gaivns-paper", speed=500, narrate=narrate)
    assert not check(SHOP, record) and not record.waiting, "\n".join(lines)
    assert sum(not row.aborted for row in record.operations if row.job != "SPARE") == 31 + len(SHOP.job["J1"].steps)
    assert record.dropped == {"SPARE": "cancelled"}
    assert any("Optimised" in line for line in lines) and not any("optimiser failed" in line for line in lines)
    assert listening == {"127.0.0.1"}


def test_a_run_that_cannot_finish_ends_by_itself_with_operators_who_name_no_job():
    jobs = [{"name": "A", "steps": [{"M1": 4}, {"M3": 4}]}, {"name": "B", "steps": [{"M2": 4}]}]
    shop = SHOP.model_validate(SHOP.model_dump() | {"jobs": jobs})
    machines = {"*": {"picks": "planned", "reports_job": False}}
    scenario = Scenario(events=[{"at": 0, "machine_down": "M2"}], machines=machines)
    record = run_bench(shop, scenario, algorithm="dispatch", speed=200, narrate=print)
    assert record.waiting == ("B",) and len(record.operations) == 2


def test_a_node_s_complaint_about_its_input_reaches_the_caller():
    with pytest.raises(InputError, match="milp plans only from time zero"):
        run_bench(SHOP, algorithm="milp", speed=1, narrate=print)


class Trial:
    """One run of the demo's scenario, with a journal, for a test to disturb."""

    def __init__(self, probe, bench, folder):
        self.probe, self.bench, self.record = probe, bench, folder / "record.json"
        setup = prepare(folder, SHOP, load_scenario("example:demo", SHOP), speed=600)
        self.parameters = setup.scheduler | {"algorithm": "dispatch", "journal": str(folder / "journal.sqlite")}
        self.scheduler = bench.start(SCHEDULER, self.parameters)
        self.plant = bench.start("frail_plant", setup.plant | {"record": str(self.record)})
        probe.until(lambda: probe.plans or self.over)

    @property
    def over(self):
        return self.record.exists() or self.plant.poll() is not None

    def kill_scheduler(self, chance):
        connections = self.probe.said("virtual: connected")
        self.scheduler.kill()
        self.scheduler.wait()
        self.scheduler = self.bench.start(SCHEDULER, self.parameters)
        if chance.random() < 0.1:  # the next blow falls while it starts
            self.probe.pause(chance.uniform(0, 3))
        else:
            self.probe.until(lambda: self.probe.said("virtual: connected") > connections or self.over)

    def upset_plcs(self, chance):
        connections = self.probe.said("virtual: connected")
        self.plant.send_signal(chance.choice([signal.SIGUSR1, signal.SIGUSR2]))
        self.probe.until(lambda: self.probe.said("virtual: connected") > connections or self.over)

    def verify(self):
        probe = self.probe
        probe.until(lambda: self.plant.poll() is not None)
        record, log = load_plan(self.record), "\n".join(probe.log)
        assert self.plant.returncode == 0 and not check(SHOP, record) and not record.waiting, log
        assert len(record.operations) == 31 + len(SHOP.job["J1"].steps), log
        assert max(Counter((t.job, t.step, t.pickup, t.dropoff) for t in record.transports).values()) == 1, log
        assert len({plan.run_id for plan in probe.plans}) == 1, log
        released = {
            (trip.id, row.agv, trip.job, trip.pickup, trip.dropoff)
            for plan in probe.plans
            for row in plan.sequences
            for trip in row.transports
            if trip.released
        }
        assert len(released) == len({trip[0] for trip in released}), "a released transport has changed"


@pytest.mark.parametrize("blow", [Trial.kill_scheduler, Trial.upset_plcs], ids=lambda blow: blow.__name__)
def test_no_job_is_lost_and_no_transport_is_done_twice(ros, namespace, tmp_path, monkeypatch, blow):
    monkeypatch.setattr(sys, "path", [*sys.path, os.path.dirname(__file__)])
    chance, struck, runs = random.Random(BLOWS), 0, 0
    while struck < BLOWS:
        runs += 1
        (folder := tmp_path / str(runs)).mkdir()
        with Probe(f"{namespace}_{runs}") as probe, Bench(folder, probe.log.append, probe.get_namespace()) as bench:
            trial = Trial(probe, bench, folder)
            probe.until(lambda: probe.said("virtual: connected"))
            while struck < BLOWS:
                probe.pause(chance.uniform(0, 1.5))
                if trial.over:
                    break
                blow(trial, chance)
                struck += 1
            trial.verify()
    print(f"{struck} blows in {runs} runs")
