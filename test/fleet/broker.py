"""A real mosquitto on loopback."""

import getpass
import os
import shutil
import socket
import subprocess
import time

import pytest

from fjsp_agv_scheduler.sim.ports import spare_port

from .rig import PATIENCE


def tool(name):
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin:/usr/local/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {name}: install mosquitto")
    return path


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = spare_port()
        self._file = folder / "mosquitto.conf"
        head = f"user {getpass.getuser()}\nlog_dest none\nset_tcp_nodelay true\nlistener {self.port} 127.0.0.1"
        self._file.write_text(f"{head}\n{settings}\n")

    def start(self):
        self._process = subprocess.Popen([tool("mosquitto"), "-c", self._file])
        deadline = time.monotonic() + PATIENCE
        while True:
            try:
                return socket.create_connection(("127.0.0.1", self.port)).close()
            except ConnectionRefusedError:
                assert self._process.poll() is None and time.monotonic() < deadline, "mosquitto does not start"
                time.sleep(0.02)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
