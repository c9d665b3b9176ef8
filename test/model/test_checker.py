import copy

import pytest

from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.plan import Plan
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.situation import Situation

SHOP = {
    "machines": [{"name": "M1"}, {"name": "M2"}],
    "agvs": [{"name": "AGV1"}, {"name": "AGV2"}],
    "travel": {
        "stations": ["LU", "M1", "M2", "OUT"],
        "empty": [[0, 1, 2, 3], [2, 9, 1, 2], [3, 1, 0, 1], [1, 1, 1, 0]],
        "loaded": [[0, 2, 3, 4], [3, 9, 2, 3], [4, 2, 0, 2], [2, 2, 2, 0]],
    },
    "jobs": [
        {"name": "J1", "steps": [{"M1": 4}, {"M1": 9, "M2": 3}]},
        {"name": "J2", "steps": [{"M1": 2, "M2": 2}]},
    ],
}


def operation(job, step, machine, start, end, **more):
    return {"job": job, "step": step, "machine": machine, "start": start, "end": end, **more}


def trip(job, step, agv, pickup, dropoff, start, end, **more):
    return {
        "job": job,
        "step": step,
        "agv": agv,
        "pickup": pickup,
        "dropoff": dropoff,
        "start": start,
        "end": end,
        **more,
    }


PLAN = {
    "makespan": 11,
    "operations": [operation("J1", 1, "M1", 2, 6), operation("J2", 1, "M1", 6, 8), operation("J1", 2, "M2", 8, 11)],
    "transports": [
        trip("J1", 1, "AGV1", "LU", "M1", 0, 2),
        trip("J2", 1, "AGV1", "LU", "M1", 4, 6),
        trip("J1", 2, "AGV1", "M1", "M2", 6, 8),
    ],
}
BATTERY = {"drain": 5, "loaded_drain": 10, "charge_rate": 10, "reserve": 30}
RECORD = {"record": True}


def edited(tree, changes):
    """Keys are dotted paths. None deletes, a dict updates a dict, and `+` appends."""
    tree = copy.deepcopy(tree)
    for path, value in copy.deepcopy(changes).items():
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        node = tree
        for key in parents:
            node = node[key]
        if value is None:
            del node[last]
        elif last == "+":
            node.append(value)
        elif isinstance(value, dict) and isinstance(last, int):
            node[last] |= value
        else:
            node[last] = value
    return tree


def violations(shop=None, plan=None, situation=None):
    shop, plan = Shop.model_validate(edited(SHOP, shop or {})), Plan.model_validate(edited(PLAN, plan or {}))
    return check(shop, plan, situation and Situation.model_validate(situation))


def kinds(*arguments, **options):
    return {violation.kind for violation in violations(*arguments, **options)}


def window(start, end):
    return [{"start": start, "end": end}]


def outage(resource, start, end=None):
    return {"record": True, "outages": [{"resource": resource, "start": start, "end": end}]}


def ending_at(end):
    return {"operations.2.end": end, "makespan": end}


def charging(**changes):
    """AGV2 charges for 3 at the depot, then takes J2 and ends exactly on its reserve."""
    charge = {"agv": "AGV2", "station": "LU", "start": 0, "end": 3, "level": 50} | changes
    return {"agvs.1.battery": BATTERY | {"level": 20}}, {"transports.1.agv": "AGV2", "charges": [charge]}


TO_EXIT = {
    "transports": [
        *PLAN["transports"],
        trip("J2", 2, "AGV2", "M1", "OUT", 8, 11),
        trip("J1", 3, "AGV1", "M2", "OUT", 11, 13),
    ],
    "makespan": 13,
}
REDONE = RECORD | {
    "operations.+": operation("J1", 2, "M2", 8, 9, aborted=True),
    "operations.2": {"start": 10, "end": 13},
    "makespan": 13,
}
FETCHED = RECORD | {
    "transports.1": {"agv": "AGV2", "dropoff": "M2", "start": 0, "end": 3},
    "transports.+": trip("J2", 1, "AGV2", "M2", "M1", 3, 5),
}
ADDED = RECORD | {
    "added_jobs": [{"name": "J3", "steps": [{"M2": 1}], "release": 2}],
    "transports.+": trip("J3", 1, "AGV2", "LU", "M2", 2, 5),
    "operations.+": operation("J3", 1, "M2", 5, 6),
}
CUT_SHORT = RECORD | {"operations.2": None, "makespan": 8}

