"""From a cell's genes to a plan, and from an earlier plan to the wishes that the dispatch rule keeps."""

from typing import NamedTuple

import numpy as np

from ...model.plan import Plan
from ..problem import UNSET, Flags, Floats, Ints, pickups
from ..translate import Trips, written
from .decode import evaluate
from .draft import Wishes, no_wishes
from .encoding import CellEncoding
from .problem import LOADING, UNLOADING, Cell, Genes
from .state import new_state

_START, _END, _ROW = range(3)
"""What is read of an activity's row in a plan: its times, and its number."""
DECIMALS = 6
"""Times that agree this far are one instant."""


def to_plan(encoding: CellEncoding, genes: Genes, algorithm: str | None) -> Plan:
    """Decode the genes, and write their plan with the shop's names and clock."""
    cell, problem, state = encoding.cell, encoding.problem, new_state(encoding.cell)
    evaluate(cell, genes, state)
    origin, machine, start = pickups(problem, genes.machine), problem.station[genes.machine], problem.part_station
    pickup = np.concatenate([np.where(genes.store == UNSET, origin, genes.store), origin, start])
    dropoff = np.concatenate([machine, genes.store, start])
    made = pickup != dropoff
    made[2 * len(machine) :] = True
    order = np.concatenate([2 * (2 * len(machine) + cell.on_board[:, 0]), genes.order])
    return written(encoding, state.table, order, Trips(cell.operation, genes.agv, pickup, dropoff, made), algorithm)


class Earlier(NamedTuple):
    """What an earlier plan says about the work that is still open."""

    wishes: Wishes
    handled: Floats  # [trip, LOADING or UNLOADING]: when it was to begin, or 0


def from_plan(encoding: CellEncoding, plan: Plan) -> Earlier:
    """The plan's sequence, machines, AGVs and detours, wherever they still apply."""
    cell, problem, wishes = encoding.cell, encoding.problem, no_wishes(encoding.cell)
    names = [work.job.name for work in encoding.jobs]
    steps = zip(map(names.__getitem__, problem.job.tolist()), encoding.step.tolist(), strict=True)
    number = {step: operation for operation, step in enumerate(steps)}
    rows = np.full((len(wishes.rank), 3), np.nan)  # by activity
    _read_operations(encoding, plan, number, wishes, rows)
    _read_transports(encoding, plan, number, wishes, rows)
    calendar, known = encoding.shop.calendar, ~np.isnan(rows[:, _START])
    if not calendar.always_open:
        rows[known, :_ROW] = np.reshape(
            [calendar.working_time(time) for time in rows[known, :_ROW].ravel().tolist()], (-1, 2)
        )
    rows[:, :_ROW] -= encoding.origin
    handled = np.zeros((len(cell.operation), 2))
    handled[:, LOADING], handled[:, UNLOADING] = rows[::2, _START], rows[::2, _END] - cell.unload_time
    return Earlier(_in_sequence(cell, wishes, rows), np.nan_to_num(handled))


def _read_operations(
    encoding: CellEncoding, plan: Plan, number: dict[tuple[str, int], int], wishes: Wishes, rows: Floats
) -> None:
    problem, stations = encoding.problem, encoding.station_number
    found = [
        (operation, stations.get(row.machine, UNSET), row.start, row.end, place)
        for place, row in enumerate(plan.operations, len(plan.transports))
        if (operation := number.get((row.job, row.step))) is not None and not row.aborted
    ]
    values = np.reshape(found, (-1, 5))
    operations, station = values[:, 0].astype(int), np.full(len(number), UNSET)
    rows[2 * operations + 1], station[operations] = values[:, 2:], values[:, 1]
    choices = np.diff(problem.options)
    owner = np.repeat(np.arange(len(number)), choices)
    kept = np.flatnonzero((problem.station == station[owner]) | (choices[owner] == 1))
    wishes.machine[owner[kept]] = kept


def _read_transports(
    encoding: CellEncoding, plan: Plan, number: dict[tuple[str, int], int], wishes: Wishes, rows: Floats
) -> None:
    cell, count, stations = encoding.cell, len(number), encoding.station_number
    refuges, job, stop = {*cell.stores.tolist(), cell.depot} - {UNSET}, cell.problem.job.tolist(), cell.stop.tolist()
    found, lies_at = {}, cell.problem.part_station.tolist()
    for place, row in enumerate(plan.transports):
        if (trip := number.get((row.job, row.step))) is None:
            continue
        dropoff, left = stations.get(row.dropoff, UNSET), stop[job[trip]] - 2 * trip
        if row.pickup == row.dropoff:
            trip = 2 * count + job[trip]
        elif dropoff == lies_at[job[trip]] and cell.problem.first[trip]:
            continue  # it has been made, or is under way
        elif dropoff in refuges and left != 1:  # with one activity left, this is the trip out of the shop
            wishes.store[trip], trip = dropoff, count + trip
        found[trip] = (encoding.agv_number.get(row.agv, UNSET), row.start, row.end, place)
    trips, values = np.array(list(found), int), np.reshape(list(found.values()), (-1, 4))
    wishes.agv[trips], rows[2 * trips] = values[:, 0], values[:, 1:]


