"""ISA-95 job orders on the wire, and which of them are ours.

asyncua can generate these structures, but registers them for the whole process under one server's namespace
indices. With several servers, or one that reorders its namespaces, it would decode the wrong things.
"""

import re
import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua import ua_binary

from ..model.signals import OperationRef

_ORDER_ENCODING = 5014
_OUR_ID = re.compile(r"fjsp:(?P<run>[^:]*):(?P<job>.+):(?P<step>[0-9]{1,9})")
_DATA_VALUE_SIZES = (4, 8, 8, 2, 2)
"""The bytes of a DataValue's status, two timestamps and their picoseconds."""

# The fields of each structure, in order; ? marks an optional one, and * an array.
_RESOURCE_DETAILS = "?*LocalizedText ?String ?String ?EUInformation ?*Parameter"
_LAYOUTS = {
    "OrderAndState": "Order *State",
    "Order": "String ?*LocalizedText ?*WorkMaster ?DateTime ?DateTime ?Int16 ?*Parameter "
    "?*Resource ?*Resource ?*Resource ?*Material",
    "State": "RelativePath LocalizedText UInt32",
    "WorkMaster": "String ?LocalizedText ?*Parameter",
    "Parameter": "String Variant ?*LocalizedText ?EUInformation ?*Parameter",
    "Resource": f"String {_RESOURCE_DETAILS}",
    "Material": f"?String ?String ?String ?String {_RESOURCE_DETAILS}",
}


class OrderState(IntEnum):
    NOT_ALLOWED_TO_START = 1
    ALLOWED_TO_START = 2
    RUNNING = 3
    INTERRUPTED = 4
    ENDED = 5
    ABORTED = 6


@dataclass(frozen=True)
class JobList:
    """Our orders in a machine's list, and what their changes have told."""

    states: tuple[tuple[str, OrderState], ...] = ()
    current: OperationRef | None = None
    finished: OperationRef | None = None
    aborted: bool = False

    def after(self, states: dict[str, OrderState], run_id: str | None) -> "JobList":
        """Orders of other runs may name jobs that this run has too, so they tell nothing."""
        current, finished, aborted = self.current, self.finished, self.aborted
        ours = {order: state for order, state in states.items() if run_id and order.startswith(_prefix(run_id))}
        for order, state in ours.items():
            if state >= OrderState.ENDED and (order, state) not in self.states:
                current, aborted = operation_of(order), state is OrderState.ABORTED
                finished = finished if aborted else current
        current = current if aborted else None
        for order, state in ours.items():
            if state in (OrderState.RUNNING, OrderState.INTERRUPTED):
                current, aborted = operation_of(order), False
        return JobList(tuple(ours.items()), current, finished, aborted)


def _prefix(run_id: str) -> str:
    return f"fjsp:{run_id.replace(':', '-')}:"


def order_id(run_id: str, job: str, step: int) -> str:
    """The id of our job order for this operation."""
    return f"{_prefix(run_id)}{job}:{step}"


def operation_of(order: str) -> OperationRef | None:
    """The operation that a job order's id names. None for an id that is not ours."""
    match = _OUR_ID.fullmatch(order)
    return OperationRef(match["job"], int(match["step"])) if match else None


def encode_order(order: str, product: str, namespace: int) -> ua.ExtensionObject:
    """An order with its id, and the product as its one work master."""
    text = ua_binary.Primitives.String.pack
    body = struct.pack("<I", 0b10) + text(order) + struct.pack("<iI", 1, 0) + text(product)
    return ua.ExtensionObject(
        TypeId=ua.NodeId(ua.Int32(_ORDER_ENCODING), ua.Int16(namespace)), Body=ua.ByteString(body)
    )


def decode_states(entries: Any) -> dict[str, OrderState]:
    """The state of each order of ours in a JobOrderList. Raises ValueError."""
    states = {}
    try:
        for entry in entries or ():
            # Other code in this process may have taught asyncua the structure.
            body = entry.Body if isinstance(entry, ua.ExtensionObject) else ua_binary.struct_to_binary(entry)
            (order, *_), parts = _decode("OrderAndState", _Forwards(body or b""))
            if operation_of(order or ""):
                # An entry with a browse path is a sub-state.
                states[order] = OrderState(next(number for way, _, number in parts if not way.Elements))
    except Exception as error:  # the decoder's errors have no common type
        raise ValueError("not a list of job orders") from error
    return states


class _Forwards(Buffer):
    """asyncua's own steps back on a negative length, and so may read the same bytes without end."""

    def read(self, size: int) -> bytes:
        if size < 0:
            raise ValueError("a negative length")
        return super().read(size)


def _decode(kind: str, data: Buffer) -> Any:
    if kind == "Variant":
        return _skip_variant(data)
    if kind.startswith("*"):
        return [_decode(kind[1:], data) for _ in range(ua_binary.Primitives.Int32.unpack(data))]
    if kind not in _LAYOUTS:
        return ua_binary.from_binary(getattr(ua, kind), data)
    present = ua_binary.Primitives.UInt32.unpack(data) if "?" in _LAYOUTS[kind] else 0
    fields = []
    for field in _LAYOUTS[kind].split():
        absent = field.startswith("?") and not present & 1
        present >>= field.startswith("?")
        fields.append(None if absent else _decode(field.removeprefix("?"), data))
    return fields


def _skip_variant(data: Buffer) -> None:
    """asyncua would build whatever size one claims, such as two billion nulls from five bytes."""
    mask = data.read(1)[0]
    kind = ua.datatype_to_varianttype(mask & 0x3F)
    count = ua_binary.Primitives.Int32.unpack(data) if mask & 0x80 else 1
    for _ in range(0 if kind is ua.VariantType.Null else count):
        _skip_value(kind, data)
    if mask & 0x40:
        ua_binary.unpack_uatype_array(ua.VariantType.Int32, data)  # its dimensions


def _skip_value(kind: Any, data: Buffer) -> None:
    """The first three may hold further variants."""
    if kind is ua.VariantType.Variant:
        _skip_variant(data)
    elif kind is ua.VariantType.DataValue:
        mask = data.read(1)[0]
        if mask & 1:
            _skip_variant(data)
        data.read(sum(size for bit, size in enumerate(_DATA_VALUE_SIZES, 1) if mask >> bit & 1))
    elif kind is ua.VariantType.ExtensionObject:
        ua_binary.nodeid_from_binary(data)
        if data.read(1)[0]:
            ua_binary.Primitives.Bytes.unpack(data)
    else:
        ua_binary.unpack_uatype(kind, data)