VALID = {
    "only the contract's keys": ({}, {}),
    "rounding": ({}, {"operations.1": {"start": 6 - 1e-7, "end": 8 + 1e-7}}),
    "idle time": ({}, {"operations.2": {"start": 20, "end": 23}, "makespan": 23}),
    "an empty leg with its times": ({}, {"transports.1": {"depart": 2, "arrive": 4}}),
    "the exit": ({"exit": "OUT"}, TO_EXIT),
    "a setup before the part arrives": ({"machines.1": {"setup": 8, "product": "J2"}}, {"operations.2.setup": 8}),
    "no setup for one product": ({"machines.0.setup": 5, "jobs.1.product": "J1"}, {}),
    "a row that spans a break": ({"calendar": {"breaks": window(9, 14)}}, ending_at(16)),
    "maintenance that touches": ({"machines.0.maintenance": window(0, 2) + window(8, 30)}, {}),
    "a battery down to its reserve": ({"agvs.0.battery": BATTERY}, {}),
    "a charge": charging(),
    "a slow record": ({}, RECORD | ending_at(15)),
    "a quick record": ({}, RECORD | ending_at(10.7) | {"tolerance": 0.1}),
    "a row that spans an outage": ({}, outage("M2", 9, 14) | ending_at(16)),
    "a row that spans maintenance": (
        {"machines.1.maintenance": window(12, 15)},
        outage("M2", 9, 13) | ending_at(17),
    ),
    "an aborted attempt": ({}, REDONE),
    "two trips for a step": ({}, FETCHED),
    "an added job": ({}, ADDED),
    "a dropped job": ({}, CUT_SHORT | {"dropped": {"J1": "cancelled"}}),
    "an unfinished run": ({}, CUT_SHORT | {"waiting": ["J1"]}),
}

