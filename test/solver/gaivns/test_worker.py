"""A kernel cannot be interrupted, so a thread must give it only as much as fits between two looks at the clock."""

from types import SimpleNamespace

import pytest

from benchmarks.shops import generate_shop
from fjsp_agv_scheduler import Situation
from fjsp_agv_scheduler.solver.budget import Budget
from fjsp_agv_scheduler.solver.dispatch import dispatch
from fjsp_agv_scheduler.solver.encoding import Encoding
from fjsp_agv_scheduler.solver.gaivns import worker
from fjsp_agv_scheduler.solver.gaivns.graph import scales
from fjsp_agv_scheduler.solver.gaivns.settings import AGV_BOUND, tuning_for


def chunks_of_a_spell(monkeypatch, seconds, rate, free_calls):
    """How long each call takes, on a clock that only a kernel with this rate moves."""
    shop, chunks = generate_shop(20, 4, 2), []
    problem = Encoding(shop, Situation.at_start(shop)).problem

    def anneal(*arguments):
        iterations = arguments[-1]
        if len(chunks) in free_calls:  # a large shop's reshuffle counts for many iterations, and takes next to no time
            chunks.append(1e-5)
            return max(iterations, 626)
        chunks.append(iterations / rate)
        return iterations

    def clock():
        return sum(chunks)

    monkeypatch.setattr(worker, "anneal", anneal)
    monkeypatch.setattr(worker, "time", SimpleNamespace(monotonic=clock))
    genes, tuning = dispatch(problem), tuning_for(problem, AGV_BOUND, scales(problem))
    thread = worker.Worker(problem, Budget(seconds, clock=clock), seed=0, number=0)
    thread.anneal(worker.Individual(genes, genes, (0, 0, 0)), worker.Spell(tuning, 1, 0.1, seconds, float("inf")))
    return chunks


@pytest.mark.parametrize("free_calls", [(), (0,), (0, 9)])
@pytest.mark.parametrize("rate", [500, 15_000, 1_000_000])
def test_chunks_stay_short_whatever_the_rate_seemed_to_be(monkeypatch, rate, free_calls):
    chunks = chunks_of_a_spell(monkeypatch, 0.5, rate, free_calls)
    assert max(chunks) < 0.025
    assert 0.45 <= sum(chunks) < 0.51


def test_a_fast_kernel_soon_gets_long_chunks(monkeypatch):
    assert len(chunks_of_a_spell(monkeypatch, 0.5, 1_000_000, ())) < 120
