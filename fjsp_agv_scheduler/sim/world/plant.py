"""The plant as a whole: time, the scenario's events, and the record."""

import heapq
import math
from collections.abc import Callable
from functools import partial
from itertools import count
from operator import attrgetter

from ...model.base import InputError, PlaceError
from ...model.plan import Plan
from ...model.shop import Job, Shop, Station
from ...model.signals import AgvReport, MachinePlan, MachineReport, StationReport, TransportPlan
from ..scenario import EVERY, Event, Scenario
from .machine import SimulatedMachine
from .news import JobAdded, JobCancelled, News, Verdict
from .parts import EPSILON, Part, Parts
from .people import People
from .resource import Resource, Surroundings
from .station import SimulatedStation
from .vehicle import SimulatedAgv


class World:
    """At any one instant, work that is due ends first, then the scenario's events happen, then new work starts."""

    agv_type: type[SimulatedAgv] = SimulatedAgv
    """A bench with vehicles of its own puts a subclass here."""

    def __init__(self, shop: Shop, scenario: Scenario | None = None, *, seed: int = 0) -> None:
        self.shop = shop
        try:
            scenario = (scenario or Scenario()).for_shop(shop)
        except PlaceError as error:
            raise InputError(f"the scenario does not fit the shop: {error}") from None
        self._news: list[News] = []
        self._stations = {
            name: SimulatedStation(name, shop.stations.get(name, Station()), scenario.sensors.get(name, ()))
            for name in shop.station_names
        }
        self._parts = Parts(shop, self._stations)
        self._around = around = Surroundings(shop, scenario, self._stations, self._parts, seed, self._tell)
        self._sensed: list[StationReport] = []
        claimed: set[str] = set()
        self._machines = {m.name: SimulatedMachine(m, scenario.behaviour(m.name), around) for m in shop.machines}
        self._agvs = {agv.name: self.agv_type(agv, around, claimed) for agv in shop.agvs}
        self._people = People(around, self._agvs)
        # AGVs come first, so that a delivery is told before the operation that it feeds.
        self._resources: dict[str, Resource] = {**self._agvs, **self._machines}
        self._agenda: list[tuple[float, int, Callable[[], object]]] = []
        self._order = count()
        self._revisions: dict[type, tuple[str, int]] = {}
        self._added: list[Job] = []
        self._orders_to_come = sum(event.new_job is not None for event in scenario.events)
        self._fill_agenda(scenario)
        self._happen()
        for resource in self._resources.values():
            resource.tell()
        self._settle()

    @property
    def now(self) -> float:
        return self._around.now

    @property
    def finished(self) -> bool:
        """Every job has ended, no order is still to come, and no part is in work, on an AGV or to be carried off."""
        if self._parts.unfinished or self._parts.leftovers or self._orders_to_come:
            return False
        working = any(machine.in_operation and not machine.down for machine in self._machines.values())
        return not working and not any(self._parts.load_of(name) and not self.is_down(name) for name in self._agvs)

    @property
    def progress(self) -> float:
        """The share of the operations ordered so far that are done."""
        return min(1.0, len(self._parts.operations) / max(1, self._parts.steps_ordered))

    @property
    def refused_deliveries(self) -> int:
        """How often an AGV was told to load a part for a station that had no place for it."""
        return sum(station.refused_deliveries for station in self._stations.values())

    def next_event(self) -> float:
        """When something next happens unprompted. Infinite if nothing ever will."""
        times = [resource.ends for resource in self._resources.values()]
        times += [machine.clear_at for machine in self._machines.values() if machine.clear_at > self.now]
        if self._agenda:
            times.append(self._agenda[0][0])
        if self._opens() > self.now:
            times.append(self._opens())
        return min(times)

    def advance(self, to: float) -> None:
        """Let time pass. It never runs backwards."""
        while (time := self.next_event()) <= to and math.isfinite(time):
            self._around.now = max(self.now, time)
            self._settle()
        if math.isfinite(to):
            self._around.now = max(self.now, to)

    def send(self, plan: TransportPlan | MachinePlan) -> None:
        """Follow this plan from now on, unless a later revision of it has already come."""
        run_id, revision = self._revisions.get(type(plan), (None, 0))
        if plan.run_id == run_id and plan.revision < revision:
            return
        self._revisions[type(plan)] = plan.run_id, plan.revision
        if isinstance(plan, MachinePlan):
            for name, machine in self._machines.items():
                machine.follow(plan.sequences.get(name, ()))
        else:
            for name, agv in self._agvs.items():
                agv.follow(plan.sequences.get(name, ()))
        self._settle()

    def poll(self) -> list[News]:
        """Every change since the last call, in order."""
        news, self._news = self._news, []
        return news

    def machine_reports(self) -> list[MachineReport]:
        """Of every machine but the manual ones."""
        return [machine.report() for name, machine in self._machines.items() if not self.shop.machine[name].manual]

    def station_reports(self) -> list[StationReport]:
        """Of every station to which the scenario gives sensors."""
        return [self._stations[name].report() for name in self._around.scenario.sensors]

    def parts_at(self, station: str) -> tuple[str, ...]:
        """The jobs whose parts fill a place there, cancelled and scrapped ones included, in order of arrival."""
        return tuple(self._stations[station].parts)

    def agv_reports(self) -> list[AgvReport]:
        return [agv.report() for agv in self._agvs.values()]

    def add_job(self, job: Job) -> None:
        """Put the part of an order that did not come from the scenario into the depot."""
        if job.name not in self._parts.by_name:
            job = self.shop.complete_job(job).model_copy(update={"release": max(job.release, self.now)})
            self._added.append(job)
            self._put_in_depot(job)
            self._settle()

    def drop_job(self, name: str, *, scrapped: bool = False) -> None:
        """No further operation of this job starts."""
        self._parts.drop(name, "scrapped" if scrapped else "cancelled")
        self._settle()

    def remove_part(self, job: str) -> None:
        """A person takes away a cancelled or scrapped part that waits to be carried off, or that a failed AGV holds.

        A part that is in a machine is taken once its operation is over.
        """
        self._people.remove_part(job)
        self._settle()

    def next_step(self, job: str) -> int | None:
        """The first step that the job has not completed. None for an unknown job."""
        part = self._parts.by_name.get(job)
        return part.step if part else None

    def is_down(self, resource: str) -> bool:
        return self._resources[resource].down

    def record(self, tolerance: float = 0.0) -> Plan:
        """What has been done so far. Work that is still under way has no row."""
        parts = self._parts
        ends = [row.end for row in parts.operations]
        for trip in parts.transports:
            if trip.dropoff == self.shop.exit and trip.step > len(parts.by_name[trip.job].job.steps):
                ends.append(trip.end)
        return Plan(
            record=True,
            makespan=max(ends, default=0.0),
            operations=tuple(sorted(parts.operations, key=lambda row: row.start)),
            transports=tuple(sorted(parts.transports, key=lambda row: row.start)),
            charges=tuple(charge for agv in self._agvs.values() for charge in agv.charges),
            waiting=tuple(parts.unfinished),
            tolerance=max(tolerance, self._around.scenario.noise),
            outages=tuple(outage for resource in self._resources.values() for outage in resource.outages),
            added_jobs=tuple(self._added),
            dropped={name: part.dropped for name, part in parts.by_name.items() if part.dropped},
            removed=parts.gone_since(),
        )

    def _tell(self, news: News) -> None:
        self._news.append(news)

    def _opens(self) -> float:
        """Now, or in a break its end."""
        calendar = self.shop.calendar
        opens = calendar.clock_time(calendar.working_time(self.now))
        return opens if opens > self.now + 1e-7 else self.now

    def _settle(self) -> None:
        resources, changed = self._resources.values(), True
        while changed:
            due = self.now + EPSILON
            changed = sum(resource.finish_if_due() for resource in resources if resource.ends <= due) > 0
            self._happen()
            self._people.act()
            if self._opens() == self.now:
                in_turn = sorted(resources, key=attrgetter("queued_at"))
                changed |= sum(resource.start_next() for resource in in_turn if resource.free) > 0
        sensed = self.station_reports()
        self._news += [report for report in sensed if report not in self._sensed]
        self._sensed = sensed

    def _at(self, time: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._agenda, (time, next(self._order), action))

    def _happen(self) -> None:
        while self._agenda and self._agenda[0][0] <= self.now + EPSILON:
            heapq.heappop(self._agenda)[2]()

    def _fill_agenda(self, scenario: Scenario) -> None:
        for job in self.shop.jobs:
            self._put_in_depot(job)
        for event in scenario.events:
            self._at(event.at, partial(self._reveal, event))
        for machine in self.shop.machines:
            for window in machine.maintenance:
                self._at(window.start, self._machines[machine.name].pause)
                self._at(window.end, self._machines[machine.name].resume)

    def _put_in_depot(self, job: Job) -> None:
        self._parts.add(job)
        if job.release > self.now:
            self._at(job.release, lambda: None)

    def _reveal(self, event: Event) -> None:
        if name := event.machine_down or event.agv_down:
            self._resources[name].break_down()
            self._after(event, self._resources[name].come_back)
        elif event.slow and event.factor:
            for resource in self._resources.values() if event.slow == EVERY else [self._resources[event.slow]]:
                resource.slowdowns.append(event.factor)
                self._after(event, partial(resource.slowdowns.remove, event.factor))
        elif event.new_job:
            self._take_order(event.new_job)
        elif event.cancel_job in self._parts.unfinished:
            self._parts.drop(event.cancel_job, "cancelled")
            self._tell(JobCancelled(event.cancel_job))
        elif event.abort and (part := self._machines[event.abort].abort()):
            self._at(self.now + (event.duration or 0.0), partial(self._judge, part, event.then != "scrap"))
        elif event.fail:
            self._agvs[event.fail].fail()
        elif event.remove_part:
            self._people.remove_part(event.remove_part)
        elif name := event.foreign_part:
            self._people.put_foreign_part(name, event)
            self._after(event, partial(self._people.take_foreign_part, name, event))
        elif name := event.close_handover or event.lose_sensors:
            self._stations[name].troubles.append(event)
            self._after(event, partial(self._stations[name].troubles.remove, event))

    def _after(self, event: Event, action: Callable[[], object]) -> None:
        if event.duration is not None:
            self._at(event.at + event.duration, action)

    def _take_order(self, job: Job) -> None:
        self._orders_to_come -= 1
        if job.name not in self._parts.by_name:
            self._added.append(job)
            self._put_in_depot(job)
            self._tell(JobAdded(job))

    def _judge(self, part: Part, redo: bool) -> None:
        part.taken = False
        if not part.dropped:
            if not redo:
                self._parts.drop(part.job.name, "scrapped")
            self._tell(Verdict(part.job.name, redo))
