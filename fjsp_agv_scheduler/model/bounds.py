"""A makespan that no plan can beat. Each bound keeps one limit of the shop and drops the others."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .shop import Job, Shop

Floats = NDArray[np.float64]
_WEIGHT_ROUNDS = 150


@dataclass(frozen=True)
class _Step:
    """One entry for each machine that can do the step."""

    stations: NDArray[np.intp]
    times: Floats
    heads: Floats
    """The earliest start."""
    tails: Floats
    """The least time from its end to the job's end."""


def lower_bound(shop: Shop) -> float:
    """For plans from time zero. Setups, maintenance, charging, and few places or docks can only add to it."""
    return max(lower_bounds(shop).values())


def lower_bounds(shop: Shop) -> dict[str, float]:
    """The bound that follows from `the longest job`, from `the machines' work` and from `the AGVs' work`."""
    if not shop.jobs:
        return {"the longest job": 0.0}
    floor = _Floor(shop)
    routes = [floor.route(job) for job in shop.jobs]
    steps = [step for route in routes for step in route]
    working = {
        "the longest job": max((route[0].heads + route[0].times + route[0].tails).min() for route in routes),
        "the machines' work": max(_single_machine_bound(steps), _shared_work_bound(steps)),
        "the AGVs' work": floor.fleet_bound(routes),
    }
    return {name: shop.calendar.clock_time(float(bound), ending=True) for name, bound in working.items()}


class _Floor:
    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._index = {name: index for index, name in enumerate(shop.station_names)}
        self._depot = self._index[shop.depot]
        size = len(self._index)
        moves = 1 - np.eye(size)
        fastest = max((shop.times.speed(agv.name) for agv in shop.agvs), default=1.0)
        self._empty, loaded = (times / fastest for times in shop.times.matrices(shop.station_names))
        self._trip = direct = (loaded + shop.load_time + shop.unload_time) * moves
        for store in map(self._index.__getitem__, shop.stores):  # the given times may make a detour the quicker way
            self._trip = np.minimum(self._trip, direct[:, store, None] + direct[store])
        self._to_exit = self._trip[:, self._index[shop.exit]] if shop.exit else np.zeros(size)
        self._to_depot = self._shortest_to_depot()
        self._first_pickup = min((self._to_depot[self._index[a.start or shop.depot]] for a in shop.agvs), default=0.0)

    def route(self, job: Job) -> list[_Step]:
        stations = [np.array([self._index[machine] for machine in step]) for step in job.steps]
        times = [np.array(list(step.values()), dtype=float) for step in job.steps]
        ready = max(self._shop.calendar.working_time(job.release), self._first_pickup)
        heads, tails = [ready + self._trip[self._depot, stations[0]]], [self._to_exit[stations[-1]]]
        trips = [self._trip[stations[i][:, None], stations[i + 1]] for i in range(len(stations) - 1)]
        for time, trip in zip(times, trips, strict=False):
            heads.append(((heads[-1] + time)[:, None] + trip).min(axis=0))
        for time, trip in zip(times[::-1], trips[::-1], strict=False):
            tails.append((trip + tails[-1] + time).min(axis=1))
        return [_Step(*entry) for entry in zip(stations, times, heads, tails[::-1], strict=True)]

    def fleet_bound(self, routes: list[list[_Step]]) -> float:
        """All loaded legs, shared evenly; and from where each job ends, but for one job an AGV, a way back."""
        shop, fleet = self._shop, len(self._shop.agvs)
        if not fleet:
            return 0.0
        back = np.full_like(self._to_depot, self._to_depot[self._index[shop.exit]]) if shop.exit else self._to_depot
        loaded = with_return = longest_return = 0.0
        for route in routes:
            at, cost = np.array([self._depot]), np.zeros(1)
            for step in route:
                at, cost = step.stations, (cost[:, None] + self._trip[at[:, None], step.stations]).min(axis=0)
            loaded += (cost + self._to_exit[at]).min()
            with_return += (cost + self._to_exit[at] + back[at]).min()
            longest_return = max(longest_return, back[at].max())
        last_operation = 0.0 if shop.exit else min(step.times.min() for route in routes for step in route)
        return max(loaded / fleet, with_return / fleet - longest_return) + last_operation

    def _shortest_to_depot(self) -> Floats:
        """Travel times may break the triangle inequality, so a way by other stations can be quicker."""
        distance = self._empty[:, self._depot]
        while ((shorter := (self._empty + distance).min(axis=1)) < distance).any():
            distance = shorter
        return distance


def _single_machine_bound(steps: list[_Step]) -> float:
    """The steps that only one machine can do, from any one's earliest start on."""
    fixed = [(s.heads[0], s.times[0], s.tails[0], s.stations[0]) for s in steps if len(s.stations) == 1]
    bound = 0.0
    queues: dict[int, tuple[float, float]] = {}
    for head, time, tail, station in sorted(fixed, reverse=True):
        work, least_tail = queues.get(station, (0.0, tail))
        queues[station] = work + time, min(tail, least_tail)
        bound = max(bound, head + sum(queues[station]))
    return bound


def _shared_work_bound(steps: list[_Step]) -> float:
    """The busiest machine has at least any weighted mean of the loads. Weight moves to where the work goes."""
    _, machines = np.unique(np.concatenate([step.stations for step in steps]), return_inverse=True)
    times = np.concatenate([step.times for step in steps])
    counts = [len(step.times) for step in steps]
    firsts = np.cumsum([0, *counts[:-1]])
    weights, load = np.ones(machines.max() + 1), 0.0
    for done in range(_WEIGHT_ROUNDS):
        weights /= weights.sum()
        costs = weights[machines] * times
        least = np.minimum.reduceat(costs, firsts)
        load = max(load, least.sum())
        loads = np.bincount(machines, times * (costs <= np.repeat(least, counts)))
        if not loads.any():
            break
        weights *= np.exp(loads / loads.max() / (1 + done) ** 0.6)
    return min(step.heads.min() for step in steps) + load + min(step.tails.min() for step in steps)
