"""The whole VDA 5050 adapter against a real mosquitto."""

import ipaddress
import json
import logging
import subprocess
import time
from contextlib import closing
from datetime import datetime, timedelta, timezone

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from fjsp_agv_scheduler.fleet.vda5050.config import Vda5050Config
from fjsp_agv_scheduler.fleet.vda5050.link import Vda5050Fleet
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.signals import AgvState, Result

from .broker import Mosquitto, tool
from .contract import CellContract, Contract
from .rig import PATIENCE, small_cell, small_shop, trip
from .vda_rig import MqttRig

PASSWORD = "correct horse"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture
def rig(reference, tmp_path, broker):
    (tmp_path / "state").mkdir()
    with closing(MqttRig(reference, tmp_path / "state" / "memory", broker)) as rig:
        yield rig.start()


@pytest.fixture
def cell(reference, broker):
    with closing(MqttRig(reference, None, broker, small_cell())) as rig:
        yield rig.start()


class TestContract(Contract, CellContract):
    pass


def test_a_delivery_outlasts_a_restart_of_the_broker(rig, broker):
    rig.plan(AGV1=[trip(1), trip(2)])
    rig.until(lambda: rig.reports["AGV1"].load)
    broker.kill()
    rig.until(lambda: rig.state("AGV1") is AgvState.UNKNOWN)
    assert "fleet broker" in rig.troubles()
    broker.start()
    assert rig.result("T2") is Result.DONE
    assert [job for _, job, _ in rig.delivered()] == ["J1", "J2"]


def test_after_only_our_link_was_cut_we_subscribe_again_and_a_real_last_will_counts(rig, broker):
    """openTCS/opentcs-commadapter-vda5050#14"""
    rig.announce("AGV1")
    rig.fleet._mqtt._client.socket().shutdown(2)
    rig.until(lambda: AgvState.UNKNOWN in [report.state for report in rig.history[-2:]])
    rig.plan(AGV1=[trip(1)])
    assert rig.result("T1") is Result.DONE
    will = {"headerId": 0, "timestamp": "2020-01-01T00:00:00Z", "serialNumber": "AGV1"}
    vehicle = Client(CallbackAPIVersion.VERSION2)
    vehicle.will_set(
        "uagv/v2/acme/AGV1/connection", json.dumps(will | {"connectionState": "CONNECTIONBROKEN"}), 1, True
    )
    vehicle.connect("127.0.0.1", broker.port)
    rig.until(lambda: vehicle.loop(0.01) or vehicle.is_connected())
    rig.silent = {"AGV1"}
    vehicle.socket().close()
    rig.until(lambda: "AGV1: its connection to the broker is broken" in rig.troubles())


def test_nothing_is_sent_that_could_not_be_noted_first(rig):
    rig.memory.unlink()
    rig.memory.parent.rmdir()
    rig.plan(AGV1=[trip(1)])
    rig.run(30)
    assert "cannot be written" in rig.troubles() and rig.vehicles["AGV1"].orders == []
    rig.memory.parent.mkdir()
    assert rig.result("T1") is Result.DONE


def write_certificate(folder, name, address="127.0.0.1", password=None):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(timezone.utc)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    builder = x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))]), False)
    pem = serialization.Encoding.PEM
    lock = serialization.BestAvailableEncryption(password.encode()) if password else serialization.NoEncryption()
    (folder / f"{name}.pem").write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    (folder / f"{name}.key").write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, lock))


def secure_fleet(folder, port, **changes):
    secret = {"file": "password"}
    tls = {"authority": "broker.pem", "certificate": "us.pem", "private_key": "us.key", "private_key_password": secret}
    broker = {"port": port, "tls": tls | changes.pop("tls", {}), "user": "us", "password": secret} | changes
    config = Vda5050Config(manufacturer="acme", clearance=1, broker=broker).beside(folder / "vda5050.yaml")
    return Vda5050Fleet(config, small_shop())


@pytest.fixture
def keys(tmp_path, monkeypatch):
    write_certificate(tmp_path, "broker")
    write_certificate(tmp_path, "other", address="127.0.0.2")
    write_certificate(tmp_path, "us", password=PASSWORD)
    (tmp_path / "password").write_text(PASSWORD + "\r\n")
    monkeypatch.setenv("WRONG", "wrong horse")
    return tmp_path


@pytest.mark.parametrize(
    ("shown", "changes", "expected"),
    [
        ("broker", {}, ": connected"),
        ("broker", {"password": {"env": "WRONG"}}, "refuses us: Not authorized"),
        ("other", {}, "certificate verify failed"),
        ("other", {"tls": {"authority": "other.pem"}}, "mismatch"),
        ("broker", {"tls": dict.fromkeys(["certificate", "private_key", "private_key_password"])}, "certificate"),
    ],
    ids=["good", "wrong password", "untrusted broker", "another's certificate", "no certificate of ours"],
)
def test_tls_and_credentials(keys, caplog, shown, changes, expected):
    caplog.set_level(logging.DEBUG)
    subprocess.run([tool("mosquitto_passwd"), "-c", "-b", keys / "users", "us", PASSWORD], check=True)
    files = {"certfile": f"{shown}.pem", "keyfile": f"{shown}.key", "cafile": "us.pem", "password_file": "users"}
    settings = "\n".join(["require_certificate true", *(f"{key} {keys / name}" for key, name in files.items())])
    with Mosquitto(keys, settings) as broker, closing(secure_fleet(keys, broker.port, **changes)) as fleet:
        fleet.start()
        deadline = time.monotonic() + PATIENCE
        while expected not in (message := fleet.health()[0].message):
            assert time.monotonic() < deadline and not message.endswith(": connected"), message
            time.sleep(0.01)
        assert "horse" not in caplog.text + repr(fleet.health())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"password": {"env": "NOT_SET_ANYWHERE"}}, "NOT_SET_ANYWHERE is not set"),
        ({"tls": {"authority": "missing.pem"}}, "missing.pem: cannot be read"),
        ({"tls": {"authority": "password"}}, "holds no certificate"),
        ({"tls": {"private_key_password": None}}, "password is wrong"),
    ],
)
def test_a_bad_secret_or_certificate_is_told_before_connecting(keys, changes, message):
    with pytest.raises(InputError, match=message):
        secure_fleet(keys, 1, **changes)
