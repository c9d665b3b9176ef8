"""Seeded small shops that mix every constraint, with awkward times: zeros, halves, no triangle inequality."""

import random
from itertools import count

from fjsp_agv_scheduler.model.shop import Shop


def random_shop(seed, share=0.5):
    """Each constraint is present with the probability `share`."""
    rng = random.Random(seed)
    machines = [f"M{n}" for n in range(1, rng.randint(2, 4) + 1)]
    products = ["A", "B", "C"]

    def maybe(**fields):
        return fields if rng.random() < share else {}

    def time(most):
        return rng.choice([0, 0.1, *[rng.randint(1, 2 * most) / 2] * 10])

    def window():
        start = rng.randint(0, 40)
        return {"start": start, "end": start + rng.randint(1, 8)}

    def machine(name):
        setups = {a: {b: time(4) for b in products if b != a} for a in products}
        return {"name": name} | maybe(setups=setups, product=rng.choice([None, "A"])) | maybe(maintenance=[window()])

    def job(number):
        steps = [{m: time(7) for m in rng.sample(machines, rng.randint(1, 2))} for _ in range(rng.randint(1, 3))]
        extras = maybe(release=time(15)) | maybe(due=rng.randint(10, 60), priority=rng.randint(1, 3))
        return {"name": f"J{number}", "product": rng.choice(products), "steps": steps} | extras

    shop = {"machines": [machine(m) for m in machines], "jobs": [job(n) for n in range(1, rng.randint(2, 6) + 1)]}
    shop |= maybe(calendar={"period": 24, "shifts": [{"start": 1, "end": 20}], "breaks": [{"start": 9, "end": 10.5}]})
    if rng.random() < 0.15:
        return Shop.model_validate(shop)
    stations = ["LU", "OUT", *machines]
    empty, loaded = ([[time(5) for _ in stations] for _ in stations] for _ in range(2))
    battery = {"drain": 2, "loaded_drain": 3, "charge_rate": 10, "level": rng.choice([45, 70, 100])}
    agvs = [{"name": f"AGV{n}"} | maybe(start=rng.choice(stations)) | maybe(battery=battery) for n in range(1, 4)]
    shop |= {"travel": {"stations": stations, "empty": empty, "loaded": loaded}, "agvs": agvs[: rng.randint(1, 3)]}
    shop |= maybe(load_time=0.5, unload_time=0.25) | maybe(exit=rng.choice(["LU", "OUT"]))
    return Shop.model_validate(shop | maybe(chargers=["OUT", "M1"]))


def random_cell(seed, share=0.5):
    """A random shop with transport, and with few places and docks, a store, unlike AGVs and manual machines."""
    shop = next(s for n in count() if (s := random_shop(seed + 1_000_003 * n, share)).has_transport)
    rng, cell = random.Random(f"cell {seed}"), shop.model_dump(exclude_defaults=True)

    def maybe(**fields):
        return fields if rng.random() < 0.5 else {}

    travel = cell["travel"]
    travel["stations"] = [*travel["stations"], "Rack"]
    for key in ("empty", "loaded"):
        rows = [[*row, rng.randint(0, 6) / 2] for row in travel[key]]
        travel[key] = [*rows, [rng.randint(0, 6) / 2 for _ in travel["stations"]]]
    cell["stations"] = {name: {"places": rng.choice([1, 1, 2, None])} | maybe(docks=1) for name in shop.machine}
    cell["stations"] |= maybe(LU={"docks": 1}) | maybe(Rack={"store": True, "places": rng.choice([1, 3, None])})
    for machine in cell["machines"]:
        machine["manual"] = rng.random() < 0.2
    for agv in cell["agvs"]:
        agv |= maybe(speed=rng.choice([1.25, 2] if "battery" in agv else [0.5, 2]))
    for agv in cell["agvs"][1:]:
        agv |= maybe(carries=rng.sample(sorted({job.product for job in shop.jobs}), 1))
    return Shop.model_validate(cell | maybe(wait_loaded=True) | maybe(scrap=rng.choice(["LU", "OUT"])))
