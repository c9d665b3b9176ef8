"""`fjsp-agv plc`: set up and try the links to PLCs. None of these commands writes to one."""

import logging
import time
from collections.abc import Coroutine
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from ..formats.files import expanded, resolve
from ..model.base import InputError
from ..model.signals import Health, Level, MachineReport, OperationRef, StationReport
from .common import emit, say

if TYPE_CHECKING:
    from ..plc.links import PlcLinks

app = typer.Typer(help="Set up and try the OPC UA links to PLCs. Nothing is written to them.", no_args_is_help=True)

_Result = TypeVar("_Result")
UrlArgument = Annotated[str, typer.Argument(metavar="URL", help="Such as opc.tcp://host:4840.")]


@app.command()
def discover(
    url: UrlArgument,
    certificate: Annotated[Path | None, typer.Option(metavar="FILE", help="Our certificate, to encrypt.")] = None,
    private_key: Annotated[Path | None, typer.Option(metavar="FILE", help="Its key.")] = None,
    server_certificate: Annotated[Path | None, typer.Option(metavar="FILE", help="The server's certificate.")] = None,
    trust_store: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Or trusted certificates.")] = None,
    user: Annotated[str | None, typer.Option(metavar="NAME", help="Log in as this user.")] = None,
    password_env: Annotated[str, typer.Option(metavar="VARIABLE", help="It holds the password.")] = "PLC_PASSWORD",
) -> None:
    """Print a configuration for the machines on a server."""
    from urllib.parse import urlsplit

    from ..formats.documents import validate_tree
    from ..plc import discover as discovery
    from ..plc.config import ServerConfig

    files = {
        "certificate": certificate,
        "private_key": private_key,
        "server_certificate": server_certificate,
        "trust_store": trust_store,
    }
    security = {key: expanded(path).absolute() for key, path in files.items() if path}
    if (security or user) and not (certificate and private_key and bool(server_certificate) != bool(trust_store)):
        raise InputError("a secure link needs --certificate, --private-key, and --server-certificate or --trust-store")
    url = _checked(url)
    tree = {"name": urlsplit(url).hostname, "url": url, "security": security or "none"}
    login = {"user": {"name": user, "password": {"env": password_env}}} if user else {}
    server = validate_tree(tree | login, ServerConfig, lambda place: "the options")
    if not security:
        say("No certificates were given, so this link is neither signed nor encrypted.")
    findings = _ask(url, discovery.discover(server))
    emit(discovery.word_configuration(server, findings))
    if not findings.complete:
        say(f"The search stopped after {discovery.MAX_OBJECTS} objects.")
    if not findings.machines:
        say("No Machinery, MachineTool or PackML machine was found. Name each machine's tags in the configuration.")
        raise typer.Exit(1)


@app.command()
def check(
    config: Annotated[str, typer.Argument(metavar="CONFIG", help="A PLC configuration.")],
    shop: Annotated[str | None, typer.Option("--shop", metavar="SHOP", help="Also compare the two files.")] = None,
    wait: Annotated[float, typer.Option(metavar="SECONDS", min=0, max=3600, help="How long to wait for values.")] = 10,
) -> None:
    """Show each machine's state and each station's sensors, or what is wrong."""
    from ..formats.documents import load_document
    from ..formats.load import load_shop
    from ..plc.config import PlcConfig
    from ..plc.links import PlcLinks
    from ..plc.source import subject

    settings = load_document(config, PlcConfig).beside(resolve(config))
    if shop:
        settings.require_fit(load_shop(shop))
    logging.getLogger("fjsp_agv_scheduler.plc").setLevel(logging.ERROR)  # the result says it all
    links = PlcLinks(settings, None)
    links.start()
    try:
        deadline = time.monotonic() + wait
        while not _settled(links) and time.monotonic() < deadline:
            time.sleep(0.05)
        health, reports = links.health(), {subject(report): report for report in links.poll()}
    finally:
        links.close()
    verdicts = [_verdict(item, reports) for item in health]
    emit("".join("".join(filter(str.isprintable, line)) + "\n" for line, _ in verdicts))
    if not all(good for _, good in verdicts):
        raise typer.Exit(1)


