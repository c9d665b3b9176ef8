"""The tabu search: at each step, make the best move on one critical path that does not undo a recent one."""

import numpy as np

from ...jit import helper, inline, kernel
from ...problem import Chromosome
from ...rng import below
from ..tables import TOLERANCE
from .chains import Chains, arrival, free_after, move, pair
from .moves import change_machine, shift_earlier, shift_later

_SHORTEST_TENURE, _TENURES = 3, 8
"""The way back is tabu for a random number of steps: one of this many, from the shortest upwards."""


@kernel
def take_steps(chains: Chains, best: Chromosome, steps: int) -> None:
    """Go on from where the chains stand. `best` takes the sequence and machines of each new best plan."""
    state = chains.state
    for _ in range(steps):
        length = _find_critical_path(chains)
        if state.makespan < state.best_makespan + TOLERANCE and (
            state.makespan < state.best_makespan - TOLERANCE or state.work < state.best_work - TOLERANCE
        ):
            _keep(chains, best)
        state.step, state.cost = state.step + 1, np.inf
        _offer_moves(chains, length)
        if state.cost == np.inf:
            return
        _forbid_the_way_back(chains)
        move(chains, state.operation, state.option, state.previous, state.next)


@inline
def _find_critical_path(chains: Chains) -> int:
    """Ties are broken at random. Returns the path's length."""
    state, number, ties, length = chains.state, chains.lasts[0], 0, 0
    state.makespan = chains.links[number].end
    for last in chains.lasts:
        if chains.links[last].end >= state.makespan:
            ties = ties + 1 if chains.links[last].end == state.makespan else 1
            if ties == 1 or below(chains.rng, ties) == 0:
                state.makespan, number = chains.links[last].end, last
    while number < len(chains.sequence):
        chains.path[length], link = number, chains.links[number]
        length += 1
        by_machine = (
            link.previous < len(chains.sequence) and free_after(chains, link.previous, link.entry) == link.start
        )
        by_job = arrival(chains, link) == link.start and not (by_machine and below(chains.rng, 2))
        number = link.job_previous if by_job else link.previous
    return length


@inline
def _offer_moves(chains: Chains, length: int) -> None:
    """A block is a run of the path on one machine. Without setups, only a change at its ends can shorten it."""
    path, low = chains.path, 0
    while low < length:
        high = low
        while high + 1 < length and chains.links[path[high]].previous == path[high + 1]:
            high += 1
        first, last = path[high], path[low]
        for number in path[low : high + 1]:
            shift_later(chains, number, last, number == first or chains.state.setups > 0)
            shift_earlier(chains, number, first, number == last or chains.state.setups > 0)
            link = chains.links[number]
            for option in range(link.first_option, link.stop_option):
                if option != link.option:
                    change_machine(chains, number, option)
        low = high + 1


@inline
def _forbid_the_way_back(chains: Chains) -> None:
    state = chains.state
    link, until = chains.links[state.operation], state.step + _SHORTEST_TENURE + below(chains.rng, _TENURES)
    if state.option != link.option:
        chains.option_tabu[link.option] = until
        return
    later = state.previous < len(chains.sequence) and chains.links[state.previous].position > link.position
    passed, stop = (link.next, state.next) if later else (state.next, state.operation)
    while passed != stop:
        chains.pair_tabu[pair(state.operation, passed) if later else pair(passed, state.operation)] = until
        passed = chains.links[passed].next


@helper
def _keep(chains: Chains, best: Chromosome) -> None:
    chains.state.best_makespan, chains.state.best_work = chains.state.makespan, chains.state.work
    for position in range(len(chains.sequence)):
        number = chains.sequence[position]
        best.order[2 * position], best.order[2 * position + 1] = 2 * number, 2 * number + 1
        best.machine[number] = chains.links[number].option
