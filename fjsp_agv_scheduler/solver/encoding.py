"""From a shop and a situation to the arrays of a `Problem`."""

from collections.abc import Iterable
from itertools import accumulate, chain

import numpy as np

from ..model.base import InputError
from ..model.open_work import open_jobs
from ..model.shop import Agv, Machine, Shop
from ..model.situation import Situation
from .problem import Floats, Ints, Problem

MAX_SETUP_ENTRIES = 30_000_000
_MAX_PAUSES = 10_000


class Encoding:
    """A `Problem`, and the names behind its numbers."""

    def __init__(self, shop: Shop, situation: Situation) -> None:
        self.shop, self.situation = shop, situation
        self.origin = shop.calendar.working_time(situation.now)
        jobs = open_jobs(shop, situation)
        self.waiting = tuple(job.job.name for job in jobs if job.waits)
        self.jobs = [job for job in jobs if job.steps or job.to_exit]
        self.machines = [machine for machine in shop.machines if machine.name in situation.machines]
        self.agvs = [agv for agv in shop.agvs if agv.name in situation.agvs]
        self.stations = list(dict.fromkeys([*(machine.name for machine in self.machines), *shop.station_names]))
        self.station_number = {name: number for number, name in enumerate(self.stations)}
        exit_step = [{shop.exit: 0.0}] if shop.exit else []
        self._routings = [[*job.steps, *exit_step * job.to_exit] for job in self.jobs]
        self.options = [step for routing in self._routings for step in routing]
        """By operation: its machines and their times."""
        self.problem = self._build()
        skipped = _ints(job.part.step for job in self.jobs) - self.problem.first_operation[:-1]
        self.step = np.arange(len(self.options)) + skipped[self.problem.job]
        """By operation: which step of its job it is."""

    def _since_now(self, clock: float) -> float:
        return max(0.0, self.shop.calendar.working_time(clock) - self.origin)

    def _build(self) -> Problem:
        shop, situation, number = self.shop, self.situation, self.station_number
        lengths = [len(routing) for routing in self._routings]
        job = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
        products = self._product_numbers()
        setups, setup_table = self._setups(products)
        windows = [self._windows(machine) for machine in self.machines]
        empty, trip = self._travel()
        chargers = _ints(number[name] for name in shop.charging_stations if any(agv.battery for agv in self.agvs))
        duration = _floats(chain.from_iterable(map(dict.values, self.options)))
        part_ready = _floats(self._since_now(job.ready) for job in self.jobs)
        return Problem(
            job=job,
            first=np.diff(job, prepend=-1) > 0,
            last=np.diff(job, append=len(lengths)) > 0,
            options=_offsets(map(len, self.options)),
            product=_ints(products.get(job.job.product_name, 0) for job in self.jobs)[job],
            station=_ints(map(number.__getitem__, chain.from_iterable(self.options))),
            duration=duration,
            first_operation=_offsets(lengths),
            part_station=_ints(number[job.part.station] for job in self.jobs),
            part_ready=part_ready,
            due=_floats(np.inf if job.job.due is None else job.job.due - situation.now for job in self.jobs),
            priority=_floats(job.job.priority for job in self.jobs),
            machine_free=_floats(self._since_now(situation.machines[m.name].free) for m in self.machines),
            machine_product=_ints(products.get(situation.machines[m.name].product, 0) for m in self.machines),
            setup_table=setup_table,
            maintenance=_offsets(map(len, windows)),
            agv_free=_floats(self._since_now(situation.agvs[agv.name].free) for agv in self.agvs),
            agv_station=_ints(number[situation.agvs[agv.name].station] for agv in self.agvs),
            battery=np.array([self._battery(agv) for agv in self.agvs], float).reshape(-1, 5),
            empty=empty,
            trip=trip,
            to_charger=empty[:, chargers].min(axis=1, initial=np.inf),
            chargers=chargers,
            handling=float(shop.load_time + shop.unload_time),
            setups=setups,
            windows=np.array([window for machine in windows for window in machine], float).reshape(-1, 2),
            pauses=self._pauses(part_ready.max(initial=0) + duration.sum() + len(job) * (empty.max() + trip.max())),
        )

    def _travel(self) -> tuple[Floats, Floats]:
        empty, trip = self.shop.times.matrices(self.stations)
        trip += self.shop.load_time + self.shop.unload_time
        np.fill_diagonal(trip, 0)
        return empty, trip

    def _product_numbers(self) -> dict[str | None, int]:
        if not any(machine.setup or machine.setups for machine in self.machines):
            return {None: 0}
        names = [
            None,
            *(job.job.product_name for job in self.jobs),
            *(m.product for m in self.situation.machines.values()),
        ]
        return {name: number for number, name in enumerate(dict.fromkeys(names))}

    def _setups(self, products: dict[str | None, int]) -> tuple[Floats, Ints]:
        """Machines with the same setup times share one table."""
        keys = [(machine.setup, repr(machine.setups)) for machine in self.machines]
        kinds = dict(zip(keys, self.machines, strict=True))
        if len(kinds) * len(products) ** 2 > MAX_SETUP_ENTRIES:
            raise InputError(
                f"{len(products) - 1} products on {len(kinds)} kinds of machine need more than {MAX_SETUP_ENTRIES} "
                "setup times; give jobs that need no setup between them the same product"
            )
        tables = np.zeros((len(kinds), len(products), len(products)))
        for table, machine in zip(tables, kinds.values(), strict=True):
            table[1:, 1:] = machine.setup
            np.fill_diagonal(table, 0)
            for previous, times in machine.setups.items():
                for product, time in times.items():
                    if previous in products and product in products:
                        table[products[previous], products[product]] = time
        return tables, _ints(map(list(kinds).index, keys))

    def _windows(self, machine: Machine) -> list[tuple[float, float]]:
        ahead = (window for window in machine.maintenance if window.end > self.situation.now)
        return sorted((self._since_now(window.start), self._since_now(window.end)) for window in ahead)

    def _battery(self, agv: Agv) -> list[float]:
        battery, level = agv.battery, self.situation.agvs[agv.name].battery
        if battery is None:
            return [0.0] * 5
        level = battery.level if level is None else level
        return [battery.use(1, 0), battery.use(0, 1), battery.charge_rate, battery.reserve, level]

    def _pauses(self, horizon: float) -> Floats:
        """Lateness is clock time, so the decoder must know the breaks. Nothing else in the search does."""
        calendar, now = self.shop.calendar, self.situation.now
        if all(job.job.due is None for job in self.jobs):
            return np.zeros((0, 2))
        until = min(calendar.clock_time(self.origin + horizon), now + _MAX_PAUSES * (calendar.period or np.inf))
        ends = [end for _, end in calendar.closed(until, since=now)]
        return np.array([(self._since_now(end), end - now - self._since_now(end)) for end in ends]).reshape(-1, 2)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int32)


def _floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def _offsets(lengths: Iterable[int]) -> Ints:
    return _ints(accumulate(lengths, initial=0))
