"""How kernels are compiled and where the result is kept."""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import config

_Function = TypeVar("_Function", bound=Callable[..., Any])
_log = logging.getLogger(__name__)
_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""For an unsigned index that meets a signed one, which numba would otherwise turn into a float."""


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    folder = _cache_folder()
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    if folder is None:
        return numba.njit(**options)(function)  # type: ignore[call-overload,no-any-return]
    # numba notices edits to a function's own file only, so the folder is named after all that it may call.
    version = _digest(Path(function.__code__.co_filename).parent)
    theirs = config.CACHE_DIR  # type: ignore[attr-defined]
    config.CACHE_DIR = str(folder / version)  # type: ignore[attr-defined]
    try:
        return numba.njit(cache=True, **options)(function)  # type: ignore[call-overload,no-any-return]
    finally:
        config.CACHE_DIR = theirs  # type: ignore[attr-defined]


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call.

    It cannot allocate or assign slices. In return it counts no references to arrays, which otherwise takes most of
    a small function's time.
    """
    return _internal(function, forceinline=False)


def inline(function: _Function) -> _Function:
    """A `helper` that is called so often that passing it tuples of arrays would show."""
    return _internal(function, forceinline=True)


def _internal(function: _Function, forceinline: bool) -> _Function:
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return numba.njit(forceinline=forceinline, **options)(function)  # type: ignore[call-overload,no-any-return]


@cache
def _digest(package: Path) -> str:
    return hashlib.sha256(b"".join(sorted(path.read_bytes() for path in sources_of(package)))).hexdigest()[:16]


def sources_of(package: Path) -> set[Path]:
    """The files whose functions, records and constants can be compiled into the kernels of this folder.

    Those are its files with compiled code and all that they import. Beyond the solver, imports are followed no further.
    """
    solver, found = Path(__file__).parent, {Path(__file__)}
    waiting = [path for path in package.glob("*.py") if b"jit import" in path.read_bytes()]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            if path.parent == package or solver in path.parents:
                waiting += _imports(path)
    return found


@cache
def _imports(path: Path) -> list[Path]:
    candidates = []
    for dots, module, names in _RELATIVE_IMPORT.findall(path.read_text("utf-8")):
        source = path.parents[len(dots) - 1].joinpath(*module.split("."))
        candidates += [source.with_suffix(".py"), *(source / f"{name}.py" for name in re.findall(r"\w+", names))]
    return [candidate for candidate in candidates if candidate.is_file()]


@cache
def _cache_folder() -> Path | None:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for folder in (os.environ.get("NUMBA_CACHE_DIR"), os.path.join(user_cache, "fjsp-agv-scheduler", "kernels")):
        if folder and not folder.startswith("~") and _writable(Path(folder)):
            return Path(folder)
    spare = _private_temporary_folder()
    _log.warning(
        "There is no writable cache folder, so the compiled solver is %s.", f"kept in {spare}" if spare else "not kept"
    )
    return spare


def _private_temporary_folder() -> Path | None:
    """Cached kernels are code, so a folder that another user could write to will not do."""
    try:
        folder = Path(tempfile.gettempdir(), f"fjsp-agv-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o022 and _writable(folder) else None


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
