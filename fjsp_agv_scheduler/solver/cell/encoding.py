"""From a shop and a situation to the arrays of a `Cell`."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ...model.open_work import OpenJob
from ...model.shop import Agv, Shop
from ...model.situation import Situation
from ..encoding import Encoding
from ..problem import UNSET, Floats, Ints, Problem
from .problem import Cell
from .roomy import is_roomy

_NO_LIMIT = 2**30
"""The room of a station whose places cannot run out."""
_PATIENCE = 2
"""A part may block a place for this many times the mean operation plus the longest trip. A detour would save little."""


class CellEncoding(Encoding):
    """A `Cell`, and the names behind its numbers."""

    def __init__(self, shop: Shop, situation: Situation) -> None:
        super().__init__(shop, situation)
        self.agv_number = {agv.name: number for number, agv in enumerate(self.agvs)}
        self.cell = self._build_cell()

    def _routing(self, job: OpenJob) -> list[dict[str, float]]:
        if job.remove_to:
            return [{job.remove_to: 0.0}]
        routing = super()._routing(job)
        may_be_set_aside = job.waits and job.carriers and (routing or job.part.station in self.shop.places)
        if may_be_set_aside or (job.unloads and not routing):
            routing.append({self.shop.depot: 0.0})
        return routing

    def _battery(self, agv: Agv) -> list[float]:
        """A faster AGV drives for less time, which comes to the same as a lower drain on the shop's times."""
        drain, loaded_drain, *rest = super()._battery(agv)
        return [drain / agv.speed, loaded_drain / agv.speed, *rest]

    def _all_free(self, problem: Problem) -> float:
        times = (time for times in self.situation.filled.values() for time in times if time is not None)
        return max(super()._all_free(problem), self.since_now(max(times, default=0.0)))

    def _feeding(self, problem: Problem) -> float:
        """An unloading, a detour and the trip itself, on the slowest AGV."""
        return 3 * super()._feeding(problem) / min([1.0, *(agv.speed for agv in self.agvs)])

    def _build_cell(self) -> Cell:
        shop, problem, jobs, number = self.shop, self.problem, self.jobs, self.station_number
        heads, operations = problem.first_operation[:-1], np.arange(len(problem.job), dtype=np.int32)
        stop = 2 * heads + _ints(2 * len(job.steps) + (job.to_exit or bool(job.remove_to)) for job in jobs)
        counted = _ints(self._counted(index, stop[index]) for index in range(len(jobs)))
        problem.due[[not (job.steps or job.to_exit or self._is_delivered(job)) for job in jobs]] = np.inf
        may_carry = {
            carriers: [agv.name in carriers for agv in self.agvs] for carriers in {job.carriers for job in jobs}
        }
        arriving = sorted((job.ready, index, job.part.agv or "") for index, job in enumerate(jobs) if job.unloads)
        longest_trip = problem.trip.max() / min((agv.speed for agv in self.agvs), default=1.0)
        mean_operation = problem.duration.sum() / max(1, np.count_nonzero(problem.duration))
        room, first_place, surplus, place_free, opens = self._places()
        machines = slice(len(self.machines))
        opens[machines] = np.maximum(opens[machines], problem.machine_free - longest_trip)
        from_time_zero = not self.situation.now and self.situation == Situation.at_start(shop)
        return Cell(
            problem=problem,
            operation=np.concatenate([operations, operations, heads]),
            stop=stop,
            counted=counted,
            leaves=np.array([not job.waits for job in jobs], bool),
            carriable=np.array([bool(job.carriers) for job in jobs], bool),
            may_carry=np.array([may_carry[job.carriers] for job in jobs], bool).reshape(len(jobs), len(self.agvs)),
            speed=np.array([agv.speed for agv in self.agvs], float),
            on_board=np.array([(job, self.agv_number[agv]) for _, job, agv in arriving], np.int32).reshape(-1, 2),
            docks=_ints(shop.docks.get(name, 0) for name in self.stations),
            room=room,
            first_place=first_place,
            surplus=surplus,
            opens=opens,
            place_free=place_free,
            stores=_ints(number[name] for name in shop.stores if name not in self.work.closed),
            depot=UNSET if from_time_zero else number[shop.depot],
            load_time=float(shop.load_time),
            unload_time=float(shop.unload_time),
            wait_loaded=shop.wait_loaded,
            roomy=is_roomy(shop),
            patience=float(_PATIENCE * (mean_operation + longest_trip)),
        )

    def _is_delivered(self, job: OpenJob) -> bool:
        """Its unloading, or its removal, brings a part whose steps are all done to the exit."""
        goal = job.remove_to or (job.part.station if job.unloads else None)
        return goal is not None and goal == self.shop.exit and job.part.step > len(job.job.steps)

    def _counted(self, index: int, stop: int) -> int:
        job, unloading = self.jobs[index], 2 * (2 * len(self.problem.job) + index)
        if job.steps or job.to_exit or (job.remove_to and self._is_delivered(job)):
            return stop - 1
        return unloading if self._is_delivered(job) else unloading + 1  # nothing has that number, so it ends at 0

    def _places(self) -> tuple[Ints, Ints, Ints, Floats, Floats]:
        """`room`, `first_place`, `surplus` and `place_free`, and by station the soonest that a place could be free."""
        filled, planned = self._fillings()
        room, opens = np.full(len(self.stations), _NO_LIMIT, np.int32), np.zeros(len(self.stations))
        sizes, surplus, place_free = np.zeros(len(self.stations) + 1, np.int32), np.zeros_like(room), []
        for station, name in enumerate(self.stations):
            places = self.shop.places.get(name, _NO_LIMIT)
            if places >= len(self.jobs) + len(filled[name]):
                continue
            taken = len(filled[name]) + len(planned[name])
            times = sorted([0.0] * (places - taken) + filled[name])
            surplus[station], sizes[station + 1] = max(0, taken - places), max(places, taken)
            room[station] = sum(map(math.isfinite, times)) - surplus[station]
            place_free += times + [math.inf] * len(planned[name])
            soonest = sorted(times + planned[name])[surplus[station]]
            opens[station] = soonest if math.isfinite(soonest) else 0.0  # if closed, only a part that is there uses it
        return room, sizes.cumsum(dtype=np.int32), surplus, np.array(place_free, float), opens

    def _fillings(self) -> tuple[dict[str, list[float]], dict[str, list[float]]]:
        """By station: when each part that the plan does not move is gone, and when each of the others is ready."""
        filled: dict[str, list[float]] = defaultdict(list)
        planned: dict[str, list[float]] = defaultdict(list)
        for station, times in self.situation.filled.items():
            filled[station] += [math.inf if time is None else self.since_now(time) for time in times]
        in_plan = {job.job.name for job in self.jobs}
        for job in self.work.jobs:
            if job.part.agv or job.part.station not in self.shop.places:
                continue
            if job.job.name in in_plan:
                planned[job.part.station].append(self.since_now(job.ready))
            else:
                filled[job.part.station].append(math.inf if job.waits else self.since_now(job.ready))
        return filled, planned


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int32)
