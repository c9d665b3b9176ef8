"""What befalls the simulated plant, and how its people behave."""

from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field, model_validator

from ..model.base import MAX_JOBS, Frozen, Name, Number, PlaceError, Positive, Time
from ..model.shop import Job, Shop

EVERY = "*"
MAX_EVENTS = 100_000
_AT_A_STATION = ("close_handover", "foreign_part", "lose_sensors")
_KINDS = ("machine_down", "agv_down", "slow", "new_job", "cancel_job", "abort", "fail", "remove_part", *_AT_A_STATION)
_GOES_WITH = {
    "duration": ("machine_down", "agv_down", "slow", "abort", *_AT_A_STATION),
    "factor": ("slow",),
    "then": ("abort",),
}


class Event(Frozen):
    """One thing that happens at `at`."""

    at: Time
    machine_down: Name | None = None
    agv_down: Name | None = None
    slow: Name | None = None
    """A machine or an AGV, or `*` for all. What it starts from now on takes `factor` times as long."""
    new_job: Job | None = None
    """Its `product` may also name a job of the shop, whose steps it then takes."""
    cancel_job: Name | None = None
    abort: Name | None = None
    """A machine that gives up the operation it is on."""
    fail: Name | None = None
    """An AGV that gives up the transport it is on, and keeps any load."""
    remove_part: Name | None = None
    """A cancelled or scrapped job whose part a person takes away, if it still waits to be carried off."""
    close_handover: Name | None = None
    """A station at which no loading or unloading begins."""
    foreign_part: Name | None = None
    """A station on whose next free place someone puts a part that belongs to no job."""
    lose_sensors: Name | None = None
    """A station whose sensors cannot be read."""
    duration: Time | None = None
    """How long it lasts, by default for good. For an abort, how long the part awaits its verdict."""
    factor: Positive | None = Field(default=None, ge=1, le=1000)
    then: Literal["redo", "scrap"] | None = None
    """The verdict on an aborted operation. The default is to redo it."""

    @model_validator(mode="after")
    def _is_one_thing(self) -> "Event":
        kinds = [kind for kind in _KINDS if getattr(self, kind) is not None]
        if len(kinds) != 1:
            found = f", not {' and '.join(kinds)}" if kinds else ""
            raise PlaceError((), f"an event needs exactly one of {', '.join(_KINDS)}{found}")
        for field, allowed in _GOES_WITH.items():
            if getattr(self, field) is not None and kinds[0] not in allowed:
                raise PlaceError((field,), f"{kinds[0]} takes no {field}")
        if self.slow and self.factor is None:
            raise PlaceError(("slow",), "slow needs a factor, such as 1.5")
        return self


class Behaviour(Frozen):
    """How a machine chooses its work, and what it tells."""

    picks: Literal["released", "planned", "arrival", "random"] = "released"
    """The job that the scheduler released; or an operator's choice, by planned order, arrival order or chance."""
    delay: Time = 0.0
    """Each operation starts up to this much later than it could."""
    reports_job: bool = True
    reports_remaining: bool = False
    counts_aborts: bool = True


