"""The moves of a critical operation, each rated by an estimate of the longest path through what it changes."""

from ...jit import inline
from ...rng import below, uniform
from ..tables import Option
from .chains import Chains, Link, arrival, free_after, job_rest, may_wait_for, pair, rest_before, setup, trip

_TABU = 1e15
"""The cost of a tabu move, which is made only when there is no other."""
_NOISE = 0.2
"""In mean operations. A random addition of up to this much to each move's cost keeps the search from cycling."""
_WORK_WEIGHT = 0.2
"""The cost of the processing and travel that a change of machine adds, against 1 for the longest path."""
_OVERLOAD_WEIGHT, _OVERLOAD_BAND = 0.15, 4.0
"""A machine pays the weight times the square of how far its load is into a band below the best makespan. Both the band
and the load are in mean operations."""


@inline
def _offer(
    chains: Chains, longest: float, extra: float, tabu: bool, number: int, option: int, previous: int, following: int
) -> None:
    """Keep the move if it is the best of this step. One that promises a new best plan is never tabu (aspiration)."""
    state = chains.state
    cost = _TABU * (1 + uniform(chains.rng)) if tabu and longest >= state.best_makespan else longest + extra
    if cost < state.cost:
        cost += _NOISE * state.mean_operation * uniform(chains.rng)
        if cost < state.cost:
            state.cost, state.operation, state.option = cost, number, option
            state.previous, state.next = previous, following


@inline
def shift_later(chains: Chains, number: int, last: int, anywhere: bool) -> None:
    """Behind the last operation of its block, or with `anywhere`, behind any on the way there."""
    link, passed = chains.links[number], number
    free, leaves = chains.links[link.previous].end, chains.links[link.previous].leaves
    longest, tabu = 0.0, False
    while passed != last and not may_wait_for(chains, chains.links[passed].next, link.job_next):
        passed = chains.links[passed].next
        other = chains.links[passed]
        free = max(arrival(chains, other), free + setup(chains, leaves, other.entry)) + other.duration
        longest, leaves = max(longest, free + job_rest(chains, other)), other.leaves
        tabu |= chains.pair_tabu[pair(passed, number)] > chains.state.step
        if anywhere or passed == last:
            end = max(arrival(chains, link), free + setup(chains, leaves, link.entry)) + link.duration
            through = end + max(job_rest(chains, link), rest_before(chains, link.leaves, other.next))
            _offer(chains, max(longest, through), 0.0, tabu, number, link.option, passed, other.next)


@inline
def shift_earlier(chains: Chains, number: int, first: int, anywhere: bool) -> None:
    """The mirror image of `shift_later`, which has already offered the swap of two neighbours."""
    link, passed = chains.links[number], number
    tail, entry = chains.links[link.next].tail, chains.links[link.next].entry
    longest, tabu = 0.0, False
    while passed != first and not may_wait_for(chains, link.job_previous, chains.links[passed].previous):
        passed = chains.links[passed].previous
        other = chains.links[passed]
        tail = other.duration + max(job_rest(chains, other), setup(chains, other.leaves, entry) + tail)
        longest, entry = max(longest, arrival(chains, other) + tail), other.entry
        tabu |= chains.pair_tabu[pair(number, passed)] > chains.state.step
        if (anywhere or passed == first) and passed != link.previous:
            end = max(arrival(chains, link), free_after(chains, other.previous, link.entry)) + link.duration
            through = end + max(job_rest(chains, link), setup(chains, link.leaves, entry) + tail)
            _offer(chains, max(longest, through), 0.0, tabu, number, link.option, other.previous, passed)


@inline
def change_machine(chains: Chains, number: int, option: int) -> None:
    """To the best position on another machine."""
    state, link, chosen = chains.state, chains.links[number], chains.options[option]
    before, after = chains.links[link.job_previous], chains.links[link.job_next]
    lag_in, lag_out = trip(chains, before.station, chosen.station), trip(chains, chosen.station, after.station)
    extra = _WORK_WEIGHT * (lag_in + chosen.duration + lag_out - link.lag - link.duration - after.lag)
    extra += _overload(chains, chosen.station, chosen.duration) + _overload(chains, link.station, -link.duration)
    ready, rest, tabu = before.end + lag_in, lag_out + after.tail, chains.option_tabu[option] > state.step
    shortest = ready + chosen.duration + rest
    if shortest + extra < state.cost and not (tabu and shortest >= state.best_makespan and state.cost < _TABU):
        longest, previous = _best_position(chains, link, chosen, ready, rest)
        if longest < _TABU:
            _offer(chains, longest, extra, tabu, number, option, previous, chains.links[previous].next)


@inline
def _best_position(chains: Chains, link: Link, chosen: Option, ready: float, rest: float) -> tuple[float, int]:
    previous = best = len(chains.sequence) + chosen.station
    least = _TABU
    while not may_wait_for(chains, previous, link.job_next):
        following = chains.links[previous].next
        if not may_wait_for(chains, link.job_previous, following):
            end = max(ready, free_after(chains, previous, link.entry)) + chosen.duration
            longest = end + max(rest, rest_before(chains, chosen.setup_row, following))
            if longest < least or (longest == least and below(chains.rng, 2)):
                least, best = longest, previous
            if chains.links[following].tail <= rest and not chains.state.setups:
                break
        if following == chains.state.end:
            break
        previous = following
    return least, best


@inline
def _overload(chains: Chains, machine: int, more: float) -> float:
    """A machine with work for nearly the whole best makespan bars a better one, in whatever sequence it works."""
    unit = chains.state.mean_operation
    over = chains.loads[machine] - chains.state.best_makespan + _OVERLOAD_BAND * unit
    return _OVERLOAD_WEIGHT / unit * (max(0.0, over + more) ** 2 - max(0.0, over) ** 2)
