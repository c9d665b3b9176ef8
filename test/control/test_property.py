"""The control core against the simulated plant, with everything going wrong at once.

Each seed makes a shop, its disturbances and a bad network: reports and plans are late, reports are lost and
repeated, the optimiser is slow or fails, and the scheduler is restarted from its journal.
FJSP_AGV_SCENARIOS sets the number of seeds, for plain shops and for cells alike.
"""

import os
import tempfile
import traceback
from collections import Counter
from pathlib import Path

import pytest

from .trial import Trial

SCENARIOS = int(os.environ.get("FJSP_AGV_SCENARIOS", 250))
BATCHES = 10


def try_seed(seed, journal, cell=False):
    """Only a seed that fails leaves its journal behind."""
    trial = Trial(seed, journal, cell)
    try:
        trial.run()
    except Exception:
        if trial.controller:
            trial.controller.close()
        raise
    trial.check_outcome()
    for path in journal.parent.glob(f"{journal.name}*"):
        path.unlink()
    return trial.seen


@pytest.fixture
def folder():
    """In memory where there is such a place: on a disk, the journal's syncs take nine tenths of the time."""
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None) as name:
        yield Path(name)


def run_batch(batch, folder, capsys, cell):
    seen, failures = Counter(), {}
    for seed in range(batch, SCENARIOS, BATCHES):
        journal = folder / f"seed-{seed}.db"
        try:
            seen += try_seed(seed, journal, cell)
        except Exception:
            failures[seed] = f"--- seed {seed}\n{capsys.readouterr().out}{traceback.format_exc()}"
        capsys.readouterr()
    if failures:
        pytest.fail("\n".join([f"seeds {list(failures)} fail", *failures.values()]), pytrace=False)
    assert all(seen[kind] for kind in ("restarts", "lost reports", "holds", "cancelled transports", "GAIVNS")), seen
    return seen


@pytest.mark.parametrize("batch", range(BATCHES))
def test_no_job_is_lost_and_no_transport_is_done_twice(batch, folder, capsys):
    assert run_batch(batch, folder, capsys, cell=False)["transports"]


@pytest.mark.parametrize("seed", [925, 6309, 6606])
def test_cells_with_rare_late_news_finish(seed, folder):
    assert try_seed(seed, folder / "journal.db", cell=True)["transports"]


@pytest.mark.parametrize("batch", range(BATCHES))
def test_no_station_is_overfull_and_no_cell_deadlocks(batch, folder, capsys):
    seen = run_batch(batch, folder, capsys, cell=True)
    assert all(seen[kind] for kind in ("full stations", "loaded waits", "manual work", "standstills")), seen
