"""What it costs to refuse the worst files: those past a limit, and those just within it whose fault comes last."""

import io
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from fjsp_agv_scheduler.formats.files import MAX_FILE_BYTES

from .table import print_header, print_row

_LOAD = """import sys, fjsp_agv_scheduler as f
try: f.load_shop(sys.argv[1])
except f.InputError as error: sys.exit(print(str(error)[-70:]))
sys.exit("it was not refused")"""


def aliases() -> str:
    return "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(25))


def matrix(side: int = 1700) -> str:
    rows = [[1.5] * side] * (side - 1) + [[1.5] * (side - 1) + [-1]]
    return json.dumps({"machines": ["M"], "travel": {"stations": list(range(side)), "empty": rows}})


def keys() -> str:
    return "name: \U0001f697\n" + "".join(f"k{number:015}: v\n" for number in range(2_990_000))


def operations() -> str:
    rows = (f"J{row // 25},{row // 5 % 5},M{row % 5},1.5\n" for row in range(499_000))
    return "job,step,machine,time\n" + "".join(rows) + "last,1,M1,-1\n"


def workbook() -> bytes:
    from openpyxl import Workbook

    empty, packed = io.BytesIO(), io.BytesIO()
    Workbook().save(empty)
    row = "<row>" + "<c><v>1</v></c>" * 100 + "</row>"
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            xml = old.read(name).decode().replace("<sheetData/>", "<sheetData></sheetData>")
            new.writestr(name, xml.replace("<sheetData>", "<sheetData>" + row * 9_900))
    return packed.getvalue()


FILES: dict[str, Callable[[], str | bytes]] = {
    "too-large.yaml": lambda: "#" * (MAX_FILE_BYTES + 1),
    "deep.json": lambda: "[" * 300_000,
    "aliases.yaml": aliases,
    "matrix.json": matrix,
    "matrix.yaml": lambda: "# YAML\n" + matrix(),
    "keys.yaml": keys,
    "operations.csv": operations,
    "wide-letters.csv": lambda: "job,step,machine,time\n\U0001f697" + ("x" * 999 + "\r\n") * 66_000,
    "code-page.csv": lambda: b"job,step,machine,time\n" + "座椅,".encode("gbk") * 13_000_000,
    "cells.xlsx": workbook,
}


def refuse(path: Path) -> list[object]:
    with subprocess.Popen([sys.executable, "-c", _LOAD, path], stdout=subprocess.PIPE, text=True) as child:
        _, status, usage = os.wait4(child.pid, 0)
        assert status == 0 and child.stdout, path.name
        return [path.name, f"{usage.ru_utime + usage.ru_stime:.1f}", usage.ru_maxrss >> 10, child.stdout.read().strip()]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in sys.argv[1:] or FILES]
        # A child counts its parent's memory as its own, so the files are made in another process.
        with ProcessPoolExecutor(1) as pool:
            list(pool.map(write, paths))
        print_header("File", "CPU seconds", "Peak MB", "End of the message")
        for path in paths:
            print_row(*refuse(path))


def write(path: Path) -> None:
    content = FILES[path.name]()
    path.write_bytes(content if isinstance(content, bytes) else content.encode())


if __name__ == "__main__":
    main()
