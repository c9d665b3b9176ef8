"""A chromosome as a graph of activities, which is what the neighbourhood search walks through.

Jobs, machines and AGVs are all resources, numbered in that order. One recurrence times every activity:

    end = max(ready[job], ready[resource] + gaps[at[resource] + entry]) + duration

A gap is an AGV's empty leg or a machine's setup. An activity with no AGV or machine has its job as its resource.
"""

from typing import NamedTuple

import numpy as np

from ...jit import inline
from ...problem import Chromosome, Floats, Problem
from ...rng import Rng
from ..records import Index, Indices, Records, new_record, new_records
from ..tables import Tables

FAR = 1e18
"""Beyond any time or position. Unlike infinity, it can be subtracted from itself."""
_UNDO_AN_OPERATION, _UNDO_SPARE = 3, 16
"""Room for a move that changes an operation's machine, then its AGV, and its AGV again on redispatching."""


class Activity:
    job: Index
    resource: Index
    entry: Index  # its column of the gaps
    leaves: Index  # the row of the gaps that follow it
    next: Index  # on its resource
    job_next: Index
    previous: Index  # on its resource
    position: Index  # in the sequence
    duration: float
    tail: float  # the longest path from its start to the end of the plan
    key: float  # its position, or where the move being tried wants it
    start: float  # exact behind the frontier
    slack: float  # as of the last time that it was timed
    driving: float  # the part of a trip's duration that counts as travel
    moved: int  # the stamp of the last move that gave it a key


class Resource:
    ready: float  # when it is free, at the frontier
    new_ready: float  # the same at the end of the window, with the move
    old_ready: float  # and without it
    touched: int  # the stamp of the last move whose window used it
    dragged: int  # the stamp of the last move that dragged one of its activities along
    at: Index  # the row of the gaps before its next activity, at the frontier
    new_at: Index
    old_at: Index
    ahead: Index  # its first activity ahead of the frontier
    behind: Index  # its last one behind
    beyond: Index  # its first one after the window


class Operation:
    first_option: Index
    stop_option: Index
    first_activity: Index  # of its job
    stop_activity: Index
    part_station: Index  # where its job begins
    product: Index


class Undo:
    """An operation's genes before a move changed them."""

    operation: Index
    machine: Index
    agv: Index


class State:
    first_machine: int  # among the resources
    first_agv: int
    agvs: int
    end: int  # the activity that closes every machine's and AGV's chain
    width: int  # of a row of trips or legs
    leg_rows: int  # where the legs begin in the gaps
    frontier: int  # the position of the first activity that is not timed yet
    mean_trip: float
    handling: float
    # The current plan.
    makespan: float
    travel: float
    decoder_cost: float  # the cost of tardiness, maintenance and charging, which the graph does not see
    # The move being tried.
    stamp: int  # its number
    high: int  # the last position of its window
    window_size: int
    moved: int  # these three are the lengths of the graph's `moved`, `undo` and `touched`
    changed: int
    touched: int
    swapped: int  # if not 0, this AGV and `partner` swap all trips that are ahead
    partner: int
    redispatch: int  # whether the window's trips go to the AGVs that are there first
    threshold: float  # it is accepted if it adds no more cost than this
    possible_gain: float  # what it may save of `decoder_cost`
    workload: float  # the processing time that it adds
    new_makespan: float
    new_travel: float


class Graph(NamedTuple):
    activities: Records  # then one mark before each resource's first activity, the resources' end, the jobs' end
    resources: Records
    operations: Records
    options: Records  # these three are those of `Tables`
    gaps: Floats
    trips: Floats
    sequence: Indices  # these three are the genes
    machine: Indices
    agv: Indices
    state: State
    rng: Rng
    # The move being tried.
    window: Indices  # its sequence, from the frontier on
    moved: Indices  # the activities that have a new key
    touched: Indices  # the resources that the window uses
    undo: Records
    # Room for sorting.
    keys: Floats
    counts: Indices

    def genes(self) -> Chromosome:
        """The same memory, not a copy."""
        return Chromosome(self.sequence.view(np.int32), self.machine.view(np.int32), self.agv.view(np.int32))


