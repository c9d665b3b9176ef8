"""Seeded random shops, from a handful of operations to thousands."""

import numpy as np

from fjsp_agv_scheduler.model.shop import Shop

MEAN_OPERATION = 20


def generate_shop(operations: int, machines: int, agvs: int, *, travel: float = 0.5, seed: int = 0) -> Shop:
    """Jobs of 3 to 10 steps, each with 1 to 4 machines, on a square floor. All times are whole numbers.

    `travel` is the mean loaded leg as a fraction of the mean operation: 0.05 is negligible, and 2 is dominant.
    """
    rng = np.random.default_rng([seed, operations, machines])
    names = [f"M{number}" for number in range(1, machines + 1)]

    def step() -> dict[str, int]:
        usual = rng.uniform(0.3, 1.7) * MEAN_OPERATION
        chosen = rng.choice(machines, rng.integers(1, min(machines, 4) + 1), replace=False)
        return {names[machine]: max(1, round(usual * rng.uniform(0.7, 1.3))) for machine in sorted(chosen)}

    jobs, left = [], operations
    while left:
        length = min(left, int(rng.integers(3, min(10, max(4, operations // 8)) + 1)))
        jobs.append({"name": f"J{len(jobs) + 1}", "steps": [step() for _ in range(length)]})
        left -= length

    points = rng.random((machines + 1, 2))
    distance = np.abs(points[:, None] - points).sum(axis=2) * rng.uniform(0.9, 1.1, (machines + 1, machines + 1))
    distance *= travel * MEAN_OPERATION / distance[distance > 0].mean()
    matrices = {"empty": np.ceil(0.8 * distance).tolist(), "loaded": np.ceil(distance).tolist()}
    return Shop.model_validate(
        {
            "name": f"{operations}x{machines}x{agvs}-t{travel:g}-s{seed}",
            "machines": names,
            "agvs": [f"AGV{number}" for number in range(1, agvs + 1)],
            "travel": {"stations": ["LU", *names], **matrices},
            "jobs": jobs,
        }
    )


def generate_cell(
    operations: int,
    machines: int = 10,
    agvs: int = 4,
    *,
    places: int = 1,
    wait_loaded: bool = True,
    store: int = 0,
    seed: int = 0,
) -> Shop:
    """Jobs of 6 steps, each with 1 to 4 machines that take 3 to 20, on a grid. Parts start and end at LU.

    Every machine has `places` places, every station one dock, and loading and unloading take 1 each. With `store`,
    a rack in the middle has that many places. The seed alone decides the jobs, whatever the limits are.
    """
    rng = np.random.default_rng([seed, operations, machines])
    names = [f"M{number}" for number in range(1, machines + 1)]

    def step() -> dict[str, int]:
        chosen = rng.choice(machines, rng.integers(1, min(machines, 4) + 1), replace=False)
        return {names[machine]: int(rng.integers(3, 21)) for machine in sorted(chosen)}

    steps = [step() for _ in range(operations)]
    jobs = [{"name": f"J{at // 6 + 1}", "steps": steps[at : at + 6]} for at in range(0, operations, 6)]
    stations = {"LU": {"docks": 1}} | {name: {"places": places, "docks": 1} for name in names}
    width = int(np.ceil(np.sqrt(len(stations))))
    points = [divmod(number, width) for number in range(len(stations))]
    if store:
        stations["Rack"] = {"places": store, "docks": 1, "store": True}
        points.append(np.floor(np.mean(points, axis=0)) + 0.5)
    empty = 2 * np.abs(np.array(points)[:, None] - points).sum(axis=2)
    return Shop.model_validate(
        {
            "name": f"cell-{operations}x{machines}x{agvs}-p{places}-s{seed}",
            "machines": names,
            "agvs": [f"AGV{number}" for number in range(1, agvs + 1)],
            "travel": {"stations": list(stations), "empty": empty.tolist(), "loaded": np.ceil(1.25 * empty).tolist()},
            "exit": "LU",
            "load_time": 1,
            "unload_time": 1,
            "stations": stations,
            "wait_loaded": wait_loaded,
            "jobs": jobs,
        }
    )
