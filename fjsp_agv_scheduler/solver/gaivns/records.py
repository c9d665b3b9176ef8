"""Numpy records, declared as classes so that each field has a type and a place for its explanation.

A kernel gets a record by reference and reads its fields as attributes. These classes are never instantiated.
"""

from functools import cache
from typing import Annotated, Any, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

Index = Annotated[int, np.uint32]
"""Unsigned, which spares numba a test for negative indices at each use."""
Indices = NDArray[np.uint32]
Records = NDArray[Any]
_Record = TypeVar("_Record")


def new_records(layout: type, count: int) -> Records:
    """An array of zeroed records with the fields of this class."""
    return np.zeros(count, _dtype(layout))


def new_record(layout: type[_Record]) -> _Record:
    """One zeroed record with the fields of this class."""
    record: _Record = new_records(layout, 1).view(np.recarray)[0]
    return record


@cache
def _dtype(layout: type) -> np.dtype[Any]:
    """A field is a `float`, an `int`, or `Annotated` with its numpy type."""
    hints = get_type_hints(layout, include_extras=True)
    return np.dtype([(name, getattr(hint, "__metadata__", [hint])[0]) for name, hint in hints.items()], align=True)
