"""Brings the values of a server's variables to its machines and stations, for as long as one session lasts."""

import asyncio
import math
import time
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from asyncua import ua

from .config import ServerConfig
from .errors import PlcError, Refusal, status_name
from .job_orders import decode_states
from .moments import Change, Moments
from .profiles import GAUGES
from .session import Session, content, is_good
from .source import Source
from .standards import STATE_NAMES
from .values import Bad

MIN_POLL_SECONDS = 0.1
MAX_SETTLE_SECONDS = 2.0
_GONE = Bad("BadNodeIdUnknown")


@dataclass(eq=False)
class _Followed:
    source: Source
    nodes: dict[str, ua.NodeId]
    moments: Moments
    latest: dict[str, Any] = field(default_factory=dict)
    polled: bool = False
    differing_since: dict[str, float] = field(default_factory=dict)
    timer: asyncio.TimerHandle | None = None


class Feed:
    """Follows each source by subscription, and polls those for which that fails."""

    def __init__(self, session: Session, server: ServerConfig) -> None:
        self._session, self._server = session, server
        self._followed: list[_Followed] = []
        self._handles: dict[int, tuple[_Followed, str]] = {}
        self._next_handle = count(1)
        self._messages: asyncio.Queue[ua.PublishResult] = asyncio.Queue()
        self._subscription: ua.CreateSubscriptionResult | None = None
        self._refusal: str | None = None
        self._heard = time.monotonic()
        self._poll_seconds = max(MIN_POLL_SECONDS, server.interval)
        self._state_names: dict[ua.NodeId, str] = {}

    async def start(self) -> None:
        try:
            self._subscription = await self._session.subscribe(self._messages.put_nowait)
        except ua.UaStatusCodeError as error:
            self._refusal = status_name(error.code)
        self._heard = time.monotonic()

    async def add(self, source: Source, nodes: dict[str, ua.NodeId]) -> None:
        followed = _Followed(source, nodes, Moments(MAX_SETTLE_SECONDS, GAUGES))
        source.expect(set(nodes))
        try:
            await self._monitor(followed)
        except Refusal as reason:
            self._poll_instead(followed, f"the server refuses to monitor its tags ({reason})")
        self._followed.append(followed)

    async def _monitor(self, followed: _Followed) -> None:
        if not self._subscription:
            raise Refusal(self._refusal)
        roles = {next(self._next_handle): role for role in followed.nodes}
        self._handles |= {handle: (followed, role) for handle, role in roles.items()}
        nodes = {handle: followed.nodes[role] for handle, role in roles.items()}
        periods = await self._session.monitor(self._subscription.SubscriptionId, nodes)
        # What belongs to a change may be sampled one period later, and then just miss a message.
        sampling = max(period for handle, period in periods.items() if roles[handle] not in GAUGES)
        publishing = self._subscription.RevisedPublishingInterval / 1000
        followed.moments.settle = min(publishing + max(sampling, publishing / 2), MAX_SETTLE_SECONDS)
        self._release(followed, -math.inf)

    def close(self) -> None:
        """Passes on what has settled. A moment that the loss may have cut in two is dropped."""
        for followed in {*self._followed, *(followed for followed, _ in self._handles.values())}:
            self._release(followed, time.monotonic())
            if followed.timer:
                followed.timer.cancel()

    async def listen(self) -> None:
        while True:
            message = (await self._messages.get()).NotificationMessage
            self._heard = time.monotonic()
            values: dict[_Followed, list[tuple[str, ua.DataValue]]] = defaultdict(list)
            for notification in message.NotificationData or ():
                if isinstance(notification, ua.StatusChangeNotification):
                    raise PlcError(f"the server ended the subscription ({status_name(notification.Status.value)})")
                for item in getattr(notification, "MonitoredItems", None) or ():
                    if item.ClientHandle in self._handles:
                        followed, role = self._handles[item.ClientHandle]
                        values[followed].append((role, item.Value))
            for followed, changes in values.items():
                self._take(followed, [(role, await self._plain(role, new), _stamp(new)) for role, new in changes])

    async def poll(self) -> None:
        while True:
            await asyncio.sleep(self._poll_seconds)
            for followed, values in await self._read(polled=True):
                self._take(followed, [(r, v, None) for r, v in values.items() if _differs(followed, r, v)])

    async def cross_check(self) -> None:
        """A subscription can die, or skip a tag, while the link stays up. Reading shows it."""
        if self._subscription:
            keep_alive = self._subscription.RevisedMaxKeepAliveCount * self._subscription.RevisedPublishingInterval
            if time.monotonic() - self._heard > self._server.timeout + keep_alive / 1000:
                raise PlcError("the subscription has gone silent")
        for followed, values in await self._read(polled=False):
            if _GONE in values.values() and _GONE not in followed.latest.values():
                raise PlcError(f"a tag of {followed.source.name} has vanished")
            now = time.monotonic()
            differing = [role for role, value in values.items() if _differs(followed, role, value)]
            followed.differing_since = {role: followed.differing_since.get(role, now) for role in differing}
            # Only messages that came later show that the change was skipped, and is not just under way.
            if any(self._heard - since > self._server.timeout for since in followed.differing_since.values()):
                self._poll_instead(followed, "its subscription missed a change")

    def _poll_instead(self, followed: _Followed, reason: str) -> None:
        """All of a source's tags, since a mix of both ways would tear them apart."""
        self._handles = {handle: entry for handle, entry in self._handles.items() if entry[0] is not followed}
        self._release(followed, math.inf)
        followed.polled, followed.source.polled_because = True, reason
        followed.moments = Moments(1.5 * self._poll_seconds, GAUGES)

    async def _read(self, *, polled: bool) -> list[tuple[_Followed, dict[str, Any]]]:
        chosen = [followed for followed in self._followed if followed.polled == polled]
        groups = await self._session.read_groups([list(followed.nodes.values()) for followed in chosen])
        return [
            (followed, {role: await self._plain(role, new) for role, new in zip(followed.nodes, group, strict=True)})
            for followed, group in zip(chosen, groups, strict=True)
        ]

    def _take(self, followed: _Followed, changes: list[tuple[str, Any, float | None]]) -> None:
        now = time.monotonic()
        for role, value, stamp in changes:
            followed.differing_since.pop(role, None)
            if _differs(followed, role, value):
                followed.latest[role] = value
                followed.moments.add([Change(role, value, stamp, now)])
        self._release(followed, -math.inf)

    def _release(self, followed: _Followed, now: float) -> None:
        for moment in followed.moments.take(now):
            followed.source.update(moment)
        if followed.timer:
            followed.timer.cancel()
        if (due := followed.moments.due()) is not None:
            followed.timer = asyncio.get_running_loop().call_later(due - time.monotonic(), self._release, followed, due)

    async def _plain(self, role: str, data: ua.DataValue) -> Any:
        if data.StatusCode and not is_good(data.StatusCode):
            return Bad(status_name(data.StatusCode.value))
        value = content(data)
        if role == "JobOrderList":
            try:
                return decode_states(value)
            except ValueError:
                return Bad("BadDecodingError")
        if isinstance(value, ua.NodeId):
            return None if value.is_null() else await self._state_name(value)
        if isinstance(value, bytes):
            return value.decode(errors="replace")
        if isinstance(value, float) and math.isnan(value):
            return None
        return value.Text if isinstance(value, ua.LocalizedText) else value

    async def _state_name(self, state: ua.NodeId) -> str:
        """Subtypes declare state nodes of their own, with the standard's names."""
        if state not in self._state_names:
            namespace = dict(enumerate(self._session.namespaces)).get(state.NamespaceIndex)
            if not (name := STATE_NAMES.get(namespace, {}).get(state.Identifier)):
                found = content((await self._session.read([state], ua.AttributeIds.BrowseName))[0])
                if not (name := getattr(found, "Name", None)):
                    return str(state.to_string())
            self._state_names[state] = name
        return self._state_names[state]


def _differs(followed: _Followed, role: str, value: Any) -> bool:
    return role not in followed.latest or followed.latest[role] != value


def _stamp(data: ua.DataValue) -> float | None:
    stamp = data.SourceTimestamp or data.ServerTimestamp
    return stamp.timestamp() if stamp and stamp.year > 1601 else None
