"""Feeds the parsers of plc/ or fleet/ seeded mutations of valid messages. Each must end in a result or our own error.

python -m benchmarks.fuzz_messages {plc,fleet} [--seconds 600] [--seed 0]
"""

import json
import random
import signal
import struct
from collections.abc import Callable
from datetime import datetime, timezone
from functools import partial
from typing import Any

from asyncua import ua
from asyncua.ua import ua_binary

from fjsp_agv_scheduler.fleet.rmf.config import RmfConfig
from fjsp_agv_scheduler.fleet.rmf.core import RmfCore
from fjsp_agv_scheduler.fleet.rmf.messages import RobotState
from fjsp_agv_scheduler.fleet.vda5050.config import Vda5050Config
from fjsp_agv_scheduler.fleet.vda5050.core import Vda5050Core
from fjsp_agv_scheduler.formats.documents import parse_document
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.signals import Level, TransportOrder, TransportPlan
from fjsp_agv_scheduler.plc.addresses import MAX_LENGTH, AddressError, parse_address
from fjsp_agv_scheduler.plc.config import PlcConfig
from fjsp_agv_scheduler.plc.job_orders import JobList, decode_states
from fjsp_agv_scheduler.plc.profiles import Interpreter
from fjsp_agv_scheduler.plc.station import MAX_COUNT, Station
from fjsp_agv_scheduler.plc.tags import MachineConfig, StationConfig
from fjsp_agv_scheduler.plc.values import Bad, Unreadable

from .fuzz import WORDS, Executions, main, mixed, mutants, mutate

Json = dict[str, Any]
Parse = Callable[[bytes], object]

HANG_SECONDS = 2.0
"""Of CPU time for one input. The slowest that end take a few hundredths."""
ADDRESSES = r"""ns=3;s="DB"."Tag[2]"
nsu=urn:a%3Bb%25;i=4294967295
ns=65535;g={09087e75-8e5e-499b-954f-f2a9603db28a}
b=M/RbKBsRVkePCePcx24oRA==
/0:Objects/3:Line/{http://a/%7D}In&/Out&&/State"""
ODD_VALUES = [None, True, False, -1, 0, 1, 2**32, 2**64, 10**400, 0.5, 1e308, float("inf"), float("nan"), [], {}, [[1]]]


def mutate_value(data: bytes, rng: random.Random) -> bytes:
    """Changes, drops or repeats one value of a JSON document, which `mutate` would mostly leave unreadable."""
    document, places = json.loads(data), []

    def collect(value: Any) -> None:
        for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
            places.append((value, key))
            collect(value[key])

    collect(document)
    if not places:
        return data
    (holder, key), (donor, donor_key) = rng.choice(places), rng.choice(places)
    alike = [other[key] for other, name in places if name == key]
    if (chance := rng.random()) < 0.1:
        del holder[key]
    elif chance < 0.2 and isinstance(holder, list):
        holder.insert(rng.randrange(len(holder)), holder[key])
    else:
        pool = rng.choice([ODD_VALUES, WORDS, alike, alike, [donor[donor_key]]])
        holder[key] = json.loads(json.dumps(rng.choice(pool)))
    changed = json.dumps(document).encode()
    return changed if len(changed) < 100_000 else data


def mutate_binary(data: bytes, rng: random.Random) -> bytes:
    """Writes a byte, a length, or a piece of the input itself over some place or into it."""
    here, there = (rng.randrange(len(data) + 1) for _ in range(2))
    length = struct.pack("<i", rng.choice([-(2**31), -2, -1, 0, 1, 2, 255, 2**20, 2**31 - 1]))
    kind = bytes([rng.randrange(26) | rng.choice([0, 0x40, 0x80, 0xC0])])
    piece = rng.choice([rng.randbytes(1), kind, length, kind + length, data[there : there + rng.randrange(40)]])
    return data[:here] + piece + data[here + rng.choice([len(piece)] * 4 + [0, 1, 4]) :]


def _address(data: bytes) -> None:
    try:
        address = parse_address(data.decode(errors="surrogateescape"))
    except AddressError as error:
        raise InputError(str(error)) from None
    assert len(str(address)) > MAX_LENGTH or parse_address(str(address)) == address, "it prints as another address"


