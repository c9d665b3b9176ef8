"""Who may have a place: the rule that keeps stations from overfilling and the cell from locking up.

A plan has an answer for every full station, but only in its own sequence. So places are given in that sequence and
never by the clock: a part gets one when it is its turn, or when enough are left for all whose turn comes first. The
earliest thing in the plan that has not happened can then always happen, however late things run.
"""

from ..planning.outlook import could_unload
from ..stages import ErrandStage
from ..tracking.places import Occupancy, loading_ends, occupancies
from ..tracking.things.agv import Agv
from ..tracking.things.errand import Transport
from .one_pass import Pass


class Room:
    """The places during one pass."""

    def __init__(self, now: Pass) -> None:
        self._now, self._state = now, now.state
        self._stations = occupancies(now.state)

    def has_place_for(self, station: str, transport: str) -> bool:
        """Whether a place is free there, beyond those for the transports whose turn comes before this one's."""
        limited = station in self._state.shop.places
        return not limited or self._spare(station) > self._state.schedule.turns_before(station, transport)

    def clear_if_allowed(self, agv: Agv, transport: Transport) -> bool:
        """Let the AGV load, if both stations allow a handover and the part will have a place."""
        state, station = self._state, transport.dropoff
        if any(name in state.sensors and state.sensors[name].shut for name in (transport.pickup, station)):
            return False
        allowed = has_place = self.has_place_for(station, transport.id)
        if station in state.shop.places and state.shop.wait_loaded:
            in_turn = allowed or state.schedule.turns_before(station, transport.id) == 0
            has_place = self._spare(station) > self._unloading_before(transport)
            allowed = in_turn and (has_place or could_unload(state, agv, transport))
        if not allowed:
            return False
        if station in state.shop.places:
            state.schedule.take_turn(station, transport.id)
            self._stations[station].coming.append((agv, transport))
        transport.clear(state.now, has_place=has_place)
        return True

    def may_set_down(self, transport: Transport) -> bool:
        """For a part that a failure has left on board. Its place was kept, but something else may have filled it."""
        shop, station = self._state.shop, transport.dropoff
        return shop.wait_loaded or station not in shop.places or self._spare(station) >= 0

    def serve_loaded_agvs(self) -> None:
        """Give free places to the AGVs that wait for one, and take back those that someone else has filled."""
        state = self._state
        for station, places in state.shop.places.items() if state.shop.wait_loaded else ():
            there = self._stations[station]
            in_turn = sorted((transport for _, transport in there.coming), key=lambda transport: transport.planned_end)
            for transport in reversed(in_turn):
                if transport.has_place and there.believed + there.kept > places:
                    transport.lose_place()
                    state.agenda.replan(f"{transport.job} has lost its place at {station}", optimise=False)
            for transport in in_turn:
                if not transport.has_place and self._spare(station) > self._unloading_before(transport):
                    transport.get_place(state.clock, state.shop.times.unload)
                    state.agenda.tell_fleet(f"{transport.job} has a place at {station}")

    def _spare(self, station: str) -> int:
        there = self._stations[station]
        self._wake_when_loaded(there)
        return self._state.shop.places[station] - there.filled - there.kept

    def _wake_when_loaded(self, there: Occupancy) -> None:
        for _, transport in there.leaving:
            if transport.stage is ErrandStage.CARRYING:
                self._now.due(loading_ends(self._state, transport))

    def _unloading_before(self, transport: Transport) -> int:
        """How many parts that have no place yet are planned to get one at its dropoff before it."""
        waiting = [other.planned_end for _, other in self._stations[transport.dropoff].coming if not other.has_place]
        later = self._state.schedule.turns.get(transport.dropoff, {}).values()
        return sum(end < transport.planned_end for end in (*waiting, *later))
