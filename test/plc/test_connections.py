"""Failures that users of other OPC UA clients met in the field, and their kin, against real servers."""

import threading
from datetime import datetime, timedelta, timezone

import pytest
from asyncua import Client, ua
from asyncua.common.utils import ServiceError
from asyncua.server.internal_session import InternalSession

from fjsp_agv_scheduler.model.signals import Level, OperationRef


def test_a_server_that_is_down_at_the_start_is_found_later(plc, relay, connect):
    links = connect(relay, {"M1": plc.add_machine()[1]})
    assert links.says("cannot connect (connection refused)").level is Level.ERROR
    assert links.states("M1") == ["unknown"]
    relay.listen()
    links.shows("M1", "idle")


def test_namespaces_are_resolved_again_after_a_restart(plc, other_plc, relay, connect, until):
    tag, machine = plc.add_machine()
    other_plc.add_machine(tag)
    other_plc.add(tag, 1, namespace="urn:example:other")  # the old index now leads to this busy stranger
    links = connect(relay.listen(), {"M1": machine})
    links.shows("M1", "idle")
    relay.plc = other_plc
    relay.cut()
    until(lambda: len(links.states("M1")) >= 4)
    other_plc.set((tag, 2))
    links.shows("M1", "down")
    assert links.states("M1") == ["unknown", "idle", "unknown", "idle", "down"]
    plc.run(plc.forget_sessions())


def test_an_abort_while_the_link_is_cut_shows_in_the_count(plc, relay, connect, until):
    tag, machine = plc.add_machine()
    machine["aborts"] = plc.add(f"{tag}.aborts", 65535, ua.VariantType.UInt16)
    plc.set((tag, 1))
    links = connect(relay.listen(), {"M1": machine})
    links.shows("M1", "busy")
    relay.freeze()
    plc.set((tag, 0), (f"{tag}.aborts", ua.Variant(0, ua.VariantType.UInt16)))
    relay.cut()
    relay.thaw()
    links.shows("M1", "idle")
    seen = [(report.state.value, report.aborts) for report in links.reports("M1")]
    assert seen == [("unknown", None), ("busy", 65535), ("unknown", None), ("idle", 0)]
    plc.run(plc.forget_sessions())


def test_a_change_of_namespaces_with_no_restart_starts_a_new_session(plc, connect, until):
    links = connect(plc, {"M1": plc.add_machine()[1]})
    links.shows("M1", "idle")
    plc.run(plc.server.register_namespace("urn:example:downloaded-later"))
    until(lambda: links.states("M1") == ["unknown", "idle", "unknown", "idle"])


def test_a_frozen_server_is_unknown_and_holds_up_no_other(plc, other_plc, relay, connect):
    (frozen_tag, frozen), (tag, healthy) = plc.add_machine(), other_plc.add_machine()
    second = {"name": "second", "url": other_plc.url, "security": "none", "timeout": 30, "machines": {"M2": healthy}}
    links = connect(relay.listen(), {"M1": frozen}, also=[second], timeout=1)
    links.shows("M1", "idle")
    links.shows("M2", "idle")
    relay.freeze()
    plc.set((frozen_tag, 2))
    links.shows("M1", "unknown")
    other_plc.set((tag, 1))
    links.shows("M2", "busy")
    assert links.states("M2") == ["unknown", "idle", "busy"]
    relay.thaw()
    links.shows("M1", "down")


def test_closing_does_not_wait_for_a_frozen_server(plc, relay, connect):
    links = connect(relay.listen(), {"M1": plc.add_machine()[1]}, timeout=600)
    links.shows("M1", "idle")
    relay.freeze()
    links.close()
    assert "plc-links" not in [thread.name for thread in threading.enumerate()]


@pytest.mark.parametrize("encrypted", [False, True])
def test_cut_links_leave_no_sessions_behind(plc, relay, connect, keys, until, monkeypatch, encrypted):
    plc.run(plc.forget_sessions())
    monkeypatch.setattr(InternalSession, "max_connections", InternalSession._current_connections + 5)
    security = keys | {"server_certificate": plc.certificate} if encrypted else "none"
    links = connect(relay.listen(), {"M1": plc.add_machine()[1]}, security=security)
    for cuts in range(3 if encrypted else 11):
        until(lambda cuts=cuts: links.states("M1") == ["unknown", "idle"] * (cuts + 1), links.health)
        assert plc.sessions == 1
        relay.cut()


