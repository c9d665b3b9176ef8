"""The stages of everything that control tracks, and every move between them.

Each table lists, for each stage, what may happen in it and the stage that follows. A stage with no row is final. The
class that owns a thing moves it by its table and in no other way, so a move that is not listed here is a bug, and
raises. What a plant reports is first made into a listed move: see `tracking`.

The diagrams in docs/control-stages.md are drawn from these tables.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Generic, TypeVar

_Stage = TypeVar("_Stage", bound=Enum)


class Move(Enum):
    """What can happen. The values label the arrows of the diagrams."""

    HOLD = "is held"
    RESUME = "goes on"
    GIVE_UP = "cancel or scrap"
    END = "ends"

    START = "starts"
    STOP = "stops"
    PUT_DOWN = "is put down"
    LOAD = "loading begins"
    LOSE = "is lost or taken away"

    RELEASE = "is released"
    CLEAR = "part is ready"
    MENTION = "named by a machine that is down"
    RUN = "seen running"
    FINISH = "finishes"
    ABORT = "is aborted"
    DROP = "is dropped"

    LIFT = "the load is reported"
    HAND_OVER = "the machine has the part"
    PLUG_IN = "charging begins"
    CANCEL = "cancel is sent"
    TIME_OUT = "no answer"
    FALL_SHORT = "cancelled, refused or failed"

    EXPECT = "a return is expected"
    DO_WITHOUT = "no return is in sight"
    COME_BACK = "reports that it is up"


class IllegalMove(RuntimeError):
    """Control tried a move that its table does not have. That is a bug in this package."""


@dataclass(frozen=True)
class Table(Generic[_Stage]):
    subject: str
    first: tuple[_Stage, ...]
    moves: Mapping[_Stage, Mapping[Move, _Stage]]

    def after(self, stage: _Stage, move: Move) -> _Stage:
        try:
            return self.moves[stage][move]
        except KeyError:
            raise IllegalMove(f"{self.subject} in the stage {stage.name} cannot take {move.name}") from None


class JobStage(Enum):
    ACTIVE = "active"
    HELD = "held"
    """It waits for an operator's word."""
    GIVEN_UP = "given up"
    """Cancelled or scrapped, but its part still needs something done."""
    ENDED = "ended"


JOB = Table(
    "a job",
    (JobStage.ACTIVE,),
    {
        JobStage.ACTIVE: {Move.HOLD: JobStage.HELD, Move.GIVE_UP: JobStage.GIVEN_UP, Move.END: JobStage.ENDED},
        JobStage.HELD: {Move.HOLD: JobStage.HELD, Move.RESUME: JobStage.ACTIVE, Move.GIVE_UP: JobStage.GIVEN_UP},
        JobStage.GIVEN_UP: {Move.END: JobStage.ENDED},
    },
)


class PartStage(Enum):
    LYING = "lying"
    """At a station, and no machine works on it."""
    IN_MACHINE = "in a machine"
    ON_AGV = "on an AGV"
    LOST = "lost"


PART = Table(
    "a part",
    (PartStage.LYING,),
    {
        PartStage.LYING: {
            Move.START: PartStage.IN_MACHINE,
            Move.LOAD: PartStage.ON_AGV,
            Move.PUT_DOWN: PartStage.LYING,
            Move.LOSE: PartStage.LOST,
        },
        PartStage.IN_MACHINE: {Move.STOP: PartStage.LYING},
        PartStage.ON_AGV: {Move.PUT_DOWN: PartStage.LYING, Move.LOSE: PartStage.LOST},
        PartStage.LOST: {Move.PUT_DOWN: PartStage.LYING, Move.LOAD: PartStage.ON_AGV},
    },
)


class OperationStage(Enum):
    PLANNED = "planned"
    RELEASED = "released"
    """It is the machine's next, so the machine may set up for it."""
    CLEARED = "cleared"
    """The machine was told that the part is there. From now on plans take the operation as given."""
    RUNNING = "running"
    INTERRUPTED = "interrupted"
    """It stopped unfinished, so an idle machine does not mean that it is done."""
    UNCONFIRMED = "unconfirmed"
    """A machine that is down names it, but it was never seen running."""
    FINISHED = "finished"
    ABORTED = "aborted"
    DROPPED = "dropped"
    """Withdrawn, or its end is not known."""


