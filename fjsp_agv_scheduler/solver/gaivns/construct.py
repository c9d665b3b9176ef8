"""First plans: a greedy rule with weights, and AGV routes for a plan that was made without AGVs."""

from typing import NamedTuple

import numpy as np

from ..decode import (
    STRANDED,
    Timetable,
    arrival,
    at_pickup,
    in_range,
    operation_start,
    reset,
    run_operation,
    run_trip,
    trip_time,
)
from ..jit import helper, kernel
from ..problem import Chromosome, Floats, Ints, Problem, blank_chromosome, has_due_dates, needs_agv, pickup_of, pickups

EMPTY, LOADED, WAIT, SLOWER, WORK_LEFT, URGENCY = range(6)
_WEIGHTS = (
    1.0,  # of when the part can leave
    0.7,  # of its trip
    0.5,  # of its wait at the machine
    1.0,  # of how much slower the machine is than the fastest
    0.08,  # a reward for the work that its job has left
    0.15,  # of the time until its job is due
)
_WEIGHT_MUTATION = 0.4
"""The standard deviation of the logarithm of the factor by which a mutation changes each weight."""
_WEIGHT_CHANCE = 0.3
"""Where jobs are due, this share of mutations changes the weights. The others change jobs' handicaps."""
_MOST_HANDICAPS, _HANDICAP_MUTATION = 3, 2
"""Such a mutation changes up to this many jobs, with a standard deviation of this many mean operations."""
_FLOW_FACTOR = 2
"""A job is expected to take this many times its processing time."""
_MOST_COMPARISONS = 3_000_000
"""Of one job with another, in one greedy plan."""
_COMPARISONS_A_SECOND = 5_000_000
"""For each second of the time limit. They take about a tenth of it."""
_FEWEST_COMPETING = 8
"""Jobs, however short the time limit is."""


class Rule(NamedTuple):
    """The AGV that is free first takes the part, to the machine, with the least weighted cost."""

    weights: Floats
    handicap: Floats  # by job: added to the cost of each of its operations


def first_rule(problem: Problem) -> Rule:
    """The tuned weights, with all jobs alike."""
    return Rule(np.array(_WEIGHTS), np.zeros(len(problem.due)))


def random_rule(problem: Problem, rng: np.random.Generator) -> Rule:
    """The tuned weights, with a random handicap for each job."""
    return first_rule(problem)._replace(handicap=rng.normal(0, problem.duration.mean(), len(problem.due)))


def mutated_rule(problem: Problem, rule: Rule, rng: np.random.Generator) -> Rule:
    """Other weights, or where jobs are due, often another rank for a few of them."""
    if not has_due_dates(problem) or rng.random() < _WEIGHT_CHANCE:
        return rule._replace(weights=rule.weights * np.exp(rng.normal(0, _WEIGHT_MUTATION, len(rule.weights))))
    chosen = rng.integers(len(rule.handicap), size=rng.integers(1, _MOST_HANDICAPS + 1))
    handicap = rule.handicap.copy()
    handicap[chosen] += rng.normal(0, _HANDICAP_MUTATION * problem.duration.mean(), len(chosen))
    return rule._replace(handicap=handicap)


