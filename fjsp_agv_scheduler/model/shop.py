"""The shop: machines, AGVs, jobs and the rules between them. Times are in the shop's own unit."""

from collections.abc import Iterable
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from .base import (
    MAX_AGVS,
    MAX_JOBS,
    MAX_MACHINES,
    MAX_OPERATIONS,
    Frozen,
    InputError,
    Name,
    Percent,
    PlaceError,
    Positive,
    Time,
    require_unique,
)
from .calendar import Calendar, Window
from .floor import Floor
from .travel import Travel


def _has_a_machine(options: dict[str, float]) -> dict[str, float]:
    if not options:
        raise ValueError("no machine can do this step")
    return options


Step = Annotated[dict[Name, Time], AfterValidator(_has_a_machine)]
"""The machines that can do a step, and how long each takes. At 0 the part still goes there and waits its turn."""


class Job(Frozen):
    name: Name
    product: Name | None = None
    """Decides setups, and gives the steps where none are listed. The default is the job's own name."""
    steps: tuple[Step, ...] = ()
    """For each step in order, the machines that can do it and their times."""
    release: Time = 0.0
    """The part cannot leave the depot before this."""
    due: Time | None = None
    priority: Positive = 1.0
    """The weight of each unit of time that the job is late."""

    @property
    def product_name(self) -> str:
        return self.product or self.name


class Resource(Frozen):
    name: Name
    grace: Time = 0.0
    """An outage shorter than this moves no work elsewhere."""
    repair_time: Time | None = None
    """How long an outage usually lasts."""

    @model_validator(mode="before")
    @classmethod
    def _from_bare_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str | int | float) else value


class Machine(Resource):
    setup: Time = 0.0
    """The time to change from one product to another, where `setups` gives none."""
    setups: dict[Name, dict[Name, Time]] = {}
    """Setup times by previous product, then next product."""
    product: Name | None = None
    """What the machine is set up for at the start. With none, its first operation needs no setup."""
    maintenance: tuple[Window, ...] = ()
    """No operation, with the setup that directly precedes it, may overlap these."""

    def setup_time(self, previous: str | None, product: str) -> float:
        if previous is None:
            return 0.0
        return self.setups.get(previous, {}).get(product, 0.0 if previous == product else self.setup)


class Battery(Frozen):
    """Levels are in percent, and rates in percent per unit of time. Only driving drains it."""

    drain: Positive
    loaded_drain: Positive | None = None
    """Where absent, the same as `drain`."""
    charge_rate: Positive
    reserve: Percent = 20.0
    level: Percent = 100.0
    """At the start."""

    def use(self, empty_time: float, loaded_time: float = 0.0) -> float:
        return self.drain * empty_time + (self.loaded_drain or self.drain) * loaded_time


class Agv(Resource):
    start: Name | None = None
    """The station where it starts. The default is the depot."""
    battery: Battery | None = None


