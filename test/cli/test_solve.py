import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from fjsp_agv_scheduler.cli import common
from fjsp_agv_scheduler.solver import api

QUICK = ("--iterations", 3000, "--threads", 1)
TINY = "1 1\n1 1 1 5\n0 2\n3 0\n"


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(api, "solve", lambda *_, **__: pytest.fail("it began to solve"))


def test_it_writes_a_summary_plans_and_a_chart(fjsp_agv):
    result = fjsp_agv("solve", "example:case", *QUICK, "-o", "new/plan.json", "-o", "plan.csv", "--gantt", "plan.svg")
    assert result.status == 0 and "Makespan" in result.out
    assert len(json.loads(Path("new/plan.json").read_text())["operations"]) == 31
    assert Path("plan.csv").read_text().count(",operation,") == 31
    assert "<svg" in Path("plan.svg").read_text()
    assert sorted(os.listdir()) == ["new", "plan.csv", "plan.svg"]


def test_the_critical_path_is_drawn_on_request(fjsp_agv):
    for name, options in (("plain.svg", []), ("marked.svg", ["--critical-path"])):
        assert fjsp_agv("solve", "example:case", "--algorithm", "dispatch", "--gantt", name, *options).status == 0
        assert ("critical path" in Path(name).read_text().lower()) == bool(options)


def test_a_plan_on_standard_output_stands_alone_and_repeats(fjsp_agv):
    first, second = (fjsp_agv("solve", "example:case", *QUICK, "--seed", 4, "--output", "-") for _ in range(2))
    assert json.loads(first.out) == json.loads(second.out) and "Makespan" in first.err


def test_a_benchmark_says_which_fleet_it_assumed(fjsp_agv):
    Path("tiny.dat").write_text(TINY)
    result = fjsp_agv("solve", "tiny.dat", *QUICK, "-o", "-")
    assert json.loads(result.out)["makespan"] == 7 and "using 2" in result.err


def test_a_step_of_no_time_waits_its_turn(fjsp_agv):
    Path("ops.csv").write_text("job,step,machine,time\nA,1,M1,10\nB,1,M2,5\nB,2,M1,0\nB,3,M2,5\n")
    assert json.loads(fjsp_agv("solve", "ops.csv", *QUICK, "-o", "-").out)["makespan"] == 15


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "tiny.dat"], "also an input"),
        (["-o", "link.json"], "also an input"),
        (["--layout", "layout.txt", "-o", "./layout.txt"], "also an input"),
        (["-o", "a.json", "--output", "a.json"], "also another output"),
        (["-o", "tiny.dat/plan.json"], "not a folder"),
        (["-o", "."], "it is a folder"),
        (["-o", "x" * 300], "cannot be written"),
        (["--gantt", "chart.doc"], "must end in .png"),
        (["--critical-path"], "needs --gantt"),
        (["--algorithm", "magic"], "choose from gaivns"),
        (["--time-limit", "nan"], "above 0"),
        (["--start", "tomorrow"], "expected a local date"),
    ],
)
def test_bad_options_are_noticed_before_solving(fjsp_agv, no_solving, options, message):
    Path("tiny.dat").write_text(TINY)
    Path("link.json").symlink_to("tiny.dat")
    result = fjsp_agv("solve", "tiny.dat", *options)
    assert (result.status, result.out) == (2, "") and message in result.err
    assert Path("tiny.dat").read_text() == TINY


def test_bad_input_gets_one_line_and_keeps_the_old_plan(fjsp_agv):
    Path("cut.dat").write_text(TINY[:9])
    Path("plan.json").write_text("old")
    result = fjsp_agv("solve", "cut.dat", "-o", "plan.json")
    assert (result.status, result.out, Path("plan.json").read_text()) == (2, "", "old")
    assert result.err.startswith("error: cut.dat, line 2: ") and result.err.count("\n") == 1


def test_ctrl_c_keeps_the_best_plan_so_far(fjsp_agv, monkeypatch):
    @contextmanager
    def pressing_once(title):
        presses = iter([signal.SIGINT])
        yield lambda *_: [os.kill(os.getpid(), press) for press in presses]

    monkeypatch.setattr(common, "progress_bar", pressing_once)
    result = fjsp_agv("solve", "example:case", "--iterations", 10**12, "--threads", 1, "-o", "plan.json")
    assert result.status == 0 and "best plan so far" in result.err
    assert fjsp_agv("check", "example:case", "plan.json").status == 0


def test_the_milp_is_exported_instead_of_solving(fjsp_agv, no_solving):
    Path("tiny.dat").write_text(TINY)
    assert fjsp_agv("solve", "tiny.dat", "--export-model", "model.mps").status == 0
    assert "ENDATA" in Path("model.mps").read_text()


def test_a_missing_library_names_its_extra(fjsp_agv, no_solving, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = fjsp_agv("solve", "example:case", "--gantt", "plan.png")
    assert result.status == 1 and "fjsp-agv-scheduler[charts]" in result.err


def test_help_and_loading_import_nothing_heavy():
    code = (
        "import sys; from fjsp_agv_scheduler.cli.main import build_app; build_app();"
        "from fjsp_agv_scheduler.formats.load import load_shop; load_shop('example:case');"
        "print(*sys.modules.keys() & {'numba', 'scipy', 'matplotlib', 'openpyxl', 'asyncua', 'rclpy'})"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (run.returncode, run.stdout.strip()) == (0, "")


@pytest.mark.parametrize("command", [["solve", "--algorithm", "milp"], ["solve", "--export-model", "shop.lp"]])
def test_what_only_the_solver_refuses_names_the_file_too(fjsp_agv, command):
    shop = {
        "machines": ["Saw"],
        "agvs": [{"name": "AGV1", "battery": {"drain": 1, "charge_rate": 1}}],
        "travel": {"stations": ["LU", "Saw"], "empty": [[0, 2], [2, 0]]},
        "jobs": [{"name": "plank", "steps": [{"Saw": 1}]}],
    }
    Path("shop.json").write_text(json.dumps(shop))
    result = fjsp_agv(*command, "shop.json", "--iterations", 100)
    assert result.status == 2 and "error: shop.json: " in result.err and "batter" in result.err


def test_a_tilde_that_no_shell_expanded_is_the_home_folder_in_and_out(fjsp_agv, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert [fjsp_agv("init", "~/shop").status for _ in range(2)] == [0, 2]
    shop, quickly = "~/shop/shop.yaml", ("--algorithm", "dispatch")
    assert "also an input" in fjsp_agv("solve", shop, f"--output={shop}").err
    assert fjsp_agv("solve", shop, *quickly, "--output=~/plan.json").status == 0
    assert fjsp_agv("check", shop, "~/plan.json").status == 0
    assert fjsp_agv("simulate", shop, *quickly, "--journal=~/journal").status == 0
    assert fjsp_agv("replay", "~/journal", "--gantt=~/run.svg").status == 0
    assert [path.name for path in tmp_path.iterdir()] == ["home"]


@pytest.mark.parametrize(("command", "name"), [("solve", "plan.png"), ("simulate", "run.XLS"), ("replay", "run.pdf")])
def test_json_is_not_written_under_the_name_of_another_format(fjsp_agv, command, name):
    result = fjsp_agv(command, "input", "--output", name)
    assert result.status == 2 and "--output writes .json, .csv or .xlsx" in result.err and not Path(name).exists()
