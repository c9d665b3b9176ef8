"""Routes AGVs and reserves points for them, so that they keep apart and never deadlock. No I/O, no clock.

An AGV holds its *base*: the point that it last reached and the points released to it. A base is final, and no two
bases share or come near a point. Beyond its base, each AGV has a path that leads through its goal to a parking bay.

A point is released, or a path changed, only if all AGVs could then still finish their paths (the banker's
algorithm). So one of them can always move, and those that wait without a purpose are sent on to their bays when
they are in the way. The caller's part is to give an AGV that has `arrived` its next call within a finite time.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from .banker import cannot_finish
from .bays import home_bays, require_routes
from .clearance import near_points
from .layout import Floor
from .routes import Router


@dataclass(frozen=True)
class _Goal:
    point: str
    loaded: bool
    firm: bool
    """The AGV has work to do there, so it does not give way."""


@dataclass
class _Vehicle:
    home: str
    base: list[str]
    path: list[str] = field(default_factory=list)
    """From the end of the base to a bay."""
    horizon: int = 0
    """How many points of the path it means to drive."""
    goal: _Goal | None = None
    routed: bool = False
    """The horizon ends at the goal."""
    down: bool = False

    @property
    def way(self) -> list[str]:
        return [self.base[-1], *self.path]

    @property
    def resting(self) -> bool:
        return not self.horizon and not (self.goal and self.goal.firm and self.routed)


class Traffic:
    """Tell it goals and progress, call `update`, then let each AGV drive its `base`. AGVs begin in their bays.

    `clearance` is the least distance in metres between two AGVs' centres. `ahead` is the most points released
    beyond the last one reached. Any AGV may wait in one of `spare_bays`. A floor that cannot be run safely raises
    `InputError`.
    """

    def __init__(
        self,
        floor: Floor,
        agvs: Iterable[str],
        *,
        clearance: float = 0.0,
        ahead: int = 2,
        spare_bays: Collection[str] = (),
    ) -> None:
        homes = home_bays(floor, agvs)
        self._spare = set(spare_bays) - set(homes.values())
        bays = {*homes.values(), *self._spare}
        self._router, self._near_points = Router(floor, bays), near_points(floor, bays, clearance)
        require_routes(floor, self._router, bays)
        self._vehicles = {agv: _Vehicle(bay, [bay]) for agv, bay in homes.items()}
        self._ahead = max(ahead, 1)
        self._changed = False

    def send(self, agv: str, point: str, *, loaded: bool) -> None:
        """Drive to a dock from the end of the base, and stay there, whoever else needs it, until the next call."""
        self._set_goal(agv, _Goal(point, loaded, firm=True))

    def wait(self, agv: str, point: str | None = None, *, loaded: bool = False) -> None:
        """Wait at a dock, or with no point at the end of the base, but move to a bay when in another's way."""
        self._set_goal(agv, None if point is None else _Goal(point, loaded, firm=False))

    def park(self, agv: str) -> None:
        """Drive to a bay."""
        self._set_goal(agv, None)
        self._give_way([agv])

    def reached(self, agv: str, point: str) -> bool:
        """Free the base up to this point. False, and nothing changes, if it is not in the base."""
        base = self._vehicles[agv].base
        if point not in base:
            return False
        self._changed |= point != base[0]
        del base[: base.index(point)]
        return True

    def place(self, agv: str, point: str, *ahead: str) -> None:
        """Replace the AGV's base: it has joined or was moved by hand, and may still drive the points `ahead`."""
        vehicle = self._vehicles[agv]
        vehicle.base, vehicle.horizon, vehicle.routed = [point, *ahead], 0, False
        vehicle.path = self._way_to_bay(agv, vehicle.base[-1], ())[1:]
        self._changed = True

    def set_down(self, agv: str, down: bool) -> None:
        """An AGV that is down keeps its base and gets no more. The others go round it, or wait out of the way."""
        vehicle = self._vehicles[agv]
        if vehicle.down == down:
            return
        vehicle.down, self._changed = down, True
        blocked = self._near(vehicle.base) if down else set()
        for name, other in self._vehicles.items():
            if name != agv and not blocked.isdisjoint(other.path[: other.horizon]):
                other.horizon, other.routed = 0, False
                self._adopt(name, [other.base[-1]], self._near_down(name))

    def update(self) -> None:
        """Route and release what has become possible. Older goals go first."""
        while self._changed:
            self._changed = False
            for agv in self.stuck():
                self._find_way_out(agv)
            for agv, vehicle in self._vehicles.items():
                if not vehicle.down:
                    self._route(agv)
                    while vehicle.horizon and len(vehicle.base) <= self._ahead and self._release(agv):
                        self._changed = True

    def base(self, agv: str) -> list[str]:
        """The point last reached, then those that the AGV may drive through. No point occurs twice."""
        return list(self._vehicles[agv].base)

    def horizon(self, agv: str) -> list[str]:
        """The points that it means to drive after its base. They may change, and need not end at the goal."""
        vehicle = self._vehicles[agv]
        return vehicle.path[: vehicle.horizon]

    def cleared(self, agv: str) -> bool:
        """Its base ends at the dock that it was sent to. Only then may it be told to load or unload there."""
        vehicle = self._vehicles[agv]
        return not vehicle.horizon and not vehicle.resting

    def arrived(self, agv: str) -> bool:
        """It has reached the dock that it was sent to."""
        return self.cleared(agv) and len(self._vehicles[agv].base) == 1

    def stuck(self) -> list[str]:
        """The AGVs that cannot reach a bay. There are none unless `place` has put some in each other's way."""
        return sorted(self._stuck_with({}))

    def _set_goal(self, agv: str, goal: _Goal | None) -> None:
        vehicle = self._vehicles[agv]
        if goal != vehicle.goal:
            vehicle.goal, vehicle.routed, vehicle.horizon = goal, False, 0
            self._vehicles[agv] = self._vehicles.pop(agv)
            self._changed = True

    def _route(self, agv: str) -> None:
        """Lead the path through the goal. Until that is safe, the old path stays as the way out."""
        vehicle = self._vehicles[agv]
        if (goal := vehicle.goal) is None or vehicle.routed:
            return
        avoid = self._near_down(agv)
        route = self._router.route(vehicle.base[-1], [goal.point], goal.loaded, avoid)
        if not route:
            if not avoid:
                self._give_way([agv])  # every dock can be reached from a bay
            return
        taken = not goal.firm and any(self._heads_for(other, goal.point) for other in self._vehicles if other != agv)
        if taken and self._take_bay_near(agv, goal.point):
            vehicle.horizon, vehicle.routed, self._changed = len(vehicle.path), True, True
        elif in_the_way := self._adopt(agv, route, avoid):
            self._give_way(in_the_way - {agv})
        else:
            vehicle.horizon, vehicle.routed, self._changed = len(route) - 1, True, True

    def _heads_for(self, agv: str, point: str) -> bool:
        vehicle = self._vehicles[agv]
        return vehicle.routed and vehicle.way[vehicle.horizon] == point

    def _adopt(self, agv: str, route: list[str], avoid: Collection[str]) -> set[str]:
        """Make `route`, continued to a bay, the AGV's path. Where that is not safe, return who would be stuck."""
        way = route + self._way_to_bay(agv, route[-1], avoid)[1:]
        return self._change_ways({agv: way})

    def _take_bay_near(self, agv: str, point: str) -> bool:
        """Lead the path to the nearest bay that nobody is driving to. Whoever had it as a way out gets another."""
        vehicle, avoid = self._vehicles[agv], self._near_down(agv)
        others = {name: other for name, other in self._vehicles.items() if name != agv}
        free = self._spare.difference(*(other.base + other.path[: other.horizon] for other in others.values()))
        bay = self._router.route(point, free | {vehicle.home}, None, avoid)[-1:]
        if not (way := self._router.route(vehicle.base[-1], bay, None, avoid)):
            return False
        ways = {agv: way}
        for name, other in others.items():
            if other.path[-1:] == bay:
                kept = other.way[: other.horizon + 1]
                ways[name] = kept + self._way_to_bay(name, kept[-1], self._near_down(name), lost=bay)[1:]
        return not self._change_ways(ways)

    def _change_ways(self, ways: dict[str, list[str]]) -> set[str]:
        if not (stuck := self._newly_stuck(ways)):
            for agv, way in ways.items():
                self._vehicles[agv].path = way[1:]
        return stuck

    def _find_way_out(self, agv: str) -> None:
        vehicle = self._vehicles[agv]
        others = self._near(other.base[-1] for other in self._vehicles.values() if other is not vehicle)
        if agv in self.stuck() and not self._adopt(agv, [vehicle.base[-1]], others):
            vehicle.horizon, vehicle.routed, self._changed = 0, False, True

    def _release(self, agv: str) -> bool:
        vehicle = self._vehicles[agv]
        point = vehicle.path[0]
        if point in vehicle.base:
            return False
        near = self._near_points[point]
        holders = {name for name, other in self._vehicles.items() if name != agv and not near.isdisjoint(other.base)}
        if holders:
            self._give_way(name for name in holders if self._vehicles[name].base[-1] in near)
            return False
        if in_the_way := self._newly_stuck({agv: vehicle.path}):
            self._give_way(in_the_way)
            return False
        vehicle.base.append(vehicle.path.pop(0))
        vehicle.horizon -= 1
        return True

    def _give_way(self, agvs: Iterable[str]) -> None:
        for agv in sorted(agvs):
            vehicle = self._vehicles[agv]
            if vehicle.resting and vehicle.path:
                self._take_bay_near(agv, vehicle.base[-1])
                vehicle.horizon, self._changed = len(vehicle.path), True

    def _way_to_bay(self, agv: str, start: str, avoid: Collection[str], lost: Collection[str] = ()) -> list[str]:
        """On lanes open to any AGV, as it may load or unload at `start`. With no such way, `start` alone."""
        others = [other for name, other in self._vehicles.items() if name != agv]
        free = self._spare.difference(lost, *(other.base + other.path[-1:] for other in others))
        bays = free | {self._vehicles[agv].home}
        return self._router.route(start, bays, None, avoid) or self._router.route(start, bays, None) or [start]

    def _near(self, points: Iterable[str]) -> set[str]:
        return {near for point in points for near in self._near_points[point]}

    def _near_down(self, agv: str) -> set[str]:
        return self._near(p for name, other in self._vehicles.items() if other.down and name != agv for p in other.base)

    def _newly_stuck(self, ways: dict[str, list[str]]) -> set[str]:
        if lost := {agv for agv, way in ways.items() if way[-1] not in {self._vehicles[agv].home, *self._spare}}:
            return lost
        stuck = self._stuck_with(ways)
        return stuck if stuck and not stuck <= self._stuck_with({}) - ways.keys() else set()

    def _stuck_with(self, changed: dict[str, list[str]]) -> set[str]:
        ways = {agv: vehicle.way for agv, vehicle in self._vehicles.items()} | changed
        return cannot_finish(ways, self._near_points)
