"""One thread's annealing, as the genetic layer calls it."""

from functools import partial
from statistics import fmean

from ....model.objective import Objective
from ...problem import Chromosome, Problem, copied
from ...rng import Rng
from ..genetic.individual import Individual
from ..genetic.pacing import Allowance, Pacer
from ..tables import DIGITS, Tables
from .acceptance import new_evaluation, new_incumbent
from .graph import new_graph
from .scaled import ScaledParameters
from .sweep import anneal, load


class Annealer:
    def __init__(self, problem: Problem, tables: Tables, rng: Rng, pacer: Pacer) -> None:
        self._graph, self._pacer = new_graph(problem, tables, rng), pacer
        self._evaluation, self._incumbent = new_evaluation(problem, self._graph), new_incumbent(problem)

    def improve(
        self, individual: Individual[Chromosome], params: ScaledParameters, allowance: Allowance
    ) -> Individual[Chromosome]:
        """Go on from the individual's genes, and cool from `params.hot` to `params.cold` within the allowance."""
        genes, incumbent = self._graph.genes(), self._incumbent
        for layer, source in zip(genes, individual.genes, strict=True):
            layer[:] = source
        load(self._graph, params, self._evaluation, incumbent)
        run = partial(anneal, self._graph, params, self._evaluation, incumbent)
        costs = [self._cost(params) for _ in self._pacer.cool(run, params.hot, params.cold, allowance)]
        if not costs:
            return individual
        best, objective = individual.best, individual.objective
        if (found := Objective(*incumbent.objective.round(DIGITS).tolist())) < objective:
            best, objective = copied(incumbent.genes), found
        return Individual(copied(genes), best, objective, fmean(costs[len(costs) // 2 :]))

    def _cost(self, params: ScaledParameters) -> float:
        state = self._graph.state
        return float(state.makespan + params.travel_weight * state.travel + state.decoder_cost)
