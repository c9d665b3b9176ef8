"""Seeded disturbances for any shop, for tests and benchmarks."""

import random
from typing import Any

from ..model.bounds import lower_bound
from ..model.shop import Shop
from .scenario import Event, Scenario


def random_scenario(
    shop: Shop,
    seed: int,
    *,
    horizon: float | None = None,
    machine_outages: int = 2,
    agv_outages: int = 1,
    new_jobs: int = 2,
    cancels: int = 0,
    slowdowns: int = 0,
    aborts: int = 0,
    failures: int = 0,
    noise: float = 0.0,
    removals: int = 0,
    closed_handovers: int = 0,
    foreign_parts: int = 0,
    lost_sensors: int = 0,
) -> Scenario:
    """Events fall evenly before `horizon`, by default the shop's lower bound, and last 10% to 50% of it.

    Every outage ends, so all work can be finished. A new job is a copy of one of the shop's, with no due date.
    A removal follows one of the cancels. With any of the last three, every station under `stations` gets sensors.
    """
    rng, span = random.Random(seed), horizon or lower_bound(shop) or 1.0
    machines, agvs, jobs = list(shop.machine), list(shop.agv), list(shop.job)

    def some(kind: str, names: list[str], count: int, *, lasting: bool) -> list[dict[str, Any]]:
        return [
            {"at": _rounded(rng.uniform(0, span)), kind: rng.choice(names)}
            | ({"duration": _rounded(rng.uniform(0.1, 0.5) * span)} if lasting else {})
            for _ in range(count if names else 0)
        ]

    events = some("machine_down", machines, machine_outages, lasting=True)
    events += some("agv_down", agvs, agv_outages, lasting=True)
    for index, event in enumerate(some("new_job", jobs, new_jobs, lasting=False), start=1):
        model, name = shop.job[event["new_job"]], f"NEW{index}"
        while name in shop.job:
            name += "+"
        events.append(event | {"new_job": {"name": name, "product": model.product_name, "steps": model.steps}})
    events += some("cancel_job", jobs, cancels, lasting=False)
    events += [e | {"factor": rng.choice((1.5, 2, 3))} for e in some("slow", machines + agvs, slowdowns, lasting=True)]
    events += [e | {"then": rng.choice(("redo", "scrap"))} for e in some("abort", machines, aborts, lasting=True)]
    events += some("fail", agvs, failures, lasting=False)
    for cancel in [event for event in events if "cancel_job" in event][:removals]:
        events.append({"at": _rounded(cancel["at"] + rng.uniform(0, 0.05) * span), "remove_part": cancel["cancel_job"]})
    events += some("close_handover", list(shop.stations), closed_handovers, lasting=True)
    events += some("foreign_part", list(shop.places), foreign_parts, lasting=True)
    events += some("lose_sensors", list(shop.stations), lost_sensors, lasting=True)
    sensed = shop.stations if closed_handovers or foreign_parts or lost_sensors else ()
    return Scenario(
        events=tuple(Event(**event) for event in sorted(events, key=lambda event: event["at"])),
        noise=noise,
        sensors={name: ("filled", "handover") if name in shop.places else ("handover",) for name in sensed},
    )


def _rounded(time: float) -> float:
    return float(f"{time:.3g}")
