"""Prints docs/control-stages.md, with a diagram of each of control's tables."""

from fjsp_agv_scheduler.control import stages

HEAD = """\
# Control's stages

Everything that [control](control.md) tracks is in one named stage at a time. The diagrams show every stage and every
move between them. They are drawn from the tables in `control/stages.py`, by

    scripts/run python scripts/draw_stages.py > docs/control-stages.md
"""
TEXTS = {
    "a job": """\
A held job waits for an operator. A job that is cancelled or scrapped is *given up*. It ends once its running operation
is over, no transport is open for it, and its part is out of the way.""",
    "a part": """\
A part fills a place while it lies at a station or is in a machine. A lying part is put down again when a machine or an
operator says that it is somewhere else.""",
    "an operation": """\
A machine may set up for a *released* operation, and may start a *cleared* one. Control follows what the machine really
does, so an operation can also start without either. An operation is *dropped* when it is withdrawn or when nobody knows
how it ended. Its step is then still to be done.""",
    "a transport": """\
An AGV may drive to the pickup of a *released* transport, and may load a *cleared* one. Once loading has begun, a cancel
comes too late. A transport is *handed over* when the machine shows that it has the part before the fleet says so. If a
transport fails with the part on the AGV, a new one begins in the stage *on board*.""",
    "a visit to a charger": "It needs no part, so it is cleared as soon as it is released.",
    "an outage": """\
An outage begins when a machine or an AGV is down, or its state is unknown. [Control](control.md#outages) says what
plans assume in each stage.""",
}


def diagram(table: stages.Table) -> list[str]:
    reached = [*table.first, *(stage for moves in table.moves.values() for stage in moves.values())]
    arrows: dict[tuple[str, str], list[str]] = {}
    for stage, moves in table.moves.items():
        for move, after in moves.items():
            arrows.setdefault((stage.name, after.name), []).append(move.value)
    return [
        "stateDiagram-v2",
        *(f"    {stage.name}: {stage.value}" for stage in dict.fromkeys(reached)),
        *(f"    [*] --> {stage.name}" for stage in table.first),
        *(f"    {start} --> {end}: {', '.join(labels)}" for (start, end), labels in arrows.items()),
    ]


def page() -> str:
    sections = (
        "\n".join(
            [f"## {table.subject.capitalize()}", "", TEXTS[table.subject], "", "```mermaid", *diagram(table), "```"]
        )
        for table in stages.TABLES
    )
    return HEAD + "".join(f"\n{section}\n" for section in sections)


if __name__ == "__main__":
    print(page(), end="")