def _job_order(*values: ua.Variant) -> bytes:
    """A running order of ours, with a description, a work master, parameters, equipment and material."""
    text, number = ua_binary.Primitives.String.pack, partial(struct.pack, "<i")
    words = ua_binary.struct_to_binary(ua.LocalizedText("Running", "en"))
    parameters = number(len(values)) + b"".join(number(0) + text("p") + ua_binary.variant_to_binary(v) for v in values)
    named = number(1) + number(0) + text("gear")
    material = number(1) + number(0b100000001) + text("steel") + parameters
    order = number(0b1001100011) + text("fjsp:run:J1:2") + number(1) + words + named + parameters + named + material
    return order + number(1) + number(0) + words + number(3)


def _job_orders() -> list[bytes]:
    pair = ua.KeyValuePair(ua.QualifiedName("k"), ua.Variant(1))
    nested = ua.Variant([ua.Variant("a"), ua.Variant(ua.DataValue(ua.Variant(2)))], ua.VariantType.Variant)
    return [
        _job_order(),
        _job_order(ua.Variant(1.5), ua.Variant([[1, 2], [3, 4]])),
        _job_order(nested, ua.Variant(pair)),
    ]


def _job_list(data: bytes) -> None:
    try:
        states = decode_states([ua.ExtensionObject(Body=ua.ByteString(data))])
    except ValueError as error:
        assert not isinstance(error.__cause__, MemoryError), "it has run out of memory"
        raise InputError(str(error)) from None
    JobList().after(states, "run")


def _profiles() -> list[tuple[MachineConfig, Json]]:
    def states(**names: str) -> Json:
        ways = ((f"{part}{way}", name) for part, name in names.items() for way in ("", ".Id", ".Number"))
        return {role: 3 if role.endswith("Number") else name for role, name in ways}

    work = {"job": "J1", "step": 2, "finished_job": 7, "finished_step": "1", "aborted": False, "aborts": 3}
    work |= {"remaining": 1.5, "repair": 20}
    item = states(MachineryItemState="Executing", MachineryOperationMode="Processing")
    packml = states(BaseStateMachine="Cleared", MachineState="Running", ExecuteState="Execute")
    tool = states(ActiveProgram="Running") | {"OperationMode": 1, "JobIdentifier": "J1"}
    profiles: list[tuple[Json, Json]] = [
        ({"state": "i=1", "states": {"idle": 0, "busy": [1, "Run"], "down": 2, "aborted": 3}}, {"state": 1} | work),
        ({"flags": {"down": "not i=1", "busy": "i=2", "idle": "i=3"}}, {"i=1": True, "i=2": False, "i=3": 1} | work),
        ({"profile": "machinery", "node": "i=1"}, item),
        ({"profile": "machine_tool", "node": "i=1"}, item | tool),
        ({"profile": "packml", "node": "i=1"}, packml | {"UnitModeCurrent": 1}),
        ({"profile": "packml", "state": "i=1"}, {"state": 6} | work),
    ]
    return [(MachineConfig(**config), values) for config, values in profiles]


def _values(roles: list[str], data: bytes) -> Json:
    """A tag that was dropped has bad quality. No OPC UA number is wider than 64 bits."""
    return dict.fromkeys(roles, Bad("BadNoData")) | json.loads(data, parse_int=lambda text: min(int(text), 2**64 - 1))


def _tag_values(config: MachineConfig, roles: list[str], data: bytes) -> None:
    try:
        Interpreter("M1", config, 60.0).report(_values(roles, data))
    except Unreadable as error:
        raise InputError(str(error)) from None


SENSORS: dict[str, tuple[Json, Json]] = {
    "M1": ({"filled": ["i=1", "not i=2"], "handover": "not i=3"}, {"i=1": True, "i=2": 0, "i=3": False}),
    "LU": ({"count": "i=4", "handover": ["i=5", "i=6"]}, {"count": 3, "i=5": True, "i=6": True}),
}


def _sensor_values(config: StationConfig, data: bytes) -> None:
    station = Station("M1", config, lambda report: None)
    station.expect(set(config.nodes))
    station.update(_values(list(config.nodes), data))
    assert station.report.lost == bool(station.problem) and 0 <= (station.report.filled or 0) <= MAX_COUNT
    if station.problem:
        raise InputError(station.problem)


def _plc_file(data: bytes) -> None:
    shop = SHOP.model_validate(SHOP.model_dump() | {"stations": {"M1": {"places": 2}}})
    parse_document(data.decode(errors="replace"), PlcConfig, "plc.json").require_fit(shop)


