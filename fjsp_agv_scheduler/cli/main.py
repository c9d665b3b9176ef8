"""The `fjsp-agv` command. Exit status: 0 done, 1 no result or a failed check, 2 bad input."""

import logging
import sys
from importlib import import_module, metadata
from typing import Annotated, NoReturn

import typer

from ..model.base import InputError
from .common import say

COMMANDS = ("solve", "check", "simulate", "init", "convert", "replay", "study", "plc")
_EXTRAS = {
    "matplotlib": "charts",
    "scipy": "floor",
    "highspy": "milp",
    "paho": "vda5050",
    "websockets": "rmf",
    "openpyxl": "tables",
    "starlette": "dashboard",
    "uvicorn": "dashboard",
    "dask": "study",
    "distributed": "study",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        try:
            typer.echo(f"fjsp-agv {metadata.version('fjsp-agv-scheduler')}")
        except metadata.PackageNotFoundError:
            typer.echo("fjsp-agv, not installed")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan a flexible job shop and its AGVs together. Try: fjsp-agv solve example:case"""


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    """The command, with only these subcommands imported."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_top)
    for name in names:
        module = import_module(f"{__package__}.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name)(getattr(module, name))
    return app


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(self.format(record))


def _fail(message: str, status: int) -> NoReturn:
    say(f"error: {message}")
    sys.exit(status)


def main(arguments: list[str] | None = None) -> None:
    """Runs the command, and turns known errors into one message and an exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    log, handler = logging.getLogger("fjsp_agv_scheduler"), _Messages()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack the letters of a name
    try:
        # Importing only the command that runs keeps the start quick.
        names = (arguments[0],) if arguments and arguments[0] in COMMANDS else COMMANDS
        build_app(names)(arguments, prog_name="fjsp-agv")
    except InputError as error:
        _fail(str(error), 2)
    except ModuleNotFoundError as error:
        library = (error.name or "").partition(".")[0]
        if library not in _EXTRAS:
            raise
        _fail(f"this needs {library}: pip install 'fjsp-agv-scheduler[{_EXTRAS[library]}]'", 1)
    except OSError as error:
        _fail(str(error), 1)
    finally:
        log.removeHandler(handler)
