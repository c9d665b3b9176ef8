"""Passing a named tuple of arrays to compiled helpers by reference.

numba passes a tuple field by field, and an array as seven words. With the hundred arrays of a cell, each helper would
take seconds to compile and a call would copy kilobytes.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_builtin, lower_getattr_generic, models, register_model, type_callable

_Tuple = TypeVar("_Tuple", bound=tuple[Any, ...])


def by_reference(fields: _Tuple) -> _Tuple:
    """For a kernel to call on its argument. The result has the same attributes, and lasts until the kernel returns."""
    return fields


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target}")  # type: ignore[no-untyped-call]

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"reference_{self.target.instance_class.__name__}", ()

    def field(self, name: str) -> Any:
        """The type of an attribute. A named tuple within is a reference again."""
        kind = self.target[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Attributes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:  # type: ignore[override]
        return kind.field(name) if name in kind.target.fields else None


@type_callable(by_reference)
def _type_by_reference(context: Any) -> Callable[[Any], _Reference]:
    return lambda fields: _Reference(fields)  # numba reads the signature


@lower_builtin(by_reference, types.BaseNamedTuple)
def _lower_by_reference(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


@lower_getattr_generic(_Reference)
def _lower_attribute(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    address, field = cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)), kind.field(name)
    if isinstance(field, _Reference):
        return address
    return impl_ret_borrowed(context, builder, field, builder.load(address))
