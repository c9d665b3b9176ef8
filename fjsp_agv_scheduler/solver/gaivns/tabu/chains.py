"""Operations, chained by job and by machine, with their start times and tails."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...jit import helper, inline, kernel, signed
from ...problem import Chromosome, Floats, Problem
from ...rng import Rng
from ..records import Index, Indices, Records, new_record, new_records
from ..tables import Tables

_PAIRS, _PAIR_HASH = 4096, 181
"""The tabu list of pairs is a hash table. It has far more entries than are tabu at once, so two rarely share one."""
_STEPS_TO_FORGET = 1000
"""Longer than any tenure, so that skipping this many steps empties the tabu lists."""


class Link:
    """An operation in its job's chain and its machine's."""

    job_previous: Index
    job_next: Index
    previous: Index  # on its machine
    next: Index
    option: Index
    first_option: Index
    stop_option: Index
    station: Index
    position: Index  # in the sequence
    entry: Index  # its column of the setups
    leaves: Index  # the row of the setups that follow it
    dragged: int  # the last step that moved it in the sequence
    duration: float
    lag: float  # the trip that feeds it
    start: float
    end: float
    rest: float  # the longest path from its end to the end of the plan
    tail: float  # the same from its start


class State:
    machines: int
    end: int  # the link that closes every chain
    width: int  # of a row of trips
    setups: int  # whether the shop has any
    mean_operation: float
    step: int
    makespan: float
    work: float  # the sum of all operations and trips, which breaks ties
    best_makespan: float
    best_work: float
    # The best move seen in this step: an operation takes this option, between these two others.
    cost: float
    operation: int
    option: int
    previous: int
    next: int


class Chains(NamedTuple):
    links: Records  # then one mark before each machine's first operation, one before each job's, and the end
    options: Records  # these three are those of `Tables`
    gaps: Floats
    trips: Floats
    lasts: Indices  # by job: its last operation
    loads: Floats  # by machine: when it would be done if it never waited
    sequence: Indices  # every operation stands after those that it waits for
    path: Indices  # a critical one, from its end
    spare: Indices  # room for mending the sequence
    # The step until which a move is tabu.
    option_tabu: NDArray[np.int64]
    pair_tabu: NDArray[np.int64]
    state: State
    rng: Rng


def new_chains(problem: Problem, tables: Tables, rng: Rng) -> Chains:
    """Chains with no genes yet."""
    count, jobs, machines = len(problem.job), len(problem.due), len(problem.machine_free)
    state = new_record(State)
    state.machines, state.end, state.setups = machines, count + machines + jobs, int(problem.setups.any())
    state.width, state.mean_operation = tables.width, tables.mean_operation

    links, numbers = new_records(Link, state.end + 1), np.arange(count)
    operations, machine_marks, job_marks = np.split(links[:-1], [count, count + machines])
    operations["job_previous"] = np.where(problem.first, count + machines + problem.job, numbers - 1)
    operations["job_next"] = np.where(problem.last, state.end, numbers + 1)
    operations["first_option"], operations["stop_option"] = problem.options[:-1], problem.options[1:]
    operations["entry"] = problem.product
    machine_marks["end"], machine_marks["leaves"] = problem.machine_free, tables.first_setup_rows
    job_marks["end"], job_marks["station"] = problem.part_ready, problem.part_station
    links["station"][-1] = state.width - 1  # no trip leads there

    sequence, path, spare = (np.zeros(count, np.uint32) for _ in range(3))
    return Chains(
        links, tables.options, tables.gaps, tables.trips, (problem.first_operation[1:] - 1).astype(np.uint32),
        np.zeros(machines), sequence, path, spare,
        np.zeros(len(tables.options), np.int64), np.zeros(_PAIRS, np.int64), state, rng,
    )  # fmt: skip


@inline
def pair(earlier: int, later: int) -> int:
    """The entry of the tabu list that forbids this sequence of two operations."""
    return (_PAIR_HASH * earlier + later) & (_PAIRS - 1)


@inline
def trip(chains: Chains, pickup: int, dropoff: int) -> float:
    return chains.trips[np.uint32(pickup * chains.state.width + dropoff)]


@inline
def setup(chains: Chains, leaves: int, entry: int) -> float:
    return chains.gaps[leaves + entry] if chains.state.setups else 0.0


@inline
def arrival(chains: Chains, link: Link) -> float:
    """When the part is at the machine."""
    return chains.links[link.job_previous].end + link.lag


@inline
def job_rest(chains: Chains, link: Link) -> float:
    """The longest path from the operation's end through its job's next one."""
    return chains.links[link.job_next].lag + chains.links[link.job_next].tail


@inline
def free_after(chains: Chains, previous: int, entry: int) -> float:
    """When the machine has done `previous` and is set up again."""
    return chains.links[previous].end + setup(chains, chains.links[previous].leaves, entry)


@inline
def rest_before(chains: Chains, leaves: int, following: int) -> float:
    """The longest path through the setup for `following` and on."""
    return setup(chains, leaves, chains.links[following].entry) + chains.links[following].tail


@inline
def may_wait_for(chains: Chains, later: int, earlier: int) -> bool:
    """True wherever a path leads from one to the other. A move that avoids these closes no cycle."""
    one, other = chains.links[earlier], chains.links[later]
    real = max(earlier, later) < len(chains.sequence)
    return real and (earlier == later or (other.start >= one.end and one.rest >= other.tail))


@helper
def retime(chains: Chains, low: int, high: int) -> None:
    """Start times from position `low` on, and tails from `high` back."""
    for position in range(low, len(chains.sequence)):
        link = chains.links[chains.sequence[np.uint32(position)]]
        link.start = max(arrival(chains, link), free_after(chains, link.previous, link.entry))
        link.end = link.start + link.duration
    for position in range(high, -1, -1):
        link = chains.links[chains.sequence[np.uint32(position)]]
        link.rest = max(job_rest(chains, link), rest_before(chains, link.leaves, link.next))
        link.tail = link.rest + link.duration


@inline
def _put(chains: Chains, number: int, option: int, previous: int, following: int) -> None:
    link, chosen = chains.links[number], chains.options[option]
    link.option, link.station, link.duration, link.leaves = option, chosen.station, chosen.duration, chosen.setup_row
    link.lag = trip(chains, chains.links[link.job_previous].station, link.station)
    link.previous, link.next = previous, following
    chains.links[previous].next = chains.links[following].previous = number
    chains.state.work += link.duration + link.lag
    if link.station < chains.state.machines:
        chains.loads[link.station] += link.duration


@kernel
def load(chains: Chains, genes: Chromosome) -> None:
    """Chain and time the genes' operations, and forget all that came before."""
    state, count, position = chains.state, len(chains.sequence), 0
    state.work, state.best_makespan, state.step = 0.0, np.inf, state.step + _STEPS_TO_FORGET
    for machine in range(state.machines):  # until all are chained, a mark's `previous` is its machine's last
        mark = chains.links[count + machine]
        mark.previous, mark.next, chains.loads[machine] = count + machine, state.end, mark.end
    for activity in genes.order:
        if activity & 1:
            number, previous = activity >> 1, state.end  # nothing comes before or after an operation at the exit
            station = chains.options[genes.machine[number]].station
            if station < state.machines:
                previous, chains.links[count + station].previous = chains.links[count + station].previous, number
            _put(chains, number, genes.machine[number], previous, state.end)
            chains.sequence[position], chains.links[number].position = number, position
            position += 1
    retime(chains, 0, count - 1)


