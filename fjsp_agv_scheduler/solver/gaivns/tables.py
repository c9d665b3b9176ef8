"""A problem's times as flat tables, which the annealing and the tabu search of all threads read.

A gap is what a resource needs between two activities: an AGV's empty leg or a machine's setup. The earlier activity
names a row of `gaps` and the later one a column, so that both kinds are `gaps[row + column]`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem import Floats, Problem
from .records import Index, Records, new_records

DIGITS, TOLERANCE = 7, 1e-7
"""Times are equal if they agree to this many decimals, which are those that the decoder keeps."""
_TRIP_WITHOUT_TRAVEL = 0.01
"""In mean operations. It stands in for a mean trip of 0, which could not serve as a unit."""


class Option:
    """One machine that can do an operation."""

    duration: float
    station: Index
    setup_row: Index  # the row of the gaps that holds the setups after it


class Tables(NamedTuple):
    options: Records  # of `Option`
    gaps: Floats  # a row of zeros, then the empty legs, then the setups
    trips: Floats  # [pickup * width + dropoff]
    width: int  # one more than there are stations, so that column 0 of a leg's row can mean "no leg"
    leg_rows: NDArray[np.int64]  # by station: the row of the legs from there
    first_setup_rows: NDArray[np.int64]  # by machine: the row of the setups before its first operation
    # Every parameter that is a time is a multiple of these two, so the shop's unit of time does not matter.
    mean_operation: float  # on its fastest machine
    mean_trip: float


def new_tables(problem: Problem) -> Tables:
    """Lay out the problem's times."""
    width, products = len(problem.empty) + 1, problem.setups.shape[1]
    zeros = width * (1 + products // width)
    legs = np.pad(problem.empty, ((0, 0), (1, 0))).ravel()
    gaps = np.concatenate([np.zeros(zeros), legs, problem.setups.ravel()])
    setup_rows = zeros + len(legs) + problem.setup_table.astype(np.int64) * products**2

    options = new_records(Option, len(problem.station))
    options["duration"], options["station"] = problem.duration, problem.station
    on_machine, product = problem.station < len(problem.machine_free), problem.product.repeat(np.diff(problem.options))
    options["setup_row"][on_machine] = setup_rows[problem.station[on_machine]] + product[on_machine] * products

    operation = float(np.minimum.reduceat(problem.duration, problem.options[:-1]).mean())
    used = np.unique(np.concatenate([problem.station, problem.part_station]))
    trip = float(problem.trip[np.ix_(used, used)].mean())
    return Tables(
        options=options,
        gaps=gaps,
        trips=np.pad(problem.trip, (0, 1)).ravel(),
        width=width,
        leg_rows=zeros + width * np.arange(width - 1),
        first_setup_rows=setup_rows + problem.machine_product * products,
        mean_operation=operation or trip or 1.0,
        mean_trip=trip or _TRIP_WITHOUT_TRAVEL * operation or 1.0,
    )
