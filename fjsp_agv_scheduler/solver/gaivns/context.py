"""What all phases of one search share: the problem, the budget, the threads, and the operators that run on them."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..budget import Budget
from ..decode import Timetable, evaluate, new_timetable
from ..problem import Chromosome, Problem, has_due_dates
from ..rng import new_rng
from .annealing.annealer import Annealer
from .annealing.parameters import Parameters
from .annealing.scaled import scaled_parameters
from .construct import Rule, greedy
from .genetic.effort import Effort, plan_effort
from .genetic.individual import Individual
from .genetic.pacing import Allowance, Pacer
from .genetic.pool import LocalSearch, Pool
from .tables import Tables, new_tables
from .tabu.searcher import TabuSearcher
from .timing import Timing, choose_timing

Member = Individual[Chromosome]

# A time limit is turned into iterations by these rough rates, only to size the population.
_ITERATIONS_A_SECOND = 1.6e6
"""Of one thread, in the smallest shops."""
_RESOURCES_AT_HALF_RATE = 25
"""The number of jobs, machines and AGVs at which that rate has halved."""
_DECODED_A_SECOND = 2.5e7
"""Operations. This bounds the rate where jobs are due, as most moves are then decoded."""
_MOST_ITERATIONS = 1e15
"""Stands in for a budget with no limit."""
_GREEDY_ITERATIONS = 4
"""A greedy plan takes about as long as this many annealing moves for each operation, and is counted as such."""


@dataclass(frozen=True)
class Design:
    """The parts of the method. Only the ablation benchmark switches any off."""

    selection: bool = True
    crossover: bool = True
    coevolution: bool = True
    breeding: bool = True
    overrides: dict[str, float] = field(default_factory=dict)
    """Values that replace those of the annealing's `Parameters`."""


class Worker:
    """The memory that one thread searches in."""

    def __init__(self, problem: Problem, tables: Tables, seed: int, number: int, pacer: Pacer) -> None:
        self._problem, self._tables, self._pacer, self._rng = problem, tables, pacer, new_rng(seed, number)
        self._timetable = new_timetable(problem)
        self.annealer = Annealer(problem, tables, self._rng, pacer)

    @cached_property
    def tabu(self) -> TabuSearcher:
        return TabuSearcher(self._problem, self._tables, self._rng, self._pacer)

    def construct(self, rule: Rule) -> Member:
        """The rule's greedy plan."""
        genes = greedy(self._problem, rule, self._timetable, self._pacer.budget.seconds)
        self._pacer.spent += _GREEDY_ITERATIONS * len(genes.machine)
        return _evaluated(self._problem, genes, self._timetable)


PlanSearch = LocalSearch[Worker, Chromosome]


class Context:
    def __init__(
        self, problem: Problem, budget: Budget, seed: int, threads: int, first: Chromosome, design: Design
    ) -> None:
        self.problem, self.budget, self.threads, self.design = problem, budget, threads, design
        self.timing, self.tables, self._timetable = choose_timing(problem), new_tables(problem), new_timetable(problem)
        self.pool = Pool(
            budget,
            seed,
            threads,
            lambda number, pacer: Worker(problem, self.tables, seed, number, pacer),
            _evaluated(problem, first, self._timetable),
        )

    def evaluated(self, genes: Chromosome) -> Member:
        """A new individual with these genes."""
        individual = _evaluated(self.problem, genes, self._timetable)
        self.pool.remember([individual])
        return individual

    def construct(self, rules: list[Rule]) -> list[Member]:
        """Each rule's greedy plan."""
        built = self.pool.map(Worker.construct, rules)
        self.pool.remember(built)
        self.pool.report()
        return built

    def annealing(self, parameters: Parameters) -> PlanSearch:
        """The neighbourhood search with these parameters, for the pool to run."""
        parameters = replace(parameters, **self.design.overrides)
        scaled = scaled_parameters(self.problem, self.tables, parameters, self.timing is Timing.DECODER)

        def anneal(worker: Worker, individual: Member, allowance: Allowance) -> Member:
            return worker.annealer.improve(individual, scaled, allowance)

        return anneal

    def tabu_search(self, plans: list[Chromosome], iterations: float) -> list[Member]:
        """A relaxed plan from each of these. Without AGVs it is a whole plan, and may become the best."""
        relaxed = self.pool.map(lambda worker, genes: worker.tabu.improve(genes, iterations), plans)
        if self.timing is Timing.MACHINES_ONLY:
            self.evaluated(min(relaxed, key=lambda individual: individual.objective).best)
        self.pool.report()
        return relaxed

    def effort(self, warm: bool) -> Effort:
        """How to spread what is left of the budget."""
        return plan_effort(self.iterations(1 - self.budget.fraction), len(self.problem.job), self.threads, warm)

    def iterations(self, share: float) -> float:
        """Roughly how many iterations this share of the budget allows, on all threads together."""
        problem, budget = self.problem, self.budget
        resources = len(problem.due) + len(problem.machine_free) + len(problem.agv_free)
        rate = _ITERATIONS_A_SECOND / (1 + resources / _RESOURCES_AT_HALF_RATE)
        if has_due_dates(problem):
            rate = min(rate, _DECODED_A_SECOND / len(problem.job))
        by_time = (budget.seconds or math.inf) * self.threads * rate
        return share * min(budget.iterations or math.inf, by_time, _MOST_ITERATIONS)


def _evaluated(problem: Problem, genes: Chromosome, timetable: Timetable) -> Member:
    return Individual(genes, genes, evaluate(problem, genes, timetable))
