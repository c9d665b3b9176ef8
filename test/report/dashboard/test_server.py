import http.client
import json
import re
import socket
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.report.dashboard import server
from fjsp_agv_scheduler.report.dashboard.document import document
from fjsp_agv_scheduler.report.dashboard.server import Dashboard
from fjsp_agv_scheduler.sim.ports import spare_port

STATUS = "/api/v1/status"


def ask(dashboard, path, method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", dashboard.port, timeout=90)
    connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    answer = connection.getresponse()
    answer.body = answer.read()
    connection.close()
    return answer


def bars(row, kind):
    return [tuple(bar[1:3]) for bar in row["bars"] if bar[0] == kind]


def test_a_status_is_sent_once_and_then_only_its_age(case, fault):
    now = [100.0]
    with Dashboard(case, clock=lambda: now[0]) as dashboard:
        assert ask(dashboard, STATUS).status == 204
        dashboard.publish(fault[0])
        first = ask(dashboard, STATUS)
        assert json.loads(first.body)["now"] == 5
        now[0] += 7
        again = ask(dashboard, STATUS, If_None_Match=first.headers["ETag"])
        assert (again.status, again.headers["X-Status-Age"]) == (304, "7.0")
        dashboard.publish(fault[1])
        assert json.loads(ask(dashboard, STATUS, If_None_Match=first.headers["ETag"]).body)["now"] == 15


def test_the_publisher_encodes_nothing_and_viewers_share_one_encoding(case, fault, monkeypatch):
    threads = []
    monkeypatch.setattr(server, "document", lambda *_: threads.append(threading.current_thread().name))
    with Dashboard(case) as dashboard:
        for status in fault:
            dashboard.publish(status)
        assert [ask(dashboard, STATUS).status for _ in range(3)] == [200] * 3
    assert threads == ["dashboard"]


def test_it_is_read_only_and_serves_nothing_but_its_page(case):
    with Dashboard(case) as dashboard:
        assert dashboard.url == f"http://127.0.0.1:{dashboard.port}/"
        assert "default-src 'self'" in ask(dashboard, "/").headers["Content-Security-Policy"]
        assert {ask(dashboard, path, how).status for path in ("/", STATUS) for how in ("POST", "DELETE")} == {405}
        assert {ask(dashboard, path).status for path in ("/static/../server.py", "/static/..", "/api")} == {404}
        hosts = {"localhost:80": 204, "[::1]:80": 204, "shop.example": 421}
        assert {host: ask(dashboard, STATUS, Host=host).status for host in hosts} == hosts


def test_a_port_that_is_taken_is_named_and_closing_frees_it(case):
    with Dashboard(case, port=spare_port()) as first:
        ask(first, "/")
        with pytest.raises(InputError, match=rf"127.0.0.1, port {first.port}: Address already in use$"):
            Dashboard(case, port=first.port)
    Dashboard(case, port=first.port).close()
    socket.create_server(("127.0.0.1", first.port)).close()


def test_an_empty_host_does_not_mean_every_network(case):
    with pytest.raises(InputError, match="host is empty"):
        Dashboard(case, host="")


def test_an_outage_grows_until_it_ends(case, fault):
    assert [bars(document(case, status)["machines"][1], "outage") for status in fault] == [[], [(12, 15)], [(12, 32)]]


def test_an_outage_with_an_estimate_reaches_to_its_expected_end(case, statuses):
    shop = Shop.model_validate(case.model_dump() | {"machines": [{"name": m, "repair_time": 9} for m in case.machine]})
    [status] = statuses(shop, [15], {"at": 12, "machine_down": "M2", "duration": 20})
    assert bars(document(shop, status)["machines"][1], "outage") == [(12, 21)]


def test_every_constraint_has_its_bars(case, statuses):
    machines = [{"name": name, "setup": 1, "maintenance": [{"start": 30, "end": 33}]} for name in case.machine]
    agvs = [{"name": name, "battery": {"drain": 2, "charge_rate": 20}} for name in case.agv]
    changes = {"machines": machines, "agvs": agvs, "calendar": {"breaks": [{"start": 50, "end": 55}]}}
    shop = Shop.model_validate(case.model_dump() | changes)
    shown = document(shop, statuses(shop, [20])[0])
    kinds = [{bar[0] for row in shown[rows] for bar in row["bars"]} for rows in ("machines", "agvs")]
    assert kinds == [{"operation", "setup", "maintenance"}, {"loaded", "empty", "charge"}]
    assert shown["breaks"] == [(50, 55)]


def test_an_infinite_time_is_sent_as_null(case, fault):
    assert document(case, replace(fault[0], expected_finish=float("inf")))["expected_finish"] is None


def test_the_manual_names_every_key(case, fault, cell, scrapped):
    manual = set(re.findall(r"`(\w+)`", (Path(__file__).parents[3] / "docs/dashboard.md").read_text("utf-8")))
    shown = document(case, fault[1])
    rows = [shown[name][0] for name in ("machines", "agvs", "parts", "replans", "notices", "health")]
    in_a_cell = document(cell, scrapped)
    rows += [in_a_cell["stations"][0], in_a_cell["stores"][0]]
    assert {key for row in (shown, *rows) for key in row} <= manual


def test_a_cell_shows_its_places_and_the_trip_that_carries_a_scrapped_part_off(cell, scrapped):
    shown = document(cell, scrapped)
    [job] = [part["job"] for part in shown["parts"] if part["state"] == "ending"]
    lathe = next(row for row in shown["stations"] if row["name"] == "Lathe")
    assert (lathe["places"], lathe["parts"]) == (1, (job,))
    assert [bar[3] for row in shown["agvs"] for bar in row["bars"] if bar[0] == "carried_off"] == [job]
    assert [row["name"] for row in shown["machines"] if row["manual"]] == ["Bench"]
    assert bars(shown["machines"][2], "blocked")[0][0] == 25


@pytest.mark.parametrize("end", [None, "In", "Out"])
def test_a_cell_shows_orders_that_its_shop_file_does_not_know(cell, statuses, end):
    shop = Shop.model_validate(cell.model_dump() | {"jobs": [], "exit": end})
    orders = [{"at": 0, "new_job": {"name": f"N{n}", "product": "shaft", "due": 80}} for n in (1, 2, 3)]
    for status in statuses(shop, [1, 90], *orders):
        shown = document(shop, status)
        last = shown["parts"][-1]
        assert last["late"] == pytest.approx(last["expected_finish"] - 80) and len(shown["parts"]) == 3 - (
            status.now > 1
        )
        assert bars(shown["machines"][3], "operation") and not bars(shown["machines"][3], "blocked")
