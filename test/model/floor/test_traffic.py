import itertools
import math
import os
import random

import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.floor import Floor
from fjsp_agv_scheduler.model.floor.geometry import gap
from fjsp_agv_scheduler.model.floor.traffic import Traffic

FLOORS = int(os.environ.get("FJSP_AGV_TRAFFIC_FLOORS", 150))
CLEARANCE = 0.5


def floor_of(points, lanes, docks, parking):
    """Lanes are written `a-b`, or `a>b` for one way."""
    parsed = [dict(zip(("start", "end"), t.replace(">", "-").split("-"), strict=True), one_way=">" in t) for t in lanes]
    return Floor(points=points, lanes=parsed, docks=docks, parking=parking)


def corridor(**changes):
    """One two-way lane with a dock at each end, and two bays beside it."""
    points = {"a": (0, 0), "b": (2, 0), "c": (4, 0), "d": (6, 0), "e": (8, 0), "p": (2, 2), "q": (6, 2)}
    lanes = ["a-b", "b-c", "c-d", "d-e", "b-p", "d-q"]
    parts = {"points": points, "lanes": lanes, "docks": {"LU": "a", "M": "e"}, "parking": {"A": "p", "B": "q"}}
    return floor_of(**parts | changes)


def random_floor(rng):
    """A tree of two-way lanes or a one-way ring, with random further lanes. Lanes cross, and docks are on them."""
    cells = rng.sample(list(itertools.product(range(6), repeat=2)), rng.randint(3, 14))
    points = {f"n{i}": (4.0 * x, 4.0 * y) for i, (x, y) in enumerate(cells)}
    names = list(points)
    if rng.random() < 0.5:
        lanes = [{"start": a, "end": b, "one_way": True} for a, b in itertools.pairwise([*names, names[0]])]
    else:
        nearest = [min(names[:i], key=lambda n: math.dist(points[n], points[names[i]])) for i in range(1, len(names))]
        lanes = [{"start": a, "end": b} for a, b in zip(names[1:], nearest, strict=True)]
    for _ in range(rng.randint(0, 4)):
        start, end = rng.sample(names, 2)
        closed = rng.choice([{}, {}, {"empty": False}, {"loaded": False}])
        lanes.append({"start": start, "end": end, "one_way": rng.random() < 0.5, **closed})
    parking = {}
    for index in range(rng.randint(2, 7)):
        for _ in range(50):
            beside, angle = rng.choice(names), rng.uniform(0, math.tau)
            at = (points[beside][0] + 1.8 * math.cos(angle), points[beside][1] + 1.8 * math.sin(angle))
            if all(
                min(gap(at, at, points[s], points[e]), gap(points[e], points[e], at, points[beside]) + (e == beside))
                > CLEARANCE
                for s, e in ((lane["start"], lane["end"]) for lane in lanes)
            ):
                points[f"bay{index}"], parking[f"V{index}"] = at, f"bay{index}"
                lanes.append({"start": beside, "end": f"bay{index}"})
                break
    docks = {f"S{i}": point for i, point in enumerate(rng.sample(names, rng.randint(2, min(5, len(names)))))}
    return Floor(points=points, lanes=lanes, docks=docks, parking=parking)


def settle(traffic, agvs):
    """Let every AGV drive until none can."""
    while True:
        traffic.update()
        moving = [agv for agv in agvs if len(traffic.base(agv)) > 1]
        if not moving:
            return
        for agv in moving:
            traffic.reached(agv, traffic.base(agv)[1])


def assert_apart(floor, bases):
    stretches = {agv: list(itertools.pairwise(base)) or [(base[0], base[0])] for agv, base in bases.items()}
    for one, other in itertools.combinations(stretches.values(), 2):
        for first, second in itertools.product(one, other):
            assert gap(*(floor.points[point] for point in (*first, *second))) > CLEARANCE


@pytest.mark.parametrize("outages", [False, True])
def test_on_random_floors_agvs_keep_apart_keep_to_lanes_and_finish(outages):
    for seed in range(FLOORS):
        run_random_work(random.Random(seed), outages, seed)


