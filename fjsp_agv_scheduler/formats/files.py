"""Reading a user's file within limits, and writing one so that it is never seen half done."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..model.base import InputError
from .encodings import decode

MAX_FILE_BYTES = 64 * 2**20
EXAMPLE = "example:"
CHART_SUFFIXES = (".png", ".svg", ".pdf")


def config_folder() -> Path:
    """The shipped files: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "config" if (package / "config").is_dir() else package.parent / "config"


def expanded(path: str | Path) -> Path:
    """With ~ as the home folder. No shell does that for Python, for a quoted name or for --output=~/plan.json."""
    return Path(os.path.expanduser(path))


def resolve(path: str | Path) -> Path:
    """The file that `path` stands for. `example:NAME` is the shipped NAME.yaml."""
    if not str(path).startswith(EXAMPLE):
        return expanded(path)
    shipped = {file.stem: file for file in sorted(config_folder().glob("*.yaml"))}
    name = str(path).removeprefix(EXAMPLE).removesuffix(".yaml")
    if name not in shipped:
        raise InputError(f"{path}: there is no such example; there are {', '.join(shipped)}")
    return shipped[name]


def read_bytes(path: str | Path) -> bytes:
    """The content of a file or a shipped example, within the size limit."""
    try:
        with resolve(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
    return data


def read_text(path: str | Path) -> str:
    """The same as text, in whichever encoding it was saved."""
    return decode(read_bytes(path), str(path))


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch path with the same suffix, which becomes `path` if the block ends well."""
    if _is_stream(expanded(path)):
        yield expanded(path)
        return
    target = Path(os.path.realpath(expanded(path)))
    scratch = target.with_name(f".{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_text(path: str | Path, text: str, encoding: str = "utf-8") -> None:
    """Replaces the file whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(encoding))


def require_suffix(path: str | Path, suffixes: tuple[str, ...]) -> None:
    """Raises `InputError` unless the name has one of these endings, in any letter case."""
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")


def require_writable(path: str | Path) -> None:
    """Raises what writing `path` would raise, and leaves nothing behind."""
    target = Path(os.path.realpath(expanded(path)))
    try:
        nearest = next(place for place in (target, *target.parents) if place.exists())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if _is_stream(expanded(path)):
        return
    if target.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if nearest != target and not nearest.is_dir():
        raise InputError(f"{path}: cannot be written: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{path}: cannot be written: Permission denied")
    probe = (target.parent if nearest == target else nearest) / f".{secrets.token_hex(6)}"
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _is_stream(path: Path) -> bool:
    """Devices and pipes are written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
