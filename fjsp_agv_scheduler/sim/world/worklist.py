"""An AGV's share of the fleet manager: the transports that it has been given, and how they ended."""

from collections.abc import Iterator, Sequence

from ...model.signals import Outcome, Result, TransportOrder

_OUTCOMES_KEPT = 8


class Worklist:
    def __init__(self, claimed: set[str]) -> None:
        """`claimed` holds the ids that any AGV of the fleet has begun or ended, so that each runs at most once."""
        self._claimed = claimed
        self._released: list[TransportOrder] = []
        self.outcomes: list[Outcome] = []

    def __iter__(self) -> Iterator[TransportOrder]:
        """The released transports that no AGV has begun, in sequence."""
        return (order for order in self._released if order.id not in self._claimed)

    def forget_all_but(self, orders: Sequence[TransportOrder]) -> None:
        """Old outcomes are kept only while the plan lists their transports."""
        listed = {order.id for order in orders}
        old, latest = self.outcomes[:-_OUTCOMES_KEPT], self.outcomes[-_OUTCOMES_KEPT:]
        self.outcomes = [outcome for outcome in old if outcome.transport in listed] + latest

    def follow(self, orders: Sequence[TransportOrder]) -> None:
        for order in orders:
            if order.cancel and order.id not in self._claimed:
                self.conclude(order, Result.CANCELLED)
        self._released = [order for order in orders if order.released and order.id not in self._claimed]

    def claim(self, order: TransportOrder) -> None:
        self._claimed.add(order.id)

    def conclude(self, order: TransportOrder, result: Result, detail: str = "") -> None:
        self.claim(order)
        self.outcomes.append(Outcome(order.id, result, detail))
