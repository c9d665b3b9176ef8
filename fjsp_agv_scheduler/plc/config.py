"""The PLC configuration file: servers, how to reach them safely, and the machines and stations on each."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from ..model.base import MAX_MACHINES, Frozen, InputError, Name, Number, PlaceError, require_unique
from ..model.secret import Secret
from ..model.shop import Shop
from .addresses import parse_address
from .tags import MachineConfig, Section, StationConfig, Text

_Part = TypeVar("_Part")


def check_url(url: str) -> str:
    """The messages never repeat the URL, which may hold a password."""
    if "@" in url:
        raise ValueError("the URL must not hold a user or password; give them under `user`")
    try:
        parts = urlsplit(url)
        if parts.scheme == "opc.tcp" and parts.hostname and parts.port != 0 and url.isprintable():
            return url if parts.port else parts._replace(netloc=parts.netloc.rstrip(":") + ":4840").geturl()
    except ValueError:
        pass
    raise ValueError("expected a URL such as opc.tcp://host:4840")


class Security(Section):
    mode: Literal["sign_and_encrypt", "sign", "none"] = "sign_and_encrypt"
    policy: Literal["Aes256Sha256RsaPss", "Aes128Sha256RsaOaep", "Basic256Sha256", "Basic256"] | None = None
    """The default is the first of these that the server offers, but never the outdated Basic256."""
    certificate: Path | None = None
    private_key: Path | None = None
    private_key_password: Secret | None = None
    server_certificate: Path | None = None
    """The one certificate that the server may show."""
    trust_store: Path | None = None
    """A folder of trusted certificates, of authorities, and of their revocation lists."""
    trust_any_server: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_bare_mode(cls, value: Any) -> Any:
        return {"mode": value.lower()} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _complete(self) -> "Security":
        if self.mode == "none":
            if unused := next((key for key, value in self if value and key != "mode"), None):
                raise PlaceError((unused,), f"{unused} has no effect with mode none")
        elif not (self.certificate and self.private_key):
            raise ValueError("give certificate and private_key; `fjsp-agv plc certificate` makes them")
        elif sum(map(bool, (self.server_certificate, self.trust_store, self.trust_any_server))) != 1:
            raise ValueError("give exactly one of server_certificate, trust_store and trust_any_server")
        return self


class User(Section):
    name: Name | None = None
    password: Secret | None = None
    certificate: Path | None = None
    private_key: Path | None = None
    private_key_password: Secret | None = None
    allow_exposed_password: bool = False
    """Send the password although the link is not encrypted or the server is not verified."""

    @model_validator(mode="before")
    @classmethod
    def _not_one_word(cls, value: Any) -> Any:
        """The general message would repeat the value, which may be name:password."""
        if not isinstance(value, dict):
            raise ValueError("give name and password, or certificate and private_key")
        return value

    @model_validator(mode="after")
    def _one_way(self) -> "User":
        given = {key for key in ("name", "password", "certificate", "private_key") if getattr(self, key)}
        if given not in ({"name", "password"}, {"certificate", "private_key"}):
            raise ValueError("give name and password, or certificate and private_key")
        return self


class ServerConfig(Section):
    name: Name
    url: Annotated[Text, AfterValidator(check_url)]
    security: Security
    user: User | None = None
    timeout: Number = Field(default=5.0, ge=0.2, le=600)
    """Seconds of silence after which the server's machines are unknown."""
    interval: Number = Field(default=0.025, ge=0.005, le=10)
    """Seconds between the server's messages with changes. It may choose more."""
    machines: dict[Name, MachineConfig] = Field(default={}, max_length=MAX_MACHINES)
    stations: dict[Name, StationConfig] = Field(default={}, max_length=MAX_MACHINES)
    """The sensors of machines, stores and other stations."""

    @model_validator(mode="before")
    @classmethod
    def _security_is_stated(cls, value: Any) -> Any:
        if isinstance(value, dict) and value.get("security") is None:
            raise ValueError("give `security` with certificates, or `security: none` for an unprotected link")
        return value

    @model_validator(mode="after")
    def _password_is_protected(self) -> "ServerConfig":
        exposed = self.security.mode != "sign_and_encrypt" or self.security.trust_any_server
        if exposed and self.user and self.user.password and not self.user.allow_exposed_password:
            cause = "others could read this password; encrypt to a verified server, or set allow_exposed_password"
            raise PlaceError(("user", "password"), cause)
        return self


