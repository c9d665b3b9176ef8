"""The fleet adapters by name. Each is imported on first use, so a plant installs only the libraries of its own."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ..model.base import InputError
from ..model.shop import Shop
from ..model.signals import Fleet


@dataclass(frozen=True)
class FleetSetup:
    """What an adapter is built from. The ROS node passes a subclass, which adds what its own adapters need."""

    shop: Shop
    config: str = ""
    """The adapter's configuration file, as the user named it."""
    memory: Path | None = None
    """Where the adapter notes what it has sent, so that a restart repeats nothing."""


@dataclass(frozen=True)
class Adapter:
    module: str
    """Relative to the top package. Its `create(setup)` returns a `Fleet` that has not been started."""
    needs_config: bool = True
    extra: str = ""
    """The pip extra that installs its libraries."""


ADAPTERS = {
    "ros": Adapter("ros.fleet", needs_config=False),
    "rmf": Adapter("ros.rmf", extra="rmf"),
    "vda5050": Adapter("fleet.vda5050.link", extra="vda5050"),
}


def find_adapter(name: str, config: str) -> Adapter:
    """Raises `InputError` for an unknown name or a missing configuration. It imports nothing."""
    if name not in ADAPTERS:
        raise InputError(f"parameter fleet: there is no fleet adapter {name!r}; choose one of {', '.join(ADAPTERS)}")
    if ADAPTERS[name].needs_config and not config:
        raise InputError(f"parameter fleet_config: the {name} fleet needs a file")
    return ADAPTERS[name]


def create_fleet(name: str, setup: FleetSetup) -> Fleet:
    """The named adapter, checked against the shop but not started. Raises `InputError` where it cannot run."""
    adapter = find_adapter(name, setup.config)
    try:
        return import_module(f"..{adapter.module}", __package__).create(setup)
    except ModuleNotFoundError as error:
        advice = f": pip install 'fjsp-agv-scheduler[{adapter.extra}]'" if adapter.extra else ""
        raise InputError(f"the {name} fleet needs {error.name}{advice}") from None
