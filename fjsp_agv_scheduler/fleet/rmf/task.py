"""One RMF task, and how far its part has provably come."""

from dataclasses import dataclass
from enum import Enum, IntEnum

from .messages import NOT_BEGUN, Kind, TaskState


class Progress(IntEnum):
    QUEUED = 0
    DRIVING = 1
    LOADING = 2
    LOADED = 3
    UNLOADING = 4
    COMPLETE = 5


class Stop(str, Enum):
    """Why we asked RMF to cancel a task."""

    UNWANTED = "unwanted"
    FAULTY = "faulty"
    SILENT = "silent"
    """RMF cannot be asked whether it has a task, but it answers a cancel only if it does."""


@dataclass
class Task:
    id: str
    kind: Kind
    progress: Progress = Progress.QUEUED
    fault: str = ""
    ended: str = ""
    """The status that says that it will not complete. RMF gives it while the robot may still be loading."""
    stop: Stop | None = None
    cancels: int = 0

    @property
    def cancel_id(self) -> str:
        return f"{self.id}.cancel{self.cancels}"

    @property
    def handing_over(self) -> bool:
        return self.progress in (Progress.LOADING, Progress.UNLOADING)

    def update(self, state: TaskState) -> None:
        if state.status in ("canceled", "killed", "failed", "skipped"):
            self.ended = state.status
        elif state.status is not None and state.status not in NOT_BEGUN:
            self.ended = ""
            self._reach(Progress.DRIVING)
        # The status is that of the active phase, so it can read "completed" between two phases.
        finished = state.status == "completed" and not state.pending
        if self.kind.only_drives:
            if finished:
                self._reach(Progress.COMPLETE)
            return
        if self.kind.loads:
            self._follow(state.event("Load"), finished or state.active > 1, Progress.LOADING, "loading")
        if self.kind is Kind.PICK and self.progress >= Progress.LOADED:
            self._reach(Progress.COMPLETE)
        elif self.kind is Kind.DROP or self.progress >= Progress.LOADED:
            self._follow(state.event("Unload"), finished, Progress.UNLOADING, "unloading")

    def _follow(self, event: str | None, passed: bool, during: Progress, what: str) -> None:
        """RMF carries on after a hand-over that failed or was skipped, so only the event itself proves it."""
        if self.progress > during:
            return
        if event == "completed" or (event is None and passed and not self.fault):
            self.progress = Progress(during + 1)
        elif event == "failed" or (passed and event in NOT_BEGUN):
            self.fault = f"{what} failed" if event == "failed" else f"{what} was skipped"
            self.progress = Progress(during - 1)
        elif event is not None and event not in NOT_BEGUN:
            self.progress = during

    def _reach(self, progress: Progress) -> None:
        self.progress = max(self.progress, progress)
