"""Tells a machine its next job. This is the only code that changes anything on a server."""

import re
from contextlib import suppress
from typing import Any

from asyncua import ua
from asyncua.common.ua_utils import data_type_to_variant_type

from .binding import Binding, find_variables
from .errors import PlcError, status_name
from .job_orders import OrderState, encode_order, order_id
from .machine import Machine
from .nodes import Browser
from .session import Session, content, is_good
from .standards import JOB_CONTROL, path
from .tags import DispatchTags

_INTEGER_RANGES = {
    ua.VariantType[name]: range(-(2 ** (bits - 1)), 2 ** (bits - 1)) if signed else range(2**bits)
    for bits, names in {8: "Byte SByte", 16: "UInt16 Int16", 32: "UInt32 Int32", 64: "UInt64 Int64"}.items()
    for signed, name in enumerate(names.split())
}
_WRITABLE = 0b10
_RETURN_BITS = {1: "unknown job order", 3: "invalid status", 4: "not accepted", 32: "invalid request"}


class TagDispatcher:
    """Empties the job tag, writes the others, then the job: a PLC that sees a job sees all that belongs to it."""

    def __init__(self, session: Session, tags: DispatchTags) -> None:
        self._session, self._tags = session, tags
        self._nodes: dict[str, ua.NodeId] = {}
        self._types: dict[str, ua.VariantType] = {}
        self._written: dict[str, Any] | None = None

    async def prepare(self) -> None:
        """Checks the tags without writing."""
        nodes = await find_variables(Browser(self._session), {key: text for key, text in self._tags if text})
        types = await self._session.read(list(nodes.values()), ua.AttributeIds.DataType)
        levels = await self._session.read(list(nodes.values()), ua.AttributeIds.UserAccessLevel)
        for key, kind, level in zip(nodes, types, levels, strict=True):
            if content(level) is not None and not content(level) & _WRITABLE:
                raise PlcError(f"{getattr(self._tags, key)}: this user may not write it")
            self._types[key] = await data_type_to_variant_type(self._session.client.get_node(content(kind)))
            self._variant(key, False if key == "part_ready" else None)
        self._nodes = nodes

    async def update(self, machine: Machine) -> None:
        job = machine.job_to_give
        if job and not job.part_ready and not self._tags.part_ready:
            job = None
        wanted = {key: getattr(job, key, None) for key in self._nodes}
        if wanted == self._written:
            return
        before, self._written = self._written, None
        if before and all(wanted[key] == before[key] for key in wanted if key != "part_ready"):
            await self._write({"part_ready": wanted["part_ready"]})
        elif before or not await self._holds(wanted):
            if not before or before["job"]:
                await self._write({"job": None})
            await self._write({key: value for key, value in wanted.items() if key != "job"})
            await self._write({"job": wanted["job"]} if job else {})
        self._written = wanted

    async def _holds(self, wanted: dict[str, Any]) -> bool:
        """After a cut link the tags may still be right, and a PLC could take a rewritten job for a new one."""
        found = await self._session.read([self._nodes[key] for key in wanted])
        with suppress(PlcError):
            return [content(value) for value in found] == [self._variant(*item).Value for item in wanted.items()]
        return False

    async def _write(self, values: dict[str, Any]) -> None:
        results = await self._session.write({self._nodes[key]: self._variant(key, values[key]) for key in values})
        for key, result in zip(values, results, strict=True):
            if not is_good(result):
                raise PlcError(f"{getattr(self._tags, key)}: the write was refused ({status_name(result.value)})")

    def _variant(self, key: str, value: str | int | None) -> ua.Variant:
        kind = self._types[key]
        if kind is ua.VariantType.String and key != "part_ready":
            return ua.Variant(str(value or ""), kind)
        if kind is ua.VariantType.Boolean and key == "part_ready":
            return ua.Variant(bool(value), kind)
        # 0 means no job, and a job named 007 would be reported back as 7.
        fits = not isinstance(value, str) or re.fullmatch("[1-9][0-9]*", value)
        if fits and kind in _INTEGER_RANGES and int(value or 0) in _INTEGER_RANGES[kind]:
            return ua.Variant(int(value or 0), kind)
        raise PlcError(f"{getattr(self._tags, key)}: a tag of type {kind.name} cannot hold {value or key!r}")


