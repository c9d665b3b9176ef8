"""The controller's state as named JSON values, so that a step of the plant rewrites only what it changed."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial

from pydantic import BaseModel, RootModel

from ..control.clock import Clock
from ..control.events import Command, Ending, JobEnded, Observed
from ..control.outbox import Outbox
from ..control.run import Run
from ..control.schedule import Schedule
from ..control.settings import ControlSettings
from ..control.tracking.state import State
from ..control.tracking.things.part import Ledger
from ..model.plan import Charge, Operation, Outage, Plan, Transport
from ..model.shop import Job, Shop
from . import entries, schema

_Endings = RootModel[dict[str, schema.Ending]]
_HISTORY: dict[str, type[BaseModel]] = {
    "job": Job,
    "ended": schema.JobEnded,
    "operation": Operation,
    "transport": Transport,
    "charge": Charge,
    "outage": Outage,
}
_KINDS = {row_type: kind for kind, row_type in _HISTORY.items()}


class Snapshots:
    """Tells what has changed since the last write."""

    def __init__(self, saved: Mapping[str, str]) -> None:
        self.saved = dict(saved)
        self._texts: dict[str, tuple[object, str]] = {}

    def changes(self, state: State) -> dict[str, str | None]:
        small: dict[str, BaseModel] = {"totals": _totals(state)}
        small |= {f"machine/{name}": entries.store_machine(machine) for name, machine in state.machines.items()}
        small |= {f"agv/{name}": entries.store_agv(agv) for name, agv in state.agvs.items()}
        texts = {key: entry.model_dump_json() for key, entry in small.items()} | self._large_texts(state)
        gone = {key: None for key in self.saved if key.startswith("part/") and key not in texts}
        return {key: text for key, text in texts.items() if self.saved.get(key) != text} | gone

    def _large_texts(self, state: State) -> dict[str, str]:
        """Most of these are as they were, which is quicker to see than to write them out again."""
        old, new, ledger = self._texts, {}, state.ledger

        def take(key: str, mark: object, entry: Callable[[], BaseModel]) -> None:
            new[key] = old[key] if key in old and old[key][0] == mark else (mark, entry().model_dump_json())

        for name, part in ledger.open.items():
            take(f"part/{name}", (*vars(part).values(), *part.transports.values()), partial(entries.store_part, part))
        take("ended", ledger.ended, lambda: _Endings({job: ending.value for job, ending in ledger.endings.items()}))
        if plan := state.schedule.plan:
            take("plan", (plan,), lambda: plan)
        self._texts = new
        return {key: text for key, (_, text) in new.items()}

    def commit(self, changes: Mapping[str, str | None]) -> None:
        for key, text in changes.items():
            if text is None:
                del self.saved[key]
            else:
                self.saved[key] = text


def _totals(state: State) -> schema.Totals:
    run, ledger = state.run, state.ledger
    return schema.Totals(
        run_id=run.id,
        now=state.now,
        began=state.clock.began,
        started=run.started,
        revision=run.revision,
        requests=run.requests,
        accepted=ledger.accepted,
        ended={ending.value: count for ending, count in ledger.counts.items()},
    )


def restore(shop: Shop, settings: ControlSettings, saved: Mapping[str, str]) -> State:
    """The state that was saved, in a shop that may have grown since. Raises `ValueError` or `KeyError` on damage."""

    def all_of(kind: str) -> list[str]:
        return [text for key, text in saved.items() if key.startswith(f"{kind}/")]

    totals, endings = schema.Totals.model_validate_json(saved["totals"]), _Endings.model_validate_json(saved["ended"])
    parts = (entries.restore_part(schema.Part.model_validate_json(text)) for text in all_of("part"))
    ledger = Ledger(
        sorted(parts, key=lambda part: part.number),
        {Ending(ending): count for ending, count in totals.ended.items()},
        {job: Ending(ending) for job, ending in endings.root.items()},
    )
    if ledger.accepted != totals.accepted:
        raise ValueError("the number of open jobs is wrong")
    fresh, clock = State.at_start(shop, settings, totals.run_id), Clock(shop, totals.now, totals.began)
    machines = (entries.restore_machine(schema.Machine.model_validate_json(text)) for text in all_of("machine"))
    agvs = {agv.name: agv for agv in (entries.restore_agv(schema.Agv.model_validate_json(t)) for t in all_of("agv"))}
    added = (agv for name, agv in fresh.agvs.items() if name not in agvs)
    agvs |= {agv.name: replace(agv, number=number) for number, agv in enumerate(list(added), len(agvs) + 1)}
    return replace(
        fresh,
        run=Run(totals.run_id, totals.started, totals.revision, totals.requests),
        clock=clock,
        outbox=Outbox(clock),
        ledger=ledger,
        machines=fresh.machines | {machine.name: machine for machine in machines},
        agvs=fresh.agvs | agvs,
        schedule=Schedule(shop, settings.drift, Plan.model_validate_json(saved["plan"]) if "plan" in saved else None),
    )


def history_of(commands: Iterable[Command]) -> list[tuple[str, str]]:
    rows = (
        c.row if isinstance(c, Observed) else schema.JobEnded(job=c.job, ending=c.ending.value, time=c.time)
        for c in commands
        if isinstance(c, Observed | JobEnded)
    )
    return [(_KINDS[type(row)], row.model_dump_json()) for row in rows]


def past(history: Iterable[tuple[str, str]]) -> list[BaseModel]:
    """Accepted jobs, job endings, and the rows of a record."""
    return [_HISTORY[kind].model_validate_json(text) for kind, text in history]