def _plc_files(seed: int) -> Executions:
    machine = {"flags": {"busy": "i=7"}, "dispatch": {"job": "i=8"}}
    server = {"name": "a", "url": "opc.tcp://127.0.0.1", "security": "none", "machines": {"M1": machine}}
    stations = {name: config for name, (config, _) in SENSORS.items()}
    sample = json.dumps({"servers": [server | {"stations": stations}]}).encode()
    _plc_file(sample)
    return mixed([mutants([sample], _bounded(_plc_file), seed, change) for change in (mutate_value, mutate)])


SHOP = Shop.model_validate(
    {
        "machines": ["M1"],
        "agvs": ["V"],
        "floor": {
            "points": {"lu": (0, 0), "mid": (4, 0), "m1": (8, 0), "bay": (4, 4)},
            "lanes": [{"start": "mid", "end": end} for end in ("lu", "m1", "bay")],
            "docks": {"LU": "lu", "M1": "m1"},
            "parking": {"V": "bay"},
        },
        "jobs": [{"name": "J1", "steps": [{"M1": 1}]}],
    }
)
PLAN = TransportPlan("run", 1, "", {"V": (TransportOrder("T1", "J1", 1, "LU", "M1", 0, 0, 0, True, True),)})


class Conversation:
    """An adapter with one transport to do, and messages for it, each a second after the last."""

    core: Vda5050Core | RmfCore
    now = 0.0

    def hear(self, message: bytes) -> None:
        self.now += 1
        self.hand_in(message)
        self.core.advance(self.now)
        self.core.reports(self.now)

    def hand_in(self, message: bytes) -> None:
        raise NotImplementedError

    @classmethod
    def play(cls, data: bytes, *, as_lines: bool = False) -> "Conversation":
        """`data` is a JSON list of messages, or has one on each line. What the adapter ignored counts as refused."""
        conversation = cls()
        for message in data.split(b"\n") if as_lines else [json.dumps(each).encode() for each in json.loads(data)]:
            conversation.hear(message)
        if (inbox := conversation.core.health(conversation.now)[-1]).level is not Level.OK:
            raise InputError(inbox.message)
        return conversation


class VdaConversation(Conversation):
    core: Vda5050Core
    config = Vda5050Config.model_validate({"manufacturer": "acme", "clearance": 1.5})

    def __init__(self) -> None:
        self.core = Vda5050Core(self.config, SHOP, {}, "s")
        self.core.on_broker(True, self.now)
        self.core.follow(PLAN)
        self.orders: list[Json] = []

    def hand_in(self, message: bytes) -> None:
        name = "connection" if b"connectionState" in message else "state"
        self.core.on_message(f"{self.config.topic('V')}/{name}", message, False, self.now)

    def hear(self, message: bytes) -> None:
        super().hear(message)
        sent = self.core.take_messages(datetime(2027, 3, 24, tzinfo=timezone.utc))
        self.orders += [json.loads(text) for topic, text in sent if topic.endswith("/order")]

    @classmethod
    def sample(cls) -> list[Json]:
        """What a vehicle says that does as it is told."""
        conversation, said = cls(), []
        warning = {"errorType": "orderError", "errorLevel": "WARNING", "errorDescription": "old"}
        state: Json = {
            **{"serialNumber": "V", "orderId": "", "orderUpdateId": 0, "lastNodeId": "bay", "lastNodeSequenceId": 0},
            **{"nodeStates": [], "actionStates": [], "driving": False, "paused": False, "loads": []},
            **{"operatingMode": "AUTOMATIC", "safetyState": {"eStop": "NONE", "fieldViolation": False}},
            "batteryState": {"batteryCharge": 60.0, "charging": False},
            "errors": [warning | {"errorReferences": [{"referenceKey": "orderId", "referenceValue": "other"}]}],
        }

        def say(**changes: Any) -> None:
            state.update(changes, headerId=len(said), timestamp=f"2027-03-24T08:00:{len(said):02}.000Z")
            assert SHOP.floor
            x, y = SHOP.floor.points[state["lastNodeId"]]
            place = {"x": x, "y": y, "mapId": SHOP.floor.map_id, "positionInitialized": True}
            said.append(state | {"agvPosition": place})
            conversation.hear(json.dumps(said[-1]).encode())

        say()
        while conversation.orders:
            order = conversation.orders.pop(0)
            ahead = [{key: node[key] for key in ("nodeId", "sequenceId", "released")} for node in order["nodes"]]
            state |= {"orderId": order["orderId"], "orderUpdateId": order["orderUpdateId"]}
            for index, node in enumerate(node for node in order["nodes"] if node["released"]):
                say(lastNodeId=node["nodeId"], lastNodeSequenceId=node["sequenceId"], nodeStates=ahead[index + 1 :])
                for action in node["actions"]:
                    running = {"actionId": action["actionId"], "actionStatus": "RUNNING"}
                    say(actionStates=[running])
                    loads = [{"loadId": "J1"}] if action["actionType"] == "pick" else []
                    say(actionStates=[running | {"actionStatus": "FINISHED"}], loads=loads)
        return [{"serialNumber": "V", "connectionState": "ONLINE"}, *said]