BROKEN = {
    "unknown job": ("unknown", {}, {"operations.0.job": "J9"}),
    "unknown machine": ("unknown", {}, {"operations.0.machine": "M9"}),
    "unknown AGV": ("unknown", {}, {"transports.0.agv": "AGV9"}),
    "unknown station": ("unknown", {}, {"transports.0.pickup": "X"}),
    "step 0": ("unknown", {}, {"operations.0.step": 0}),
    "a step past the last": ("unknown", {}, {"operations.1.step": 2}),
    "an operation left out": ("missing", {}, {"operations.1": None}),
    "an operation twice": ("extra", {}, {"operations.+": operation("J2", 1, "M1", 8, 10)}),
    "a trip that goes nowhere": ("extra", {"jobs.0.steps": [{"M1": 4}, {"M1": 3}]}, {
        "operations.2.machine": "M1", "transports.2": {"dropoff": "M1", "end": 6}}),
    "two trips for a step in a plan": ("extra", {}, FETCHED | {"record": False}),
    "an aborted row in a plan": ("extra", {}, {"operations.1.aborted": True}),
    "the wrong machine": ("eligibility", {"jobs.0.steps": [{"M2": 4}, {"M2": 3}]}, {}),
    "too short": ("duration", {}, ending_at(10)),
    "too long": ("duration", {}, ending_at(12)),
    "tolerance in a plan": ("duration", {}, ending_at(10.7) | {"tolerance": 0.1}),
    "a loaded leg at empty speed": ("duration", {}, {"transports.0.end": 1}),
    "no time to load": ("duration", {"load_time": 0.5}, {}),
    "no time to unload": ("duration", {"unload_time": 0.5}, {}),
    "no trip": ("location", {}, {"transports.2": None}),
    "fetched from elsewhere": ("location", {}, {"transports.1": {"agv": "AGV2", "pickup": "M2"}}),
    "work before delivery": ("precedence", {}, {"operations.0": {"start": 1, "end": 5}}),
    "fetched before it is done": ("precedence", {}, {"transports.2": {"agv": "AGV2", "start": 5, "end": 7}}),
    "before its release": ("release", {"jobs.1.release": 5}, {}),
    "two on a machine": ("overlap", {}, {"transports.1": {"agv": "AGV2", "start": 0, "end": 2},
                                          "operations.1": {"start": 5, "end": 7}}),
    "two on an AGV": ("overlap", {}, {"transports.1": {"start": 1, "end": 3}}),
    "no time for the empty leg": ("travel", {}, {"transports.1": {"start": 3, "end": 5}}),
    "an AGV that starts elsewhere": ("travel", {"agvs.0.start": "M2"}, {}),
    "sets off while busy": ("travel", {}, {"transports.1.depart": 1}),
    "sets off too late": ("travel", {}, {"transports.1.depart": 3}),
    "loads before it arrives": ("travel", {}, {"transports.1.arrive": 5}),
    "never leaves": ("missing", {"exit": "OUT"}, {}),
    "the exit is not in the makespan": ("makespan", {"exit": "OUT"}, TO_EXIT | {"makespan": 11}),
    "no time for a setup": ("setup", {"machines.0.setups": {"J1": {"J2": 1}}}, {}),
    "no time for the first setup": ("setup", {"machines.0": {"setups": {"X": {"J1": 3}}, "product": "X"}}, {}),
    "a misstated setup": ("setup", {}, {"operations.2.setup": 1}),
    "work in a break": ("calendar", {"calendar": {"breaks": window(9, 10)}}, {}),
    "work after the shift": ("calendar", {"calendar": {"period": 24, "shifts": window(0, 10)}}, {}),
    "an empty leg in a break": (
        "travel", {"calendar": {"breaks": window(2, 3)}, "jobs.0.steps": [{"M1": 3}, {"M2": 3}]}, {}),
    "work in maintenance": ("maintenance", {"machines.1.maintenance": window(10, 12)}, {}),
    "inside a long window": ("maintenance", {"machines.1.maintenance": window(0, 50) + window(1, 2)}, {}),
    "a setup in maintenance": (
        "maintenance", {"machines.1": {"setup": 2, "product": "X", "maintenance": window(5, 7)}}, {}),
    "below the reserve": ("battery", {"agvs.0.battery": BATTERY | {"level": 99}}, {}),
    "charges too fast": ("battery", *charging(level=51)),
    "charges too little": ("battery", *charging(level=49)),
    "charges to less than empty": (
        "battery", charging()[0], {"charges": charging(level=-1)[1]["charges"]}),
    "no charger there": ("battery", charging()[0] | {"chargers": ["OUT"]}, charging()[1]),
    "no battery": ("battery", {}, charging()[1]),
    "charges on a trip": ("overlap", *charging(end=5)),
    "the wrong makespan": ("makespan", {}, {"makespan": 10}),
    "waits for nothing": ("waiting", {}, {"waiting": ["J1"]}),
    "a plan that drops a job": ("missing", {}, CUT_SHORT | {"record": False, "dropped": {"J1": "cancelled"}}),
    "record: quicker than its tolerance": ("duration", {}, RECORD | ending_at(10.6) | {"tolerance": 0.1}),
    "record: work in an outage": ("outage", {}, outage("M2", 9, 10)),
    "record: work on a dead machine": ("outage", {}, outage("M2", 1)),
    "record: starts in an outage": ("outage", {}, outage("M2", 7, 9) | ending_at(12)),
    "record: a trip in an outage": ("outage", {}, outage("AGV1", 0.5, 1)),
    "record: an empty leg in an outage": ("travel", {}, outage("AGV1", 2, 3)),
    "record: a setup in an outage": ("setup", {"machines.1": {"setup": 2, "product": "X"}}, outage("M2", 1, 8)),
    "record: work in a break": ("calendar", {"calendar": {"breaks": window(9, 10)}}, RECORD),
    "record: starts too near maintenance": (
        "maintenance", {"machines.1.maintenance": window(10, 12)}, RECORD | ending_at(13)),
    "record: a part that jumps": ("location", {}, RECORD | {"transports.2": None}),
    "record: an AGV that jumps": ("travel", {}, RECORD | {"transports.1": {"start": 2, "end": 6}}),
    "record: an overlap": ("overlap", {}, RECORD | {"operations.0.end": 7, "transports.2": {"start": 7, "end": 9},
                                                   "operations.2": {"start": 9, "end": 12}, "makespan": 12}),
    "record: a job goes missing": ("missing", {}, CUT_SHORT),
    "record: only an aborted attempt": ("missing", {}, RECORD | {"operations.2.aborted": True}),
    "record: a dropped job skips a step": (
        "missing", {}, RECORD | {"operations.0": None, "dropped": {"J1": "scrapped"}}),
    "record: a job before its order": ("release", {}, ADDED | {"added_jobs.0.release": 3}),
    "record: an order that cannot be made": ("unknown", {}, ADDED | {"added_jobs.0.steps": [{"M9": 1}]}),
    "record: an outage of nothing": ("unknown", {}, outage("M9", 1)),
    "record: a flat battery": ("battery", {"agvs.0.battery": BATTERY | {"level": 60}}, RECORD),
}  # fmt: skip


@pytest.mark.parametrize("name", VALID)
def test_passes(name):
    assert violations(*VALID[name]) == []


