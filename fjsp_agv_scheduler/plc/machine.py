"""What is known of one machine, across sessions. No I/O."""

import asyncio
from collections.abc import Callable

from ..model.signals import Level, MachinePlan, MachineReport, MachineState, OperationOrder, OperationRef
from .job_orders import JobList, OrderState
from .profiles import Interpreter
from .source import Source
from .tags import MachineConfig
from .values import Bad, Values


class Machine(Source[MachineReport]):
    """A source that also knows which job it is to be given next."""

    def __init__(
        self, name: str, config: MachineConfig, seconds_per_unit: float, emit: Callable[[MachineReport], None]
    ) -> None:
        super().__init__(name, MachineReport(name, MachineState.UNKNOWN), emit)
        self.config = config
        self.run_id: str | None = None
        """None until the first plan, and nothing is written before that."""
        self.next_job: OperationOrder | None = None
        self.repeats = False
        """The next job was released although it showed as finished already: a redo, or a name used again."""
        self.dispatch_problem: str | None = None
        self._jobs = JobList()
        self._interpreter = Interpreter(name, config, seconds_per_unit)
        self.news = asyncio.Event()
        """Set when anything changes that its dispatch depends on."""

    def follow(self, plan: MachinePlan) -> None:
        sequence = plan.sequences.get(self.name)
        before, self.next_job = self.next_job, sequence[0] if sequence and sequence[0].released else None
        if _operation(before) != _operation(self.next_job) or self.run_id != plan.run_id:
            self.repeats = self.next_job is not None and _operation(self.next_job) == self.report.finished
        if self.run_id != plan.run_id:
            self.run_id = plan.run_id
            self.update({})  # the run decides which job orders count
        self.news.set()

    def lose(self, problem: str) -> None:
        self.dispatch_problem = None
        super().lose(problem)

    @property
    def job_to_give(self) -> OperationOrder | None:
        """A plan may be older than what the machine has begun, and must not make it do that again."""
        running = self.report.current if self.report.state is MachineState.BUSY else None
        begun = (running,) if self.repeats else (running, self.report.finished)
        return None if _operation(self.next_job) in begun else self.next_job

    @property
    def orders(self) -> dict[str, OrderState] | None:
        orders = self.values.get("JobOrderList")
        return None if isinstance(orders, Bad) else orders

    def _read(self, values: Values) -> MachineReport:
        if (orders := self.orders) is not None:
            self._jobs = self._jobs.after(orders, self.run_id)
            values = {**values, "JobOrderList": self._jobs}
        return self._interpreter.report(values)

    def _show(self, report: MachineReport, problem: str | None) -> None:
        self.repeats &= report.state is not MachineState.BUSY
        self.news.set()
        super()._show(report, problem)

    def _condition(self) -> tuple[Level, str]:
        if self.dispatch_problem and not self.problem:
            return Level.ERROR, f"cannot dispatch: {self.dispatch_problem}"
        return super()._condition()


def _operation(order: OperationOrder | None) -> OperationRef | None:
    return OperationRef(order.job, order.step) if order else None
