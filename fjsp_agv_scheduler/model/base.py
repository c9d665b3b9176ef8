"""What every model class shares: strictness, value types, limits and errors."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

MAX_TIME = 1e9
MAX_JOBS = 20_000
MAX_OPERATIONS = 100_000
MAX_MACHINES = 1_000
MAX_AGVS = 500


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and is meant for the user."""


def too_new(place: str, given: float, known: int) -> InputError:
    """The error for a file that a later release wrote."""
    cause = f"this is format version {given}, and this release reads up to {known}"
    return InputError(f"{place}: {cause}; upgrade fjsp-agv-scheduler")


class PlaceError(ValueError):
    """Raised inside a validator. `path` leads from the validated object to the bad value."""

    def __init__(self, path: tuple[str | int, ...], cause: str) -> None:
        super().__init__(cause)
        self.path = path


def _no_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")
]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_no_boolean)]
Time = Annotated[float, Field(ge=0, le=MAX_TIME, allow_inf_nan=False), BeforeValidator(_no_boolean)]
Positive = Annotated[float, Field(gt=0, le=MAX_TIME, allow_inf_nan=False), BeforeValidator(_no_boolean)]
Count = Annotated[int, Field(ge=1, le=1_000_000), BeforeValidator(_no_boolean)]
Percent = Annotated[float, Field(ge=0, le=100, allow_inf_nan=False), BeforeValidator(_no_boolean)]


_Self = TypeVar("_Self", bound="Frozen")


class Frozen(BaseModel):
    """An immutable value that refuses unknown keys. Attribute docstrings become the JSON Schema's descriptions."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True, use_attribute_docstrings=True)

    def model_copy(self: _Self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> _Self:
        """A changed copy forgets the cached properties, which pydantic would copy with the fields."""
        copy = super().model_copy(update=update, deep=deep)
        for name in copy.__dict__.keys() - type(self).model_fields.keys() if update else ():
            del copy.__dict__[name]
        return copy


def require_unique(names: list[str], field: str) -> None:
    """Raises `PlaceError` at the second use of a name."""
    seen: set[str] = set()
    for index, name in enumerate(names):
        if name in seen:
            raise PlaceError((field, index), f"the name {name!r} is used twice")
        seen.add(name)
