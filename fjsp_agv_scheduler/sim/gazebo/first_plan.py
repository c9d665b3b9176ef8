"""The plan on which the first AGV set off, pieced together from what the scheduler told the plant."""

from ...model.objective import makespan_of
from ...model.plan import Operation, Plan, Transport
from ...model.shop import Shop
from ...model.signals import MachinePlan, TransportOrder, TransportPlan


class FirstPlan:
    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._transports: TransportPlan | None = None
        self._machines: MachinePlan | None = None

    def note(self, plan: TransportPlan | MachinePlan) -> None:
        """The two halves of a revision may come in either order."""
        if isinstance(plan, MachinePlan):
            if self._transports is None or self._machines is None or plan.revision <= self._transports.revision:
                self._machines = plan
        elif self._transports is None and any(order.released for row in plan.sequences.values() for order in row):
            self._transports = plan

    def as_plan(self) -> Plan | None:
        if self._transports is None or self._machines is None:
            return None
        operations = tuple(
            Operation(job=order.job, step=order.step, machine=machine, start=order.start, end=order.end)
            for machine, orders in self._machines.sequences.items()
            for order in orders
        )
        transports = tuple(row for agv, orders in self._transports.sequences.items() for row in self._rows(agv, orders))
        makespan = makespan_of(self._shop, operations, (row for row in transports if row.job in self._shop.job))
        return Plan(makespan=makespan, operations=operations, transports=transports)

    def _rows(self, agv: str, orders: tuple[TransportOrder, ...]) -> list[Transport]:
        rows, station = [], self._shop.agv[agv].start or self._shop.depot
        for order in orders:
            if order.charge_to is None:
                arrive = self._shop.calendar.finish(order.depart, self._shop.times.empty(station, order.pickup, agv))
                fields = {name: getattr(order, name) for name in ("job", "step", "pickup", "dropoff", "start", "end")}
                rows.append(Transport(agv=agv, depart=order.depart, arrive=arrive, **fields))
            station = order.dropoff
        return rows
