"""Why a job waits, and what a person could do about it."""

from ..stages import ErrandStage
from ..tracking import jobs
from ..tracking.places import occupancies
from ..tracking.state import State
from ..tracking.station_reports import why_shut
from ..tracking.things.part import Part

_NAMED = 3


class Waits:
    def __init__(self, state: State) -> None:
        self._state, self._stations = state, occupancies(state)
        self._out = {name for name, machine in state.machines.items() if machine.is_out}

    def of_jobs_outside_the_plan(self) -> dict[str, str]:
        """For each job that cannot be planned to its end, why not."""
        state = self._state
        waiting = (state.part(name) for name in (state.schedule.plan.waiting if state.schedule.plan else ()))
        reasons = {part.name: self._why_unplanned(part) for part in waiting if part}
        for name in filter(state.is_closed, state.sensors):
            coming = [transport.job for _, transport in self._stations[name].coming]
            for job in [*(part.name for part in self._stations[name].parts), *coming]:
                reasons[job] = f"it is at {name}, and {why_shut(state.sensors[name])}"
        for name in self._out:
            if (work := state.machines[name].running or state.machines[name].released) and work.job:
                reasons[work.job] = f"it is in {name}, which is out"
        for agv, transport in state.transports():
            if transport.cancel_overdue:
                reasons[transport.job] = f"the cancel of {transport.id} is not acknowledged"
            elif transport.handed_over and not state.is_usable(agv) and not state.parts[transport.job].options:
                reasons[transport.job] = f"its transport is still open on {agv.name}, which is out"
            elif transport.begun and not transport.handed_over and not state.is_usable(agv):
                reasons[transport.job] = f"it is on {agv.name}, which is out"
            elif transport.begun and not transport.has_place and transport.job in reasons:
                reasons[transport.job] = f"it is on {agv.name}, which waits for {self._a_place_at(transport.dropoff)}"
        return reasons

    def of_transports(self) -> dict[str, str]:
        """For each job that an AGV is sent for and that waits for a station, which."""
        state, reasons = self._state, {}
        for agv, transport in state.transports():
            ends = (transport.dropoff,) if transport.begun else (transport.pickup, transport.dropoff)
            shut = next((name for name in ends if name in state.sensors and state.sensors[name].shut), None)
            unserved = transport.stage in (ErrandStage.RELEASED, ErrandStage.ON_BOARD) or not transport.has_place
            if shut:
                reasons[transport.job] = f"{agv.name} waits for {shut}, since {why_shut(state.sensors[shut])}"
            elif unserved and transport.dropoff in state.shop.places:
                reasons[transport.job] = f"{agv.name} waits for {self._a_place_at(transport.dropoff)}"
        return reasons

    def of_given_up(self, part: Part, outside_the_plan: str | None) -> str:
        """Why a cancelled or scrapped job has not ended yet."""
        state = self._state
        if part.machine:
            stuck = outside_the_plan and f"{outside_the_plan}; if it is taken out by hand, say that it is gone"
            return stuck or f"{part.machine} is still working on it"
        if part.agv and not outside_the_plan:
            return f"{part.agv} is carrying its part"
        if not jobs.must_be_carried_off(state, part, part.station, part.step):
            return outside_the_plan or "a transport for it is still open"
        if jobs.is_left_to_people(state, part) or outside_the_plan or state.is_closed(state.shop.scrap_station):
            return f"no AGV can take it from {part.station}; take it away and say that it is gone"
        return f"its part waits at {part.station} to be carried to {state.shop.scrap_station}"

    def remedies(self) -> list[str]:
        state, parts = self._state, self._state.parts.values()
        out = [*sorted(self._out), *(name for name, agv in state.agvs.items() if not state.is_usable(agv))]
        in_the_way = [part.name for part in parts if part.given_up and part.station]
        options = {
            "bring back {}": out,
            "settle the hold on {}": [part.name for part in parts if part.held],
            "take away the part of {} and say that it is gone": in_the_way,
            "clear the unknown part from {}": [name for name, sensors in state.sensors.items() if sensors.foreign],
            "restore the handover at {}": [name for name, sensors in state.sensors.items() if sensors.shut],
        }
        by_hand = ["move a part by hand and say where it is"]
        return [text.format(listed(names)) for text, names in options.items() if names] + by_hand

    def _why_unplanned(self, part: Part) -> str:
        state, product = self._state, part.job.product_name
        for number, step in enumerate(part.job.steps[part.step - 1 :], part.step):
            if all(self._takes_nothing(name) for name in step):
                return f"step {number} needs {' or '.join(map(self._describe, step))}"
        if state.shop.exit and state.is_closed(state.shop.exit):
            return f"it needs {self._describe(state.shop.exit)}"
        usable = [state.shop.agv[name] for name, agv in state.agvs.items() if state.is_usable(agv)]
        if state.agvs and not any(agv.may_carry(product) for agv in usable):
            return f"it needs an AGV that carries {product}" if usable else "it needs an AGV"
        loaded = [agv.name for agv, transport in state.transports() if not transport.has_place]
        return f"it needs an AGV, and {listed(loaded)} cannot unload" if loaded else "no plan could be made"

    def _takes_nothing(self, station: str) -> bool:
        if station in self._out or self._state.is_closed(station):
            return True
        there = self._stations.get(station)
        return there is not None and there.filled + there.kept >= self._state.shop.places.get(station, float("inf"))

    def _describe(self, station: str) -> str:
        if self._state.is_closed(station):
            return f"{station}, but {why_shut(self._state.sensors[station])}"
        return station if station in self._out else self._a_place_at(station)

    def _a_place_at(self, station: str) -> str:
        there = self._stations[station]
        moving = [transport.job for _, transport in (*there.leaving, *there.coming) if transport.has_place]
        names = [
            *(part.name for part in there.parts),
            *moving,
            *["an unknown part"] * (there.filled > len(there.parts) + len(there.leaving)),
        ]
        return f"a place at {station}" + (f" (taken by {listed(names)})" if names else "")


def listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")
