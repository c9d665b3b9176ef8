"""Steps a paused Gazebo Classic server. Nothing moves between steps, however long the caller takes."""

import math
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from .sdf import STEP
from .vehicle import Pose, Velocity, model_name
from .wire import Connection, decode, encode

_HOST = "127.0.0.1"
_TOPICS = "/gazebo/default/"
_TIMEOUT = 300.0
_PATIENCE = 5.0
"""Seconds of silence after which the master is asked again."""


class GazeboClient:
    """Raises `OSError` when the server is gone or silent."""

    def __init__(self, port: int, agvs: int, is_running: Callable[[], bool]) -> None:
        self._is_running = is_running
        self._names = [model_name(index) for index in range(agvs)]
        self._iterations = 0
        with ExitStack() as self._open:
            # Unlike pose/info, this topic has no rate limit, so it holds the last iteration of a step.
            self._master, self._poses = self._subscribe(port, "pose/local/info", "gazebo.msgs.PosesStamped")
            self._control = self._advertise("world_control", "gazebo.msgs.WorldControl")
            self._drives = [self._advertise(f"{name}/vel_cmd", "gazebo.msgs.Pose") for name in self._names]
            self._open = self._open.pop_all()

    @property
    def seconds(self) -> float:
        return self._iterations * STEP

    def step(self, velocities: Sequence[Velocity], seconds: float) -> list[Pose]:
        """Drive the AGVs for this long, and return where they are then."""
        for drive, velocity in zip(self._drives, velocities, strict=True):
            drive.write(_drive_command(velocity))
        poses = self._iterate(round(seconds / STEP))
        while len(poses) < len(self._names):  # a busy server drops messages
            poses = self._iterate(1)
        return [poses[name] for name in self._names]

    def close(self) -> None:
        self._open.close()

    def _iterate(self, count: int) -> dict[str, Pose]:
        self._control.write(encode({3: count}))
        self._iterations += count
        deadline = time.monotonic() + _TIMEOUT
        while time.monotonic() < deadline:
            frame = self._poses.read()
            stamp = decode(frame[2 : 2 + frame[1]])  # the first field; most frames need no more decoding than this
            if round((stamp[1][0] + stamp[2][0] / 1e9) / STEP) >= self._iterations:
                poses = {pose[1][0].decode(): pose for pose in map(decode, decode(frame)[2])}
                return {name: _pose(poses[name]) for name in self._names if name in poses}
        raise TimeoutError("its clock stands still")

    def _keep(self, peer: socket.socket, timeout: float) -> Connection:
        return Connection(self._open.enter_context(peer), timeout)

    def _connect(self, port: int, timeout: float) -> Connection:
        deadline = time.monotonic() + _TIMEOUT
        while True:
            try:
                return self._keep(socket.create_connection((_HOST, port)), timeout)
            except ConnectionRefusedError:
                if time.monotonic() > deadline or not self._is_running():
                    raise
                time.sleep(0.2)

    def _subscribe(self, port: int, topic: str, kind: str) -> tuple[Connection, Connection]:
        """Connections to the master and to the topic's publisher."""
        request, deadline = encode({1: _TOPICS + topic, 2: _HOST, 3: 0, 4: kind}), time.monotonic() + _TIMEOUT
        while time.monotonic() < deadline:
            # Now and then a starting master never reads a connection. That one stays open, since the master
            # numbers connections by their count, and would give a new one the number of another.
            master = self._connect(port, _PATIENCE)
            master.write_packet("subscribe", request)
            try:
                publisher_port = _await_publisher(master, topic)
            except TimeoutError:
                continue
            publisher = self._connect(publisher_port, _TIMEOUT)
            publisher.write_packet("sub", request)
            return master, publisher
        raise TimeoutError(f"it does not publish {topic}")

    def _advertise(self, topic: str, kind: str) -> Connection:
        listener = self._open.enter_context(socket.create_server((_HOST, 0)))
        listener.settimeout(_TIMEOUT)
        port = listener.getsockname()[1]
        self._master.write_packet("advertise", encode({1: _TOPICS + topic, 2: kind, 3: _HOST, 4: port}))
        connection = self._keep(listener.accept()[0], _TIMEOUT)
        connection.read_packet()
        return connection


def _await_publisher(master: Connection, topic: str) -> int:
    """The port on which the topic is published."""
    while True:
        answer, message = master.read_packet()
        if answer in ("publisher_subscribe", "publisher_advertise"):
            publisher = decode(message)
            if publisher[1][0].decode() == _TOPICS + topic:
                return int(publisher[4][0])


def _drive_command(velocity: Velocity) -> bytes:
    """Gazebo's drive takes a pose: x is the speed, and the yaw is the turn rate, clockwise."""
    half = -velocity.turn_rate / 2
    position = encode({1: float(velocity.speed), 2: 0.0, 3: 0.0})
    return encode({3: position, 4: encode({2: 0.0, 3: 0.0, 4: math.sin(half), 5: math.cos(half)})})


def _pose(fields: dict[int, list]) -> Pose:
    position, orientation = decode(fields[3][0]), decode(fields[4][0])
    x, y, z, w = (orientation[number][0] for number in (2, 3, 4, 5))
    return Pose(position[1][0], position[2][0], math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)))