class Scenario(Frozen):
    version: Literal[1] = 1
    events: tuple[Event, ...] = Field(default=(), max_length=MAX_EVENTS)
    noise: Number = Field(default=0.0, ge=0, lt=1)
    """Operations and legs take up to this fraction more or less than their time, evenly spread."""
    machines: dict[Name, Behaviour] = Field(default_factory=dict)
    """By machine, with `*` for all others."""
    sensors: dict[Name, tuple[Literal["filled", "handover"], ...]] = Field(default_factory=dict)
    """By station: whether it reports how many places are filled, and whether a handover is allowed."""
    refuses: dict[Name, Annotated[tuple[Name, ...], Field(max_length=MAX_JOBS)]] = Field(default_factory=dict)
    """By AGV: products that it refuses to carry, although the shop file allows them."""

    @cached_property
    def watches_stations(self) -> bool:
        """Whether it matters when exactly an AGV loads and unloads, even at stations without limits."""
        return bool(self.sensors) or any(event.close_handover for event in self.events)

    def behaviour(self, machine: str) -> Behaviour:
        return self.machines.get(machine) or self.machines.get(EVERY) or Behaviour()

    def for_shop(self, shop: Shop) -> "Scenario":
        """This scenario in order of time, with its new jobs complete. Raises `PlaceError` where it does not fit."""
        for name in self.machines:
            if name != EVERY and name not in shop.machine:
                raise PlaceError(("machines", name), f"unknown machine {name!r}")
        self._check_sensors(shop)
        self._check_refusals(shop)
        jobs, events = set(shop.job), []
        for index, event in sorted(enumerate(self.events), key=lambda pair: (pair[1].at, pair[1].new_job is None)):
            _check_names(event, shop, jobs, ("events", index))
            if event.new_job:
                job = _complete(event.new_job, event.at, shop, jobs, ("events", index, "new_job"))
                event = event.model_copy(update={"new_job": job})
                jobs.add(job.name)
            events.append(event)
        return self.model_copy(update={"events": tuple(events)})

    def _check_sensors(self, shop: Shop) -> None:
        for name, sensors in self.sensors.items():
            if name not in shop.station_names or not shop.has_transport:
                raise PlaceError(("sensors", name), f"no AGV serves a station {name!r}")
            if not sensors:
                raise PlaceError(("sensors", name), "list filled, handover or both")
            if "filled" in sensors and name not in shop.places:
                raise PlaceError(("sensors", name), f"{name} has no `places` in the shop file, so none can be counted")
        for index, event in enumerate(self.events):
            if event.lose_sensors is not None and event.lose_sensors not in self.sensors:
                raise PlaceError(("events", index, "lose_sensors"), f"{event.lose_sensors!r} is not under `sensors`")

    def _check_refusals(self, shop: Shop) -> None:
        jobs = [*shop.jobs, *(event.new_job for event in self.events if event.new_job)]
        known = {*shop.products, *(job.product_name for job in jobs)}
        for name, products in self.refuses.items():
            if name not in shop.agv:
                raise PlaceError(("refuses", name), f"unknown AGV {name!r}")
            for index, product in enumerate(products):
                if product not in known:
                    raise PlaceError(("refuses", name, index), f"unknown product {product!r}")


def _check_names(event: Event, shop: Shop, jobs: set[str], path: tuple[str | int, ...]) -> None:
    for field, known, what in (
        ("machine_down", shop.machine, "machine"),
        ("abort", shop.machine, "machine"),
        ("agv_down", shop.agv, "AGV"),
        ("fail", shop.agv, "AGV"),
        ("close_handover", shop.station_names, "station"),
        ("foreign_part", shop.station_names, "station"),
    ):
        name = getattr(event, field)
        if name is not None and name not in known:
            raise PlaceError((*path, field), f"unknown {what} {name!r}")
    if event.slow not in (None, EVERY) and event.slow not in shop.machine and event.slow not in shop.agv:
        raise PlaceError((*path, "slow"), f"unknown machine or AGV {event.slow!r}")
    if event.foreign_part is not None and event.foreign_part not in shop.places:
        raise PlaceError((*path, "foreign_part"), f"{event.foreign_part} has no `places` in the shop file to fill")
    for field in ("cancel_job", "remove_part"):
        if (name := getattr(event, field)) is not None and name not in jobs:
            raise PlaceError((*path, field), f"there is no job {name!r} at time {event.at:g}")


def _complete(job: Job, at: float, shop: Shop, taken: set[str], path: tuple[str | int, ...]) -> Job:
    if job.name in taken:
        raise PlaceError((*path, "name"), f"the name {job.name!r} is used twice")
    if not job.steps and job.product_name not in shop.products and job.product_name in shop.job:
        model = shop.job[job.product_name]
        job = job.model_copy(update={"steps": model.steps, "product": model.product_name})
    return shop.complete_job(job, path).model_copy(update={"release": max(job.release, at)})
