"""The shop as the solver should see it now: its open jobs, and what the run has taught about them and the AGVs."""

from ...model.shop import Job, Shop, Station
from ...model.situation import Situation
from ..tracking.state import State
from ..tracking.things.part import Part

_AGEING_WEIGHT = 0.1
"""An overtaken job starts well below real due dates, and gains on them with each further job that passes it."""


def shop_to_plan(state: State, situation: Situation) -> Shop:
    """A closed station that has no limit is given one place, which the situation fills for good."""
    shop = state.shop.with_jobs(_job_to_plan(state, state.parts[name]) for name in situation.parts)
    if closed := situation.filled.keys() - shop.places.keys():
        shop = shop.with_same_times(stations=shop.stations | dict.fromkeys(sorted(closed), Station(places=1)))
    avoided = {name: state.agvs[name].avoids(state.now) for name in situation.agvs}
    return _without_refused_products(shop, avoided) if any(avoided.values()) else shop


def _job_to_plan(state: State, part: Part) -> Job:
    """The shortest makespan may put a job off for ever while orders keep coming, so an overtaken job falls due."""
    if part.given_up:
        return part.job.model_copy(update={"due": None})
    overtaken = part.overtaken / state.settings.max_overtaken
    if overtaken < 1:
        return part.job
    weight = part.job.priority * overtaken * _AGEING_WEIGHT
    return part.job.model_copy(update={"due": part.accepted, "priority": weight})


def _without_refused_products(shop: Shop, avoided: dict[str, set[str]]) -> Shop:
    """An AGV is spared a product that it keeps refusing, but only while another one is there to carry it."""
    products = list(dict.fromkeys(job.product_name for job in shop.jobs))
    willing = {p for p in products for name in avoided if p not in avoided[name] and shop.agv[name].may_carry(p)}
    agvs = []
    for agv in shop.agvs:
        if spared := avoided.get(agv.name, set()) & willing:
            carries = tuple(product for product in products if agv.may_carry(product) and product not in spared)
            agv = agv.model_copy(update={"carries": carries})
        agvs.append(agv)
    return shop.with_same_times(agvs=tuple(agvs))
