"""Real OPC UA servers on loopback, behind a relay that can cut or freeze the link."""

import asyncio
import itertools
import socket
import threading
import time
from datetime import datetime, timezone

import pytest
from asyncua import Server, ua
from asyncua.crypto import cert_gen
from asyncua.crypto.permission_rules import User, UserRole
from cryptography import x509
from cryptography.x509.oid import ExtendedKeyUsageOID

from fjsp_agv_scheduler.model.signals import MachinePlan, OperationOrder, StationReport
from fjsp_agv_scheduler.plc import server as server_module
from fjsp_agv_scheduler.plc.certificates import der, make_certificate
from fjsp_agv_scheduler.plc.config import PlcConfig
from fjsp_agv_scheduler.plc.links import PlcLinks
from fjsp_agv_scheduler.plc.source import subject

PLANT, OTHER = "urn:example:plant", "urn:example:other"
STANDARDS = [f"http://opcfoundation.org/UA/{name}/" for name in ("Machinery", "Machinery/Jobs", "ISA95-JOBCONTROL_V2")]
NUMBERS = itertools.count()


def wait(condition, explain=lambda: None):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.01)
    return result


class Plc:
    """A server whose tags tests make and set. A tag is named by its string id."""

    password = "s3cret-pässword"

    def __init__(self, run, namespaces, folder=None):
        self.run, self.server, self.namespaces = run, Server(user_manager=self), namespaces
        self.logins = []
        run(self._start(folder))
        self.port = self.server.bserver.port
        self.url = f"opc.tcp://127.0.0.1:{self.port}"

    async def _start(self, folder):
        await self.server.init()
        self.server.disable_clock()
        self.server.set_endpoint("opc.tcp://127.0.0.1:0")
        kinds = ua.SecurityPolicyType
        secure = [kinds.Basic256Sha256_SignAndEncrypt, kinds.Basic256Sha256_Sign] if folder else []
        self.server.set_security_policy([kinds.NoSecurity, *secure])
        if folder:
            key, self.certificate = cert_gen.generate_private_key(), folder / "server.der"
            names = [x509.UniformResourceIdentifier(self.server.get_application_uri())]
            made = cert_gen.generate_self_signed_app_certificate(
                key, "plc", {}, names, [ExtendedKeyUsageOID.SERVER_AUTH]
            )
            self.certificate.write_bytes(der(made))
            self.server.iserver.certificate, self.server.iserver.private_key = made, key
        self.index = {uri: await self.server.register_namespace(uri) for uri in self.namespaces}
        await self.server.start()

    def get_user(self, _, username=None, password=None, certificate=None):
        self.logins.append(username or certificate)
        return User(role=UserRole.User) if username is None or password == self.password else None

    @property
    def sessions(self):
        return len(self.server.iserver._external_sessions)

    async def forget_sessions(self):
        for session in list(self.server.iserver._external_sessions.values()):
            await session.close_session()

    def node(self, tag, namespace=PLANT):
        return self.server.get_node(ua.NodeId(tag, self.index[namespace]))

    def add(self, tag, value, kind=None, *, writable=False, namespace=PLANT):
        """Returns the tag's address."""
        name = ua.QualifiedName(tag, self.index[namespace])
        node = self.run(self.server.nodes.objects.add_variable(self.node(tag, namespace).nodeid, name, value, kind))
        self.run(node.set_writable(writable))
        return f"nsu={namespace};s={tag}"

    def add_machine(self, name=None, **more):
        """A machine with a state tag, idle at first. Returns the tag and the machine's configuration."""
        tag = name or f"state{next(NUMBERS)}"
        return tag, {"state": self.add(tag, 0), "states": {"idle": 0, "busy": 1, "down": 2}} | more

    def add_path(self, parent, *steps):
        """Each step is a namespace and a name, and for a variable its value. Returns the last node."""
        for uri, name, *value in steps:
            where = ua.NodeId(f"node{next(NUMBERS)}", self.index[PLANT]), ua.QualifiedName(name, self.index.get(uri, 0))
            parent = self.run(parent.add_variable(*where, *value) if value else parent.add_object(*where))
        return parent

    def set(self, *changes, status="Good", clock=lambda: datetime.now(timezone.utc)):
        """Sets tags or nodes to values, all before the server next publishes."""

        async def write():
            for tag, value in changes:
                code = ua.StatusCode(getattr(ua.StatusCodes, status))
                node = self.node(tag) if isinstance(tag, str) else tag
                await self.server.write_attribute_value(node.nodeid, ua.DataValue(value, code, clock()))

        self.run(write())

    def get(self, tag):
        return self.run(self.node(tag).read_value())


