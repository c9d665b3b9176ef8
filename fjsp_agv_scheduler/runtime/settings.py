"""Everything that a running scheduler is told. The node offers each field as a parameter."""

from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field

from ..control.settings import ControlSettings
from ..model.base import Frozen, InputError, Positive
from ..solver.api import ALGORITHMS, MAX_THREADS


def _given(path: str) -> str:
    if not path:
        raise ValueError("it must name a file")
    return path


def require_live_algorithm(algorithm: str) -> str:
    """Raises `InputError` unless this algorithm can plan from any situation."""
    live = [name for name in ALGORITHMS if name != "milp"]
    if algorithm not in live:
        cause = "milp plans only from time zero" if algorithm == "milp" else f"unknown algorithm {algorithm!r}"
        raise InputError(f"{cause}; a running shop takes {', '.join(live)}")
    return algorithm


def moment_ns(text: str) -> int:
    """An ISO 8601 date and time, local where it names no offset, as nanoseconds since 1970."""
    try:
        return round(datetime.fromisoformat(text.replace("Z", "+00:00")).timestamp() * 1e9)
    except (ValueError, OverflowError):
        raise ValueError(f"expected a date and time such as 2030-01-07T06:00+01:00, not {text!r}") from None


def _moment(text: str) -> str:
    if text:
        moment_ns(text)
    return text


RequiredFile = Annotated[str, AfterValidator(_given), Field(validate_default=True)]


class SchedulerSettings(Frozen):
    shop: RequiredFile = ""
    """The shop file. Its jobs are accepted when a run starts."""
    plc_config: str = ""
    """The file that says how to reach each machine over OPC UA. Not needed if all machines are manual."""
    fleet: str = "ros"
    """Who drives the AGVs: a fleet manager that speaks our messages (ros), Open-RMF (rmf), or vda5050."""
    fleet_config: str = ""
    """The file that rmf and vda5050 need."""
    fleet_silence: Positive = 5.0
    """With the ros fleet: real seconds without status, after which an AGV's state is unknown."""
    journal: str = ""
    """The file that a restart resumes from. Empty: a restart begins a new run."""
    time_zero: Annotated[str, AfterValidator(_moment)] = ""
    """The date and time from which the shop file's shifts, releases and due dates count. Empty: the run's start."""
    algorithm: Annotated[str, AfterValidator(require_live_algorithm)] = "gaivns"
    """gaivns, gaivns-paper, ga, iga, lahc or dispatch."""
    threads: int = Field(default=0, ge=0, le=MAX_THREADS)
    """For the solver. 0: one for each core."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """For the solver's random choices."""
    solver_timeout: Positive = 30.0
    """Real seconds that a search may overrun before its process is replaced."""
    dashboard_port: int = Field(default=-1, ge=-1, le=65535)
    """Serve the read-only dashboard on this port. 0: any free one. -1: no dashboard."""
    dashboard_host: str = "127.0.0.1"
    """The address that the dashboard listens on. It has no login."""
    autostart: bool = True
    """Configure and activate without being asked."""
    control: ControlSettings = ControlSettings()
