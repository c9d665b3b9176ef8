"""From a chromosome to a plan, and from an earlier plan back to a chromosome."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..model.base import InputError
from ..model.objective import makespan_of
from ..model.plan import Charge, Operation, Plan, Transport, trusted_rows
from .decode import DEPART, END, LEVEL_AFTER, START, Timetable, evaluate, new_timetable
from .dispatch import completed
from .encoding import Encoding
from .problem import UNSET, Chromosome, Flags, Floats, Ints, blank_chromosome, pickups

_Row = TypeVar("_Row", Operation, Transport)
_ROOM = 2
"""A new step is given at least this many times its own length, for its trip and its wait."""


class Trips(NamedTuple):
    """By trip. Those that need no AGV are listed too."""

    operation: Ints  # the one that it leads to
    agv: Ints
    pickup: Ints
    dropoff: Ints
    made: Flags  # it is a transport of the plan


def to_plan(encoding: Encoding, chromosome: Chromosome, algorithm: str | None) -> Plan:
    """Decode the chromosome, and write its plan with the shop's names and clock."""
    problem, table = encoding.problem, new_timetable(encoding.problem)
    evaluate(problem, chromosome, table)
    pickup, dropoff = pickups(problem, chromosome.machine), problem.station[chromosome.machine]
    made = (pickup != dropoff) & bool(encoding.agvs)
    trips = Trips(np.arange(len(made), dtype=np.int32), chromosome.agv, pickup, dropoff, made)
    return written(encoding, table, chromosome.order, trips, algorithm)


def written(encoding: Encoding, table: Timetable, order: Ints, trips: Trips, algorithm: str | None) -> Plan:
    """The plan that a decoder has left in `table`. Rows are sorted by start, and ties stay as in `order`."""
    start, end = _on_clock(encoding, table.start, table.end)
    by_start = order[np.argsort(start[order], kind="stable")]
    worked, carried = by_start[by_start & 1 == 1] >> 1, by_start[by_start & 1 == 0] >> 1
    worked, carried = worked[trips.dropoff[worked] < len(encoding.machines)], carried[trips.made[carried]]
    job = _names(work.job.name for work in encoding.jobs)[encoding.problem.job[trips.operation]]
    step, stations = encoding.step[trips.operation], _names(encoding.stations)
    pickup, dropoff = stations[trips.pickup], stations[trips.dropoff]
    columns = (job, step, dropoff, start[1::2], end[1::2], table.lead[1::2])
    operations = trusted_rows(Operation, _operations(_zipped(worked, *columns)))
    depart, arrive = _on_clock(encoding, table.depart, table.depart + table.lead[::2])
    agv = _names([agv.name for agv in encoding.agvs] or [""])[trips.agv]
    legs = (job, step, agv, pickup, dropoff, start[::2], end[::2], depart, arrive)
    transports = trusted_rows(Transport, _transports(_zipped(carried, *legs)))
    if (stranded := table.stranded[carried]).any():
        raise _stranded(transports[stranded.argmax()])
    charged = carried[table.charger[carried] != UNSET]
    return Plan(
        makespan=makespan_of(encoding.shop, operations, transports, encoding.situation.now),
        operations=operations,
        transports=transports,
        charges=_charges(encoding, table.charge[charged], agv[charged], stations[table.charger[charged]]),
        waiting=encoding.waiting,
        algorithm=algorithm,
    )


def _names(names: Iterable[str]) -> NDArray[np.object_]:
    return np.array(list(names), object)


