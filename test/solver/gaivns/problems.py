"""Random problems for the kernels, and what every chromosome must satisfy."""

from functools import cache

import numpy as np

from benchmarks.shops import generate_shop
from fjsp_agv_scheduler.model.situation import Situation
from fjsp_agv_scheduler.solver.encoding import Encoding

from ...sim.random_shops import random_shop
from ..situations import random_situation


@cache
def problems():
    shops = [random_shop(seed) for seed in range(40)]
    pairs = [(shop, random_situation(shop, seed)) for seed, shop in enumerate(shops)]
    pairs += [(shop, Situation.at_start(shop)) for shop in [*shops, generate_shop(60, 5, 3), generate_shop(80, 9, 7)]]
    return [encoding.problem for pair in pairs if (encoding := Encoding(*pair)).jobs]


def in_the_graph(problem):
    """The problem without what only the decoder sees."""
    return problem._replace(
        due=np.full_like(problem.due, np.inf),
        maintenance=np.zeros_like(problem.maintenance),
        windows=problem.windows[:0],
        chargers=problem.chargers[:0],
    )


def assert_is_a_plan(problem, genes):
    position = np.argsort(genes.order)
    assert sorted(genes.order) == list(range(2 * len(problem.job)))
    assert (np.diff(position) > 0)[np.diff(problem.job.repeat(2)) == 0].all()
    assert ((problem.options[:-1] <= genes.machine) & (genes.machine < problem.options[1:])).all()
    assert ((genes.agv >= 0) & (genes.agv < max(1, len(problem.agv_free)))).all()