class RmfConversation(Conversation):
    core: RmfCore
    config = RmfConfig.model_validate({"fleet": "agvs"})
    task = "T1.1"

    def __init__(self) -> None:
        self.core = RmfCore(self.config, SHOP, {}, self.now)
        self.core.follow(PLAN)
        self.core.on_fleet_state("agvs", [RobotState("V", "", 0, 60.0)], self.now)
        self.core.advance(self.now)

    def hand_in(self, message: bytes) -> None:
        if b"success" in message:
            self.core.on_response(self.task, message.decode(errors="replace"), self.now)
        else:
            self.core.on_update(message, self.now)
        self.core.on_fleet_state("agvs", [RobotState("V", self.task, 2, 60.0)], self.now)

    @classmethod
    def sample(cls) -> list[Json]:
        def update(status: str, active: int, load: str, unload: str) -> Json:
            events = {"1": {"name": "Loaditem", "status": load}, "2": {"name": "Unloaditem", "status": unload}}
            data = {"booking": {"id": cls.task}, "assigned_to": {"group": "agvs", "name": "V"}, "status": status}
            phases = {number: {"events": {"0": event}} for number, event in events.items()}
            progress = {"phases": phases, "active": active, "pending": [2] if active < 2 else []}
            return {"type": "task_state_update", "data": data | progress}

        return [
            {"success": True, "errors": [{"category": "none", "detail": "failed"}]},
            update("queued", 0, "standby", "standby"),
            update("underway", 1, "underway", "standby"),
            update("underway", 2, "completed", "underway"),
            update("completed", 2, "completed", "completed"),
        ]


def _plc(seed: int) -> list[Executions]:
    for order in _job_orders():
        _job_list(order)
    states = [
        mutants([json.dumps(values).encode()], _bounded(partial(_tag_values, config, list(values))), seed, mutate_value)
        for config, values in _profiles()
    ]
    for config, values in SENSORS.values():
        read = _bounded(partial(_sensor_values, StationConfig(**config)))
        states.append(mutants([json.dumps(values).encode()], read, seed, mutate_value))
    addresses = mutants(ADDRESSES.encode().splitlines(), _bounded(_address), seed)
    job_lists = mutants(_job_orders(), _bounded(_job_list), seed, mutate_binary)
    return [addresses, job_lists, mixed(states), _plc_files(seed)]


def _fleet(seed: int) -> list[Executions]:
    sources = []
    for kind in (VdaConversation, RmfConversation):
        whole, lines = json.dumps(kind.sample()).encode(), "\n".join(map(json.dumps, kind.sample())).encode()
        unharmed = kind.play(whole)
        assert [outcome.result for outcome in unharmed.core.reports(unharmed.now)[0].outcomes] == ["done"]
        sources += [
            mutants([whole], _bounded(kind.play), seed, mutate_value),
            mutants([lines], _bounded(partial(kind.play, as_lines=True)), seed, mutate),
        ]
    return sources


class _Hang(BaseException):
    """No parser's `except Exception` catches it."""


def _bounded(parse: Parse) -> Parse:
    def interrupt(*_: object) -> None:
        raise _Hang

    def bounded(data: bytes) -> object:
        before = signal.signal(signal.SIGVTALRM, interrupt)
        signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
        try:
            return parse(data)
        except _Hang as hang:
            raise TimeoutError("the parser hangs") from hang
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            signal.signal(signal.SIGVTALRM, before)

    return bounded


TARGETS = {"plc": _plc, "fleet": _fleet}


def executions(target: str, seed: int) -> Executions:
    return mixed(TARGETS[target](seed))


if __name__ == "__main__":
    main(TARGETS, executions, __doc__)
