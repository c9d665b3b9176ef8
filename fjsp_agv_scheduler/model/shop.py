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
    Count,
    Frozen,
    InputError,
    Name,
    PlaceError,
    Positive,
    Time,
    require_unique,
)
from .battery import Battery
from .calendar import Calendar, Window
from .floor import Floor
from .times import Times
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
    manual: bool = False
    """It has no PLC. People report when its operations start and end."""

    def setup_time(self, previous: str | None, product: str) -> float:
        if previous is None:
            return 0.0
        return self.setups.get(previous, {}).get(product, 0.0 if previous == product else self.setup)


class Agv(Resource):
    start: Name | None = None
    """The station where it starts. The default is the depot."""
    battery: Battery | None = None
    speed: Positive = Field(default=1.0, ge=0.001, le=1000)
    """Its driving times are the shop's, divided by this."""
    carries: tuple[Name, ...] | None = Field(default=None, max_length=MAX_JOBS)
    """The products that it may carry. The default is all."""

    def may_carry(self, product: str) -> bool:
        return self.carries is None or product in self.carries


class Station(Frozen):
    """The limits of a machine or of any other station."""

    places: Count | None = None
    """The most parts there at once, the one in work included. The default is no limit."""
    docks: Count | None = None
    """The most AGVs that load or unload there at once. The default is no limit."""
    store: bool = False
    """Parts may be set down there between two steps."""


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
    stations: dict[Name, Station] = {}
    """The stations that have few places or docks, or that are stores."""
    wait_loaded: bool = False
    """A loaded AGV may wait for a place. Otherwise a part is loaded only once its next place is kept for it."""
    scrap: Name | None = None
    """Where cancelled and scrapped parts go. By default those on a limited place go to the exit, else the depot."""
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
        travel = self.times.travel
        if travel is None:
            for field in ("agvs", "exit", "chargers", "load_time", "unload_time", "stations", "scrap"):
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
            *((("stations", name), name) for name in self.stations),
            (("scrap",), self.scrap),
        ]
        for path, station in uses:
            if station is not None and station not in travel.index:
                raise PlaceError(path, f"there are no travel times for station {station!r}")
        self._check_stations()

    def _check_stations(self) -> None:
        if self.scrap in self.machine:
            raise PlaceError(("scrap",), "scrapped parts cannot be carried to a machine")
        ends = {self.scrap: "the scrap station", self.exit: "the exit", self.depot: "the depot"}
        for name, station in self.stations.items():
            if station.places is not None and name in ends:
                cause = f"{name} is {ends[name]}, where parts enter or leave the shop, so it cannot have a limit"
                raise PlaceError(("stations", name, "places"), cause)
            if station.store and name in self.machine:
                cause = f"{name} is a machine; give it more places, or add a store with travel times of its own"
                raise PlaceError(("stations", name, "store"), cause)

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
    def times(self) -> Times:
        """The driving and handling times in force, given or derived from the floor plan."""
        travel = self.travel
        if travel is None and self.floor is not None:
            travel = Travel.on_floor(self.floor, self.seconds_per_unit)
        return Times(travel, self.load_time, self.unload_time, {agv.name: agv.speed for agv in self.agvs})

    @property
    def has_transport(self) -> bool:
        return self.travel is not None or self.floor is not None

    @property
    def station_names(self) -> tuple[str, ...]:
        """Every station: the depot, the machines, and whatever else has travel times."""
        return self.times.travel.stations if self.times.travel else (self.depot, *self.machine)

    @property
    def charging_stations(self) -> tuple[str, ...]:
        return self.chargers or (self.depot,)

    @cached_property
    def places(self) -> dict[str, int]:
        """For each station whose places are limited, how many it has."""
        return {name: station.places for name, station in self.stations.items() if station.places is not None}

    @cached_property
    def docks(self) -> dict[str, int]:
        """For each station whose docks are limited, how many it has."""
        return {name: station.docks for name, station in self.stations.items() if station.docks is not None}

    @property
    def stores(self) -> tuple[str, ...]:
        return tuple(name for name, station in self.stations.items() if station.store)

    @property
    def scrap_station(self) -> str:
        """Where a cancelled or scrapped part goes, if it is carried away."""
        return self.scrap or self.exit or self.depot

    def with_jobs(self, jobs: Iterable[Job]) -> "Shop":
        """The same shop with other jobs, which `complete_job` has passed."""
        return self.with_same_times(jobs=tuple(jobs))

    def with_same_times(self, **changes: object) -> "Shop":
        """A copy with changes that do not bear on driving and handling times. They are not checked."""
        shop = self.model_copy(update=changes)
        shop.__dict__["times"] = self.times  # routing a large floor again would take longer than a replan
        return shop

    def with_agvs(self, count: int) -> "Shop":
        """The same shop with its first `count` AGVs, or with more that are like the last."""
        if not self.has_transport:
            raise InputError(f"{self.name} has no travel times, so it cannot have AGVs")
        if not 1 <= count <= MAX_AGVS:
            raise InputError(f"the number of AGVs must be from 1 to {MAX_AGVS}, not {count}")
        agvs, number = list(self.agvs[:count]), len(self.agvs)
        while len(agvs) < count:
            number += 1
            if f"AGV{number}" not in self.agv | self.machine:
                agvs.append(agvs[-1].model_copy(update={"name": f"AGV{number}"}))
        return self.model_copy(update={"agvs": tuple(agvs)})