@app.command()
def certificate(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Gets client.der and client.key.")],
    host: Annotated[str | None, typer.Option(metavar="NAME", help="The default is this computer's name.")] = None,
    days: Annotated[int, typer.Option(metavar="N", min=1, max=36_500, help="How long it is valid.")] = 1825,
) -> None:
    """Make the scheduler's own certificate and key."""
    from ..plc.certificates import make_certificate, thumbprint

    folder = expanded(folder)
    made = make_certificate(folder / "client.der", folder / "client.key", host=host, days=days)
    print(f"certificate: {folder / 'client.der'}\nprivate_key: {folder / 'client.key'}")
    say(f"Its thumbprint is {thumbprint(made)}, and it is valid until {made.not_valid_after_utc:%Y-%m-%d}.")
    say("Add the certificate to each server's trusted clients. The key stays here.")


@app.command()
def pin(url: UrlArgument, file: Annotated[Path, typer.Argument(metavar="FILE", help="Such as plc1.der.")]) -> None:
    """Save the certificate that a server shows, for `server_certificate`."""
    from ..plc.certificates import der, thumbprint, write_new
    from ..plc.discover import fetch_certificate

    shown = _ask(url, fetch_certificate(_checked(url)))
    write_new(expanded(file), der(shown))
    print(f"server_certificate: {file}")
    say(f"Its thumbprint is {thumbprint(shown)}. Compare that with the one in the PLC's own tool before you use it.")


def _checked(url: str) -> str:
    from ..plc.config import check_url

    try:
        return check_url(url.strip())
    except ValueError as error:
        raise InputError(str(error)) from None


def _ask(url: str, question: Coroutine[Any, Any, _Result]) -> _Result:
    import asyncio

    from asyncua import ua

    from ..plc.errors import TIMEOUTS, PlcError, explain

    try:
        return asyncio.run(question)
    except (PlcError, ua.UaError, OSError, *TIMEOUTS) as error:
        say(f"{url}: {explain(error)}")
        raise typer.Exit(1) from None


def _settled(links: "PlcLinks") -> bool:
    """Some tags turn good only a while after they are subscribed to."""
    messages = [item.message for item in links.health()]
    return not any(text in ("connecting", "unknown: no value yet") or "has bad quality" in text for text in messages)


def _verdict(health: Health, reports: dict[tuple[str, str], MachineReport | StationReport]) -> tuple[str, bool]:
    """A line about one server, machine or station, and whether it works."""
    _, kind, name = health.name.split(" ", 2)
    if kind == "server":
        return f"server {name}: {health.message}", health.message.startswith("connected")
    label = name if kind == "machine" else f"station {name}"
    if health.message.startswith("unknown"):
        return f"  {label}: {health.message}", False
    report = reports[kind, name]
    facts = _describe_machine(report) if isinstance(report, MachineReport) else _describe_station(report)
    note = "" if health.level is Level.OK else f"; {health.message}"
    return f"  {label}: {facts}{note}", health.level is not Level.ERROR


def _describe_station(report: StationReport) -> str:
    facts = []
    if report.filled is not None:
        facts.append(f"{report.filled} {'place' if report.filled == 1 else 'places'} filled")
    if report.handover is not None:
        facts.append("handover allowed" if report.handover else "handover not allowed")
    return ", ".join(facts) or "unknown"


def _describe_machine(report: MachineReport) -> str:
    def name(operation: OperationRef) -> str:
        return operation.job + (f" step {operation.step}" if operation.step else "")

    facts = [
        report.state.value,
        report.current and f"job {name(report.current)}",
        report.aborted and "aborted",
        report.remaining and f"{report.remaining:g} s to go",
        report.repair and f"repaired in {report.repair:g} s",
        report.finished and f"last finished {name(report.finished)}",
        report.aborts is not None and f"abort count {report.aborts}",
    ]
    return ", ".join(fact for fact in facts if isinstance(fact, str))
