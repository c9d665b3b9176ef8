"""What an AGV is sent on, from its release to its outcome: a transport, or a visit to a charger."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

from ....model.signals import Phase
from ...clock import Clock
from ...stages import CHARGE, TRANSPORT, ErrandStage, Move, Table

_CANCELLING = (ErrandStage.CANCELLING, ErrandStage.CANCEL_OVERDUE)
_NOT_BEGUN = (ErrandStage.RELEASED, ErrandStage.CLEARED, *_CANCELLING)


@dataclass(kw_only=True)
class Errand(ABC):
    """An empty leg to `first_stop`, and then the work itself, which ends at `last_stop`."""

    table: ClassVar[Table[ErrandStage]]
    id: str
    stage: ErrandStage
    departed: float
    empty: float
    """The length of the empty leg."""
    duration: float
    """The length of the work."""
    leg_ends: float
    """When the empty leg should end, or once it has begun, the work."""
    planned_end: float
    battery_at_first_stop: float | None = None
    battery_at_end: float | None = None
    phase: Phase = Phase.IDLE
    """As the fleet last reported it."""
    # The fleet has been told of the next two, so they stay set in every later stage.
    cleared_at: float | None = None
    cancelled_at: float | None = None
    began_at: float | None = None
    timed_out: bool = False
    """It is cancelled because the fleet did not carry it out, which counts against the AGV."""

    @property
    @abstractmethod
    def first_stop(self) -> str: ...

    @property
    @abstractmethod
    def last_stop(self) -> str: ...

    @property
    def released(self) -> bool:
        return self.stage is not ErrandStage.ON_BOARD

    @property
    def begun(self) -> bool:
        """Loading or charging has begun, so it is too late to cancel."""
        return self.stage not in _NOT_BEGUN

    @property
    def cancelling(self) -> bool:
        return self.stage in _CANCELLING

    @property
    def cancel_overdue(self) -> bool:
        return self.stage is ErrandStage.CANCEL_OVERDUE

    @property
    def may_cancel(self) -> bool:
        return self.stage in (ErrandStage.RELEASED, ErrandStage.CLEARED)

    def _move(self, move: Move) -> None:
        self.stage = self.table.after(self.stage, move)

    def take_phase(self, phase: Phase, now: float) -> None:
        if not self.begun and phase is Phase.AT_PICKUP and self.phase is not phase:
            self.leg_ends = now
        self.phase = phase

    def begin(self, clock: Clock, time: float) -> None:
        self._move(Move.LOAD if isinstance(self, Transport) else Move.PLUG_IN)
        self.began_at, self.leg_ends = time, clock.after(time, self.duration)

    def pause(self, clock: Clock, length: float) -> None:
        self.leg_ends = clock.after(self.leg_ends, length)

    def plan_for(self, end: float) -> None:
        self.planned_end = end

    def cancel(self, now: float, *, timed_out: bool = False) -> None:
        self._move(Move.CANCEL)
        self.cancelled_at, self.timed_out = now, timed_out

    def give_up_on_cancel(self) -> None:
        self._move(Move.TIME_OUT)

    def end(self, *, done: bool) -> None:
        self._move(Move.FINISH if done else Move.FALL_SHORT)


@dataclass(kw_only=True)
class Transport(Errand):
    table = TRANSPORT
    job: str
    step: int
    pickup: str
    dropoff: str
    on_board: bool = False
    """It began with the part already on the AGV."""
    handed_over_at: float | None = None
    has_place: bool = True
    """False where it was let load before its part had a place at the dropoff, until it has one."""

    @property
    def first_stop(self) -> str:
        return self.pickup

    @property
    def last_stop(self) -> str:
        return self.dropoff

    @property
    def handed_over(self) -> bool:
        return self.stage is ErrandStage.HANDED_OVER

    @property
    def claims_part(self) -> bool:
        """The AGV has the part, or may take it at any moment."""
        return (self.cleared_at is not None or self.begun) and not self.handed_over

    def clear(self, now: float, *, has_place: bool) -> None:
        self._move(Move.CLEAR)
        self.cleared_at, self.has_place = now, has_place

    def see_load(self) -> None:
        if self.stage is ErrandStage.LOADING:
            self._move(Move.LIFT)

    def get_place(self, clock: Clock, unloading: float) -> None:
        self.has_place = True
        if self.begun:
            self.leg_ends = max(self.leg_ends, clock.from_now(unloading))

    def lose_place(self) -> None:
        self.has_place = False

    def hand_over(self, clock: Clock) -> None:
        if not self.begun:
            self.begin(clock, max(self.cleared_at or 0.0, clock.before(clock.now, self.duration)))
        self.see_load()
        self._move(Move.HAND_OVER)
        self.handed_over_at = self.leg_ends = clock.now

    def retry(self, new_id: str, clock: Clock) -> "Transport":
        """After a failure that left the part on board: the transport that will set it down."""
        end = clock.from_now(self.duration)
        fresh = replace(self, id=new_id, stage=ErrandStage.ON_BOARD, on_board=True, leg_ends=end, planned_end=end)
        return replace(fresh, phase=Phase.IDLE, cancelled_at=None, timed_out=False)

    def release_retry(self, clock: Clock) -> None:
        self._move(Move.RELEASE)
        self.cleared_at, self.leg_ends = clock.now, clock.from_now(self.duration)

    def __str__(self) -> str:
        return f"transport of {self.job} from {self.pickup} to {self.dropoff}"


@dataclass(kw_only=True)
class Charge(Errand):
    table = CHARGE
    charger: str
    level: float
    """Percent at the end."""

    @property
    def first_stop(self) -> str:
        return self.charger

    @property
    def last_stop(self) -> str:
        return self.charger

    def __str__(self) -> str:
        return f"visit to the charger at {self.charger}"
