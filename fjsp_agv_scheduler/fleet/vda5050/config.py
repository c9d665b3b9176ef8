"""The configuration of the VDA 5050 adapter. Timeouts are in seconds of steady time, lengths in metres."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, StrictInt, model_validator

from ...model.base import Frozen, InputError, Name, Number, PlaceError, Positive
from ...model.secret import Secret

_UNFIT_FOR_A_TOPIC = re.compile(r"[/+#$\x7f-\x9f\ufdd0-\ufdef\ufffe\uffff]")


def _topic_level(text: str) -> str:
    if found := _UNFIT_FOR_A_TOPIC.search(text):
        raise ValueError(f"this is one level of an MQTT topic, so it cannot hold {found[0]!r}")
    return text


def _host(text: str) -> str:
    """The message does not repeat the text, which might be a URL with a password."""
    if not re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?|[0-9A-Fa-f.]*:[0-9A-Fa-f.]*:[0-9A-Fa-f:.]*", text, re.ASCII):
        raise ValueError("expected a host name or an address alone, with no scheme, user or port")
    return text


def _decimal(value: object) -> object:
    """The file reader leaves 0.80 as text, since it could be a name."""
    return float(value) if isinstance(value, str) and re.fullmatch(r"-?\d+\.\d*0", value) else value


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


TopicLevel = Annotated[Name, AfterValidator(_topic_level)]
Protocol = Annotated[Literal["2.0", "2.1"], BeforeValidator(lambda value: re.sub(r"^(2\.\d)\.0$", r"\1", str(value)))]
Value = StrictBool | StrictInt | Annotated[Number, Field(strict=True)] | str
Parameters = dict[Name, Annotated[Value, BeforeValidator(_decimal)]]


class Tls(Frozen):
    authority: Path | None = None
    """The certificates that may sign the broker's. The default is the system's."""
    certificate: Path | None = None
    """Ours, where the broker asks for one."""
    private_key: Path | None = None
    private_key_password: Secret | None = None

    @model_validator(mode="after")
    def _complete(self) -> "Tls":
        if (self.private_key or self.private_key_password) and not self.certificate:
            raise ValueError("a private key needs its certificate")
        return self


class Broker(Frozen):
    host: Annotated[Name, AfterValidator(_host)] = "127.0.0.1"
    port: int | None = Field(default=None, ge=1, le=65535)
    """The default is 8883 with TLS and 1883 without."""
    tls: Tls | None = None
    allow_plaintext: bool = False
    """Needed to reach another computer without TLS."""
    user: Name | None = None
    password: Secret | None = None
    client_id: Name | None = None

    @model_validator(mode="after")
    def _safe(self) -> "Broker":
        if self.password and not self.user:
            raise PlaceError(("password",), "a password needs a user")
        if not (self.tls or self.allow_plaintext or _is_loopback(self.host)):
            raise PlaceError(("host",), "a broker on another computer needs `tls`, or `allow_plaintext: true`")
        return self


class Vehicle(Frozen):
    manufacturer: TopicLevel | None = None
    serial_number: TopicLevel | None = None
    """The default is the AGV's name."""
    protocol: Protocol | None = None


class Station(Frozen):
    theta: Annotated[Number, Field(ge=-3.14159265359, le=3.14159265359)] | None = None
    """The heading at its dock, in radians."""
    action_parameters: Parameters = {}


class Vda5050Config(Frozen):
    version: Literal[1] = 1
    broker: Broker = Broker()
    interface: TopicLevel = "uagv"
    manufacturer: TopicLevel
    protocol: Protocol = "2.1"
    vehicles: dict[Name, Vehicle] = {}
    action_parameters: Parameters = {}
    """For each pick and drop."""
    products: dict[Name, Parameters] = {}
    """For the picks and drops of one product, such as the `loadType` of its carrier."""
    stations: dict[Name, Station] = {}
    clearance: Positive
    """The least distance between the centres of two vehicles."""
    deviation: Positive = 0.5
    """A vehicle this near to a point is at it."""
    base_length: int = Field(default=2, ge=1, le=100)
    """The most points released beyond the last one reached."""
    instant_actions_alias: bool = False
    """Repeat instant actions under the key `instantActions`, for vehicles that still use the spelling of 1.1."""
    state_timeout: Positive = 40.0
    resend_seconds: Positive = 2.0
    max_attempts: int = Field(default=5, ge=1, le=1000)
    """How often an order is sent to a vehicle that answers without accepting it."""
    charge_timeout: Positive = 300.0
    """Charging that gains nothing for this long has failed."""

    def identity(self, agv: str) -> tuple[str, str]:
        """The manufacturer and the serial number."""
        vehicle = self.vehicles.get(agv, Vehicle())
        if vehicle.serial_number is None and _UNFIT_FOR_A_TOPIC.search(agv):
            raise InputError(f"fleet configuration: vehicles: {agv!r} cannot be in a topic; give it a serial_number")
        return vehicle.manufacturer or self.manufacturer, vehicle.serial_number or agv

    def topic(self, agv: str) -> str:
        return "/".join([self.interface, "v2", *self.identity(agv)])

    def protocol_of(self, agv: str) -> str:
        return self.vehicles.get(agv, Vehicle()).protocol or self.protocol

    def handling(self, station: str, job: str, product: str) -> dict[str, object]:
        """The parameters of a pick or a drop. A station's own go before a product's."""
        usual = {"stationType": "floor", "loadType": "EPAL", "stationName": station, "loadId": job}
        at_station = self.stations.get(station, Station()).action_parameters
        return {**usual, **self.action_parameters, **self.products.get(product, {}), **at_station}

    def beside(self, path: str | Path) -> "Vda5050Config":
        """The same, with the names of files taken from the folder of the file at `path`."""
        folder = Path(path).expanduser().absolute().parent

        def located(value: object) -> object:
            if isinstance(value, Frozen):
                return value.model_copy(update={key: located(each) for key, each in value})
            return folder / value.expanduser() if isinstance(value, Path) else value

        return self.model_copy(update={"broker": located(self.broker)})
