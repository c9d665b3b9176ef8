"""The bench's fleet manager under the real controller. Wheels that never slip stand in for Gazebo's physics."""

import math
from itertools import pairwise

import pytest
from PIL import Image

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.floor.geometry import gap
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.sim.gazebo.layout import start_poses
from fjsp_agv_scheduler.sim.gazebo.pictures import save_animation, save_comparison
from fjsp_agv_scheduler.sim.gazebo.plant import DrivenWorld
from fjsp_agv_scheduler.sim.gazebo.trace import closest_approach
from fjsp_agv_scheduler.sim.gazebo.vehicle import CLEARANCE, PERIOD, TOUCHING, Pose, Velocity, has_reached, steer
from fjsp_agv_scheduler.sim.loop import ClosedLoop
from fjsp_agv_scheduler.sim.scenario import Scenario


def case(count=3, jobs=4, **changes):
    shop = load_shop("example:case_floor", agvs=count)
    return Shop.model_validate(shop.with_jobs(shop.jobs[:jobs]).model_dump() | changes)


def moved(pose, velocity):
    middle, metres = pose.yaw + velocity.turn_rate * PERIOD / 2, velocity.speed * PERIOD
    return Pose(pose.x + metres * math.cos(middle), pose.y + metres * math.sin(middle), 2 * middle - pose.yaw)


def drive(shop, events=(), *, late=False):
    """Run to the end, and hold every run to the same rules. With `late`, each command takes effect a period late."""
    scenario = Scenario(events=events)
    loop = ClosedLoop(shop, scenario, algorithm="dispatch")
    loop.world = world = DrivenWorld(shop, scenario)
    poses, frames, pending = start_poses(shop), [], [Velocity()] * len(shop.agvs)
    while not world.finished:
        assert len(frames) < 20_000, "the run does not end"
        commands = world.drive(len(frames) * PERIOD, poses)
        frames.append(world.frame(poses))
        loop._exchange()
        for agv, pose in zip(shop.agv, poses, strict=True):
            lane = [shop.floor.points[point] for point in world.traffic.base(agv)[:2]]
            assert gap(pose[:2], pose[:2], lane[0], lane[-1]) < (CLEARANCE - TOUCHING) / 2
        if late:
            commands, pending = pending, commands
        poses = list(map(moved, poses, commands))
    record = world.record()
    assert check(shop, record) == [] and not record.waiting
    assert closest_approach(frames).metres > TOUCHING
    return record, frames


def between(frames, shop, start, end):
    return [frame for frame in frames if start < frame.seconds / shop.seconds_per_unit < end]


@pytest.mark.parametrize(("agvs", "late"), [(3, True), (5, False)])
def test_the_case_is_finished_and_parts_change_hands_only_at_docks(agvs, late):
    shop = case(agvs, jobs=10)
    record, frames = drive(shop, [{"at": 18, "machine_down": "M5", "duration": 12}], late=late)
    assert len(record.operations) == 31
    for trip in record.transports:
        for station, time in ((trip.pickup, trip.start), (trip.dropoff, trip.end)):
            pose = frames[round(time * shop.seconds_per_unit / PERIOD)].poses[list(shop.agv).index(trip.agv)]
            assert math.dist(pose[:2], shop.floor.points[shop.floor.docks[station]]) < 0.2


@pytest.mark.parametrize("late", [False, True])
def test_an_agv_follows_a_lane_whichever_way_it_faces(late):
    for degrees in range(360):
        pose, command, lane = Pose(0.05, -0.08, math.radians(degrees)), Velocity(), [(0, 0), (3, 0)]
        for _ in range(40):
            before, command = command, Velocity() if has_reached(pose, *lane) else steer(pose, lane, 2.0, command)
            pose = moved(pose, before if late else command)
        assert math.dist(pose[:2], lane[1]) < (CLEARANCE - TOUCHING) / 2, degrees


def test_an_agv_that_is_down_stands_still_and_carries_on():
    shop = case()
    _, frames = drive(shop, [{"at": 3, "agv_down": "AGV1", "duration": 10}])
    outage = between(frames, shop, 3.1, 13)
    assert len({frame.poses[0] for frame in outage}) == 1 and outage[0].loads[0]
    assert frames[-1].poses[0] != outage[0].poses[0]


def test_nothing_moves_in_a_break():
    shop = case(calendar={"breaks": [{"start": 5, "end": 9}]})
    _, frames = drive(shop)
    assert len({tuple(frame.poses) for frame in between(frames, shop, 5.1, 9)}) == 1


def test_failed_transports_cancels_slowness_and_an_exit():
    events = [
        {"at": 0.5, "fail": "AGV2"},
        {"at": 3, "fail": "AGV1"},
        {"at": 4, "slow": "AGV3", "factor": 2, "duration": 10},
        {"at": 6, "cancel_job": "J3"},
    ]
    record, _ = drive(case(exit="LU"), events)
    assert record.dropped == {"J3": "cancelled"}


@pytest.mark.parametrize("wait_loaded", [False, True])
def test_a_cell_with_one_place_at_each_machine_and_unlike_agvs_is_finished(wait_loaded):
    machines = ["M1", "M2", "M3", "M4", "M5"]
    stations = {name: {"places": 1, "docks": 1} for name in machines} | {"M6": {"places": 2, "store": True}}
    routes = [("M1", "M2", "M3"), ("M2", "M1", "M3"), ("M1", "M3", "M2"), ("M1", "M2", "M4"), ("M2", "M1", "M5")]
    jobs = [{"name": f"J{n}", "steps": [{name: 8} for name in route]} for n, route in enumerate(routes)]
    agvs = [{"name": "AGV1", "speed": 0.5}, {"name": "AGV2", "speed": 1.5}, {"name": "AGV3", "carries": ["J1", "J2"]}]
    cell = {"machines": machines, "stations": stations, "jobs": jobs, "agvs": agvs, "wait_loaded": wait_loaded}
    shop = Shop.model_validate(case().model_dump() | cell | {"exit": "LU"})
    record, frames = drive(shop, [{"at": 10, "machine_down": "M1", "duration": 15}, {"at": 30, "cancel_job": "J4"}])
    assert len(record.operations) >= 12
    fastest = [max(math.dist(a.poses[n][:2], b.poses[n][:2]) for a, b in pairwise(frames)) / PERIOD for n in (0, 1)]
    assert fastest == pytest.approx([0.6, 1.8])


def test_agvs_take_turns_at_the_charger():
    battery = {"drain": 2, "charge_rate": 20, "level": 55}
    record, _ = drive(case(agvs=[{"name": f"AGV{n}", "battery": battery} for n in (1, 2)]))
    assert record.charges


def test_pictures_show_any_name_as_text(tmp_path):
    shop = case(2, jobs=0)
    shop = shop.with_jobs([load_shop("example:case_floor").jobs[1].model_copy(update={"name": r"$\broken{$ 座椅"})])
    record, frames = drive(shop)
    save_animation(shop, record, frames[::40], tmp_path / "run.gif")
    save_comparison(shop, record, record, tmp_path / "chart.png")
    assert Image.open(tmp_path / "run.gif").n_frames == len(frames[::40])
    assert Image.open(tmp_path / "chart.png").width == 1200
