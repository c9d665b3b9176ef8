"""Where every part really is, and the rows that say how it got there."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ...model.plan import Operation, Transport
from ...model.shop import Job, Shop
from .station import SimulatedStation

EPSILON = 1e-9


@dataclass(eq=False)
class Part:
    job: Job
    station: str
    """Where it is, or where it was picked up."""
    step: int = 1
    """The next step to do."""
    delivered_for: int = 0
    taken: bool = False
    """It is in a machine or on an AGV, awaits a verdict, or is gone."""
    dropped: Literal["cancelled", "scrapped"] | None = None
    carried_off: bool = False
    """It was loaded as a leftover, so reaching the exit does not finish its job."""

    def time_on(self, machine: str, step: int) -> float | None:
        """How long that step takes there, if it can be done there."""
        return self.job.steps[step - 1].get(machine) if step <= len(self.job.steps) else None


class Parts:
    def __init__(self, shop: Shop, stations: Mapping[str, SimulatedStation]) -> None:
        self._shop, self._stations = shop, stations
        self.by_name: dict[str, Part] = {}
        self.unfinished: dict[str, Part] = {}
        self.at: dict[str, dict[str, Part]] = defaultdict(dict)
        """The unfinished parts at each station, in order of arrival."""
        self.leftovers: dict[str, Part] = {}
        """The cancelled and scrapped parts that must still be carried off."""
        self._removed: dict[str, float] = {}
        self.operations: list[Operation] = []
        self.transports: list[Transport] = []
        self.steps_ordered = 0
        self._loads: dict[str, tuple[Part, float]] = {}

    def add(self, job: Job) -> None:
        part = Part(job, self._shop.depot)
        self.steps_ordered += len(job.steps)
        self.by_name[job.name] = self.unfinished[job.name] = self.at[part.station][job.name] = part
        self._stations[part.station].take_in(job.name)

    def drop(self, name: str, how: Literal["cancelled", "scrapped"]) -> None:
        if part := self.unfinished.pop(name, None):
            part.dropped = how
            self.at[part.station].pop(name, None)
            self._note_leftover(part)

    def remove(self, part: Part, now: float, agv: str | None) -> None:
        """A person takes this cancelled or scrapped part from its station, or from this AGV."""
        self.leftovers.pop(part.job.name, None)
        self._stations[part.station].let_go(part.job.name)
        self._removed[part.job.name], part.taken = self._loads.pop(agv)[1] if agv else now, True

    def gone_since(self) -> dict[str, float]:
        """When each cancelled or scrapped part left its station, where no row says so."""
        return self._removed | {
            name: at for part, at in self._loads.values() if (name := part.job.name) in self.leftovers
        }

    def is_free(self, part: Part, station: str, now: float) -> bool:
        """Whether the part can be taken at this station. In a shop without transport it is at all of them."""
        here = part.station == station or not self._shop.has_transport
        return here and not part.taken and part.job.release <= now + EPSILON

    def load_of(self, agv: str) -> Part | None:
        return self._loads[agv][0] if agv in self._loads else None

    def pick_up(self, agv: str, part: Part, now: float) -> None:
        part.taken, part.carried_off = True, part.job.name in self.leftovers
        self.at[part.station].pop(part.job.name, None)
        self._loads[agv] = part, now

    def put_back(self, agv: str) -> None:
        """Its loading has failed, so the part never left."""
        part, _ = self._loads.pop(agv)
        part.taken = part.carried_off = False
        self._stations[part.station].take_in(part.job.name)
        if part.job.name in self.unfinished:
            self.at[part.station][part.job.name] = part

    def set_down(self, agv: str, station: str, now: float, depart: float | None, arrive: float | None) -> None:
        part, start = self._loads.pop(agv)
        self.transports.append(
            Transport(
                job=part.job.name,
                step=part.step,
                agv=agv,
                pickup=part.station,
                dropoff=station,
                start=start,
                end=now,
                depart=depart,
                arrive=arrive,
            )
        )
        self._stations[part.station].let_go(part.job.name)
        self._stations[station].take_in(part.job.name)
        part.station, part.delivered_for, part.taken = station, part.step, False
        if part.job.name in self.unfinished:
            self.at[station][part.job.name] = part
        else:
            self._note_leftover(part)
        self._retire_if_finished(part)

    def end_operation(self, part: Part, row: Operation) -> None:
        self.operations.append(row)
        if not row.aborted:
            part.step, part.taken = part.step + 1, False
            self._retire_if_finished(part)

    def _note_leftover(self, part: Part) -> None:
        shop = self._shop
        has_left = part.station == shop.exit and part.step > len(part.job.steps)
        in_the_way = part.station in shop.places or (shop.scrap and part.station not in (shop.depot, shop.scrap))
        if in_the_way and not has_left:
            self.leftovers[part.job.name] = part
        else:
            self.leftovers.pop(part.job.name, None)

    def _retire_if_finished(self, part: Part) -> None:
        if part.step > len(part.job.steps) and self._shop.exit in (None, part.station) and not part.carried_off:
            part.dropped = None  # A cancel that came too late to stop anything.
            part.taken = bool(self._shop.places)  # It has left, and must not come back onto a place.
            for parts in (self.unfinished, self.leftovers, self.at[part.station]):
                parts.pop(part.job.name, None)
            self._stations[part.station].let_go(part.job.name)
