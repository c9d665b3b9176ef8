import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import psutil
import pytest

from fjsp_agv_scheduler.control.events import Optimise, Optimised, OptimiseFailed
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.checker import check
from fjsp_agv_scheduler.model.plan import Plan
from fjsp_agv_scheduler.model.signals import Level
from fjsp_agv_scheduler.model.situation import Situation
from fjsp_agv_scheduler.runtime.processes import child_environment
from fjsp_agv_scheduler.runtime.solver_process import COMPILING, SolverSettings
from fjsp_agv_scheduler.runtime.worker import SolverWorker

SHOP = load_shop("example:case")
FOR_EVER = 1e5


def request(number, seconds=0.02):
    return Optimise(number, SHOP, Situation.at_start(SHOP), Plan(makespan=0, operations=()), seconds)


def until(condition):
    deadline = time.monotonic() + 600
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@pytest.fixture(scope="module")
def rig():
    rig = SimpleNamespace(now=0.0)
    rig.worker = SolverWorker(SolverSettings(threads=1), timeout=10.0, clock=lambda: rig.now)
    yield rig
    rig.worker.close()


@pytest.fixture
def worker(rig):
    rig.worker.submit(request(1))
    (answer,) = until(rig.worker.poll)
    assert isinstance(answer, Optimised) and not check(SHOP, answer.plan)
    return rig.worker


def test_a_new_request_stops_the_old_one_and_only_the_last_is_answered(worker):
    for number, seconds in [(2, FOR_EVER), (3, FOR_EVER), (4, 0.02)]:
        worker.submit(request(number, seconds))
    assert [answer.request for answer in until(worker.poll)] == [4]


def test_an_error_in_the_solver_is_an_answer(worker):
    pid = worker.pid
    worker.submit(request(2, seconds=-1.0))
    (answer,) = until(worker.poll)
    assert isinstance(answer, OptimiseFailed) and "time limit" in answer.reason
    assert (worker.pid, worker.health().level) == (pid, Level.WARN)


@pytest.mark.parametrize(("blow", "word"), [(signal.SIGKILL, "died"), (signal.SIGSTOP, "hung")])
def test_a_dead_or_hung_process_is_replaced(rig, worker, blow, word):
    pid = worker.pid
    worker.submit(request(2, FOR_EVER))
    os.kill(pid, blow)
    if blow == signal.SIGSTOP:
        rig.now += FOR_EVER + 9
        assert not worker.poll()
        rig.now += 2
    (answer,) = until(worker.poll)
    assert isinstance(answer, OptimiseFailed) and answer.request == 2 and word in answer.reason
    assert worker.health().level is Level.ERROR and not psutil.pid_exists(pid)

    worker.submit(request(3))
    assert isinstance(until(worker.poll)[0], Optimised)
    assert worker.health().level is Level.WARN
    rig.now += 61
    assert worker.health().level is Level.OK


def test_a_rule_that_comes_in_mid_run_is_compiled_without_being_taken_for_a_hang(caplog):
    now, begun, ended = SimpleNamespace(seconds=0.0), threading.Event(), threading.Event()

    def wake():
        """Holds back what follows, so that the compiling lasts even where its result is in the cache."""
        if COMPILING in worker._child.inbox.copy():
            begun.set()
            ended.wait(60)

    settings = SolverSettings("ga", threads=1, shop=SHOP)
    choosy = SHOP.model_copy(update={"agvs": (SHOP.agvs[0].model_copy(update={"carries": ()}), *SHOP.agvs[1:])})
    with closing(SolverWorker(settings, timeout=10.0, clock=lambda: now.seconds, wake=wake)) as worker:
        worker.submit(request(1))
        assert until(worker.poll)[0].plan.algorithm == "ga" and not begun.is_set()
        worker.submit(replace(request(2), shop=choosy))
        assert begun.wait(600)
        for now.seconds in (0.0, 600.0):
            assert not worker.poll() and worker.health().message == "compiling"
        assert not worker.compiled_in_mid_run
        ended.set()
        (answer,) = until(worker.poll)
        assert worker.compiled_in_mid_run
    assert isinstance(answer, Optimised) and answer.plan.algorithm == "gaivns" and not check(choosy, answer.plan)
    assert "ga does not model AGVs that carry only some products, so gaivns plans for those." in caplog.messages


def test_a_process_that_cannot_start_is_tried_less_and_less_often(monkeypatch):
    now = SimpleNamespace(seconds=0)
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    worker = SolverWorker(SolverSettings(), clock=lambda: now.seconds)
    worker.submit(request(1))
    assert "could not be started" in worker.poll()[0].reason
    for now.seconds in range(100):
        worker.poll()
    assert worker.failures == 7


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can end a frozen child with its parent")
def test_even_a_frozen_process_does_not_outlive_its_parent():
    code = (
        "from fjsp_agv_scheduler.runtime.worker import *\n"
        "worker = SolverWorker(SolverSettings()); worker.poll(); print(worker.pid, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], env=child_environment(), **pipes) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        child.suspend()
        parent.kill()

    def is_gone():
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    until(is_gone)
