"""One thread's neighbourhood search, as the genetic layer calls it."""

from dataclasses import asdict, replace
from functools import partial
from statistics import fmean

import numpy as np

from ....model.objective import Objective
from ...gaivns.genetic.individual import Individual
from ...gaivns.genetic.pacing import Allowance, Pacer
from ...gaivns.records import new_record
from ...problem import UNSET, has_due_dates
from ...rng import Rng
from ..problem import Cell, Genes
from .parameters import Parameters
from .sweep import anneal
from .walk import Scales, new_walk

_SHORTEST_STEP = 1e-6
"""Temperatures are multiples of the step, and must be above zero even if nothing takes any time."""


def scales_of(cell: Cell) -> Scales:
    """The measures of this cell."""
    problem, scales = cell.problem, new_record(Scales)
    machines, agvs = max(1, len(problem.machine_free)), max(1, len(problem.agv_free))
    quickest = np.minimum.reduceat(problem.duration, problem.options[:-1])
    scales.step = max(_SHORTEST_STEP, quickest.mean() + problem.trip.mean())
    scales.resources, scales.travel, scales.work = machines + agvs, 1 / agvs, 1 / machines
    scales.tardiness = 1 / np.median(problem.priority)
    fixed = [problem.part_ready, problem.machine_free, problem.agv_free, problem.windows.ravel(), cell.place_free]
    times = np.concatenate(fixed)
    scales.rigid_from = np.inf if has_due_dates(problem) else times[np.isfinite(times)].max()
    return scales


class Annealer:
    """Each thread has one."""

    def __init__(self, cell: Cell, scales: Scales, rng: Rng, pacer: Pacer) -> None:
        self._walk, self.pacer = new_walk(cell, scales, rng), pacer

    def improve(self, individual: Individual[Genes], allowance: Allowance, parameters: Parameters) -> Individual[Genes]:
        """Search on from where the individual stands."""
        walk, status = self._walk, self._walk.status
        self._take_up(individual, parameters)
        hot, cold = parameters.hot * walk.scales.step, parameters.cold * walk.scales.step
        costs = [status.cost for _ in self.pacer.cool(partial(anneal, walk), hot, cold, allowance)]
        if not costs:
            return individual
        best = _copied(walk.best, status.best_length) if status.best_length else individual.best
        objective = Objective(*walk.record.tolist())
        return Individual(_copied(walk.kept, status.length), best, objective, fmean(costs[len(costs) // 2 :]))

    def _take_up(self, individual: Individual[Genes], parameters: Parameters) -> None:
        walk, genes = self._walk, individual.genes
        if not len(walk.cell.stores) and (genes.store == UNSET).all():
            parameters = replace(parameters, detour=0.0)
        for name, value in asdict(parameters).items():
            setattr(walk.parameters, name, value)
        for target in (walk.kept, walk.genes):
            target.order[: len(genes.order)] = genes.order
            target.machine[:], target.agv[:], target.store[:] = genes.machine, genes.agv, genes.store
        walk.status.length = walk.status.position = len(genes.order)
        walk.status.best_length, walk.status.lowest_cost, walk.record[:] = 0, np.inf, individual.objective


def _copied(genes: Genes, length: int) -> Genes:
    return Genes(
        genes.order[:length].copy(), genes.machine.copy(), genes.agv.copy(), genes.store.copy(), genes.not_before
    )
