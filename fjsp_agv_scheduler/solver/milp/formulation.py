"""The variables and constraints. Numbers in brackets are the paper's equations; docs/paper.md lists the corrections."""

from collections.abc import Sequence
from itertools import combinations, pairwise, permutations
from typing import Any

from ...model.shop import Shop
from .decisions import Decisions, Task, list_tasks

Term = Any
"""A HiGHS variable, a linear expression or a number."""


class Formulation:
    """Holds every plan that ends by `horizon`. Times inside the model are multiples of `unit`."""

    def __init__(self, shop: Shop, horizon: float, unit: float = 1.0) -> None:
        import highspy

        self.highs: Any = highspy.Highs()
        self.highs.silent()
        self.shop, self.unit, self.horizon = shop, unit, horizon / unit
        self.tasks = list_tasks(shop)
        self.makespan = self.highs.addVariable(ub=self.horizon, obj=1.0, name="Cmax")
        self.start: dict[Task, Term] = {}
        self.arrival: dict[Task, Term] = {}
        self.on: dict[Task, dict[str, Term]] = {}
        self.carried: dict[Task, Term] = {}
        self.trip: dict[Task, Term] = {}
        self.machine_order: dict[tuple[Task, Task], Term] = {}
        self.next_trip: dict[tuple[Task, Task], Term] = {}
        self.first_trip: dict[tuple[str, Task], Term] = {}
        for task in self.tasks:
            self._choose_machine(task)
            self._choose_leg(task)
            self._follow_job(task)
        self._share_machines()
        self._bound_by_workload()
        if shop.agvs:
            self._form_routes()
            self._drive_empty()
            self._forbid_instant_cycles()

    def _sum(self, terms: Any) -> Term:
        return sum(terms, self.highs.expr())

    def _origins(self, task: Task) -> dict[str, Term]:
        """Where the part is before a task. (2): at first it is at the depot."""
        return self.on[task.previous] if task.previous else {self.shop.depot: 1.0}

    def _duration(self, task: Task) -> Term:
        return self._sum(time / self.unit * self.on[task][machine] for machine, time in task.times.items())

    def _choose_machine(self, task: Task) -> None:
        """(14) to (17)."""
        number = self.shop.station_names.index
        self.start[task] = self.highs.addVariable(ub=self.horizon, name=f"S_{task.label}")
        self.arrival[task] = self.highs.addVariable(ub=self.horizon, name=f"SA_{task.label}")
        self.on[task] = {name: self.highs.addBinary(name=f"X_{task.label}_{number(name)}") for name in task.times}
        self.highs.addConstr(self._sum(self.on[task].values()) == 1)

    def _choose_leg(self, task: Task) -> None:
        """W is the product of two successive machine choices, which gives the loaded leg without a big M."""
        number, origins = self.shop.station_names.index, self._origins(task)
        legs = {
            (pickup, dropoff): self.highs.addVariable(ub=1, name=f"W_{task.label}_{number(pickup)}_{number(dropoff)}")
            for pickup in origins
            for dropoff in task.times
        }
        for pickup, chosen in origins.items():
            self.highs.addConstr(self._sum(legs[pickup, dropoff] for dropoff in task.times) == chosen)
        for dropoff, chosen in self.on[task].items():
            self.highs.addConstr(self._sum(legs[pickup, dropoff] for pickup in origins) == chosen)
        self.carried[task] = self._sum(leg for (pickup, dropoff), leg in legs.items() if pickup != dropoff)
        self.trip[task] = self.highs.addVariable(name=f"L_{task.label}")
        time = self._sum(self.shop.times.trip(*ends) / self.unit * leg for ends, leg in legs.items())
        self.highs.addConstr(self.trip[task] == time)

    def _follow_job(self, task: Task) -> None:
        """(1) and (7) to (11)."""
        previous = task.previous
        ready = self.start[previous] + self._duration(previous) if previous else task.job.release / self.unit
        self.highs.addConstr(self.arrival[task] >= self.trip[task] + ready)
        self.highs.addConstr(self.start[task] >= self.arrival[task])
        self.highs.addConstr(self.makespan >= self.start[task] + self._duration(task))

    def _share_machines(self) -> None:
        """(12), (13) and (18). A job's own operations are ordered by (1) and (9)."""
        for a, b in combinations([task for task in self.tasks if not task.is_exit], 2):
            shared = [machine for machine in a.times if machine in b.times]
            if a.job is b.job or not shared:
                continue
            a_first = self.machine_order[a, b] = self.highs.addBinary(name=f"YM_{a.label}_{b.label}")
            for machine in shared:
                apart = 2 - self.on[a][machine] - self.on[b][machine]
                for earlier, later, off in ((a, b, apart + 1 - a_first), (b, a, apart + a_first)):
                    time = earlier.times[machine] / self.unit
                    self.highs.addConstr(self.start[earlier] + time <= self.start[later] + (self.horizon + time) * off)

    def _bound_by_workload(self) -> None:
        """Not in the paper, and true of every plan: without these the bound stays at the longest job."""
        for machine in self.shop.machine:
            work = (
                task.times[machine] / self.unit * self.on[task][machine] for task in self.tasks if machine in task.times
            )
            self.highs.addConstr(self.makespan >= self._sum(work))
        if self.shop.agvs:
            self.highs.addConstr(len(self.shop.agvs) * self.makespan >= self._sum(self.trip.values()))

    def _form_routes(self) -> None:
        """(19), with YA meaning *directly* before: a trip is an AGV's first, or follows one other trip."""
        leading_to: dict[Task, list[Term]] = {task: [] for task in self.tasks}
        leaving: dict[Task, list[Term]] = {task: [] for task in self.tasks}
        for a, b in permutations(self.tasks, 2):
            if a.job is not b.job or a.step < b.step:
                self.next_trip[a, b] = self.highs.addBinary(name=f"YA_{a.label}_{b.label}")
                leaving[a].append(self.next_trip[a, b])
                leading_to[b].append(self.next_trip[a, b])
        for number, agv in enumerate(self.shop.agv, 1):
            for task in self.tasks:
                self.first_trip[agv, task] = self.highs.addBinary(name=f"F_{number}_{task.label}")
                leading_to[task].append(self.first_trip[agv, task])
            self.highs.addConstr(self._sum(self.first_trip[agv, task] for task in self.tasks) <= 1)
        for task in self.tasks:
            self.highs.addConstr(self._sum(leading_to[task]) == self.carried[task])
            self.highs.addConstr(self._sum(leaving[task]) <= self.carried[task])

    def _drive_empty(self) -> None:
        """(3) to (6): between two trips of an AGV, and before its first, lies an empty leg."""
        legs = {(place, task): self._empty_leg(place, task) for place in self._places() for task in self.tasks}
        pickup = {task: self.arrival[task] - self.trip[task] for task in self.tasks}
        for (agv, task), first in self.first_trip.items():
            leg, longest = legs[self.shop.agv[agv].start or self.shop.depot, task]
            self.highs.addConstr(pickup[task] >= leg - longest * (1 - first))
        for (a, b), follows in self.next_trip.items():
            for dropoff, chosen in self.on[a].items():
                leg, longest = legs[dropoff, b]
                slack = (self.horizon + longest) * (1 - follows) + longest * (1 - chosen)
                self.highs.addConstr(pickup[b] >= self.arrival[a] + leg - slack)

    def _places(self) -> list[str]:
        """Where an empty leg can begin. Sorted, so that every run builds the same model."""
        starts = {agv.start or self.shop.depot for agv in self.shop.agvs}
        return sorted(starts.union(*(task.times for task in self.tasks)))

    def _empty_leg(self, place: str, task: Task) -> tuple[Term, float]:
        """The time from `place` to the task's pickup, and the most that it can be."""
        origins = self._origins(task)
        times = {origin: self.shop.times.empty(place, origin) / self.unit for origin in origins}
        return self._sum(time * origins[origin] for origin, time in times.items()), max(times.values())

    def _forbid_instant_cycles(self) -> None:
        """Trips that take no time could follow each other in a ring that no AGV drives. Ranks rule that out."""
        legs = ((a, b) for task in self.tasks for a in self._origins(task) for b in task.times if a != b)
        if all(self.shop.times.trip(*leg) > 1e-5 * self.horizon * self.unit for leg in legs):
            return
        count = len(self.tasks)
        rank = {task: self.highs.addVariable(ub=count - 1, name=f"R_{task.label}") for task in self.tasks}
        for (a, b), follows in self.next_trip.items():
            self.highs.addConstr(rank[b] >= rank[a] + 1 - count * (1 - follows))
        for task in self.tasks:
            if task.previous:
                self.highs.addConstr(rank[task] >= rank[task.previous] + 1)

    def binaries(self, decisions: Decisions) -> dict[int, float]:
        """The value of each binary column under these decisions."""
        place = {task: index for queue in decisions.queues.values() for index, task in enumerate(queue)}
        arcs = {arc for route in decisions.routes.values() for arc in pairwise(route)}
        values = [
            *((x, decisions.station[task] == name) for task in self.tasks for name, x in self.on[task].items()),
            *((y, place[a] < place[b]) for (a, b), y in self.machine_order.items()),
            *((y, arc in arcs) for arc, y in self.next_trip.items()),
            *((f, decisions.routes[agv][:1] == [task]) for (agv, task), f in self.first_trip.items()),
        ]
        return {variable.index: float(value) for variable, value in values}

    def decisions(self, values: Sequence[float]) -> Decisions:
        """The decisions in a solution's column values."""

        def chosen(variables: dict[Any, Term]) -> list[Any]:
            return [key for key, variable in variables.items() if values[variable.index] > 0.5]

        def middle(task: Task) -> float:
            # Unlike the start, this also orders an operation of no time that touches another.
            return values[self.start[task].index] + task.times[station[task]] / self.unit / 2

        station = {task: chosen(self.on[task])[0] for task in self.tasks}
        queues = {name: sorted((t for t in self.tasks if station[t] == name), key=middle) for name in self.shop.machine}
        following, routes = dict(chosen(self.next_trip)), {agv: [task] for agv, task in chosen(self.first_trip)}
        for route in routes.values():
            while route[-1] in following:
                route.append(following[route[-1]])
        return Decisions(station, queues, routes)
