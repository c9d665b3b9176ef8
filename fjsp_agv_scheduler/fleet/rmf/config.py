"""The configuration of the Open-RMF adapter. Timeouts are in seconds of steady time."""

from typing import Literal

from pydantic import Field

from ...model.base import Frozen, Name, Positive


class Place(Frozen):
    waypoint: Name | None = None
    """In RMF's navigation graph. The default is the station's name."""
    handler: Name | None = None
    """The dispenser or ingestor that moves the part. The default is the station's name."""


class Station(Frozen):
    pickup: Place = Place()
    dropoff: Place = Place()
    """Also where an AGV charges."""


class WebSocket(Frozen):
    host: Name = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)


class RmfConfig(Frozen):
    version: Literal[1] = 1
    fleet: Name
    """The fleet's name in RMF."""
    robots: dict[Name, Name] = {}
    """RMF's name for each AGV, where it differs."""
    stations: dict[Name, Station] = {}
    parking: dict[Name, Name] = {}
    """For each AGV, the waypoint where it waits while another robot needs its dock."""
    sku: Literal["job", "product"] = "job"
    """What the dispensers and ingestors are told to move."""
    websocket: WebSocket | None = None
    """Where to listen for task states, which Humble and Jazzy send only to the fleet adapter's `server_uri`."""
    state_timeout: Positive = 10.0
    """A robot that is missing from the fleet states for this long is unknown."""
    answer_timeout: Positive = 10.0
    """How long RMF may take to answer a request or a cancel."""
    start_timeout: Positive = 120.0
    """A task that has not begun by then is cancelled, and so is charging that gains nothing for this long."""

    def robot(self, agv: str) -> str:
        return self.robots.get(agv, agv)

    def place(self, station: str, *, pickup: bool) -> tuple[str, str]:
        """The waypoint and the handler."""
        sides = self.stations.get(station, Station())
        place = sides.pickup if pickup else sides.dropoff
        return place.waypoint or station, place.handler or station
