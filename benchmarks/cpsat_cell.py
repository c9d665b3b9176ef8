"""The peer for cells: the CP-SAT model with places, docks and stores, started from a given plan.

A part's stay at a station is an interval that needs one of its places, and each loading and unloading one that needs
a dock. Where the shop has stores, each step may begin with a trip to one.
"""

import itertools
from collections import defaultdict
from functools import cached_property

from ortools.sat.python import cp_model

from fjsp_agv_scheduler import Plan, Shop
from fjsp_agv_scheduler.model.features import Feature
from fjsp_agv_scheduler.model.shop import Job
from fjsp_agv_scheduler.solver.api import available_cores

from .cpsat import TICKS, Model, Step, new_solver, ticks

LARGE = 100
"""Steps. In a larger shop, presolving the whole model would take most of a minute, and no search would begin."""
_REACH = 4
"""There, a trip may directly follow only those that the hint has near it in time: this many for each AGV, each way."""


class CellModel(Model):
    """The hint is its first solution. Unless the shop is large, it holds every plan that is no longer than the hint."""

    SUPPORTS = frozenset({Feature.PLACES, Feature.DOCKS, Feature.SETUPS})

    def __init__(self, shop: Shop, hint: Plan) -> None:
        self._plan = hint
        super().__init__(shop, hint.makespan)
        self._load, self._unload = ticks(shop.load_time), ticks(shop.unload_time)
        self._places()
        self._docks()
        self._hint()

    def _way_to(self, job: Job, number: int, origins: dict, ready, times: dict) -> list[Step]:
        if not (stores := self.shop.stores):
            return super()._way_to(job, number, origins, ready, times)
        ways = dict.fromkeys([*itertools.product(origins, stores), *zip(origins, origins, strict=True)])
        detour = self._step(job, number, origins, ready, dict.fromkeys([*origins, *stores], 0), ways, False)
        return [detour, *super()._way_to(job, number, detour.stations, detour.end, times)]

    @property
    def large(self) -> bool:
        return len(self.steps) > LARGE

    def _may_follow(self, before: int, after: int) -> bool:
        return super()._may_follow(before, after) and (not self.large or (before, after) in self._near)

    @cached_property
    def _near(self) -> set[tuple[int, int]]:
        """The pairs of steps that are close in the hint's time, or follow each other on one of its routes."""
        due = {(row.job, row.step): row.start for row in (*self._plan.transports, *self._plan.operations)}
        times = [due[step.job.name, step.number] for step in self.steps]
        by_time = sorted(range(len(times)), key=lambda at: self._trips[at].start if at in self._trips else times[at])
        reach = _REACH * len(self.shop.agvs) * (2 if self.shop.stores else 1)  # a detour is a step too
        near = {(a, b) for at, a in enumerate(by_time) for b in by_time[max(0, at - reach) : at + reach + 1]}
        return near.union(*(itertools.pairwise(self._route(agv.name)) for agv in self.shop.agvs))

    def _places(self) -> None:
        model, shop = self.model, self.shop
        scale, takes, frees = self._handovers()
        stays = defaultdict(list)
        for index, (step, following) in enumerate(itertools.pairwise([*self.steps, None])):
            if not (limited := step.stations.keys() & shop.places.keys()):
                continue
            since, length, until = (model.new_int_var(0, scale * (self.horizon + 1), "") for _ in range(3))
            model.add(since == takes[index])
            model.add(until == (frees[index + 1] if following and following.job is step.job else scale * step.end))
            model.add(length == until - since)
            for station in sorted(limited):
                stays[station].append(model.new_optional_interval_var(since, length, until, step.stations[station], ""))
                handling = self._unload * (1 - step.stays) + ticks(step.times[station])
                model.add(length > scale * (handling - 1)).only_enforce_if(step.stations[station])  # implied
        for station, intervals in stays.items():
            model.add_cumulative(intervals, [1] * len(intervals), shop.places[station])

    def _handovers(self) -> tuple[int, list, list]:
        """By step, when its trip takes the new place and when it frees the old one, in `scale` moments to a tick.

        Where handling takes no time, places must not pass round in a ring within one instant. So a tick is then split
        into moments, and whatever takes a place does so at a moment before it frees one.
        """
        model, waits, count = self.model, self.shop.wait_loaded, len(self.shop.agvs)
        instant = not self._load and not (waits and self._unload)
        scale, takes, frees = 2 * len(self.steps) if instant else 1, [], []
        for step in self.steps:
            moves = 1 - step.stays  # where the part stays, one interval ends just as the next begins
            takes.append(scale * (step.arrival - self._unload * moves if waits else step.loading))
            frees.append(scale * (step.loading + self._load * moves))
            if instant:
                taking, freeing = (model.new_int_var(0, scale - 1, "") for _ in range(2))
                model.add(taking + freeing == 0).only_enforce_if(step.stays)
                takes[-1], frees[-1] = takes[-1] + taking, frees[-1] + freeing
                model.add(frees[-1] <= takes[-1] if waits else frees[-1] > takes[-1]).only_enforce_if(~step.stays)
        for (before, after), arc in self.arcs.items() if instant and waits else ():
            if min(before, after) >= count:
                model.add(frees[after - count] > takes[before - count]).only_enforce_if(arc)
        return scale, takes, frees

    def _docks(self) -> None:
        model, uses = self.model, defaultdict(list)
        for step in self.steps:
            for side, start, length in ((0, step.loading, self._load), (1, step.arrival - self._unload, self._unload)):
                for station in self.shop.docks if length else ():
                    if legs := [leg for ends, leg in step.legs.items() if ends[side] == station != ends[1 - side]]:
                        there = model.new_bool_var("")
                        model.add(there == sum(legs))
                        uses[station].append(model.new_optional_fixed_size_interval_var(start, length, there, ""))
        for station, intervals in uses.items():
            model.add_cumulative(intervals, [1] * len(intervals), self.shop.docks[station])

    def _hint(self) -> None:
        """CP-SAT may never find its way from a partial hint, so one short solve first fills in every variable."""
        model, trips = self.model, self._trips
        operations = {(row.job, row.step): row for row in self._plan.operations}
        for index, step in enumerate(self.steps):
            model.add_hint(step.stays, index not in trips)
            if trip := trips.get(index):
                model.add_hint(step.legs[trip.pickup, trip.dropoff], True)
                model.add_hint(step.loading, ticks(trip.start))
                model.add_hint(step.arrival, ticks(trip.end))
            if step.on_machine:
                model.add_hint(step.start, ticks(operations[step.job.name, step.number].start))
        count = len(self.shop.agvs)
        for number, agv in enumerate(self.shop.agvs):
            nodes = (count + index for index in self._route(agv.name))
            for arc in itertools.pairwise([number, *nodes, (number + 1) % count]):
                model.add_hint(self.arcs[arc], True)
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.num_workers = True, 1
        if solver.solve(model) != cp_model.OPTIMAL:
            raise ValueError(f"the hint is no plan of the CP-SAT model of {self.shop.name}")
        model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)

    def _route(self, agv: str) -> list[int]:
        """The steps whose trips this AGV makes in the hint."""
        return [
            at for *_, at in sorted((trip.start, trip.end, at) for at, trip in self._trips.items() if trip.agv == agv)
        ]

    @cached_property
    def _trips(self) -> dict:
        """The hint's trips by step. Of two trips for one operation, the first is its detour."""
        rows = defaultdict(list)
        for trip in sorted(self._plan.transports, key=lambda trip: (trip.start, trip.end)):
            rows[trip.job, trip.step].append(trip)
        steps = reversed(list(enumerate(self.steps)))
        return {index: left.pop() for index, step in steps if (left := rows[step.job.name, step.number])}


def _search_neighbourhoods_only(parameters) -> None:
    """In a large shop the whole portfolio rarely beats the hint, while its large neighbourhood search alone does."""
    parameters.use_lns_only, parameters.num_workers, parameters.linearization_level = True, available_cores(), 0
    parameters.interleave_search = parameters.num_workers == 1  # or one worker would do no such search
    parameters.max_presolve_iterations, parameters.cp_model_probing_level, parameters.symmetry_level = 1, 0, 0


def solve_cell(shop: Shop, seconds: float, hint: Plan, seed: int = 0) -> Plan:
    """The best plan found in that time. Unless the shop is large, it has a status and a bound. Building is free."""
    model, solver = CellModel(shop, hint), new_solver(seconds, seed)
    if model.large:
        _search_neighbourhoods_only(solver.parameters)
    status = solver.solve(model.model)
    if status == cp_model.UNKNOWN:  # the time ran out before it had taken up the hint
        return hint
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise RuntimeError(f"CP-SAT ended with {solver.status_name(status)} on {shop.name}")
    proof = {"status": solver.status_name(status).lower(), "bound": solver.best_objective_bound / TICKS}
    return model.plan(solver.value).model_copy(update={} if model.large else proof)