@pytest.mark.parametrize("name", BROKEN)
def test_rejects_with_that_kind_alone(name):
    kind, shop, plan = BROKEN[name]
    assert kinds(shop, plan) == {kind}


def test_a_message_names_the_rows_and_times():
    [violation] = violations(plan={"operations.0": {"start": 1, "end": 5}})
    assert str(violation) == (
        "precedence: J1 step 1 on M1 (1 to 5) starts before the end of the trip of J1 from LU to M1 on AGV1 (0 to 2)"
    )


def test_the_order_of_rows_does_not_matter():
    assert violations(plan={key: PLAN[key][::-1] for key in ("operations", "transports")}) == []


def test_rows_of_no_length_at_one_instant_pass_in_whichever_order_works():
    machine = {"name": "M1", "setups": {"B": {"A": 5}}}
    shop = Shop.model_validate({"machines": [machine], "jobs": [{"name": n, "steps": [{"M1": 0}]} for n in "AB"]})
    rows = [operation(name, 1, "M1", 0, 0) for name in "BA"]
    assert check(shop, Plan(makespan=0, operations=rows)) == []


def test_float_error_at_large_times_is_not_a_violation():
    shop = Shop.model_validate({"machines": ["M1"], "jobs": [{"name": "J", "steps": [{"M1": 0.1}], "release": 9e8}]})
    end = 9e8 + 0.1 + 3e-6
    assert check(shop, Plan(makespan=end, operations=[operation("J", 1, "M1", 9e8, end)])) == []


MID_RUN = {
    "now": 5,
    "machines": {"M1": {"free": 6}, "M2": {}},
    "agvs": {"AGV1": {"station": "M1", "free": 6}},
    "parts": {"J1": {"station": "M1", "step": 2, "ready": 6}},
}
REST = {"operations": PLAN["operations"][2:], "transports": PLAN["transports"][2:]}
NOTHING = {"operations": [], "transports": [], "makespan": 5}


@pytest.mark.parametrize(
    ("expected", "situation", "plan"),
    [
        (set(), {}, REST),
        ({"extra"}, {}, REST | {"operations.+": operation("J2", 1, "M1", 6, 8)}),
        ({"release"}, {"parts.J1.ready": 7}, REST),
        ({"release", "overlap"}, {"now": 7}, REST),
        ({"overlap"}, {"machines.M2.free": 9}, REST),
        ({"overlap"}, {"agvs.AGV1.free": 7}, REST),
        ({"travel"}, {"agvs.AGV1.station": "LU"}, REST),
        ({"eligibility"}, {"parts.J1.pinned": True}, REST),
        ({"unavailable"}, {"machines.M2": None}, REST),
        ({"unavailable"}, {}, REST | {"transports.0.agv": "AGV2"}),
        (set(), {"machines": {}}, NOTHING | {"waiting": ["J1"]}),
        ({"waiting"}, {"machines": {}}, NOTHING),
        ({"waiting", "missing"}, {}, NOTHING | {"waiting": ["J1"]}),
    ],
)
def test_a_plan_for_a_situation(expected, situation, plan):
    assert kinds(plan=plan, situation=edited(MID_RUN, situation)) == expected


def test_the_battery_level_of_the_situation_counts():
    shop = {"agvs.0.battery": BATTERY}
    assert kinds(shop, REST, edited(MID_RUN, {"agvs.AGV1.battery": 50})) == set()
    assert kinds(shop, REST, edited(MID_RUN, {"agvs.AGV1.battery": 49})) == {"battery"}


def test_only_an_agv_that_starts_low_may_reach_a_charger_on_its_reserve():
    charge = {"agv": "AGV1", "station": "LU", "start": 11, "end": 12, "level": 20}
    assert kinds({"agvs.0.battery": BATTERY}, {"charges": [charge]}) == {"battery"}
    low = {"agvs.1": {"start": "M2", "battery": BATTERY | {"level": 30}}}
    assert kinds(low, {"charges": [charge | {"agv": "AGV2"}]}) == set()


@pytest.mark.parametrize(
    ("level", "charger", "expected"), [(15, "LU", set()), (14, "LU", {"battery"}), (1, "OUT", set())]
)
def test_a_battery_may_be_planned_to_run_out_only_on_the_way_to_the_nearest_charger(level, charger, expected):
    shop = {"chargers": ["LU", "OUT"], "agvs.1": {"start": "M2", "battery": BATTERY | {"level": level}}}
    charge = {"agv": "AGV2", "station": charger, "start": 3, "end": 4, "level": 10}
    assert kinds(shop, {"charges": [charge]}) == expected
