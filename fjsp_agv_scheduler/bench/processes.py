"""Running ROS nodes as child processes, on loopback."""

import json
import os
import re
import secrets
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ..formats.files import config_folder
from ..model.base import InputError
from ..runtime.processes import child_environment, die_with_parent

Parameters = Mapping[str, Any]
_STOP_SECONDS = 30.0
_LOG_LINE = re.compile(r"\[(?P<severity>[A-Z]+)\] (?P<text>.*)")


class BenchError(OSError):
    """A process of the bench could not run, or ended early."""


def write_parameters(file: Path, parameters: Parameters) -> Path:
    """As JSON, which is YAML too and leaves no doubt about what is text."""
    file.write_text(json.dumps({"/**": {"ros__parameters": dict(parameters)}}, ensure_ascii=False), encoding="utf-8")
    return file


def require_ros() -> None:
    """Raises `BenchError` unless a child process can import ROS 2 and our messages."""
    probe = [sys.executable, "-c", "import rclpy, fjsp_agv_scheduler.msg"]
    if subprocess.run(probe, env=child_environment(), capture_output=True).returncode:
        raise BenchError(
            "this needs ROS 2 and this package's messages: source a workspace in which it is built, "
            "or in a checkout put `scripts/run` before the command"
        )


class Bench:
    """Node processes in a ROS namespace of their own, on loopback, so that they can never reach a real plant."""

    def __init__(self, folder: Path, narrate: Callable[[str], None], namespace: str | None = None) -> None:
        self.namespace = namespace or f"/bench_{secrets.token_hex(3)}"
        self._folder, self._narrate = folder, narrate
        self._ended: SimpleQueue[tuple[str, subprocess.Popen[str], str]] = SimpleQueue()
        self._stack = ExitStack()

    def __enter__(self) -> "Bench":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def start(self, module: str, parameters: Parameters) -> "subprocess.Popen[str]":
        file = write_parameters(self._folder / f"{module}.yaml", parameters)
        remaps = [f"__ns:={self.namespace}", "/clock:=clock", "/diagnostics:=diagnostics"]
        arguments = ["--params-file", str(file), *(word for remap in remaps for word in ("-r", remap))]
        process = subprocess.Popen(
            [sys.executable, "-m", module, "--ros-args", *arguments],
            env=child_environment() | self._environment(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            preexec_fn=die_with_parent(signal.SIGTERM),
        )
        reader = threading.Thread(target=self._relay, args=(module, process), daemon=True)
        reader.start()
        self._stack.callback(reader.join, _STOP_SECONDS)
        self._stack.callback(_stop, process)
        return process

    def wait_for(self, process: "subprocess.Popen[str]") -> None:
        """Raises unless this process is the first to end, and ends well."""
        module, ended, error = self._ended.get()
        if ended.returncode == 2 and error:
            raise InputError(error)
        if ended is not process or ended.returncode:
            raise BenchError(f"the {module.rpartition('.')[2]} node ended early, with exit status {ended.returncode}")

    def _environment(self) -> dict[str, str]:
        return loopback_environment() | {
            "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] {message}",
            "RCUTILS_COLORIZED_OUTPUT": "0",
            "ROS_LOG_DIR": str(self._folder / "log"),
        }

    def _relay(self, module: str, process: "subprocess.Popen[str]") -> None:
        assert process.stdout
        error = ""
        with process.stdout:
            for line in process.stdout:
                logged = _LOG_LINE.match(line)
                text = logged["text"] if logged else line.rstrip()
                error = text if logged and logged["severity"] == "ERROR" else error
                with suppress(OSError):  # A closed terminal must not stop the reading, or the node would block.
                    self._narrate(text)
        process.wait()
        self._ended.put((module, process, error))


def loopback_environment() -> dict[str, str]:
    """Variables that keep a node's DDS on this machine."""
    if "fastrtps" in os.environ.get("RMW_IMPLEMENTATION", "fastrtps"):
        return {
            "FASTRTPS_DEFAULT_PROFILES_FILE": str(config_folder() / "loopback_dds.xml"),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",  # Any other range adds a transport on every interface.
            "ROS_DISCOVERY_SERVER": "",
        }
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}


def _stop(process: "subprocess.Popen[str]") -> None:
    process.terminate()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
