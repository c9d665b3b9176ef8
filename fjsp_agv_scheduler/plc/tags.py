"""The entries of a PLC file that say which tags show a machine's state or a station's sensors."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from ..model.base import Frozen, PlaceError, Positive
from .addresses import parse_address

_PLAIN_TAGS = ("state", "job", "step", "finished_job", "finished_step", "aborted", "aborts", "remaining", "repair")
MAX_SENSORS = 1_000
"""The most tags in one list of a station. A larger rack needs a count."""


def flag_node(flag: str) -> str:
    """The address in a boolean tag's entry, which may begin with `not `."""
    return flag.removeprefix("not ")


def _address(text: str) -> str:
    parse_address(text)
    return text


def _flag(text: str) -> str:
    parse_address(flag_node(text))
    return text


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _state_value(value: object) -> object:
    if not isinstance(value, bool | int | float | str):
        raise ValueError("expected a number, text, true or false")
    return value


def value_key(value: object) -> str:
    """What state values are compared by, so that 1, 1.0, "1" and true are the same, and so are "Run" and "RUN "."""
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
        return str(int(value))
    text = str(value).strip("\0").strip().casefold()
    return {"true": "1", "false": "0"}.get(text, text)


Text = Annotated[str, StringConstraints(strip_whitespace=True)]
Node = Annotated[Text, AfterValidator(_address)]
Flags = Annotated[tuple[Annotated[Text, AfterValidator(_flag)], ...], BeforeValidator(_listed)]
Values = Annotated[tuple[Annotated[Any, AfterValidator(_state_value)], ...], BeforeValidator(_listed)]


class Section(Frozen):
    """A part of a PLC file. Its errors never repeat the input, which may be a misplaced password."""

    model_config = ConfigDict(hide_input_in_errors=True)


class StateValues(Section):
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


class StateFlags(Section):
    """Boolean tags, each perhaps after `not `. The first state with a true one holds."""

    down: Flags = ()
    setup: Flags = ()
    busy: Flags = Field(min_length=1)
    idle: Flags = ()
    """Where absent, the machine is idle when no other flag is true."""


class DispatchTags(Section):
    job: Node
    step: Node | None = None
    product: Node | None = None
    part_ready: Node | None = None
    """Where absent, a job is written only once its part is at the machine."""


class MachineConfig(Section):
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

    @property
    def plain_nodes(self) -> dict[str, str]:
        """The address of each tag that has a key of its own and is read, by that key."""
        return {role: text for role in _PLAIN_TAGS if (text := getattr(self, role))}

    @property
    def nodes(self) -> dict[str, str]:
        """Those and the flags, by the role under which each value is read. A flag's role is its address."""
        return self.plain_nodes | {flag_node(flag): flag_node(flag) for _, flags in self.flags or () for flag in flags}


class StationConfig(Section):
    """A station's sensors. Each boolean tag may come after `not `."""

    filled: Flags = Field(default=(), max_length=MAX_SENSORS)
    """One boolean tag for each place, which is true while a part is on it."""
    count: Node | None = None
    """Or one tag with the number of parts there."""
    handover: Flags = Field(default=(), max_length=MAX_SENSORS)
    """Boolean tags that must all be true for an AGV to load or unload there."""

    @model_validator(mode="after")
    def _has_sensors(self) -> "StationConfig":
        if not (self.filled or self.count or self.handover):
            raise ValueError("give filled, count or handover")
        if self.filled and self.count:
            raise PlaceError(("count",), "choose between filled and count")
        places = [parse_address(flag_node(flag)) for flag in self.filled]
        for index, place in enumerate(places):
            if place in places[:index]:
                raise PlaceError(("filled", index), "this tag already stands for another place")
        return self

    @property
    def nodes(self) -> dict[str, str]:
        """The address of each tag, by the role under which its value is read."""
        flags = {flag_node(flag): flag_node(flag) for flag in (*self.filled, *self.handover)}
        return flags | ({"count": self.count} if self.count else {})
