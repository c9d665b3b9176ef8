"""Small shops with every rule that control must honour."""

from fjsp_agv_scheduler.model.shop import Shop


def random_shop(rng):
    return Shop.model_validate(_plain(rng, ["LU", "OUT"], 0.9))


def random_cell(rng):
    """Few places and docks, perhaps a store, unlike AGVs and manual machines."""
    shop = _plain(rng, ["LU", "OUT", "Rack", "Bin"], 1.0)
    shop["jobs"] += [job | {"name": f"{job['name']}b"} for job in shop["jobs"][: rng.randint(0, 3)]]
    stations = {m["name"]: {"places": rng.choice((1, 1, 1, 2, None))} for m in shop["machines"]}
    stations |= {
        "LU": {},
        "OUT": {},
        "Bin": {},
        "Rack": {"store": rng.random() < 0.5, "places": rng.choice((1, 2, None))},
    }
    for station in stations.values():
        station["docks"] = rng.choice((1, None))
    for machine in shop["machines"]:
        machine["manual"] = rng.random() < 0.15
    for number, agv in enumerate(shop["agvs"]):
        agv["speed"] = rng.choice((1, 1, 2, 1.25 if agv["battery"] else 0.5))
        agv["carries"] = rng.choice((None, None, ["A"], ["B"])) if number else None
    choices = {"wait_loaded": (False, True), "scrap": (None, None, "Bin"), "unload_time": (0, 0.5, 1)}
    return Shop.model_validate(shop | {"stations": stations} | {key: rng.choice(each) for key, each in choices.items()})


def _plain(rng, other_stations, chance_of_transport):
    def maybe(chance=0.25):
        return rng.random() < chance

    names = [f"M{number}" for number in range(1, rng.randint(2, 4) + 1)]
    stations = [*other_stations, *names]

    def resource(name):
        return {"name": name, "grace": rng.choice((0, 0, 3)), "repair_time": rng.choice((None, None, 10))}

    def machine(name):
        start = rng.randint(5, 40)
        maintenance = [{"start": start, "end": start + rng.randint(1, 10)}] if maybe(0.15) else []
        return resource(name) | {"setup": rng.choice((0, 0, 0, 2)), "maintenance": maintenance}

    def step():
        return {name: rng.choice((0, 2, 3, 5, 8, 8.5)) for name in rng.sample(names, rng.randint(1, 2))}

    def job(number):
        dates = {"release": rng.choice((0, 0, 0, 12)), "due": rng.choice((None, None, 30))}
        steps = [step() for _ in range(rng.randint(1, 4))]
        return {"name": f"J{number}", "product": rng.choice("AB"), "steps": steps} | dates

    shop = {"machines": [machine(name) for name in names], "jobs": [job(n) for n in range(rng.randint(2, 5))]}
    if maybe():
        shop["calendar"] = {"period": 25, "breaks": [{"start": 18, "end": 22}]}
    if maybe(chance_of_transport):
        battery = {"drain": 3, "charge_rate": 10, "level": rng.choice((50, 100))} if maybe() else None
        shop |= {
            "agvs": [resource(f"AGV{n}") | {"battery": battery} for n in range(1, rng.randint(1, 3) + 1)],
            "travel": {"stations": stations, "empty": [[rng.randint(1, 6) for _ in stations] for _ in stations]},
            "exit": rng.choice((None, None, "OUT", "LU")),
            "load_time": rng.choice((0, 0.5)),
        }
    return shop