def new_graph(problem: Problem, tables: Tables, rng: Rng) -> Graph:
    """A graph with no genes yet."""
    count, jobs, machines = len(problem.job), len(problem.due), len(problem.machine_free)
    resources = jobs + machines + len(problem.agv_free)

    state = new_record(State)
    state.first_machine, state.first_agv, state.agvs = jobs, jobs + machines, len(problem.agv_free)
    state.end, state.width, state.leg_rows = 2 * count + resources, tables.width, tables.leg_rows[0]
    state.mean_trip, state.handling = tables.mean_trip, problem.handling

    activities = new_records(Activity, 2 * count + resources + 2)
    activities["job"][: 2 * count] = problem.job.repeat(2)
    activities["job_next"] = np.arange(1, len(activities) + 1)
    activities["job_next"][2 * problem.first_operation[1:] - 1] = state.end + 1
    marks = activities[2 * count : -2]
    marks["start"] = np.concatenate([problem.part_ready, problem.machine_free, problem.agv_free])
    marks["leaves"][jobs:] = [*tables.first_setup_rows, *tables.leg_rows[problem.agv_station]]
    marks["key"] = -1
    activities["position"][-2:], activities["key"][-2:], activities["tail"][-2] = 2 * count, FAR, -FAR

    operations = new_records(Operation, count)
    operations["first_option"], operations["stop_option"] = problem.options[:-1], problem.options[1:]
    operations["first_activity"] = 2 * problem.first_operation[problem.job]
    operations["stop_activity"] = 2 * problem.first_operation[problem.job + 1]
    operations["part_station"], operations["product"] = problem.part_station[problem.job], problem.product

    def indices(size: int) -> Indices:
        return np.zeros(size, np.uint32)

    return Graph(
        activities, new_records(Resource, resources), operations, tables.options, tables.gaps, tables.trips,
        indices(2 * count), indices(count), indices(count), state, rng,
        indices(2 * count + 1), indices(2 * count), indices(resources + 1),
        new_records(Undo, _UNDO_AN_OPERATION * count + _UNDO_SPARE), np.zeros(2 * count + 1), indices(2 * count + 1),
    )  # fmt: skip


@inline
def station_of(graph: Graph, operation: int) -> int:
    return graph.options[graph.machine[operation]].station


@inline
def pickup_of(graph: Graph, operation: int) -> int:
    if 2 * operation == graph.operations[operation].first_activity:
        return graph.operations[operation].part_station
    return station_of(graph, operation - 1)


@inline
def is_last(graph: Graph, operation: int) -> bool:
    return 2 * operation + 2 == graph.operations[operation].stop_activity


@inline
def gap(graph: Graph, before: int, after: int) -> float:
    return graph.gaps[graph.activities[before].leaves + graph.activities[after].entry]


@inline
def on_agv(graph: Graph, activity: int) -> bool:
    return graph.activities[activity].resource >= graph.state.first_agv


@inline
def set_trip(graph: Graph, operation: int) -> None:
    """Make the trip that feeds this operation follow the genes."""
    state, trip = graph.state, graph.activities[2 * operation]
    pickup, dropoff = pickup_of(graph, operation), station_of(graph, operation)
    trip.duration = graph.trips[pickup * state.width + dropoff]
    if pickup == dropoff or not state.agvs:
        trip.resource, trip.entry, trip.leaves, trip.driving = trip.job, 0, 0, 0.0
    else:
        trip.resource, trip.driving = state.first_agv + graph.agv[operation], trip.duration - state.handling
        trip.entry, trip.leaves = pickup + 1, state.leg_rows + dropoff * state.width


@inline
def set_operation(graph: Graph, operation: int) -> None:
    state, work, option = graph.state, graph.activities[2 * operation + 1], graph.options[graph.machine[operation]]
    machine = state.first_machine + option.station
    work.resource = machine if machine < state.first_agv else work.job
    work.duration, work.entry, work.leaves = option.duration, graph.operations[operation].product, option.setup_row
