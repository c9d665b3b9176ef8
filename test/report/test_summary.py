import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.plan import Plan
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.report.summary import summarise
from fjsp_agv_scheduler.solver.api import solve

from ..model.test_checker import ADDED, CUT_SHORT, VALID, outage
from ..model.test_metrics import example


def lines(shop, plan):
    return {line[2:17].strip(): line[17:] for line in summarise(shop, plan).splitlines()[1:]}


def test_a_plan():
    summary = lines(*example({"seconds_per_unit": 60, "jobs.0": {"due": 9.5, "priority": 2}}))
    assert summary["Makespan"] == "11 (0:11:00)"
    assert summary["Lower bound"] == "11, from the longest job: no plan is shorter"
    assert summary["Machines"] == "41% busy: M1 55%, M2 27%"
    assert summary["Travel"] == "3 trips: 6 loaded, 2 empty (25%)"
    assert summary["Late jobs"] == "J1 by 1.5; weighted tardiness 3"


def test_a_record_tells_what_befell_it_and_claims_no_bound():
    summary = lines(*example(plan=ADDED | CUT_SHORT | outage("M2", 7) | {"waiting": ["J1"]}))
    assert (summary["Outages"], summary["New jobs"], summary["Unfinished"]) == ("M2 from 7 for good", "J3", "J1")
    assert "Lower bound" not in summary


@pytest.mark.parametrize(
    ("jobs", "name"),
    [
        ([{"steps": [{"M1": 1}, {"M2": 5}]}] * 3, "M2:"),
        ([{"steps": [{"M1": 1}, {"M2": 5}]}], "the route of J0:"),
        ([{"steps": [{"M1": 1}], "release": 9}], "waiting for a release"),
    ],
)
def test_the_bottleneck_is_named(jobs, name):
    shop = Shop(machines=["M1", "M2"], jobs=[{"name": f"J{n}"} | job for n, job in enumerate(jobs)])
    assert lines(shop, solve(shop, algorithm="dispatch"))["Bottleneck"].startswith(name)


def test_a_bottleneck_that_several_share_is_given_as_their_sum():
    steps = [[{"M1": 4}], [{"M1": 4}, {"M2": 1}], [{"M2": 9}]]
    shop = Shop(machines=["M1", "M2"], jobs=[{"name": f"J{n}", "steps": each} for n, each in enumerate(steps)])
    rows = [("J0", 1, "M1", 0, 4), ("J1", 1, "M1", 4, 8), ("J1", 2, "M2", 8, 9), ("J2", 1, "M2", 9, 18)]
    operations = [dict(zip(("job", "step", "machine", "start", "end"), row, strict=True)) for row in rows]
    text = lines(shop, Plan(makespan=18, operations=operations))["Bottleneck"]
    assert text == "the machines: queues for them make up 100% of the critical path, led by M2 with 56%"


def test_one_agv_is_the_bottleneck_of_the_case():
    shop = load_shop("example:case", agvs=1)
    assert lines(shop, solve(shop, algorithm="dispatch"))["Bottleneck"].startswith("the AGVs")


@pytest.mark.parametrize("name", VALID)
def test_every_kind_of_valid_plan_has_one(name):
    assert {"Makespan", "Bottleneck", "Critical path", "AGVs"} <= lines(*example(*VALID[name])).keys()


def test_a_plan_of_nothing():
    assert lines(Shop(machines=["M1"]), Plan(makespan=0, operations=()))["Makespan"] == "0"
