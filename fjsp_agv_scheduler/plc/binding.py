"""Finds the variables to follow for one machine. Each has a role, by which the profiles read it."""

from dataclasses import dataclass, field

from asyncua import ua

from .errors import PlcError, status_name
from .nodes import Browser
from .session import content, is_good
from .standards import JOB_CONTROL, JOB_ORDER_CONTROL, STATE_MACHINES, VARIABLES, path
from .tags import MachineConfig

# What each profile needs of a machine's object, and what else it uses.
PARTS = {
    "machine_tool": (
        ("ActiveProgram", "OperationMode"),
        ("MachineryItemState", "MachineryOperationMode", "JobIdentifier"),
    ),
    "machinery": (("MachineryItemState",), ("MachineryOperationMode",)),
    "packml": (("BaseStateMachine", "MachineState", "ExecuteState"), ("UnitModeCurrent",)),
}


@dataclass
class Binding:
    variables: dict[str, ua.NodeId] = field(default_factory=dict)
    job_control: ua.NodeId | None = None


async def bind(browser: Browser, config: MachineConfig) -> Binding:
    """Raises `PlcError` with the first thing that is missing."""
    binding = Binding(await find_variables(browser, config.nodes))
    if config.node:
        machine = await browser.resolve(config.node)
        await _require(browser, {config.node: machine}, ua.NodeClass.Object)
        binding.variables |= await _find_parts(browser, machine, config.profile)
        if config.job_management:
            binding.job_control = control = await browser.find(machine, *JOB_ORDER_CONTROL)
            if not (orders := control and await browser.find(control, *path(JOB_CONTROL, "JobOrderList"))):
                raise PlcError(f"{config.node} has no JobManagement with a JobOrderList")
            binding.variables["JobOrderList"] = orders
    return binding


async def find_variables(browser: Browser, named: dict[str, str]) -> dict[str, ua.NodeId]:
    """The node of each role's address. Raises `PlcError` where one is missing or is no variable."""
    nodes = {text: await browser.resolve(text) for text in named.values()}
    await _require(browser, nodes, ua.NodeClass.Variable)
    return {role: nodes[text] for role, text in named.items()}


async def _require(browser: Browser, nodes: dict[str, ua.NodeId], kind: ua.NodeClass) -> None:
    """Asks for the class, not the value: some values are bad until they are subscribed to."""
    classes = await browser.session.read(list(nodes.values()), ua.AttributeIds.NodeClass)
    for text, found in zip(nodes, classes, strict=True):
        if found.StatusCode and not is_good(found.StatusCode):
            raise PlcError(f"{text}: not found ({status_name(found.StatusCode.value)})")
        if content(found) != kind:
            raise PlcError(f"{text}: not {'a variable' if kind is ua.NodeClass.Variable else 'an object'}")


async def _find_parts(browser: Browser, machine: ua.NodeId, profile: str) -> dict[str, ua.NodeId]:
    needed, optional = PARTS[profile]
    variables: dict[str, ua.NodeId] = {}
    for part in needed + optional:
        found = await find_part(browser, machine, part)
        if not found and part in needed:
            raise PlcError(f"the machine's object has no {part}, which the profile {profile} needs")
        variables |= found
    return variables


async def find_part(browser: Browser, machine: ua.NodeId, part: str) -> dict[str, ua.NodeId]:
    """A variable, or the up to three by which a state machine shows its state."""
    if part in VARIABLES:
        node = await browser.find(machine, *VARIABLES[part])
        return {part: node} if node else {}
    for way in STATE_MACHINES[part].paths:
        if current := await browser.find(machine, *way, *path(0, "CurrentState")):
            details = {f"{part}.{name}": await browser.find(current, *path(0, name)) for name in ("Id", "Number")}
            return {part: current} | {role: node for role, node in details.items() if node}
    return {}
