"""Finds Gazebo Classic, installed or in the chroot of scripts/setup_gazebo.sh, and runs its server."""

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ...model.base import InputError
from ...model.shop import Shop
from ...runtime.processes import die_with_parent
from ..ports import spare_port
from .client import GazeboClient
from .sdf import world_sdf


class GazeboError(OSError):
    """The server did not start, or stopped answering."""


def find_gazebo() -> Path | None:
    """The chroot that holds Gazebo, or None where it is installed. Raises `InputError` where there is neither."""
    if shutil.which("gzserver"):
        return None
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    root = Path(os.environ.get("FJSP_AGV_GAZEBO_ROOT") or cache / "fjsp-agv-scheduler" / "gazebo")
    if not (root / ".ready").exists():
        raise InputError("there is no gzserver: install Gazebo Classic 11, or run `make gazebo` in a checkout")
    if os.geteuid() != 0:
        raise InputError(f"entering Gazebo's chroot {root} needs root")
    return root.resolve()


@contextmanager
def running_gazebo(shop: Shop) -> Iterator[GazeboClient]:
    """A paused, headless server with the shop's world. Raises `GazeboError`, with the server's log, if it fails."""
    root, port = find_gazebo(), spare_port()
    with tempfile.TemporaryDirectory(prefix="fjsp-agv-", dir=root and root / "tmp") as name:
        folder = Path(name)
        inside = Path("/", folder.relative_to(root)) if root else folder
        (folder / "bench.world").write_text(world_sdf(shop, classic=True))
        command = ["gzserver", "--verbose", "--pause", str(inside / "bench.world")]
        with open(folder / "log", "wb") as log:
            server = subprocess.Popen(
                [shutil.which("chroot") or "/usr/sbin/chroot", str(root), *command] if root else command,
                env=_environment(port, inside, inherit=root is None),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                preexec_fn=die_with_parent(signal.SIGKILL),
            )
        try:
            with closing(GazeboClient(port, len(shop.agvs), lambda: server.poll() is None)) as client:
                yield client
        except OSError as error:
            last_lines = (folder / "log").read_text(errors="replace").splitlines()[-10:]
            raise GazeboError("\n".join([f"gzserver failed: {error}. Its log ends:", *last_lines])) from None
        finally:
            server.kill()  # It has nothing to save.
            server.wait()


def _environment(port: int, home: Path, inherit: bool) -> dict[str, str]:
    return (dict(os.environ) if inherit else {"PATH": "/usr/bin:/bin"}) | {
        "HOME": str(home),
        "TMPDIR": str(home),
        "GAZEBO_MASTER_URI": f"http://127.0.0.1:{port}",
        "GAZEBO_MODEL_DATABASE_URI": "",
        "GAZEBO_IP": "127.0.0.1",
        "IGN_IP": "127.0.0.1",
    }