def run_random_work(rng, outages, seed):
    floor = random_floor(rng)
    agvs = list(floor.parking)[: rng.randint(2, 7)]
    traffic = Traffic(floor, agvs, clearance=CLEARANCE, ahead=rng.randint(1, 4), spare_bays=floor.parking.values())
    docks, lanes = list(floor.docks.values()), {full: floor.lane_seconds(full) for full in (False, True)}
    stops = {agv: [rng.choice(docks) for _ in range(rng.choice([0, 2, 6]))] for agv in agvs}
    sent, down_until = dict.fromkeys(agvs, False), dict.fromkeys(agvs, 0)
    for tick in range(20_000):
        agv = rng.choice(agvs)
        loaded = len(stops[agv]) % 2 == 1
        if outages and tick < 1000 and rng.random() < 0.02:
            down_until[agv] = tick + rng.randint(10, 300)
        traffic.set_down(agv, tick < down_until[agv] and seed % 2 == 0)  # on odd seeds it stops without a word
        if tick < down_until[agv]:
            pass
        elif len(traffic.base(agv)) > 1:
            assert tuple(traffic.base(agv)[:2]) in lanes[loaded]
            traffic.reached(agv, traffic.base(agv)[1])
        elif sent[agv] and traffic.arrived(agv):
            assert traffic.base(agv) == [stops[agv].pop(0)]
            sent[agv] = False
            rng.choice([traffic.wait, traffic.park])(agv)
        if stops[agv] and not sent[agv] and rng.random() < 0.3:
            sent[agv] = rng.random() < 0.4
            (traffic.send if sent[agv] else traffic.wait)(agv, stops[agv][0], loaded=len(stops[agv]) % 2 == 1)
        elif sent[agv] and tick < 1000 and rng.random() < 0.03:
            stops[agv][0] = rng.choice(docks)
            traffic.send(agv, stops[agv][0], loaded=loaded)
        before = {agv: traffic.base(agv) for agv in agvs}
        traffic.update()
        after = {agv: traffic.base(agv) for agv in agvs}
        if after != before:
            assert all(after[agv][: len(before[agv])] == before[agv] for agv in agvs), "a base is final"
            assert_apart(floor, after)
            assert not traffic.stuck()
        if not any(stops.values()):
            return
    pytest.fail(f"floor {seed} did not finish: {stops}")


def test_on_random_floors_agvs_that_wait_for_good_keep_nobody_from_a_dock():
    """In a cell, an AGV may wait for a place that only the others can free."""
    for seed in range(FLOORS):
        rng = random.Random(seed)
        floor = random_floor(rng)
        agvs, docks = list(floor.parking), list(floor.docks.values())
        traffic = Traffic(floor, agvs, clearance=CLEARANCE, spare_bays=floor.parking.values() if seed % 2 else ())
        for _ in range(6):
            worker = rng.choice(agvs)
            for agv in agvs:
                traffic.wait(agv, rng.choice(docks), loaded=rng.random() < 0.5)
            if rng.random() < 0.5:
                settle(traffic, agvs)
            traffic.send(worker, rng.choice(docks), loaded=rng.random() < 0.5)
            settle(traffic, agvs)
            assert traffic.arrived(worker), f"floor {seed}"


def test_two_agvs_swap_the_ends_of_a_single_lane():
    traffic = Traffic(corridor(), "AB")
    for ends in ("ae", "ea"):
        for agv, end in zip("AB", ends, strict=True):
            traffic.send(agv, end, loaded=False)
        settle(traffic, "AB")
        assert [traffic.base(agv) for agv in "AB"] == [[end] for end in ends]


def test_an_agv_that_waits_for_its_part_leaves_the_dock_to_the_delivery():
    traffic = Traffic(corridor(), "AB")
    traffic.wait("B", "e")
    settle(traffic, "AB")
    assert traffic.base("B") == ["e"] and not traffic.arrived("B")
    traffic.send("A", "e", loaded=True)
    settle(traffic, "AB")
    assert traffic.arrived("A") and traffic.base("B") == ["q"]


