import random

import pytest

from benchmarks.shops import generate_shop
from fjsp_agv_scheduler import Situation, check, solve
from fjsp_agv_scheduler.model.checker.agvs import check_agvs
from fjsp_agv_scheduler.model.checker.bulk import is_plain, passes_in_bulk
from fjsp_agv_scheduler.model.checker.case import Case
from fjsp_agv_scheduler.model.checker.jobs import check_jobs
from fjsp_agv_scheduler.model.checker.machines import check_machines
from fjsp_agv_scheduler.model.checker.names import check_names
from fjsp_agv_scheduler.model.shop import Shop

from ..sim.random_shops import random_shop
from ..solver.situations import random_situation

SHIFTS = (-3, -0.5, -1e-5, 1e-5, 0.5, 3)


def plain(shop):
    tree = shop.model_dump(exclude={"calendar"})
    tree["agvs"] = [agv | {"battery": None} for agv in tree["agvs"]]
    return Shop.model_validate(tree | {"machines": list(shop.machine)})


def walked(case):
    return [*check_jobs(case), *check_machines(case), *check_agvs(case)]


def changed_row(rng, shop, row):
    field, shift = rng.choice([*vars(row), "all times", "all times"]), rng.choice(SHIFTS)
    if field == "all times":
        times = [name for name in ("start", "end", "depart", "arrive") if getattr(row, name, None) is not None]
        return row.model_copy(update={name: getattr(row, name) + shift for name in times})
    choices = {"job": shop.job, "machine": shop.machine, "agv": shop.agv, "step": (row.step - 1, row.step + 1)}
    choices |= {"pickup": shop.station_names, "dropoff": shop.station_names, "aborted": [True]}
    if field in ("depart", "arrive") and rng.random() < 0.3:
        return row.model_copy(update={field: None})
    value = rng.choice(list(choices[field])) if field in choices else (getattr(row, field) or 0) + shift
    return row.model_copy(update={field: value})


def changed_plan(rng, shop, plan):
    field = rng.choice(["operations", "transports"])
    rows, kind = list(getattr(plan, field)), rng.random()
    if not rows or kind < 0.03:
        return plan.model_copy(update={"waiting": tuple({*plan.waiting} ^ {rng.choice(list(shop.job))})})
    row = rows.pop(rng.randrange(len(rows)))
    replacements = [] if kind < 0.1 else [row, row] if kind < 0.15 else [changed_row(rng, shop, row)]
    return plan.model_copy(update={field: (*rows, *replacements)})


def test_it_never_passes_a_plan_in_which_the_walks_find_a_violation():
    kinds, passed = set(), 0
    for seed in range(250):
        rng, shop = random.Random(seed), random_shop(seed)
        simple = plain(shop)
        situation, other = (random_situation(simple, seed + offset) for offset in (0, 1000))
        situation = situation if seed % 3 else Situation.at_start(simple)
        plan = solve(simple, situation, algorithm="dispatch")
        pinned = {name: part.model_copy(update={"pinned": True}) for name, part in situation.parts.items()}
        cases = [Case(simple, changed_plan(rng, simple, plan), situation) for _ in range(30)]
        for field, value in (("machines", other.machines), ("agvs", other.agvs), ("now", other.now), ("parts", pinned)):
            cases.append(Case(simple, plan, situation.model_copy(update={field: value})))
        for case in [Case(shop, plan, situation), *cases]:
            if not any(check_names(case)):
                violations, passes = walked(case), passes_in_bulk(case)
                assert not (passes and violations), (seed, violations)
                kinds.update(violation.kind for violation in violations)
                passed += passes

    assert passed > 200
    assert len(kinds) == 15  # all but those of names, records and the makespan


@pytest.mark.parametrize("seed", range(5))
def test_it_passes_the_solvers_plans_for_plain_shops(seed):
    shop = generate_shop(150, 8, 3, seed=seed)
    for situation in (Situation.at_start(shop), random_situation(shop, seed)):
        assert is_plain(shop) and passes_in_bulk(Case(shop, solve(shop, situation, iterations=2000), situation))


def test_a_fault_in_a_large_plan_is_still_named():
    shop = generate_shop(150, 8, 3)
    plan = solve(shop, algorithm="dispatch")
    first, *others = plan.operations
    shortened = plan.model_copy(update={"operations": (first.model_copy(update={"end": first.end - 0.5}), *others)})

    [violation] = check(shop, shortened)

    assert violation.kind == "duration" and violation.message.startswith(f"{first.job} step 1 on {first.machine}")
