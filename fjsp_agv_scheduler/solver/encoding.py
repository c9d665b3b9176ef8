"""From a shop and a situation to the arrays of a `Problem`."""

from collections.abc import Iterable
from itertools import accumulate, chain, compress

import numpy as np

from ..model.base import InputError
from ..model.open_work import OpenJob, open_work
from ..model.shop import Agv, Machine, Shop
from ..model.situation import Situation
from .problem import CHARGE_RATE, Floats, Ints, Problem, has_due_dates

MAX_SETUP_ENTRIES = 30_000_000
_MAX_PAUSES = 10_000


class Encoding:
    """A `Problem`, and the names behind its numbers."""

    def __init__(self, shop: Shop, situation: Situation) -> None:
        self.shop, self.situation = shop, situation
        self.origin = shop.calendar.working_time(situation.now)
        self.work = open_work(shop, situation)
        self.waiting = tuple(job.job.name for job in self.work.jobs if job.waits)
        routings = list(map(self._routing, self.work.jobs))
        self.jobs = list(compress(self.work.jobs, routings))
        self.machines = [machine for machine in shop.machines if machine.name in situation.machines]
        self.agvs = [agv for agv in shop.agvs if agv.name in self.work.agvs]
        self.stations = list(dict.fromkeys([*(machine.name for machine in self.machines), *shop.station_names]))
        self.station_number = {name: number for number, name in enumerate(self.stations)}
        self._routings = list(filter(None, routings))
        self.options = [step for routing in self._routings for step in routing]
        """By operation: its machines and their times."""
        self.problem = self._build()
        skipped = _ints(job.part.step for job in self.jobs) - self.problem.first_operation[:-1]
        self.step = np.arange(len(self.options)) + skipped[self.problem.job]
        """By operation: which step of its job it is."""

    def _routing(self, job: OpenJob) -> list[dict[str, float]]:
        """The job's operations. One that has none is left out of the problem."""
        return [*job.steps, {self.shop.exit: 0.0}] if self.shop.exit and job.to_exit else [*job.steps]

    def since_now(self, clock: float) -> float:
        """A time on the shop's clock as the problem counts it."""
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
        problem = Problem(
            job=job,
            first=np.diff(job, prepend=-1) > 0,
            last=np.diff(job, append=len(lengths)) > 0,
            options=_offsets(map(len, self.options)),
            product=_ints(products.get(job.job.product_name, 0) for job in self.jobs)[job],
            station=_ints(map(number.__getitem__, chain.from_iterable(self.options))),
            duration=_floats(chain.from_iterable(map(dict.values, self.options))),
            first_operation=_offsets(lengths),
            part_station=_ints(number[job.part.station] for job in self.jobs),
            part_ready=_floats(self.since_now(job.ready) for job in self.jobs),
            due=_floats(np.inf if job.job.due is None else job.job.due - situation.now for job in self.jobs),
            priority=_floats(job.job.priority for job in self.jobs),
            machine_free=_floats(self.since_now(situation.machines[m.name].free) for m in self.machines),
            machine_product=_ints(products.get(situation.machines[m.name].product, 0) for m in self.machines),
            setup_table=setup_table,
            maintenance=_offsets(map(len, windows)),
            agv_free=_floats(self.since_now(situation.agvs[agv.name].free) for agv in self.agvs),
            agv_station=_ints(number[situation.agvs[agv.name].station] for agv in self.agvs),
            battery=np.array([self._battery(agv) for agv in self.agvs], float).reshape(-1, 5),
            empty=empty,
            trip=trip,
            to_charger=empty[:, chargers].min(axis=1, initial=np.inf),
            chargers=chargers,
            handling=float(shop.load_time + shop.unload_time),
            setups=setups,
            windows=np.array([window for machine in windows for window in machine], float).reshape(-1, 2),
            pauses=np.zeros((0, 2)),
        )
        if self.shop.calendar.always_open or not has_due_dates(problem):
            return problem
        return problem._replace(pauses=self._pauses(self._horizon(problem)))

    def _horizon(self, problem: Problem) -> float:
        """No plan ends later: not even one that waits for everything, and then does one thing at a time."""
        setup, count = problem.setups.max(initial=0), len(problem.job)
        horizon = self._all_free(problem) + problem.duration.sum() + count * (setup + self._feeding(problem))
        for start, end in sorted(problem.windows.tolist()):
            if start <= horizon:  # an operation that does not quite fit before the window begins again after it
                horizon += end - start + setup + problem.duration.max()
        return float(horizon)

    def _all_free(self, problem: Problem) -> float:
        return float(np.concatenate([problem.part_ready, problem.machine_free, problem.agv_free]).max())

    def _feeding(self, problem: Problem) -> float:
        """The longest that bringing a part to its machine can keep an AGV busy, with a full charge on the way."""
        rates = problem.battery[:, CHARGE_RATE]
        charging = problem.empty.max() + 100 / rates[rates > 0].min() if rates.any() else 0.0
        return float(charging + problem.empty.max() + problem.trip.max())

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
        return sorted((self.since_now(window.start), self.since_now(window.end)) for window in ahead)

    def _battery(self, agv: Agv) -> list[float]:
        battery, level = agv.battery, self.situation.agvs[agv.name].battery
        if battery is None:
            return [0.0] * 5
        level = battery.level if level is None else level
        return [battery.use(1, 0), battery.use(0, 1), battery.charge_rate, battery.reserve, level]

    def _pauses(self, horizon: float) -> Floats:
        """Lateness is clock time, so the decoder must know the breaks. Nothing else in the search does."""
        calendar, now = self.shop.calendar, self.situation.now
        until = min(calendar.clock_time(self.origin + horizon), now + _MAX_PAUSES * (calendar.period or np.inf))
        ends = [end for _, end in calendar.closed(until, since=now)]
        return np.array([(self.since_now(end), end - now - self.since_now(end)) for end in ends]).reshape(-1, 2)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int32)


def _floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def _offsets(lengths: Iterable[int]) -> Ints:
    return _ints(accumulate(lengths, initial=0))
