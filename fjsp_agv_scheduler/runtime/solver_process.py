"""The solver's own process: it compiles, then answers one request after another until its parent is gone."""

import logging
import os
import sys
import threading
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection
from queue import SimpleQueue

from ..control.events import Optimise, Optimised, OptimiseFailed
from ..model.features import features_of
from ..model.shop import Shop

STOP = "stop"
"""From the parent: end the search under way."""
COMPILING = "compiling"
"""To the parent: the request needs kernels that none before it did, so its time begins only with READY."""
READY = "ready"
"""To the parent: compiled."""
_NICENESS = 12
"""The search takes every core, and must not hold up the links."""


@dataclass(frozen=True)
class SolverSettings:
    algorithm: str = "gaivns"
    threads: int | None = None
    seed: int = 0
    shop: Shop | None = None
    """The shop to compile for before the first request. Its jobs do not matter."""


@dataclass(frozen=True)
class Remark:
    """To the parent: a line for its log."""

    level: int
    text: str


def serve(parent: Connection) -> None:
    """The first message is the `SolverSettings`. Each later one is an `Optimise` or STOP."""
    settings: SolverSettings = parent.recv()
    requests: SimpleQueue[Optimise] = SimpleQueue()
    stop = threading.Event()
    threading.Thread(target=_listen, args=(parent, requests, stop), daemon=True).start()
    logging.getLogger().addHandler(logging.NullHandler())  # The parent tells what these imports have to tell.
    import_module("..solver.decode", __package__)  # The first kernel looks for a cache folder.
    from ..solver.api import solve
    from .solving import Searches, expected_features, warm_up_repairs

    logging.getLogger().addHandler(_Forward(parent))
    searches = Searches(settings.algorithm)
    if shop := settings.shop:
        for features in (features_of(shop), expected_features(shop)):
            if not searches.is_warm(features):
                searches.warm_up(features, shop)
        warm_up_repairs(shop)  # The parent then finds these kernels in the cache.
    os.nice(_NICENESS)
    parent.send(READY)
    while request := requests.get():
        try:
            features = features_of(request.shop, request.situation)
            if not searches.is_warm(features):
                parent.send(COMPILING)
                searches.warm_up(features, request.shop)
                parent.send(READY)
            plan = solve(
                request.shop,
                request.situation,
                algorithm=searches.algorithm_for(features),
                time_limit=request.seconds,
                seed=settings.seed + request.request,
                threads=settings.threads,
                warm_start=request.warm_start,
                stop=stop.is_set,
            )
        except Exception as error:
            logging.getLogger(__name__).exception("The solver failed.")
            parent.send(OptimiseFailed(request.request, f"the solver raised {type(error).__name__}: {error}"))
        else:
            parent.send(Optimised(request.request, plan))


def _listen(parent: Connection, requests: "SimpleQueue[Optimise]", stop: threading.Event) -> None:
    try:
        while True:
            message = parent.recv()
            if message == STOP:
                stop.set()
            else:
                stop.clear()
                requests.put(message)
    finally:
        os._exit(0)  # The parent is gone, and a search or the compiler would keep this process alive.


class _Forward(logging.Handler):
    def __init__(self, parent: Connection) -> None:
        super().__init__(logging.WARNING)
        self._parent = parent

    def emit(self, record: logging.LogRecord) -> None:
        self._parent.send(Remark(record.levelno, self.format(record)))


def main() -> None:
    serve(Connection(int(sys.argv[1])))
