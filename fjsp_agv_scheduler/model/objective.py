"""What makes one plan better than another. The search, the adoption of a new plan and the reports all judge by this."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from .plan import Operation, Plan, Transport
from .shop import Shop

_ROUNDING = 1e-6


class Objective(NamedTuple):
    """Lower is better, and an earlier field outweighs all later ones, so objectives compare as tuples do."""

    tardiness: float
    """The sum of each late job's lateness times its priority."""
    makespan: float
    travel: float
    """The time that AGVs drive, empty and loaded."""


def leaves_shop(shop: Shop, trip: Transport) -> bool:
    """Whether this trip takes a part whose steps are all done to the exit."""
    return trip.dropoff == shop.exit and trip.step > len(shop.job[trip.job].steps)


def finishes_job(shop: Shop, row: Operation) -> bool:
    """Whether the job is finished, and its part gone, when this operation ends. With an exit, none does that."""
    return shop.exit is None and row.step == len(shop.job[row.job].steps) and not row.aborted


def makespan_of(
    shop: Shop, operations: Iterable[Operation], transports: Iterable[Transport], now: float = 0.0
) -> float:
    """The last end of an operation, aborted or not, or of a trip to the exit. With neither, `now`."""
    ends = [row.end for row in operations]
    if shop.exit is not None:
        ends += [trip.end for trip in transports if leaves_shop(shop, trip)]
    return max(ends, default=now)


def finish_times(shop: Shop, plan: Plan) -> dict[str, float]:
    """For each job that the plan finishes, when."""
    if shop.exit is not None:
        return {trip.job: trip.end for trip in plan.transports if leaves_shop(shop, trip)}
    return {row.job: row.end for row in plan.operations if finishes_job(shop, row)}


def last_ends(plan: Plan) -> dict[str, float]:
    """For each job in the plan, when its last row ends. A job that waits for a machine gets only this far."""
    ends: dict[str, float] = {}
    for rows in (plan.operations, plan.transports):
        for row in rows:
            ends[row.job] = max(row.end, ends.get(row.job, 0.0))
    return ends


def lateness(shop: Shop, ends: Mapping[str, float]) -> dict[str, float]:
    """For each job that ends after its due date, by how much."""
    dues = ((name, end, shop.job[name].due) for name, end in ends.items())
    return {name: end - due for name, end, due in dues if due is not None and end > due + _ROUNDING}


def tardiness(shop: Shop, ends: Mapping[str, float]) -> float:
    """The sum of each late job's lateness times its priority."""
    return sum(shop.job[name].priority * late for name, late in lateness(shop, ends).items())
