"""`fjsp-agv replay`."""

from typing import Annotated

import typer

from ..formats.files import expanded
from . import common

JournalArgument = Annotated[str, typer.Argument(metavar="JOURNAL", help="A scheduler's journal. It may be in use.")]


def replay(journal: JournalArgument, outputs: common.OutputsOption = None, gantt: common.GanttOption = None) -> None:
    """Turn a journal into the record and chart of what happened."""
    from ..journal.replay import replay as read_journal

    outputs = outputs or []
    common.check_outputs([*outputs, gantt], [journal, f"{journal}-wal", f"{journal}-shm", f"{journal}.lock"])
    common.check_kinds(outputs, gantt)
    run = read_journal(expanded(journal))
    record = run.record
    if not run.complete:
        common.say("The journal has dropped its oldest history, so the record starts later than the run.")
    for output in outputs:
        common.write_plan(record, output, run.shop)
    common.write_gantt(run.shop, record, gantt)
    jobs = ", ".join(f"{count} {ending.value}" for ending, count in run.ended.items())
    lines = [
        f"Shop: {run.shop.name}, run id: {run.run_id}",
        f"Jobs: {jobs}, {len(run.open_jobs)} open",
        f"Operations: {len(record.operations)}, transports: {len(record.transports)}, outages: {len(record.outages)}",
        f"Last end: {record.makespan:g}",
    ]
    common.show_summary("\n".join(lines), "-" if "-" in outputs else None)
