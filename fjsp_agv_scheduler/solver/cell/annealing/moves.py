"""The choice of a neighbourhood. A move changes the candidate, or returns False if it has nothing to try."""

from ...rng import uniform
from ..jit import helper
from .agv_moves import exchange_tails, reassign, swap_agvs
from .route_moves import reroute, toggle_detour
from .sequence_moves import advance, postpone, postpone_operation, shift_job
from .walk import Walk
from .window import needs_agv


@helper
def propose(walk: Walk) -> bool:
    """Make a candidate with a move from a neighbourhood that is drawn by the weights."""
    weights, activity = walk.parameters, walk.kept.order[walk.status.position]
    if activity & 1:
        return postpone_operation(walk, activity)
    for_sequence = weights.postpone + weights.advance
    for_trips = for_sequence + weights.reassign + weights.swap_agvs + weights.exchange_tails
    draw = uniform(walk.rng) * (for_trips + weights.reroute + weights.shift_job + weights.detour)
    if draw >= for_trips + weights.reroute + weights.shift_job:
        return toggle_detour(walk, activity)
    if draw >= for_trips:
        return reroute(walk, activity) if draw < for_trips + weights.reroute else shift_job(walk, activity)
    if not needs_agv(walk, activity):
        return False
    if draw < for_sequence:
        return postpone(walk, activity) if draw < weights.postpone else advance(walk)
    if draw >= for_trips - weights.exchange_tails:
        return exchange_tails(walk, activity)
    return reassign(walk, activity) if draw < for_sequence + weights.reassign else swap_agvs(walk, activity)
