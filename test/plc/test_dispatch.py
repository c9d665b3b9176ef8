import struct
from datetime import datetime, timezone

import pytest
from asyncua import ua
from asyncua.common.callback import CallbackType
from asyncua.ua import ua_binary

from fjsp_agv_scheduler.model.signals import Level, MachinePlan, OperationRef
from fjsp_agv_scheduler.plc.job_orders import JobList, OrderState, decode_states

MACHINERY, JOBS, ISA95 = (
    f"http://opcfoundation.org/UA/{name}/" for name in ("Machinery", "Machinery/Jobs", "ISA95-JOBCONTROL_V2")
)


@pytest.fixture
def writes(plc):
    """What clients write, as the end of the tag's name and the value."""
    written = []

    def note(event, _):
        for item in event.request_params.NodesToWrite if event.is_external else ():
            assert item.Value.SourceTimestamp is None
            written.append((item.NodeId.Identifier.rpartition(".")[2], item.Value.Value.Value))

    plc.server.subscribe_server_callback(CallbackType.PostWrite, note)
    yield written
    plc.server.unsubscribe_server_callback(CallbackType.PostWrite, note)


def dispatched(plc, **tags):
    tag, machine = plc.add_machine()
    dispatch = {key: plc.add(f"{tag}.{key}", *value, writable=True) for key, value in tags.items()}
    return tag, machine | {"dispatch": dispatch}


def test_nothing_is_written_without_leave_or_before_the_first_plan(plc, connect, writes, until):
    _, machine = dispatched(plc, job=["left over"])
    links = connect(plc, {"M1": plc.add_machine()[1], "M2": machine})
    links.shows("M1", "idle")
    links.shows("M2", "idle")
    assert writes == []
    links.release("M1", "J1")
    until(lambda: writes)
    links.close()
    assert writes == [("job", "")]


def test_the_job_is_written_last_and_emptied_first(plc, connect, writes, until):
    _, machine = dispatched(plc, job=[""], step=[0, ua.VariantType.Byte], part_ready=[False])
    links = connect(plc, {"M1": machine})
    links.release("M1", "J1", 2, part_ready=False)
    until(lambda: ("job", "J1") in writes)
    writes.clear()
    links.release("M1", "J1", 2)
    until(lambda: writes)
    links.release("M1", "J2", 1, part_ready=False)
    until(lambda: ("job", "J2") in writes)
    assert writes == [("part_ready", True), ("job", ""), ("step", 1), ("part_ready", False), ("job", "J2")]


@pytest.mark.parametrize("not_yet", [{"part_ready": False}, {"released": False}])
def test_a_job_that_may_not_start_is_withdrawn(plc, connect, until, not_yet):
    tag, machine = dispatched(plc, job=[0, ua.VariantType.UInt16])
    links = connect(plc, {"M1": machine})
    links.release("M1", "4711")
    until(lambda: plc.get(f"{tag}.job") == 4711)
    links.release("M1", "4712", **not_yet)
    until(lambda: plc.get(f"{tag}.job") == 0)


@pytest.mark.parametrize("name", ["J1", "007", "70000"])
def test_a_name_that_a_number_tag_cannot_hold_is_reported(plc, connect, name):
    tag, machine = dispatched(plc, job=[5, ua.VariantType.UInt16])
    links = connect(plc, {"M1": machine})
    links.release("M1", name)
    assert links.says(f"a tag of type UInt16 cannot hold {name!r}").level is Level.ERROR
    assert plc.get(f"{tag}.job") == 0


def test_a_read_only_tag_is_reported_and_the_machine_is_still_followed(plc, connect, until):
    tag, machine = plc.add_machine()
    links = connect(plc, {"M1": machine | {"dispatch": {"job": plc.add(f"{tag}.job", "")}}})
    links.says("this user may not write it")
    links.shows("M1", "idle")
    links.release("M1", "J1")
    plc.run(plc.node(f"{tag}.job").set_writable())
    until(lambda: plc.get(f"{tag}.job") == "J1" and links.health()[1].level is Level.OK)


