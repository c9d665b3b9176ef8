"""Where a search begins: the warm start or a greedy plan, and random plans beside it."""

from ..problem import has_due_dates
from .construct import first_rule, mutated_rule, random_plan
from .context import Context, Member
from .genetic.effort import Effort
from .genetic.individual import WORST

_DEPTH_FOR_RANDOM_PLANS = 6
"""With less depth, a random plan does not catch up with a greedy one."""
_WORTH_KEEPING = 1.25
"""A warm start leads unless it is this many times as long as a greedy plan: most of it is still well made."""
_SHALLOW = 0.3
"""With less depth, the moves change so little that the greedy plan decides the result."""
_SHARE, _SHARE_WHERE_DECISIVE = 0.05, 0.2
"""The most of the first epoch that goes to evolving the greedy rule."""
_RULES, _RULES_IN_A_SMALL_SHOP, _RULES_A_JOB_WHERE_DECISIVE = 30, 2, 100
"""The most rules that are tried."""


def first_leader(context: Context, warm: bool) -> Member:
    """The warm start, or the best greedy plan."""
    given = context.pool.best
    _evolve_greedy_rule(context, context.effort(warm))
    best = context.pool.best
    on_time = given.objective.tardiness <= best.objective.tardiness
    return given if warm and on_time and given.objective.makespan < _WORTH_KEEPING * best.objective.makespan else best


def first_population(context: Context, effort: Effort, leader: Member) -> list[Member]:
    """Copies of the leader, and random plans where there is time to make something of them."""
    count = effort.size - 1 if effort.small else effort.size // 2
    if effort.depth < _DEPTH_FOR_RANDOM_PLANS or has_due_dates(context.problem):
        count = 0
    return [leader] * (effort.size - count) + random_population(context, count)


def random_population(context: Context, count: int) -> list[Member]:
    """That many random plans."""
    return [context.evaluated(random_plan(context.problem, context.pool.rng)) for _ in range(count)]


def _evolve_greedy_rule(context: Context, effort: Effort) -> None:
    """A (1 + threads) evolution strategy on the rule's weights.

    Moves are slow to change which jobs go first, so the rule is decisive in huge shops and where jobs are due.
    """
    problem, budget, threads, rng = context.problem, context.budget, context.threads, context.pool.rng
    if has_due_dates(problem) or effort.depth < _SHALLOW:
        share, attempts = _SHARE_WHERE_DECISIVE, _RULES_A_JOB_WHERE_DECISIVE * len(problem.due)
    else:
        share, attempts = _SHARE, _RULES_IN_A_SMALL_SHOP if effort.small else _RULES
    until, rule, objective = budget.fraction + share / effort.epochs, first_rule(problem), WORST
    for attempt in range(0, attempts, threads):
        if (attempt and budget.fraction >= until) or budget.exhausted:
            break
        rules = [mutated_rule(problem, rule, rng) if attempt + number else rule for number in range(threads)]
        for tried, individual in zip(rules, context.construct(rules), strict=True):
            if individual.objective <= objective:
                rule, objective = tried, individual.objective
