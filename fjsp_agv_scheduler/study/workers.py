"""Where trials are carried out: on this computer's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, as_completed
from itertools import islice
from multiprocessing.connection import Connection, wait

from ..model.base import InputError
from ..solver.api import warm_up
from .trials import Result, Trial, code_version, execute

Finished = Generator[tuple[str, Result], None, None]
Workers = Callable[[dict[str, Trial]], Finished]
"""Takes trials by their keys, and yields each result as it comes. Closing the generator abandons the rest."""

_CONNECT_SECONDS = 15


def on_cores(trials: dict[str, Trial], *, cores: int) -> Finished:
    """A process for each core: on small shops much of a trial is Python, which threads would take in turns."""
    for trial in trials.values():
        warm_up(trial.algorithm, trial.shop)  # here, so that it is compiled once
    if min(cores, len(trials)) == 1:
        yield from ((key, execute(trial)) for key, trial in trials.items())
        return
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    with lifeline, ProcessPoolExecutor(min(cores, len(trials)), context, _end_with, (lifeline,)) as pool, our_end:
        try:
            yield from _one_each(pool, trials, cores)
        except BrokenExecutor:
            raise ChildProcessError("a worker process died, perhaps for lack of memory; run again to resume") from None


def _one_each(pool: ProcessPoolExecutor, trials: dict[str, Trial], cores: int) -> Finished:
    """No trial waits in the pool's queue: on older Pythons a full one can hang the pool when its workers end."""
    waiting = iter(trials.items())
    running: dict[Future[Result], str] = {}
    while running := running | {
        pool.submit(execute, trial): key for key, trial in islice(waiting, cores - len(running))
    }:
        future = next(as_completed(running))
        yield running.pop(future), future.result()


def _end_with(lifeline: Connection) -> None:
    """A worker ends at once when the study closes its end of the pipe, also by being killed."""

    def watch() -> None:
        wait([lifeline])
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def on_dask(trials: dict[str, Trial], *, address: str, say: Callable[[str], None]) -> Finished:
    """Dask gives the trials of a worker that dies to another."""
    import distributed

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{address}: cannot reach a Dask scheduler there: {error}") from None
    with client:
        if not client.nthreads():
            say(f"The Dask scheduler at {address} has no workers yet; waiting for one.")
        futures = [client.submit(_execute_as, code_version(), t, key=f"fjsp_agv-{key}") for key, t in trials.items()]
        keys = {future.key: key for future, key in zip(futures, trials, strict=True)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except (distributed.CancelledError, distributed.KilledWorker) as error:
                raise ConnectionError(f"{address}: the cluster lost a run; run again to resume. {error}") from None
            yield keys[future.key], result


def _execute_as(version: str, trial: Trial) -> Result:
    if version != code_version():
        raise InputError("a Dask worker has another version of fjsp-agv-scheduler; install this one on every worker")
    return execute(trial)
