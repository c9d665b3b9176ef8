"""Choosing a port for a server that starts later, or that stops and starts again."""

import random
import socket
from pathlib import Path

_RANGE_FILE = Path("/proc/sys/net/ipv4/ip_local_port_range")
_PORTS = range(10_000, 65_536)
_TRIES = 100


def spare_port() -> int:
    """A free port on loopback that the system will not give to another socket in the meantime.

    One from `bind(0)` will not do: once it is closed, any connection or listener on the machine may get it.
    """
    automatic = _automatic_ports()
    ports = [port for port in _PORTS if port not in automatic] or _PORTS
    for port in random.SystemRandom().choices(ports, k=_TRIES):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port
    raise OSError(f"{_TRIES} ports of 127.0.0.1 were tried, and none is free")


def _automatic_ports() -> range:
    try:
        low, high = map(int, _RANGE_FILE.read_text().split())
    except OSError:
        low, high = 32_768, 65_535  # covers the defaults of Linux, macOS and Windows
    return range(low, high + 1)
