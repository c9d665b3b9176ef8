import json
from urllib.request import ProxyHandler, build_opener

from fjsp_agv_scheduler.bench.runner import run_bench
from fjsp_agv_scheduler.formats.load import load_shop


def test_the_node_serves_its_status_and_its_links_at_the_address_that_it_logs():
    shop, urls, seen = load_shop("example:case"), [], []

    def narrate(line):
        if line.startswith("Dashboard: "):
            urls.append(line.split()[-1])
        elif urls and not seen:
            with build_opener(ProxyHandler({})).open(f"{urls[0]}api/v1/status", timeout=90) as answer:
                seen.extend([json.load(answer)] if answer.status == 200 else [])

    run_bench(shop, algorithm="dispatch", speed=1000, dashboard_port=0, narrate=narrate)
    assert [row["name"] for row in seen[0]["machines"]] == list(shop.machine)
    assert any(row["name"].startswith("plc server") for row in seen[0]["health"])
    assert seen[0]["epoch"] is None
