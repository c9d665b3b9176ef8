import math
import random
from itertools import pairwise, permutations

import pytest

from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.floor import Floor
from fjsp_agv_scheduler.model.floor.routes import Router
from fjsp_agv_scheduler.model.floor.traffic import Traffic
from fjsp_agv_scheduler.model.shop import Shop

from .test_traffic import floor_of, random_floor, settle


def shop_on(floor):
    depot, *machines = floor.docks
    return Shop(depot=depot, machines=machines, agvs=list(floor.parking)[:1], floor=floor)


def short_cut(*lanes):
    """From a to b it is 20 m through the bay p, and 80 m by x and y where there are such lanes."""
    points = {"a": (0, 0), "p": (10, 0), "b": (20, 0), "x": (0, 30), "y": (20, 30), "home": (-5, 0)}
    return floor_of(points, ["a-p", "p-b", "a-home", *lanes], {"LU": "a", "M": "b"}, {"A": "home", "B": "p"})


def driven(floor, agvs, start, end, loaded):
    """The route that traffic control gives the first AGV while the others are parked."""
    traffic = Traffic(floor, agvs)
    traffic.place(agvs[0], start)
    traffic.send(agvs[0], end, loaded=loaded)
    traffic.update()
    return traffic.base(agvs[0]) + traffic.horizon(agvs[0])


@pytest.mark.parametrize("agvs", ["A", "AB"])
def test_planned_travel_goes_round_a_bay_as_traffic_does_whether_it_is_in_use_or_not(agvs):
    floor = short_cut("a-x", "x-y", "y-b")
    times = shop_on(floor).times
    assert (times.empty("LU", "M"), times.loaded("M", "LU")) == (80, 80)
    assert driven(floor, agvs, "a", "b", loaded=True) == ["a", "x", "y", "b"]


def test_a_bay_on_the_only_way_is_driven_through_unless_it_is_in_use():
    floor = short_cut()
    assert shop_on(floor).times.loaded("LU", "M") == 20
    traffic = Traffic(floor, "A")
    traffic.send("A", "b", loaded=False)
    settle(traffic, "A")
    assert traffic.arrived("A")
    with pytest.raises(InputError, match="keeps out of the parking bays"):
        Traffic(floor, "AB")


def test_a_dock_that_is_also_a_bay_is_left_and_reached():
    floor = short_cut("a-x", "x-y", "y-b").model_copy(update={"parking": {"A": "a", "B": "p"}})
    times = shop_on(floor).times
    assert (times.empty("LU", "M"), times.empty("M", "LU")) == (80, 80)


def test_a_lane_of_no_length_is_a_lane():
    floor = floor_of({"a": (0, 0), "b": (0, 0), "c": (3, 0)}, ["a>b", "b>c"], {}, {})
    assert Router(floor).route("a", ["c"], False) == ["a", "b", "c"]
    assert Router(floor).route("a", ["c"], False, avoid=["b"]) == Router(floor).route("c", ["a"], False) == []


def quickest(floor, loaded):
    """Floyd and Warshall's table, with no bay as a point on the way."""
    seconds = dict.fromkeys(permutations(floor.points, 2), math.inf) | floor.lane_seconds(loaded)
    for via in floor.points.keys() - floor.parking.values():
        for a, b in permutations(floor.points.keys() - {via}, 2):
            seconds[a, b] = min(seconds[a, b], seconds[a, via] + seconds[via, b])
    return seconds


def test_on_random_floors_the_planned_time_is_that_of_the_driven_route_and_the_least():
    for seed in range(25):
        rng = random.Random(seed)
        plain = random_floor(rng)
        docks = list(plain.docks.values())
        short_cuts = [{"start": bay, "end": rng.choice(docks), "length": 0.1} for bay in plain.parking.values()]
        floor = Floor(**dict(plain) | {"lanes": (*plain.lanes, *short_cuts)})
        times = shop_on(floor).times
        for loaded, planned in ((False, times.empty), (True, times.loaded)):
            lanes, least = floor.lane_seconds(loaded), quickest(floor, loaded)
            router = Router(floor, list(floor.parking.values())[:2])
            for (origin, start), (station, end) in permutations(floor.docks.items(), 2):
                seconds = sum(lanes[lane] for lane in pairwise(router.route(start, [end], loaded)))
                assert planned(origin, station) == pytest.approx(seconds, abs=1e-6) == least[start, end]
