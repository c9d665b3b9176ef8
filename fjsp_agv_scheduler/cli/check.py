"""`fjsp-agv check`"""

from typing import TYPE_CHECKING, Annotated

import typer

from .common import AgvsOption, LayoutOption, OrdersOption, ShopArgument, StartOption, say

if TYPE_CHECKING:
    from ..model.plan import Plan
    from ..model.shop import Shop

_SHOWN = 200


def check(
    shop_file: ShopArgument,
    plan_file: Annotated[str, typer.Argument(metavar="PLAN", help="A plan, or the record of a run (JSON).")],
    layout: LayoutOption = None,
    agvs: AgvsOption = None,
    orders: OrdersOption = None,
    start: StartOption = None,
) -> None:
    """Check a plan against the shop's rules, and name each violation."""
    from ..formats.load import read_draft
    from ..formats.plans import load_plan
    from ..model import checker
    from ..report.summary import counted

    draft = read_draft(shop_file, layout=layout, orders=orders, start=start)
    plan = load_plan(plan_file)
    if agvs is None and draft.lacks_fleet:
        fleet = _fleet_of(plan, {name for name in draft.tree["machines"] if isinstance(name, str)})
        shop = draft.with_fleet(fleet)
        say(f"{shop_file} does not say how many AGVs there are: using the plan's {len(fleet)} (set --agvs)")
    else:
        shop = draft.shop(agvs)
    violations, what = checker.check(shop, plan), "record" if plan.record else "plan"
    if not violations:
        rows = f"{counted(len(plan.operations), 'operation')}, {counted(len(plan.transports), 'transport')}"
        print(f"The {what} is valid: makespan {plan.makespan:.10g}, {rows}.")
        return
    for violation in violations[:_SHOWN]:
        print(f"{violation.kind}: {violation.message}")
    shown = f", of which the first {_SHOWN} are shown" if len(violations) > _SHOWN else ""
    print(f"The {what} is not valid: {counted(len(violations), 'violation')}{shown}.")
    if advice := _forgotten_option(shop, plan):
        say(advice)
    raise typer.Exit(1)


def _forgotten_option(shop: "Shop", plan: "Plan") -> str:
    if plan.transports and not shop.agvs:
        return "The shop has no travel times. If the plan was made with --layout, give that here too."
    if {row.agv for row in plan.transports} - {agv.name for agv in shop.agvs}:
        return "The plan has other AGVs than the shop. If it was made with --agvs, give the same here."
    if not shop.job.keys() & {row.job for row in plan.operations} and plan.operations:
        return "The plan has other jobs than the shop. If it was made with --orders, give that here too."
    return ""


def _fleet_of(plan: "Plan", machines: set[str]) -> list[str]:
    names = {row.agv for row in plan.transports} | {row.agv for row in plan.charges}
    names |= {outage.resource for outage in plan.outages if outage.resource.startswith("AGV")}
    return sorted(names - machines) or ["AGV1"]
