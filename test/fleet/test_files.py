import pytest

from fjsp_agv_scheduler.fleet.duty import Duty
from fjsp_agv_scheduler.fleet.memory import Memory
from fjsp_agv_scheduler.fleet.rmf.config import RmfConfig
from fjsp_agv_scheduler.fleet.rmf.core import RmfCore
from fjsp_agv_scheduler.fleet.vda5050.config import Vda5050Config
from fjsp_agv_scheduler.fleet.vda5050.core import Vda5050Core
from fjsp_agv_scheduler.formats.documents import load_document, parse_document
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError

from .rig import trip

VDA = "manufacturer: acme\nclearance: 1\n"


def test_the_shipped_configurations_fit_the_shipped_shops():
    rmf = RmfCore(load_document("example:rmf", RmfConfig), load_shop("example:case"), {}, 0.0)
    assert "no robot 'agv1'" in rmf.health(0.0)[0].message
    vda = Vda5050Core(load_document("example:vda5050", Vda5050Config), load_shop("example:case_floor"), {}, "s")
    assert vda.subscriptions[0] == ("uagv/v2/example/+/state", 0)


@pytest.mark.parametrize("spelling", ["2.0", '"2.0"', "2.0.0"])
def test_a_protocol_version_and_a_serial_number_read_as_typed(spelling):
    text = f"{VDA}protocol: {spelling}\nvehicles: {{AGV1: {{serial_number: 007}}}}"
    config = parse_document(text, Vda5050Config, "vda.yaml")
    assert (config.protocol, config.topic("AGV1")) == ("2.0", "uagv/v2/acme/007")


def test_action_parameters_keep_their_types():
    text = VDA + 'action_parameters: {height: 0.80, level: 2, side: left, tilt: true, lhd: "1", depth: 0.5}'
    parameters = parse_document(text, Vda5050Config, "vda.yaml").action_parameters
    expected = {"height": 0.8, "level": 2, "side": "left", "tilt": True, "lhd": "1", "depth": 0.5}
    assert repr(parameters) == repr(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("broker: {host: broker.example}", "needs `tls`"),
        ("broker: {user: me, password: hunter2}", "a secret is not written here"),
        ("broker: {host: 'mqtt://me:hunter2@broker.example'}", "no scheme, user or port"),
        ("broker: {password: {env: X}}", "needs a user"),
        ("protocol: 3.0", "2.1"),
        ("version: 2", "version"),
    ],
)
def test_a_bad_configuration_names_its_line_and_no_secret(text, message):
    with pytest.raises(InputError, match=message) as error:
        parse_document(VDA + text, Vda5050Config, "vda.yaml")
    assert "3" in str(error.value) and "hunter2" not in str(error.value)


def test_the_memory_gives_back_what_was_saved(tmp_path):
    records = {"小车": Duty("小车", order=trip(1), queue=[trip(2)], load="J1")}
    assert Memory(tmp_path / "m", "rmf", Duty).save(records)
    assert Memory(tmp_path / "m", "rmf", Duty).load() == records


@pytest.mark.parametrize(
    "text", ["", '{"version":1}', '{"version":1,"adapter":"rmf"}', '{"version":1,"adapter":"vda5050","agvs":{}}']
)
def test_a_damaged_or_foreign_memory_is_refused_and_kept(tmp_path, text):
    (tmp_path / "m").write_text(text)
    with pytest.raises(InputError, match="move it away"):
        Memory(tmp_path / "m", "rmf", Duty).load()
    assert (tmp_path / "m").read_text() == text