def test_a_job_done_during_a_cut_is_not_given_again(plc, relay, connect, writes, until):
    tag, machine = dispatched(plc, job=[""])
    machine |= {"finished_job": plc.add(f"{tag}.done", ""), "finished_step": plc.add(f"{tag}.done_step", 0)}
    links = connect(relay.listen(), {"M1": machine})
    links.release("M1", "J1")
    until(lambda: ("job", "J1") in writes)
    relay.freeze()
    plc.set((f"{tag}.job", ""), (f"{tag}.done", "J1"), (f"{tag}.done_step", 1))
    relay.cut()
    relay.thaw()
    until(lambda: links.reports("M1")[-1].finished)
    links.release("M1", "J2")
    until(lambda: ("job", "J2") in writes)
    assert writes.count(("job", "J1")) == 1


def test_a_job_that_is_released_after_it_finished_is_given_again(plc, connect, until):
    tag, machine = dispatched(plc, job=[""])
    machine |= {"finished_job": plc.add(f"{tag}.done", "J1"), "finished_step": plc.add(f"{tag}.done_step", 1)}
    links = connect(plc, {"M1": machine})
    links.shows("M1", "idle")
    links.release("M1", "J1")
    until(lambda: plc.get(f"{tag}.job") == "J1")


class JobMachine:
    """A minimal Machinery machine with no type nodes, and a job list that holds one order."""

    def __init__(self, plc):
        self.plc, self.orders, self.calls = plc, {}, []
        node = plc.add_path(plc.server.nodes.objects, (None, "Press"))
        blocks = plc.add_path(node, (MACHINERY, "MachineryBuildingBlocks"))
        current = plc.add_path(blocks, (MACHINERY, "MachineryItemState"), (None, "CurrentState", ua.LocalizedText("?")))
        self.state = plc.add_path(current, (None, "Id", ua.NodeId(5007, plc.index[MACHINERY])))
        control = plc.add_path(blocks, (JOBS, "JobManagement"), (JOBS, "JobOrderControl"))
        self.list = plc.add_path(control, (ISA95, "JobOrderList", self.entries(), None, ua.ObjectIds.Structure))
        for name in ("Store", "Start", "Cancel", "Clear"):
            plc.run(control.add_method(plc.index[ISA95], name, self.method(name)))
        self.config = {"profile": "machinery", "node": node.nodeid.to_string(), "job_management": True}

    def method(self, name):
        async def call(_, argument, comment):
            order = argument.Value
            if name == "Store":
                order = order.Body[8 : 8 + struct.unpack_from("<i", order.Body, 4)[0]].decode()
                if self.orders:
                    return [ua.Variant(1 << 4, ua.VariantType.UInt64)]
            self.calls.append(f"{name} {order.removeprefix('fjsp:')}")
            self.orders = {order: {"Store": 1, "Start": 2}[name]} if name in ("Store", "Start") else {}
            await self.list.write_value(self.entries())
            return [ua.Variant(1, ua.VariantType.UInt64)]

        return call

    def entries(self):
        def entry(order, state):
            whole = (
                struct.pack("<I", 0) + ua_binary.Primitives.String.pack(order) + struct.pack("<iiBI", 1, 0, 0, state)
            )
            return ua.ExtensionObject(TypeId=ua.NodeId(5032, self.plc.index[ISA95]), Body=whole)

        return ua.Variant([entry(*item) for item in self.orders.items()], ua.VariantType.ExtensionObject)

    def move(self, order, state, item_state):
        self.orders = {f"fjsp:{order}": state}
        self.plc.set((self.list, self.entries()), (self.state, ua.NodeId(item_state, self.plc.index[MACHINERY])))


