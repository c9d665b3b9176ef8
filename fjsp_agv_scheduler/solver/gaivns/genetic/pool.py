"""The threads of a search, and the best individual that any of them has found."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

import numpy as np

from ...budget import Budget
from .individual import Genes, Individual
from .pacing import Allowance, Pacer

Worker = TypeVar("Worker")
"""Whatever one thread needs for itself, such as its arrays and its random numbers."""
LocalSearch = Callable[[Worker, Individual[Genes], Allowance], Individual[Genes]]
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_LEAST_SHARE, _LEAST_SECONDS = 1e-9, 1e-6
"""An allowance is a divisor, so it is never quite nothing."""


class Pool(Generic[Worker, Genes]):
    """Use it in a `with` statement, which ends the threads."""

    def __init__(
        self,
        budget: Budget,
        seed: int,
        threads: int,
        new_worker: Callable[[int, Pacer], Worker],
        first: Individual[Genes],
    ) -> None:
        self.budget, self.best = budget, first
        self.rng = np.random.default_rng(seed % 2**64)
        """For the calling thread only."""
        # The first worker runs on the calling thread, so it can report. Without a time limit, runs would not repeat.
        self._pacers = [Pacer(budget) if budget.seconds is None else Pacer(budget, self.report)]
        self._pacers += [Pacer(budget) for _ in range(1, threads)]
        self.workers = [new_worker(number, pacer) for number, pacer in enumerate(self._pacers)]
        self._executor = ThreadPoolExecutor(threads)

    def __enter__(self) -> "Pool[Worker, Genes]":
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()

    def map(self, task: Callable[[Worker, _Item], _Result], items: Sequence[_Item]) -> list[_Result]:
        """Do the task for each item. Which worker gets which item is fixed, so that runs repeat."""
        threads = min(len(self.workers), len(items))

        def work(number: int) -> list[_Result]:
            return [task(self.workers[number], item) for item in items[number::threads]]

        others = [self._executor.submit(work, number) for number in range(1, threads)]
        results = [work(0), *(other.result() for other in others)]
        return [results[index % threads][index // threads] for index in range(len(items))]

    def improve(
        self,
        population: Sequence[Individual[Genes]],
        local_search: LocalSearch[Worker, Genes],
        iterations: float,
        deadline: float = math.inf,
    ) -> list[Individual[Genes]]:
        """Search from each individual for this many iterations, or until the deadline for them all."""

        def improve_one(worker: Worker, index: int) -> Individual[Genes]:
            # Sharing what is really left lets all threads end together.
            turns_left = math.ceil((len(population) - index) / len(self.workers))
            seconds = max(_LEAST_SECONDS, (deadline - time.monotonic()) / turns_left)
            return local_search(worker, population[index], Allowance(seconds, iterations))

        improved = self.map(improve_one, range(len(population)))
        self.remember(improved)
        self.report()
        return improved

    def improve_until(
        self, population: Sequence[Individual[Genes]], local_search: LocalSearch[Worker, Genes], until: float
    ) -> list[Individual[Genes]]:
        """The same, in equal parts, until this fraction of the budget is spent."""
        budget, share = self.budget, max(_LEAST_SHARE, until - self.budget.fraction)
        iterations = share * (budget.iterations or math.inf) / len(population)
        deadline = time.monotonic() + share * (budget.seconds or math.inf)
        return self.improve(population, local_search, iterations, deadline)

    def remember(self, individuals: Sequence[Individual[Genes]]) -> None:
        """Keep any of these that is better than the best so far."""
        self.best = min(self.best, *individuals, key=lambda individual: individual.objective)

    def report(self) -> None:
        """Charge the budget with all iterations so far, which also tells the caller of the progress."""
        self.budget.spend(sum(pacer.spent for pacer in self._pacers) - self.budget.spent, self.best.objective.makespan)
