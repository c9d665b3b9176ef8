"""An operation, from its release to its end."""

from dataclasses import dataclass

from ....model.signals import OperationRef
from ...clock import Clock
from ...stages import OPERATION, Move, OperationStage


@dataclass
class Operation:
    job: str | None
    """None where the machine works on something that is not ours."""
    step: int
    start: float
    """As planned, until it has begun."""
    planned_end: float
    """The end that the plan in force counts on."""
    stage: OperationStage = OperationStage.PLANNED
    cleared_at: float | None = None
    """When the machine was told that the part is there, until it has begun."""

    # Known once it has begun.
    duration: float = 0.0
    expected_end: float = 0.0
    setup: float = 0.0
    paused: float = 0.0
    """Working time that it stood still."""
    aborts: int | None = None
    """The machine's count of aborts when it began."""
    assumed: bool = False
    """The machine names no job, so this is only the likeliest."""
    rivals: tuple[str, ...] = ()
    """The other parts that it could have been."""
    unwatched: bool = False
    """The machine's state was unknown for a while."""

    @property
    def cleared(self) -> bool:
        return self.stage is OperationStage.CLEARED

    @property
    def unconfirmed(self) -> bool:
        return self.stage is OperationStage.UNCONFIRMED

    @property
    def stopped(self) -> bool:
        return self.stage in (OperationStage.INTERRUPTED, OperationStage.UNCONFIRMED)

    def is_named_by(self, ref: OperationRef | None) -> bool:
        return ref is not None and names(ref, self.job, self.step)

    def move(self, move: Move) -> None:
        self.stage = OPERATION.after(self.stage, move)

    def clear(self, now: float) -> None:
        self.move(Move.CLEAR)
        self.cleared_at = now

    def begin(self, move: Move, start: float, end: float, duration: float, setup: float, aborts: int | None) -> None:
        self.move(move)
        self.start, self.expected_end, self.duration, self.setup, self.aborts = start, end, duration, setup, aborts
        self.cleared_at = None

    def assume(self, rivals: tuple[str, ...] = ()) -> None:
        self.assumed, self.rivals = True, rivals

    def see_running(self) -> None:
        if self.stopped:
            self.move(Move.RUN)

    def see_stopped(self) -> None:
        if not self.stopped:
            self.move(Move.STOP)

    def lose_sight(self) -> None:
        self.unwatched = True

    def pause(self, clock: Clock, length: float) -> None:
        self.paused += length
        self.expected_end = clock.after(self.expected_end, length)

    def expect_end(self, end: float) -> None:
        self.expected_end = end

    def plan_for(self, start: float, end: float) -> None:
        self.start, self.planned_end = start, end


def names(ref: OperationRef, job: str | None, step: int) -> bool:
    """A PLC may name only the job, and that stands for any of its steps."""
    return ref.job == job and ref.step in (None, step)
