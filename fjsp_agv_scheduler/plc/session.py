"""One OPC UA session, from login to logout. It never reconnects: node ids mean something only within it."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import Any

from asyncua import Client, ua
from asyncua.client.ua_client import UaClientState
from asyncua.ua.uaerrors import BadTooManyOperations

from .config import ServerConfig
from .errors import PlcError, Refusal, status_name
from .security import Credentials, guard_library_log

SESSION_SECONDS = 30
"""How long a server keeps a session of ours that we could not close."""
QUEUE_SIZE = 100
FIRST_BATCH_SIZE = 500
NAMESPACES = ua.NodeId(ua.Int32(ua.ObjectIds.Server_NamespaceArray))


def is_good(status: ua.StatusCode | None) -> bool:
    return status is None or status.value >> 30 == 0


def content(value: ua.DataValue) -> Any:
    """The plain value, or None where its quality is not good."""
    return value.Value.Value if value.Value and is_good(value.StatusCode) else None


class Session:
    def __init__(self, server: ServerConfig) -> None:
        guard_library_log()
        self._server = server
        self.credentials = Credentials(server)
        self.client = Client(server.url, timeout=server.timeout)
        self.client.name = self.client.description = "fjsp-agv-scheduler"
        self.client.session_timeout = int(1000 * max(SESSION_SECONDS, 3 * server.timeout))
        self.namespaces: list[str] = []
        self.abandoned = False
        """The server may still hold this session, and count it against its limit."""
        self._batch_sizes: dict[str, int] = {}

    async def open(self) -> None:
        await self.credentials.secure(self.client)
        await self.client.connect_socket()
        await self.client.send_hello()
        try:
            await self.client.open_secure_channel()
        except (AssertionError, ConnectionError):  # asyncua asserts where the answer is a fault, and loses its status
            if self._server.security.mode == "none":
                raise ConnectionError from None
            raise Refusal("the server refuses our certificate (it opens no secure channel)") from None
        await self.client.create_session()
        self.abandoned = True
        await self.credentials.log_in(self.client)
        self.namespaces = content((await self.read([NAMESPACES]))[0])
        if not isinstance(self.namespaces, list):
            raise PlcError("the server does not list its namespaces")

    async def stay_open(self) -> None:
        """Renews the channel's keys in time, and raises as soon as the connection is lost."""
        async with self.client.subscribe_state() as states:
            while self.client.state is UaClientState.CONNECTED:
                try:
                    await states.next_change(0.75 * self.client.secure_channel_timeout / 1000)
                except asyncio.TimeoutError:
                    await self.client.open_secure_channel(renew=True)
                    await self.read([NAMESPACES])  # the server changes keys on the first request that uses them
        raise ConnectionError

    async def close(self) -> None:
        """Logs out where the link still allows it, and never raises."""
        try:
            with suppress(Exception):
                reachable = self.client.state is not UaClientState.DISCONNECTED
                await self.client.close_session()
                self.abandoned &= not reachable
                await self.client.close_secure_channel()
        finally:
            self.client.disconnect_socket()

    async def close_abandoned(self) -> None:
        """Comes back over a new connection to log out. Raises while the server cannot be reached."""
        try:
            await self.client.connect_socket()
            await self.client.send_hello()
            self.abandoned = False
            with suppress(Exception):  # the server may have forgotten the session, or have another certificate by now
                await self.client.open_secure_channel()
                self.client.uaclient.session.rebind_authentication_token()
                await self.credentials.log_in(self.client)
                await self.client.close_session()
                await self.client.close_secure_channel()
        finally:
            self.client.disconnect_socket()

    async def read(
        self, nodes: Sequence[ua.NodeId], attribute: ua.AttributeIds = ua.AttributeIds.Value
    ) -> list[ua.DataValue]:
        return (await self.read_groups([nodes], attribute))[0]

    async def read_groups(
        self, groups: Sequence[Sequence[ua.NodeId]], attribute: ua.AttributeIds = ua.AttributeIds.Value
    ) -> list[list[ua.DataValue]]:
        """A group is read in one request, unless the server's limit forbids that."""

        async def request(nodes: list[ua.NodeId]) -> list[ua.DataValue]:
            items = [ua.ReadValueId(NodeId=node, AttributeId=attribute) for node in nodes]
            parameters = ua.ReadParameters(NodesToRead=items, TimestampsToReturn=ua.TimestampsToReturn.Both)
            return await self.client.uaclient.read(parameters)

        return await self._in_batches("read", request, groups)

    async def write(self, values: dict[ua.NodeId, ua.Variant]) -> list[ua.StatusCode]:
        async def request(nodes: list[ua.NodeId]) -> list[ua.StatusCode]:
            # A bare value, because PLCs refuse a write that carries a status or timestamps.
            bare = [ua.DataValue(values[node], StatusCode=None) for node in nodes]
            return await self.client.uaclient.write_attributes(nodes, bare, ua.AttributeIds.Value)

        return (await self._in_batches("write", request, [list(values)]))[0]

    async def subscribe(self, deliver: Callable[[ua.PublishResult], None]) -> ua.CreateSubscriptionResult:
        interval = self._server.interval
        keep_alive = max(1, int(self._server.timeout / 4 / interval))
        parameters = ua.CreateSubscriptionParameters(
            RequestedPublishingInterval=1000 * interval,
            RequestedMaxKeepAliveCount=keep_alive,
            RequestedLifetimeCount=12 * keep_alive,
            PublishingEnabled=True,
        )
        return await self.client.uaclient.create_subscription(parameters, deliver)

    async def monitor(self, subscription: int, nodes: dict[int, ua.NodeId]) -> dict[int, float]:
        """Returns the seconds between samples, by handle. Where one node is refused, none is kept: `Refusal`."""

        async def request(handles: list[int]) -> list[ua.MonitoredItemCreateResult]:
            items = [self._item(handle, nodes[handle]) for handle in handles]
            parameters = ua.CreateMonitoredItemsParameters(subscription, ua.TimestampsToReturn.Both, items)
            try:
                return await self.client.uaclient.create_monitored_items(parameters)
            except ua.UaStatusCodeError as error:
                if isinstance(error, BadTooManyOperations) and len(handles) > 1:
                    raise
                return [ua.MonitoredItemCreateResult(ua.StatusCode(error.code))] * len(handles)

        results = (await self._in_batches("monitor", request, [list(nodes)]))[0]
        if refusal := next((result.StatusCode for result in results if not is_good(result.StatusCode)), None):
            for item in (result.MonitoredItemId for result in results if is_good(result.StatusCode)):
                await self.client.uaclient.delete_monitored_items(
                    ua.DeleteMonitoredItemsParameters(subscription, [item])
                )
            raise Refusal(status_name(refusal.value))
        return {handle: result.RevisedSamplingInterval / 1000 for handle, result in zip(nodes, results, strict=True)}

    def _item(self, handle: int, node: ua.NodeId) -> ua.MonitoredItemCreateRequest:
        # Sampled as fast as the server can, and queued, so that a short state is not lost between two messages.
        wishes = ua.MonitoringParameters(handle, SamplingInterval=0.0, QueueSize=QUEUE_SIZE, DiscardOldest=True)
        value = ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value)
        return ua.MonitoredItemCreateRequest(value, ua.MonitoringMode.Reporting, wishes)

    async def _in_batches(
        self, service: str, request: Callable[[list[Any]], Awaitable[list[Any]]], groups: Sequence[Sequence[Any]]
    ) -> list[list[Any]]:
        """Learns the server's limit from its refusals, since not every server states it."""
        items = [item for group in groups for item in group]
        ends = list(accumulate(map(len, groups)))
        results: list[Any] = []
        while (done := len(results)) < len(items):
            limit = done + self._batch_sizes.get(service, FIRST_BATCH_SIZE)
            batch = items[done : max((end for end in ends if done < end <= limit), default=limit)]
            try:
                answers = await request(batch)
            except BadTooManyOperations:
                if len(batch) == 1:
                    raise
                self._batch_sizes[service] = len(batch) * 3 // 4
                continue
            if len(answers or ()) != len(batch):
                raise PlcError(f"the server's answer to a {service} request is incomplete")
            results += answers
        return [results[end - len(group) : end] for group, end in zip(groups, ends, strict=True)]
