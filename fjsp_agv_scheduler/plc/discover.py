"""Looks through a server for machines, and words a configuration for them. It only reads."""

import json
import re
import reprlib
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from asyncua import Client, ua
from cryptography import x509

from .addresses import NodeAddress
from .binding import PARTS, find_part
from .config import ServerConfig
from .errors import PlcError
from .nodes import OBJECTS, Browser
from .security import guard_library_log, server_certificate
from .session import Session, content
from .standards import JOB_ORDER_CONTROL, MACHINERY, path

MAX_OBJECTS = 2_000
MAX_CANDIDATES = 30
_STATE_WORDS = re.compile("state|status|zustand|running|busy|fault", re.IGNORECASE)


@dataclass(frozen=True)
class FoundMachine:
    name: str
    profile: str
    node: str
    manages_jobs: bool


@dataclass
class Findings:
    machines: list[FoundMachine] = field(default_factory=list)
    candidates: dict[str, Any] = field(default_factory=dict)
    """Plain tags whose names suggest a state, with their values."""
    complete: bool = True


async def fetch_certificate(url: str) -> x509.Certificate:
    """The certificate that the server shows, not yet verified."""
    guard_library_log()
    endpoints = await Client(url).connect_and_get_server_endpoints()
    if not (secure := [one for one in endpoints if one.SecurityMode != ua.MessageSecurityMode.None_]):
        raise PlcError("the server offers no secure endpoint")
    return server_certificate(secure[0])


async def discover(server: ServerConfig) -> Findings:
    """Browse the server for machines of a companion model, and for tags that may show a state."""
    session = Session(server)
    try:
        await session.open()
        return await _search(Browser(session))
    finally:
        await session.close()


async def _search(browser: Browser) -> Findings:
    findings, tags = Findings(), []
    listed = await browser.find(OBJECTS, *path(MACHINERY, "Machines"))
    waiting = deque((node, "Objects") for node in (listed, OBJECTS) if node)
    seen = {node for node, _ in waiting} | {ua.NodeId(ua.Int32(ua.ObjectIds.Server))}
    while waiting:
        node, name = waiting.popleft()
        if machine := await _as_machine(browser, node, name):
            findings.machines.append(machine)
            continue
        for child in await browser.children(node):
            if (target := browser.target(child)) in seen or not target.NamespaceIndex:
                continue
            if child.NodeClass == ua.NodeClass.Variable and _STATE_WORDS.search(child.BrowseName.Name or ""):
                tags.append(target)
            elif child.NodeClass == ua.NodeClass.Object and len(seen) >= MAX_OBJECTS:
                findings.complete = False
            elif child.NodeClass == ua.NodeClass.Object:
                seen.add(target)
                waiting.append((target, child.BrowseName.Name or ""))
    tags = tags[:MAX_CANDIDATES]
    values = map(content, await browser.session.read(tags))
    findings.candidates = {_address(browser, tag): value for tag, value in zip(tags, values, strict=True)}
    return findings


async def _as_machine(browser: Browser, node: ua.NodeId, name: str) -> FoundMachine | None:
    for profile, (needed, _) in PARTS.items():
        if all([await find_part(browser, node, part) for part in needed]):
            manages_jobs = await browser.find(node, *JOB_ORDER_CONTROL) is not None
            return FoundMachine(name, profile, _address(browser, node), manages_jobs)
    return None


def _address(browser: Browser, node: ua.NodeId) -> str:
    return str(NodeAddress(browser.uri(node.NamespaceIndex) or node.NamespaceIndex, node.Identifier))


def word_configuration(server: ServerConfig, findings: Findings) -> str:
    """YAML with comments. What the server said is quoted, so that it stays text."""
    settings = server.model_dump(mode="json", exclude_defaults=True)
    security = "none  # neither signed nor encrypted" if server.security.mode == "none" else _text(settings["security"])
    lines = ["version: 1", "servers:", f"  - name: {_text(server.name)}", f"    url: {_text(server.url)}"]
    lines += [f"    security: {security}", *([f"    user: {_text(settings['user'])}"] if server.user else [])]
    if findings.machines:
        lines.append("    machines:  # rename each to its name in the shop file")
    for name, machine in zip(_unique_names(findings.machines), findings.machines, strict=True):
        lines += [
            f"      {_text(name)}:",
            f"        profile: {machine.profile}",
            f"        node: {_text(machine.node)}",
        ]
        if machine.manages_jobs:
            lines.append("        # job_management: true  # lets the scheduler store job orders on this machine")
    if findings.candidates and not findings.machines:
        lines += ["    # machines:", "    #   M1:", "    #     state: one of the tags below"]
        lines.append("    #     states: {idle: [0], busy: [1], down: [2]}  # as the PLC program defines them")
    if findings.candidates:
        lines += ["", "# Plain tags whose names suggest a state, and their values now:"]
        lines += [f"#   {_text(tag)}: {_printable(reprlib.repr(value))}" for tag, value in findings.candidates.items()]
    return "\n".join(lines) + "\n"


def _unique_names(machines: list[FoundMachine]) -> list[str]:
    names: list[str] = []
    for machine in machines:
        name = stem = "".join(filter(str.isprintable, machine.name)).strip()[:100].strip() or "machine"
        number = 1
        while name in names:
            name = f"{stem} {(number := number + 1)}"
        names.append(name)
    return names


def _text(value: object) -> str:
    return _printable(json.dumps(value, ensure_ascii=False))


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in text)
