"""A machine: its last report, what it is set up for, and its released and running operations."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ....model.signals import MachineReport, MachineState, OperationOrder, OperationRef
from ...clock import Clock
from ...stages import Move
from .operation import Operation, names
from .resource import Resource


@dataclass(kw_only=True)
class Machine(Resource):
    report: MachineReport
    product: str | None = None
    running: Operation | None = None
    released: Operation | None = None
    """Its next operation."""
    setup: float = 0.0
    """The length of the setup since its last operation."""
    setup_ends: float = 0.0
    last_done: tuple[str, int] | None = None
    """The job and step that it last finished."""

    @property
    def name(self) -> str:
        return self.report.machine

    @property
    def cleared(self) -> Operation | None:
        """The released operation, once the machine may start it at any moment."""
        return self.released if self.released and self.released.cleared else None

    def has_just_done(self, ref: OperationRef) -> bool:
        return self.last_done is not None and names(ref, *self.last_done)

    def take_report(self, report: MachineReport) -> None:
        self.report = report
        if report.state is MachineState.UNKNOWN and self.running:
            self.running.lose_sight()

    def lose_sight(self, now: float) -> None:
        self.take_report(replace(self.report, state=MachineState.UNKNOWN))
        super().lose_sight(now)

    def go_without_plc(self) -> None:
        """A manual machine is never out, and what people have said of it still holds after a restart."""
        self.hear()
        self.come_back()
        if self.report.state is not (MachineState.BUSY if self.running else MachineState.IDLE):
            self.show_manual_work()

    def show_manual_work(self, last: Operation | None = None, *, aborted: bool = False) -> None:
        """A manual machine has no PLC, so its report is what people have said. `last` has just ended."""
        work, state = self.running or last, MachineState.BUSY if self.running else MachineState.IDLE
        current = OperationRef(work.job, work.step) if work and work.job else None
        self.report = MachineReport(self.name, state, current, aborted=aborted)

    def pause(self, clock: Clock, length: float) -> None:
        """It has stood still for this much working time."""
        if self.running:
            self.running.pause(clock, length)
        self.setup_ends = clock.after(self.setup_ends, length)

    def set_up(self, clock: Clock, product: str, length: float) -> None:
        if product != self.product:
            self.product, self.setup, self.setup_ends = product, length, clock.from_now(length)

    def release(self, row: OperationOrder) -> None:
        self.released = Operation(row.job, row.step, row.start, row.end)
        self.released.move(Move.RELEASE)

    def withdraw(self) -> None:
        if self.released:
            self.released.move(Move.DROP)
        self.released = None

    def begin(self, move: Move, job: str, step: int, start: float, end: float, duration: float) -> Operation:
        """Whatever was released, this is what the machine has begun."""
        if self.released and (self.released.job, self.released.step) != (job, step):
            self.withdraw()
        self.running, self.released = self.released or Operation(job, step, start, end), None
        self.running.begin(move, start, end, duration, self.setup, self.report.aborts)
        self.setup = self.setup_ends = 0.0
        return self.running

    def begin_foreign_work(self, start: float, end: float) -> None:
        self.running = Operation(None, 0, start, end)
        self.running.begin(Move.START, start, end, 0.0, 0.0, None)

    def end_operation(self, move: Move) -> None:
        assert self.running
        self.running.move(move)
        if move is Move.FINISH and self.running.job is not None:
            self.last_done = (self.running.job, self.running.step)
        self.running = None

    @contextmanager
    def as_before_running(self) -> Iterator[None]:
        """For late news of an operation that came before the running one."""
        running, product, self.running = self.running, self.product, None
        yield
        if running:
            self.running, self.product = running, product
