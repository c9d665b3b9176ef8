"""How the controller behaves. Durations here are seconds on the plant's clock, unless they say otherwise."""

from typing import Annotated, Literal

from pydantic import Field

from ..model.base import MAX_JOBS, MAX_OPERATIONS, Frozen, Name, Number, Positive, Time
from ..model.shop import Shop, Station

Assumption = Literal["planned_order", "arrival_order", "one_at_a_time"]
Fraction = Annotated[Number, Field(ge=0, le=1)]


class ControlSettings(Frozen):
    first_optimise_seconds: Positive = 2.0
    """Real seconds for the optimisation at the start of a run, before anything is released."""
    optimise_seconds: Positive = 0.5
    """Real seconds for each later optimisation."""
    optimise_period: Time = 300.0
    """Optimise this often while work goes on, even with no disturbance. 0 turns that off."""
    patience: Time = 1.0
    """After a disturbance, new releases wait up to this long for the optimised plan."""
    min_gain: Fraction = 0.01
    """An optimised plan replaces the one in force only if it is better by this share of the time still to go."""
    drift: Positive = 0.25
    """Replan when something ends early or late by this share of a mean operation."""
    max_overtaken: int = Field(default=20, ge=1)
    """A job with no due date becomes urgent once this many later orders have finished before it."""

    assume: Assumption = "planned_order"
    """Which part a machine has started, where its PLC names no job."""
    assume_by_machine: dict[Name, Assumption] = {}
    """Exceptions to `assume`."""
    duration_tolerance: Fraction = 0.5
    """An assumed operation whose duration is off by more than this share puts the assumption in doubt."""
    on_abort: Literal["hold", "redo", "scrap"] = "hold"
    """What becomes of a job whose operation is aborted."""

    unknown_grace: Time = 10.0
    """A machine or AGV whose state stays unknown for this long counts as out."""
    start_timeout: Positive = 900.0
    """A job is held when an idle machine has not started it for this long."""
    fleet_timeout: Positive = 120.0
    """How long the fleet may take to begin a transport, or to acknowledge a cancel."""
    retry_delay: Time = 5.0
    """An AGV rests this long after a refused or failed transport, and four times as long after each further one."""
    max_attempts: int = Field(default=5, ge=1)
    """A job is held after this many refused or failed transports in a row."""
    refusal_memory: Time = 3600.0
    """An AGV that keeps refusing a product is spared it this long, and twice as long after each further refusal."""

    max_open_jobs: int = Field(default=5_000, ge=1, le=MAX_JOBS)
    """Orders beyond this many unfinished jobs are refused."""
    max_open_operations: int = Field(default=20_000, ge=1, le=MAX_OPERATIONS)
    """Orders beyond this many operations in unfinished jobs are refused."""
    max_orders_per_minute: int = Field(default=600, ge=1)
    """Submissions beyond this rate are refused. One submission may hold many jobs."""

    keep_first_order: bool = Field(default=False, exclude=True)
    """A baseline for benchmarks: optimise once at the start, and only repair from then on."""

    def assumption(self, machine: str) -> Assumption:
        return self.assume_by_machine.get(machine, self.assume)


def shop_as_planned(shop: Shop, settings: ControlSettings) -> Shop:
    """The shop in which each machine that must be sent `one_at_a_time` has one place."""
    single = [m.name for m in shop.machines if settings.assumption(m.name) == "one_at_a_time" and not m.manual]
    single = [name for name in single if shop.has_transport and shop.places.get(name) != 1]
    if not single:
        return shop
    stations = {name: shop.stations.get(name, Station()).model_copy(update={"places": 1}) for name in single}
    # The fleet would see room there and unload, so no AGV may be sent ahead to wait.
    return shop.with_same_times(stations=shop.stations | stations, wait_loaded=False)
