import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from fjsp_agv_scheduler.bench.gazebo.runner import run_gazebo
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.signals import MachinePlan, OperationOrder, TransportOrder, TransportPlan
from fjsp_agv_scheduler.sim.gazebo import wire
from fjsp_agv_scheduler.sim.gazebo.first_plan import FirstPlan
from fjsp_agv_scheduler.sim.gazebo.sdf import save_for_current_gazebo, world_sdf
from fjsp_agv_scheduler.sim.gazebo.trace import Frame, closest_approach

ROOT = Path(__file__).parents[3]


def test_the_shipped_files_for_current_gazebo_are_those_of_the_case(tmp_path):
    save_for_current_gazebo(load_shop("example:case_floor"), tmp_path)
    for name in ("world.sdf", "bridge.yaml"):
        assert (ROOT / "gazebo" / name).read_text() == (tmp_path / name).read_text(), "see docs/gazebo.md"


def test_every_station_and_agv_has_a_collision_body():
    world = ElementTree.fromstring(world_sdf(load_shop("example:case_floor", agvs=5), classic=True))
    solid = [model.get("name") for model in world.iter("model") if model.find(".//collision//box") is not None]
    assert solid == [*(f"station{n}" for n in range(1, 8)), *(f"agv{n}" for n in range(1, 6))]


def test_a_shop_that_cannot_be_driven_is_refused_before_anything_starts():
    shop = load_shop("example:case_floor")
    crowded = shop.floor.model_copy(update={"points": shop.floor.points | {"s1": (0.0, 0.0)}})
    for refused, reason in [
        (shop.model_copy(update={"floor": crowded}), "from 's0' to 's1' is shorter than"),
        (load_shop("example:case"), "has no floor plan"),
        (shop.with_agvs(12), "'AGV12' has no parking bay"),
        (shop.model_copy(update={"travel": shop.times.travel}), "travel times of its own"),
        (shop.model_copy(update={"floor": shop.floor.model_copy(update={"empty_speed": 3.0})}), "2 m/s at most"),
        (shop.model_copy(update={"agvs": (shop.agvs[0].model_copy(update={"speed": 2.0}),)}), "2 m/s at most"),
    ]:
        with pytest.raises(InputError, match=reason):
            run_gazebo(refused)


def test_without_gazebo_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("FJSP_AGV_GAZEBO_ROOT", str(tmp_path))
    with pytest.raises(InputError, match="make gazebo"):
        run_gazebo(load_shop("example:case_floor"))


def test_the_set_up_uses_an_installed_gazebo(tmp_path):
    (tmp_path / "gzserver").touch(0o755)
    env = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "FJSP_AGV_GAZEBO_ROOT": str(tmp_path / "root")}
    subprocess.run(["bash", ROOT / "scripts" / "setup_gazebo.sh"], env=env, check=True)
    assert not (tmp_path / "root").exists()


def test_the_closest_approach_sees_agvs_pass_between_two_frames():
    frames = [
        Frame(seconds=time, poses=poses, loads=[], routes=[], parts={}, working=[], down=[])
        for time, poses in enumerate([[(9, 9, 0), (-2, 0, 0), (2, 0.5, 0)], [(9, 9, 0), (2, 0, 0), (-2, 0.5, 0)]])
    ]
    assert closest_approach(frames) == (0.5, 1, (1, 2))


def test_the_wire_format_is_protobuf():
    data = bytes.fromhex("089601" + "120774657374696e67" + "19000000000000f03f")
    assert wire.encode({1: 150, 2: "testing", 3: 1.0}) == data
    assert wire.decode(data) == {1: [150], 2: [b"testing"], 3: [1.0]}


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4, 5), (1, 0, 3, 2, 5, 4)])
def test_the_first_plan_is_the_revision_that_released_a_transport(order):
    plans = []
    for revision in (1, 2, 3):
        trip = TransportOrder("t", "J1", 1, "LU", "M2", 0, 0, revision, released=revision > 1)
        plans.append(TransportPlan("run", revision, "", {"AGV1": (trip,)}))
        plans.append(MachinePlan("run", revision, {"M2": (OperationOrder("J1", 1, "J1", revision, revision + 5),)}))
    first = FirstPlan(load_shop("example:case_floor"))
    for index in order:
        first.note(plans[index])
    assert (first.as_plan().transports[0].end, first.as_plan().makespan) == (2, 7)
