"""What steers the neighbourhood search. docs/cell-method.md says how the values were chosen."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """Kernels read these from a record with the same fields. A step is a mean operation plus a mean trip."""

    hot: float = 0.2
    """The first temperature, in steps."""
    cold: float = 0.015
    """The last one."""

    # The cost is the makespan plus these. They reward a move that saves effort before it shortens the plan.
    travel: float = 0.5
    """The weight of the mean time that an AGV drives."""
    work: float = 0.5
    """The weight of the mean time that a machine works."""
    tardiness: float = 2.0
    """The weight of each unit of time that a job of the usual priority is late."""

    # How often each neighbourhood is tried, relative to the others.
    postpone: float = 1.0
    """A trip or an operation goes later in the sequence."""
    advance: float = 1.0
    """A later one goes first."""
    reassign: float = 0.5
    """Another AGV makes a trip."""
    swap_agvs: float = 0.5
    """Two AGVs swap their next few trips."""
    exchange_tails: float = 0.5
    """Two AGVs swap all their remaining trips, as in 2-opt*."""
    reroute: float = 5.0
    """An operation goes to another machine, and the job's next ones may follow."""
    shift_job: float = 0.5
    """The rest of a job goes later, another job's goes now, or both."""
    detour: float = 0.5
    """A part goes by way of a store, or no longer does. Only where there is one."""

    # The shape of the moves.
    reach: float = 0.7
    """How many positions an activity can move, for each machine and AGV."""
    job_reach: float = 2.0
    """The same for a whole job."""
    new_agv: float = 0.3
    """The chance that a trip which moves in the sequence also gets another AGV."""
    nearest_agv: float = 0.7
    """The chance that a new AGV is the one that gets there first, and not any."""
    follow: float = 0.6
    """The chance that rerouting goes on to the job's next operation."""
    noise: float = 0.4
    """In steps: how much slower than the best a machine may look and still be chosen for that one."""
    displace: float = 0.3
    """The chance that the next part bound for the new machine is rerouted as well."""
    tighten: float = 0.5
    """The chance that a rerouted job's later activities also move forward where they can, and not only back."""

    # When the timing of a candidate ends early. All are counts of activities for each machine and AGV.
    most_deferred: float = 1.2
    """With more activities put off than this, the candidate counts as a deadlock."""
    rejected_after: float = 0.4
    """It is rejected once this many in a row are later than it can afford."""
    settled_after: float = 0.7
    """If this many in a row move by the same time, and so do all until the work then in hand ends, the rest do too."""


COOLING = Parameters()
"""For an epoch, which cools once."""
FOR_CHILDREN = Parameters(hot=0.35, cold=0.05, reroute=4.0, shift_job=2.0, reach=1.0, job_reach=4.0)
"""For a child's short search in a small cell, where the sequence of whole jobs matters most.

Its best plan is kept whenever it comes by, so it need not freeze.
"""
POLISHING = Parameters(hot=0.015, cold=0.002, travel=0.2, work=0.0, tardiness=20.0)
"""For the last search, in which the cost is close to the objective itself."""
