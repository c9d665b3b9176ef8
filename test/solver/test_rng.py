import numba
import numpy as np
import pytest

from fjsp_agv_scheduler.solver.rng import exponential, new_rng, uniform


@numba.njit
def paired_draws(one, other, count):
    return np.array([exponential(one) for _ in range(count)]), np.array([uniform(other) for _ in range(count)])


def test_an_exponential_draw_is_close_to_the_logarithm_of_a_uniform_one():
    quick, even = paired_draws(new_rng(1), new_rng(1), 100_000)

    assert quick.min() >= 0
    assert np.abs(quick + np.log(even)).max() < 0.06
    assert quick.mean() == pytest.approx(1, abs=0.06)
