import socket
from contextlib import ExitStack

import pytest

from fjsp_agv_scheduler.sim import ports
from fjsp_agv_scheduler.sim.ports import spare_port


def test_the_system_gives_no_other_socket_a_spare_port():
    spare = [spare_port() for _ in range(50)]
    with ExitStack() as stack:
        given = [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(200)]

    assert not [port for port in spare if min(given) <= port <= max(given)]


@pytest.mark.parametrize(
    ("automatic", "expected"),
    [("10000\t60999\n", range(61_000, 65_536)), ("1024 65535", range(10_000, 65_536)), (None, range(10_000, 32_768))],
    ids=["a wide range", "all ports", "not Linux"],
)
def test_it_follows_the_systems_own_range(tmp_path, monkeypatch, automatic, expected):
    monkeypatch.setattr(ports, "_RANGE_FILE", tmp_path / "range")
    if automatic:
        (tmp_path / "range").write_text(automatic)

    assert all(spare_port() in expected for _ in range(20))


def test_a_port_in_use_is_passed_over(monkeypatch):
    with socket.create_server(("127.0.0.1", spare_port())) as server:
        taken, free = server.getsockname()[1], spare_port()
        monkeypatch.setattr(ports, "_PORTS", [taken, free])
        assert {spare_port() for _ in range(20)} == {free}

        monkeypatch.setattr(ports, "_PORTS", [taken])
        with pytest.raises(OSError, match="none is free"):
            spare_port()
