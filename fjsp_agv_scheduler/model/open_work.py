"""What a plan from a situation must hold: how far each job can get, and with which stations and AGVs."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from .shop import Job, Shop
from .situation import PartSituation, Situation


class OpenJob(NamedTuple):
    """What a plan must hold of one job."""

    job: Job
    part: PartSituation
    ready: float
    steps: tuple[dict[str, float], ...]
    """From `part.step` on, each with the machines that are left to it. Any choice among them can be carried out."""
    to_exit: bool
    """The part is then carried to the exit."""
    waits: bool
    """The rest of the job needs a machine or an AGV that is out, or a station that is closed."""
    carriers: tuple[str, ...] = ()
    """The usable AGVs that may carry the part. With none, it stays where it is."""
    unloads: bool = False
    """The part is on `part.agv`, and the plan unloads it at `part.station` before anything else."""
    remove_to: str | None = None
    """The plan carries the part, which is cancelled or scrapped, to this station."""


class OpenWork(NamedTuple):
    jobs: list[OpenJob]
    agvs: tuple[str, ...]
    """The usable AGVs, in the situation's sequence: all but those that hold a part which they can never unload."""
    closed: frozenset[str]
    """The stations whose places are all filled for good. Nothing can be delivered there."""


def open_jobs(shop: Shop, situation: Situation) -> list[OpenJob]:
    """The work of each part, as far as the machines, AGVs and places in the situation can take it."""
    return open_work(shop, situation).jobs


def open_work(shop: Shop, situation: Situation) -> OpenWork:
    """`open_jobs`, with the AGVs and stations that they can use. Raises `InputError` for another shop's situation."""
    situation.require_fit(shop)
    out = shop.machine.keys() - situation.machines.keys()
    loaded = {part.agv: name for name, part in situation.parts.items() if part.agv} if shop.wait_loaded else {}
    # An AGV that unloads can then clear a place for the next one, so this repeats until none is left that can.
    while True:
        carriers = _Carriers(shop, tuple(agv for agv in situation.agvs if agv not in loaded))
        closed = _closed_stations(shop, situation, carriers, loaded)
        able = next((agv for agv in loaded if situation.agvs[agv].station not in closed), None)
        if able is None:
            break
        del loaded[able]
    barred, jobs = out | closed, []
    for name, part in situation.parts.items():
        job = shop.job[name]
        ready = max(situation.now, part.ready, job.release)
        if loaded and part.agv in loaded:
            jobs.append(OpenJob(job, part, ready, (), to_exit=False, waits=True))
        elif part.remove_to:
            jobs.append(_removal(job, part, ready, carriers.of(job)))
        else:
            jobs.append(_production(shop, job, part, ready, carriers.of(job), out, barred))
    return OpenWork(jobs, carriers.usable, closed)


class _Carriers:
    """Which of the usable AGVs may carry each product."""

    def __init__(self, shop: Shop, usable: tuple[str, ...]) -> None:
        self.usable, self._agvs = usable, [shop.agv[name] for name in usable]
        self._alike = all(agv.carries is None for agv in self._agvs)
        self._by_product: dict[str, tuple[str, ...]] = {}

    def of(self, job: Job) -> tuple[str, ...]:
        if self._alike:
            return self.usable
        if (product := job.product_name) not in self._by_product:
            self._by_product[product] = tuple(agv.name for agv in self._agvs if agv.may_carry(product))
        return self._by_product[product]


def _closed_stations(shop: Shop, situation: Situation, carriers: _Carriers, loaded: Collection[str]) -> frozenset[str]:
    if not (places := shop.places):
        return frozenset()
    for_good = Counter({station: times.count(None) for station, times in situation.filled.items()})
    for name, part in situation.parts.items():
        if part.station in places and part.agv not in loaded and not carriers.of(job := shop.job[name]):
            for_good[part.station] += not _finishes_in_place(shop, situation, job, part)
    return frozenset(station for station, count in places.items() if for_good[station] >= count)


def _finishes_in_place(shop: Shop, situation: Situation, job: Job, part: PartSituation) -> bool:
    """With no exit, a part leaves by itself once its last operation ends."""
    if shop.exit is not None or part.remove_to:
        return False
    return all(part.station in step and part.station in situation.machines for step in job.steps[part.step - 1 :])


def _removal(job: Job, part: PartSituation, ready: float, carriers: tuple[str, ...]) -> OpenJob:
    must_move = part.remove_to != part.station
    target = part.remove_to if must_move and carriers else None
    return OpenJob(job, part, ready, (), False, must_move and not carriers, carriers, part.agv is not None, target)


def _production(
    shop: Shop, job: Job, part: PartSituation, ready: float, carriers: tuple[str, ...], out: set[str], barred: set[str]
) -> OpenJob:
    left = job.steps[part.step - 1 :]
    can_move = bool(carriers) or not shop.has_transport
    steps = left if can_move and not barred and not part.pinned else _possible_steps(left, part, can_move, out, barred)
    must_leave = shop.exit is not None and (bool(left) or part.station != shop.exit)
    waits = len(steps) < len(left) or (must_leave and (not can_move or shop.exit in barred))
    return OpenJob(job, part, ready, steps, must_leave and not waits, waits, carriers, part.agv is not None)


def _possible_steps(
    left: tuple[dict[str, float], ...], part: PartSituation, can_move: bool, out: set[str], barred: set[str]
) -> tuple[dict[str, float], ...]:
    """`barred` are the machines that take no delivery: those that are `out`, and closed ones."""
    here = None if part.station in out else part.station
    stays = int(part.pinned) if can_move else len(left)
    if here in barred:
        stays = max(stays, _steps_before_leaving(left, part.station, barred))
    steps: list[dict[str, float]] = []
    for index, step in enumerate(left):
        options = step
        if index < stays:
            options = {machine: time for machine, time in step.items() if machine == here}
        elif not barred.isdisjoint(step):
            still_here = here if index == stays else None
            options = {m: time for m, time in step.items() if m not in barred or m == still_here}
        if not options:
            break
        steps.append(options)
    return tuple(steps)


def _steps_before_leaving(left: tuple[Mapping[str, float], ...], station: str, barred: set[str]) -> int:
    """A part cannot come back to a closed station, so it stays up to the last step that only this one can do."""
    count = 0
    for index, step in enumerate(left):
        if station not in step:
            break
        if barred.issuperset(step):
            count = index + 1
    return count
