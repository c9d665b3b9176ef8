"""The test at the heart of the banker's algorithm: could every AGV still drive its way to the end?"""

from collections import Counter


def cannot_finish(ways: dict[str, list[str]], near: dict[str, set[str]]) -> set[str]:
    """Move each AGV in turn to the furthest point of its way where it hinders nobody, until none can move.

    Such a move never makes anything harder, so the order of the moves does not matter.
    """
    zones = {agv: {n for point in way for n in near[point]} for agv, way in ways.items()}
    claims = Counter(point for zone in zones.values() for point in zone)
    standing = Counter(n for way in ways.values() for n in near[way[0]])
    moved = True
    while moved:
        moved = False
        for agv, way in ways.items():
            furthest = 0
            for index, point in enumerate(way[1:], 1):
                if standing[point] > (point in near[way[0]]):
                    break
                if claims[point] == 1:
                    furthest = index
            if furthest:
                ways[agv], moved = way[furthest:], True
                zone = {n for point in ways[agv] for n in near[point]}
                claims.subtract(zones[agv] - zone)
                zones[agv] = zone
                standing.subtract(near[way[0]])
                standing.update(near[way[furthest]])
    return {agv for agv, way in ways.items() if len(way) > 1}
