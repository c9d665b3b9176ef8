"""The PLC configuration file: servers, how to reach them safely, and how each machine shows its state."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from ..model.base import MAX_MACHINES, Frozen, InputError, Name, Number, PlaceError, Positive, require_unique
from ..model.secret import Secret
from ..model.shop import Shop
from .addresses import parse_address

PLAIN_TAGS = ("state", "job", "step", "finished_job", "finished_step", "aborted", "aborts", "remaining", "repair")

_Part = TypeVar("_Part")


def _address(text: str) -> str:
    parse_address(text)
    return text


def _flag(text: str) -> str:
    parse_address(text.removeprefix("not "))
    return text


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _state_value(value: object) -> object:
    if not isinstance(value, bool | int | float | str):
        raise ValueError("expected a number, text, true or false")
    return value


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


def value_key(value: object) -> str:
    """What state values are compared by, so that 1, 1.0, "1" and true are the same, and so are "Run" and "RUN "."""
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
        return str(int(value))
    text = str(value).strip("\0").strip().casefold()
    return {"true": "1", "false": "0"}.get(text, text)


_Text = Annotated[str, StringConstraints(strip_whitespace=True)]
Node = Annotated[_Text, AfterValidator(_address)]
Flags = Annotated[tuple[Annotated[_Text, AfterValidator(_flag)], ...], BeforeValidator(_listed)]
Values = Annotated[tuple[Annotated[Any, AfterValidator(_state_value)], ...], BeforeValidator(_listed)]


class _Section(Frozen):
    model_config = ConfigDict(hide_input_in_errors=True)


class Security(_Section):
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


class User(_Section):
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


class StateValues(_Section):
    """The values of the state tag that mean each state. Any other means unknown."""

    idle: Values = ()
    setup: Values = ()
    busy: Values = ()
    down: Values = ()
    aborted: Values = ()
    """Idle, with the last operation given up."""

    @model_validator(mode="after")
    def _distinct(self) -> "StateValues":
        meaning: dict[str, str] = {}
        for state, values in self:
            for value in values:
                if meaning.setdefault(value_key(value), state) != state:
                    raise PlaceError((state,), f"{value!r} already means {meaning[value_key(value)]}")
        if not (self.idle and self.busy):
            raise ValueError("give the values for idle and for busy")
        return self


class StateFlags(_Section):
    """Boolean tags, each perhaps after `not `. The first state with a true one holds."""

    down: Flags = ()
    setup: Flags = ()
    busy: Flags = Field(min_length=1)
    idle: Flags = ()
    """Where absent, the machine is idle when no other flag is true."""


class DispatchTags(_Section):
    job: Node
    step: Node | None = None
    product: Node | None = None
    part_ready: Node | None = None
    """Where absent, a job is written only once its part is at the machine."""


class MachineConfig(_Section):
    profile: Literal["tags", "machinery", "machine_tool", "packml"] = "tags"
    node: Node | None = None
    """The machine's object in a companion model."""
    state: Node | None = None
    states: StateValues | None = None
    flags: StateFlags | None = None

    job: Node | None = None
    step: Node | None = None
    finished_job: Node | None = None
    finished_step: Node | None = None
    aborted: Node | None = None
    aborts: Node | None = None
    """A counter of the operations that were given up."""
    remaining: Node | None = None
    repair: Node | None = None
    time_unit: Positive = 1.0
    """The seconds in one count of `remaining` and `repair`."""

    assume: Literal["planned_order", "arrival_order", "one_at_a_time"] | None = None
    """Which part the machine works on, where no tag says."""
    dispatch: DispatchTags | None = None
    """Write the next job to these tags."""
    job_management: bool = False
    """Store the next job as a Machinery job order, and follow it in the machine's job list."""

    @model_validator(mode="after")
    def _fits_profile(self) -> "MachineConfig":
        given = {key for key in ("node", "state", "states", "flags") if getattr(self, key)}
        forms = {"tags": [["state", "states"], ["flags"]], "packml": [["node"], ["state"]]}
        allowed = forms.get(self.profile, [["node"]])
        if given not in map(set, allowed):
            raise ValueError(f"the profile {self.profile} takes {', or '.join(map(' and '.join, allowed))}")
        for step, job in (("step", "job"), ("finished_step", "finished_job")):
            if getattr(self, step) and not getattr(self, job):
                raise PlaceError((step,), f"{step} needs {job}")
        if self.job_management and self.profile not in ("machinery", "machine_tool"):
            raise PlaceError(("job_management",), "job_management needs the profile machinery or machine_tool")
        if self.job_management and self.dispatch:
            raise PlaceError(("job_management",), "choose between dispatch and job_management")
        return self


class ServerConfig(_Section):
    name: Name
    url: Annotated[_Text, AfterValidator(check_url)]
    security: Security
    user: User | None = None
    timeout: Number = Field(default=5.0, ge=0.2, le=600)
    """Seconds of silence after which the server's machines are unknown."""
    interval: Number = Field(default=0.025, ge=0.005, le=10)
    """Seconds between the server's messages with changes. It may choose more."""
    machines: dict[Name, MachineConfig] = Field(default={}, max_length=MAX_MACHINES)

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


class PlcConfig(_Section):
    version: Literal[1] = 1
    servers: tuple[ServerConfig, ...] = Field(min_length=1, max_length=MAX_MACHINES)

    @model_validator(mode="after")
    def _each_once(self) -> "PlcConfig":
        require_unique([server.name for server in self.servers], "servers")
        owner: dict[str, str] = {}
        for index, server in enumerate(self.servers):
            for machine in server.machines:
                if owner.setdefault(machine, server.name) != server.name:
                    raise PlaceError(("servers", index, "machines", machine), f"already on server {owner[machine]!r}")
            _require_own_dispatch_tags(server, index)
        return self

    @property
    def machines(self) -> dict[str, MachineConfig]:
        return {name: machine for server in self.servers for name, machine in server.machines.items()}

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
        machines = self.machines
        if extra := [name for name in machines if name not in shop.machine]:
            raise InputError(f"the PLC configuration names machines that the shop lacks: {', '.join(extra[:10])}")
        if missing := [name for name in shop.machine if name not in machines]:
            raise InputError(f"the PLC configuration lacks machines of the shop: {', '.join(missing[:10])}")


def _require_own_dispatch_tags(server: ServerConfig, index: int) -> None:
    """A copied line that was not edited would send one machine another's jobs, or overwrite what it reports."""
    taken = {
        parse_address(node): f"also read as {key} of {name}"
        for name, machine in server.machines.items()
        for key in PLAIN_TAGS
        if (node := getattr(machine, key))
    }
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
