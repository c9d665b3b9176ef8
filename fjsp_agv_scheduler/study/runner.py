"""Carries out a study's trials, and keeps each result so that none is made twice."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ..formats.files import write_text
from .trials import Result, Trial
from .workers import Workers

Key = TypeVar("Key", bound=Hashable)
ProgressBar = Callable[[str], AbstractContextManager[Callable[[float, str], None]]]
"""Takes a title, and gives `update(fraction, note)`."""


@dataclass
class Runner:
    folder: Path
    workers: Workers
    progress_bar: ProgressBar = lambda title: nullcontext(lambda fraction, note: None)
    say: Callable[[str], None] = lambda message: None

    def results(self, title: str, groups: Mapping[Key, list[Trial]]) -> dict[Key, list[Result]]:
        """Each group's results, in the order of its trials, however and whenever they were made."""
        keyed = {name: [(trial.key(), trial) for trial in group] for name, group in groups.items()}
        trials = dict(pair for group in keyed.values() for pair in group)
        done = {key: result for key in trials if (result := self._load(key))}
        self.say(f"{title}: {len(trials)} runs" + (f", of which {len(done)} are already done" if done else ""))
        if missing := {key: trial for key, trial in trials.items() if key not in done}:
            with self.progress_bar(title) as update, closing(self.workers(missing)) as finished:
                update(len(done) / len(trials), f"{len(done)} of {len(trials)} runs")
                for key, result in finished:
                    write_text(self._path(key), result.model_dump_json())
                    done[key] = result
                    update(len(done) / len(trials), f"{len(done)} of {len(trials)} runs")
        return {name: [done[key] for key, _ in group] for name, group in keyed.items()}

    def _path(self, key: str) -> Path:
        return self.folder / "runs" / f"{key}.json"

    def _load(self, key: str) -> Result | None:
        """A file that is missing or damaged only means that the trial is made again."""
        try:
            return Result.model_validate_json(self._path(key).read_bytes())
        except (OSError, ValueError):
            return None
