"""The scheduler and the simulated plant. It ends when the plant has done its work."""

from fjsp_agv_scheduler.bench.launching import BenchLaunch, describe

ARGUMENTS = {
    "shop": ("example:case", "The shop file."),
    "scenario": ("", "What befalls the plant, such as example:demo."),
    "speed": ("", "Seconds in the plant for each real second. The default makes a run of about a minute."),
    "algorithm": ("gaivns", "gaivns, gaivns-paper, ga, iga, lahc or dispatch."),
    "dashboard_port": ("-1", "Serve the dashboard on this port of 127.0.0.1."),
}


def nodes(context):
    given = context.launch_configurations
    bench = BenchLaunch(given, speed=float(given["speed"] or 0))
    chosen = {"algorithm": given["algorithm"], "dashboard_port": int(given["dashboard_port"])}
    return [
        bench.node("scheduler_node", bench.scheduler | chosen),
        bench.node("plant_node", bench.plant),
        bench.tidy_up(),
    ]


def generate_launch_description():
    return describe(ARGUMENTS, nodes)
