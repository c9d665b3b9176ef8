import csv

import pytest

from fjsp_agv_scheduler.formats.load import load_shop

JOBS = "2 2\n2 2 1 3 2 4 1 2 5\n1 1 1 2.5\n"
MATRIX = "0 1 2\n3 0 4\n5 6 0\n"


def test_jobs_and_matrices(file):
    shop = load_shop(file("s.dat", JOBS + MATRIX + MATRIX.replace("6", "9")), agvs=3)
    assert [job.steps for job in shop.jobs] == [({"M1": 3, "M2": 4}, {"M2": 5}), ({"M1": 2.5},)]
    assert (shop.times.empty("M2", "M1"), shop.times.loaded("M2", "M1"), shop.times.empty("LU", "M2")) == (6, 9, 2)
    assert (list(shop.job), list(shop.agv)) == (["J1", "J2"], ["AGV1", "AGV2", "AGV3"])


@pytest.mark.parametrize(
    "text",
    [
        JOBS.replace("2 2\n", "2 2 1.33\n"),
        JOBS.replace("2 2\n", "2 2 2\n"),
        JOBS.replace(" ", "\t"),
        JOBS.replace("\n", "  \r\n\r\n"),
    ],
)
def test_header_and_spacing_variants_give_one_shop(file, text):
    assert load_shop(file("s.fjs", text)) == load_shop(file("s.txt", JOBS))


def test_the_default_fleet_is_announced(file, caplog):
    assert load_shop(file("s.fjs", JOBS)).agvs == () and not caplog.text
    assert len(load_shop("s.fjs", layout=file("layout.txt", MATRIX)).agvs) == 2
    assert "using 2" in caplog.text


def test_a_fleet_needs_travel_times(file, refusal):
    assert "--layout" in refusal(file("s.fjs", JOBS), agvs=2)
    assert load_shop("s.fjs", agvs=0).agvs == ()
    assert "from 1" in refusal(file("s.fjs", JOBS + MATRIX), agvs=0)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (JOBS.replace("2 5", "2 5 7"), 2, "1 number is left over"),
        (JOBS[:-5], 3, "cut off"),
        (JOBS.replace("2 2\n", "3 2\n"), 3, "ends after 2 of 3 jobs"),
        (JOBS.replace("2 5", "3 5"), 2, "a machine of J1 step 2 must be from 1 to 2, not '3'"),
        (JOBS.replace("2 5", "0 5"), 2, "must be from 1 to 2, not '0'"),
        (JOBS.replace("2 4", "1 4"), 2, "lists M1 twice"),
        (JOBS.replace("2.5", "-1"), 3, "must be a number from 0"),
        (JOBS.replace("2.5", "nan"), 3, "must be a number from 0"),
        (JOBS.replace("2.5", "1e999"), 3, "must be a number from 0"),
        (JOBS.replace("1 1 1 2.5", "1 0"), 3, "no machine can do J2 step 1"),
        (JOBS + "\n" + MATRIX[:-6], 6, "ends after 2 of 3 rows"),
        (JOBS + "0 1\n1 0\n", 4, "needs 3 times"),
        (JOBS + MATRIX * 3, 10, "left over"),
        ("99999999999 2\n", 1, "number of jobs must be from 1 to 20000"),
        ("2 3\n0 1 2 3 1 6\n1 8 2 5 0 10\n", 2, "classic job shop"),
        ("2 3\n2 1 1 3 3 6\n1 8 2 5 3 10\n", 2, "classic job shop"),
    ],
)
def test_bad_files_are_refused_by_line(file, refusal, text, line, cause):
    message = refusal(file("s.dat", text))
    assert message.startswith(f"s.dat, line {line}: ") and cause in message


def test_a_layout_of_the_wrong_size_is_the_file_named(file, refusal):
    assert refusal(file("s.dat", JOBS), layout=file("l.txt", "0 1\n1 0\n")).startswith("l.txt, line 1")


def test_every_public_instance_loads(reference):
    folder = reference / "benchmarks"
    rows = list(csv.DictReader((folder / "best_known.csv").read_text().splitlines()))
    assert len(rows) == 121
    for row in rows:
        agvs = int(row["agvs"] or 0)
        shop = load_shop(folder / row["file"], layout=row["layout"] and folder / row["layout"], agvs=agvs)
        assert [len(shop.jobs), len(shop.machines)] == [int(n) for n in (folder / row["file"]).read_text().split()[:2]]
        assert len(shop.agvs) == agvs


def test_the_shipped_case_is_the_papers(reference):
    ours, papers = load_shop("example:case"), load_shop(reference / "paper" / "case.dat", agvs=3)
    assert (ours.machines, ours.agvs, ours.travel) == (papers.machines, papers.agvs, papers.travel)
    assert [(job.name, job.steps) for job in ours.jobs] == [(job.name, job.steps) for job in papers.jobs]
