"""Numpy records, declared as classes so that each field has a type and a place for its explanation.

A kernel gets a record by reference and reads its fields as attributes. These classes are never instantiated.
"""

from functools import cache
from typing import Annotated, Any, TypeVar, cast, get_type_hints

import numpy as np
from numpy.typing import NDArray

Index = Annotated[int, np.uint32]
"""Unsigned, which spares numba a test for negative indices at each use."""
Indices = NDArray[np.uint32]
Records = NDArray[Any]
_Record = TypeVar("_Record")


class _WithAttributes(np.void):  # type: ignore[misc]
    """Lets Python read the fields as kernels do. `np.record` does so too, but several times more slowly."""

    def __getattr__(self, name: str) -> Any:
        if name not in (self.dtype.fields or ()):
            raise AttributeError(name)
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def new_records(layout: type, count: int) -> Records:
    """An array of zeroed records with the fields of this class."""
    return np.zeros(count, _dtype(layout))


def new_record(layout: type[_Record]) -> _Record:
    """One zeroed record with the fields of this class."""
    record: _Record = np.zeros(1, _dtype_with_attributes(cast(type, layout)))[0]
    return record


@cache
def _dtype_with_attributes(layout: type) -> np.dtype[Any]:
    return np.dtype((_WithAttributes, _dtype(layout)))


@cache
def _dtype(layout: type) -> np.dtype[Any]:
    """A field is a `float`, an `int`, or `Annotated` with its numpy type."""
    hints = get_type_hints(layout, include_extras=True)
    return np.dtype([(name, getattr(hint, "__metadata__", [hint])[0]) for name, hint in hints.items()], align=True)
