"""The control core against the simulated plant, with everything going wrong at once.

Each seed makes a shop, its disturbances and a bad network: reports and plans are late, reports are lost and
repeated, the optimiser is slow or fails, and the scheduler is restarted from its journal.
FJSP_AGV_SCENARIOS sets the number of seeds.
"""

import heapq
import itertools
import math
import os
import random
import tempfile
import traceback
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

from fjsp_agv_scheduler.control import events
from fjsp_agv_scheduler.control.settings import ControlSettings
from fjsp_agv_scheduler.control.status import PartState
from fjsp_agv_scheduler.journal.durable import DurableController
from fjsp_agv_scheduler.journal.replay import replay
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.plan import Operation
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.signals import (
    AgvReport,
    AgvState,
    MachinePlan,
    MachineReport,
    MachineState,
    TransportPlan,
)
from fjsp_agv_scheduler.sim.random_scenario import random_scenario
from fjsp_agv_scheduler.sim.scenario import Behaviour
from fjsp_agv_scheduler.sim.world import JobAdded, JobCancelled, Verdict, World
from fjsp_agv_scheduler.solver.api import repair

SCENARIOS = int(os.environ.get("FJSP_AGV_SCENARIOS", 250))
BATCHES = 10
HORIZON = 60
GIVE_UP = 5_000


def random_shop(rng):
    def maybe(chance=0.25):
        return rng.random() < chance

    names = [f"M{number}" for number in range(1, rng.randint(2, 4) + 1)]
    stations = ["LU", "OUT", *names]

    def resource(name):
        return {"name": name, "grace": rng.choice((0, 0, 3)), "repair_time": rng.choice((None, None, 10))}

    def machine(name):
        start = rng.randint(5, 40)
        maintenance = [{"start": start, "end": start + rng.randint(1, 10)}] if maybe(0.15) else []
        return resource(name) | {"setup": rng.choice((0, 0, 0, 2)), "maintenance": maintenance}

    def step():
        return {name: rng.choice((0, 2, 3, 5, 8, 8.5)) for name in rng.sample(names, rng.randint(1, 2))}

    def job(number):
        dates = {"release": rng.choice((0, 0, 0, 12)), "due": rng.choice((None, None, 30))}
        steps = [step() for _ in range(rng.randint(1, 4))]
        return {"name": f"J{number}", "product": rng.choice("AB"), "steps": steps} | dates

    shop = {"machines": [machine(name) for name in names], "jobs": [job(n) for n in range(rng.randint(2, 5))]}
    if maybe():
        shop["calendar"] = {"period": 25, "breaks": [{"start": 18, "end": 22}]}
    if maybe(0.9):
        battery = {"drain": 3, "charge_rate": 10, "level": rng.choice((50, 100))} if maybe() else None
        shop |= {
            "agvs": [resource(f"AGV{n}") | {"battery": battery} for n in range(1, rng.randint(1, 3) + 1)],
            "travel": {"stations": stations, "empty": [[rng.randint(1, 6) for _ in stations] for _ in stations]},
            "exit": rng.choice((None, None, "OUT", "LU")),
            "load_time": rng.choice((0, 0.5)),
        }
    return Shop.model_validate(shop)


