"""A station's sensors, on a real server."""

import pytest
from asyncua import ua

from fjsp_agv_scheduler.model.signals import Level, StationReport
from fjsp_agv_scheduler.plc import links as links_module
from fjsp_agv_scheduler.plc.station import Station
from fjsp_agv_scheduler.plc.tags import StationConfig


def test_places_and_handover_are_followed_beside_the_machine_of_the_same_name(plc, connect):
    tag, machine = plc.add_machine()
    left, right_empty, door, stop = (f"{tag}.{name}" for name in ("left", "right_empty", "door", "stop"))
    station = {
        "filled": [plc.add(left, False), f"not {plc.add(right_empty, True)}"],
        "handover": [plc.add(door, True), f"not {plc.add(stop, False)}"],
    }
    links = connect(plc, {"M1": machine}, stations={"M1": station})
    assert links.senses("M1", filled=0, handover=True)[0] == StationReport("M1", lost=True)
    plc.set((left, True), (right_empty, False))
    links.senses("M1", filled=2, handover=True)
    plc.set((left, False), (stop, True), (tag, 1))
    assert [report.filled for report in links.senses("M1", filled=1, handover=False)] == [None, 0, 2, 1]
    links.shows("M1", "busy")
    assert [(item.name, item.level) for item in links.health()[1:]] == [
        ("plc machine M1", Level.OK),
        ("plc station M1", Level.OK),
    ]


def test_sensors_are_lost_while_a_tag_is_bad_or_the_link_is_cut(plc, relay, connect, until):
    tag, machine = plc.add_machine()
    count = plc.add(f"{tag}.count", 7, ua.VariantType.Int16)
    links = connect(relay.listen(), {"M1": machine}, stations={"Rack": {"count": count}})
    links.senses("Rack", filled=7)
    plc.set((f"{tag}.count", ua.Variant(7, ua.VariantType.Int16)), status="BadSensorFailure")
    links.senses("Rack", lost=True)
    assert links.says("count has bad quality (BadSensorFailure)").level is Level.ERROR
    links.shows("M1", "idle")
    plc.set((f"{tag}.count", ua.Variant(0, ua.VariantType.Int16)))
    links.senses("Rack", filled=0)
    before = len(links.states("M1"))
    relay.cut()
    until(lambda: "unknown" in links.states("M1")[before:])
    links.shows("M1", "idle")
    assert [report.lost for report in links.senses("Rack", filled=0)] == [True, False] * 3


def test_a_missing_tag_stops_no_other_station_and_is_found_later(plc, connect):
    tag, _ = plc.add_machine()
    there = plc.add(f"{tag}.there", True)
    links = connect(plc, {}, stations={"LU": {"handover": there.replace("there", "late")}, "FIN": {"handover": there}})
    assert links.says("not found").name == "plc station LU"
    links.senses("FIN", handover=True)
    links.senses("LU", lost=True)
    plc.add(f"{tag}.late", False)
    links.senses("LU", handover=False)


def test_unpolled_reports_are_thinned_to_the_last_of_each_machine_and_station(plc, connect, until, monkeypatch):
    monkeypatch.setattr(links_module, "MAX_WAITING_REPORTS", 1)
    tag, machine = plc.add_machine()
    links = connect(plc, {"M1": machine}, stations={"M1": {"count": plc.add(f"{tag}.count", 3)}})
    until(lambda: all(item.level is Level.OK for item in links.health()))
    links.close()
    machine_report, station_report = links.poll()
    assert machine_report.state == "idle" and station_report == StationReport("M1", filled=3)


@pytest.mark.parametrize(
    ("value", "filled"), [(2, 2), (2.0, 2), ("2", 2), (-1, None), (1.5, None), (True, None), ([1], None), (2**40, None)]
)
def test_a_count_is_a_whole_number_of_parts(value, filled):
    station = Station("Rack", StationConfig(count="i=1"), lambda report: None)
    station.expect({"count"})
    station.update({"count": value})
    assert station.report == StationReport("Rack", filled, lost=filled is None)
