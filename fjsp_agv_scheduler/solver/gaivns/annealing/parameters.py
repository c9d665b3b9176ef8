"""The parameters of the annealing. `presets` has their values."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """Times are multiples of a unit that lies between the shop's mean trip and its mean operation."""

    unit: float
    """Where that unit lies: 0 is the mean trip, 1 the mean operation, and between them it is their geometric blend."""
    hot: float
    """The temperature at the start of an epoch. A move that adds this much cost is accepted one time in e."""
    cold: float
    """The temperature at its end."""

    # The cost is the makespan plus these terms, which guide the many moves that leave the makespan as it is.
    travel: float
    """The weight of the AGVs' mean driving time."""
    workload: float
    """The weight of the machines' mean processing time."""
    criticality: float
    """The weight of near-critical paths: a resource pays the square of how far its longest path is into the band."""
    critical_band: float
    """How far below the makespan that band begins, in mean operations."""

    # Where the effort goes.
    tries: float
    """The mean number of moves drawn at an activity that is not critical, in one sweep."""
    critical_tries: float
    """The same at a critical activity."""
    critical_slack: float
    """An activity with no more slack than this counts as critical."""
    travel_filter: float
    """A move is dropped untimed if the mean travel that it adds, times this, would be refused. 0 drops none."""
    path_filter: float
    """The same for the growth of the makespan, as estimated from heads and tails."""

    # The chance that a try draws each move, where it applies. Chances that add up to over 1 are scaled down.
    overtake: float
    """An operation passes others on its machine."""
    reinsert: float
    """A few activities of one job go to the best positions."""
    reassign: float
    """Another machine for the operation that the trip at the frontier feeds."""
    reassign_next: float
    """Another machine for the operation after the one at the frontier."""
    trade_machines: float
    """Two operations swap machines."""
    exchange_trips: float
    """Two segments of AGV routes are swapped (CROSS exchange)."""
    exchange_routes: float
    """Two AGVs do each other's trips, for a while or to the end (2-opt*)."""

    # The chance of each variant of a move.
    redispatch: float
    """After any move, the trips that follow go to the AGVs that are there first."""
    drag_dependants: float
    """`overtake` takes along all that depends on the operation, and not only its own job."""
    join_neighbour: float
    """`reassign` picks the machine of the step before or after, which saves a trip."""
    include_next_step: float
    """`reassign` moves the job's next step to the same machine too. It is drawn again for each further step."""
    keep_positions: float
    """`reassign` leaves the sequence and the AGVs as they are."""

    # How `reinsert` chooses a position.
    insertion_noise: float
    """Each position's cost gets a random addition of up to this much."""
    insertion_margin: float
    """Positions whose estimated path is more than this above what could be accepted are given up."""
    insertion_gap_weight: float
    """The cost of the empty travel or setup time that a position adds."""
    insertion_slack_weight: float
    """The reward for the slack that a position leaves, against a cost of 1 for lengthening the makespan."""

    tardiness: float = 0.8
    """The cost of a unit of lateness at the median priority, against 1 for a unit of makespan."""


def blend(start: Parameters, end: Parameters, weight: float) -> Parameters:
    """Geometric interpolation, from `start` at a weight of 0 or less to `end` at 1 or more."""
    weight = min(1.0, max(0.0, weight))
    values = {name: value ** (1 - weight) * getattr(end, name) ** weight for name, value in vars(start).items()}
    return Parameters(**values | {"unit": start.unit + weight * (end.unit - start.unit)})  # it is an exponent already