class Shop(Frozen):
    """A flexible job shop. With neither `travel` nor `floor` it has no transport, and parts move at once."""

    version: Literal[1] = 1
    name: Name = "shop"
    seconds_per_unit: Positive = 1.0
    depot: Name = "LU"
    """The station where parts start."""
    exit: Name | None = None
    """Where given, a job is finished when its part has been carried here."""
    machines: tuple[Machine, ...] = Field(min_length=1, max_length=MAX_MACHINES)
    agvs: tuple[Agv, ...] = Field(default=(), max_length=MAX_AGVS)
    travel: Travel | None = None
    floor: Floor | None = None
    """Gives the travel times where `travel` is absent."""
    load_time: Time = 0.0
    unload_time: Time = 0.0
    chargers: tuple[Name, ...] = ()
    """Stations where any number of AGVs can charge. The default is the depot."""
    calendar: Calendar = Calendar()
    products: dict[Name, tuple[Step, ...]] = {}
    """Routings that jobs and live orders can name instead of listing steps."""
    jobs: tuple[Job, ...] = Field(default=(), max_length=MAX_JOBS, fail_fast=True)

    @model_validator(mode="after")
    def _consistent(self) -> "Shop":
        for field in ("machines", "agvs", "jobs"):
            require_unique([item.name for item in getattr(self, field)], field)
        for field in ("depot", "exit"):
            if getattr(self, field) in self.machine:
                raise PlaceError((field,), f"the {field} cannot be a machine")
        for product, steps in self.products.items():
            self._check_steps(steps, ("products", product))
        jobs = tuple(self.complete_job(job, ("jobs", index)) for index, job in enumerate(self.jobs))
        if sum(len(job.steps) for job in jobs) > MAX_OPERATIONS:
            raise PlaceError(("jobs",), f"more than {MAX_OPERATIONS} operations")
        self.__dict__["jobs"] = jobs
        self._check_transport()
        return self

    def _check_steps(self, steps: tuple[Step, ...], path: tuple[str | int, ...]) -> None:
        for index, step in enumerate(steps):
            for machine in step:
                if machine not in self.machine:
                    raise PlaceError((*path, index, machine), f"unknown machine {machine!r}")

    def _check_transport(self) -> None:
        if self.times is None:
            for field in ("agvs", "exit", "chargers", "load_time", "unload_time"):
                if getattr(self, field):
                    raise PlaceError((field,), f"a shop with {field} needs travel times or a floor plan")
            return
        if not self.agvs:
            raise PlaceError(("agvs",), "a shop with travel times needs at least one AGV")
        for agv in self.agvs:
            if agv.name in self.machine:
                raise PlaceError(("agvs",), f"{agv.name!r} names both a machine and an AGV")
        uses: list[tuple[tuple[str | int, ...], str | None]] = [
            (("depot",), self.depot),
            (("exit",), self.exit),
            *((("machines", index), machine.name) for index, machine in enumerate(self.machines)),
            *((("agvs", index, "start"), agv.start) for index, agv in enumerate(self.agvs)),
            *((("chargers", index), charger) for index, charger in enumerate(self.chargers)),
        ]
        for path, station in uses:
            if station is not None and station not in self.times.index:
                raise PlaceError(path, f"there are no travel times for station {station!r}")

    def complete_job(self, job: Job, path: tuple[str | int, ...] = ()) -> Job:
        """`job` with its product's steps filled in. Raises `PlaceError` where this shop cannot make it."""
        if job.steps:
            self._check_steps(job.steps, (*path, "steps"))
            return job
        if not self.products.get(job.product_name):
            raise PlaceError(path, f"job {job.name!r} has no steps, and there is no product {job.product_name!r}")
        return job.model_copy(update={"steps": self.products[job.product_name]})

    @cached_property
    def machine(self) -> dict[str, Machine]:
        return {machine.name: machine for machine in self.machines}

    @cached_property
    def agv(self) -> dict[str, Agv]:
        return {agv.name: agv for agv in self.agvs}

    @cached_property
    def job(self) -> dict[str, Job]:
        return {job.name: job for job in self.jobs}

    @cached_property
    def times(self) -> Travel | None:
        """The travel times in force, given or derived."""
        if self.travel is None and self.floor is not None:
            return Travel.on_floor(self.floor, self.seconds_per_unit)
        return self.travel

    @property
    def stations(self) -> tuple[str, ...]:
        return self.times.stations if self.times else (self.depot, *self.machine)

    @property
    def charging_stations(self) -> tuple[str, ...]:
        return self.chargers or (self.depot,)

    def empty_time(self, origin: str, destination: str) -> float:
        if origin == destination or (times := self.times) is None:
            return 0.0
        index = times.index
        return times.empty[index[origin]][index[destination]]

    def loaded_time(self, pickup: str, dropoff: str) -> float:
        """The loaded drive alone."""
        if pickup == dropoff or (times := self.times) is None:
            return 0.0
        index = times.index
        return (times.loaded or times.empty)[index[pickup]][index[dropoff]]

    def trip_time(self, pickup: str, dropoff: str) -> float:
        """Loading, the loaded drive and unloading: what a transport's start and end span."""
        return 0.0 if pickup == dropoff else self.load_time + self.loaded_time(pickup, dropoff) + self.unload_time

    def with_jobs(self, jobs: Iterable[Job]) -> "Shop":
        """The same shop with other jobs, which `complete_job` has passed."""
        shop = self.model_copy(update={"jobs": tuple(jobs)})
        shop.__dict__.pop("job", None)
        return shop

    def with_agvs(self, count: int) -> "Shop":
        """The same shop with its first `count` AGVs, or with more that are like the last."""
        if self.times is None:
            raise InputError(f"{self.name} has no travel times, so it cannot have AGVs")
        if not 1 <= count <= MAX_AGVS:
            raise InputError(f"the number of AGVs must be from 1 to {MAX_AGVS}, not {count}")
        agvs, number = list(self.agvs[:count]), len(self.agvs)
        while len(agvs) < count:
            number += 1
            if f"AGV{number}" not in self.agv | self.machine:
                agvs.append(agvs[-1].model_copy(update={"name": f"AGV{number}"}))
        shop = self.model_copy(update={"agvs": tuple(agvs)})
        shop.__dict__.pop("agv", None)
        return shop
