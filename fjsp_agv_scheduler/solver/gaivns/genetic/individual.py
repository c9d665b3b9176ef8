"""A member of a population."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

from ....model.objective import Objective

Genes = TypeVar("Genes")
WORST = Objective(math.inf, math.inf, math.inf)


@dataclass(frozen=True)
class Individual(Generic[Genes]):
    genes: Genes
    """Where its local search stands."""
    best: Genes
    """The best plan that it or its ancestors have seen."""
    objective: Objective
    """Of `best`."""
    cost: float = math.inf
    """The mean cost of its recent plans, which says more about what will become of it than any single plan does."""