class OrderDispatcher:
    """Keeps at most one order of ours waiting in the machine's list. It never touches the orders of others."""

    def __init__(self, session: Session, control: ua.NodeId) -> None:
        self._session, self._control = session, control
        self._methods: dict[str, ua.NodeId] = {}
        self._wanted: str | None = None
        self._done: set[tuple[str, str]] = set()
        """Calls made, by method and order, which the list may not show yet."""

    async def prepare(self) -> None:
        browser = Browser(self._session)
        for name in ("StoreAndStart", "Store", "Start", "Cancel", "Clear"):
            if method := await browser.find(self._control, *path(JOB_CONTROL, name)):
                self._methods[name] = method
        if not any(self._methods.keys() >= {"Cancel", *way} for way in (["StoreAndStart"], ["Store", "Start"])):
            raise PlcError("JobOrderControl needs the methods Cancel, and StoreAndStart or Store and Start")

    async def update(self, machine: Machine) -> None:
        if (orders := machine.orders) is None or machine.run_id is None:
            return
        # The machine starts a stored order when it likes, so the part must be there.
        job = job if (job := machine.job_to_give) and job.part_ready else None
        wanted = order_id(machine.run_id, job.job, job.step) if job else None
        if wanted != self._wanted:
            if self._wanted and self._wanted not in orders and ("Store", self._wanted) in self._done:
                with suppress(PlcError):  # it may be too new for the list, or have ended and left it
                    await self._call("Cancel", self._wanted)
                    self._done.add(("Cancel", self._wanted))
            self._done = {call for call in self._done if call[1] in (*orders, self._wanted) and call[1] != wanted}
            self._wanted = wanted
        # An order that ended stays until a later one runs, so that a restarted scheduler still learns of it.
        await self._tidy(orders, ended_too=OrderState.RUNNING in orders.values())
        if wanted and machine.repeats and orders.get(wanted) is OrderState.ENDED and "Clear" in self._methods:
            if ("Store", wanted) not in self._done:
                await self._once("Clear", wanted)  # makes room for its redo
        elif job and wanted:
            try:
                await self._store(wanted, job.product, orders.get(wanted))
            except PlcError:
                await self._tidy(orders, ended_too=True)  # the list may be full
                raise

    async def _tidy(self, orders: dict[str, OrderState], *, ended_too: bool) -> None:
        for order, state in orders.items():
            if order == self._wanted:
                continue
            if state <= OrderState.ALLOWED_TO_START:
                await self._once("Cancel", order)
            elif "Clear" in self._methods and (
                state is OrderState.ABORTED or (state is OrderState.ENDED and ended_too)
            ):
                await self._once("Clear", order)

    async def _store(self, order: str, product: str, state: OrderState | None) -> None:
        stored = ("Store", order) in self._done
        if state is not None and state >= OrderState.ENDED and not stored:
            raise PlcError(f"the {state.name.lower()} order {order} is still in the machine's list; clear it there")
        at_once = "StoreAndStart" in self._methods
        if state is None and not stored:
            encoded = encode_order(order, product, self._session.namespaces.index(JOB_CONTROL))
            await self._call("StoreAndStart" if at_once else "Store", encoded)
            self._done.add(("Store", order))
        if state in (None, OrderState.NOT_ALLOWED_TO_START) and not at_once:
            await self._once("Start", order)
        if state is not None and state >= OrderState.RUNNING:
            self._done.add(("Store", order))

    async def _once(self, method: str, order: str) -> None:
        if (method, order) not in self._done:
            await self._call(method, order)
            self._done.add((method, order))

    async def _call(self, method: str, order: str | ua.ExtensionObject) -> None:
        arguments = [ua.Variant(order), ua.Variant([], ua.VariantType.LocalizedText)]
        request = ua.CallMethodRequest(self._control, self._methods[method], arguments)
        result = (await self._session.client.uaclient.call([request]))[0]
        bits = result.OutputArguments[0].Value if result.OutputArguments else None
        if not (isinstance(bits, int) and bits & 1):  # success is 1, not 0
            causes = [cause for bit, cause in _RETURN_BITS.items() if isinstance(bits, int) and bits >> bit & 1]
            cause = ", ".join(causes) or f"{status_name(result.StatusCode.value)}, ReturnStatus {bits}"
            raise PlcError(f"{method} was refused ({cause})")


Dispatcher = TagDispatcher | OrderDispatcher


def dispatcher_for(session: Session, machine: Machine, binding: Binding) -> Dispatcher | None:
    """None for a machine to which nothing is written."""
    if machine.config.dispatch:
        return TagDispatcher(session, machine.config.dispatch)
    return OrderDispatcher(session, binding.job_control) if binding.job_control else None
