"""Against a real gzserver."""

import csv
import math
import os
import subprocess
import time
from itertools import combinations, groupby
from pathlib import Path

import pytest
import rclpy
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import Marker

from fjsp_agv_scheduler.bench.gazebo.markers import Markers
from fjsp_agv_scheduler.bench.gazebo.runner import BRIDGE, run_gazebo
from fjsp_agv_scheduler.bench.processes import Bench
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.shop import Job
from fjsp_agv_scheduler.model.signals import TransportOrder
from fjsp_agv_scheduler.ros.convert import nanoseconds
from fjsp_agv_scheduler.sim.gazebo import client
from fjsp_agv_scheduler.sim.gazebo.layout import start_poses
from fjsp_agv_scheduler.sim.gazebo.plant import DrivenWorld
from fjsp_agv_scheduler.sim.gazebo.server import running_gazebo
from fjsp_agv_scheduler.sim.gazebo.vehicle import TOUCHING, Velocity
from fjsp_agv_scheduler.sim.gazebo.wire import Connection
from fjsp_agv_scheduler.sim.scenario import Scenario


@pytest.fixture(scope="module")
def gazebo():
    script = Path(__file__).parents[2] / "scripts" / "setup_gazebo.sh"
    found = subprocess.run(["bash", script, "--check"], capture_output=True, text=True)
    if found.returncode == 3:
        pytest.skip(found.stderr.splitlines()[0])
    if found.returncode:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("Gazebo can be installed here, but is not: run scripts/setup_gazebo.sh")


def test_three_agvs_share_docks_through_a_fault_and_never_touch(gazebo, tmp_path):
    steps = [[{"M1": 2}, {"M2": 1}], [{"M1": 1}], [{"M1": 1, "M2": 1}]]
    shop = load_shop("example:case_floor").with_jobs(Job(name=f"J{n}", steps=s) for n, s in enumerate(steps, 1))
    scenario = Scenario(events=[{"at": 5, "machine_down": "M1", "duration": 2}])

    record = run_gazebo(shop, scenario, algorithm="dispatch", speed=15, pictures=tmp_path)

    assert check(shop, record) == [] and len(record.operations) == 4 and record.outages
    with open(tmp_path / "poses.csv") as file:
        moments = groupby(csv.DictReader(file), lambda row: float(row["seconds"]) / shop.seconds_per_unit)
        positions = {at: [(float(row["x"]), float(row["y"])) for row in rows] for at, rows in moments}
    assert min(math.dist(*pair) for moment in positions.values() for pair in combinations(moment, 2)) > TOUCHING
    for trip in record.transports:
        where = positions[min(positions, key=lambda at: abs(at - trip.end))][list(shop.agv).index(trip.agv)]
        assert math.dist(where, shop.floor.points[shop.floor.docks[trip.dropoff]]) < 0.2
    assert (tmp_path / "animation.gif").exists() and (tmp_path / "planned-and-driven.png").exists()


def test_gazebo_runs_one_period_for_each_full_set_of_fresh_commands(gazebo, ros, namespace, tmp_path):
    node, executor = rclpy.create_node("driver", namespace=namespace), SingleThreadedExecutor()
    executor.add_node(node)
    odometry, clock = [], []
    node.create_subscription(Odometry, "agv2/odom", odometry.append, 10)
    node.create_subscription(Clock, "clock", clock.append, 10)
    drives = [node.create_publisher(TwistStamped, f"agv{n}/cmd_vel", 1) for n in (1, 2, 3)]

    def command_until(done, drives, stamp):
        command, deadline = TwistStamped(), time.monotonic() + 180
        command.twist.linear.x = 0.5
        while not done():
            assert time.monotonic() < deadline
            for drive in drives:
                command.header.stamp = stamp
                drive.publish(command)
            executor.spin_once(timeout_sec=0.1)

    with Bench(tmp_path, print, namespace) as bench:
        bench.start(BRIDGE, {"speed": 10.0})
        command_until(lambda: odometry and clock, [], None)
        first = odometry[0].header.stamp
        command_until(lambda: len(odometry) > 4, drives[:2], first)
        assert odometry[-1].header.stamp == clock[-1].clock == first
        command_until(lambda: sum(odom.header.stamp != first for odom in odometry) > 4, drives, first)
    node.destroy_node()
    assert 0.2 <= (nanoseconds(odometry[-1].header.stamp) - nanoseconds(first)) / 1e9 < 0.4
    assert 0.02 < odometry[-1].pose.pose.position.x - odometry[0].pose.pose.position.x < 0.2


def test_a_connection_that_gazebo_never_reads_is_replaced(gazebo, monkeypatch):
    write, writers = Connection.write, []

    def lose_all_from_the_first(connection, message):
        writers.append(connection)
        if connection is not writers[0]:
            write(connection, message)

    monkeypatch.setattr(Connection, "write", lose_all_from_the_first)
    monkeypatch.setattr(client, "_PATIENCE", 1.0)
    shop = load_shop("example:case_floor")
    with running_gazebo(shop) as server:
        poses = server.step([Velocity()] * 3, 0.2)
    assert all(math.dist(pose[:2], start[:2]) < 0.05 for pose, start in zip(poses, start_poses(shop), strict=True))


def test_markers_show_stations_parts_and_next_trips():
    shop = load_shop("example:case_floor")
    frame = DrivenWorld(shop).frame(start_poses(shop))
    markers = Markers(shop).draw(frame, {"AGV2": TransportOrder("t", "J4", 1, "LU", "M2", 0, 0, 5)}).markers
    assert {marker.text for marker in markers if marker.ns == "stations"} == {"", *shop.station_names}
    assert sum(marker.ns == "parts" for marker in markers) == 10
    (arrow,) = (marker for marker in markers if marker.ns == "next_trips" and marker.type == Marker.ARROW)
    assert [(point.x, point.y) for point in arrow.points] == [(-3, 3), (15, -3)]