def _zipped(operations: Ints, *columns: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
    """The values of each of these operations, as Python's own objects."""
    return zip(*(column[operations].tolist() for column in columns), strict=True)


def _operations(values: Iterator[tuple[Any, ...]]) -> list[dict[str, Any]]:
    return [
        {"job": job, "step": step, "machine": machine, "start": start, "end": end, "setup": setup, "aborted": False}
        for job, step, machine, start, end, setup in values
    ]


def _transports(values: Iterator[tuple[Any, ...]]) -> list[dict[str, Any]]:
    return [
        {
            "job": job,
            "step": step,
            "agv": agv,
            "pickup": pickup,
            "dropoff": dropoff,
            "start": start,
            "end": end,
            "depart": depart,
            "arrive": arrive,
        }
        for job, step, agv, pickup, dropoff, start, end, depart, arrive in values
    ]


def _charges(encoding: Encoding, charges: Floats, agvs: Iterable[str], stations: Iterable[str]) -> tuple[Charge, ...]:
    departs, _ = _on_clock(encoding, charges[:, DEPART], charges[:, START])
    starts, ends = _on_clock(encoding, charges[:, START], charges[:, END])
    levels = charges[:, LEVEL_AFTER].round(9)
    return tuple(
        Charge(agv=agv, station=station, start=start, end=end, level=level, depart=depart)
        for agv, station, depart, start, end, level in zip(agvs, stations, departs, starts, ends, levels, strict=True)
    )


def _stranded(trip: Transport) -> InputError:
    return InputError(
        f"{trip.agv} cannot carry {trip.job} from {trip.pickup} to {trip.dropoff} and reach a charger "
        "above its reserve, even on a full battery; add a charger or lower the reserve"
    )


def _on_clock(encoding: Encoding, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    calendar, starts, ends = encoding.shop.calendar, starts + encoding.origin, ends + encoding.origin
    if not calendar.always_open:
        starts = np.array([calendar.clock_time(time) for time in starts.tolist()])
        ends = np.maximum(starts, [calendar.clock_time(time, ending=True) for time in ends.tolist()])
    return starts.round(9), ends.round(9)


def from_plan(encoding: Encoding, plan: Plan) -> Chromosome:
    """Keep the plan's order, machines and AGVs wherever they still apply. The dispatch rule chooses the rest."""
    problem, chromosome = encoding.problem, blank_chromosome(encoding.problem)
    job = _names(work.job.name for work in encoding.jobs)[problem.job].tolist()
    number = {step: operation for operation, step in enumerate(zip(job, encoding.step.tolist(), strict=True))}
    agv_number = {agv.name: index for index, agv in enumerate(encoding.agvs)}
    keys = np.full((len(chromosome.order), 3), -np.inf)  # by activity: its row's start, end and place in the plan
    station = np.full(len(number), UNSET)

    worked, rows = _place(plan.operations, number, keys[1::2])
    station[worked] = [encoding.station_number.get(row.machine, UNSET) for row in rows]
    owner = np.repeat(np.arange(len(number)), np.diff(problem.options))
    kept = np.flatnonzero(problem.station == station[owner])
    chromosome.machine[owner[kept]] = kept
    carried, trips = _place(plan.transports, number, keys[::2])
    chromosome.agv[carried] = [agv_number.get(trip.agv, UNSET) for trip in trips]

    chromosome.order[:] = _sorted(_filled(encoding, keys, plan.makespan))
    return completed(problem, chromosome, keep_order=True)


def _place(rows: Sequence[_Row], number: dict[tuple[str, int], int], keys: Floats) -> tuple[Ints, list[_Row]]:
    """Enter the keys of the rows that are still open work. Returns their operations, and those rows."""
    operations = np.array([number.get((row.job, row.step), UNSET) for row in rows], np.int32)
    places = np.flatnonzero(operations != UNSET)
    rows = [rows[place] for place in places.tolist()]
    keys[operations[places]] = np.transpose([[row.start for row in rows], [row.end for row in rows], places])
    return operations[places], rows


def _sorted(keys: Floats) -> NDArray[np.intp]:
    return np.lexsort(keys.T[::-1])


def _filled(encoding: Encoding, keys: Floats, makespan: float) -> Floats:
    """A place in the order for every activity. One that the plan lacks, or has too early, follows the one before it."""
    problem, order = encoding.problem, _sorted(keys)
    planned = np.isfinite(keys[::2, 0]) | np.isfinite(keys[1::2, 0])
    offset = len(keys) * np.repeat(problem.job, 2).astype(np.int64)  # so that each job's running maximum starts afresh
    keys = keys[order[np.maximum.accumulate(np.argsort(order) + offset) - offset]]
    for job in np.flatnonzero(~planned[problem.last]).tolist():
        first, stop = problem.first_operation[job : job + 2].tolist()
        new = next((operation + 1 for operation in range(stop - 1, first - 1, -1) if planned[operation]), first)
        time = max(keys[2 * stop - 1, 1], encoding.jobs[job].ready)
        # Steps that the plan has not reached are spread over the rest of it: they fill gaps, and end after older work.
        for operation in range(new, stop):
            keys[2 * operation : 2 * operation + 2] = time, np.inf, job
            time += max(_ROOM * min(encoding.options[operation].values()), (makespan - time) / (stop - operation))
    return keys
