"""`fjsp-agv plc`, against real servers."""

import json

import pytest
from asyncua import ua

from fjsp_agv_scheduler.cli.main import main
from fjsp_agv_scheduler.formats.documents import parse_document
from fjsp_agv_scheduler.plc.config import PlcConfig

MACHINERY, PLANT = "http://opcfoundation.org/UA/Machinery/", "urn:example:plant"


@pytest.fixture
def command(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(["plc", *map(str, arguments)])
        return ending.value.code or 0, *capsys.readouterr()

    return command


def test_discover_prints_what_check_accepts(plc, command, tmp_path, monkeypatch):
    odd = 'Saw: "é" #1\n\u2028- x'
    # A state node of the vendor's own, which only its browse name explains.
    own_state = plc.add_path(plc.server.nodes.objects, (PLANT, "States"), (PLANT, "Executing"))
    hall = plc.add_path(plc.server.nodes.objects, (PLANT, "Hall"))
    for _ in range(2):
        blocks = plc.add_path(hall, (PLANT, odd), (MACHINERY, "MachineryBuildingBlocks"))
        current = plc.add_path(blocks, (MACHINERY, "MachineryItemState"), (None, "CurrentState", ua.LocalizedText("?")))
        plc.add_path(current, (None, "Id", own_state.nodeid))
    monkeypatch.chdir(tmp_path)
    assert command("certificate", "pki")[0] == command("pin", plc.url, "pki/plc.der")[0] == 0
    assert (tmp_path / "pki/plc.der").read_bytes() == plc.certificate.read_bytes()
    files = "--certificate pki/client.der --private-key pki/client.key --server-certificate pki/plc.der"
    status, found, _ = command("discover", plc.url, *files.split())
    assert status == 0
    assert not parse_document(found, PlcConfig, "output").dispatched
    (tmp_path / "plc.yaml").write_text(found, encoding="utf-8")
    status, shown, _ = command("check", "plc.yaml", "--wait", 60)
    assert status == 0
    assert '  Saw: "é" #1- x: busy\n  Saw: "é" #1- x 2: busy\n' in shown


def test_discover_lists_likely_tags_where_it_finds_no_machine(other_plc, command):
    other_plc.add("Lathe.Status", 3)
    status, found, said = command("discover", other_plc.url)
    assert status == 1
    assert '"nsu=urn:example:plant;s=Lathe.Status": 3' in found
    assert "neither signed nor encrypted" in said
    assert parse_document(found, PlcConfig, "output").machines == {}


def test_check_says_exactly_what_is_wrong(plc, relay, command, tmp_path):
    tag, good = plc.add_machine()
    plc.set((tag, 1))
    good |= {"state": f"Objects/{tag}", "job": plc.add(f"{tag}.job", "J4"), "remaining": plc.add(f"{tag}.left", 90)}
    machines = {
        "good": good,
        "value": good | {"states": {"idle": 8, "busy": 9}},
        "namespace": good | {"job": "nsu=urn:nowhere;i=1"},
        "path": good | {"job": "Objects/Server/Jobb"},
        "folder": good | {"job": "Objects/Server"},
        "profile": {"profile": "packml", "node": "Objects/Server"},
        "write": good | {"dispatch": {"job": plc.add(f"{tag}.next", 0.5, writable=True)}},
    }
    servers = [
        {"name": "up", "url": plc.url, "security": "none", "timeout": 30, "machines": machines},
        {"name": "off", "url": relay.url, "security": "none", "machines": {"lost": good}},
    ]
    pallet = plc.add(f"{tag}.pallet", True)
    servers[0]["stations"] = {"good": {"filled": pallet, "handover": f"not {pallet}"}, "rack": {"count": good["job"]}}
    (tmp_path / "plc.json").write_text(json.dumps({"servers": servers}))
    status, shown, _ = command("check", tmp_path / "plc.json", "--wait", 60)
    assert status == 1
    expected = [
        "server up: connected",
        "  good: busy, job J4, 90 s to go",
        "  value: unknown: state has the unexpected value 1",
        "  namespace: unknown: the server has no namespace urn:nowhere; it has ",
        "  path: unknown: Objects/Server/Jobb: 'Jobb' is not there; found ",
        "  folder: unknown: Objects/Server: not a variable",
        "  profile: unknown: the machine's object has no BaseStateMachine, which the profile packml needs",
        f"  write: busy, job J4, 90 s to go; cannot dispatch: nsu={PLANT};s={tag}.next: a tag of type Double cannot",
        "  station good: 1 place filled, handover not allowed",
        "  station rack: unknown: count has the unexpected value 'J4'",
        "server off: cannot connect (connection refused)",
        "  lost: unknown: no link to server off",
    ]
    assert [line[: len(start)] for line, start in zip(shown.splitlines(), expected, strict=True)] == expected


def test_bad_input_is_status_2_and_no_server_is_status_1(command, relay):
    status, _, said = command("discover", relay.url.replace("//", "//u:hunter2@"))
    assert status == 2
    assert "hunter2" not in said
    assert command("discover", relay.url, "--user", "u")[0] == 2
    assert command("check", "absent.yaml")[0] == 2
    assert command("discover", relay.url)[0] == 1
