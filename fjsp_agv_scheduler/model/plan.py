"""A plan, or the record of a run: one form for both. Times are clock times in the shop's unit."""

from collections import deque
from itertools import repeat
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from .base import Frozen, Name, Number
from .shop import Job


class _Open(Frozen):
    """Other programs may put their own keys beside ours."""

    model_config = ConfigDict(extra="ignore")


class Operation(_Open):
    job: Name
    step: int
    """Counted from 1."""
    machine: Name
    start: Number
    end: Number
    setup: Number = 0.0
    """The working time of the setup that precedes `start`. It may run before the part arrives."""
    aborted: bool = False
    """In a record: the attempt was given up, and does not count as the step."""


class Transport(_Open):
    job: Name
    step: int
    """The step that it feeds; one past the last for the trip to the exit."""
    agv: Name
    pickup: Name
    dropoff: Name
    start: Number
    """When loading begins."""
    end: Number
    """When unloading ends."""
    depart: Number | None = None
    """When the empty leg to the pickup begins."""
    arrive: Number | None = None
    """When the empty leg ends. The AGV waits from then to `start`."""


class Charge(_Open):
    agv: Name
    station: Name
    start: Number
    end: Number
    level: Number
    """Percent at the end."""
    depart: Number | None = None
    """When the empty leg to the charger begins."""


class Outage(_Open):
    resource: Name
    """A machine or an AGV."""
    start: Number
    end: Number | None = None
    """Absent where it never came back."""


class Plan(_Open):
    version: Literal[1] = 1
    makespan: Number
    """The last end of an operation or a trip to the exit. With neither, the situation's time."""
    operations: tuple[Operation, ...] = Field(fail_fast=True)
    transports: tuple[Transport, ...] = Field(default=(), fail_fast=True)
    charges: tuple[Charge, ...] = Field(default=(), fail_fast=True)
    waiting: tuple[Name, ...] = ()
    """Jobs that are left unfinished because they need a machine or an AGV that is out, or a closed station."""

    algorithm: str | None = None
    status: Literal["feasible", "optimal"] | None = None
    bound: Number | None = None
    """A makespan that the algorithm proved no plan can beat."""

    record: bool = False
    """This is what a plant did. Rows may last longer than planned, and a step may have several transports."""
    tolerance: Number = Field(default=0.0, ge=0, le=1)
    """In a record: the fraction by which the plant may have been quicker than the shop's times."""
    reported: bool = False
    """In a record: the times are those at which the scheduler heard of each event, not the plant's own."""
    outages: tuple[Outage, ...] = ()
    added_jobs: tuple[Job, ...] = ()
    """In a record: orders that came during the run."""
    dropped: dict[Name, Literal["cancelled", "scrapped"]] = {}
    """In a record: jobs that ended unfinished."""
    removed: dict[Name, Number] = {}
    """In a record: the dropped jobs whose part left its last station without a transport, and when."""


_Row = TypeVar("_Row", bound=_Open)


def trusted_rows(kind: type[_Row], rows: list[dict[str, Any]]) -> tuple[_Row, ...]:
    """Rows from values that we computed: every field, in order and of its exact type.

    This is what unpickling does. Validating a large plan, or `model_construct`, takes several times as long.
    """
    built = tuple(map(object.__new__, repeat(kind, len(rows))))
    for slot, values in (
        ("__dict__", rows),
        ("__pydantic_fields_set__", repeat(set(kind.model_fields))),
        ("__pydantic_extra__", repeat(None)),
        ("__pydantic_private__", repeat(None)),
    ):
        deque(map(vars(BaseModel)[slot].__set__, built, values), maxlen=0)  # a loop that stays in C
    return built
