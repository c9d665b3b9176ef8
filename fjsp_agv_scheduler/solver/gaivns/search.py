"""GAIVNS's main loop. docs/method.md explains it."""

from contextlib import closing
from dataclasses import dataclass, field

from ..budget import Budget
from ..dispatch import dispatch
from ..problem import Chromosome, Problem
from . import settings
from .bottleneck import agvs_have_slack, settings_for_bottleneck
from .breeding import breed_for_due_dates, breed_sketches, routed
from .crew import Crew
from .effort import Effort, plan_effort
from .population import first_individual, first_population, newcomers, next_generation
from .settings import Settings
from .worker import Individual

_SKETCH_SHARE = 0.3
"""Of an epoch that begins without AGVs."""
_DEPTH_TO_REROUTE = 1.5
"""With less, new routes do not catch up with those of a warm start."""
_SELECTION_FROM = 0.25
"""Earlier in an epoch, an individual's cost says little about where it will end."""
_ROVING_EVERY = 3


@dataclass(frozen=True)
class Design:
    """The parts of the method. Only the ablation benchmark switches any off."""

    selection: bool = True
    crossover: bool = True
    coevolution: bool = True
    breeding: bool = True
    overrides: dict[str, float] = field(default_factory=dict)
    """Values that replace those of the annealing's `Settings`."""


def search(
    problem: Problem, budget: Budget, start: Chromosome | None, seed: int, threads: int, design: Design | None = None
) -> Chromosome:
    design, first, warm = design or Design(), start or dispatch(problem), start is not None
    if budget.exhausted:
        return first
    with closing(Crew(problem, budget, seed, threads, first, design.overrides)) as crew:
        leader = first_individual(crew, plan_effort(problem, budget, threads, warm), warm)
        if design.breeding and not len(problem.agv_free) and not crew.judged:  # a sketch is then the whole plan
            breed_sketches(crew, 1.0, design.crossover)
        elif design.breeding and breed_for_due_dates(crew, design.crossover):
            _run_epochs(crew, design, crew.best, warm=True)
        else:
            _run_epochs(crew, design, leader, warm)
        return crew.best.best


def _run_epochs(crew: Crew, design: Design, leader: Individual, warm: bool) -> None:
    budget, effort = crew.budget, plan_effort(crew.problem, crew.budget, len(crew.workers), warm)
    machines_first = design.breeding and (not warm or effort.depth > _DEPTH_TO_REROUTE) and agvs_have_slack(crew)
    for epoch in range(effort.epochs):
        if budget.exhausted:
            break
        share = (1 - budget.fraction) / (effort.epochs - epoch)
        until, roving = budget.fraction + share, effort.small and epoch % _ROVING_EVERY > 0
        if machines_first and not roving:
            sketches = breed_sketches(crew, budget.fraction + _SKETCH_SHARE * share, design.crossover)
            kept = [leader] * (effort.size // 2 if warm and not epoch else 0)
            population = routed(crew, sketches, effort.size - len(kept)) + kept
        else:
            population = newcomers(crew, effort.size) if epoch else first_population(crew, effort, leader)
        _cool(crew, design, effort, population, until, settings.ROVING if roving else None)


def _cool(
    crew: Crew, design: Design, effort: Effort, population: list[Individual], until: float, fixed: Settings | None
) -> None:
    """The population cools, generation by generation, until this fraction of the budget is spent."""
    began = crew.budget.fraction
    for generation in range(effort.generations):
        if crew.budget.exhausted:
            break
        chosen = fixed or settings_for_bottleneck(crew, population[0] if design.coevolution else None, effort.small)
        done = (generation + 1) / effort.generations
        population = crew.anneal_until(population, effort.cooled(chosen, generation), began + done * (until - began))
        if design.selection and _SELECTION_FROM <= done < 1:
            population = next_generation(population)
