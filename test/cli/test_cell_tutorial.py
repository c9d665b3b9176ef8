import re
import shlex
from pathlib import Path

from fjsp_agv_scheduler.formats.files import config_folder
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.formats.plans import load_plan

PAGE = Path(__file__).parents[2] / "docs" / "cell.md"
FEW = ["--iterations", 2000]
QUICK = {"solve": [*FEW, "--threads", 1], "study": [*FEW, "--threads", 1, "--runs", 2], "simulate": FEW}


def test_the_cell_tutorials_commands_work(fjsp_agv):
    for kind, block in re.findall(r"```(sh|yaml|text)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        if kind == "text":
            assert block in (config_folder() / "cell_shift.yaml").read_text("utf-8")
        elif kind == "yaml":
            with Path("cell.yaml").open("a") as file:
                file.write(block)
        for line in block.splitlines() if kind == "sh" else ():
            program, command, *rest = shlex.split(line)
            result = fjsp_agv(command, *rest, *QUICK.get(command, []))
            assert (program, result.status) == ("fjsp-agv", 0), (line, result.err)

    own, example = load_shop("cell.yaml"), load_shop("floor-cell.yaml")
    assert (own.products, own.places, own.agvs) == (example.products, example.places, example.agvs)
    shift = load_plan("shift.json")
    assert (sorted(shift.dropped.values()), shift.waiting) == (["cancelled", "scrapped"], ())
    assert any(trip.dropoff == "Scrap" for trip in shift.transports)
    assert all(Path(name).exists() for name in ("plan.png", "shift.png", "places/report.html"))
