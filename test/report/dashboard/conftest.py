import os
import shutil

import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.sim.loop import ClosedLoop
from fjsp_agv_scheduler.sim.scenario import Scenario

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE_MS = 90_000


@pytest.fixture(scope="session")
def case():
    return load_shop("example:case")


@pytest.fixture(scope="session")
def statuses():
    """Runs a shop through these events, and returns its status at each of the times."""

    def run(shop, times, *events):
        loop, found = ClosedLoop(shop, Scenario(events=events), algorithm="dispatch"), []

        def look(loop, until):
            found.extend(loop.controller.status(time) for time in times[len(found) :] if time < until)

        for _ in loop.run(look):
            if len(found) == len(times):
                return found
        return [*found, loop.status()]

    return run


@pytest.fixture(scope="session")
def fault(case, statuses):
    """The case before, during and after an outage of M2."""
    return statuses(case, [5, 15, 35], {"at": 12, "machine_down": "M2", "duration": 20})


@pytest.fixture(scope="session")
def cell():
    return load_shop("example:cell")


@pytest.fixture(scope="session")
def scrapped(cell, statuses):
    """The cell just after the part in its lathe has been scrapped."""
    return statuses(cell, [30.1], {"at": 25, "abort": "Lathe", "duration": 5, "then": "scrap"})[0]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None and not os.environ.get("CI"):
        pytest.skip("no chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser):
    """Fails its test on any script error, and on any request to another host."""
    page = browser.new_page(viewport={"width": 1366, "height": 768}, timezone_id="Asia/Kolkata", locale="en-GB")
    page.set_default_timeout(PATIENCE_MS)
    errors, urls = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda line: errors.append(line.text) if "Content Security Policy" in line.text else None)
    page.on("request", lambda request: urls.append(request.url))
    yield page
    page.close()
    assert not errors
    assert all(url.startswith("http://127.0.0.1:") for url in urls)
