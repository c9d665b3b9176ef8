"""The client against node-opcua, which shares no code with asyncua, with the official nodesets."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from fjsp_agv_scheduler.formats.documents import parse_document
from fjsp_agv_scheduler.model.signals import Level, MachinePlan, MachineState, OperationOrder, OperationRef
from fjsp_agv_scheduler.plc.config import PlcConfig
from fjsp_agv_scheduler.plc.links import PlcLinks
from fjsp_agv_scheduler.sim.ports import spare_port

HERE = Path(__file__).parent
PASSWORD = "correct hörse"
UNKNOWN, IDLE, SETUP, BUSY, DOWN = MachineState

ITEM = "Machines/Press/MachineryBuildingBlocks/MachineryItemState"
MODE = "Machines/Press/MachineryBuildingBlocks/MachineryOperationMode"
PROGRAM = "Machines/Mill/Production/ActiveProgram"
TOOL_MODE = "Machines/Mill/Monitoring/MachineTool/OperationMode"
BASE = "PackMLObjects/Packer/BaseStateMachine"
LATHE = {
    "state": 'nsu=urn:example:plant;s="Lathe"."State"',
    "states": {"idle": 0, "busy": 1, "down": 2},
    "job": "Objects/Lathe/Job",
    "dispatch": {"job": "Objects/Lathe/NextJob", "step": "Objects/Lathe/NextStep"},
}
MACHINES = {
    "Press": {"profile": "machinery", "node": "Objects/Machines/Press", "job_management": True},
    "Mill": {"profile": "machine_tool", "node": "Objects/Machines/Mill"},
    "Packer": {"profile": "packml", "node": "Objects/PackMLObjects/Packer"},
    "Lathe": LATHE,
}


def until(condition, explain=lambda: None):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, explain()
        time.sleep(0.02)


def command(*arguments):
    environment = os.environ | {"PLC_PASSWORD": PASSWORD}
    line = [sys.executable, "-m", "fjsp_agv_scheduler", "plc", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, env=environment, check=False)


class NodeServer:
    def __init__(self, folder):
        self.folder = folder
        self.port = spare_port()
        self.url = f"opc.tcp://127.0.0.1:{self.port}"

    def start(self):
        line = ["node", HERE / "opcua_server.js", str(self.port), self.folder / "pki"]
        environment = os.environ | {"PLC_PASSWORD": PASSWORD, "XDG_CONFIG_HOME": str(self.folder)}
        self.process = subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)
        self._answer()

    def __call__(self, *commands):
        """Runs the commands in one go, and returns the result of the last."""
        print(json.dumps(commands), file=self.process.stdin, flush=True)
        return self._answer()

    def _answer(self):
        return json.loads(next(line for line in self.process.stdout if line.startswith("="))[1:])

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def make_idle(self):
        self(
            ["state", ITEM, "NotExecuting"],
            ["state", MODE, "Processing"],
            ["state", f"{PROGRAM}/State", "Initializing"],
            ["write", f"{PROGRAM}/JobIdentifier", "String", ""],
            ["write", TOOL_MODE, "Int32", 1],
            ["state", BASE, "Cleared"],
            ["state", f"{BASE}/MachineState", "Running"],
            ["state", f"{BASE}/MachineState/ExecuteState", "Idle"],
            ["write", "PackMLObjects/Packer/Status/UnitModeCurrent", "Int32", 1],
            ["write", "Lathe/State", "Int16", 0],
            ["write", "Lathe/Job", "String", ""],
        )


class Links(PlcLinks):
    def __init__(self, server, security="none", **settings):
        entry = {"name": "node", "url": server.url, "security": security, "machines": MACHINES, "timeout": 20}
        super().__init__(PlcConfig(servers=[entry | settings]), None)
        self.seen = []
        self.start()

    def shows(self, machine, state, **details):
        def latest_fits():
            self.seen += self.poll()
            latest = next(report for report in reversed(self.seen) if report.machine == machine)
            return latest.state is state and all(getattr(latest, key) == details[key] for key in details)

        until(latest_fits, lambda: (self.health(), self.seen[-5:]))

    def says(self, words):
        until(lambda: any(words in health.message for health in self.health()), self.health)

    def release(self, machine, job, step=1, product="gear"):
        self.send(MachinePlan("r1", 1, {machine: (OperationOrder(job, step, product, 0, 1, True, True),)}))


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    if not (HERE / "node_modules" / "node-opcua").is_dir():
        pytest.fail("node-opcua is not installed: run `make test-interop`")
    server = NodeServer(tmp_path_factory.mktemp("node-opcua"))
    server.start()
    yield server
    server.kill()


@pytest.fixture
def server(running):
    running.make_idle()
    yield running
    until(lambda: running(["sessions"]) == 0)


@pytest.fixture
def links(server):
    with closing(Links(server)) as links:
        for machine in MACHINES:
            links.shows(machine, IDLE)
        yield links


@pytest.fixture(scope="module")
def keys(running):
    """Made with our own commands, and trusted by the server."""
    folder = running.folder
    assert command("certificate", folder).returncode == 0
    assert command("pin", running.url, folder / "server.der").returncode == 0
    shutil.copy(folder / "client.der", folder / "pki/server/trusted/certs")
    shutil.copy(folder / "client.der", folder / "pki/users/trusted/certs")
    files = {"certificate": "client.der", "private_key": "client.key", "server_certificate": "server.der"}
    return {key: folder / name for key, name in files.items()}


def test_states_that_were_never_set_are_unknown(tmp_path):
    fresh = NodeServer(tmp_path)
    fresh.start()
    try:
        with closing(Links(fresh)) as links:
            links.shows("Lathe", IDLE)
            links.says("MachineryItemState has")
            links.shows("Press", UNKNOWN)
            fresh(["state", ITEM, "Executing"])
            links.shows("Press", BUSY)  # its operation mode is still not set
    finally:
        fresh.kill()


def test_machinery(server, links):
    for machine, name, state in [
        (ITEM, "Executing", BUSY),
        (MODE, "Setup", SETUP),
        (MODE, "Maintenance", DOWN),
        (MODE, "Processing", BUSY),
        (ITEM, "OutOfService", DOWN),
        (ITEM, "NotExecuting", IDLE),
        (ITEM, "NotAvailable", DOWN),
    ]:
        server(["state", machine, name])
        links.shows("Press", state)
    assert {health.level for health in links.health()} == {Level.OK}


def test_machine_tool(server, links):
    server(["state", f"{PROGRAM}/State", "Running"], ["write", f"{PROGRAM}/JobIdentifier", "String", "J4"])
    links.shows("Mill", BUSY)
    assert [report.current for report in links.seen if report.state is BUSY] == [OperationRef("J4")]
    server(["state", f"{PROGRAM}/State", "Interrupted"])
    links.shows("Mill", DOWN, aborted=False)
    server(["state", f"{PROGRAM}/State", "Aborted"])
    links.shows("Mill", IDLE, aborted=True)
    server(["write", TOOL_MODE, "Int32", 4])
    links.shows("Mill", DOWN)


def test_packml(server, links):
    server(["state", f"{BASE}/MachineState/ExecuteState", "Execute"])
    links.shows("Packer", BUSY)
    server(["state", BASE, "Aborted"])
    links.shows("Packer", DOWN, aborted=True)
    server.make_idle()
    links.shows("Packer", IDLE, aborted=True)


def test_a_short_state_is_not_lost(server, links):
    server(["write", "Lathe/State", "Int16", 1])
    links.shows("Lathe", BUSY)
    links.seen = links.seen[-1:]
    for value in (0, 1, 2):
        server(["write", "Lathe/State", "Int16", value])
    links.shows("Lathe", DOWN)
    assert [report.state for report in links.seen] == [BUSY, IDLE, BUSY, DOWN]


def test_job_management(server, links):
    def holds(orders):
        expected = {"mes-1": [1, None]} | {f"fjsp:r1:{name}": [state, "gear"] for name, state in orders.items()}
        until(lambda: server(["orders"]) == expected, lambda: (server(["orders"]), links.health()))

    links.release("Press", "J1")
    holds({"J1:1": 2})
    links.release("Press", "J2", 3)
    holds({"J2:3": 2})
    server(["order", "fjsp:r1:J2:3", 3], ["state", ITEM, "Executing"])
    links.shows("Press", BUSY, current=OperationRef("J2", 3))
    server(["order", "fjsp:r1:J2:3", 5], ["state", ITEM, "NotExecuting"])
    links.shows("Press", IDLE, finished=OperationRef("J2", 3))

    links.release("Press", "J3")
    holds({"J2:3": 5, "J3:1": 2})
    server(["order", "fjsp:r1:J3:1", 3], ["state", ITEM, "Executing"])
    holds({"J3:1": 3})
    links.send(MachinePlan("r1", 2, {}))
    server(["order", "fjsp:r1:J3:1", 6], ["state", ITEM, "NotExecuting"])
    links.shows("Press", IDLE, aborted=True, current=OperationRef("J3", 1))
    holds({})
    links.release("Press", "J3")
    holds({"J3:1": 2})

    links.release("Press", "J4", product="unknown product")
    links.says("cannot dispatch: StoreAndStart was refused (not accepted)")
    holds({})


@pytest.mark.parametrize(
    ("security", "login"),
    [
        (None, None),
        ({"mode": "sign"}, None),
        ({"policy": "Basic256Sha256"}, "certificate"),
        ({"policy": "Aes128Sha256RsaOaep"}, None),
        ({}, "password"),
    ],
)
def test_reading_and_writing_with_and_without_encryption(server, keys, monkeypatch, security, login):
    monkeypatch.setenv("PLC_PASSWORD", PASSWORD)
    users = {
        "password": {"name": "scheduler", "password": {"env": "PLC_PASSWORD"}},
        "certificate": {key: keys[key] for key in ("certificate", "private_key")},
    }
    server(["write", "Lathe/NextJob", "String", "stale"])
    with closing(Links(server, "none" if security is None else keys | security, user=users.get(login))) as links:
        links.release("Lathe", "齿轮", 2)
        until(lambda: server(["read", "Lathe/NextJob"]) == "齿轮", links.health)
        assert server(["read", "Lathe/NextStep"]) == 2
        server(["state", ITEM, "OutOfService"])
        links.shows("Press", DOWN)


def test_refusals_are_named(server, keys, tmp_path, monkeypatch):
    monkeypatch.setenv("WRONG", "guess")
    assert command("certificate", tmp_path).returncode == 0
    stranger = {"certificate": tmp_path / "client.der", "private_key": tmp_path / "client.key"}
    for security, user, words in [
        (keys | stranger, None, "the server refuses our certificate"),
        (keys | {"server_certificate": tmp_path / "client.der"}, None, "untrusted server"),
        (keys, {"name": "scheduler", "password": {"env": "WRONG"}}, "the server refuses our user"),
    ]:
        with closing(Links(server, security, user=user)) as links:
            links.says(words)
            assert {report.state for report in links.poll()} == {UNKNOWN}


def test_what_discover_prints_passes_check(server, keys, tmp_path):
    options = [part for key, path in keys.items() for part in (f"--{key.replace('_', '-')}", path)]
    found = command("discover", server.url, *options, "--user", "scheduler")
    config = parse_document(found.stdout, PlcConfig, "output")
    assert {name: machine.profile for name, machine in config.machines.items()} == {
        name: MACHINES[name]["profile"] for name in ("Press", "Mill", "Packer")
    }
    assert not config.dispatched
    (tmp_path / "plc.yaml").write_text(found.stdout)
    checked = command("check", tmp_path / "plc.yaml", "--wait", 60)
    assert checked.stdout == "server 127.0.0.1: connected\n  Press: idle\n  Mill: idle\n  Packer: idle\n"
    assert checked.returncode == 0
    assert PASSWORD not in found.stdout + found.stderr + checked.stderr


def test_a_killed_server_is_followed_again_over_an_encrypted_link(server, keys):
    with closing(Links(server, keys)) as links:
        links.shows("Press", IDLE)
        server.kill()
        links.shows("Press", UNKNOWN)
        server.start()
        server(["state", ITEM, "OutOfService"])
        links.shows("Press", DOWN)