@helper
def move(chains: Chains, number: int, option: int, previous: int, following: int) -> None:
    """Put an operation between two others of any machine."""
    link, successor = chains.links[number], chains.links[chains.links[number].job_next]
    chains.links[link.previous].next, chains.links[link.next].previous = link.next, link.previous
    chains.loads[link.station] -= link.duration
    chains.state.work -= link.duration + link.lag + successor.lag
    _put(chains, number, option, previous, following)
    successor.lag = trip(chains, link.station, successor.station)
    chains.state.work += successor.lag
    low = high = signed(link.position)
    if previous < len(chains.sequence) and chains.links[previous].position > high:
        high = signed(chains.links[previous].position)
        _drag(chains, low, high, 1)
    elif following < len(chains.sequence) and chains.links[following].position < low:
        low = signed(chains.links[following].position)
        _drag(chains, high, low, -1)
    retime(chains, low, high)


@inline
def _drag(chains: Chains, source: int, target: int, direction: int) -> None:
    """Mend the sequence: the operation at `source` passes `target`, with all that hangs on it."""
    step, free, dragged = chains.state.step, source, 0
    for position in range(source, target + direction, direction):
        number = chains.sequence[position]
        link = chains.links[number]
        by_job, by_machine = (link.job_previous, link.previous) if direction > 0 else (link.job_next, link.next)
        if position == source or step in (chains.links[by_job].dragged, chains.links[by_machine].dragged):
            link.dragged, chains.spare[dragged] = step, number
            dragged += 1
        else:
            chains.sequence[free], link.position = number, free
            free += direction
    for number in chains.spare[:dragged]:
        chains.sequence[free], chains.links[number].position = number, free
        free += direction
