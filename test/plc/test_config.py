import json

import pytest

from fjsp_agv_scheduler.formats.documents import load_document, parse_document
from fjsp_agv_scheduler.formats.files import config_folder
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.secret import Secret
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.plc.config import PlcConfig
from fjsp_agv_scheduler.plc.links import PlcLinks

MACHINE = {"state": "i=1", "states": {"idle": 0, "busy": 1}}
SERVER = {"name": "a", "url": "opc.tcp://127.0.0.1", "security": "none", "machines": {"M1": MACHINE}}
KEYS = {"certificate": "c", "private_key": "k"}
LOGIN = {"name": "u", "password": {"env": "P"}}


def parse(*changes):
    return parse_document(json.dumps({"servers": [SERVER | change for change in changes]}), PlcConfig, "plc.json")


def machine(**keys):
    return {"machines": {"M1": MACHINE | keys}}


def sensors(**keys):
    return {"stations": {"M1": keys}}


def test_the_example_fits_the_case_and_writes_nothing():
    path = config_folder() / "plc.yaml"
    config = load_document(path, PlcConfig).beside(path)
    config.require_fit(load_shop("example:case"))
    assert config.dispatched == set()
    assert config.assumptions == {"M2": "arrival_order", "M6": "one_at_a_time"}
    assert config.servers[1].security.trust_store == config_folder().absolute() / "pki/trusted"


def test_the_port_has_its_usual_default():
    assert parse({}).servers[0].url == "opc.tcp://127.0.0.1:4840"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"security": None}, "`security: none`"),
        ({"security": "sign"}, "give certificate and private_key"),
        ({"security": KEYS}, "exactly one of"),
        ({"security": {"mode": "none", "trust_store": "t"}}, "no effect"),
        ({"url": "http://host"}, "expected a URL"),
        ({"url": "opc.tcp://host:99999"}, "expected a URL"),
        ({"user": {"name": "u"}}, "give name and password"),
        ({"user": LOGIN}, "others could read"),
        ({"user": LOGIN, "security": KEYS | {"trust_any_server": True}}, "others could read"),
        ({"user": LOGIN, "security": KEYS | {"mode": "sign", "trust_store": "t"}}, "others could read"),
        (machine(state="DB.Tag"), "M1.state: expected a node"),
        (machine(states={"idle": [0, 1], "busy": "1"}), "'1' already means idle"),
        (machine(states={"idle": 0}), "idle and for busy"),
        (machine(profile="machinery"), "takes node"),
        (machine(step="i=2"), "step needs job"),
        (machine(job_management=True), "needs the profile"),
        (machine(dispatch={"job": "i=2", "step": "ns=0;i=2"}), "already written as job of M1"),
        (machine(job="i=2", dispatch={"job": "i=2"}), "also read"),
        (machine(dispatch={"job": "i=2"}) | sensors(count="i=2"), "also read as a sensor of M1"),
        (sensors(), "stations.M1: give filled, count or handover"),
        (sensors(filled="i=2", count="i=3"), "choose between filled and count"),
        (sensors(filled=["i=2", "not ns=0;i=2"]), "already stands for another place"),
        (sensors(filled=[f"i={n}" for n in range(1001)]), "limit of 1,000"),
        (sensors(handover=True), "stations.M1.handover"),
        (sensors(count="not i=2"), "count: expected a node"),
        (machine(asume="x"), "did you mean 'assume'"),
    ],
)
def test_a_bad_configuration_names_the_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        parse(change)


def test_a_machine_is_on_one_server():
    with pytest.raises(InputError, match="already on server 'a'"):
        parse({}, {"name": "b"})


def test_a_station_is_on_one_server_which_need_not_be_its_machine_s():
    elsewhere = {"name": "b", "machines": {}} | sensors(count="i=2")
    assert parse({}, elsewhere).stations["M1"].count == "i=2"
    with pytest.raises(InputError, match=r"stations\.M1: already on server 'a'"):
        parse(sensors(count="i=2"), elsewhere)


def cell(*machines):
    travel = {"stations": ["LU", "M1", "Bench"], "empty": [[0, 1, 1], [1, 0, 1], [1, 1, 0]]}
    return Shop(machines=machines, agvs=["A"], travel=travel, stations={"M1": {"places": 2}})


def test_a_manual_machine_has_no_entry_but_may_have_sensors():
    shop = cell("M1", {"name": "Bench", "manual": True})
    parse({"stations": {"Bench": {"filled": "i=2"}, "LU": {"handover": "i=3"}}}).require_fit(shop)
    with pytest.raises(InputError, match="names manual machines, whose work people report: Bench; take them out"):
        parse({"machines": {"M1": MACHINE, "Bench": MACHINE}}).require_fit(shop)
    with pytest.raises(InputError, match="Bench; a machine with no PLC needs `manual: true`"):
        parse({}).require_fit(cell("M1", "Bench"))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"stations": {"Attic": {"count": "i=2"}}}, "names stations that the shop lacks: Attic"),
        (sensors(filled="i=2"), "each place of M1: it lists 1, and the shop file says `places: 2`"),
    ],
)
def test_sensors_must_fit_the_shop_s_stations(change, cause):
    with pytest.raises(InputError, match=cause):
        PlcLinks(parse(change), cell("M1"))


@pytest.mark.parametrize(
    "change",
    [
        {"url": "opc.tcp://u:hunter2@host"},
        {"user": "u:hunter2"},
        {"user": ["u", "hunter2"]},
        {"user": {"name": "u", "password": "hunter2"}},
        {"user": {"name": "u", "password": {"hunter2": 1}}},
        {"user": {"name": "u", "pasword": "hunter2"}},
        {"password": "hunter2"},
        {"security": KEYS | {"private_key_password": "hunter2"}},
    ],
)
def test_a_misplaced_password_is_refused_and_not_repeated(change):
    with pytest.raises(InputError) as refusal:
        parse(change)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(("machines", "cause"), [(["M1", "M2"], "lacks machines of the shop: M2"), (["X"], "M1")])
def test_the_shop_and_the_configuration_must_agree(machines, cause):
    with pytest.raises(InputError, match=cause):
        PlcLinks(parse({}), Shop(machines=machines))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_secret_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "password").write_bytes(" pä ss \r\n".encode(encoding))
    assert Secret(file="password").beside(tmp_path / "plc.yaml").read() == " pä ss "


def test_a_missing_secret_is_known_before_any_connection(monkeypatch):
    monkeypatch.delenv("P", raising=False)
    with pytest.raises(InputError, match="variable P is not set"):
        PlcLinks(parse({"user": LOGIN | {"allow_exposed_password": True}}), None)
