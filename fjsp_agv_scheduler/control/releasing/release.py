"""Releases work as late as is harmless: one errand for each AGV, and one operation for each idle machine."""

from collections.abc import Callable

from ..tracking.state import State
from . import agvs, machines
from .one_pass import Pass
from .room import Room


def release(state: State, *, is_fresh: Callable[[], bool], wait: bool) -> float:
    """Returns when a further pass may release something that is not yet due."""
    now = Pass(state, is_fresh=is_fresh, wait=wait)
    if now.due(state.clock.opens(state.now)):
        for machine in state.machines.values():
            machines.serve(now, machine)
        _serve_agvs(now)
    return now.wake


def _serve_agvs(now: Pass) -> None:
    """One AGV's release may make it another's turn, so the round is repeated until it changes nothing."""
    fleet, room, before = now.state.agvs.values(), Room(now), None
    while before != (stages := [agv.errand and agv.errand.stage for agv in fleet]):
        before = stages
        room.serve_loaded_agvs()
        for agv in fleet:
            agvs.serve(now, room, agv)
