import random
import re
from pathlib import Path

import pytest

from benchmarks.fuzz import mutate
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.sim.random_scenario import random_scenario
from fjsp_agv_scheduler.sim.scenario_file import load_scenario
from fjsp_agv_scheduler.sim.world import World


@pytest.fixture(scope="module")
def case():
    return load_shop("example:case")


def load(tmp_path, shop, *events, head=""):
    path = tmp_path / "scenario.yaml"
    path.write_text(head + "events:\n" + "".join(f"  - {{{event}}}\n" for event in events))
    return load_scenario(path, shop)


def test_events_come_in_order_of_time(tmp_path, case):
    scenario = load(tmp_path, case, "at: 20, agv_down: AGV1, duration: 8", "at: 12, machine_down: M2")
    assert [(event.at, event.duration) for event in scenario.events] == [(12, None), (20, 8)]


def test_a_new_job_may_copy_one_of_the_shop(tmp_path, case):
    scenario = load(tmp_path, case, "at: 9, cancel_job: R", "at: 9, new_job: {name: R, product: J2, due: 30}")
    job = scenario.events[0].new_job
    assert (job.steps, job.product, job.release, job.due) == (case.job["J2"].steps, "seats", 9, 30)


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("at: 1, machine_down: M9", "unknown machine 'M9'"),
        ("at: 1, agv_down: M1", "unknown AGV 'M1'"),
        ("at: 1, slow: X, factor: 2", "unknown machine or AGV 'X'"),
        ("at: 1, slow: M1", "needs a factor"),
        ("at: 1, slow: M1, factor: 0.5", "at least 1"),
        ("at: -1, machine_down: M1", "at least 0"),
        ("at: 1, machine_down: M1, duration: .inf", "number"),
        ("machine_down: M1", "'at' is missing"),
        ("at: 1", "exactly one of"),
        ("at: 1, machine_down: M1, agv_down: AGV1", "not machine_down and agv_down"),
        ("at: 1, machine_dwon: M1", "did you mean 'machine_down'"),
        ("at: 1, cancel_job: J1, duration: 3", "takes no duration"),
        ("at: 1, cancel_job: R", "no job 'R' at time 1"),
        ("at: 1, new_job: {name: J1, product: J2}", "used twice"),
        ("at: 1, new_job: {name: R, product: X}", "no product 'X'"),
        ("at: 1, new_job: {name: R, steps: [{M9: 1}]}", "unknown machine 'M9'"),
    ],
)
def test_a_bad_event_is_named_with_its_line(tmp_path, case, event, cause):
    with pytest.raises(InputError, match=r"scenario\.yaml, line 3, events\[2\]") as error:
        load(tmp_path, case, "at: 5, machine_down: M1", event)
    assert cause in str(error.value)


@pytest.mark.parametrize(("head", "cause"), [("version: 2", "upgrade"), ("machines: {M9: {}}", "unknown machine")])
def test_a_bad_heading_is_named(tmp_path, case, head, cause):
    with pytest.raises(InputError, match=f"line 1.*{cause}"):
        load(tmp_path, case, "at: 5, machine_down: M1", head=head + "\n")


def test_a_random_scenario_follows_its_seed_and_fits_the_shop(case):
    assert random_scenario(case, 1) == random_scenario(case, 1) != random_scenario(case, 2)
    events = random_scenario(case, 1, machine_outages=3, new_jobs=1, horizon=10).for_shop(case).events
    assert [sum(getattr(e, kind) is not None for e in events) for kind in ("machine_down", "new_job")] == [3, 1]
    assert max(event.at for event in events) <= 10


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sensors: {Oven: [filled]}", "no AGV serves a station 'Oven'"),
        ("sensors: {Lathe: []}", "list filled, handover or both"),
        ("sensors: {In: [filled]}", "In has no `places`"),
        ("sensors: {Lathe: [full]}", "'filled'"),
        ("refuses: {Mill1: [shaft]}", "unknown AGV 'Mill1'"),
        ("refuses: {Light: [gear]}", "unknown product 'gear'"),
        ("events: [{at: 1, close_handover: Oven}]", "unknown station 'Oven'"),
        ("events: [{at: 1, foreign_part: Out}]", "Out has no `places`"),
        ("events: [{at: 1, lose_sensors: Lathe}]", "not under `sensors`"),
        ("events: [{at: 1, remove_part: X}]", "no job 'X' at time 1"),
        ("events: [{at: 1, remove_part: S1, duration: 2}]", "takes no duration"),
    ],
)
def test_what_does_not_fit_a_cell_is_named_with_its_line(tmp_path, line, cause):
    path = tmp_path / "scenario.yaml"
    path.write_text(f"version: 1\n{line}\n")
    with pytest.raises(InputError, match=r"scenario\.yaml, line 2") as error:
        load_scenario(path, load_shop("example:cell"))
    assert cause in str(error.value)


def test_a_random_scenario_can_trouble_a_cells_stations():
    cell = load_shop("example:cell")
    scenario = random_scenario(cell, 1, cancels=2, removals=1, closed_handovers=2, foreign_parts=3, lost_sensors=4)
    kinds = ("remove_part", "close_handover", "foreign_part", "lose_sensors")
    assert [sum(getattr(e, kind) is not None for e in scenario.for_shop(cell).events) for kind in kinds] == [1, 2, 3, 4]
    assert (scenario.sensors["Lathe"], scenario.sensors["In"]) == (("filled", "handover"), ("handover",))


def test_the_manuals_scenarios_are_read_and_a_damaged_one_runs_or_is_refused(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "simulation.md").read_text("utf-8")
    path, rng, refused = tmp_path / "scenario.yaml", random.Random(0), 0
    for name, text in zip(("case", "cell"), re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL), strict=True):
        shop = load_shop(f"example:{name}")
        path.write_text(text)
        assert len(load_scenario(path, shop).events) == 5
        for _ in range(150):
            path.write_bytes(mutate(text.encode(), rng))
            try:
                World(shop, load_scenario(path, shop)).advance(1000)
            except InputError:
                refused += 1
    assert 100 < refused < 290
