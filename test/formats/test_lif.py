import json
import math

import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.formats.sources import read_source
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.floor import Floor

NODES = {"a": (0, 0), "b": (30, 0), "c": (30, 40), "island": (99, 99)}
STATIONS = [("S1", "Depot", ["a"]), ("S2", "Saw", ["island", "b"]), ("MILL", None, ["c"]), ("S4", None, ["island"])]


def edge(ends, vehicle="fork", **rules):
    use = {"vehicleTypeId": vehicle, "maxSpeed": 1, **rules}
    return {"startNodeId": ends[0], "endNodeId": ends[1], "vehicleTypeEdgeProperties": [use]}


RING = [edge("ab", maxSpeed=2), edge("bc"), edge("ca")]


@pytest.fixture
def shop_on(file):
    def load(edges, stations=STATIONS):
        layout = {
            "nodes": [{"nodeId": node, "nodePosition": {"x": x, "y": y}} for node, (x, y) in NODES.items()],
            "edges": edges,
            "stations": [{"stationId": s, "stationName": n, "interactionNodeIds": at} for s, n, at in stations],
        }
        operations = file("ops.csv", "job,step,machine,time (s)\nA,1,Saw,5\nA,2,Mill,5\n")
        return load_shop(operations, layout=file("floor.json", json.dumps({"layouts": [layout]}, indent=1)))

    return load


def test_travel_times_follow_directions_and_speeds(shop_on):
    shop = shop_on(RING)
    assert shop.floor.docks == {"Depot": "a", "Saw": "b", "Mill": "c"}
    assert (shop.times.empty("Depot", "Saw"), shop.times.empty("Saw", "Depot")) == (15, 90)


def test_load_restrictions(shop_on):
    shop = shop_on([*RING, edge("ba", loadRestriction={"unloaded": True, "loaded": False})])
    assert (shop.times.empty("Saw", "Depot"), shop.times.loaded("Saw", "Depot")) == (30, 90)


def test_the_slowest_load_set_counts(shop_on):
    back = [edge("ba", maxSpeed=v, loadRestriction={"unloaded": False, "loadSetNames": [str(v)]}) for v in (2, 0.5)]
    assert shop_on([*RING, *back]).times.loaded("Saw", "Depot") == 60


def test_a_curve_takes_its_own_length(shop_on):
    corners = [(30, 0, 1), (30, 15, 0.5**0.5), (15, 15, 1), (0, 15, 0.5**0.5), (0, 0, 1)]
    points = [{"x": x, "y": y, "weight": weight} for x, y, weight in corners]
    semicircle = {"degree": 2, "knotVector": [0, 0, 0, 0.5, 0.5, 1, 1, 1], "controlPoints": points}
    assert shop_on([*RING, edge("ba", trajectory=semicircle)]).times.empty("Saw", "Depot") == pytest.approx(
        15 * math.pi, 1e-3
    )


def test_the_vehicle_type_that_reaches_most_is_used_and_named(shop_on, caplog):
    assert shop_on([edge("ba", "tug"), *RING]).times.empty("Saw", "Depot") == 90
    assert "using 'fork'" in caplog.text


@pytest.mark.parametrize(
    ("edges", "stations", "message"),
    [
        (RING, [], "has no stations"),
        ([], STATIONS, "no edge"),
        (RING[:2], STATIONS, "no route from"),
        (RING, STATIONS[:2], "the machine 'Mill' is not among"),
        ([edge("az")], STATIONS, r"line \d+, layouts\[1\].edges\[1\]: unknown node 'z'"),
        ([edge("ab", maxSpeed=-1)], STATIONS, r"line \d+, .*maxSpeed: it must be at least 0"),
    ],
)
def test_what_lacks_is_stated(shop_on, edges, stations, message):
    with pytest.raises(InputError, match=rf"^floor\.json.*{message}"):
        shop_on(edges, stations)


def test_the_published_examples_load_or_lack_stations(reference):
    folder = reference / "standards"
    loaded, refused = [], []
    for path in [*sorted(folder.glob("lif_official/examples/*.json")), folder / "lif_continua" / "example.lif.json"]:
        stations = [
            s["stationId"] for part in json.loads(path.read_text())["layouts"] for s in part.get("stations", [])
        ]
        if stations:
            loaded.append(Floor.model_validate(read_source(path).floor_plan.floor))
            assert list(loaded[-1].docks) == stations
        else:
            with pytest.raises(InputError, match="has no stations"):
                read_source(path)
            refused.append(path)
    assert (len(loaded), len(refused)) == (9, 11)
