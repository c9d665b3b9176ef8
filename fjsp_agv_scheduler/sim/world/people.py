"""People who move parts by hand: they take cancelled and scrapped parts away, and leave foreign parts on places."""

from collections.abc import Mapping

from ..scenario import Event
from .news import PartRemoved
from .resource import Surroundings
from .vehicle import SimulatedAgv


class People:
    def __init__(self, around: Surroundings, agvs: Mapping[str, SimulatedAgv]) -> None:
        self._around, self._agvs = around, agvs
        self._to_remove: list[str] = []
        self._to_put: list[tuple[str, Event]] = []

    def remove_part(self, job: str) -> None:
        self._to_remove.append(job)

    def put_foreign_part(self, station: str, event: Event) -> None:
        self._to_put.append((station, event))

    def take_foreign_part(self, station: str, event: Event) -> None:
        if (station, event) in self._to_put:
            self._to_put.remove((station, event))
        else:
            self._around.stations[station].foreign_parts -= 1

    def act(self) -> None:
        """Do what can be done now, and keep the rest for later."""
        self._to_remove = [job for job in self._to_remove if not self._settle_removal(job)]
        self._to_put = [(station, event) for station, event in self._to_put if not self._put(station)]

    def _settle_removal(self, job: str) -> bool:
        """Remove the part, or find that there is nothing to remove. False while a machine still has it."""
        parts = self._around.parts
        part = parts.by_name.get(job)
        carrier = next((agv for agv in self._agvs.values() if part and parts.load_of(agv.name) is part), None)
        if not (part and part.dropped) or (carrier.report().transport if carrier else job not in parts.leftovers):
            return True
        if part.taken and not carrier:
            return False
        parts.remove(part, self._around.now, carrier.name if carrier else None)
        self._around.tell(PartRemoved(job))
        if carrier:
            carrier.tell()
        return True

    def _put(self, name: str) -> bool:
        """Only on a place that no AGV has been cleared for, so that a scheduler with sensors has a fair chance."""
        station = self._around.stations[name]
        has_room = station.free_places() > sum(agv.cleared_to_load_for(name) for agv in self._agvs.values())
        station.foreign_parts += has_room
        return has_room
