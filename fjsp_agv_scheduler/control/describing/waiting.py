"""Why a job cannot be planned to its end."""

from ..planning import turns
from ..planning.planner import Planner
from ..tracking.state import State


def why_jobs_wait(state: State, planner: Planner) -> dict[str, str]:
    out = {name for name, machine in state.machines.items() if machine.is_out}
    closed = out | {name for name in state.machines if turns.is_cut_off(state, name)}
    reasons = {}
    for name in state.schedule.plan.waiting if state.schedule.plan else ():
        if part := state.parts.get(name):
            steps = enumerate(part.job.steps[part.step - 1 :], part.step)
            needs = (f"step {n} needs {' or '.join(step)}" for n, step in steps if closed.issuperset(step))
            no_agv = state.agvs and not any(map(state.is_usable, state.agvs.values()))
            other = f"it is not its turn at {part.station}" if name in planner.out_of_turn else "no plan could be made"
            reasons[name] = next(needs, "it needs an AGV" if no_agv else other)
    for name in out:
        if (work := state.machines[name].running or state.machines[name].released) and work.job:
            reasons[work.job] = f"it is in {name}, which is out"
    for agv, transport in state.transports():
        if transport.cancel_overdue:
            reasons[transport.job] = f"the cancel of {transport.id} is not acknowledged"
        elif transport.begun and not transport.handed_over and not state.is_usable(agv):
            reasons[transport.job] = f"it is on {agv.name}, which is out"
    return reasons
