"""The solver's decorators for compiled helpers, changed so that each helper is compiled only once.

numba would compile a version for each mix of 32-bit, 64-bit and constant integers among the arguments.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import types

from .. import jit

_Function = TypeVar("_Function", bound=Callable[..., Any])


def helper(function: _Function) -> _Function:
    """See `solver.jit.helper`."""
    return _with_wide_integers(jit.helper(function))


def inline(function: _Function) -> _Function:
    """See `solver.jit.inline`."""
    return _with_wide_integers(jit.inline(function))


def _with_wide_integers(compiled: _Function) -> _Function:
    if (resolve := getattr(compiled, "get_call_template", None)) is not None:  # absent if compiling is switched off

        def resolve_widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            return resolve(tuple(map(_widened, arguments)), keywords)

        compiled.get_call_template = resolve_widened  # type: ignore[attr-defined]
    return compiled


def _widened(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
