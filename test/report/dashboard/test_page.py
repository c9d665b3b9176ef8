"""The page in a real Chromium, on statuses from the real controller."""

from dataclasses import replace
from datetime import datetime, timezone

import pytest
from playwright.sync_api import expect

from benchmarks.shops import generate_shop
from fjsp_agv_scheduler.control.status import PartState, StationStatus
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.signals import Health, Level
from fjsp_agv_scheduler.report.dashboard.server import Dashboard
from fjsp_agv_scheduler.sim.ports import spare_port

COUNT_PIXELS = """(colour) => {
  const canvas = document.getElementById("gantt");
  const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) {
    count += data[i + 3] > 200 && colour.every((part, k) => Math.abs(data[i + k] - part) < 8);
  }
  return count;
}"""
OUTAGE, FIRST_JOB = [0xB5, 0x30, 0x00], [0x77, 0xAA, 0xDD]


def frozen():
    return 0.0


@pytest.fixture
def dashboard(case):
    with Dashboard(case, clock=frozen) as dashboard:
        yield dashboard


def lane(page, name):
    return page.locator(".lane").filter(has=page.get_by_text(name, exact=True))


def test_it_follows_a_fault_and_the_recovery(page, dashboard, fault):
    page.goto(dashboard.url)
    expect(page.locator("#stale")).to_have_text("Waiting for the scheduler to start.")
    dashboard.publish(fault[0])
    expect(page.locator(".part")).to_have_count(len(fault[0].parts))
    expect(page.locator("#parts")).to_contain_text("carried on AGV1")
    assert page.evaluate(COUNT_PIXELS, OUTAGE) == 0
    expect(page.locator("#stations-panel")).to_be_hidden()

    link = Health("plc server hall", Level.ERROR, "no answer")
    dashboard.publish(replace(fault[1], health=(*fault[1].health, link)))
    expect(lane(page, "M2")).to_contain_text("downsince 12")
    expect(page.locator("#health li").first).to_have_text("✕ plc server hall: no answer")
    replan = next(row for row in fault[1].replans if "M2" in row.reason)
    effect = f"finish {replan.finish_before:g} → {replan.finish_after:g}"
    expect(page.locator("#replans")).to_contain_text(f"Repaired: {replan.reason}{effect}")
    expect(page.locator("#events")).to_contain_text("M2 is down")
    assert page.evaluate(COUNT_PIXELS, OUTAGE) > 20

    dashboard.publish(fault[2])
    expect(lane(page, "M2")).not_to_contain_text("down")


def test_it_says_when_the_server_is_gone_and_recovers_by_itself(page, case, fault):
    with Dashboard(case, port=spare_port(), clock=frozen) as first:
        first.publish(fault[0])
        page.goto(first.url)
        expect(page.locator("#link")).to_contain_text("Live")
    expect(page.locator("#stale")).to_contain_text("No connection")
    expect(page.locator("#totals")).to_contain_text("Time5 min")
    with Dashboard(case, port=first.port, clock=frozen) as second:
        expect(page.locator("#stale")).to_contain_text("Waiting for the scheduler")
        second.publish(fault[1])
        expect(lane(page, "M2")).to_contain_text("down")
        expect(page.locator("#stale")).to_be_hidden()


def test_it_says_when_the_scheduler_has_stopped_updating_it(page, case, fault):
    now = [0.0]
    with Dashboard(case, clock=lambda: now[0]) as dashboard:
        dashboard.publish(fault[0])
        page.goto(dashboard.url)
        expect(page.locator("#link")).to_contain_text("Live")
        now[0] = 3 * 3600
        expect(page.locator("#stale")).to_contain_text("stopped updating this page. What you see is 3 h old.")
        dashboard.publish(fault[0])
        expect(page.locator("#link")).to_contain_text("Live")


