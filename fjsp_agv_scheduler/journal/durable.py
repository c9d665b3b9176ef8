"""A controller that writes its journal before anything is acknowledged or released, and resumes from it."""

import secrets
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..control.controller import Controller
from ..control.events import Command, Event, Notice, Observed, Report, Request, Topic, TryLater
from ..control.outbox import HISTORY_ROWS, Row
from ..control.planning.planner import Repair
from ..control.settings import ControlSettings
from ..control.status import ShopStatus
from ..control.tracking.state import State
from ..model.shop import Shop
from ..model.signals import Health, Level
from . import schema, snapshot
from .store import Contents, JournalError, Store, damaged

_DEFAULTS = ControlSettings()
_RETRY_SECONDS = 1.0


class DurableController:
    """With no path it keeps no journal. Opening raises `JournalError`."""

    def __init__(
        self,
        path: str | Path | None,
        shop: Shop,
        repair: Repair,
        settings: ControlSettings = _DEFAULTS,
        *,
        epoch: float = 0.0,
        run_id: str | None = None,
    ) -> None:
        self.epoch = epoch
        """The caller's clock, in seconds, at time 0 of the run. A resumed run keeps the one it had."""
        self.resumed = False
        self._shop, self._repair, self._settings = shop, repair, settings
        self._controller = Controller(shop, repair, settings, run_id=run_id or secrets.token_hex(4))
        self._snapshots = snapshot.Snapshots({})
        self._written = 0
        self._restarting = False
        self._unsaved: list[Command] = []
        self._unsent: list[Command] = []
        self._failure: str | None = None
        self._retry_at = 0.0
        self._store = None if path is None else Store(Path(path))
        if self._store:
            try:
                self._open(self._store)
            except BaseException:
                self.close()
                raise

    @property
    def run_id(self) -> str:
        return self._controller.state.run.id

    @property
    def now(self) -> float:
        """The latest time that the run has seen."""
        return self._controller.state.now

    @property
    def open_jobs(self) -> int:
        return self._controller.open_jobs

    def handle(self, event: Event, now: float) -> list[Command]:
        if not isinstance(event, Request):
            return self.handle_all([event], now)
        # What came before must be on the disk, so that going back to it undoes this request alone.
        self._catch_up(now)
        if not self._save():
            raise TryLater(self._failure)
        self._unsaved += self._controller.handle(event, now)
        if not self._save():
            self._undo()
            raise TryLater(self._failure)
        return self._sendable()

    def handle_all(self, reports: Iterable[Report], now: float) -> list[Command]:
        self._catch_up(now)
        self._unsaved += self._controller.handle_all(reports, now)
        if self._failure is None or self.now >= self._retry_at:
            self._save()
        return self._sendable()

    def wake_at(self) -> float | None:
        if self._failure:
            return self._retry_at
        return self.now if self._unsent else self._controller.wake_at()

    def status(self, now: float) -> ShopStatus:
        status = self._controller.status(now)
        if self._store is None:
            return status
        level = Level.ERROR if self._failure else Level.OK
        message = f"{self._failure}; nothing is released" if self._failure else f"writing {self._store.path}"
        return replace(status, health=(*status.health, Health("journal", level, message)))

    def close(self) -> None:
        if self._store:
            self._store.close()

    def __enter__(self) -> "DurableController":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self, store: Store) -> None:
        contents, jobs = store.read(HISTORY_ROWS), self._shop.jobs
        if contents.state:
            try:
                header = schema.Header.model_validate_json(contents.state["header"])
                self._load(contents)
            except (ValueError, KeyError) as error:
                raise damaged(store.path, error) from None
            _require_same_shop(store.path, header.shop, self._shop)
            _require_no_loaded_wait(store.path, self._controller.state)
            self.epoch, self.resumed, self._restarting = header.epoch, True, True
            if self._controller.state.clock.began is not None and jobs != header.shop.jobs:
                jobs, text = header.shop.jobs, "The shop file's jobs have changed, but a resumed run keeps its own."
                self._controller.state.outbox.tell(Topic.JOB, text, Level.WARN)
        header = schema.Header.model_construct(epoch=self.epoch, shop=self._shop.with_jobs(jobs))
        changes = self._snapshots.changes(self._controller.state) | {"header": header.model_dump_json()}
        store.write(changes)
        self._snapshots.commit(changes)

    def _load(self, contents: Contents) -> None:
        state = snapshot.restore(self._shop, self._settings, contents.state)
        state.outbox.history.extend(row for row in snapshot.past(contents.history) if isinstance(row, Row))
        self._controller = Controller(self._shop, self._repair, self._settings, state=state)
        self._snapshots, self._written = snapshot.Snapshots(contents.state), 0

    def _catch_up(self, now: float) -> None:
        if self._restarting:
            self._restarting = False
            self._unsaved += self._controller.resume(now)

    def _save(self) -> bool:
        """Write the state, and only then let the commands that led to it go."""
        controller = self._controller
        if self._store and (controller.decisions != self._written or self._failure):
            changes = self._snapshots.changes(controller.state)
            try:
                self._store.write(changes, snapshot.history_of(self._unsaved))
            except JournalError as error:
                self._set_failure(str(error))
                return False
            self._snapshots.commit(changes)
            self._written = controller.decisions
        self._unsent += self._unsaved
        self._unsaved = []
        self._set_failure(None)
        return True

    def _set_failure(self, failure: str | None) -> None:
        if bool(failure) != bool(self._failure):
            text = f"{failure}. Nothing is released until it can." if failure else "The journal can be written again."
            self._unsent.append(Notice(self.now, Level.ERROR if failure else Level.OK, Topic.PLAN, text))
        self._failure, self._retry_at = failure, self.now + _RETRY_SECONDS / self._shop.seconds_per_unit
        self._controller.suspend(failure is not None)

    def _undo(self) -> None:
        old, observed = self._controller.state, {id(c.row) for c in self._unsaved if isinstance(c, Observed)}
        self._load(Contents(self._snapshots.saved))
        state, self._unsaved = self._controller.state, []
        state.outbox.history.extend(row for row in old.outbox.history if id(row) not in observed)
        state.clock.advance(old.now)
        state.sensors.update(old.sensors)  # they are not in the journal, and report only what changes
        state.agenda.replan("the journal is back")
        self._controller.suspend(True)

    def _sendable(self) -> list[Command]:
        commands, self._unsent = self._unsent, []
        if self._failure:  # people should still hear what happens
            commands += [command for command in self._unsaved if isinstance(command, Notice)]
            self._unsaved = [command for command in self._unsaved if not isinstance(command, Notice)]
        return commands


def _require_no_loaded_wait(path: Path, state: State) -> None:
    for agv, transport in state.transports():
        if not transport.has_place and not state.shop.wait_loaded:
            raise JournalError(
                f"{path}: {agv.name} waits loaded for a place at {transport.dropoff}; keep wait_loaded on, and add no "
                "machine that takes one part at a time, until it has unloaded"
            )


def _require_same_shop(path: Path, old: Shop, new: Shop) -> None:
    """Times may change and machines may be added. What the journal speaks of must still be there."""
    advice = "move the journal away to start afresh"
    for what, before, after in (
        ("machine", old.machine, new.machine),
        ("AGV", old.agv, new.agv),
        ("station", old.station_names, new.station_names),
    ):
        if missing := [name for name in before if name not in after]:
            raise JournalError(
                f"{path}: the journal's shop has the {what} {missing[0]!r}, and this one has not; {advice}"
            )
    for field in ("name", "seconds_per_unit", "depot", "exit"):
        if getattr(old, field) != getattr(new, field):
            was, now = getattr(old, field), getattr(new, field)
            raise JournalError(f"{path}: the journal's shop has the {field} {was!r}, and this one {now!r}; {advice}")