class Relay:
    def __init__(self, run, plc):
        self.run, self.plc = run, plc
        self.traffic = bytearray()
        self._writers, self._flowing = [], asyncio.Event()
        self._flowing.set()
        self._socket = socket.socket()
        self._socket.bind(("127.0.0.1", 0))
        self._listener = None
        self.url = f"opc.tcp://127.0.0.1:{self._socket.getsockname()[1]}"

    def listen(self):
        self._listener = self.run(asyncio.start_server(self._join, sock=self._socket))
        return self

    async def _join(self, reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.plc.port)
        self._writers += [writer, far_writer]
        await asyncio.gather(self._pass(reader, far_writer), self._pass(far_reader, writer), return_exceptions=True)

    async def _pass(self, reader, writer):
        try:
            while data := await reader.read(65536):
                await self._flowing.wait()
                self.traffic += data
                writer.write(data)
        finally:
            writer.close()

    def _do(self, *actions):
        async def act():
            for action in actions:
                action()

        self.run(act())

    def cut(self):
        writers, self._writers = self._writers, []
        self._do(*(writer.transport.abort for writer in writers))

    def freeze(self):
        self._do(self._flowing.clear)

    def thaw(self):
        self._do(self._flowing.set)

    def close(self):
        self.thaw()
        self.cut()
        self._do((self._listener or self._socket).close)


class Links(PlcLinks):
    """Keeps all that it has polled, and waits for things."""

    seen = ()

    def reports(self, machine):
        self.seen = [*self.seen, *self.poll()]
        return [report for report in self.seen if subject(report) == ("machine", machine)]

    def senses(self, station, **fields):
        """Waits until this is the station's latest report, and returns all of its reports."""

        def reports():
            self.seen = [*self.seen, *self.poll()]
            return [report for report in self.seen if subject(report) == ("station", station)]

        wait(lambda: reports()[-1] == StationReport(station, **fields), lambda: (self.health(), reports()))
        return reports()

    def states(self, machine):
        return [report.state.value for report in self.reports(machine)]

    def shows(self, machine, state):
        wait(lambda: self.states(machine)[-1] == state, lambda: (self.health(), self.states(machine)))
        return self.reports(machine)[-1]

    def says(self, words):
        return wait(lambda: next((health for health in self.health() if words in health.message), None), self.health)

    def release(self, machine, job, step=1, *, part_ready=True, released=True, run="run"):
        order = OperationOrder(job, step, "gear", 0, 1, part_ready, released)
        self.send(MachinePlan(run, 1, {machine: (order,)}))


@pytest.fixture(scope="session")
def run():
    """Runs a coroutine on the servers' thread."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return lambda work: asyncio.run_coroutine_threadsafe(work, loop).result(120)


@pytest.fixture(scope="package")
def plc(run, tmp_path_factory):
    plc = Plc(run, [PLANT, OTHER, *STANDARDS], tmp_path_factory.mktemp("plc"))
    yield plc
    run(plc.server.stop())


@pytest.fixture(scope="package")
def other_plc(run):
    """It offers no security, and numbers its namespaces differently."""
    plc = Plc(run, [OTHER, PLANT])
    yield plc
    run(plc.server.stop())


@pytest.fixture(scope="package")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    make_certificate(folder / "client.der", folder / "client.key")
    return {"certificate": folder / "client.der", "private_key": folder / "client.key"}


@pytest.fixture
def relay(run, plc):
    """Not yet listening."""
    relay = Relay(run, plc)
    yield relay
    relay.close()


@pytest.fixture
def until():
    return wait


@pytest.fixture
def connect(relay, monkeypatch):
    """`connect(server, machines, **settings)` gives started links; `also` lists more servers' settings."""
    for name in ("LONGEST_RETRY_SECONDS", "LONGEST_RETRY_AFTER_REFUSAL", "LOOK_AGAIN_SECONDS"):
        monkeypatch.setattr(server_module, name, 0.2)
    opened = []

    def connect(server, machines, also=(), **settings):
        entry = {"name": "plc", "url": server.url, "security": "none", "timeout": 30, "machines": machines}
        opened.append(Links(PlcConfig(servers=[entry | settings, *also]), None))
        opened[-1].start()
        return opened[-1]

    yield connect
    for links in opened:
        links.close()
