"""Turns an AGV's reports into the progress and the outcome of its errand."""

from dataclasses import replace

from ...model.signals import AgvReport, AgvState, Level, Outcome, Phase
from ..events import Topic
from . import errands, jobs, outages, sanitise
from .state import State
from .things.agv import Agv
from .things.errand import Errand, Transport


def take_report(state: State, report: AgvReport) -> None:
    agv = state.agvs.get(report.agv)
    if agv is None:
        state.outbox.warn_once(Topic.AGV, f"Ignoring reports on the unknown AGV {report.agv!r:.80}.")
        return
    last = agv.report
    outcome = next((o for o in report.outcomes if agv.errand and o.transport == agv.errand.id), None)
    if report.state is AgvState.UNKNOWN:
        agv.take_report(replace(last, state=report.state))
    else:
        agv.take_report(sanitise.agv_report(report))
        agv.hear()
        _take_position(state, agv, agv.report)
    if outcome or _gist(agv.report) != _gist(last):
        state.agenda.note_change()
        _follow(state, agv, last, outcome)
    outages.follow_estimate(state, agv, last.state, last.repair)


def _gist(report: AgvReport) -> tuple[object, ...]:
    return report.state, report.transport, report.phase, report.load, report.phase is Phase.CARRYING and report.station


def _take_position(state: State, agv: Agv, report: AgvReport) -> None:
    if agv.coasts_until is not None:
        if report.transport is None and report.phase is Phase.TO_PICKUP:
            return
        agv.end_coasting()
        state.agenda.note_change()
    if report.battery is not None:
        agv.see_battery(report.battery)
    travel = state.shop.times.travel
    if travel and report.station is not None and report.station in travel.index and report.station != agv.station:
        agv.see_at(report.station)
        if agv.errand is None:
            state.agenda.replan(f"{agv.name} is at {agv.station}", optimise=False)


def _follow(state: State, agv: Agv, last: AgvReport, outcome: Outcome | None) -> None:
    if stood_still := outages.follow(state, agv, last.state):
        agv.pause(state.clock, stood_still)
    errand, report = agv.errand, agv.report
    up_to_date = report.transport in (None, errand.id if errand else None)
    if report.load != last.load and (up_to_date or report.load is None):
        _take_load(state, agv, report.load)
    if errand is None:
        return
    if outcome:
        errands.close(state, agv, errand, outcome, on_board=agv.job is not None and report.load == agv.job)
    elif report.transport == errand.id and report.state is not AgvState.UNKNOWN:
        _take_phase(state, agv, errand, report.phase)


def _take_load(state: State, agv: Agv, load: str | None) -> None:
    stray = None if load == agv.job else load
    if stray == agv.stray:
        return
    agv.see_stray(stray)
    state.agenda.replan(f"{agv.name} has {'a stray load' if stray else 'lost its stray load'}")
    if stray is None:
        return
    state.outbox.tell(Topic.AGV, f"{agv.name} carries {stray!r:.80}, which it was not sent for.", Level.ERROR)
    for part in filter(None, (state.part(stray), state.part(agv.job))):
        jobs.hold(state, part, f"{agv.name} reports {stray!r:.80} on board against its orders; say where the part is")


def _take_phase(state: State, agv: Agv, errand: Errand, phase: Phase) -> None:
    errand.take_phase(phase, state.now)
    if not errand.begun and phase is (Phase.CARRYING if isinstance(errand, Transport) else Phase.CHARGING):
        errands.begin(state, agv, errand, state.now)
        if not isinstance(errand, Transport) or errand.has_place:
            state.check_drift(agv.name, errand.leg_ends, errand.planned_end)
    if isinstance(errand, Transport) and (agv.report.load == errand.job or agv.report.station == errand.dropoff):
        errand.see_load()
