"""Where to find each thing that the controller knows. It changes none of them: each has its own owner."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ...model.shop import Shop
from ...model.signals import AgvReport, AgvState, MachineReport, MachineState
from ..agenda import Agenda
from ..clock import Clock
from ..outbox import Outbox
from ..run import Run
from ..schedule import Schedule
from ..settings import ControlSettings, shop_as_planned
from .things.agv import Agv
from .things.errand import Errand, Transport
from .things.machine import Machine
from .things.outage import Outage
from .things.part import Ledger, Part
from .things.sensors import Sensors


@dataclass(frozen=True)
class State:
    shop: Shop
    settings: ControlSettings
    run: Run
    clock: Clock
    ledger: Ledger
    machines: dict[str, Machine]
    agvs: dict[str, Agv]
    schedule: Schedule
    agenda: Agenda
    outbox: Outbox
    sensors: dict[str, Sensors] = field(default_factory=dict)
    """For each station that has reported any."""

    @classmethod
    def at_start(cls, shop: Shop, settings: ControlSettings, run_id: str) -> "State":
        shop = shop_as_planned(shop, settings)
        machines = {
            spec.name: Machine(
                report=MachineReport(spec.name, MachineState.UNKNOWN), outage=Outage(0.0), product=spec.product
            )
            for spec in shop.machines
        }
        agvs = {
            spec.name: Agv(
                report=AgvReport(spec.name, AgvState.UNKNOWN),
                outage=Outage(0.0),
                number=number,
                station=spec.start or shop.depot,
                battery=spec.battery.level if spec.battery else None,
            )
            for number, spec in enumerate(shop.agvs, 1)
        }
        clock, schedule = Clock(shop), Schedule(shop, settings.drift)
        return cls(shop, settings, Run(run_id), clock, Ledger(), machines, agvs, schedule, Agenda(), Outbox(clock))

    @property
    def now(self) -> float:
        return self.clock.now

    @property
    def parts(self) -> dict[str, Part]:
        return self.ledger.open

    @property
    def resources(self) -> list[Machine | Agv]:
        return [*self.machines.values(), *self.agvs.values()]

    def part(self, job: str | None) -> Part | None:
        return None if job is None else self.ledger.open.get(job)

    def errands(self) -> Iterator[tuple[Agv, Errand]]:
        return ((agv, agv.errand) for agv in self.agvs.values() if agv.errand)

    def transports(self) -> Iterator[tuple[Agv, Transport]]:
        return ((agv, agv.errand) for agv in self.agvs.values() if isinstance(agv.errand, Transport))

    def lies_at(self, part: Part, station: str) -> bool:
        """The part lies there, and no machine works on it. Without transport, parts move at once."""
        return part.machine is None and (part.station == station or not self.shop.has_transport)

    def by_arrival(self, machine: str) -> bool:
        """The machine takes parts as they come. Without transport they never come, so the plan decides."""
        return self.shop.has_transport and self.settings.assumption(machine) != "planned_order"

    def is_manual(self, machine: Machine) -> bool:
        return self.shop.machine[machine.name].manual

    def is_closed(self, station: str) -> bool:
        """It has allowed no handover for so long that plans do without it."""
        return station in self.sensors and self.sensors[station].closed

    def is_usable(self, agv: Agv) -> bool:
        """Whether plans may count on this AGV."""
        errand, part = agv.errand, self.part(agv.job)
        keeps_failing = agv.failures > 1 and agv.rests_until is not None
        tied_up = errand is not None and (errand.cancel_overdue or (not errand.released and bool(part and part.held)))
        return not (agv.is_out or keeps_failing or tied_up or agv.stray is not None)

    def transport_id(self, part: Part, step: int, ahead: int = 0) -> str:
        """The id of the part's next transport for this step, or of a later one. It stays until that is released."""
        return f"{self.run.id}-{part.number}-{step}-{part.transports.get(step, 0) + 1 + ahead}"

    def check_drift(self, what: str, actual: float, planned: float) -> None:
        gap = self.clock.between(planned, actual)
        if abs(gap) > self.schedule.tolerance:
            self.agenda.replan(f"{what} is {'late' if gap > 0 else 'early'}")
