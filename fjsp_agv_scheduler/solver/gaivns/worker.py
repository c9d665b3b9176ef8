"""Individuals, and one thread's means to improve them."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from ..budget import Budget
from ..decode import Score, evaluate
from ..problem import Chromosome, Floats, Problem, copied
from ..rng import new_rng
from .construct import Rule, greedy
from .graph import new_graph
from .sweep import anneal, new_judge, new_notes, take_up
from .tabu.chains import Chains, load, new_chains
from .tabu.walk import walk

_CHUNK_SECONDS = 0.005
"""Between two looks at the clock. Shorter, and the threads would queue for the interpreter."""
_CHUNK = 4000
"""The same in iterations, where runs must repeat."""
_FIRST_CHUNK, _GROWTH = 2, 2
"""One chunk may be far cheaper than the next, so chunks grow only step by step."""
_NEARLY_DONE = 0.9
"""If what was to be a spell's last chunk gets this far, the rest is not worth another call."""
_HEARTBEAT_SECONDS = 0.2


@dataclass(frozen=True)
class Individual:
    genes: Chromosome
    """Where its search stands."""
    best: Chromosome
    """The best plan that it or its ancestors have seen."""
    score: Score
    cost: float = np.inf
    """Its mean cost of late, which says more about what will become of it than any single plan does."""


class Spell(NamedTuple):
    """One neighbourhood search. It ends when its seconds or its iterations are used up."""

    tuning: Any
    hot: float
    cold: float
    seconds: float
    iterations: float


def iterations_a_step(operations: int) -> int:
    """A tabu step times the whole plan, so it counts for as many annealing moves as would fit in that time."""
    return 1 + operations // 80


class Worker:
    def __init__(self, problem: Problem, budget: Budget, seed: int, number: int) -> None:
        self._problem, self._budget = problem, budget
        self._graph = new_graph(problem, new_rng(seed, number))
        self._judge, self._notes = new_judge(problem, self._graph), new_notes(problem)
        self._rate, self._last_beat = _FIRST_CHUNK / _CHUNK_SECONDS, time.monotonic()
        self._longest: float = _CHUNK if budget.seconds is None else _FIRST_CHUNK
        self.spent = 0
        self.heartbeat: Callable[[], None] = lambda: None
        """Called now and then while it works."""

    def build(self, rule: Rule) -> Individual:
        genes = greedy(self._problem, rule, self._judge.table, self._budget.seconds)
        self.spent += 4 * len(genes.machine)  # about what the moves would get done meanwhile
        return Individual(genes, genes, evaluate(self._problem, genes, self._judge.table))

    def anneal(self, individual: Individual, spell: Spell) -> Individual:
        for layer, source in zip(self._judge.genes, individual.genes, strict=True):
            layer[:] = source
        began, spent, done, until, costs = time.monotonic(), 0, 0.0, 0.0, []
        take_up(self._graph, spell.tuning, self._judge, self._notes)
        while done < (_NEARLY_DONE if until == 1 else 1) and not self._budget.interrupted:
            whole = min(spell.iterations, spell.seconds * self._rate, 1e12)
            until = min(1.0, done + self._longest / whole)
            hot, cold = (spell.hot * (spell.cold / spell.hot) ** fraction for fraction in (done, until))
            spent += self._anneal_chunk(spell.tuning, hot, cold, int((until - done) * whole) + 1)
            seconds = time.monotonic() - began
            done, self._rate = max(seconds / spell.seconds, spent / spell.iterations), spent / (seconds + 1e-9)
            costs.append(self._cost(spell.tuning))
            self._beat()
        if not costs:
            return individual
        self.spent += spent
        best, score = individual.best, individual.score
        if (record := tuple(self._notes.record.round(7).tolist())) < score:
            best, score = copied(self._notes.best), record
        return Individual(copied(self._judge.genes), best, score, fmean(costs[len(costs) // 2 :]))

    def sketch(self, genes: Chromosome, iterations: float) -> Individual:
        """Tabu search for the machines alone. The score is as if each trip were a plain delay, with work for travel."""
        if self._budget.interrupted:
            return Individual(genes, genes, (math.inf, math.inf, math.inf))
        chains, best = self._chains, copied(genes)
        weight = iterations_a_step(len(genes.machine))
        steps, chunk = 1 + int(iterations / weight), 1 + _CHUNK // weight
        load(chains, genes)
        for done in range(0, steps, chunk):
            walk(chains, best, min(chunk, steps - done))
            self.spent += weight * min(chunk, steps - done)
            self._beat()
            if self._budget.interrupted:
                break
        score = (0.0, round(chains.state["record"], 7), chains.state["record_work"])
        middle = (self.starts(best) - chains.links["tail"][: len(best.machine)])[best.order >> 1]
        best = best._replace(order=best.order[np.argsort(middle, kind="stable")])  # crossover reads the order as time
        return Individual(best, best, score)

    def starts(self, sketch: Chromosome) -> Floats:
        """By operation."""
        load(self._chains, sketch)
        return self._chains.links["start"][: len(sketch.machine)].copy()

    @cached_property
    def _chains(self) -> Chains:
        return new_chains(self._problem, self._graph)

    def _anneal_chunk(self, tuning: Any, hot: float, cold: float, iterations: int) -> int:
        began = time.monotonic()
        spent = anneal(self._graph, tuning, self._judge, self._notes, hot, cold, iterations)
        if self._budget.seconds is not None:
            self._longest = min(_GROWTH * self._longest, spent * _CHUNK_SECONDS / (time.monotonic() - began + 1e-9))
        return spent

    def _beat(self) -> None:
        if time.monotonic() - self._last_beat > _HEARTBEAT_SECONDS:
            self._last_beat = time.monotonic()
            self.heartbeat()

    def _cost(self, tuning: Any) -> float:
        state, excess = self._graph.state, self._judge.current[0] if tuning["judged"] else 0.0
        return float(state["makespan"] + tuning["travel_weight"] * state["travel"] + excess)