def test_a_failure_after_the_login_leaves_no_session_behind(plc, connect, until):
    plc.run(plc.forget_sessions())
    state = plc.server.get_node(ua.ObjectIds.Server_ServerStatus_State)
    plc.set((state, ua.Variant(ua.ServerState.NoConfiguration, ua.VariantType.Int32)))
    before = len(plc.logins)
    try:
        links = connect(plc, {"M1": plc.add_machine()[1]})
        links.says("the server is not running (its state is NoConfiguration)")
        until(lambda: len(plc.logins) > before + 5)
        assert plc.sessions <= 1
        assert links.states("M1") == ["unknown"]
    finally:
        plc.set((state, ua.Variant(ua.ServerState.Running, ua.VariantType.Int32)))
    links.shows("M1", "idle")


def test_a_full_server_is_named_and_tried_again(plc, connect, monkeypatch):
    monkeypatch.setattr(InternalSession, "max_connections", InternalSession._current_connections + 1)
    rival = Client(plc.url, timeout=30, watchdog_intervall=30)
    plc.run(rival.connect())
    links = connect(plc, {"M1": plc.add_machine()[1]})
    links.says("the server takes no more clients (BadMaxConnectionsReached)")
    plc.run(rival.disconnect())
    links.shows("M1", "idle")


@pytest.mark.parametrize("status", ["BadWaitingForInitialData", "UncertainLastUsableValue"])
def test_bad_quality_is_unknown_and_never_idle(plc, connect, status):
    (tag, machine), (other_tag, other) = plc.add_machine(), plc.add_machine()
    plc.set((tag, 0), status=status)
    links = connect(plc, {"M1": machine, "M2": other})
    assert links.says(f"unknown: state has bad quality ({status})").name == "plc machine M1"
    plc.set((tag, 1))
    links.shows("M1", "busy")
    plc.set((tag, 0), status=status)
    links.shows("M1", "unknown")
    plc.set((other_tag, 1))
    links.shows("M2", "busy")
    assert links.states("M1") == ["unknown", "busy", "unknown"]


def test_tags_beyond_the_servers_limits_are_polled(plc, connect, monkeypatch):
    service, attributes = plc.server.iserver.subscription_service, plc.server.iserver.attribute_service
    create, read = service.create_monitored_items, attributes.read

    async def limited_create(parameters):
        items = parameters.ItemsToCreate
        if len(items) > 10:
            raise ServiceError(ua.StatusCodes.BadTooManyOperations)
        room = 25 - len(service.subscriptions[parameters.SubscriptionId].monitored_item_srv._monitored_items)
        parameters.ItemsToCreate = items[:room]
        refusal = ua.MonitoredItemCreateResult(ua.StatusCode(ua.StatusCodes.BadTooManyMonitoredItems))
        return await create(parameters) + [refusal] * len(items[room:])

    def limited_read(parameters):
        if len(parameters.NodesToRead) > 10:
            raise ServiceError(ua.StatusCodes.BadTooManyOperations)
        return read(parameters)

    monkeypatch.setattr(service, "create_monitored_items", limited_create)
    monkeypatch.setattr(attributes, "read", limited_read)
    flags = {name: [plc.add(f"{name}.flag{number}", False) for number in range(15)] for name in ("M1", "M2")}
    links = connect(plc, {name: {"flags": {"busy": tags[0], "down": tags[1:]}} for name, tags in flags.items()})
    for name in flags:
        links.shows(name, "idle")
        plc.set((f"{name}.flag14", True))
        links.shows(name, "down")
    assert [health.level for health in links.health()] == [Level.OK, Level.OK, Level.WARN]
    assert links.says("polled").message.endswith("(BadTooManyMonitoredItems)")


