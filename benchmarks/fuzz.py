"""Feeds a parser seeded mutations of valid files. Each must end in a result or an InputError.

python -m benchmarks.fuzz PARSER [--seconds 600] [--seed 0]
"""

import argparse
import io
import json
import logging
import random
import re
import sys
import time
import traceback
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from itertools import cycle, islice
from pathlib import Path

from fjsp_agv_scheduler.formats.documents import parse_document
from fjsp_agv_scheduler.formats.encodings import decode
from fjsp_agv_scheduler.formats.files import config_folder
from fjsp_agv_scheduler.formats.load import draft_from, load_shop
from fjsp_agv_scheduler.formats.shops import shop_json
from fjsp_agv_scheduler.formats.sources import parse_source
from fjsp_agv_scheduler.model.base import InputError
from fjsp_agv_scheduler.model.plan import Plan
from fjsp_agv_scheduler.model.shop import Shop

Change = Callable[[bytes, random.Random], bytes]
Executions = Iterator[tuple[bytes, Exception | None]]

STARTER = config_folder() / "starter"
_TOKENS = r"""0 -0 -1 1 2 0.5 1e400 1e-400 1e308 nan inf .nan NaN 1,5 1.234 1,234 0:02:30 2:30 99999999999999999999
null true ~ [] {} [[1]] *a &a <<: ? !!set !%ff --- % | > # , ; : ' " \ \ud800 \u0000 - — ² ٣ ½ İ ß
job step machine time due release quantity product order priority LU M1 Saw loaded (h) min 工件 $M_1$"""
WORDS = [
    *_TOKENS.split(),
    *("", " ", "\t", "\n", "\n\n", "\r", "\x00", "\x1c", "\x85", "\u2028", "\ufeff", "\uffff", "sep=;\n", "9" * 5000),
    *("31/12/2027", "0001-01-01", "9999-12-31 23:59", "2027-02-30", '"a": 1', "a: 1"),
]
WIDE = "Times (s)\n工件;工序;时间\n;;M1;M2;due\n座椅;O11;2,5;—\n;O12;0:02:30;4 min\n测试;O21;;3\n\n"
MATRIX = "empty\n;LU;M1;M2\nLU;0;1;2\nM1;1;-;2\nM2;3;1;0\nloaded\n;LU;M1;M2\nLU;0;2;2\nM1;1;0;2\nM2;3;4;0\n"
BENCHMARK = "2 2 1.5\n2 2 1 3 2 4 1 2 5\n1 1 1 2.5\n0 1 2\n1 0 2\n3 1 0\n0 2 2\n1 0 2\n3 4 0\n"
ALIASES = """machines: [&m {name: A, setup: 2}, {<<: *m, name: B}]
agvs: [V]
floor: {points: {a: [0, 0], b: [3, 4]}, lanes: [{start: a, end: b, max_speed: 2}], docks: {LU: a, A: b, B: b}}
products: {p: &s [{A: 1}, {B: 2}]}
jobs: [{name: 010, steps: *s}, {name: p}]
"""
CELL = """machines: [A, {name: B, manual: true}]
agvs: [{name: V, speed: 0.8, carries: [p]}, {name: W, carries: [p, q], battery: {drain: 2, charge_rate: 5}}]
travel: {stations: [LU, A, B, S], empty: [[0, 1, 2, 3], [1, 0, 1, 2], [2, 1, 0, 1], [3, 2, 1, 0]]}
stations: {A: {places: 1, docks: 1}, LU: {docks: 2}, S: {places: 20, store: true}}
wait_loaded: true
scrap: LU
products: {p: [{A: 1}, {B: 2}], q: [{B: 1}]}
jobs: [{name: j, product: p}, {name: q}]
"""
PLAN = {
    "version": 1,
    "makespan": 3,
    "operations": [{"job": "J", "step": 1, "machine": "M", "start": 1, "end": 3}],
    "transports": [{"job": "J", "step": 1, "agv": "V", "pickup": "LU", "dropoff": "M", "start": 0, "end": 1}],
    "added_jobs": [{"name": "K", "steps": [{"M": 1}]}],
    "dropped": {"K": "cancelled"},
    "removed": {"K": 2},
    "reported": True,
}


def _lif() -> str:
    curve = {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 1], "controlPoints": [{"x": x, "y": x % 2} for x in range(3)]}
    use = {"vehicleTypeId": "t", "maxSpeed": 2, "trajectory": curve, "loadRestriction": {"loadSetNames": ["s"]}}
    layout = {
        "nodes": [{"nodeId": n, "mapId": "m", "nodePosition": {"x": x, "y": 0}} for n, x in (("a", 0), ("b", 2))],
        "edges": [{"startNodeId": a, "endNodeId": b, "vehicleTypeEdgeProperties": [use]} for a, b in ("ab", "ba")],
        "stations": [
            {"stationId": s, "stationName": n, "interactionNodeIds": [n]} for s, n in (("LU", "a"), ("M", "b"))
        ],
    }
    return json.dumps({"layouts": [layout]}, indent=1)


def _workbook() -> bytes:
    from openpyxl import Workbook

    book, data = Workbook(), io.BytesIO()
    for rows in (
        [["job", "step", "M1"], ["a", 1, timedelta(seconds=150)], [None, 2, 2.5]],
        [[None, "LU", "M1"], ["LU", "=0", 1], ["M1", 2, 0]],
        [["product", "quantity", "due"], ["a", 2, datetime(2027, 3, 25)]],
    ):
        page = book.create_sheet()
        for row in rows:
            page.append(row)
    book.save(data)
    return data.getvalue()


