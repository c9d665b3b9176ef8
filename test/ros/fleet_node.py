"""The scheduler node as a user starts it, with a `fleet` and a `fleet_config`."""

import time

from fjsp_agv_scheduler.bench.processes import Bench
from fjsp_agv_scheduler.bench.runner import SCHEDULER
from fjsp_agv_scheduler.model.signals import MachineReport, MachineState
from fjsp_agv_scheduler.sim.plcs import VirtualPlcs

from ..fleet.rig import PATIENCE


def until_the_node_delivers(fleet, rig, step, folder, namespace):
    log, journal = [], folder / "shop.journal"
    with VirtualPlcs(rig.shop) as plcs, Bench(folder, log.append, namespace) as bench:
        plcs.start()
        plcs.show(MachineReport(machine, MachineState.IDLE) for machine in rig.shop.machine)
        files = {"plc_config": plcs.config, "fleet_config": rig.config}
        for name, model in files.items():
            (folder / f"{name}.json").write_text(model.model_dump_json(exclude_defaults=True))
        parameters = {"shop": "example:case_floor", "fleet": fleet, "journal": str(journal), "algorithm": "dispatch"}
        node = bench.start(SCHEDULER, parameters | {name: str(folder / f"{name}.json") for name in files})
        deadline = time.monotonic() + PATIENCE
        while len(rig.delivered()) < 4:  # More than there are AGVs, so an outcome has come back.
            assert node.poll() is None and time.monotonic() < deadline, log
            step()
            time.sleep(0.02)
    assert node.returncode == 0, log
    assert f'"adapter":"{fleet}"' in journal.with_name("shop.journal.fleet").read_text()