class PlcConfig(Section):
    """A whole PLC file."""

    version: Literal[1] = 1
    servers: tuple[ServerConfig, ...] = Field(min_length=1, max_length=MAX_MACHINES)

    @model_validator(mode="after")
    def _each_once(self) -> "PlcConfig":
        require_unique([server.name for server in self.servers], "servers")
        owner: dict[tuple[str, str], str] = {}
        for index, server in enumerate(self.servers):
            for entry in [(kind, name) for kind in ("machines", "stations") for name in getattr(server, kind)]:
                if owner.setdefault(entry, server.name) != server.name:
                    raise PlaceError(("servers", index, *entry), f"already on server {owner[entry]!r}")
            _require_own_dispatch_tags(server, index)
        return self

    @property
    def machines(self) -> dict[str, MachineConfig]:
        return {name: machine for server in self.servers for name, machine in server.machines.items()}

    @property
    def stations(self) -> dict[str, StationConfig]:
        return {name: station for server in self.servers for name, station in server.stations.items()}

    @property
    def dispatched(self) -> frozenset[str]:
        """The machines that are told their next job. Nothing is written to any other."""
        return frozenset(name for name, m in self.machines.items() if m.dispatch or m.job_management)

    @property
    def assumptions(self) -> dict[str, str]:
        return {name: machine.assume for name, machine in self.machines.items() if machine.assume}

    def beside(self, path: str | Path) -> "PlcConfig":
        """The same, with relative file names taken from the folder of the configuration file `path`."""
        return _anchored(self, Path(path).absolute().parent)

    def require_machines_of(self, shop: Shop) -> None:
        """Raises `InputError` unless the machines here are exactly those of the shop that are not manual."""
        machines = self.machines
        _refuse([name for name in machines if name not in shop.machine], "names machines that the shop lacks")
        _refuse(
            [name for name in machines if shop.machine[name].manual],
            "names manual machines, whose work people report",
            "; take them out of `machines` (sensors go under `stations`), or drop `manual` in the shop file",
        )
        _refuse(
            [machine.name for machine in shop.machines if not machine.manual and machine.name not in machines],
            "lacks machines of the shop",
            "; a machine with no PLC needs `manual: true` in the shop file",
        )

    def _require_stations_of(self, shop: Shop) -> None:
        """Raises `InputError` unless the shop has each station here, with as many places as it has tags for them."""
        _refuse(
            [name for name in self.stations if name not in shop.station_names], "names stations that the shop lacks"
        )
        for name, station in self.stations.items():
            if station.filled and len(station.filled) != shop.places.get(name, len(station.filled)):
                raise InputError(
                    f"the PLC configuration needs one tag in `filled` for each place of {name}: "
                    f"it lists {len(station.filled)}, and the shop file says `places: {shop.places[name]}`"
                )

    def require_fit(self, shop: Shop) -> None:
        """Raises `InputError` where this and the shop file disagree."""
        self.require_machines_of(shop)
        self._require_stations_of(shop)


NO_PLCS = PlcConfig.model_construct(servers=())
"""For a shop whose machines are all manual. A file must name a server."""


def _refuse(names: list[str], fault: str, advice: str = "") -> None:
    if names:
        raise InputError(f"the PLC configuration {fault}: {', '.join(names[:10])}{advice}")


def _require_own_dispatch_tags(server: ServerConfig, index: int) -> None:
    """A copied line that was not edited would send one machine another's jobs, or overwrite what it reports."""
    taken = {
        parse_address(node): f"also read as {key} of {name}"
        for name, machine in server.machines.items()
        for key, node in machine.plain_nodes.items()
    }
    for name, station in server.stations.items():
        taken |= dict.fromkeys(map(parse_address, station.nodes.values()), f"also read as a sensor of {name}")
    for name, machine in server.machines.items():
        for key, node in machine.dispatch or ():
            use = f"already written as {key} of {name}"
            if node and (clash := taken.setdefault(parse_address(node), use)) != use:
                raise PlaceError(("servers", index, "machines", name, "dispatch", key), f"this tag is {clash}")


def _anchored(part: _Part, folder: Path) -> _Part:
    result: Any = part
    if isinstance(part, Path):
        result = folder / os.path.expanduser(part)
    elif isinstance(part, tuple):
        result = tuple(_anchored(item, folder) for item in part)
    elif isinstance(part, Frozen):
        result = part.model_copy(update={key: _anchored(getattr(part, key), folder) for key in part.model_fields_set})
    return result