def _in_sequence(cell: Cell, wishes: Wishes, rows: Floats) -> Wishes:
    """Sort the activities by their planned start. Each job's stay in their own sequence."""
    problem, count = cell.problem, len(cell.problem.job)
    operations = np.arange(count, dtype=np.int32)
    chain = np.column_stack([2 * (count + operations), 2 * operations, 2 * operations + 1]).ravel()  # job after job
    job, keys = np.repeat(problem.job, 3), rows[chain]
    # A part that stays on its machine has no trip. It is there for the operation from when that begins.
    keys[1::3] = np.where(np.isnan(keys[1::3]), keys[2::3], keys[1::3])
    needed = chain < cell.stop[job]
    needed[::3] = ~np.isnan(keys[::3, _START]) & (
        ~np.isnan(keys[2::3, _START]) | (2 * operations == cell.stop[problem.job])
    )
    dropped = needed & (np.isnan(keys[:, _START]) | _much_later(cell, wishes, keys))
    dropped = _running_maximum(dropped.astype(np.int64), job) > 0  # and with it, the rest of that job
    wishes.machine[dropped[1::3] & (np.diff(problem.options) > 1)] = UNSET
    wishes.agv[:count][dropped[1::3]] = UNSET
    # Without an exit, the last operation gives up a place, and it does that when it ends.
    frees = (chain + 1 == cell.stop[job]) & (chain & 1 == 1) & (np.diff(cell.first_place) > 0)[_stations(cell, wishes)]
    keys[frees, _START], keys[frees, _ROW] = keys[frees, _END], -1
    kept = needed & ~dropped
    order, time = _sorted(chain[kept], job[kept], keys[kept], frees[kept])
    wishes.rank[order] = np.arange(len(order))
    return wishes._replace(order=order, time=time)


def _sorted(chain: Ints, job: Ints, keys: Floats, frees: Flags) -> tuple[Ints, Floats]:
    """The activities and their times. At one instant trips go first, since an operation may wait for any of them.

    An operation of no length moves up to go before its job's next trip, so that the trips keep their sequence.
    """
    by_time = np.lexsort((keys[:, _ROW], keys[:, _START].round(DECIMALS)))
    position, last = np.argsort(by_time), len(chain) - 1
    from_end = np.where(frees, 0, last - position)[::-1]
    moved_up = last - _running_maximum(from_end, -job[::-1])[::-1]
    position = _running_maximum(np.where(frees, position, moved_up), job)
    by_position = np.argsort(position, kind="stable")
    return chain[by_position], keys[by_time, _START][position[by_position]]


def _stations(cell: Cell, wishes: Wishes) -> Ints:
    """For the detour, the trip and the work of each operation: its wished machine, or else its first."""
    problem = cell.problem
    return np.repeat(problem.station[np.maximum(wishes.machine, problem.options[:-1])], 3)


def _much_later(cell: Cell, wishes: Wishes, keys: Floats) -> Flags:
    """Which activities must wait so long for their part or machine that keeping their turn would hold up all others."""
    problem, planned = cell.problem, keys[:, _START]
    lag = -np.nanmin(planned, initial=0.0)  # if the whole plan is behind, that is no reason
    station = _stations(cell, wishes)
    opens = np.where(np.repeat(wishes.machine == UNSET, 3), 0.0, cell.opens[station])
    has_place = (station == np.repeat(problem.part_station[problem.job], 3)) & (station < len(problem.machine_free))
    opens[has_place] = problem.machine_free[station[has_place]]
    late = np.repeat(problem.part_ready[problem.job], 3) - planned > lag + cell.patience
    return late | (opens - np.repeat(planned[2::3], 3) > lag + cell.patience)


def _running_maximum(values: np.ndarray, job: Ints) -> np.ndarray:
    """It starts afresh with each job, and jobs must be ascending. The values are from 0 to their number."""
    offset = (len(values) + 1) * job.astype(np.int64)
    maxima: np.ndarray = np.maximum.accumulate(values + offset) - offset
    return maxima
