import csv
import json
import re
import socket
from statistics import fmean

import pytest

from fjsp_agv_scheduler.cli.main import main
from fjsp_agv_scheduler.study import workers

SMALL = ["--runs", "2", "--iterations", "3000"]


@pytest.fixture
def study(tmp_path, capsys):
    def run(*arguments):
        cores = [] if "--dask" in arguments else ["--threads", "1"]
        with pytest.raises(SystemExit) as ended:
            main(["study", *map(str, arguments), *cores, "--output", str(tmp_path / "out")])
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def table(tmp_path):
    return lambda name: list(csv.DictReader((tmp_path / "out" / f"{name}.csv").read_text("utf-8-sig").splitlines()))


def two_errands(path, name="errands", **job):
    """One AGV finishes at 31, and two at 11. A third has nothing to do."""
    shop = {
        "name": name,
        "machines": ["A", "B"],
        "agvs": ["V"],
        "travel": {"stations": ["LU", "A", "B"], "empty": [[0, 10, 10], [10, 0, 10], [10, 10, 0]]},
        "jobs": [{"name": machine.lower(), "steps": [{machine: 1}], **job} for machine in "AB"],
    }
    path.write_text(json.dumps(shop))
    return path


def test_the_quick_paper_study(study, table, tmp_path):
    (tmp_path / "mkt").mkdir()
    (tmp_path / "mkt/Mk2.dat").write_text("2 2\n2 1 1 3 2 1 4 2 2\n1 1 2 5\n0 1 2\n1 0 1\n2 1 0\n")
    status, out, _ = study("paper", "--quick", "--instances", tmp_path)
    assert status == 0
    assert out.count("Measured order") == 3
    assert {row["instance"] for row in table("mk")} == {"MKT02"}
    beside = {row["algorithm"]: row for row in table("case-published")}
    assert [beside[name]["published mean"] for name in ("gaivns-paper", "lahc", "iga")] == ["75.9", "77.7", "111.3"]
    assert float(beside["lahc"]["mean"]) == fmean(float(row["lahc"]) for row in table("case-by-run")[:-1])
    assert [row["published"] for row in table("fleet-published")] == ["117.5", "73", "70", "59"]
    assert (len(table("tune")), len(table("case-operations"))) == (9, 31)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "quick form" in page
    assert set(re.findall(r'(?:src|href)="([^,"]*)', page)) == {"data:image/png;base64"}


def test_fleet_recommends_by_its_rule(study, table, tmp_path):
    status, out, _ = study("fleet", two_errands(tmp_path / "shop.json", due=20), "--agvs", "1-2,4", *SMALL)
    assert status == 0
    assert out.startswith("Recommended: 2 AGVs")
    rows = [[row[c] for c in ("AGVs", "mean", "mean tardiness", "gain per added AGV (%)")] for row in table("fleet")]
    assert rows == [["1", "31", "11", ""], ["2", "11", "0", "64.51612903"], ["4", "11", "0", "0"]]


def test_compare_finds_a_real_difference_and_keeps_names_as_text(study, table, tmp_path):
    shop = two_errands(tmp_path / "shop.json", name="=<script>座椅")
    status, _, _ = study(
        "compare", "example:case", shop, "--algorithms", "dispatch,ga", "--runs", 6, "--iterations", 9000
    )
    assert status == 0
    dispatch, ga, tied, _ = table("compare")
    assert float(dispatch["RPI of mean (%)"]) == pytest.approx(100 * (97 / float(ga["best"]) - 1))
    assert float(dispatch["p against the leader"]) < 0.05
    assert tied["instance"] == "'=<script>座椅"
    assert [(r["algorithm"], r["instances significantly behind"]) for r in table("compare-ranking")] == [
        ("ga", "0"),
        ("dispatch", "1"),
    ]
    assert "<script>" not in (tmp_path / "out/report.html").read_text("utf-8")


def test_compare_takes_the_milp_and_shops_of_one_name(study, table, tmp_path):
    shops = [two_errands(tmp_path / f"{release}.json", release=release) for release in (0, 5)]
    assert study("compare", *shops, "--algorithms", "milp,dispatch", "--time-limit", 60, "--runs", 2)[0] == 0
    assert [row["mean"] for row in table("compare")] == ["31", "31", "36", "36"]


