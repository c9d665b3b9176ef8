"""A kernel cannot be interrupted, so a thread must give it only as much as fits between two looks at the clock."""

from types import SimpleNamespace

import pytest

from fjsp_agv_scheduler.solver.budget import Budget
from fjsp_agv_scheduler.solver.gaivns.genetic import pacing


def chunks_of_a_search(monkeypatch, seconds, rate, free_calls):
    """How long each call takes, on a clock that only a kernel with this rate moves."""
    chunks = []

    def anneal(hot, cold, iterations):
        if len(chunks) in free_calls:  # a large shop's reshuffle counts for many iterations, and takes next to no time
            chunks.append(1e-5)
            return max(iterations, 626)
        chunks.append(iterations / rate)
        return iterations

    def clock():
        return sum(chunks)

    monkeypatch.setattr(pacing, "time", SimpleNamespace(monotonic=clock))
    list(pacing.Pacer(Budget(seconds, clock=clock)).cool(anneal, 1, 0.1, pacing.Allowance(seconds)))
    return chunks


@pytest.mark.parametrize("free_calls", [(), (0,), (0, 9)])
@pytest.mark.parametrize("rate", [500, 15_000, 1_000_000])
def test_chunks_stay_short_whatever_the_rate_seemed_to_be(monkeypatch, rate, free_calls):
    chunks = chunks_of_a_search(monkeypatch, 0.5, rate, free_calls)
    assert max(chunks) < 0.025
    assert 0.45 <= sum(chunks) < 0.51


def test_a_fast_kernel_soon_gets_long_chunks(monkeypatch):
    assert len(chunks_of_a_search(monkeypatch, 0.5, 1_000_000, ())) < 120
