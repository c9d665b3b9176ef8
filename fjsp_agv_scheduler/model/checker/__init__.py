"""Decides whether a plan can be carried out, or a record can have happened.

It states the rules in its own way. With the solvers it shares only the shop's times and `open_work`.
"""

from collections.abc import Iterator

from ..base import PlaceError
from ..plan import Plan
from ..shop import Shop
from ..situation import Situation
from .agvs import check_agvs
from .bulk import passes_in_bulk
from .case import Case, Violation
from .jobs import check_jobs
from .machines import check_machines
from .names import check_names
from .stations import check_stations

__all__ = ["Violation", "check", "shop_of"]
_BULK_FROM = 100
"""Operations. With fewer, the walks are as quick."""


def check(shop: Shop, plan: Plan, situation: Situation | None = None) -> list[Violation]:
    """Every rule of the shop that `plan` breaks, starting from `situation` or from time zero."""
    try:
        shop = shop_of(shop, plan)
    except PlaceError as error:
        return [Violation("unknown", f"a job that was added cannot be made: {error}")]
    case = Case(shop, plan, situation or Situation.at_start(shop))
    # The other checks look names up, so they run only once all are known.
    return list(check_names(case)) or [*_check_rows(case), *_check_makespan(case)]


def shop_of(shop: Shop, plan: Plan) -> Shop:
    """The shop with the jobs that came during a recorded run."""
    if not (plan.record and plan.added_jobs):
        return shop
    added = {job.name: shop.complete_job(job) for job in plan.added_jobs}
    return shop.with_jobs([*shop.jobs, *(job for name, job in added.items() if name not in shop.job)])


def _check_rows(case: Case) -> list[Violation]:
    if len(case.plan.operations) >= _BULK_FROM and passes_in_bulk(case):
        return []
    return [*check_jobs(case), *check_machines(case), *check_agvs(case), *check_stations(case)]


def _check_makespan(case: Case) -> Iterator[Violation]:
    shop, plan = case.shop, case.plan
    ends = [row.end for row in plan.operations]
    if shop.exit is not None:
        ends += [t.end for t in plan.transports if t.dropoff == shop.exit and t.step > len(case.steps[t.job])]
    last = max(ends, default=case.situation.now)
    if abs(plan.makespan - last) > case.tolerance:
        yield Violation("makespan", f"the makespan is given as {plan.makespan:.10g}, but the work ends at {last:.10g}")
