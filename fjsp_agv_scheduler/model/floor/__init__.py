"""The floor: its layout, the routes on it, and the traffic control that keeps AGVs apart.

A shop takes its travel times from these routes, so the package knows nothing of shops. Planning, the fleet adapters
and the simulator all stand on it.
"""

from .layout import Floor, Lane

__all__ = ["Floor", "Lane"]