class Trial:
    def __init__(self, seed, journal):
        self.rng = rng = random.Random(seed)
        self.shop, self.journal = random_shop(rng), journal
        kinds = ("machine_outages", "agv_outages", "new_jobs", "cancels", "slowdowns", "aborts", "failures")
        counts = {kind: rng.randint(0, 2) for kind in kinds}
        scenario = random_scenario(self.shop, seed, horizon=HORIZON, noise=rng.choice((0, 0.2)), **counts)
        self.named = rng.random() < 0.8
        picks = rng.choice(("released", "released", "planned", "arrival", "random")) if self.named else "released"
        picks = picks if self.shop.has_transport else "released"
        behaviour = Behaviour(
            picks=picks,
            reports_job=self.named,
            reports_remaining=rng.random() < 0.3,
            delay=rng.choice((0, 0, 2)),
            counts_aborts=seed % 4 < 2,
        )
        self.counted = behaviour.counts_aborts
        self.world = World(self.shop, scenario.model_copy(update={"machines": {"*": behaviour}}), seed=seed)
        self.settings = ControlSettings(
            min_gain=0,
            assume=rng.choice(("planned_order", "planned_order", "arrival_order", "one_at_a_time")),
            duration_tolerance=1,
            start_timeout=60,
            fleet_timeout=30,
            unknown_grace=4,
            retry_delay=1,
        )
        # A machine that names no job can only be followed by its edges, so its link stays whole.
        self.loss, self.lag = rng.choice((0, 0.2)), rng.choice((0, 0, 0.3, 1.5))
        self.sees_all = self.named and picks == "released" and not self.loss and not self.lag
        self.agenda, self.order, self.link_free = [], itertools.count(), Counter()
        self.controller, self.life = None, 0
        self.silent = set()
        self.requests = []
        self.accepted, self.endings = set(self.shop.job), []
        self.released, self.answered, self.ever_released = {}, set(), set()
        self.seen = Counter()
        self.start()
        for _ in range(rng.randint(0, 3)):
            self.at(rng.uniform(0, HORIZON), self.kill)
        for _ in range(0 if self.sees_all else rng.randint(0, 2)):
            self.at(rng.uniform(0, HORIZON), self.cut_link)

    def at(self, time, action, *arguments):
        heapq.heappush(self.agenda, (time, next(self.order), action, arguments))

    def over(self, link, action, *arguments):
        """A link is late, but keeps its order."""
        lag = self.lag if self.named or link in ("fleet", "to fleet") else 0
        self.link_free[link] = max(self.link_free[link], self.world.now + self.rng.uniform(0, lag))
        self.at(self.link_free[link], action, *arguments)

    def start(self):
        self.controller = DurableController(self.journal, self.shop, repair, self.settings, run_id="run")
        self.inbox = []
        self.tell_levels()

    def kill(self):
        if self.controller:
            self.controller.close()
            self.controller, self.life = None, self.life + 1
            self.seen["restarts"] += 1
            if self.named and not self.sees_all:
                self.at(self.world.now + self.rng.choice((0, 1, 10)), self.start)
            else:
                self.start()

    def cut_link(self):
        name = self.rng.choice([*self.shop.machine, *self.shop.agv])
        if name in self.shop.agv or self.named:
            unknown = AgvReport(name, AgvState.UNKNOWN) if name in self.shop.agv else None
            self.transmit(unknown or MachineReport(name, MachineState.UNKNOWN), lossless=True)
            self.silent.add(name)
            self.at(self.world.now + self.rng.choice((1, 8, 45)), self.mend_link, name)

    def mend_link(self, name):
        self.silent.discard(name)
        self.tell_levels()

    def tell_levels(self):
        for report in (*self.world.agv_reports(), *self.world.machine_reports()):
            self.transmit(report, lossless=True)

    def transmit(self, report, lossless=False):
        name, link = (report.agv, "fleet") if isinstance(report, AgvReport) else (report.machine, report.machine)
        if name in self.silent:
            return
        if not lossless and (self.named or link == "fleet") and self.rng.random() < self.loss:
            self.seen["lost reports"] += 1
            self.at(self.world.now + self.rng.uniform(0.1, 3), self.tell_levels)
            return
        for _ in range(self.rng.choice((1, 1, 2))):
            self.over(link, self.receive, report, self.life if self.named else None)

    def receive(self, report, life):
        if self.controller and life in (None, self.life):
            self.inbox.append(report)

    def run(self):
        world = self.world
        for _ in range(100_000):
            self.exchange()
            if world.finished and self.controller and not self.controller.open_jobs and not self.requests:
                return
            wake = self.controller.wake_at() if self.controller else None
            time = min(world.next_event(), self.agenda[0][0] if self.agenda else math.inf, wake or math.inf)
            assert time < GIVE_UP, f"it is stuck: {self.controller.status(world.now).parts}"
            world.advance(max(time, world.now))
        raise AssertionError(f"time stands still at {world.now}")

    def exchange(self):
        for _ in range(1_000):
            for news in self.world.poll():
                self.hear(news)
            while self.agenda and self.agenda[0][0] <= self.world.now:
                _, _, action, arguments = heapq.heappop(self.agenda)
                action(*arguments)
                for news in self.world.poll():
                    self.hear(news)
            if self.controller:
                self.drive()
            if not (self.agenda and self.agenda[0][0] <= self.world.now):
                return
        raise AssertionError(f"no rest at {self.world.now}")

    def hear(self, news):
        match news:
            case JobAdded(job):
                self.requests.append(events.SubmitJobs((job,)))
            case JobCancelled(job):
                self.requests.append(events.CancelJob(job))
            case Verdict(job, redo) if not redo:
                self.requests.append(events.ScrapJob(job))
            case Verdict():
                pass  # the operator's round finds the held job
            case _:
                self.transmit(news)

    def drive(self):
        reports, self.inbox, now = self.inbox, [], self.world.now
        for burst in [reports] if self.rng.random() < 0.7 else [[report] for report in reports] or [[]]:
            self.answered |= {o.transport for report in burst if isinstance(report, AgvReport) for o in report.outcomes}
            self.obey(self.controller.handle_all(burst, now))
        while self.requests:
            request = self.requests.pop(0)
            try:
                self.obey(self.controller.handle(request, now))
            except events.Refused:
                assert not isinstance(request, events.SubmitJobs)
            if isinstance(request, events.SubmitJobs):
                self.accepted.add(request.jobs[0].name)

    def obey(self, commands):
        for command in commands:
            match command:
                case TransportPlan():
                    self.check_transports(command)
                    self.over("to fleet", self.world.send, command)
                case MachinePlan():
                    self.over("to machines", self.world.send, command)
                case events.Optimise():
                    self.at(self.world.now + self.rng.choice((0, 0.5, 6)), self.optimise, command, self.life)
                case events.JobEnded():
                    self.endings.append(command)
                case events.Observed(row=Operation(aborted=False) as row) if self.named:
                    assert row.step < self.world.next_step(row.job), "an unfinished step counts as done"
                case events.Notice(text=text):
                    print(f"{self.world.now:8.3f} {text}")
                    assert "could" not in text, "the controller has made a situation that the solver refuses"
                    if " is held: " in text:
                        assert "aborted" in text or not self.sees_all, "a job is held for nothing"
                        if "aborted" in text and self.counted:
                            assert any(report.aborts for report in self.world.machine_reports()), "none was aborted"
                        self.seen["holds"] += 1
                        self.at(self.world.now + 5, self.operators_round)

    def optimise(self, request, life):
        if self.rng.random() < 0.1:
            self.receive(events.OptimiseFailed(request.request, "it died"), life)
        else:
            self.receive(events.Optimised(request.request, repair(request.shop, request.situation, None)), life)

    def operators_round(self):
        """Someone walks to each held part, and says where it really is once it lies still."""
        held = self.controller.status(self.world.now).parts if self.controller else ()
        held = [part for part in held if part.state is PartState.HELD]
        for part in held:
            real = self.world._parts.by_name[part.job]
            self.seen[f"held: {''.join(c for c in part.reason if not c.isdigit())}"] += 1
            if not real.taken and not real.dropped:
                self.requests.append(events.LocatePart(part.job, real.station, real.step))
            elif part.agv:
                self.requests.append(events.RedoStep(part.job))
        if held or not self.controller:
            self.at(self.world.now + 5, self.operators_round)

    def check_transports(self, plan):
        orders = {order.id: (agv, order) for agv, route in plan.sequences.items() for order in route}
        assert len(orders) == sum(map(len, plan.sequences.values())), "an id is used twice"
        assert not any(order.released for route in plan.sequences.values() for order in route[1:])
        for name, (agv, was) in self.released.items():
            if name not in self.answered:
                assert name in orders, f"{name} has vanished without an acknowledged cancel"
                now_on, order = orders[name]
                changeable = {
                    field: getattr(was, field) for field in ("part_ready", "cancel", "depart", "start", "end")
                }
                assert (now_on, replace(order, **changeable)) == (agv, was)
                assert order.part_ready >= was.part_ready and order.cancel >= was.cancel
                self.seen["cancelled transports"] += order.cancel > was.cancel
        released = {name: pair for name, pair in orders.items() if pair[1].released}
        assert not (orders.keys() - self.released.keys()) & self.ever_released, "an id has come back"
        self.released = released
        self.ever_released |= released.keys()
        may_load = [(order.job, order.step) for _, order in released.values() if order.job and order.part_ready]
        assert len(may_load) == len(set(may_load)), "two AGVs may take one part"
        self.check_places()

    def check_places(self):
        state = self.controller._controller.state
        holders = [each.job for _, each in state.transports() if each.begun and not each.handed_over]
        holders += [each.running.job for each in state.machines.values() if each.running and each.running.job]
        assert len(holders) == len(set(holders)), "a part is in two places"
        assert not any(part.agv and (part.station or part.machine) for part in state.parts.values())

    def check_outcome(self):
        record = self.world.record()
        assert check(self.shop, record) == []
        assert Counter(ended.job for ended in self.endings) == Counter(self.accepted), "each job ends exactly once"
        finished = {ended.job for ended in self.endings if ended.ending is events.Ending.FINISHED}
        assert not finished & record.dropped.keys(), "a job counts as finished that the plant did not finish"
        assert not record.waiting
        self.controller.close()
        journalled = replay(self.journal)
        assert sum(journalled.ended.values()) == len(self.accepted) and not journalled.open_jobs
        self.seen["transports"] += len(record.transports)


def try_seed(seed, journal):
    """Only a seed that fails leaves its journal behind."""
    trial = Trial(seed, journal)
    try:
        trial.run()
    except Exception:
        if trial.controller:
            trial.controller.close()
        raise
    trial.check_outcome()
    for path in journal.parent.glob(f"{journal.name}*"):
        path.unlink()
    return trial.seen


@pytest.fixture
def folder():
    """In memory where there is such a place: on a disk, the journal's syncs take nine tenths of the time."""
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None) as name:
        yield Path(name)


@pytest.mark.parametrize("batch", range(BATCHES))
def test_no_job_is_lost_and_no_transport_is_done_twice(batch, folder, capsys):
    seen, failures = Counter(), {}
    for seed in range(batch, SCENARIOS, BATCHES):
        journal = folder / f"seed-{seed}.db"
        try:
            seen += try_seed(seed, journal)
        except Exception:
            failures[seed] = f"--- seed {seed}\n{capsys.readouterr().out}{traceback.format_exc()}"
        capsys.readouterr()
    if failures:
        pytest.fail("\n".join([f"seeds {list(failures)} fail", *failures.values()]), pytrace=False)
    assert all(seen[kind] for kind in ("restarts", "lost reports", "holds", "cancelled transports")), seen
