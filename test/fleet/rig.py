"""What the fleet tests share: a small shop, orders, the physical truth, and a harness around a `Fleet`."""

import random
import time
from dataclasses import replace

from fjsp_agv_scheduler.fleet.reports import ChangedReports
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.signals import AgvState, Level, TransportOrder, TransportPlan

PATIENCE = 120
"""Real seconds, for a loaded machine."""


def small_shop(agvs=("AGV1", "AGV2")):
    """One two-way aisle with docks on one side and bays on the other."""
    points = {f"p{i}": (4 * i, 0) for i in range(5)}
    spurs = {"lu": "p0", "m1": "p2", "m2": "p4", "bay1": "p1", "bay2": "p3"}
    points |= {spur: (points[at][0], 4 if spur.startswith("bay") else -4) for spur, at in spurs.items()}
    lanes = [(f"p{i}", f"p{i + 1}") for i in range(4)] + list(spurs.items())
    floor = {
        "points": points,
        "lanes": [{"start": start, "end": end} for start, end in lanes],
        "docks": {"LU": "lu", "M1": "m1", "M2": "m2"},
        "parking": dict(zip(agvs, ("bay1", "bay2"), strict=True)),
        "empty_speed": 2,
        "loaded_speed": 2,
    }
    battery = {"drain": 0.01, "charge_rate": 2, "level": 60, "reserve": 0}
    return Shop(
        machines=["M1", "M2"],
        agvs=[{"name": name, "start": "M1", "battery": battery} for name in agvs],
        floor=floor,
        load_time=2,
        unload_time=2,
        jobs=[{"name": f"J{i}", "steps": [{"M1": 1, "M2": 1}]} for i in (1, 2, 3)],
    )


def small_cell():
    """The small shop with a store and a scrap bin, one place at M1, and AGVs that may wait loaded."""
    shop = small_shop().model_dump()
    floor = shop["floor"]
    floor["points"] |= {"rack": (4, -4), "bin": (12, -4)}
    floor["lanes"] += ({"start": "p1", "end": "rack"}, {"start": "p3", "end": "bin"})
    floor["docks"] |= {"Rack": "rack", "Bin": "bin"}
    stations = {"LU": {"docks": 1}, "M1": {"places": 1, "docks": 1}, "Rack": {"places": 2, "store": True}}
    return Shop(**shop | {"stations": stations, "scrap": "Bin", "wait_loaded": True})


def trip(number, dropoff="M2", **changes):
    """Transport T`number` takes job J`number` from the depot. It is released, and its part is ready."""
    order = TransportOrder(f"T{number}", f"J{number}", 1, "LU", dropoff, 0, 0, 0, part_ready=True, released=True)
    return replace(order, **changes)


def charge(level):
    return TransportOrder("C1", "", 0, "", "LU", 0, 0, 0, released=True, charge_to=level)


def mishaps(seed, kinds):
    """A few of them, each with the steps before it and its seconds."""
    chance = random.Random(seed)
    return [
        (chance.randrange(80), chance.choice(kinds), chance.choice([0, 3, 50])) for _ in range(chance.randint(1, 6))
    ]


class Yard:
    """Where the parts really are. It objects to whatever cannot happen."""

    def __init__(self, shop):
        self.parts = dict.fromkeys(shop.job, shop.depot)
        self.loads = {}
        self.delivered = []
        self._places = shop.places

    def begin_pick(self, agv, job, station):
        pass

    def pick(self, agv, job, station):
        assert agv not in self.loads, f"{agv} picks {job} with {self.loads[agv]} on board"
        assert self.parts.get(job) == station, f"{agv} picks {job} at {station}, where it is not"
        self.loads[agv], self.parts[job] = job, agv

    def drop(self, agv, station):
        there = list(self.parts.values()).count(station)
        assert there < self._places.get(station, there + 1), f"{agv} unloads at {station}, which is full"
        job = self.loads.pop(agv)
        self.parts[job] = station
        self.delivered.append((agv, job, station))


class Rig:
    """An adapter and its counterpart, on a clock that only `step` moves.

    A subclass gives `connect()` (a new, started `Fleet`), `exchange()`, and the faults that `Contract` asks for.
    """

    tick = 0.25

    def __init__(self, shop, yard=None):
        self.shop, self.yard = shop, yard or Yard(shop)
        self.now = 0.0
        self.reports, self.history = {}, []
        self.sequences, self._revision = {}, 0
        self.fleet = None

    def clock(self):
        return self.now

    def start(self):
        self.fleet = self.connect()
        self.until(lambda: all(self.state(agv) is AgvState.AVAILABLE for agv in self.shop.agv))
        return self

    def close(self):
        if self.fleet:
            self.fleet.close()

    def restart(self, away=0.0):
        """Ours, after which the scheduler sends its plan again."""
        self.fleet.close()
        self.fleet, self.reports = None, {}
        self.run(away)
        self.fleet = self.connect()
        self.plan(**self.sequences)

    def plan(self, **sequences):
        self.sequences, self._revision = sequences, self._revision + 1
        self.fleet.send(TransportPlan("run", self._revision, "test", {a: tuple(s) for a, s in sequences.items()}))

    def step(self):
        self.now += self.tick
        self.exchange()
        reports = self.fleet.poll() if self.fleet else []
        self.reports |= {report.agv: report for report in reports}
        self.history += reports
        return reports

    def run(self, seconds):
        for _ in range(round(seconds / self.tick)):
            self.step()

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline and not self.hopeless(), (self.reports, self.troubles())
            self.step()

    def hopeless(self):
        return False

    def state(self, agv):
        return self.reports[agv].state if agv in self.reports else AgvState.UNKNOWN

    def phase(self, agv):
        return self.reports[agv].phase

    def outcome(self, transport):
        outcomes = (each for report in self.reports.values() for each in report.outcomes)
        return next((each for each in outcomes if each.transport == transport), None)

    def result(self, transport):
        """Waits for it."""
        self.until(lambda: self.outcome(transport))
        return self.outcome(transport).result

    def troubles(self):
        return "; ".join(f"{each.name}: {each.message}" for each in self.fleet.health() if each.level > Level.OK)

    def delivered(self):
        return self.yard.delivered

    def on_board(self, agv):
        return self.yard.loads.get(agv)


class CoreFleet:
    """A core as a `Fleet`, for rigs that carry its messages themselves."""

    def __init__(self, core, memory, clock):
        self._core, self._memory, self._clock, self._changes = core, memory, clock, ChangedReports()
        self.send = core.follow

    def poll(self):
        self._core.advance(self._clock())
        return self._changes.among(self._core.reports(self._clock()))

    def health(self):
        return self._core.health(self._clock())

    def close(self):
        assert self._memory.save(self._core.records)
