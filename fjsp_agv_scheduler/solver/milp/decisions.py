"""What the model decides, without times: read from a plan, and timed into one."""

from dataclasses import dataclass
from itertools import pairwise

from ...model.objective import makespan_of
from ...model.plan import Operation, Plan, Transport
from ...model.shop import Job, Shop


@dataclass(frozen=True, eq=False)
class Task:
    """A step and the trip that feeds it. The trip to the exit feeds a step of no time that blocks nothing."""

    label: str
    """Job and step number, as in the names of the variables."""
    job: Job
    step: int
    times: dict[str, float]
    previous: "Task | None"

    @property
    def is_exit(self) -> bool:
        return self.step > len(self.job.steps)


def list_tasks(shop: Shop) -> list[Task]:
    tasks = []
    for number, job in enumerate(shop.jobs, 1):
        task = None
        for step, times in enumerate([*job.steps, *([{shop.exit: 0.0}] if shop.exit else [])], 1):
            task = Task(f"{number}_{step}", job, step, times, task)
            tasks.append(task)
    return tasks


@dataclass(frozen=True)
class Decisions:
    station: dict[Task, str]
    queues: dict[str, list[Task]]
    """Each machine's operations in order."""
    routes: dict[str, list[Task]]
    """Each AGV's trips in order."""

    @classmethod
    def of_plan(cls, shop: Shop, tasks: list[Task], plan: Plan) -> "Decisions":
        task = {(task.job.name, task.step): task for task in tasks}
        decisions = cls({}, {name: [] for name in shop.machine}, {name: [] for name in shop.agv})
        for operation in sorted(plan.operations, key=lambda row: (row.start, row.end)):
            decisions.station[task[operation.job, operation.step]] = operation.machine
            decisions.queues[operation.machine].append(task[operation.job, operation.step])
        for trip in sorted(plan.transports, key=lambda row: (row.start, row.end)):
            decisions.station[task[trip.job, trip.step]] = trip.dropoff
            decisions.routes[trip.agv].append(task[trip.job, trip.step])
        return decisions


def earliest_plan(shop: Shop, decisions: Decisions) -> Plan | None:
    """Times the decisions exactly, free of the solver's tolerances. None where they wait for each other."""
    station = decisions.station
    before = {later: earlier for queue in decisions.queues.values() for earlier, later in pairwise(queue)}
    operations: dict[Task, Operation] = {}
    trips: dict[Task, Transport] = {}

    def ready(task: Task) -> float:
        return operations[task.previous].end if task.previous in operations else task.job.release

    def time_route(agv: str, route: list[Task]) -> None:
        place, free = shop.agv[agv].start or shop.depot, 0.0
        for task in route:
            pickup = station[task.previous] if task.previous else shop.depot
            arrive = free + shop.times.empty(place, pickup)
            start = max(arrive, ready(task))
            end = start + shop.times.trip(pickup, station[task])
            trips[task] = Transport(
                job=task.job.name,
                step=task.step,
                agv=agv,
                pickup=pickup,
                dropoff=station[task],
                start=start,
                end=end,
                depart=free,
                arrive=arrive,
            )
            place, free = station[task], end

    def time_operation(task: Task) -> None:
        arrival = trips[task].end if task in trips else ready(task)
        start = max(arrival, operations[before[task]].end if before.get(task) in operations else 0.0)
        end = start + task.times[station[task]]
        operations[task] = Operation(job=task.job.name, step=task.step, machine=station[task], start=start, end=end)

    # Each pass settles at least one more row, so times that still move after all of them lie on a cycle.
    for _ in range(2 * len(station) + 2):
        earlier = dict(operations), dict(trips)
        for agv, route in decisions.routes.items():
            time_route(agv, route)
        for queue in decisions.queues.values():
            for task in queue:
                time_operation(task)
        if earlier == (operations, trips):
            return Plan(
                makespan=makespan_of(shop, operations.values(), trips.values()),
                operations=tuple(sorted(operations.values(), key=lambda row: (row.start, row.end))),
                transports=tuple(sorted(trips.values(), key=lambda row: (row.start, row.end))),
            )
    return None
