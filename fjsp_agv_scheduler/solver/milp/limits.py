"""Which shops the model takes."""

from ...model.base import InputError
from ...model.features import Feature, require_support
from ...model.shop import Shop

SUPPORTS: frozenset[Feature] = frozenset()
"""The model has releases, handling times, an exit and AGV starts, which every algorithm has, and nothing more."""
MAX_OPERATIONS = 100
MAX_OPTIONS = 400
"""Pairs of an operation and a machine that can do it. The rows grow with operations times options."""


def refuse_unsupported(shop: Shop) -> None:
    """Raises `InputError` for a shop that is too large, or that uses a feature which the model lacks."""
    steps = [step for job in shop.jobs for step in job.steps]
    options = sum(map(len, steps))
    if len(steps) > MAX_OPERATIONS or options > MAX_OPTIONS:
        raise InputError(
            f"{shop.name} is too large for milp: it has {len(steps)} operations with {options} machine options, "
            f"and the limits are {MAX_OPERATIONS} and {MAX_OPTIONS}; use gaivns"
        )
    require_support("milp", SUPPORTS, shop)
