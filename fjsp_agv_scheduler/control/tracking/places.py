"""Which parts fill the places of each station, and which are on their way there."""

from dataclasses import dataclass, field

from ..stages import ErrandStage
from .jobs import has_left
from .state import State
from .things.agv import Agv
from .things.errand import Transport
from .things.part import Part


@dataclass
class Occupancy:
    """One station at one moment. It is worked out from the parts and transports, so it cannot disagree with them."""

    parts: list[Part] = field(default_factory=list)
    """Those that lie there or are in work, held and scrapped ones too."""
    leaving: list[tuple[Agv, Transport]] = field(default_factory=list)
    """They are still loading there."""
    coming: list[tuple[Agv, Transport]] = field(default_factory=list)
    """They have a part for this station, or may load it at any moment."""
    foreign: int = 0
    """Unknown parts that sensors have shown for a while."""
    foreign_work: bool = False
    """The machine works on a part that is not ours."""
    sensed: int = 0

    @property
    def believed(self) -> int:
        return len(self.parts) + len(self.leaving) + max(self.foreign, self.foreign_work)

    @property
    def filled(self) -> int:
        """A sensor's word counts at once where it is the more careful one."""
        return max(self.believed, self.sensed)

    @property
    def kept(self) -> int:
        """Places that are promised to coming parts."""
        return sum(transport.has_place for _, transport in self.coming)


def occupancies(state: State) -> dict[str, Occupancy]:
    """For each station that has limits, is a store, or has sensors."""
    stations = {name: _without_our_parts(state, name) for name in (*state.shop.stations, *state.sensors)}
    if not stations:
        return stations
    for part in state.parts.values():
        if part.station in stations and not has_left(state, part, part.station, part.step):
            stations[part.station].parts.append(part)
    for agv, transport in state.transports():
        if transport.dropoff in stations and transport.claims_part:
            stations[transport.dropoff].coming.append((agv, transport))
        if transport.pickup in stations and _is_loading(state, transport):
            stations[transport.pickup].leaving.append((agv, transport))
    return stations


def _without_our_parts(state: State, station: str) -> Occupancy:
    sensors, machine = state.sensors.get(station), state.machines.get(station)
    return Occupancy(
        foreign=sensors.foreign if sensors else 0,
        foreign_work=bool(machine and machine.running and machine.running.job not in state.parts),
        sensed=(sensors.filled or 0) if sensors else 0,
    )


def loading_ends(state: State, transport: Transport) -> float:
    assert transport.began_at is not None
    return state.clock.after(transport.began_at, state.shop.times.load)


def _is_loading(state: State, transport: Transport) -> bool:
    """Some fleets name the load as soon as they begin to take it, so the shop's loading time must pass as well."""
    if transport.stage is ErrandStage.CARRYING:
        return not state.clock.reached(loading_ends(state, transport))
    return transport.stage is ErrandStage.LOADING
