"""One seeded run of the control core against the simulated plant, over a bad network."""

import heapq
import itertools
import math
import random
import re
from collections import Counter
from dataclasses import replace

from fjsp_agv_scheduler.control import events
from fjsp_agv_scheduler.control.settings import ControlSettings
from fjsp_agv_scheduler.control.status import PartState
from fjsp_agv_scheduler.journal.durable import DurableController
from fjsp_agv_scheduler.journal.replay import replay
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.plan import Operation
from fjsp_agv_scheduler.model.signals import (
    AgvReport,
    AgvState,
    MachinePlan,
    MachineReport,
    MachineState,
    StationReport,
    TransportPlan,
)
from fjsp_agv_scheduler.sim.random_scenario import random_scenario
from fjsp_agv_scheduler.sim.scenario import Behaviour
from fjsp_agv_scheduler.sim.world import JobAdded, JobCancelled, ManualWork, PartRemoved, Verdict, World
from fjsp_agv_scheduler.solver.api import repair, solve

from .random_shops import random_cell, random_shop

HORIZON = 60
GIVE_UP = 5_000
GAIVNS_EVERY = 7


class Trial:
    def __init__(self, seed, journal, cell):
        self.rng = rng = random.Random(seed)
        self.shop, self.journal = (random_cell if cell else random_shop)(rng), journal
        self.seed, self.cell = seed, cell
        kinds = ("machine_outages", "agv_outages", "new_jobs", "cancels", "slowdowns", "aborts", "failures")
        counts = {kind: rng.randint(0, 2) for kind in kinds}
        if cell:
            kinds = ("closed_handovers", "foreign_parts", "lost_sensors") if rng.random() < 0.4 else ()
            counts |= {kind: rng.randint(0, 2) for kind in ("removals", *kinds)}
        scenario = random_scenario(self.shop, seed, horizon=HORIZON, noise=rng.choice((0, 0.2)), **counts)
        # Some stations stay shut for longer than control waits for them.
        longer = (e.model_copy(update={"duration": 4 * e.duration}) if e.close_handover else e for e in scenario.events)
        scenario = scenario.model_copy(update={"events": tuple(longer)})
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
        self.counted = behaviour.counts_aborts and not any(machine.manual for machine in self.shop.machines)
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
        # A sensor that reports a delivery after the fleet does can hide a foreign part for a moment.
        sensors_may_lag = self.loss or self.lag or not self.shop.unload_time
        self.may_miss_foreign_part = counts.get("foreign_parts") and sensors_may_lag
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
        self.inbox = [StationReport(report.station, lost=True) for report in self.world.station_reports()]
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
        if name in self.shop.agv or (self.named and not self.shop.machine[name].manual):
            unknown = AgvReport(name, AgvState.UNKNOWN) if name in self.shop.agv else None
            self.transmit(unknown or MachineReport(name, MachineState.UNKNOWN), lossless=True)
            self.silent.add(name)
            self.at(self.world.now + self.rng.choice((1, 8, 45)), self.mend_link, name)

    def mend_link(self, name):
        self.silent.discard(name)
        self.tell_levels()

    def tell_levels(self):
        for report in (*self.world.agv_reports(), *self.world.machine_reports(), *self.world.station_reports()):
            self.transmit(report, lossless=True)

    def transmit(self, report, lossless=False):
        match report:
            case AgvReport(agv=name):
                link = "fleet"
            case MachineReport(machine=name) | StationReport(station=name):
                link = name
        if name in self.silent and not isinstance(report, StationReport):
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
            self.check_stations()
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
            case ManualWork(machine, work, job):
                self.seen["manual work"] += 1
                self.requests.append(events.ReportWork(machine, events.Work(work), job))
            case PartRemoved(job):
                self.requests.append(events.RemovePart(job))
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
            except events.Refused as refusal:
                print(f"{now:8.3f} Refused: {refusal}")
                assert not isinstance(request, events.SubmitJobs)
                if isinstance(request, events.RemovePart) and not isinstance(refusal, events.Duplicate):
                    self.at(now + 1, self.requests.append, request)  # the fleet's word on the delivery is late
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
                    if text.startswith("Nothing can move"):
                        assert "cannot be released" not in text, "a standstill has no cause in the plant"
                        self.seen["standstills"] += 1
                    if " is late" in text and self.cell and self.world.now > 10 * HORIZON:
                        self.at(self.world.now, self.answer_warning)
                    if " is held: " in text:
                        assert "aborted" in text or not self.sees_all, "a job is held for nothing"
                        if "aborted" in text and self.counted:
                            assert any(report.aborts for report in self.world.machine_reports()), "none was aborted"
                        self.seen["holds"] += 1
                        self.at(self.world.now + 5, self.operators_round)

    def optimise(self, request, life):
        if self.rng.random() < 0.1:
            self.receive(events.OptimiseFailed(request.request, "it died"), life)
        elif self.seed % GAIVNS_EVERY == 0:
            budget = {"iterations": 2_000, "threads": 1, "seed": request.request, "warm_start": request.warm_start}
            self.receive(events.Optimised(request.request, solve(request.shop, request.situation, **budget)), life)
            self.seen["GAIVNS"] += 1
        else:
            self.receive(events.Optimised(request.request, repair(request.shop, request.situation, None)), life)

    def answer_warning(self):
        """A manual station names no step, so control may wait there for one that a silent machine has done."""
        health = self.controller.status(self.world.now).health if self.controller else ()
        for job in re.findall(r"nobody has reported the start of (\w+)", " ".join(entry.message for entry in health)):
            real = self.world._parts.by_name[job]
            self.requests.append(events.LocatePart(job, real.station, real.step))

    def operators_round(self):
        """Someone walks to each held part, and says where it really is once it lies still."""
        held = self.controller.status(self.world.now).parts if self.controller else ()
        held = [part for part in held if part.state is PartState.HELD]
        for part in held:
            real = self.world._parts.by_name[part.job]
            self.seen[f"held: {''.join(c for c in part.reason if not c.isdigit())}"] += 1
            if not real.dropped and not (real.taken and part.job in self.world._parts.unfinished):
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
                    field: getattr(was, field)
                    for field in ("part_ready", "place_ready", "cancel", "depart", "start", "end")
                }
                assert (now_on, replace(order, **changeable)) == (agv, was)
                assert order.part_ready >= was.part_ready and order.cancel >= was.cancel
                self.seen["loaded waits"] += order.place_ready > was.place_ready
                self.seen["cancelled transports"] += order.cancel > was.cancel
        released = {name: pair for name, pair in orders.items() if pair[1].released}
        assert not (orders.keys() - self.released.keys()) & self.ever_released, "an id has come back"
        self.released = released
        self.ever_released |= released.keys()
        # A transport that has handed its part over may still be open when the part goes on, for the same step.
        may_load = [(o.job, o.step, o.pickup) for _, o in released.values() if o.job and o.part_ready]
        assert len(may_load) == len(set(may_load)), "two AGVs may take one part"
        self.check_places()

    def check_places(self):
        state = self.controller._controller.state
        holders = [each.job for _, each in state.transports() if each.begun and not each.handed_over]
        holders += [each.running.job for each in state.machines.values() if each.running and each.running.job]
        assert len(holders) == len(set(holders)), "a part is in two places"
        assert not any(part.agv and (part.station or part.machine) for part in state.parts.values())

    def check_stations(self):
        assert not self.world.refused_deliveries or self.may_miss_foreign_part, "a delivery to a full station was tried"
        for station, places in self.shop.places.items():
            assert len(self.world.parts_at(station)) <= places, f"{station} is overfull"
            self.seen["full stations"] += len(self.world.parts_at(station)) == places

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
