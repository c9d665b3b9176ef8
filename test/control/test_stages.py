import ast
import runpy
from pathlib import Path

import pytest

from fjsp_agv_scheduler import control
from fjsp_agv_scheduler.control import stages
from fjsp_agv_scheduler.control.stages import ErrandStage, IllegalMove, Move

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("table", stages.TABLES, ids=lambda table: table.subject)
def test_every_stage_in_a_table_can_be_reached(table):
    reached = set(table.first)
    for _ in table.moves:
        reached |= {after for stage in reached for after in table.moves.get(stage, {}).values()}
    assert reached >= table.moves.keys()


def test_a_move_that_is_not_in_the_table_raises():
    with pytest.raises(IllegalMove, match="a transport in the stage CARRYING cannot take CANCEL"):
        stages.TRANSPORT.after(ErrandStage.CARRYING, Move.CANCEL)


def test_no_object_of_control_changes_the_fields_of_another():
    package = Path(control.__file__).parent
    writes = [
        f"{path.name}:{node.lineno} {ast.unparse(node)}"
        for path in [*package.rglob("*.py"), *(package.parent / "journal").glob("*.py")]
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and ast.unparse(node.value) != "self"
    ]
    assert writes == []


def test_the_diagrams_in_the_manual_are_those_of_the_tables():
    page = runpy.run_path(str(ROOT / "scripts" / "draw_stages.py"))["page"]()
    assert (ROOT / "docs" / "control-stages.md").read_text("utf-8") == page, "the page says how to draw it again"
