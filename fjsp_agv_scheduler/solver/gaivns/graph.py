"""A chromosome as a graph of activities, which is what the neighbourhood search walks through.

Jobs, machines and AGVs are all resources, numbered in that order. One recurrence times every activity:

    end = max(ready[job], ready[resource] + gaps[at[resource] + entry]) + duration

A gap is an AGV's empty leg or a machine's setup. An activity that needs neither has its job as its resource.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import inline
from ..problem import Chromosome, Floats, Problem
from ..rng import Rng

Records = NDArray[Any]
Indices = NDArray[np.uint32]  # unsigned, which spares numba a test for negative indices at each use
FAR = 1e18


def record(**fields: str) -> np.dtype[Any]:
    return np.dtype([(name, kind) for kind, names in fields.items() for name in names.split()], align=True)


# `entry` is a column of the gaps and `leaves` a row. `next` and `previous` are neighbours on the resource.
# `tail` is the longest path from its start to the end. `key` is its position, or where a move wants it.
ACTIVITY = record(
    u4="job resource entry leaves next job_next previous position",
    f8="duration tail key start slack driving",
    i8="moved",
)
# `ready`, `at`, `ahead` and `behind` hold at the frontier. The rest hold after a move's window.
RESOURCE = record(f8="ready new_ready old_ready", i8="touched dragged", u4="at new_at old_at ahead behind beyond")
OPERATION = record(u4="first_option stop_option first_activity stop_activity part_station product")
OPTION = record(f8="duration", u4="station setup_row")
UNDO = record(u4="operation machine agv")
# `end` is the activity that closes every machine's and AGV's chain. From `stamp` on, the counts are of the move being
# tried: the last position of its window, the lengths of the graph's lists, and two AGVs that swap all that is ahead.
# `hope` is what a move may save of the costs that only the decoder sees.
STATE = record(
    i8="first_machine first_agv agvs end width leg_rows frontier "
    "stamp high moved changed touched size swapped partner redispatch",
    f8="makespan travel threshold hope workload new_makespan new_travel mean_operation mean_trip handling",
)


class Graph(NamedTuple):
    activities: Records  # then one mark before each resource's first activity, the resources' end, the jobs' end
    resources: Records
    operations: Records
    options: Records
    gaps: Floats
    trips: Floats  # [pickup * width + dropoff]
    order: Indices
    machine: Indices
    agv: Indices
    state: Any
    rng: Rng
    # The move being tried.
    window: Indices
    moved: Indices
    touched: Indices
    undo: Records

    def genes(self) -> Chromosome:
        """The same memory, not a copy."""
        return Chromosome(self.order.view(np.int32), self.machine.view(np.int32), self.agv.view(np.int32))


def new_graph(problem: Problem, rng: Rng) -> Graph:
    count, jobs, machines = len(problem.job), len(problem.due), len(problem.machine_free)
    resources, width = jobs + machines + len(problem.agv_free), len(problem.empty) + 1
    gaps, leg_rows, setup_rows = _gaps(problem)

    state = np.zeros(1, STATE)[0]
    state["first_machine"], state["first_agv"], state["agvs"] = jobs, jobs + machines, len(problem.agv_free)
    state["end"], state["width"], state["handling"] = 2 * count + resources, width, problem.handling
    state["leg_rows"] = leg_rows[0]
    state["mean_operation"], state["mean_trip"] = scales(problem)

    activities = np.zeros(2 * count + resources + 2, ACTIVITY)
    activities["job"][: 2 * count] = problem.job.repeat(2)
    activities["job_next"] = np.arange(1, len(activities) + 1)
    activities["job_next"][2 * problem.first_operation[1:] - 1] = state["end"] + 1
    marks = activities[2 * count : -2]
    marks["start"] = np.concatenate([problem.part_ready, problem.machine_free, problem.agv_free])
    marks["leaves"][jobs:] = [
        *(setup_rows + problem.machine_product * problem.setups.shape[1]),
        *leg_rows[problem.agv_station],
    ]
    marks["key"] = -1
    activities["position"][-2:], activities["key"][-2:], activities["tail"][-2] = 2 * count, FAR, -FAR

    operations = np.zeros(count, OPERATION)
    operations["first_option"], operations["stop_option"] = problem.options[:-1], problem.options[1:]
    operations["first_activity"] = 2 * problem.first_operation[problem.job]
    operations["stop_activity"] = 2 * problem.first_operation[problem.job + 1]
    operations["part_station"], operations["product"] = problem.part_station[problem.job], problem.product

    options = np.zeros(len(problem.station), OPTION)
    options["duration"], options["station"] = problem.duration, problem.station
    on_machine, product = problem.station < machines, problem.product.repeat(np.diff(problem.options))
    options["setup_row"][on_machine] = (
        setup_rows[problem.station[on_machine]] + product[on_machine] * problem.setups.shape[1]
    )

    def indices(size: int) -> Indices:
        return np.zeros(size, np.uint32)

    return Graph(
        activities, np.zeros(resources, RESOURCE), operations, options, gaps, np.pad(problem.trip, (0, 1)).ravel(),
        indices(2 * count), indices(count), indices(count), state, rng,
        indices(2 * count + 1), indices(2 * count), indices(resources + 1), np.zeros(3 * count + 16, UNDO),
    )  # fmt: skip


def scales(problem: Problem) -> tuple[float, float]:
    """The mean operation and the mean trip. Every setting of the search is a multiple of these."""
    operation = float(np.minimum.reduceat(problem.duration, problem.options[:-1]).mean())
    used = np.unique(np.concatenate([problem.station, problem.part_station]))
    trip = float(problem.trip[np.ix_(used, used)].mean())
    return operation or trip or 1.0, trip or 0.01 * operation or 1.0


def _gaps(problem: Problem) -> tuple[Floats, NDArray[np.int64], NDArray[np.int64]]:
    """Empty legs, setups and a row of zeros in one array, with where each station's and machine's rows begin."""
    width, products = len(problem.empty) + 1, problem.setups.shape[1]
    zeros = width * (1 + products // width)
    legs = np.pad(problem.empty, ((0, 0), (1, 0))).ravel()
    gaps = np.concatenate([np.zeros(zeros), legs, problem.setups.ravel()])
    setup_rows = zeros + len(legs) + problem.setup_table.astype(np.int64) * products**2
    return gaps, zeros + width * np.arange(width - 1), setup_rows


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
