import numpy as np
import pytest

from fjsp_agv_scheduler.solver.dispatch import dispatch
from fjsp_agv_scheduler.solver.gaivns.construct import random_plan
from fjsp_agv_scheduler.solver.gaivns.genetic.crossover import exchange_jobs, interpolate, splice_in_time
from fjsp_agv_scheduler.solver.problem import copied

from .problems import assert_is_a_plan, problems


@pytest.mark.parametrize("operator", [exchange_jobs, interpolate, splice_in_time])
def test_a_child_is_a_plan_and_leaves_its_parents_alone(operator):
    rng, novel = np.random.default_rng(0), 0
    for problem in problems():
        parents = [dispatch(problem), random_plan(problem, rng)]
        before = [copied(parent) for parent in parents]
        child = operator(problem, *parents, rng)
        assert_is_a_plan(problem, child)
        np.testing.assert_equal(parents, before)
        novel += all(any((a != b).any() for a, b in zip(child, parent, strict=True)) for parent in parents)
    assert novel > 10