def greedy(problem: Problem, rule: Rule, table: Timetable, seconds: float | None = None) -> Chromosome:
    """The rule's plan. Under a short time limit, fewer jobs of a large shop compete for each AGV."""
    chromosome, weights, heads = blank_chromosome(problem), rule.weights, problem.first_operation[:-1]
    fastest = np.minimum.reduceat(problem.duration, problem.options[:-1])
    after = np.append(fastest[::-1].cumsum()[::-1], 0.0)
    work_left = after[:-1] - after[problem.first_operation[problem.job + 1]]
    by_job = weights[URGENCY] * _time_to_spare(problem, work_left[heads]) + rule.handicap
    bias = by_job[problem.job] - weights[WORK_LEFT] * work_left - weights[SLOWER] * fastest
    queue = heads[np.argsort(bias[heads] + problem.part_ready)]
    comparisons = min(_MOST_COMPARISONS, _COMPARISONS_A_SECOND * (seconds or np.inf))
    breadth = max(_FEWEST_COMPETING, int(comparisons) // len(fastest))
    _build(problem, chromosome, table, weights, bias, queue, breadth)
    return chromosome


def _time_to_spare(problem: Problem, work: Floats) -> Floats:
    """The modified due date: a job that cannot be on time is as urgent as it is short and important."""
    due = np.isfinite(problem.due)
    if not due.any():
        return np.zeros(len(due))
    spare = (
        np.maximum(problem.due, problem.part_ready + _FLOW_FACTOR * work)
        * np.median(problem.priority)
        / problem.priority
    )
    return np.minimum(spare, spare[due].max() + work.max())


@kernel
def _build(
    problem: Problem, chromosome: Chromosome, table: Timetable, weights: Floats, bias: Floats, queue: Ints, breadth: int
) -> None:
    """`queue` holds each job's next operation. Only its first `breadth` unfinished jobs compete."""
    reset(problem, table)
    finished = 0
    for position in range(0, len(chromosome.order), 2):
        agv = 0
        for other in range(len(table.agv_free)):
            if table.agv_free[other] < table.agv_free[agv]:
                agv = other
        index, option = _cheapest(problem, chromosome, table, weights, bias, queue[finished : finished + breadth], agv)
        index += finished
        operation = queue[index]
        if len(problem.chargers):
            pickup = pickup_of(problem, chromosome.machine, operation)
            agv = _first_in_range(problem, table, pickup, problem.station[option], agv)
        chromosome.machine[operation], chromosome.agv[operation] = option, agv
        chromosome.order[position], chromosome.order[position + 1] = 2 * operation, 2 * operation + 1
        run_trip(problem, chromosome, table, operation)
        run_operation(problem, chromosome, table, operation)
        queue[index] += 1
        if problem.last[operation]:
            queue[index], finished = queue[finished], finished + 1


@helper
def _cheapest(
    problem: Problem, chromosome: Chromosome, table: Timetable, weights: Floats, bias: Floats, queue: Ints, agv: int
) -> tuple[int, int]:
    best, least = (0, 0), np.inf
    free, station = (table.agv_free[agv], table.agv_station[agv]) if len(table.agv_free) else (0.0, 0)
    for index in range(len(queue)):
        operation = queue[index]
        pickup, ready = pickup_of(problem, chromosome.machine, operation), table.part_ready[problem.job[operation]]
        loading = max(ready, at_pickup(problem, free, station, pickup))
        for option in range(problem.options[operation], problem.options[operation + 1]):
            dropoff = problem.station[option]
            # A part that stays is rated as of now too, or it would always go first.
            leaving = loading if needs_agv(problem, pickup, dropoff) else max(ready, free)
            trip, arrived = trip_time(problem, pickup, dropoff), arrival(problem, leaving, leaving, pickup, dropoff)
            start = operation_start(problem, table, operation, option, arrived)
            cost = weights[EMPTY] * leaving + weights[LOADED] * trip + weights[WAIT] * (start - leaving - trip)
            cost += weights[SLOWER] * problem.duration[option] + bias[operation]
            if cost < least and len(problem.chargers) and not in_range(problem, table, agv, pickup, dropoff):
                cost += STRANDED
            if cost < least:
                best, least = (index, option), cost
    return best


@helper
def _first_in_range(problem: Problem, table: Timetable, pickup: int, dropoff: int, otherwise: int) -> int:
    """Of the AGVs whose batteries allow this trip, the one that is free first."""
    first, free = otherwise, np.inf
    for agv in range(len(table.agv_free)):
        if table.agv_free[agv] < free and in_range(problem, table, agv, pickup, dropoff):
            first, free = agv, table.agv_free[agv]
    return first


def with_routes(problem: Problem, relaxed: Chromosome, start: Floats) -> Chromosome:
    """Put each trip in the middle of its part's wait, on the AGV that gets there first. `start` is by operation."""
    end = start + problem.duration[relaxed.machine]
    leg = problem.trip[pickups(problem, relaxed.machine), problem.station[relaxed.machine]]
    ready = np.where(problem.first, problem.part_ready[problem.job], np.roll(end, 1))
    times = np.column_stack([np.clip((ready + start - leg) / 2, ready, start), start]).ravel()
    order = relaxed.order[np.argsort(times[relaxed.order], kind="stable")]
    chromosome = Chromosome(order, relaxed.machine.copy(), relaxed.agv.copy())
    _route(problem, chromosome, times, problem.agv_free.copy(), problem.agv_station.copy())
    return chromosome


@kernel
def _route(problem: Problem, chromosome: Chromosome, times: Floats, free: Floats, station: Ints) -> None:
    """Only shops without batteries have relaxed plans, so every AGV is in range."""
    for activity in chromosome.order:
        operation = activity >> 1
        pickup = pickup_of(problem, chromosome.machine, operation)
        dropoff = problem.station[chromosome.machine[operation]]
        if activity & 1 or not needs_agv(problem, pickup, dropoff):
            continue
        first, reached = 0, np.inf
        for agv in range(len(free)):
            there = at_pickup(problem, free[agv], station[agv], pickup)
            if there < reached:
                first, reached = agv, there
        chromosome.agv[operation], station[first] = first, dropoff
        free[first] = arrival(problem, times[activity], reached, pickup, dropoff)


def random_plan(problem: Problem, rng: np.random.Generator) -> Chromosome:
    """All jobs advance at the same pace, each operation on its fastest machine, with any AGV."""
    count, heads = len(problem.job), problem.first_operation
    progress = (np.arange(count) - heads[problem.job] + rng.random(count)) / np.diff(heads)[problem.job]
    order = (2 * np.argsort(progress)[:, None] + [0, 1]).ravel()
    by_time = np.lexsort((problem.duration, np.arange(count).repeat(np.diff(problem.options))))
    agv = rng.integers(max(1, len(problem.agv_free)), size=count)
    return Chromosome(*(layer.astype(np.int32) for layer in (order, by_time[problem.options[:-1]], agv)))