def test_job_orders_are_stored_replaced_followed_and_cleared(plc, connect, until):
    press = JobMachine(plc)
    press.move("earlier:J9:1", OrderState.ALLOWED_TO_START, 5007)
    links = connect(plc, {"M1": press.config})
    links.release("M1", "J:1", 2)
    until(lambda: "Start run:J:1:2" in press.calls, links.health)
    press.move("run:J:1:2", OrderState.RUNNING, 5006)
    assert links.shows("M1", "busy").current == OperationRef("J:1", 2)
    press.move("run:J:1:2", OrderState.ENDED, 5007)
    assert links.shows("M1", "idle").finished == OperationRef("J:1", 2)
    links.release("M1", "J2")
    until(lambda: "Start run:J2:1" in press.calls, links.health)
    links.send(MachinePlan("run", 2, {}))
    until(lambda: not press.orders)
    assert press.calls == [
        *("Cancel earlier:J9:1", "Store run:J:1:2", "Start run:J:1:2", "Clear run:J:1:2"),
        *("Store run:J2:1", "Start run:J2:1", "Cancel run:J2:1"),
    ]


def test_an_order_aborted_while_we_were_away_is_not_redone_unasked(plc, connect, until):
    press = JobMachine(plc)
    press.move("run:J1:1", OrderState.ABORTED, 5007)
    links = connect(plc, {"M1": press.config})
    links.release("M1", "J1")
    until(lambda: links.reports("M1")[-1].aborted)
    links.says("aborted order")
    assert press.calls == []
    links.send(MachinePlan("run", 2, {}))
    until(lambda: press.calls == ["Clear run:J1:1"])
    links.release("M1", "J1")
    until(lambda: "Start run:J1:1" in press.calls, links.health)


def test_an_ended_order_is_stored_again_only_for_a_redo(plc, connect, until):
    press = JobMachine(plc)
    press.move("run:J1:1", OrderState.ENDED, 5007)
    links = connect(plc, {"M1": press.config})
    links.release("M1", "J1")  # a resumed scheduler's old plan
    until(lambda: links.reports("M1")[-1].finished)
    assert press.calls == []
    links.send(MachinePlan("run", 2, {}))
    links.release("M1", "J1")
    until(lambda: len(press.calls) == 3, links.health)
    assert press.calls == ["Clear run:J1:1", "Store run:J1:1", "Start run:J1:1"]


def test_orders_of_another_run_tell_nothing():
    assert JobList().after({"fjsp:old:J1:1": OrderState.ENDED}, "new") == JobList()


@pytest.mark.parametrize("value", [[ua.ExtensionObject(Body=b"\xff" * 9)], ["text"], 5])
def test_a_job_list_that_is_none_is_refused(value):
    with pytest.raises(ValueError, match="not a list of job orders"):
        decode_states(value)


def order_with_parameter(value):
    text = ua_binary.Primitives.String.pack
    order = struct.pack("<I", 1 << 5) + text("fjsp:run:J1:1") + struct.pack("<iI", 1, 0) + text("p") + value
    return [ua.ExtensionObject(Body=order + struct.pack("<iiBI", 1, 0, 0, OrderState.RUNNING))]


def test_the_parameters_of_an_order_are_skipped_whatever_they_hold():
    now = datetime.now(timezone.utc)
    stamped = ua.DataValue(ua.Variant("a"), ua.StatusCode(1), now, now, 1, 2)
    values = [None, 1.5, ["a", "b"], [[1, 2], [3, 4]], stamped, ua.Range(0, 1), ua.ExtensionObject(), ua.NodeId("x", 2)]
    variants = [*map(ua.Variant, values), ua.Variant([ua.Variant(1), ua.Variant("a")], ua.VariantType.Variant)]
    nulls = b"\x80" + struct.pack("<i", 2**31 - 1)
    for value in (*map(ua_binary.variant_to_binary, variants), nulls, b"\x17\x01" + nulls):
        assert decode_states(order_with_parameter(value)) == {"fjsp:run:J1:1": OrderState.RUNNING}


def test_a_length_that_leads_backwards_is_refused():
    with pytest.raises(ValueError, match="not a list of job orders"):
        decode_states(order_with_parameter(b"\x8c" + struct.pack("<ii", 2**31 - 1, -4)))
