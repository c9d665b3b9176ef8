"""Turns a journal into the record of what the scheduler saw happen."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from ..control.events import Ending
from ..control.settings import ControlSettings
from ..control.tracking.state import State
from ..model.objective import makespan_of
from ..model.plan import Charge, Operation, Outage, Plan, Transport
from ..model.shop import Job, Shop
from . import schema, snapshot, store


@dataclass(frozen=True)
class Replay:
    shop: Shop
    record: Plan
    run_id: str
    epoch: float
    ended: dict[Ending, int]
    open_jobs: tuple[str, ...]
    complete: bool
    """False where the oldest history has made room for newer."""


def replay(path: str | Path) -> Replay:
    """Raises `JournalError`. The journal may be in use."""
    path = Path(path)
    contents = store.read(path)
    if not contents.state:
        raise store.JournalError(f"{path}: the journal is empty")
    try:
        header = schema.Header.model_validate_json(contents.state["header"])
        state = snapshot.restore(header.shop, ControlSettings(), contents.state)
        record = _record(state, snapshot.past(contents.history))
    except (ValueError, KeyError) as error:
        raise store.damaged(path, error) from None
    counts = state.ledger.counts
    return Replay(header.shop, record, state.run.id, header.epoch, counts, tuple(state.parts), contents.complete)


def _record(state: State, rows: list[BaseModel]) -> Plan:
    shop = state.shop
    jobs = {part.name: part.job for part in state.parts.values()} | {r.name: r for r in rows if isinstance(r, Job)}
    known = jobs.keys() | shop.job.keys()  # a job whose start is no longer in the history is left out
    operations = tuple(row for row in rows if isinstance(row, Operation) and row.job in known)
    transports = tuple(row for row in rows if isinstance(row, Transport) and row.job in known)
    outages = [row for row in rows if isinstance(row, Outage)]
    down = {each.name: each.outage for each in state.resources if each.outage and each.outage.stopped is not None}
    outages += [Outage(resource=name, start=outage.since) for name, outage in down.items()]
    ended = (row for row in rows if isinstance(row, schema.JobEnded) and row.job in known)
    dropped = [row for row in ended if row.ending != "finished"]
    last_seen = {row.job: row.dropoff for row in transports}
    return Plan(
        makespan=makespan_of(shop.with_jobs((shop.job | jobs).values()), operations, transports),
        operations=operations,
        transports=transports,
        charges=tuple(row for row in rows if isinstance(row, Charge)),
        waiting=tuple(state.parts),
        record=True,
        reported=True,
        outages=tuple(outages),
        added_jobs=tuple(job for name, job in jobs.items() if name not in shop.job),
        dropped={row.job: row.ending for row in dropped},
        # A job does not end while its part fills a limited place, so someone has taken these away.
        removed={row.job: row.time for row in dropped if last_seen.get(row.job) in shop.places},
    )
