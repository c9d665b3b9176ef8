"""Where everything stands when a plan is made. Time zero is only the simplest situation."""

from typing import NamedTuple

from .base import Frozen, InputError, Name, Percent, Time
from .shop import Job, Shop


class MachineSituation(Frozen):
    free: Time = 0.0
    product: Name | None = None
    """What it is set up for by then."""


class AgvSituation(Frozen):
    station: Name
    free: Time = 0.0
    battery: Percent | None = None
    """Its level by then. The default is the shop file's."""


class PartSituation(Frozen):
    station: Name
    step: int = 1
    """The first step to plan. One past the last step means that only the trip to the exit is left."""
    ready: Time = 0.0
    pinned: bool = False
    """That step stays on the machine where the part is."""
    agv: Name | None = None
    """The part is still on this AGV, which reaches `station` at `ready` and waits there until a place is free."""
    remove_to: Name | None = None
    """The job is cancelled or scrapped. All that is left is one trip, for `step`, to this station."""


class Situation(Frozen):
    """The state once all work that can no longer change is done. What is not listed is left out of the plan."""

    now: Time = 0.0
    machines: dict[Name, MachineSituation]
    agvs: dict[Name, AgvSituation] = {}
    parts: dict[Name, PartSituation]
    filled: dict[Name, tuple[Time | None, ...]] = {}
    """By station, the places that parts outside the plan fill: for each the time when it is free, or None for never."""

    @classmethod
    def at_start(cls, shop: Shop) -> "Situation":
        return cls(
            machines={machine.name: MachineSituation(product=machine.product) for machine in shop.machines},
            agvs={agv.name: AgvSituation(station=agv.start or shop.depot) for agv in shop.agvs},
            parts=dict.fromkeys(shop.job, PartSituation(station=shop.depot)),
        )


class OpenJob(NamedTuple):
    """What a plan must hold of one job."""

    job: Job
    part: PartSituation
    ready: float
    steps: tuple[dict[str, float], ...]
    """From `part.step` on, each with the machines that are left to it."""
    to_exit: bool
    """The part is then carried to the exit."""
    waits: bool
    """The rest of the job needs a machine or an AGV that is out."""


def open_jobs(shop: Shop, situation: Situation) -> list[OpenJob]:
    """The work of each part, as far as the machines and AGVs in the situation can take it."""
    _require_fit(shop, situation)
    out = shop.machine.keys() - situation.machines.keys()
    return [_open_job(shop, situation, shop.job[name], part, out) for name, part in situation.parts.items()]


def _require_fit(shop: Shop, situation: Situation) -> None:
    for field, known in (("machines", shop.machine), ("agvs", shop.agv), ("parts", shop.job)):
        for name in getattr(situation, field).keys() - known.keys():
            raise InputError(f"the situation's {field}: unknown name {name!r}")
    stations = set(shop.station_names)
    places: list[tuple[str, AgvSituation | PartSituation]] = [*situation.agvs.items(), *situation.parts.items()]
    for name, place in places:
        if place.station not in stations:
            raise InputError(f"the situation: {name} is at unknown station {place.station!r}")
    for name, part in situation.parts.items():
        if not 1 <= part.step <= len(shop.job[name].steps) + 1:
            raise InputError(f"the situation: {name} has no step {part.step}")


def _open_job(shop: Shop, situation: Situation, job: Job, part: PartSituation, out: set[str]) -> OpenJob:
    can_move = not shop.has_transport or bool(situation.agvs)
    left = job.steps[part.step - 1 :]
    steps: list[dict[str, float]] = []
    stays = part.pinned or not can_move
    for step in left:
        options = step
        if stays or (out and not out.isdisjoint(step)):
            options = {m: t for m, t in step.items() if m not in out and (m == part.station or not stays)}
        if not options:
            break
        steps.append(options)
        stays = not can_move
    must_leave = shop.exit is not None and (bool(left) or part.station != shop.exit)
    waits = len(steps) < len(left) or (must_leave and not can_move)
    ready = max(situation.now, part.ready, job.release)
    return OpenJob(job, part, ready, tuple(steps), must_leave and not waits, waits)
