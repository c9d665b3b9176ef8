"""What the launch files of the two benches share. Only they import this, since it needs ROS 2's `launch`."""

import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from launch.action import Action
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnShutdown
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from ..formats.load import load_shop
from ..sim.scenario import Scenario
from ..sim.scenario_file import load_scenario
from .processes import Parameters, write_parameters
from .runner import prepare

_SHARED_ARGUMENTS = {
    "seed": ("0", "For the solver and the scenario's noise."),
    "record": ("", "Where the plant writes what it did."),
    "namespace": ("bench", "Never that of a real shop."),
}


class BenchLaunch:
    """The files of one run, in a temporary folder, and the nodes that read them."""

    def __init__(self, given: Mapping[str, str], speed: float) -> None:
        self.shop = load_shop(given["shop"])
        scenario = load_scenario(given["scenario"], self.shop) if given["scenario"] else Scenario()
        self.folder = Path(tempfile.mkdtemp(prefix="fjsp-agv-bench-"))
        setup = prepare(self.folder, self.shop, scenario, seed=int(given["seed"]), speed=speed)
        self.scheduler, self.plant = setup.scheduler, setup.plant | {"record": given["record"]}
        self._namespace = given["namespace"]

    def node(self, executable: str, parameters: Parameters, package: str = "fjsp_agv_scheduler") -> Node:
        """The whole launch ends with it."""
        return Node(
            package=package,
            executable=executable,
            namespace=self._namespace,
            parameters=[write_parameters(self.folder / f"{executable}.yaml", parameters)],
            remappings=[("/clock", "clock")],
            output="screen",
            on_exit=Shutdown(),
        )

    def tidy_up(self) -> Action:
        return RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: shutil.rmtree(self.folder, ignore_errors=True)))


def describe(
    arguments: Mapping[str, tuple[str, str]], actions: Callable[[LaunchContext], list[Action]], *first: Action
) -> LaunchDescription:
    """`arguments` gives each launch argument's default and description."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in {**arguments, **_SHARED_ARGUMENTS}.items()
    ]
    return LaunchDescription([*first, *declared, OpaqueFunction(function=actions)])