def _samples(parser: str) -> list[bytes]:
    if parser == "xlsx":
        return [_workbook()]
    if parser == "csv":
        tables = "\n".join((STARTER / f"{name}.csv").read_text() for name in ("operations", "travel", "orders"))
        return [tables.encode(), *((WIDE.replace(";due", "") + MATRIX).encode(c) for c in ("utf-8", "gbk", "utf-16"))]
    texts = {
        "yaml": lambda: [(STARTER / "shop.yaml").read_text().replace("#> ", ""), ALIASES, CELL],
        "json": lambda: [shop_json(load_shop(STARTER / "shop.yaml")), shop_json(_shop("shop.yaml")(CELL.encode()))],
        "plan": lambda: [json.dumps(PLAN, indent=1)],
        "benchmark": lambda: [BENCHMARK],
        "lif": lambda: [_lif()],
    }
    return [text.encode() for text in texts[parser]()]


def _shop(name: str) -> Callable[[bytes], Shop]:
    return lambda data: draft_from(parse_source(data, name), [], None, datetime(2027, 3, 24)).shop()


PARSERS: dict[str, Callable[[bytes], object]] = {
    name: _shop(f"shop.{name}") for name in ("yaml", "json", "benchmark", "csv", "xlsx", "lif")
}
PARSERS["plan"] = lambda data: parse_document(decode(data, "plan.json"), Plan, "plan.json")


def mutate(data: bytes, rng: random.Random) -> bytes:
    """Changes a word, a line, a cell or a byte."""
    pattern = rng.choice([rb"([\w.]+)", rb"([0-9.]+)", rb"([^\n]*\n)", rb"([^,;\n<>\[\]{}:]+)", rb"(?s)(.)"])
    parts = re.split(pattern, data)
    if len(parts) < 3:
        return data + rng.choice(WORDS).encode()
    here, there = (rng.randrange(1, len(parts), 2) for _ in range(2))
    word, own, other = rng.choice(WORDS).encode(), parts[here], parts[there]
    parts[here] = rng.choice([word, word, word, own + word, other, other, own + other, b"", rng.randbytes(1)])
    return b"".join(parts[:here] if rng.random() < 0.02 else parts)


def _mutate_part(data: bytes, rng: random.Random) -> bytes:
    """Changes one part inside a workbook, since a changed archive would mostly fail its checksum."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        names = [name for name in old.namelist() if "theme" not in name]
        chosen = rng.choice(names + [name for name in names if "worksheets/" in name] * 3)
        for name in names:
            new.writestr(name, mutate(old.read(name), rng) if name == chosen else old.read(name))
    return packed.getvalue()


def mutants(samples: list[bytes], parse: Callable[[bytes], object], seed: int, change: Change = mutate) -> Executions:
    """Endless mutants, each with what it raised. Those that are still read are mutated further."""
    rng, survivors = random.Random(seed), list(samples)
    while True:
        data = rng.choice(rng.choice([samples, survivors]))
        for _ in range(rng.choice([1, 1, 2, 4])):
            data = change(data, rng)
        try:
            parse(data)
        except Exception as error:
            yield data, error
        else:
            survivors = [*survivors[-200:], data]
            yield data, None


def executions(parser: str, seed: int) -> Executions:
    samples, parse = _samples(parser), PARSERS[parser]
    if parser != "xlsx":
        return mutants(samples, parse, seed)
    # An archive whose own bytes were changed may not open again, so those mutants are kept apart.
    return mixed([mutants(samples, parse, seed, _mutate_part)] * 19 + [mutants(samples, parse, seed)])


def mixed(sources: list[Executions]) -> Executions:
    return map(next, cycle(sources))


def main(
    parsers: Iterable[str] = PARSERS,
    executions: Callable[[str, int], Executions] = executions,
    description: str | None = __doc__,
) -> None:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("parser", choices=list(parsers))
    options.add_argument("--seconds", type=float, default=600, help="of CPU time")
    options.add_argument("--seed", type=int, default=0)
    options.add_argument("--crashes", type=Path, default=Path("out/fuzz"), help="where to keep an input of each kind")
    arguments = options.parse_args()
    logging.disable(logging.WARNING)
    counts: Counter[str] = Counter()
    kinds: set[tuple[object, ...]] = set()
    deadline, runs = time.process_time() + arguments.seconds, executions(arguments.parser, arguments.seed)
    while time.process_time() < deadline:
        for data, error in islice(runs, 20):
            outcome = "read" if error is None else "refused" if isinstance(error, InputError) else "crashed"
            counts[outcome] += 1
            if error and outcome == "crashed":
                frame = traceback.extract_tb(error.__traceback__)[-1]
                if (kind := (type(error), frame.filename, frame.lineno)) not in kinds:
                    kinds.add(kind)
                    traceback.print_exception(error, limit=-4)
                    arguments.crashes.mkdir(parents=True, exist_ok=True)
                    (arguments.crashes / f"{len(kinds)}.{arguments.parser}").write_bytes(data)
    print("| Parser | Executions | Read | Refused | Crashed | CPU seconds |\n|---|---|---|---|---|---|")
    row = (
        arguments.parser,
        counts.total(),
        counts["read"],
        counts["refused"],
        counts["crashed"],
        int(time.process_time()),
    )
    print("|", " | ".join(map(str, row)), "|")
    sys.exit(bool(kinds))


if __name__ == "__main__":
    main()
