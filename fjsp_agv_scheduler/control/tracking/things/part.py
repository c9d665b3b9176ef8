"""A job and its part: how far it is, where it is, and whether it may go on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ....model.shop import Job
from ...events import Ending
from ...stages import JOB, PART, JobStage, Move, PartStage

REMEMBERED_JOBS = 1_000


@dataclass
class Part:
    job: Job
    number: int
    """Its position among all jobs of the run."""
    accepted: float
    generation: int
    """How many jobs had ended when it was accepted."""
    at: str | None
    """The station, machine or AGV that `stage` speaks of."""
    arrived: float
    stage: PartStage = PartStage.LYING
    job_stage: JobStage = JobStage.ACTIVE
    step: int = 1
    """The first step that is not finished."""
    sent_for: int | None = None
    """The step for which it was brought to its station."""
    hold_reason: str | None = None
    ending: Ending | None = None
    failures: int = 0
    """Refused or failed transports in a row."""
    overtaken: int = 0
    """Later jobs that have finished before it."""
    transports: dict[int, int] = field(default_factory=dict)
    """How many were released for each step. Ids are made from this."""

    @property
    def name(self) -> str:
        return self.job.name

    @property
    def options(self) -> dict[str, float]:
        """The machines that can do its next step, and their times."""
        return self.job.steps[self.step - 1] if self.step <= len(self.job.steps) else {}

    @property
    def active(self) -> bool:
        return self.job_stage is JobStage.ACTIVE

    @property
    def held(self) -> bool:
        return self.job_stage is JobStage.HELD

    @property
    def given_up(self) -> bool:
        return self.job_stage is JobStage.GIVEN_UP

    @property
    def gone(self) -> bool:
        """It is given up and nowhere, so late reports must not bring it back."""
        return self.given_up and self.stage is PartStage.LOST

    @property
    def station(self) -> str | None:
        return None if self.stage is PartStage.ON_AGV else self.at

    @property
    def machine(self) -> str | None:
        return self.at if self.stage is PartStage.IN_MACHINE else None

    @property
    def agv(self) -> str | None:
        return self.at if self.stage is PartStage.ON_AGV else None

    def start(self, machine: str) -> None:
        self._move(Move.START, machine)

    def stop(self) -> None:
        self._move(Move.STOP, self.at)

    def load(self, agv: str) -> None:
        self._move(Move.LOAD, agv)

    def put_down(self, station: str, now: float, sent_for: int | None = None) -> None:
        self._move(Move.PUT_DOWN, station)
        self.arrived, self.sent_for = now, sent_for

    def lose(self, now: float) -> None:
        self._move(Move.LOSE, None)
        self.arrived, self.sent_for = now, None

    def _move(self, move: Move, to: str | None) -> None:
        self.stage, self.at = PART.after(self.stage, move), to

    def hold(self, reason: str) -> None:
        self.job_stage, self.hold_reason = JOB.after(self.job_stage, Move.HOLD), reason

    def resume(self) -> None:
        self.job_stage, self.hold_reason, self.failures = JOB.after(self.job_stage, Move.RESUME), None, 0

    def give_up(self, ending: Ending) -> None:
        self.job_stage, self.ending, self.hold_reason = JOB.after(self.job_stage, Move.GIVE_UP), ending, None

    def end(self) -> Ending:
        self.job_stage = JOB.after(self.job_stage, Move.END)
        return self.ending or Ending.FINISHED

    def go_to_step(self, step: int) -> None:
        self.step = step

    def stay_for_step(self) -> None:
        """It counts as brought here for its next step, so plans leave it here."""
        self.sent_for = self.step

    def count_transport(self, step: int) -> None:
        self.transports[step] = self.transports.get(step, 0) + 1

    def count_failure(self) -> None:
        self.failures += 1

    def forget_failures(self) -> None:
        self.failures = 0

    def count_overtaking(self) -> None:
        self.overtaken += 1


class Ledger:
    """The open jobs, oldest first, and what became of the others."""

    def __init__(
        self,
        parts: Iterable[Part] = (),
        counts: Mapping[Ending, int] | None = None,
        endings: Mapping[str, Ending] | None = None,
    ) -> None:
        self.open = {part.name: part for part in parts}
        self.counts = dict.fromkeys(Ending, 0) | dict(counts or {})
        self.endings = dict(endings or {})
        """The latest jobs that ended, so that an order which is sent again is not made twice."""

    @property
    def ended(self) -> int:
        return sum(self.counts.values())

    @property
    def accepted(self) -> int:
        return self.ended + len(self.open)

    def accept(self, job: Job, depot: str, now: float) -> None:
        self.open[job.name] = Part(job, self.accepted + 1, now, self.ended, depot, now)

    def end(self, part: Part) -> Ending:
        self.endings[part.name] = ending = self.open.pop(part.name).end()
        self.counts[ending] += 1
        if len(self.endings) > REMEMBERED_JOBS:
            del self.endings[next(iter(self.endings))]
        return ending
