"""The one router. The travel times of a plan and the routes that traffic control releases both come from here.

A route may begin or end in a parking bay, but passes through none. Where that leaves no route at all, it may pass
through bays that are not in use, so that a floor with a bay on the only way to a station still has travel times.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from .layout import Floor

_KEPT_TREES = 256
"""Traffic control asks for the same routes again and again. On the largest floor, these take 60 MB."""


class _Tree(NamedTuple):
    """The quickest routes from one point, by the number of the point where each ends."""

    seconds: NDArray[np.float64]
    previous: NDArray[np.int32]


class Router:
    """No route ever passes through `bays_in_use`.

    `loaded` says which lanes are open and how fast they are. None means those open to empty and loaded AGVs alike.
    """

    def __init__(self, floor: Floor, bays_in_use: Collection[str] = ()) -> None:
        self._names = list(floor.points)
        self._number = {name: number for number, name in enumerate(self._names)}
        in_use = frozenset(bays_in_use)
        self._closed_in_turn = list(dict.fromkeys([in_use.union(floor.parking.values()), in_use]))
        empty, loaded = floor.lane_seconds(False), floor.lane_seconds(True)
        either = {ends: seconds for ends, seconds in empty.items() if ends in loaded}
        self._graphs = {False: self._graph(empty), True: self._graph(loaded), None: self._graph(either)}
        self._tree = lru_cache(_KEPT_TREES)(self._search)

    def route(self, start: str, ends: Collection[str], loaded: bool | None, avoid: Collection[str] = ()) -> list[str]:
        """The points of the quickest route to the nearest of `ends` that enters none of `avoid`. Empty if none does."""
        for tree in self._trees(start, loaded, avoid):
            seconds, end = min(((tree.seconds[self._number[end]], end) for end in ends), default=(math.inf, start))
            if seconds < math.inf:
                route = [end]
                while route[-1] != start:
                    route.append(self._names[tree.previous[self._number[route[-1]]]])
                return route[::-1]
        return []

    def seconds(self, start: str, ends: Sequence[str], loaded: bool | None) -> list[float]:
        """The driving time of the route to each of `ends`, which is infinite where there is none."""
        numbers, seconds = [self._number[end] for end in ends], np.full(len(ends), np.inf)
        for tree in self._trees(start, loaded):
            seconds = np.where(seconds < np.inf, seconds, tree.seconds[numbers])
            if np.isfinite(seconds).all():
                break
        return seconds.tolist()

    def _trees(self, start: str, loaded: bool | None, avoid: Collection[str] = ()) -> Iterator[_Tree]:
        """First with every bay closed, then with only those in use."""
        for closed in self._closed_in_turn:
            yield self._tree(start, loaded, closed, frozenset(avoid))

    def _search(self, start: str, loaded: bool | None, closed: frozenset[str], avoid: frozenset[str]) -> _Tree:
        """A lane that leaves a closed bay, or enters a point to avoid, takes for ever."""
        graph = self._graphs[loaded]
        barred = np.repeat(self._marks(closed - {start}), np.diff(graph.indptr)) | self._marks(avoid)[graph.indices]
        graph = csr_matrix((np.where(barred, np.inf, graph.data), graph.indices, graph.indptr), shape=graph.shape)
        return _Tree(*dijkstra(graph, indices=self._number[start], return_predecessors=True))

    def _marks(self, points: Collection[str]) -> NDArray[np.bool_]:
        marks = np.zeros(len(self._names), bool)
        marks[[self._number[point] for point in points]] = True
        return marks

    def _graph(self, lanes: dict[tuple[str, str], float]) -> csr_matrix:
        ends = [[self._number[pair[side]] for pair in lanes] for side in (0, 1)]
        return csr_matrix((list(lanes.values()), ends), shape=(len(self._names),) * 2, dtype=float)
