"""What the bench saw, moment by moment, and how close the AGVs came."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

from ...formats.plans import load_plan, save_plan
from ...model.base import Frozen
from ...model.floor.geometry import gap
from ...model.plan import Plan
from .vehicle import Pose

_FRAMES, _PLANNED = "frames.jsonl", "planned.json"


class Frame(Frozen):
    """The first three lists follow the shop's order of AGVs."""

    seconds: float
    poses: list[Pose]
    loads: list[str | None]
    routes: list[list[str]]
    parts: dict[str, list[str]]
    """The unfinished jobs at each station."""
    working: list[str]
    down: list[str]


class Trace(NamedTuple):
    frames: list[Frame]
    planned: Plan | None
    """The plan on which the first AGV set off."""


class TraceWriter:
    """Frames go straight to a file, so that a long run does not fill the memory."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file = (folder / _FRAMES).open("w", encoding="utf-8")

    def add(self, frame: Frame) -> None:
        self._file.write(frame.model_dump_json() + "\n")

    def close(self, planned: Plan | None) -> None:
        self._file.close()
        if planned:
            save_plan(planned, self._folder / _PLANNED)


def read_trace(folder: Path) -> Trace:
    with open(folder / _FRAMES, encoding="utf-8") as file:
        frames = [Frame.model_validate_json(line) for line in file]
    return Trace(frames, load_plan(folder / _PLANNED) if (folder / _PLANNED).exists() else None)


class Approach(NamedTuple):
    metres: float
    seconds: float
    agvs: tuple[int, int]


def closest_approach(frames: Sequence[Frame]) -> Approach | None:
    """The least distance between two AGVs' centres, also between frames. None with a single AGV."""
    approaches = (
        Approach(gap((0, 0), (0, 0), _offset(before, pair), _offset(after, pair)), after.seconds, pair)
        for before, after in pairwise([*frames[:1], *frames])
        for pair in combinations(range(len(after.poses)), 2)
    )
    return min(approaches, default=None)


def _offset(frame: Frame, pair: tuple[int, int]) -> tuple[float, float]:
    one, other = (frame.poses[index] for index in pair)
    return other.x - one.x, other.y - one.y
