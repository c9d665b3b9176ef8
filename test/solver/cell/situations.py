"""Seeded situations in a cell: any mix of loaded AGVs, scrapped parts, overfull stations and parts outside the plan."""

import random

from fjsp_agv_scheduler.model.situation import AgvSituation, MachineSituation, PartSituation, Situation

from ..situations import random_situation


def random_cell_situation(shop, seed):
    rng, situation = random.Random(f"cell {seed}"), random_situation(shop, seed)
    agvs, parts, empty = dict(situation.agvs), {}, list(situation.agvs)
    for name, part in situation.parts.items():
        changes = {}
        if rng.random() < 0.5:  # crowd the machines
            changes |= {"station": rng.choice(list(shop.machine)), "pinned": False}
        if rng.random() < 0.15:
            changes |= {"remove_to": shop.scrap_station, "pinned": False}
        able = [agv for agv in empty if shop.agv[agv].may_carry(shop.job[name].product_name)]
        if shop.wait_loaded and able and rng.random() < 0.3:
            empty.remove(agv := rng.choice(able))
            changes["agv"] = agv
            place = {"station": changes.get("station", part.station), "free": part.ready}
            agvs[agv] = agvs[agv].model_copy(update=place)
        parts[name] = part.model_copy(update=changes)
    filled = {
        station: tuple(rng.choice([None, situation.now + 3, situation.now + 200]) for _ in range(rng.randint(1, 2)))
        for station in shop.places
        if rng.random() < 0.15
    }
    return situation.model_copy(update={"agvs": agvs, "parts": parts, "filled": filled})


def situation_at(shop, plan, now, start=None):
    """Where a plant stands that follows a plan from `start`, once all that began before `now` is done."""
    start = start or Situation.at_start(shop)
    machines, agvs, parts = dict(start.machines), dict(start.agvs), dict(start.parts)
    rows = sorted((*plan.operations, *plan.transports), key=lambda row: (row.start, row.end))
    for row in (row for row in rows if row.start < now):
        if hasattr(row, "machine"):
            machines[row.machine] = MachineSituation(free=row.end, product=shop.job[row.job].product_name)
            parts[row.job] = PartSituation(station=row.machine, step=row.step + 1, ready=row.end)
        elif shop.wait_loaded and row.end - shop.unload_time > now:
            there = row.start + shop.times.trip(row.pickup, row.dropoff, row.agv) - shop.unload_time
            agvs[row.agv] = AgvSituation(station=row.dropoff, free=there)
            parts[row.job] = PartSituation(station=row.dropoff, step=row.step, ready=there, agv=row.agv)
        else:
            agvs[row.agv] = AgvSituation(station=row.dropoff, free=row.end)
            parts[row.job] = PartSituation(station=row.dropoff, step=row.step, ready=row.end)
    for name, part in start.parts.items():
        if part.remove_to:
            parts[name] = parts[name].model_copy(update={"remove_to": part.remove_to})
    return Situation(now=now, machines=machines, agvs=agvs, parts=parts, filled=start.filled)
