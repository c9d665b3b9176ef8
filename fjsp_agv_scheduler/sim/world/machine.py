"""A simulated machine: no part, no operation."""

from collections import deque
from collections.abc import Iterable
from typing import Literal

from ...model.plan import Operation
from ...model.shop import Machine
from ...model.signals import MachineReport, MachineState, OperationOrder, OperationRef
from ..scenario import Behaviour
from .news import ManualWork
from .parts import Part
from .resource import Resource, Surroundings

_TOLERANCE = 1e-7


class SimulatedMachine(Resource):
    def __init__(self, machine: Machine, behaviour: Behaviour, around: Surroundings) -> None:
        super().__init__(machine.name, around)
        self._machine, self._behaviour = machine, behaviour
        self._orders: deque[OperationOrder] = deque()
        self._state = MachineState.IDLE
        self._current: OperationRef | None = None
        self._finished: OperationRef | None = None
        self._aborted, self._aborts = False, 0
        self._running: tuple[Part, float, float] | None = None
        """The part, its start and its setup time."""
        self._last_made = self._set_up_for = machine.product
        self._setup_spent = 0.0
        self._delayed: OperationRef | None = None
        self._operations = 0
        working = around.shop.calendar.working_time
        self._windows = sorted((working(window.start), working(window.end)) for window in machine.maintenance)
        self.clear_at = 0.0
        """When maintenance stops holding up the next operation."""

    @property
    def in_operation(self) -> bool:
        return self._running is not None

    def follow(self, orders: Iterable[OperationOrder]) -> None:
        self._orders = deque(orders)

    def report(self) -> MachineReport:
        named, timed = self._behaviour.reports_job, self._behaviour.reports_remaining
        return MachineReport(
            self.name,
            MachineState.DOWN if self.down else self._state,
            current=self._current if named else None,
            finished=self._finished if named else None,
            aborted=self._aborted,
            remaining=self.left if timed and self._running else None,
            aborts=self._aborts if self._behaviour.counts_aborts else None,
            names_finished=named,
        )

    def tell(self) -> None:
        if not self._machine.manual:
            super().tell()

    def start_next(self) -> bool:
        choice = self._next_in_plan() if self._behaviour.picks in ("released", "planned") else self._operators_pick()
        if choice is None:
            return False
        part, step = choice
        time = part.time_on(self.name, step)
        if time is None:
            return False
        operation, product = OperationRef(part.job.name, step), part.job.product_name
        setup = self._machine.setup_time(self._last_made, product)
        if to_do := self._setup_left(product, setup):
            if self._fits(0.0, to_do + time):
                self._set_up(operation, product, to_do)
        elif part.step == step and self.around.parts.is_free(part, self.name, self.around.now):
            actual = self.actual(time, operation)
            if self._behaviour.delay and self._delayed != operation:
                self._delayed = operation
                self.work(self._behaviour.delay * self.around.chance("delay", operation), lambda: None)
            elif self._fits(setup, max(time, actual)):
                self._begin(part, setup, actual)
        return not self.free

    def abort(self) -> Part | None:
        """Give up the running operation. Its part stays taken until someone decides on it."""
        if self._running is None:
            return None
        part = self._running[0]
        self.give_up()
        self._aborts += 1
        self._end(aborted=True)
        self.tell()
        return part

    def _next_in_plan(self) -> tuple[Part, int] | None:
        while self._orders:
            order = self._orders[0]
            part = self.around.parts.by_name.get(order.job)
            if part is None:
                return None
            if part.step <= order.step and not part.dropped:
                return (part, order.step) if order.released or self._behaviour.picks == "planned" else None
            self._orders.popleft()
        return None

    def _operators_pick(self) -> tuple[Part, int] | None:
        parts, now = self.around.parts, self.around.now
        here = parts.at[self.name] if self.around.shop.has_transport else parts.unfinished
        queue = [part for part in here.values() if parts.is_free(part, self.name, now) and self._is_ours(part)]
        if self._behaviour.picks == "random":
            queue.sort(key=lambda part: self.around.chance(part.job.name, self.name, self._operations))
        return (queue[0], queue[0].step) if queue else None

    def _is_ours(self, part: Part) -> bool:
        """An operator takes what was sent here or is planned here, but not a part that waits to go elsewhere."""
        if part.time_on(self.name, part.step) is None:
            return False
        if part.delivered_for == part.step or len(part.job.steps[part.step - 1]) == 1:
            return True
        return any((order.job, order.step) == (part.job.name, part.step) for order in self._orders)

    def _setup_left(self, product: str, direct: float) -> float:
        """A change of mind never makes a setup quicker than the direct one."""
        prepared = self._setup_spent > 0 and self._set_up_for == product
        change = 0.0 if prepared else self._machine.setup_time(self._set_up_for, product)
        left = max(change, direct - self._setup_spent)
        return left if left > _TOLERANCE else 0.0

    def _fits(self, behind: float, ahead: float) -> bool:
        """Whether this much working time before and after now is clear of maintenance."""
        if not self._windows:
            return True
        calendar = self.around.shop.calendar
        now = calendar.working_time(self.around.now)
        for start, end in self._windows:
            if start < now + ahead - _TOLERANCE and end > now - behind + _TOLERANCE:
                self.clear_at = calendar.clock_time(end + behind)
                return False
        return True

    def _set_up(self, operation: OperationRef, product: str, time: float) -> None:
        def done() -> None:
            self._set_up_for, self._setup_spent = product, self._setup_spent + time
            self._state = MachineState.IDLE
            self._current = self._current if self._aborted else None

        self._state = MachineState.SETUP
        self._current = self._current if self._aborted else operation
        self.work(time, done)
        self.tell()

    def _begin(self, part: Part, setup: float, time: float) -> None:
        part.taken = True
        self._state, self._current, self._aborted = MachineState.BUSY, OperationRef(part.job.name, part.step), False
        self._last_made = self._set_up_for = part.job.product_name
        self._running, self._setup_spent, self._delayed = (part, self.around.now, setup), 0.0, None
        self._operations += 1
        if self._orders and (self._orders[0].job, self._orders[0].step) == (part.job.name, part.step):
            self._orders.popleft()
        self.work(time, self._end)
        self.tell()
        self._say("started", part)

    def _say(self, work: Literal["started", "finished", "aborted"], part: Part) -> None:
        if self._machine.manual:
            self.around.tell(ManualWork(self.name, work, part.job.name))

    def _end(self, aborted: bool = False) -> None:
        assert self._running
        (part, start, setup), now = self._running, self.around.now
        row = Operation(
            job=part.job.name, step=part.step, machine=self.name, start=start, end=now, setup=setup, aborted=aborted
        )
        self.around.parts.end_operation(part, row)
        self._say("aborted" if aborted else "finished", part)
        self._state, self._running, self._aborted = MachineState.IDLE, None, aborted
        if not aborted:
            self._current, self._finished = None, self._current
