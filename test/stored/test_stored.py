"""Files as each release stored them. Every later one must open them whole, so never edit or regenerate a sample."""

import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import yaml
from pydantic import TypeAdapter

from fjsp_agv_scheduler import InputError, check, load_plan, load_shop
from fjsp_agv_scheduler.control.events import Tick
from fjsp_agv_scheduler.control.settings import ControlSettings
from fjsp_agv_scheduler.fleet.memory import Memory
from fjsp_agv_scheduler.fleet.rmf import robot
from fjsp_agv_scheduler.fleet.rmf.config import RmfConfig
from fjsp_agv_scheduler.fleet.vda5050 import vehicle
from fjsp_agv_scheduler.fleet.vda5050.config import Vda5050Config
from fjsp_agv_scheduler.formats.documents import load_document
from fjsp_agv_scheduler.journal import schema, snapshot, store
from fjsp_agv_scheduler.journal.durable import DurableController
from fjsp_agv_scheduler.journal.replay import replay
from fjsp_agv_scheduler.plc.config import PlcConfig
from fjsp_agv_scheduler.sim.scenario_file import load_scenario
from fjsp_agv_scheduler.solver.api import repair

STORED = Path(__file__).with_name("version-1")


def fleet_memory(path, record):
    agvs = TypeAdapter(dict[str, record]).dump_python(Memory(path, path.stem, record).load(), mode="json")
    return {"version": 1, "adapter": path.stem, "agvs": agvs}


READERS = {
    "shop.yaml": load_shop,
    "plan.json": load_plan,
    "proven-plan.json": load_plan,
    "record.json": load_plan,
    "scenario.yaml": lambda path: load_scenario(path, load_shop(STORED / "shop.yaml")),
    "plc.yaml": lambda path: load_document(path, PlcConfig),
    "rmf.yaml": lambda path: load_document(path, RmfConfig),
    "vda5050.yaml": lambda path: load_document(path, Vda5050Config),
    "rmf.fleet": lambda path: fleet_memory(path, robot.Record),
    "vda5050.fleet": lambda path: fleet_memory(path, vehicle.Record),
}


def assert_holds(read, stored, place):
    """Every stored value is in what was read, which may have more keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in read, f"{place}.{key}"
            assert_holds(read[key], value, f"{place}.{key}")
    elif isinstance(stored, list):
        for index, pair in enumerate(zip(read, stored, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    elif isinstance(read, dict):  # a machine's bare name, or `security: none`
        assert read.get("name", read.get("mode")) == stored, place
    else:
        assert read == stored, place


@pytest.fixture
def shop():
    return load_shop(STORED / "shop.yaml")


@pytest.fixture
def journal(tmp_path):
    """Of the stored shop and scenario, at time 17."""
    with closing(sqlite3.connect(tmp_path / "journal")) as database:
        database.executescript((STORED / "journal.sql").read_text("utf-8"))
    return tmp_path / "journal"


@pytest.mark.parametrize("name", READERS)
def test_a_file_opens_whole(name):
    read = READERS[name](STORED / name)
    tree = read if isinstance(read, dict) else read.model_dump(mode="json")
    assert_holds(tree, yaml.safe_load((STORED / name).read_text("utf-8")), name)


@pytest.mark.parametrize("name", READERS)
def test_a_newer_file_is_refused_for_its_version_and_not_for_its_new_keys(name, tmp_path):
    newer = {"new": 1} | yaml.safe_load((STORED / name).read_text("utf-8")) | {"version": 99}
    (tmp_path / name).write_text(json.dumps(newer))
    with pytest.raises(InputError, match=rf"{re.escape(name)}.*format version 99.*upgrade"):
        READERS[name](tmp_path / name)


def test_what_a_shop_leaves_unsaid_keeps_its_meaning(shop):
    mill, agv, job = shop.machines[1], shop.agvs[1], shop.jobs[1]
    assert (mill.setup, mill.product, mill.grace, mill.repair_time) == (0, None, 0, None)
    assert (agv.start, agv.battery.reserve, agv.battery.level, agv.battery.use(0, 1)) == (None, 20, 100, 1)
    assert (job.release, job.due, job.priority) == (0, None, 1)
    assert shop.jobs[0].steps == ({"Saw": 3}, {"Mill": 4, "Saw": 9})


def test_a_floor_gives_the_same_travel_times(shop):
    on_floor = type(shop).model_validate(shop.model_dump() | {"travel": None})
    seconds = [60 * time for time in (on_floor.times.empty("Dock", "Store"), on_floor.times.loaded("Dock", "Store"))]
    assert seconds == pytest.approx([40 / 2 + 6, (30 + 50) / 1.25 + 6], abs=1e-3)


@pytest.mark.parametrize("name", ["plan.json", "record.json"])
def test_a_stored_plan_is_still_valid(shop, name):
    assert check(shop, load_plan(STORED / name)) == []


def test_a_journal_opens_whole(shop, journal):
    contents = store.read(journal)
    state = snapshot.restore(shop, ControlSettings(), contents.state)
    header = schema.Header.model_validate_json(contents.state["header"])
    read = snapshot.Snapshots({}).changes(state) | {"header": header.model_dump_json()}
    for key, text in contents.state.items():
        assert_holds(json.loads(read[key]), json.loads(text), key)
    for row, (kind, text) in zip(snapshot.past(contents.history), contents.history, strict=True):
        assert_holds(TypeAdapter(type(row)).dump_python(row, mode="json"), json.loads(text), kind)


def test_a_journal_replays_what_the_plant_recorded(journal):
    def work(record):
        rows = (*record.operations, *record.transports, *record.charges)
        return [(round(row.start, 6), round(row.end, 6)) for row in rows], record.outages, record.dropped

    assert work(replay(journal).record) == work(load_plan(STORED / "record.json"))


def test_a_journal_resumes(shop, journal):
    with DurableController(journal, shop, repair) as controller:
        assert (controller.run_id, controller.epoch, controller.now) == ("sample", 1_800_000_000, 17)
        controller.handle(Tick(), 17)
        places = {part.job: (part.step, part.station or part.agv) for part in controller.status(17).parts}
    assert places == {"010": (3, "AGV1"), "housing": (1, "Saw"), "rush": (1, "Saw")}


def test_a_newer_journal_is_refused_and_kept(shop, journal):
    with closing(sqlite3.connect(journal)) as database:
        database.execute("PRAGMA user_version = 99")
    before = journal.read_bytes()
    with pytest.raises(InputError, match="format version 99"):
        DurableController(journal, shop, repair)
    assert journal.read_bytes() == before
