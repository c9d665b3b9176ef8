"""The file in which an adapter notes what it has asked of the fleet, before it asks."""

import os
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from ..model.base import InputError, too_new
from ..model.signals import Health, Level

VERSION = 1

_Record = TypeVar("_Record")


class _File(BaseModel):
    version: int = Field(ge=1)
    adapter: str = ""
    agvs: Any = None


class Memory(Generic[_Record]):
    """One record per AGV. Without a path nothing outlasts the process."""

    def __init__(self, path: Path | None, adapter: str, record: type[_Record]) -> None:
        self._path, self._adapter = path, adapter
        self._codec = TypeAdapter(dict[str, record])  # type: ignore[valid-type]
        self._saved = b""
        self._error = ""

    def load(self) -> dict[str, _Record]:
        if self._path is None:
            return {}
        try:
            file = _File.model_validate_json(self._path.read_bytes())
            if file.version > VERSION:
                raise too_new(str(self._path), file.version, VERSION)
            if file.adapter == self._adapter:
                return self._codec.validate_python(file.agvs)
            cause = f"was written by the {file.adapter} adapter" if file.adapter else "is damaged"
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}") from None
        except ValidationError:
            cause = "is damaged"
        raise InputError(f"{self._path}: the fleet's memory {cause}; move it away once no transport is under way")

    def save(self, records: dict[str, _Record]) -> bool:
        """Whether the records are safe on disk. If not, nothing may be sent."""
        if self._path is None:
            return True
        fields = (VERSION, self._adapter.encode(), self._codec.dump_json(records))
        data = b'{"version":%d,"adapter":"%b","agvs":%b}' % fields
        try:
            if data != self._saved or self._error:
                _write_durably(self._path, data)
            self._saved, self._error = data, ""
        except OSError as error:
            self._error = f"{self._path} cannot be written: {error.strerror}; nothing is sent to the fleet"
        return not self._error

    def health(self) -> list[Health]:
        if self._path is None:
            return []
        return [Health("fleet memory", Level.ERROR if self._error else Level.OK, self._error or "saved")]


def _write_durably(path: Path, data: bytes) -> None:
    scratch = path.with_name(path.name + ".new")
    with scratch.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    scratch.replace(path)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
