import multiprocessing
import signal
import subprocess
import sys
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial

import distributed
import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.solver.baselines.evolution import Parameters
from fjsp_agv_scheduler.study import trials, workers
from fjsp_agv_scheduler.study.compare import compare
from fjsp_agv_scheduler.study.document import Table
from fjsp_agv_scheduler.study.runner import Runner
from fjsp_agv_scheduler.study.trials import Effort, Trial
from fjsp_agv_scheduler.study.workers import on_cores, on_dask

CASE = load_shop("example:case")
RUNS = 24


def tables(folder, workers):
    efforts = dict.fromkeys(["gaivns", "gaivns-paper", "lahc"], Effort(20_000))
    blocks = compare(Runner(folder, workers), {"case": CASE}, efforts, range(8)).blocks("compare")
    return [block for block in blocks if isinstance(block, Table)]


def watched(workers, after_each):
    """Calls `after_each(count)` once each result has been taken."""

    def wrapper(runs):
        with closing(workers(runs)) as finished:
            for count, item in enumerate(finished, 1):
                yield item
                after_each(count)

    return wrapper


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return tables(tmp_path_factory.mktemp("local"), partial(on_cores, cores=1))


def test_resumes_without_repeating_a_run_and_redoes_a_damaged_one(tmp_path, local):
    def interrupt(count):
        if count == 10:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tables(tmp_path, watched(partial(on_cores, cores=2), interrupt))
    damaged = next((tmp_path / "runs").iterdir())
    damaged.write_text(damaged.read_text()[:100])
    made = []
    assert tables(tmp_path, watched(partial(on_cores, cores=2), made.append)) == local
    assert len(made) == RUNS - 9


def test_abandoned_runs_end_at_once_and_a_dead_worker_is_reported():
    endless = {str(seed): Trial(CASE, "ga", seed, Effort(10**15 if seed else 1)) for seed in range(4)}
    others = set(multiprocessing.active_children())
    with closing(on_cores(endless, cores=2)) as finished:
        next(finished)
    assert set(multiprocessing.active_children()) <= others
    with closing(on_cores(endless, cores=2)) as finished:
        next(finished)
        (set(multiprocessing.active_children()) - others).pop().kill()
        with pytest.raises(ChildProcessError, match="run again to resume"):
            next(finished)


def test_a_result_is_never_taken_for_another_shop_setting_or_solver(monkeypatch):
    run = Trial(CASE, "ga", 0, Effort(1000))
    changes = [
        {"shop": CASE.with_agvs(4)},
        {"shop": CASE.with_jobs(CASE.jobs[1:])},
        {"algorithm": "iga"},
        {"seed": 1},
        {"effort": Effort(1001)},
        {"effort": Effort(1000, 1.0)},
        {"parameters": Parameters(crossover=0.6)},
    ]
    keys = {run.key(), *(replace(run, **change).key() for change in changes)}
    assert replace(run, shop=load_shop("example:case")).key() == run.key()
    monkeypatch.setattr(trials, "code_version", lambda: "newer")
    assert len(keys | {run.key()}) == len(changes) + 2


def test_parameters_reach_the_algorithm():
    result = trials.execute(Trial(CASE, "ga", 0, Effort(), Parameters(generations=7, population=11)))
    assert result.candidates == 11 + 7 * 10


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, local):
    """A scheduler and two worker processes on loopback. `local` has compiled the solver for them."""
    folder = tmp_path_factory.mktemp("dask")
    file = str(folder / "scheduler.json")
    options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    with ExitStack() as stack:

        def start(*arguments):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-m", "dask", *arguments, *options]))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        worker = ["worker", "--no-nanny", "--nthreads", "1", "--local-directory", str(folder), "--name"]
        processes = {name: start(*worker, name) for name in ("a", "b")}
        client = stack.enter_context(distributed.Client(scheduler_file=file, timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield client, processes


def dask_workers(client):
    return partial(on_dask, address=client.scheduler.address, say=print)


def test_dask_gives_the_local_tables(tmp_path, local, cluster):
    assert tables(tmp_path, dask_workers(cluster[0])) == local


def test_a_worker_of_another_version_is_refused(tmp_path, cluster, monkeypatch):
    monkeypatch.setattr(workers, "code_version", lambda: "newer")
    with pytest.raises(InputError, match="another version"):
        Runner(tmp_path, dask_workers(cluster[0])).results("", {0: [Trial(CASE, "dispatch", 0, Effort())]})


def test_dask_gives_the_local_tables_when_a_busy_worker_is_killed(tmp_path, local, cluster):
    client, processes = cluster
    (address,) = (address for address, row in client.scheduler_info()["workers"].items() if row["name"] == "a")
    processes["a"].send_signal(signal.SIGSTOP)  # or it might finish all its runs before the test looks

    def kill_it_once_busy(count):
        if client.processing().get(address):
            processes["a"].kill()

    assert tables(tmp_path, watched(dask_workers(client), kill_it_once_busy)) == local
    assert processes["a"].wait(60) < 0
    assert len(client.nthreads()) == 1
