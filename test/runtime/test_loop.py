from unittest.mock import Mock

from fjsp_agv_scheduler.control.events import Optimised
from fjsp_agv_scheduler.journal.durable import DurableController
from fjsp_agv_scheduler.model.signals import AgvReport, AgvState, MachineReport, MachineState
from fjsp_agv_scheduler.runtime.loop import Links, Loop
from fjsp_agv_scheduler.solver.api import repair

from ..control.rig import EITHER, make_shop


def link(reports):
    def poll():
        taken, reports[:] = list(reports), []
        return taken

    return Mock(poll=poll)


def test_a_fault_while_an_answer_is_judged_is_repaired_before_any_plan_is_sent():
    reports, meanwhile, answers = [MachineReport(name, MachineState.IDLE) for name in ("M1", "M2")], [], []

    def slow_repair(*arguments):
        reports.extend(meanwhile)
        return repair(*arguments)

    fleet, worker, clock = link([AgvReport("AGV1", AgvState.AVAILABLE)]), link(answers), Mock(now=lambda: 0.0)
    loop = Loop(DurableController(None, make_shop([EITHER], [{"M1": 1, "M2": 50}]), slow_repair), clock, worker)
    loop.connect(Links(link(reports), fleet))
    loop.step()
    (request,) = worker.submit.call_args.args
    fleet.send.reset_mock()

    answers.append(Optimised(request.request, request.warm_start))
    meanwhile.append(MachineReport("M1", MachineState.DOWN))
    clock.now = lambda: 1.0
    loop.step()
    (plan,) = (call.args[0] for call in fleet.send.call_args_list)
    assert "M1 is down" in plan.reason
    assert {order.dropoff for order in plan.sequences["AGV1"] if not order.cancel} == {"M2"}