_BEGINNINGS = {Move.START: OperationStage.RUNNING, Move.MENTION: OperationStage.UNCONFIRMED}
_ENDS = {Move.FINISH: OperationStage.FINISHED, Move.ABORT: OperationStage.ABORTED, Move.DROP: OperationStage.DROPPED}
OPERATION = Table(
    "an operation",
    (OperationStage.PLANNED,),
    {
        OperationStage.PLANNED: {Move.RELEASE: OperationStage.RELEASED, **_BEGINNINGS},
        OperationStage.RELEASED: {Move.CLEAR: OperationStage.CLEARED, Move.DROP: OperationStage.DROPPED, **_BEGINNINGS},
        OperationStage.CLEARED: {Move.DROP: OperationStage.DROPPED, **_BEGINNINGS},
        OperationStage.RUNNING: {Move.STOP: OperationStage.INTERRUPTED, **_ENDS},
        OperationStage.INTERRUPTED: {Move.RUN: OperationStage.RUNNING, **_ENDS},
        OperationStage.UNCONFIRMED: {Move.RUN: OperationStage.RUNNING, **_ENDS},
    },
)


class ErrandStage(Enum):
    """An errand is what an AGV is sent on: a transport, or a visit to a charger."""

    RELEASED = "released"
    """The AGV may drive to the pickup, but not load."""
    CLEARED = "cleared"
    """The AGV may load, or charge."""
    LOADING = "loading"
    """The part still fills its place at the pickup."""
    CARRYING = "carrying"
    HANDED_OVER = "handed over"
    """The machine at the dropoff shows that it has the part, ahead of the fleet's word."""
    ON_BOARD = "on board"
    """The part is still on the AGV after a failure. This new transport is not released yet."""
    CHARGING = "charging"
    CANCELLING = "cancelling"
    CANCEL_OVERDUE = "cancel overdue"
    DONE = "done"
    FELL_SHORT = "fell short"


_E = ErrandStage
_NOT_BEGUN = {Move.FALL_SHORT: _E.FELL_SHORT}
_BEGUN = {Move.FINISH: _E.DONE, Move.FALL_SHORT: _E.FELL_SHORT}
TRANSPORT = Table(
    "a transport",
    (_E.RELEASED, _E.ON_BOARD),
    {
        _E.RELEASED: {Move.CLEAR: _E.CLEARED, Move.LOAD: _E.LOADING, Move.CANCEL: _E.CANCELLING, **_NOT_BEGUN},
        _E.CLEARED: {Move.LOAD: _E.LOADING, Move.CANCEL: _E.CANCELLING, **_NOT_BEGUN},
        _E.CANCELLING: {Move.LOAD: _E.LOADING, Move.TIME_OUT: _E.CANCEL_OVERDUE, **_NOT_BEGUN},
        _E.CANCEL_OVERDUE: {Move.LOAD: _E.LOADING, **_NOT_BEGUN},
        _E.LOADING: {Move.LIFT: _E.CARRYING, Move.FALL_SHORT: _E.FELL_SHORT},
        _E.CARRYING: {Move.HAND_OVER: _E.HANDED_OVER, **_BEGUN},
        _E.HANDED_OVER: _BEGUN,
        _E.ON_BOARD: {Move.RELEASE: _E.CARRYING, **_BEGUN},
    },
)
CHARGE = Table(
    "a visit to a charger",
    (_E.CLEARED,),
    {
        _E.CLEARED: {Move.PLUG_IN: _E.CHARGING, Move.CANCEL: _E.CANCELLING, **_NOT_BEGUN},
        _E.CANCELLING: {Move.PLUG_IN: _E.CHARGING, Move.TIME_OUT: _E.CANCEL_OVERDUE, **_NOT_BEGUN},
        _E.CANCEL_OVERDUE: {Move.PLUG_IN: _E.CHARGING, **_NOT_BEGUN},
        _E.CHARGING: _BEGUN,
    },
)


class OutageStage(Enum):
    GRACE = "grace"
    """It may be a short jam, so plans act as if the machine or AGV were back now."""
    EXPECTED = "expected"
    """Plans count on it from a certain time."""
    OUT = "out"
    """Plans do without it."""
    OVER = "over"


_RETURNS = {Move.EXPECT: OutageStage.EXPECTED, Move.COME_BACK: OutageStage.OVER}
OUTAGE = Table(
    "an outage",
    (OutageStage.GRACE,),
    {
        OutageStage.GRACE: {Move.DO_WITHOUT: OutageStage.OUT, **_RETURNS},
        OutageStage.EXPECTED: {Move.DO_WITHOUT: OutageStage.OUT, **_RETURNS},
        OutageStage.OUT: _RETURNS,
    },
)

TABLES = (JOB, PART, OPERATION, TRANSPORT, CHARGE, OUTAGE)
