"""The peer: a CP-SAT model as a competent user would write it.

Optional intervals for the machines, one circuit through all AGVs' trips, and a circuit on each machine with setups.
It plans in working time, so due dates and breaks cannot be combined. `cpsat_cell` adds places and docks.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass

from ortools.sat.python import cp_model

from fjsp_agv_scheduler import Plan, Shop
from fjsp_agv_scheduler.model.features import Feature, require_support
from fjsp_agv_scheduler.model.shop import Job, Machine

TICKS = 2
"""To a unit of time. The benchmarks hold halves and nothing finer."""
_WORKERS = 8
"""With fewer, CP-SAT leaves out most of its neighbourhood searches, even on two cores."""


@dataclass
class Step:
    """A trip, and what is done where it ends."""

    job: Job
    number: int
    origins: dict  # station: whether the part comes from there
    stations: dict  # station: whether the step is done there
    times: dict
    start: object
    end: object
    loading: object
    arrival: object
    on_machine: bool  # False at the exit and in a store
    legs: dict  # (pickup, dropoff): whether the part goes that way
    stays: object


class Model:
    SUPPORTS = frozenset({Feature.DUE_DATES, Feature.SETUPS, Feature.MAINTENANCE, Feature.CALENDAR})

    def __init__(self, shop: Shop, horizon: float) -> None:
        require_support("the CP-SAT model", self.SUPPORTS, shop)
        self.shop, self.model = shop, cp_model.CpModel()
        self.horizon = self._working(horizon)
        self.steps = [step for job in shop.jobs for step in self._job(job)]
        for machine in shop.machines:
            self._machine(machine)
        self.arcs = self._routes() if shop.agvs else {}
        self._objective()

    def _working(self, clock: float) -> int:
        return ticks(self.shop.calendar.working_time(clock))

    def _time(self):
        return self.model.new_int_var(0, self.horizon, "")

    def _job(self, job: Job):
        shop = self.shop
        origins, ready = {shop.depot: self.model.new_constant(1)}, self._working(job.release)
        for number, times in enumerate([*job.steps, *([{shop.exit: 0}] if shop.exit else [])], 1):
            for step in self._way_to(job, number, origins, ready, times):
                origins, ready = step.stations, step.end
                yield step

    def _way_to(self, job: Job, number: int, origins: dict, ready, times: dict) -> list[Step]:
        return [
            self._step(job, number, origins, ready, times, itertools.product(origins, times), number <= len(job.steps))
        ]

    def _step(self, job: Job, number: int, origins: dict, ready, times: dict, ways, on_machine: bool) -> Step:
        model, shop = self.model, self.shop
        stations, legs = ({key: model.new_bool_var("") for key in keys} for keys in (times, ways))
        start, end, loading, arrival = (self._time() for _ in range(4))
        stays = model.new_bool_var("")
        model.add_exactly_one(stations.values())
        for side, chosen in enumerate((origins, stations)):
            for station, used in chosen.items():
                model.add(sum(leg for ends, leg in legs.items() if ends[side] == station) == used)
        model.add(stays == sum(leg for (a, b), leg in legs.items() if a == b))
        model.add(loading >= ready)
        model.add(arrival == ready).only_enforce_if(stays)
        soonest = loading + sum(ticks(shop.times.trip(*ends)) * leg for ends, leg in legs.items())
        model.add(arrival >= soonest if shop.wait_loaded else arrival == soonest)
        model.add(start >= arrival if on_machine else start == arrival)
        model.add(end == start + sum(ticks(times[station]) * used for station, used in stations.items()))
        return Step(job, number, origins, stations, times, start, end, loading, arrival, on_machine, legs, stays)

    def _machine(self, machine: Machine) -> None:
        model, name = self.model, machine.name
        steps = [step for step in self.steps if step.on_machine and name in step.stations]
        intervals = [
            model.new_optional_fixed_size_interval_var(s.start, ticks(s.times[name]), s.stations[name], "")
            for s in steps
        ]
        for window in machine.maintenance:
            start = self._working(window.start)
            intervals.append(model.new_fixed_size_interval_var(start, self._working(window.end) - start, ""))
        model.add_no_overlap(intervals)
        if not (machine.setup or machine.setups):
            return
        arcs = [(0, 0, model.new_bool_var(""))]
        for i, step in enumerate(steps, 1):
            first = model.new_bool_var("")
            arcs += [(0, i, first), (i, 0, model.new_bool_var("")), (i, i, ~step.stations[name])]
            model.add(step.start >= ticks(machine.setup_time(machine.product, step.job.product_name))).only_enforce_if(
                first
            )
        for (i, before), (j, after) in itertools.permutations(enumerate(steps, 1), 2):
            arcs.append((i, j, model.new_bool_var("")))
            setup = ticks(machine.setup_time(before.job.product_name, after.job.product_name))
            model.add(after.start >= before.end + setup).only_enforce_if(arcs[-1][2])
        model.add_circuit(arcs)

    def _routes(self) -> dict:
        """Nodes below the number of AGVs begin their routes. Each route ends where the next AGV's begins."""
        model, shop, count = self.model, self.shop, len(self.shop.agvs)
        trips, arcs = list(enumerate(self.steps, count)), {}

        def follows(i: int, j: int, end, stations: dict, after: Step) -> None:
            arcs[i, j] = model.new_bool_var("")
            for station, there in stations.items():
                leg = sum(ticks(shop.times.empty(station, origin)) * used for origin, used in after.origins.items())
                model.add(after.loading >= end + leg).only_enforce_if(arcs[i, j], there)

        for number, agv in enumerate(shop.agvs):
            arcs[number, (number + 1) % count] = model.new_bool_var("")
            for j, step in trips:
                follows(number, j, 0, {agv.start or shop.depot: model.new_constant(1)}, step)
                arcs[j, number] = model.new_bool_var("")
        for (i, before), (j, after) in itertools.permutations(trips, 2):
            if self._may_follow(i - count, j - count):
                follows(i, j, before.arrival, before.stations, after)
        model.add_circuit([(i, j, arc) for (i, j), arc in arcs.items()] + [(j, j, step.stays) for j, step in trips])
        legs = [model.new_interval_var(step.loading, self._time(), step.arrival, "") for step in self.steps]
        model.add_cumulative(legs, [1] * len(legs), count)  # implied, and it helps the bound
        return arcs

    def _may_follow(self, before: int, after: int) -> bool:
        """Whether one AGV may do the trips of these two steps in a row."""
        return self.steps[before].job is not self.steps[after].job or before < after

    def _objective(self) -> None:
        makespan, tardiness = self._time(), 0
        for last in {step.job.name: step for step in self.steps}.values():
            self.model.add(makespan >= last.end)
            if last.job.due is not None:
                late = self._time()
                self.model.add(late >= last.end - ticks(last.job.due))
                tardiness += round(last.job.priority) * late
        self.model.minimize(tardiness * self.horizon + makespan)

    def plan(self, value) -> Plan:
        def span(start, end) -> dict:
            clock = self.shop.calendar.clock_time
            return {"start": clock(value(start) / TICKS), "end": clock(value(end) / TICKS, ending=True)}

        def chosen(stations: dict) -> str:
            return next(station for station, used in stations.items() if value(used))

        following, agv_of, count = {i: j for (i, j), arc in self.arcs.items() if value(arc)}, {}, len(self.shop.agvs)
        for node, agv in enumerate(self.shop.agvs):
            while (node := following[node]) >= count:
                agv_of[node - count] = agv.name
        rows = defaultdict(list)
        for index, step in enumerate(self.steps):
            row, station = {"job": step.job.name, "step": step.number}, chosen(step.stations)
            if step.on_machine:
                rows["operations"].append(row | span(step.start, step.end) | {"machine": station})
            if index in agv_of:
                ends = {"agv": agv_of[index], "pickup": chosen(step.origins), "dropoff": station}
                rows["transports"].append(row | span(step.loading, step.arrival) | ends)
        rows["transports"].sort(key=lambda row: row["start"])
        return Plan(makespan=max(row["end"] for kind in rows.values() for row in kind), algorithm="cp-sat", **rows)


class _Trace(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model, self.points = model, []

    def on_solution_callback(self) -> None:
        calendar, end = self.model.shop.calendar, max(self.value(step.end) for step in self.model.steps)
        self.points.append((self.wall_time, calendar.clock_time(end / TICKS, ending=True)))


def new_solver(seconds: float, seed: int) -> cp_model.CpSolver:
    """CP-SAT with its whole portfolio of searches."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = seconds, seed
    solver.parameters.num_workers = _WORKERS
    return solver


def solve_cpsat(shop: Shop, horizon: float, seconds: float, seed: int) -> tuple[Plan | None, list[tuple[float, float]]]:
    """The best plan, if it found any, and the seconds and makespan of each improvement. Building the model is free."""
    model, solver = Model(shop, horizon), new_solver(seconds, seed)
    trace = _Trace(model)
    found = solver.solve(model.model, trace) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return model.plan(solver.value) if found else None, trace.points


def ticks(time: float) -> int:
    """A time as the whole number that CP-SAT needs."""
    if (time * TICKS) % 1:
        raise ValueError(f"the CP-SAT model takes whole and half units of time, not {time}")
    return int(time * TICKS)
