"""Keeps robots that have nothing to do yet off the docks that others need.

RMF cannot bring a robot to a waypoint on which another stands, and does not move the other away for good. In a cell
that is a deadlock: the one that stands there may be waiting for the very place that the other is to free.
"""

import math
from collections import Counter

from ...model.base import InputError
from ...model.shop import Shop
from .config import RmfConfig

Claims = Counter[str]
"""For each waypoint, how many of the other robots are going there or waiting there."""
TASK_PREFIX = "park."


def parking_waypoints(config: RmfConfig, shop: Shop) -> dict[str, str]:
    """By AGV. Raises `InputError` where a shop with few places or docks leaves one with nowhere to give way."""
    if not (shop.places or shop.docks) or len(shop.agvs) == 1:
        return config.parking
    waypoints = (shop.floor.parking if shop.floor else {}) | config.parking
    if missing := [agv for agv in shop.agv if agv not in waypoints]:
        raise InputError(
            f"fleet configuration: parking: {shop.name} has limited places or docks, so {missing[0]!r} needs "
            "a waypoint where it can wait without blocking a dock"
        )
    return {agv: waypoints[agv] for agv in shop.agv}


class Parking:
    """One robot's parking waypoint, if it has one. A robot with none neither gives way nor holds back."""

    def __init__(self, waypoint: str | None, retry_seconds: float) -> None:
        self.waypoint, self._retry_seconds = waypoint, retry_seconds
        self.trouble = ""
        self._retry_at = -math.inf

    def holds_back(self, waypoint: str, claims: Claims) -> bool:
        """Whether the robot should keep off this waypoint for as long as it has no work there."""
        return self.waypoint is not None and claims[waypoint] > 0

    def is_due(self, standing_on: str | None, claims: Claims, now: float) -> bool:
        """Whether a robot with no task should park. Where nobody knows where it stands, it may be in anyone's way."""
        if self.waypoint in (None, standing_on) or now < self._retry_at:
            return False
        return any(claims.values()) if standing_on is None else claims[standing_on] > 0

    def ended(self, failure: str, now: float) -> None:
        """Notes how a drive to the parking waypoint has ended. `failure` is empty where nothing went wrong."""
        self.trouble = failure and f"it cannot park at {self.waypoint!r}, and may block a dock: {failure}"
        self._retry_at = now + self._retry_seconds if failure else -math.inf
