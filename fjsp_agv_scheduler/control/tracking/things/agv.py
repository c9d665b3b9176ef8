"""An AGV: its last report, where it is, its errand, and how it has fared of late."""

from dataclasses import dataclass, field, replace

from ....model.signals import AgvReport, AgvState
from ...clock import Clock
from .errand import Charge, Errand, Transport
from .resource import Resource

_REFUSALS_TO_REMEMBER = 3
_MAX_DOUBLINGS = 8
_MAX_PRODUCTS = 100
"""Each job may be a product of its own, so only the latest are kept."""


@dataclass(kw_only=True)
class Agv(Resource):
    report: AgvReport
    number: int
    station: str
    battery: float | None = None
    errand: Errand | None = None
    stray: str | None = None
    """A load that no transport explains."""
    failures: int = 0
    """Refused or failed errands in a row."""
    rests_until: float | None = None
    coasts_until: float | None = None
    """It drives the empty leg of an ended errand to its end, which is `station`."""
    off_route: bool = False
    """An errand fell short since its last delivery, so it is not known when the empty leg began."""
    charges: int = 0
    """Visits to a charger that were released so far. Ids are made from this."""
    refusals: dict[str, tuple[int, float]] = field(default_factory=dict)
    """By product: how often it has refused that since it last carried it, and until when it is spared it."""

    @property
    def name(self) -> str:
        return self.report.agv

    @property
    def transport(self) -> Transport | None:
        return self.errand if isinstance(self.errand, Transport) else None

    @property
    def job(self) -> str | None:
        """The job that it is sent for."""
        return self.errand.job if isinstance(self.errand, Transport) else None

    def take_report(self, report: AgvReport) -> None:
        self.report = report

    def lose_sight(self, now: float) -> None:
        self.report = replace(self.report, state=AgvState.UNKNOWN)
        super().lose_sight(now)

    def see_at(self, station: str) -> None:
        self.station = station

    def see_battery(self, level: float | None) -> None:
        self.battery = level

    def see_stray(self, load: str | None) -> None:
        self.stray = load

    def send_on(self, errand: Errand) -> None:
        self.errand = errand
        self.charges += isinstance(errand, Charge)

    def end_errand(self, *, done: bool) -> None:
        assert self.errand
        self.errand.end(done=done)
        if done:
            self.station, self.failures = self.errand.last_stop, 0
        self.errand = None

    def note_route(self, *, kept: bool) -> None:
        self.off_route = not kept

    def coast(self, errand: Errand) -> None:
        """There is no room to stand on a lane, so it ends the leg of this errand all the same."""
        self.station, self.battery, self.coasts_until = errand.first_stop, errand.battery_at_first_stop, errand.leg_ends

    def pause(self, clock: Clock, length: float) -> None:
        """It has stood still for this much working time."""
        if self.errand:
            self.errand.pause(clock, length)
        if self.coasts_until is not None:
            self.coasts_until = clock.after(self.coasts_until, length)

    def end_coasting(self) -> None:
        self.coasts_until = None

    def rest_after_failure(self, until: float) -> None:
        self.failures, self.rests_until = self.failures + 1, until

    def end_rest(self) -> None:
        self.rests_until = None

    def count_refusal(self, product: str, now: float, memory: float) -> None:
        count = self.refusals.pop(product, (0, now))[0] + 1
        beyond = count - _REFUSALS_TO_REMEMBER
        self.refusals[product] = count, now + (memory * 2 ** min(beyond, _MAX_DOUBLINGS) if beyond >= 0 else 0.0)
        if len(self.refusals) > _MAX_PRODUCTS:
            del self.refusals[next(iter(self.refusals))]

    def forget_refusals(self, product: str) -> None:
        self.refusals.pop(product, None)

    def avoids(self, now: float) -> set[str]:
        return {product for product, (_, until) in self.refusals.items() if until > now}
