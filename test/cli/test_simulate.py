import json
from pathlib import Path

import pytest

QUICK = ("example:case", "--iterations", 2000)


def scenario(*events):
    Path("scenario.json").write_text(json.dumps({"events": events}))
    return "--scenario", "scenario.json"


def test_it_narrates_and_leaves_a_record_that_passes_the_check(fjsp_agv):
    result = fjsp_agv("simulate", *QUICK, "--scenario", "example:demo", "-o", "out/run.json", "--gantt", "out/run.svg")
    assert result.status == 0
    assert "M2 is down" in result.err and "M2 from 12 to 32" in result.out
    assert len(json.loads(Path("out/run.json").read_text())["operations"]) == 31 + 3
    assert Path("out/run.svg").stat().st_size
    assert fjsp_agv("check", "example:case", "out/run.json").status == 0


def test_standard_output_holds_only_the_record_and_is_repeatable(fjsp_agv):
    first, again = (fjsp_agv("simulate", *QUICK, "--seed", 5, "--output", "-") for _ in range(2))
    assert json.loads(first.out)["record"]
    assert first.out == again.out


def test_a_run_that_cannot_finish_says_so_and_keeps_its_record(fjsp_agv):
    result = fjsp_agv("simulate", *QUICK, "--agvs", 1, *scenario({"at": 20, "agv_down": "AGV1"}), "-o", "run.json")
    assert (result.status, "unfinished" in result.err) == (1, True)
    assert json.loads(Path("run.json").read_text())["waiting"]


def test_every_output_is_written(fjsp_agv):
    result = fjsp_agv(
        "simulate", "example:case", "--algorithm", "dispatch", "-o", "run.json", "-o", "run.csv", "-o", "-"
    )
    assert json.loads(Path("run.json").read_text()) == json.loads(result.out)
    assert "resource,activity" in Path("run.csv").read_text()


def test_an_algorithm_that_cannot_model_a_cell_is_refused_before_the_run(fjsp_agv):
    result = fjsp_agv("simulate", "example:cell", "--algorithm", "ga")
    assert (result.status, result.out, "places" in result.err) == (2, "", True)


def test_a_bad_scenario_is_named(fjsp_agv):
    result = fjsp_agv("simulate", *QUICK, *scenario({"at": 1, "machine_down": "M9"}))
    assert result == (2, "", "error: scenario.json, line 1, events[1].machine_down: unknown machine 'M9'\n")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--algorithm", "milp"], "only from time zero"),
        (["--algorithm", "best"], "unknown algorithm"),
        (["--ros", "--gazebo"], "choose one"),
        (["--speed", 2], "needs --ros"),
        (["--ros", "--iterations", 5], "cannot be used with"),
        (["--gantt", "chart.txt"], "must end in"),
        (["--scenario", "none.yaml"], "cannot be read"),
    ],
)
def test_bad_options_are_refused_before_any_work(fjsp_agv, arguments, cause):
    result = fjsp_agv("simulate", "example:case", *arguments)
    assert (result.status, result.out, cause in result.err) == (2, "", True)


def test_a_watched_run_prints_its_address_and_leaves_the_same_record(fjsp_agv):
    watched = fjsp_agv("simulate", *QUICK, "--dashboard", 0, "--speed", 1e5, "--output", "-")
    assert "Dashboard: http://127.0.0.1:" in watched.err
    assert watched.out == fjsp_agv("simulate", *QUICK, "--output", "-").out


def test_a_shop_without_jobs_needs_orders_from_the_scenario(fjsp_agv):
    Path("shop.yaml").write_text("machines: [Saw]")
    result = fjsp_agv("simulate", "shop.yaml")
    assert result.status == 2 and "shop.yaml: there are no jobs" in result.err
    order = scenario({"at": 1, "new_job": {"name": "late", "steps": [{"Saw": 2}]}})
    assert fjsp_agv("simulate", "shop.yaml", "--algorithm", "dispatch", *order).status == 0
