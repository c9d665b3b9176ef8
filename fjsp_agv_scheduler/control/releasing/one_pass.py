"""What one pass over the machines and AGVs shares."""

import math
from collections.abc import Callable

from ..tracking.state import State
from ..tracking.things.part import Part


class Pass:
    def __init__(self, state: State, *, is_fresh: Callable[[], bool], wait: bool) -> None:
        self.state = state
        self._is_fresh = is_fresh
        self.wait = wait
        """The optimiser is about to answer, so only tell what is already released that its part is ready."""
        self.wake = math.inf
        """When a further pass may release something that is not yet due."""
        self._claimed = {transport.job for _, transport in state.transports() if transport.claims_part}

    def due(self, time: float) -> bool:
        if self.state.clock.reached(time):
            return True
        self.wake = min(self.wake, time)
        return False

    def is_ready(self, part: Part, step: int, station: str) -> bool:
        """The part lies at the station for this step, and no machine or AGV has been promised it."""
        there = not part.held and part.step == step and self.state.lies_at(part, station)
        return there and part.name not in self._claimed and self.due(part.job.release)

    def claim(self, part: Part) -> None:
        self._claimed.add(part.name)

    def replan_unless_fresh(self, reason: str) -> bool:
        """A plan that was made for this very situation would only be made again, without end."""
        if self._is_fresh():
            return False
        self.state.agenda.replan(reason)
        return True
