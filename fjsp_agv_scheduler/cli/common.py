"""Options and output that the commands share. Results go to standard output, all else to standard error."""

import math
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..formats.files import CHART_SUFFIXES, expanded, require_suffix, require_writable, resolve
from ..model.base import MAX_AGVS, InputError

if TYPE_CHECKING:
    from ..model.plan import Plan
    from ..model.shop import Shop


def positive_seconds(value: float | None) -> float | None:
    """An option's callback, which refuses 0, infinity and NaN."""
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("it must be a number of seconds above 0")
    return value


def _fits_64_bits(value: int | None) -> int | None:
    if value is not None and value > 10**18:
        raise typer.BadParameter("it must be at most 10^18")
    return value


def _clock_time(text: str) -> datetime:
    from ..formats.tables.values import parse_date

    try:
        return parse_date(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


ShopArgument = Annotated[
    str,
    typer.Argument(metavar="SHOP", help="A shop file (YAML, JSON), tables (CSV, xlsx), a benchmark, or example:case."),
]
LayoutOption = Annotated[
    list[str] | None,
    typer.Option("--layout", metavar="FILE", help="Travel times or a LIF floor plan. Twice: empty, then loaded times."),
]
OrdersOption = Annotated[
    str | None, typer.Option("--orders", metavar="FILE", help="A table of orders, which become the jobs.")
]
StartOption = Annotated[
    datetime | None,
    typer.Option("--start", metavar="TIME", parser=_clock_time, help="When the plan starts, as in '2027-03-24 06:00'."),
]
AgvsOption = Annotated[int | None, typer.Option("--agvs", metavar="N", min=0, max=MAX_AGVS, help="The number of AGVs.")]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", min=0, callback=_fits_64_bits, help="The random seed.")]
ThreadsOption = Annotated[
    int | None, typer.Option("--threads", metavar="N", min=1, max=256, help="The default is all available cores.")
]
TimeLimitOption = Annotated[
    float | None, typer.Option("--time-limit", metavar="SECONDS", callback=positive_seconds, help="How long to search.")
]
IterationsOption = Annotated[
    int | None,
    typer.Option(
        "--iterations", metavar="N", min=1, callback=_fits_64_bits, help="How many candidates to try, repeatably."
    ),
]
AlgorithmOption = Annotated[
    str, typer.Option("--algorithm", metavar="NAME", help="gaivns, gaivns-paper, ga, iga, lahc, milp or dispatch.")
]
OUTPUT_HELP = "Write JSON, or tables to a .csv or .xlsx file; - is standard output."
OutputsOption = Annotated[
    list[str] | None, typer.Option("--output", "-o", metavar="FILE|-", help=f"{OUTPUT_HELP} May be repeated.")
]
GanttOption = Annotated[
    str | None, typer.Option("--gantt", metavar="FILE", help="Draw a Gantt chart (.png, .svg or .pdf).")
]


def say(message: str) -> None:
    """Prints a message that is not the result."""
    print(message, file=sys.stderr, flush=True)


def emit(text: str) -> None:
    """Writes a file's text to standard output, as UTF-8 whatever the locale."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()


def check_outputs(
    outputs: Iterable[str | Path | None], inputs: Iterable[str | Path | Sequence[str] | None] = ()
) -> None:
    """Before any work: each output can be written, and is neither an input nor another output."""
    files = [path for given in inputs if given for path in ([given] if isinstance(given, str | Path) else given)]
    taken = {_identity(resolve(path)): "an input" for path in files}
    for path in outputs:
        if path is not None and str(path) != "-":
            require_writable(path)
            if Path(path).suffix.lower() == ".xlsx":
                require_library("openpyxl")
            if (identity := _identity(expanded(path))) in taken:
                raise InputError(f"{path}: this is also {taken[identity]}; choose another name")
            taken[identity] = "another output"


def _identity(path: Path) -> object:
    return (path.stat().st_dev, path.stat().st_ino) if os.path.exists(path) else os.path.realpath(path)


@contextmanager
def blaming(shop_file: str) -> Iterator[None]:
    """For what only the solver finds wrong with a shop, since it knows no file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{shop_file}: {error}") from None


def check_kinds(outputs: Iterable[str | None], chart: str | None) -> None:
    """Before any work: no plan would go as JSON under another format's name, and this kind of chart can be drawn."""
    from ..formats.plans import is_other_format

    for path in filter(None, outputs):
        if is_other_format(path):
            raise InputError(f"{path}: --output writes .json, .csv or .xlsx, and --gantt draws a chart")
    if chart is not None:
        require_suffix(chart, CHART_SUFFIXES)
        require_library("matplotlib")


def require_library(name: str) -> None:
    """Fails before any work as importing it would later."""
    from importlib.util import find_spec

    if find_spec(name) is None:
        raise ModuleNotFoundError(name=name)


def write_plan(
    plan: "Plan", output: str | Path | None, shop: "Shop | None" = None, start: datetime | None = None
) -> None:
    """To a file as `save_plan` does, or as JSON to standard output."""
    from ..formats.plans import plan_json, save_plan

    if str(output) == "-":
        emit(plan_json(plan))
    elif output is not None:
        save_plan(plan, output, shop=shop, start=start)


def write_gantt(shop: "Shop", plan: "Plan", path: str | Path | None, **options: Any) -> None:
    """Draws the chart, if one was asked for."""
    if path is not None:
        from ..report.gantt import save_gantt

        save_gantt(shop, plan, path, **options)


def show_summary(text: str, output: str | Path | None) -> None:
    """The summary is the result, unless the plan itself takes standard output."""
    print(text, file=sys.stderr if str(output) == "-" else sys.stdout)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, str], None]]:
    """Yields `update(fraction, note)`. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda fraction, note: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    note_column = TextColumn("{task.fields[note]}", markup=False)
    with Progress(*columns, note_column, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=1.0, note="")
        yield lambda fraction, note: bar.update(task, completed=fraction, note=note)


@contextmanager
def interruptible() -> Iterator[Callable[[], bool]]:
    """Yields a function that tells whether Ctrl-C was pressed. A second Ctrl-C interrupts as usual."""
    pressed = threading.Event()

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, note)
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, before)
