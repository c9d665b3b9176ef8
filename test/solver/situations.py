"""Seeded situations in mid-run, with resources that are out and parts that are anywhere."""

import random

from fjsp_agv_scheduler.model.situation import AgvSituation, MachineSituation, PartSituation, Situation


def random_situation(shop, seed):
    rng = random.Random(seed)
    now = rng.choice([0, 7.3, 20, 1000.1])

    def soon():
        return max(0, now + rng.choice([-1, 0, 2.5, 60]))

    def part(job):
        station = rng.choice(shop.station_names)
        step = rng.randint(1, len(job.steps) + 1)
        pinned = step <= len(job.steps) and station in job.steps[step - 1] and rng.random() < 0.5
        return PartSituation(station=station, step=step, ready=soon(), pinned=pinned)

    def most(resources):
        return [resource for resource in resources if rng.random() < 0.85]

    return Situation(
        now=now,
        machines={m.name: MachineSituation(free=soon(), product=rng.choice([None, "B"])) for m in most(shop.machines)},
        agvs={
            agv.name: AgvSituation(
                station=rng.choice(shop.station_names), free=soon(), battery=rng.choice([None, 5, 60])
            )
            for agv in most(shop.agvs)
        },
        parts={job.name: part(job) for job in most(shop.jobs)},
    )
