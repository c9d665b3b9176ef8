"""Releases work as late as is harmless: one errand for each AGV, and one operation for each idle machine."""

from collections.abc import Callable

from ..tracking.state import State
from . import agvs, machines
from .one_pass import Pass


def release(state: State, *, is_fresh: Callable[[], bool], wait: bool) -> float:
    """Returns when a further pass may release something that is not yet due."""
    now = Pass(state, is_fresh=is_fresh, wait=wait)
    if now.due(state.clock.opens(state.now)):
        for machine in state.machines.values():
            machines.serve(now, machine)
        for agv in state.agvs.values():
            agvs.serve(now, agv)
    return now.wake
