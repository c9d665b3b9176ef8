"""From a fault at the PLC to a valid new plan on `transport_plan`, with the real node, OPC UA and DDS.

    scripts/run --isolated python -m benchmarks.latency

The plant stands still, so that all of its work stays open. Faults fall at random moments, also while the solver
runs, and the node keeps a journal. The smallest shop is the baseline: what the links alone take.
"""

import argparse
import gc
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import rclpy
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from benchmarks.shops import generate_shop
from fjsp_agv_scheduler import msg
from fjsp_agv_scheduler.bench.processes import Bench, loopback_environment
from fjsp_agv_scheduler.bench.runner import SCHEDULER, prepare, virtual_plcs
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.signals import AgvReport, AgvState, MachineReport, MachineState, Outcome, Result
from fjsp_agv_scheduler.ros import convert, process, topics
from fjsp_agv_scheduler.runtime.clock import Timebase
from fjsp_agv_scheduler.sim.scenario import Scenario

SIZES = {
    "baseline": (20, 4, 2, None),
    "plant": (500, 20, 10, None),
    "one-place": (500, 20, 10, 1),
    "two-places": (500, 20, 10, 2),
    "tenfold": (5000, 200, 100, None),
}
"""Operations, machines, AGVs, and the places at each machine."""
PATIENCE_SECONDS = 600


class StandingFleet(Node):
    """It acknowledges cancels and drives nowhere. Plans are timed as they arrive, and decoded afterwards."""

    def __init__(self, shop: Shop, namespace: str) -> None:
        super().__init__("fleet", namespace=namespace)
        self._shop, self._arrived = shop, []
        self._outcomes: dict[str, tuple[Outcome, ...]] = dict.fromkeys(shop.agv, ())
        self._status = self.create_publisher(msg.FleetStatus, topics.FLEET_STATUS, topics.STREAM)
        self.create_subscription(msg.TransportPlan, topics.TRANSPORT_PLAN, self._note, topics.LATCHED, raw=True)
        process.every(1.0, self, self._report)

    def wait_for(self, wanted: Callable[[msg.TransportPlan], bool]) -> tuple[float, msg.TransportPlan]:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            if (arrival := self._next()) and wanted(arrival[1]):
                return arrival
        raise TimeoutError("the scheduler sent no such plan")

    def idle(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while self._next() or time.monotonic() < end:
            pass

    def _next(self) -> tuple[float, msg.TransportPlan] | None:
        rclpy.spin_once(self, timeout_sec=0.02)
        if not self._arrived:
            return None
        at, data = self._arrived.pop(0)
        plan = deserialize_message(data, msg.TransportPlan)
        for row in plan.sequences:
            if cancels := tuple(Outcome(trip.id, Result.CANCELLED) for trip in row.transports if trip.cancel):
                self._outcomes[row.agv] = cancels
                self._report()
        return at, plan

    def _note(self, data: bytes) -> None:
        self._arrived.append((time.monotonic(), data))

    def _report(self) -> None:
        depot = self._shop.depot
        reports = [AgvReport(agv, AgvState.AVAILABLE, depot, outcomes=ended) for agv, ended in self._outcomes.items()]
        self._status.publish(convert.fleet_status(reports, self.get_clock().now().to_msg(), Timebase(0, 1.0)))


def destinations(plan: msg.TransportPlan) -> set[str]:
    return {trip.dropoff for row in plan.sequences for trip in row.transports if not trip.cancel}


def tell(line: str) -> None:
    if not line.startswith("t="):
        print(line, file=sys.stderr)


def shop_of(operations: int, machines: int, agvs: int, places: int | None) -> Shop:
    shop = generate_shop(operations, machines, agvs)
    stations = {name: {"places": places, "docks": 1} for name in shop.machine if places}
    return Shop.model_validate(shop.model_dump() | {"stations": stations})


def measure(shop: Shop, algorithm: str, faults: int, folder: Path) -> list[float]:
    chance, setup, seconds = random.Random(0), prepare(folder, shop, Scenario(), speed=1.0), []
    quiet = {"control.fleet_timeout": 1e6, "control.unknown_grace": 1e6, "fleet_silence": 1e6, "use_sim_time": False}
    with virtual_plcs(shop, Scenario(), setup.plant["plc_port"]) as plcs, Bench(folder, tell) as bench:
        plcs.show(MachineReport(machine, MachineState.IDLE) for machine in shop.machine)
        fleet = StandingFleet(shop, bench.namespace)
        bench.start(
            SCHEDULER, setup.scheduler | quiet | {"algorithm": algorithm, "journal": str(folder / "journal.sqlite")}
        )
        _, plan = fleet.wait_for(lambda plan: any(t.released for row in plan.sequences for t in row.transports))
        gc.freeze()  # Else this process stops for a walk over its PLCs' tags, and that counts against the node.
        for _ in range(faults):
            fleet.idle(chance.uniform(0.1, 1.0))
            machine = chance.choice(sorted(destinations(plan)))
            plcs.show([MachineReport(machine, MachineState.DOWN)])
            began = time.monotonic()
            arrived, plan = fleet.wait_for(lambda plan, dead=machine: f"{dead} is down" in plan.reason)
            if machine in destinations(plan):
                raise AssertionError(f"the new plan still sends parts to {machine}")
            seconds.append(arrived - began)
            plcs.show([MachineReport(machine, MachineState.IDLE)])
            _, plan = fleet.wait_for(lambda plan, dead=machine: f"{dead} is back" in plan.reason)
        fleet.destroy_node()
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=40)
    parser.add_argument("--sizes", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--algorithm", default="gaivns")
    arguments = parser.parse_args()
    os.environ.update(loopback_environment())
    rclpy.init(args=[])
    print("| Open operations | Machines | AGVs | Places | Median, ms | p95, ms | Longest, ms |\n|" + "---|" * 7)
    for name in arguments.sizes:
        with tempfile.TemporaryDirectory() as folder:
            seconds = measure(shop_of(*SIZES[name]), arguments.algorithm, arguments.faults, Path(folder))
        cells = [*SIZES[name], *(round(1000 * value) for value in np.percentile(seconds, [50, 95, 100]))]
        print("| " + " | ".join("unlimited" if cell is None else f"{cell:,}" for cell in cells) + " |", flush=True)
    rclpy.shutdown()


if __name__ == "__main__":
    main()
