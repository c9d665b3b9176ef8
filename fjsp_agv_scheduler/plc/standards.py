"""Namespaces, browse paths and states of the companion models."""

from dataclasses import dataclass

from .addresses import BrowseName

MACHINERY = "http://opcfoundation.org/UA/Machinery/"
MACHINERY_JOBS = "http://opcfoundation.org/UA/Machinery/Jobs/"
JOB_CONTROL = "http://opcfoundation.org/UA/ISA95-JOBCONTROL_V2/"
MACHINE_TOOL = "http://opcfoundation.org/UA/MachineTool/"
PACKML = "http://opcfoundation.org/UA/PackML/"

Path = tuple[BrowseName, ...]


def path(namespace: int | str, names: str) -> Path:
    """Browse names, written with slashes between them, that all lie in one namespace."""
    return tuple(BrowseName(namespace, name) for name in names.split("/"))


@dataclass(frozen=True)
class StateMachine:
    paths: tuple[Path, ...]
    """Where a machine may keep it."""
    numbers: dict[int, str]
    number_first: bool = False


def _numbered(names: str, first: int = 0) -> dict[int, str]:
    return dict(enumerate(names.split(), first))


def _machinery_paths(name: str) -> tuple[Path, ...]:
    return (
        path(MACHINERY, f"MachineryBuildingBlocks/{name}"),
        path(MACHINERY, f"Monitoring/Status/{name}"),
        path(MACHINE_TOOL, "Monitoring/MachineTool") + path(MACHINERY, name),
        path(MACHINERY, name),
    )


PACKML_STATES = _numbered(
    "Clearing Stopped Starting Idle Suspended Execute Stopping Aborting Aborted Holding Held Unholding Suspending "
    "Unsuspending Resetting Completing Complete Running Cleared",
    first=1,
)
TOOL_MODES = _numbered("Manual Automatic Setup AutoWithManualIntervention Service Other")
UNIT_MODES = _numbered("Invalid Produce Maintenance Manual")

STATE_MACHINES = {
    "MachineryItemState": StateMachine(
        _machinery_paths("MachineryItemState"), _numbered("NotAvailable OutOfService NotExecuting Executing")
    ),
    "MachineryOperationMode": StateMachine(
        _machinery_paths("MachineryOperationMode"), _numbered("None Maintenance Setup Processing")
    ),
    "ActiveProgram": StateMachine(
        (path(MACHINE_TOOL, "Production/ActiveProgram/State"),),
        _numbered("Initializing Running Ended Interrupted Aborted"),
        number_first=True,
    ),
    "BaseStateMachine": StateMachine((path(PACKML, "BaseStateMachine"),), PACKML_STATES),
    "MachineState": StateMachine((path(PACKML, "BaseStateMachine/MachineState"),), PACKML_STATES),
    "ExecuteState": StateMachine((path(PACKML, "BaseStateMachine/MachineState/ExecuteState"),), PACKML_STATES),
}

VARIABLES = {
    "OperationMode": path(MACHINE_TOOL, "Monitoring/MachineTool/OperationMode"),
    "JobIdentifier": path(MACHINE_TOOL, "Production/ActiveProgram/JobIdentifier"),
    "UnitModeCurrent": path(PACKML, "Status/UnitModeCurrent"),
}

JOB_ORDER_CONTROL = path(MACHINERY, "MachineryBuildingBlocks") + path(MACHINERY_JOBS, "JobManagement/JobOrderControl")

_PACKML_IDS = (55, 53, 29, 28, 31, 36, 54, 61, 62, 33, 34, 35, 30, 32, 27, 37, 38, 75, 71)
STATE_NAMES: dict[str | None, dict[object, str]] = {
    MACHINERY: {
        **{5005: "NotAvailable", 5004: "OutOfService", 5007: "NotExecuting", 5006: "Executing"},
        **{5024: "None", 5025: "Maintenance", 5027: "Setup", 5026: "Processing"},
    },
    MACHINE_TOOL: {135: "Initializing", 138: "Running", 140: "Ended", 139: "Interrupted", 141: "Aborted"},
    PACKML: dict(zip(_PACKML_IDS, PACKML_STATES.values(), strict=True)),
}
"""By namespace and id, for small servers that leave the types out of their address space."""
