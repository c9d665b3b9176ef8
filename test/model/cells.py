"""A small cell, and a short way to write plans for it. Every drive takes 2, and so a trip takes 4."""

from fjsp_agv_scheduler.model.objective import makespan_of
from fjsp_agv_scheduler.model.plan import Plan
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.situation import Situation

STATIONS = ["LU", "A", "B", "Rack", "Out"]
ONE_PLACE = {"A": {"places": 1}, "B": {"places": 1}, "Rack": {"places": 1, "store": True}}
INSTANT = {"load_time": 0, "unload_time": 0}


def cell(drive=2, **keys):
    """Keys in capitals are jobs, with a word for each step: `X="A AB"` is A, then A or B. Each step takes 5."""
    jobs = {name: keys.pop(name) for name in list(keys) if name.isupper()}
    return Shop.model_validate(
        {
            "machines": ["A", "B"],
            "agvs": ["V", "W"],
            "travel": {"stations": STATIONS, "empty": [[drive] * 5] * 5},
            "load_time": 1,
            "unload_time": 1,
            "stations": ONE_PLACE,
            "jobs": [{"name": n, "steps": [dict.fromkeys(word, 5) for word in s.split()]} for n, s in jobs.items()],
        }
        | keys
    )


def plan_of(shop, text, **keys):
    """Rows end in commas. `X1 A 4 9` is an operation, and `X1 V LU A 0 4` a trip."""
    operations, transports = [], []
    for (job, step), *names, start, end in (row.split() for row in text.split(",") if row.strip()):
        fields = ("machine",) if len(names) == 1 else ("agv", "pickup", "dropoff")
        row = {"job": job, "step": step, "start": start, "end": end} | dict(zip(fields, names, strict=True))
        (operations if len(names) == 1 else transports).append(row)
    plan = Plan(makespan=0, operations=operations, transports=transports, **keys)
    return plan.model_copy(update={"makespan": makespan_of(shop, plan.operations, plan.transports)})


def situation_of(machines="AB", agvs=None, filled=None, **parts):
    """A part is its station, or a dict. Both AGVs are at the depot unless `agvs` says where which are."""
    return Situation(
        machines={name: {} for name in machines},
        agvs={name: {"station": at} for name, at in ({"V": "LU", "W": "LU"} if agvs is None else agvs).items()},
        parts={name: {"station": part} if isinstance(part, str) else part for name, part in parts.items()},
        filled=filled or {},
    )
