"""The simulated plant. It has no I/O and no clock of its own, and knows the scheduler only by its plans."""

from .news import JobAdded, JobCancelled, ManualWork, News, PartRemoved, Verdict
from .plant import World

__all__ = ["JobAdded", "JobCancelled", "ManualWork", "News", "PartRemoved", "Verdict", "World"]