def test_a_server_that_takes_no_subscription_is_polled(plc, connect, monkeypatch):
    monkeypatch.setattr(plc.server.iserver, "max_subscriptions", 0)
    tag, machine = plc.add_machine()
    links = connect(plc, {"M1": machine})
    links.says("BadTooManySubscriptions")
    plc.set((tag, 2))
    links.shows("M1", "down")


@pytest.mark.parametrize("offset", [timedelta(0), timedelta(hours=1), timedelta(hours=-1), None])
def test_two_operations_within_one_message_both_count_whatever_the_clock(plc, connect, offset):
    def clock():
        return None if offset is None else datetime.now(timezone.utc) + offset

    tag, machine = plc.add_machine()
    machine["job"] = plc.add(f"{tag}.job", "")
    server_time = plc.server.get_node(ua.ObjectIds.Server_ServerStatus_CurrentTime)
    plc.set((server_time, ua.Variant(clock() or datetime(1601, 1, 1, tzinfo=timezone.utc))))
    links = connect(plc, {"M1": machine}, interval=0.1)
    links.shows("M1", "idle")
    plc.set((f"{tag}.job", "J1"), (tag, 1), clock=clock)
    links.shows("M1", "busy")
    plc.set((tag, 0), (tag, 1), (tag, 0), (tag, 1), (tag, 2), clock=clock)
    assert links.shows("M1", "down").current == OperationRef("J1")
    assert links.states("M1") == ["unknown", "idle", "busy", "idle", "busy", "idle", "busy", "down"]
    ending = {1: "; its clock is 60 min ahead", -1: "; its clock is 60 min behind"}
    assert links.health()[0].message == "connected" + ending.get(offset and offset // timedelta(hours=1), "")
    plc.set((server_time, ua.Variant(datetime(1601, 1, 1, tzinfo=timezone.utc))))


@pytest.mark.filterwarnings("ignore:coroutine .*datachange_callback")  # the server's, on deleting a monitored node
def test_a_tag_that_appears_later_is_followed_and_one_that_vanishes_is_not(plc, connect):
    machine = {"state": "nsu=urn:example:plant;s=late", "states": {"idle": 0, "busy": 1}}
    links = connect(plc, {"M1": machine, "M2": plc.add_machine()[1]})
    links.says("unknown: nsu=urn:example:plant;s=late: not found (BadNodeIdUnknown)")
    links.shows("M2", "idle")
    plc.add("late", 1)
    links.shows("M1", "busy")
    plc.run(plc.node("late").delete())
    links.shows("M1", "unknown")
    plc.add("late", 0)
    links.shows("M1", "idle")


def test_a_subscription_that_dies_on_a_live_link_is_replaced(plc, connect):
    tag, machine = plc.add_machine()
    links = connect(plc, {"M1": machine}, timeout=1)
    links.shows("M1", "idle")
    for subscription in list(plc.server.iserver.subscription_service.subscriptions.values()):
        plc.run(subscription.stop())
    plc.set((tag, 2))
    links.shows("M1", "down")


def test_a_change_that_the_subscription_skips_is_still_seen(plc, connect):
    tag, machine = plc.add_machine()
    links = connect(plc, {"M1": machine}, timeout=1)
    links.shows("M1", "idle")
    plc.server.iserver.aspace[plc.node(tag).nodeid].attributes[ua.AttributeIds.Value].datachange_callbacks.clear()
    plc.set((tag, 2))
    links.shows("M1", "down")


def test_the_channel_is_renewed_without_a_gap(plc, connect, keys, until, monkeypatch):
    renewals, open_channel = [], Client.open_secure_channel

    async def short_lived(client, renew=False):
        client.secure_channel_timeout = 60_000
        await open_channel(client, renew)
        client.secure_channel_timeout = 200
        renewals.append(renew)

    monkeypatch.setattr(Client, "open_secure_channel", short_lived)
    tag, machine = plc.add_machine()
    links = connect(plc, {"M1": machine}, security=keys | {"server_certificate": plc.certificate})
    links.shows("M1", "idle")
    until(lambda: sum(renewals) >= 3)
    plc.set((tag, 2))
    links.shows("M1", "down")
    assert links.states("M1") == ["unknown", "idle", "down"]
