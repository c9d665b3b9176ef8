"""The plan in force, and the part of it that is not released yet."""

from collections import deque
from statistics import fmean

from ..model.plan import Plan
from ..model.shop import Shop
from ..model.signals import OperationOrder, TransportOrder


class Schedule:
    """Planning fills it, releasing empties it, and tracking reads it to tell what was to be expected."""

    def __init__(self, shop: Shop, drift: float, plan: Plan | None = None) -> None:
        self._drift = drift
        self.plan = plan
        self.operations: dict[str, deque[OperationOrder]] = {name: deque() for name in shop.machine}
        self.trips: dict[str, deque[TransportOrder]] = {name: deque() for name in shop.agv}
        self.turns: dict[str, dict[str, float]] = {}
        """For each station with few places, the transports that are still to load for it, in turn: id and end."""
        self.tolerance = drift
        """How early or late things may end without a replan."""

    def put_in_force(
        self,
        plan: Plan,
        operations: dict[str, deque[OperationOrder]],
        trips: dict[str, deque[TransportOrder]],
        turns: dict[str, dict[str, float]],
    ) -> None:
        self.plan, self.operations, self.trips, self.turns = plan, operations, trips, turns
        if mean := fmean([row.end - row.start for row in plan.operations] or [0.0]):
            self.tolerance = self._drift * mean

    @property
    def has_work(self) -> bool:
        return any(self.operations.values()) or any(self.trips.values())

    def take_operation(self, machine: str, row: OperationOrder) -> None:
        self.operations[machine].remove(row)

    def take_operation_if_next(self, machine: str, job: str | None, step: int) -> OperationOrder | None:
        queue = self.operations[machine]
        return queue.popleft() if queue and (queue[0].job, queue[0].step) == (job, step) else None

    def take_trip(self, agv: str) -> TransportOrder:
        return self.trips[agv].popleft()

    def turns_before(self, station: str, transport: str) -> int:
        turns = self.turns.get(station, {})
        return next((number for number, each in enumerate(turns) if each == transport), len(turns))

    def take_turn(self, station: str, transport: str) -> None:
        self.turns.get(station, {}).pop(transport, None)