def test_tune_takes_its_own_levels_and_a_second_call_runs_nothing(study, table):
    arguments = "tune", "example:case", "--algorithm", "ga", "--generations", "40,1,2", "--runs", 1
    status, out, _ = study(*arguments)
    assert status == 0
    assert "generations 40" in out
    assert table("tune-runs")[0]["candidates"] == "79"
    _, again, messages = study(*arguments)
    assert again == out
    assert "9 runs, of which 9 are already done" in messages


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare example:case --algorithms ga,tabu", "unknown algorithm 'tabu'"),
        ("compare example:case --algorithms ,", "the list is empty"),
        ("compare example:case --algorithms ga,milp", "needs --time-limit"),
        ("compare example:case --dask tcp://127.0.0.1:1 --threads 2", "cannot go with --dask"),
        ("tune example:case --algorithm lahc", "has no such parameters"),
        ("tune example:case --crossover 0.5,0.6,nan", "three different numbers"),
        ("tune example:case --population 10,10,20", "three different whole numbers"),
        ("fleet example:case --agvs 5-2", "rising range"),
        ("fleet example:case --agvs 1-999999999", "from 1 to 500"),
        ("fleet example:case --agvs 3", "sizes to compare"),
        ("fleet example:case --min-gain nan", "above 0"),
        ("paper --instances no-such-folder", "no such folder"),
    ],
)
def test_bad_input_is_refused_before_any_run(study, tmp_path, arguments, message):
    status, _, messages = study(*arguments.split())
    assert status == 2
    assert message in messages
    assert not (tmp_path / "out").exists()


def test_a_table_never_overwrites_the_input(study, tmp_path):
    (tmp_path / "out").mkdir()
    shop, text = tmp_path / "out/compare.csv", "job,step,machine,time\nJ,1,M,3\n"
    shop.write_text(text)
    assert study("compare", shop, "--algorithms", "dispatch")[0] == 2
    assert shop.read_text() == text


def test_a_scheduler_that_is_not_there(study, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        status, _, messages = study("compare", "example:case", "--dask", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert status == 2
    assert "cannot reach a Dask scheduler" in messages


def test_a_fleet_that_cannot_make_every_job_is_left_out(study, table, tmp_path):
    path = two_errands(tmp_path / "shop.json")
    weak = {"name": "V", "battery": {"drain": 9, "charge_rate": 1}}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"agvs": [weak, "W"]}))
    status, _, err = study("fleet", path, "--agvs", "1-3", *SMALL)
    assert (status, [row["AGVs"] for row in table("fleet")]) == (0, ["2", "3"])
    assert "Leaving out the fleet of 1 AGV: no AGV can carry a" in err


def tight_cell(path):
    """Two parts for A take 22 with one place there, and 12 with two. B's place is never in the way."""
    shop = json.loads(two_errands(path).read_text()) | {
        "agvs": ["V", "W"],
        "stations": {"A": {"places": 1}, "B": {"places": 1}},
        "jobs": [{"name": name, "steps": [{"A": 1}]} for name in "xy"],
    }
    path.write_text(json.dumps(shop))
    return path


def test_the_place_that_pays_is_found(study, table, tmp_path):
    status, out, _ = study("places", tight_cell(tmp_path / "cell.json"), "--runs", 5, "--iterations", 300)
    assert status == 0 and out.startswith(
        "One more place gains most at A: the mean makespan goes from 22 to 12 seconds.\n"
    )
    rows = [(row["one more place at"], row["mean"], row["p"] and float(row["p"]) < 0.05) for row in table("places")]
    assert rows == [("(as it is)", "22", ""), ("A", "12", True), ("B", "22", False)]


def test_two_runs_are_too_few_to_call_a_gain_real(study, tmp_path):
    assert study("places", tight_cell(tmp_path / "cell.json"), *SMALL)[1].startswith("Too few runs")


def test_a_shop_with_no_limits_has_no_place_to_add(study, tmp_path):
    status, _, err = study("places", two_errands(tmp_path / "shop.json"))
    assert status == 2 and "no station has limited places" in err
