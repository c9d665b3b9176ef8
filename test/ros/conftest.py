import os
import secrets
from importlib.util import find_spec

import pytest

HAS_ROS = bool(find_spec("rclpy") and find_spec("fjsp_agv_scheduler.msg"))


class _NeedsRos(pytest.Module):
    def collect(self):
        pytest.skip("needs ROS 2 and this package's messages: run `make test`")


def pytest_pycollect_makemodule(module_path, parent):
    if not HAS_ROS and os.environ.get("CI") != "true":
        return _NeedsRos.from_parent(parent, path=module_path)


@pytest.fixture(scope="session")
def ros(tmp_path_factory):
    """The default rclpy context, on loopback."""
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from fjsp_agv_scheduler.bench.processes import loopback_environment

    os.environ.update(loopback_environment(), ROS_LOG_DIR=str(tmp_path_factory.mktemp("ros-log")))
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    yield
    rclpy.try_shutdown()


@pytest.fixture
def namespace():
    return f"/test_{secrets.token_hex(4)}"
