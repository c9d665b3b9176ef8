"""The threads of a search, and what they share: the problem, the budget and the best plan so far."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..budget import Budget
from ..decode import evaluate, new_timetable
from ..problem import Chromosome, Problem
from .construct import Rule
from .graph import scales
from .settings import Settings, needs_judge, tuning_for
from .worker import Individual, Spell, Worker

_Given = TypeVar("_Given")
_Made = TypeVar("_Made")


class Crew:
    def __init__(
        self, problem: Problem, budget: Budget, seed: int, threads: int, first: Chromosome, overrides: dict[str, float]
    ) -> None:
        self.problem, self.budget, self._overrides = problem, budget, overrides
        self.rng = np.random.default_rng(seed % 2**64)
        self.table, self.scales, self.judged = new_timetable(problem), scales(problem), needs_judge(problem)
        self.workers = [Worker(problem, budget, seed, number) for number in range(threads)]
        if budget.seconds is not None:  # the first worker runs on the caller's thread
            self.workers[0].heartbeat = self.report
        self.best = Individual(first, first, evaluate(problem, first, self.table))
        self._pool = ThreadPoolExecutor(threads)

    def close(self) -> None:
        self._pool.shutdown()

    def born(self, genes: Chromosome) -> Individual:
        individual = Individual(genes, genes, evaluate(self.problem, genes, self.table))
        self._remember([individual])
        return individual

    def build(self, rules: list[Rule]) -> list[Individual]:
        """Each rule's greedy plan."""
        built = self._share_out(Worker.build, rules)
        self._remember(built)
        self.report()
        return built

    def anneal_until(self, population: list[Individual], settings: Settings, until: float) -> list[Individual]:
        """Until this fraction of the budget is spent."""
        budget, share = self.budget, max(1e-9, until - self.budget.fraction)
        iterations = share * (budget.iterations or math.inf) / len(population)
        return self.anneal(population, settings, iterations, time.monotonic() + share * (budget.seconds or math.inf))

    def anneal(
        self, population: list[Individual], settings: Settings, iterations: float, deadline: float = math.inf
    ) -> list[Individual]:
        """Cool each individual by the settings, for this many iterations each, or until the deadline for them all."""
        tuning = tuning_for(self.problem, replace(settings, **self._overrides), self.scales)
        hot, cold = settings.hot * tuning["unit"], settings.cold * tuning["unit"]

        def improve(worker: Worker, index: int) -> Individual:
            # Sharing what is really left lets all threads end together.
            turns_left = math.ceil((len(population) - index) / len(self.workers))
            seconds = max(1e-6, (deadline - time.monotonic()) / turns_left)
            return worker.anneal(population[index], Spell(tuning, hot, cold, seconds, iterations))

        improved = self._share_out(improve, list(range(len(population))))
        self._remember(improved)
        self.report()
        return improved

    def sketch(self, plans: list[Chromosome], iterations: float) -> list[Individual]:
        """Improve the machines' part of each plan by tabu search."""
        sketches = self._share_out(lambda worker, genes: worker.sketch(genes, iterations), plans)
        if not len(self.problem.agv_free):
            self.born(min(sketches, key=lambda sketch: sketch.score).best)
        self.report()
        return sketches

    def report(self) -> None:
        self.budget.spend(sum(worker.spent for worker in self.workers) - self.budget.spent, self.best.score[1])

    def _share_out(self, task: Callable[[Worker, _Given], _Made], items: list[_Given]) -> list[_Made]:
        """Which worker gets which item is fixed, so that runs repeat."""
        threads = min(len(self.workers), len(items))

        def work(number: int) -> list[_Made]:
            return [task(self.workers[number], item) for item in items[number::threads]]

        others = [self._pool.submit(work, number) for number in range(1, threads)]
        made = [work(0), *(other.result() for other in others)]
        return [made[index % threads][index // threads] for index in range(len(items))]

    def _remember(self, individuals: Sequence[Individual]) -> None:
        self.best = min(self.best, *individuals, key=lambda individual: individual.score)
