"""What the plant tells: the reports of its machines, AGVs and sensors, and what its people do."""

from dataclasses import dataclass
from typing import Literal

from ...model.shop import Job
from ...model.signals import AgvReport, MachineReport, StationReport


@dataclass(frozen=True)
class JobAdded:
    job: Job


@dataclass(frozen=True)
class JobCancelled:
    job: str


@dataclass(frozen=True)
class Verdict:
    """An operator's word on an aborted operation: do it again, or scrap the part."""

    job: str
    redo: bool


@dataclass(frozen=True)
class PartRemoved:
    """A person has taken away the part of a cancelled or scrapped job."""

    job: str


@dataclass(frozen=True)
class ManualWork:
    """A person's word on an operation at a manual machine, which sends no report of its own."""

    machine: str
    work: Literal["started", "finished", "aborted"]
    job: str


News = MachineReport | AgvReport | StationReport | JobAdded | JobCancelled | Verdict | PartRemoved | ManualWork
