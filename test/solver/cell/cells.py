"""Cells for the tests: crowded random ones, and small ones whose best plan is known."""

import random

from fjsp_agv_scheduler import Shop

from ...sim.random_shops import random_cell


def crowded_cell(seed):
    """`random_cell` with more and longer jobs, so that parts get in each other's way all the time."""
    shop, rng = random_cell(seed), random.Random(f"crowded {seed}")
    steps = [step for job in shop.jobs for step in job.steps]
    jobs = [
        rng.choice(shop.jobs).model_dump() | {"name": f"J{number}", "steps": rng.choices(steps, k=rng.randint(2, 6))}
        for number in range(rng.randint(5, 12))
    ]
    return Shop.model_validate(shop.model_dump(exclude_defaults=True) | {"jobs": jobs})


def any_cell(seed):
    return crowded_cell(seed) if seed % 2 else random_cell(seed)


def line(jobs, agvs=("V",), store=None, **fields):
    """Machines A, B and C with one place each, and a rack if `store` gives its limits. Every leg takes 1."""
    names = ["LU", "A", "B", "C", "Rack"]
    stations = {name: {"places": 1} for name in "ABC"} | ({} if store is None else {"Rack": {"store": True} | store})
    return Shop.model_validate(
        {
            "machines": ["A", "B", "C"],
            "agvs": agvs,
            "travel": {"stations": names, "empty": [[int(a != b) for b in names] for a in names]},
            "stations": stations,
            "jobs": [{"name": name, "steps": steps} for name, steps in jobs.items()],
        }
        | fields
    )
