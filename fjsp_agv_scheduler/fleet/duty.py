"""What every adapter keeps per AGV: which order is next, which have ended, and what is on board."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from ..model.signals import AgvReport, AgvState, Outcome, Phase, Result, TransportOrder

KEPT_OUTCOMES = 16


@dataclass
class Duty:
    agv: str
    station: str | None = None
    load: str | None = None
    order: TransportOrder | None = None
    """The one that it works on."""
    withdrawn: bool = False
    """The plan no longer lists `order`: an operator has settled it."""
    queue: list[TransportOrder] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)

    @property
    def used_ids(self) -> set[str]:
        return {outcome.transport for outcome in self.outcomes} | ({self.order.id} if self.order else set())

    @property
    def unwanted(self) -> bool:
        return self.order is not None and (self.withdrawn or self.order.cancel)

    @property
    def carrying(self) -> bool:
        """The part of its order is on board."""
        return self.order is not None and self.order.charge_to is None and self.load is not None

    @property
    def fetching(self) -> bool:
        """It has yet to load the part of its order."""
        return self.order is not None and self.order.charge_to is None and self.load is None

    @property
    def next_stop(self) -> str:
        assert self.order
        return self.order.pickup if self.fetching else self.order.dropoff

    @property
    def may_hand_over(self) -> bool:
        """The scheduler lets it load or unload at its next stop. Until then it must leave that dock to others."""
        assert self.order
        return self.order.part_ready if self.fetching else self.order.place_ready

    def follow(self, sequence: tuple[TransportOrder, ...], used: Container[str]) -> None:
        """Adopts a new sequence. `used` holds the ids that any AGV has begun or ended."""
        listed = {order.id: order for order in sequence}
        if self.order:
            self.withdrawn = self.withdrawn or self.order.id not in listed
            self.order = listed.get(self.order.id, self.order)
        old = len(self.outcomes) - KEPT_OUTCOMES
        self.outcomes = [each for index, each in enumerate(self.outcomes) if index >= old or each.transport in listed]
        fresh = [order for order in listed.values() if order.id not in used]
        self.outcomes += [Outcome(order.id, Result.CANCELLED) for order in fresh if order.cancel]
        self.queue = [order for order in fresh if order.released and not order.cancel]

    def begin_next(self) -> bool:
        if self.order or not self.queue:
            return False
        self.order = self.queue.pop(0)
        # `end` refuses the picks that were released in ignorance of a load, so the scheduler knows best here.
        if self.order.charge_to is None:
            self.load = self.order.job if self.order.on_board else None
        return True

    def end(self, result: Result, detail: str = "") -> None:
        assert self.order
        self.outcomes.append(Outcome(self.order.id, result, detail))
        if result is Result.DONE:
            self.station = self.order.dropoff
        if self.withdrawn or (result is Result.DONE and self.order.charge_to is None):
            self.load = None
        self.order, self.withdrawn = None, False
        while self.load and self.queue and not self.queue[0].on_board:
            self.outcomes.append(Outcome(self.queue.pop(0).id, Result.REFUSED, f"{self.load} is still on board"))

    def report(self, state: AgvState, phase: Phase, battery: float | None) -> AgvReport:
        current = self.order.id if self.order and not self.withdrawn else None
        return AgvReport(
            self.agv,
            state,
            station=self.station,
            transport=current,
            phase=phase if current else Phase.IDLE,
            load=None if self.withdrawn else self.load,
            battery=None if battery is None else round(battery, 1),
            outcomes=tuple(self.outcomes),
        )


def hand_out(sequences: Mapping[str, tuple[TransportOrder, ...]], duties: list[Duty]) -> None:
    used = set().union(*(duty.used_ids for duty in duties))
    for duty in duties:
        duty.follow(sequences.get(duty.agv, ()), used)


class ChargeWatch:
    """Notices a battery that does not fill."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._best: tuple[str, float, float] | None = None

    def stalled(self, transport: str, battery: float, now: float) -> bool:
        if self._best is None or self._best[0] != transport or battery > self._best[1]:
            self._best = (transport, battery, now)
        return now - self._best[2] > self._patience
