"""The scheduler and the simulated plant, with the AGVs in Gazebo. It ends when the plant has done its work.

`gazebo:=current` has not been run: it is written from the documentation of Gazebo Harmonic and ros_gz.
"""

from launch.actions import DeclareLaunchArgument, ExecuteProcess, Shutdown

from fjsp_agv_scheduler.bench.launching import BenchLaunch, describe
from fjsp_agv_scheduler.sim.gazebo.sdf import save_for_current_gazebo

ARGUMENTS = {
    "shop": ("example:case_floor", "The shop file. It needs a floor plan."),
    "scenario": ("", "What befalls the plant, such as example:gazebo_fault."),
    "speed": ("1", "The most seconds in Gazebo Classic for each real second. Current Gazebo runs in real time."),
}


def nodes(context):
    given = context.launch_configurations
    classic = given["gazebo"] == "classic"
    bench = BenchLaunch(given, speed=float(given["speed"]) if classic else 1.0)
    started = [bench.node("scheduler_node", bench.scheduler), bench.node("gazebo_plant_node", bench.plant)]
    if classic:
        started.append(bench.node("gazebo_bridge_node", {name: bench.plant[name] for name in ("shop", "speed")}))
    else:
        save_for_current_gazebo(bench.shop, bench.folder)
        command = ["gz", "sim", "-r", "-s", str(bench.folder / "world.sdf")]
        started.append(ExecuteProcess(cmd=command, output="screen", on_exit=Shutdown()))
        bridge = {"config_file": str(bench.folder / "bridge.yaml")}
        started.append(bench.node("parameter_bridge", bridge, package="ros_gz_bridge"))
    return [*started, bench.tidy_up()]


def generate_launch_description():
    which = DeclareLaunchArgument(
        "gazebo", default_value="classic", choices=["classic", "current"], description="Which Gazebo to start."
    )
    return describe(ARGUMENTS, nodes, which)
