"""All that the controller knows, and what the present call has decided so far. The other modules act on this."""

from collections import deque
from collections.abc import Iterator

from ..model.plan import Charge, Operation, Outage, Plan, Transport
from ..model.shop import Shop
from ..model.signals import AgvReport, AgvState, Level, MachineReport, MachineState, OperationOrder, TransportOrder
from .events import Command, Ending, Notice, Observed, Topic
from .settings import ControlSettings
from .status import Replan
from .tracks import Absence, AgvTrack, MachineTrack, Order, Part, Totals

EPSILON = 1e-7
HISTORY_ROWS = 2_000
RECENT = 50
REMEMBERED_JOBS = 1_000

Row = Operation | Transport | Charge | Outage


class State:
    def __init__(self, shop: Shop, settings: ControlSettings, run_id: str) -> None:
        self.shop = shop
        self.settings = settings
        self.totals = Totals(run_id)
        self.parts: dict[str, Part] = {}
        self.ended: dict[str, Ending] = {}
        """The latest jobs that ended, so that an order which is sent again is not made twice."""
        self.machines = {
            m.name: MachineTrack(MachineReport(m.name, MachineState.UNKNOWN), 0.0, Absence(0.0), m.product)
            for m in shop.machines
        }
        self.agvs = {
            a.name: AgvTrack(
                AgvReport(a.name, AgvState.UNKNOWN),
                0.0,
                Absence(0.0),
                number,
                a.start or shop.depot,
                a.battery.level if a.battery else None,
            )
            for number, a in enumerate(shop.agvs, 1)
        }

        self.plan: Plan | None = None
        self.operations: dict[str, deque[OperationOrder]] = {name: deque() for name in self.machines}
        self.trips: dict[str, deque[TransportOrder]] = {name: deque() for name in self.agvs}
        """With `operations`, the part of the plan that is not released."""
        self.slack = settings.drift
        """How far from the plan things may end without a replan."""

        self.history: deque[Row] = deque(maxlen=HISTORY_ROWS)
        self.notices: deque[Notice] = deque(maxlen=RECENT)
        self.replans: deque[Replan] = deque(maxlen=RECENT)
        self.strangers: set[str] = set()

        self.commands: list[Command] = []
        self.changed = False
        self.reasons: list[str] = []
        """Why a replan is due."""
        self.wants_optimising: str | None = None
        self.urgent = False
        self.replanned_for: list[str] = []
        """The reasons of the plans adopted since the last was published. One burst may hold several."""
        self.transport_news: str | None = None
        """Why a new revision of the transport plan is due."""
        self.machine_news = False

    @property
    def now(self) -> float:
        return self.totals.now

    def reached(self, time: float) -> bool:
        return self.now >= time - EPSILON

    def units(self, seconds: float) -> float:
        return seconds / self.shop.seconds_per_unit

    def after(self, start: float, duration: float) -> float:
        """When this much working time has passed since `start`."""
        return self.shop.calendar.finish(start, duration)

    def before(self, end: float, duration: float) -> float:
        calendar = self.shop.calendar
        return calendar.clock_time(max(0.0, calendar.working_time(end) - duration))

    def between(self, start: float, end: float) -> float:
        return self.shop.calendar.working_time(end) - self.shop.calendar.working_time(start)

    def by_arrival(self, machine: str) -> bool:
        """The machine takes parts as they come. Without transport they never come, so the plan decides."""
        return self.shop.has_transport and self.settings.assumption(machine) != "planned_order"

    def orders(self) -> Iterator[tuple[AgvTrack, Order]]:
        return ((agv, agv.order) for agv in self.agvs.values() if agv.order)

    def part(self, job: str | None) -> Part | None:
        return None if job is None else self.parts.get(job)

    def tell(self, topic: Topic, text: str, level: Level = Level.OK) -> None:
        notice = Notice(self.now, level, topic, text)
        self.commands.append(notice)
        if topic is not Topic.PROGRESS:
            self.notices.append(notice)

    def tell_of_stranger(self, topic: Topic, text: str) -> None:
        """Warn once, because the report will come again and again."""
        if text not in self.strangers and len(self.strangers) < RECENT:
            self.strangers.add(text)
            self.tell(topic, text, Level.WARN)

    def observe(self, row: Row) -> None:
        self.history.append(row)
        self.commands.append(Observed(row))

    def replan(self, reason: str, *, optimise: bool = True, urgent: bool = False) -> None:
        """Have the plan repaired before this call ends. With `urgent`, releases wait a moment for the optimiser."""
        self.changed = True
        if reason not in self.reasons:
            self.reasons.append(reason)
        if optimise and (urgent or not self.wants_optimising):
            self.wants_optimising = reason
        self.urgent |= urgent

    def check_drift(self, what: str, actual: float, planned: float) -> None:
        gap = self.between(planned, actual)
        if abs(gap) > self.slack:
            self.replan(f"{what} is {'late' if gap > 0 else 'early'}")


def rounded(time: float) -> str:
    return f"{time:.2f}".rstrip("0").rstrip(".")
