"""Reading one tag's value, which may be of bad quality or of the wrong kind. No I/O."""

import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .tags import flag_node, value_key


@dataclass(frozen=True)
class Bad:
    """In place of a value whose quality is bad or uncertain."""

    status: str


class Unreadable(Exception):
    """The values do not tell the state."""


Values = Mapping[str, Any]
"""By role. A state's id is given as that state's name, and localised text as text."""


def good(values: Values, role: str) -> Any:
    """The value, unless its quality is bad. This and the readers below raise `Unreadable`."""
    if isinstance(value := values[role], Bad):
        raise Unreadable(f"{role} has bad quality ({value.status})")
    return value


def unexpected(role: str, value: object) -> Unreadable:
    """The error for a value that has no meaning."""
    return Unreadable(f"{role} has the unexpected value {reprlib.repr(value)}")


def truth(values: Values, role: str) -> bool:
    """A boolean, or a whole number that is true unless it is 0."""
    if not isinstance(value := good(values, role), int):
        raise unexpected(role, value)
    return bool(value)


def holds(values: Values, flag: str) -> bool:
    """Whether a flag of the configuration is true, after its `not`."""
    return truth(values, flag_node(flag)) == (flag == flag_node(flag))


def whole_number(values: Values, role: str) -> int | None:
    """None where there is no such tag."""
    if role not in values:
        return None
    value = good(values, role)
    if isinstance(value, bool) or not re.fullmatch("-?[0-9]{1,20}", number := value_key(value)):
        raise unexpected(role, value)
    return int(number)