def test_names_stay_text(page, statuses):
    job, machine = "<script>window.ran = 1</script>", '<img src=x onerror="window.ran = 1">'
    jobs = [{"name": name, "steps": [{machine: 10}]} for name in (job, "箱体 & 'lid'")]
    shop = Shop.model_validate({"name": "<b>hall</b>", "machines": [machine], "jobs": jobs})
    with Dashboard(shop, clock=frozen) as dashboard:
        dashboard.publish(statuses(shop, [3], {"at": 2, "machine_down": machine, "duration": 5})[0])
        page.goto(dashboard.url)
        expect(page.locator("h1")).to_have_text("<b>hall</b>")
        for panel, name in [("parts", job), ("parts", "箱体 & 'lid'"), ("health", job), ("replans", machine)]:
            expect(page.locator(f"#{panel}")).to_contain_text(name)
        page.locator(".lane").hover(position={"x": 300, "y": 20})
        expect(page.locator("#tip")).to_contain_text("operation: 0 to 3")
        assert page.locator("body script, img").count() == 0 and page.evaluate("window.ran") is None


def test_a_cell_shows_each_place_its_sensors_and_its_store(page, cell, scrapped):
    def station(name):
        return page.locator("#stations li").filter(has=page.get_by_text(name, exact=True))

    [job] = [part.job for part in scrapped.parts if part.state is PartState.ENDING]
    with Dashboard(cell, clock=frozen) as dashboard:
        dashboard.publish(scrapped)
        page.goto(dashboard.url)
        expect(station("Lathe").locator(".place")).to_have_text([f"✕ {job}"])
        expect(lane(page, "Bench")).to_contain_text("manual")
        expect(page.locator("#legend")).to_contain_text("carried off")

        rack = StationStatus("Rack", 4, 1, True, parts=("<i>",), coming=("B",), filled=3, handover=False)
        dashboard.publish(replace(scrapped, stations=(rack, replace(rack, name="Shelves", places=10**6))))
        expect(station("Rack").locator(".place")).to_have_text(["<i>", "→ B", "?", ""])
        expect(station("Rack")).to_contain_text("sensed: 3▲ no handover")
        expect(station("Shelves")).to_contain_text("999997 free")
        expect(lane(page, "Rack")).to_contain_text("1 of 4 filled")


def test_a_run_on_the_real_clock_shows_times_of_day(page, case, fault):
    epoch = datetime(2030, 5, 6, 2, 30, tzinfo=timezone.utc).timestamp()  # 08:00 for the page
    with Dashboard(case, epoch=epoch, clock=frozen) as dashboard:
        dashboard.publish(fault[1])
        page.goto(dashboard.url)
        expect(page.locator("#totals")).to_contain_text("Time08:15")
        expect(lane(page, "M2")).to_contain_text("since 08:12")


def test_the_case_fits_a_laptop_and_a_wall_with_text_in_proportion(page, dashboard, fault):
    dashboard.publish(fault[1])
    page.goto(dashboard.url)
    for width, height in [(1366, 768), (3840, 2160)]:
        page.set_viewport_size({"width": width, "height": height})
        for last in (page.locator(".lane").last, page.locator(".part").last):
            expect(last).to_be_in_viewport(ratio=0.95)
        assert page.evaluate("parseFloat(getComputedStyle(document.body).fontSize)") > height / 60


def test_five_thousand_operations_can_be_searched_zoomed_and_updated(page, statuses):
    shop = generate_shop(5000, 40, 12)
    [status] = statuses(shop, [1])
    assert len(status.plan.operations) == 5000
    with Dashboard(shop, clock=frozen) as dashboard:
        dashboard.publish(status)
        page.goto(dashboard.url)
        expect(page.locator("#parts-count")).to_have_text(f"120 of {len(shop.jobs):,} open")
        assert page.locator("*").count() < 2000

        def shown_until():
            return float(page.locator("#gantt").get_attribute("aria-label").split()[-1])

        assert shown_until() < status.expected_finish / 2
        page.get_by_role("button", name="All", exact=True).click()
        assert shown_until() >= status.expected_finish
        painted = page.evaluate(COUNT_PIXELS, FIRST_JOB)

        page.get_by_role("searchbox").fill(shop.jobs[-1].name.lower())
        page.locator(f".part[data-job='{shop.jobs[-1].name}']").click()
        assert page.evaluate(COUNT_PIXELS, FIRST_JOB) < painted / 4

        lane(page, shop.agvs[-1].name).scroll_into_view_if_needed()
        dashboard.publish(replace(status, finished=4321))
        expect(page.locator("#totals")).to_contain_text("4,321")
        expect(lane(page, shop.agvs[-1].name)).to_be_in_viewport()
        expect(page.locator(".part[aria-pressed=true]")).to_have_count(1)
        assert shown_until() >= status.expected_finish