def test_a_waiting_agv_gets_the_nearest_bay_before_one_that_may_never_need_it():
    floor, agvs = load_shop("example:case_floor").floor, ["AGV1", "AGV2"]
    traffic = Traffic(floor, agvs, spare_bays=floor.parking.values())
    traffic.place("AGV1", "w3")
    traffic.send("AGV1", "dock_M1", loaded=True)
    traffic.update()
    traffic.place("AGV2", "dock_M1")
    traffic.wait("AGV2", "dock_M1")
    settle(traffic, agvs)
    assert traffic.arrived("AGV1") and traffic.base("AGV2") == ["bay6"]


def test_an_agv_at_work_keeps_its_dock():
    traffic = Traffic(corridor(), "AB")
    traffic.send("B", "e", loaded=False)
    settle(traffic, "AB")
    traffic.send("A", "e", loaded=True)
    settle(traffic, "AB")
    assert traffic.arrived("B") and not traffic.cleared("A")


def test_others_go_round_an_agv_that_is_down():
    points = corridor().points | {"x": (4, -3)}
    floor = corridor(points=points, lanes=["a-b", "b-c", "c-d", "d-e", "b-p", "d-q", "b-x", "x-d"])
    traffic = Traffic(floor, "AB")
    traffic.place("B", "c")
    traffic.set_down("B", True)
    traffic.send("A", "e", loaded=False)
    settle(traffic, "AB")
    assert traffic.arrived("A") and traffic.base("B") == ["c"]


def test_with_no_way_round_an_agv_stays_in_its_bay_until_the_other_is_back():
    traffic = Traffic(corridor(), "AB")
    traffic.place("B", "e")
    traffic.set_down("B", True)
    traffic.send("A", "e", loaded=False)
    settle(traffic, "AB")
    assert traffic.base("A") == ["p"]
    traffic.set_down("B", False)
    settle(traffic, "AB")
    assert traffic.arrived("A")


def test_agvs_that_were_placed_in_each_others_way_are_named_and_stay():
    traffic = Traffic(corridor(), "AB")
    traffic.place("A", "d")
    traffic.place("B", "c")
    traffic.park("A")
    settle(traffic, "AB")
    assert traffic.stuck() == ["A", "B"] and traffic.base("A") == ["d"]


def test_an_agv_that_joins_while_driving_keeps_the_points_ahead_of_it():
    traffic = Traffic(corridor(), "AB")
    traffic.place("A", "c", "d", "e")
    traffic.send("B", "a", loaded=False)
    traffic.update()
    assert traffic.base("A") == ["c", "d", "e"] and traffic.base("B") == ["q"]
    settle(traffic, "AB")
    assert traffic.arrived("B")


def test_a_point_outside_the_base_frees_nothing():
    traffic = Traffic(corridor(), "AB")
    assert not traffic.reached("A", "c")
    assert traffic.base("A") == ["p"]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"parking": {"A": "p"}}, "'B' has no parking bay"),
        ({"parking": {"A": "p", "B": "p"}}, "share the parking bay 'p'"),
        ({"parking": {"A": "p", "B": "e"}}, "both a parking bay and the dock of 'M'"),
        ({"parking": {"A": "p", "B": "c"}}, "no route from 'e' to 'p' that keeps out of the parking bays"),
        ({"lanes": ["a-b", "b-c", "c-d", "d-e", "b-p", "d>q"]}, "no route from 'q'"),
        ({"lanes": ["a-b", "b-c", "c-d", "d-e", "b-p", "q>d"]}, "no route from 'a' to 'q'"),
        ({"points": corridor().points | {"q": (5, 0.3)}}, "bay 'q' is within 0.5 m of the lane from 'c' to 'd'"),
    ],
)
def test_a_floor_that_cannot_be_run_safely_is_refused(changes, reason):
    with pytest.raises(InputError, match=reason):
        Traffic(corridor(**changes), "AB", clearance=CLEARANCE)
