"""Valid events that make no sense together. The core may hold jobs, but must not raise, spin or lose count."""

import os
import random

import pytest

from fjsp_agv_scheduler.control import events
from fjsp_agv_scheduler.control.controller import Controller
from fjsp_agv_scheduler.control.settings import ControlSettings
from fjsp_agv_scheduler.control.tracking import jobs as job_rules
from fjsp_agv_scheduler.journal import snapshot
from fjsp_agv_scheduler.model.signals import (
    AgvReport,
    AgvState,
    Level,
    MachineReport,
    MachineState,
    OperationRef,
    Outcome,
    Phase,
    Result,
    StationReport,
)
from fjsp_agv_scheduler.solver.api import repair

from .random_shops import random_cell, random_shop
from .rig import Rig, order_of


def any_event(rng, state):
    def pick(*choices):
        return rng.choice(choices)

    def ref():
        return pick(None, OperationRef(pick(*jobs), pick(None, 1, 2, 3)))

    jobs, station = [*state.parts, "stranger"], pick(None, *state.shop.station_names)
    kind, job, estimate = rng.random(), pick(*jobs), pick(None, None, 0, 7)
    agv = pick(*state.agvs.values()) if state.agvs else None
    order = agv and agv.errand
    if kind < 0.4 or (kind < 0.8 and not agv):
        level = pick(*MachineState, MachineState.IDLE, MachineState.BUSY)
        tags = ref(), ref(), rng.random() < 0.1, estimate, estimate, pick(None, 0, 0, 0, 1), pick(False, True)
        return MachineReport(pick(*state.machines), level, *tags)
    if kind < 0.8:
        outcomes = (Outcome(order.id, pick(*Result, Result.DONE)),) if order and rng.random() < 0.4 else ()
        load = pick(None, None, None, agv.job, job)
        level, transport = pick(*AgvState, *[AgvState.AVAILABLE] * 5), pick(None, order and order.id)
        return AgvReport(agv.name, level, station, transport, pick(*Phase), load, pick(None, 3, 90), estimate, outcomes)
    if state.shop.stations and kind < 0.9:
        return pick(
            StationReport(station or "moon", pick(None, 0, 1, 2), pick(None, True, True, False), rng.random() < 0.1),
            events.ReportWork(pick(*state.machines), pick(*events.Work), pick(None, job)),
            events.RemovePart(job),
        )
    return pick(
        events.LocatePart(job, station, pick(None, 1, 2, 3)),
        events.RedoStep(job),
        pick(events.ScrapJob, events.CancelJob)(job),
        events.EndTransport(order.id if order else "none", pick(*Result)),
        order_of(f"N{state.ledger.accepted}", {"M1": 3, "M2": 4}, {"M1": 2, "M2": 2}),
    )


@pytest.mark.parametrize("seed", range(int(os.environ.get("FJSP_AGV_CHAOS", 60))))
def test_any_sequence_of_events_is_survived(seed):
    rng = random.Random(seed)
    shop = (random_cell if seed % 2 else random_shop)(rng)
    assume = rng.choice(("planned_order", "arrival_order", "one_at_a_time"))
    settings = ControlSettings(assume=assume, start_timeout=20, fleet_timeout=10, retry_delay=1, max_attempts=2)
    rig = Rig(shop, controller=Controller(shop, repair, settings))
    state = rig.controller.state
    for _ in range(60):
        rig.wait(rig.now + rng.choice((0, 0, 1, 3, 12)))
        try:
            rig.send(any_event(rng, state))
        except events.Refused:
            continue
        assert rig.health("plan").level is Level.OK, rig.health("plan").message
        assert (rig.controller.wake_at() or 1e18) > rig.now
        for part in state.parts.values():
            assert part.station or part.held or part.gone or state.agvs[part.agv].job == part.name, (
                "lost without a word"
            )
            assert part.machine is None or state.machines[part.machine].running.job == part.name
            carried = any(order.job == part.name for _, order in state.transports())
            at_end = not part.options and shop.exit in (None, part.station) and not part.held
            in_the_way = part.machine or job_rules.must_be_carried_off(state, part, part.station, part.step)
            assert carried or (part.ending and in_the_way) or not (part.ending or at_end), "it should have ended"
    assert len(dict(rig.endings)) == len(rig.endings) == state.ledger.accepted - len(state.parts)
    restored = snapshot.restore(shop, settings, snapshot.Snapshots({}).changes(state))
    assert (restored.parts, restored.machines, restored.agvs) == (state.parts, state.machines, state.agvs)
