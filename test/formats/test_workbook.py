import csv
import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.formats.tables.export import save_tables
from fjsp_agv_scheduler.model.plan import Plan

HEADER = ["job", "step", "M1", "M2"]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save("shop.xlsx")
    return "shop.xlsx"


def repacked(part, old, new):
    with zipfile.ZipFile(workbook(ops=[HEADER, ["A", 1, 2, "=1+2"]])) as before:
        parts = {name: before.read(name) for name in before.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile("shop.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as after:
        for name, content in parts.items():
            after.writestr(name, content.replace(old, new, 1) if name == part else content)
    return "shop.xlsx"


@pytest.fixture(autouse=True)
def folder(file):
    """Each test works in a folder of its own."""


def test_one_workbook_holds_a_whole_shop(caplog):
    matrix = [[None, "LU", "M1", "M2"], ["LU", 0, 1, 2], ["M1", 3, 0, 4], ["M2", 5, 6, 0]]
    path = workbook(
        cover=[["Week 12"]],
        loaded=[*matrix[:-1], ["M2", 5, 9, 0]],
        routings=[
            ["Routings"],
            [],
            HEADER,
            [7, 1, time(0, 2, 30), 2.4999999999],
            [None, 2, timedelta(hours=25), 1.125],
        ],
        empty=matrix,
        orders=[["product", "quantity", "release", "due"], [7, 2, datetime(2027, 3, 24, 7), date(2027, 3, 24)]],
    )
    shop = load_shop(path, agvs=1, start=datetime(2027, 3, 24, 6))
    assert shop.products == {"7": ({"M1": 2.5, "M2": 2.5}, {"M1": 1500, "M2": 1.125})}
    assert [(job.name, job.release, job.due) for job in shop.jobs] == [("7-1", 60, 1080), ("7-2", 60, 1080)]
    assert (shop.times.empty("M2", "M1"), shop.times.loaded("M2", "M1")) == (6, 9)
    assert "'cover': ignored" in caplog.text


@pytest.mark.parametrize(("cell", "cause"), [("=1+2", "no saved value"), ("#N/A", "#N/A"), (date(2027, 5, 2), "2027")])
def test_a_cell_that_holds_no_time_never_means_cannot(refusal, cell, cause):
    message = refusal(workbook(ops=[HEADER, ["A", 1, 2, cell]]))
    assert message.startswith("shop.xlsx, sheet 'ops', row 2, column D") and cause in message


@pytest.mark.parametrize(("kind", "value", "step"), [(b"n", b"3", {"M1": 2, "M2": 3}), (b"str", b"", {"M1": 2})])
def test_a_formula_gives_its_saved_value(kind, value, step):
    path = repacked(SHEET, b'r="D2"><f>1+2</f>', b'r="D2" t="%s"><f>1+2</f><v>%s</v>' % (kind, value))
    assert load_shop(path).jobs[0].steps == (step,)


@pytest.mark.parametrize(
    ("part", "old", "new", "count", "cause"),
    [
        (SHEET, b"<sheetData>", b" ", 130 * 2**20, "unpacks to more than"),
        (SHEET, b"</row>", b"<c/>", 2_100_000, "beyond the limit"),
        ("xl/styles.xml", b"</cellXfs>", b"<xf/>", 300_000, "beyond the limit"),
        (SHEET, b"<worksheet", b'<!DOCTYPE a [<!ENTITY a "a">]>', 1, "entities"),
        (SHEET, b'<row r="2"', b'<row r="99999999999"/>', 1, "limit of 500,000 rows"),
    ],
)
def test_bombs_are_refused(refusal, part, old, new, count, cause):
    assert cause in refusal(repacked(part, old, new * count + old))


def test_damaged_and_old_workbooks_are_refused(file, refusal):
    assert "damaged or cut off" in refusal(file("cut.xlsx", Path(workbook(ops=[HEADER])).read_bytes()[:-50]))
    assert "save it as plain xlsx" in refusal(file("old.xls", b"\xd0\xcf\x11\xe0" + bytes(600)))


PLAN = Plan(
    makespan=9,
    operations=[
        {"job": "=1+1", "step": 1, "machine": "M10", "start": 2.5, "end": 4},
        {"job": "座椅", "step": 1, "machine": "M2", "start": 7, "end": 9, "setup": 1},
        {"job": "J1", "step": 1, "machine": "M2", "start": 1, "end": 2},
    ],
    transports=[{"job": "=1+1", "step": 1, "agv": "V", "pickup": "LU", "dropoff": "M10", "start": 0, "end": 2.5}],
    charges=[{"agv": "V", "station": "LU", "depart": 2.5, "start": 5, "end": 8, "level": 90}],
)


def test_a_plan_as_csv():
    save_tables(load_shop("example:case"), PLAN, "plan.csv", datetime(2027, 3, 24, 23, 59))
    rows = list(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["resource"], row["activity"], row["job"], row["start"], row["start_clock"]) for row in rows] == [
        ("M2", "operation", "J1", "1", "2027-03-25 00:00:00"),
        ("M2", "operation", "座椅", "7", "2027-03-25 00:06:00"),
        ("M10", "operation", "'=1+1", "2.5", "2027-03-25 00:01:30"),
        ("V", "transport", "'=1+1", "0", "2027-03-24 23:59:00"),
        ("V", "charge", "", "5", "2027-03-25 00:04:00"),
    ]
    assert rows[0]["product"] == "instrument panel"


def test_a_plan_as_a_workbook_keeps_names_as_text():
    save_tables(load_shop("example:case"), PLAN, "plan.xlsx", datetime(2027, 3, 24, 6))
    book = openpyxl.load_workbook("plan.xlsx")
    assert (book["Machines"]["C4"].value, book["Machines"]["C4"].data_type) == ("=1+1", "s")
    header, first, _ = book["AGVs"].values
    row = dict(zip(header, first, strict=True))
    assert (row["agv"], row["to"], row["end"], row["end_clock"]) == ("V", "M10", 2.5, datetime(2027, 3, 24, 6, 2, 30))


def test_a_part_that_understates_its_size_is_refused(refusal):
    with zipfile.ZipFile(workbook(ops=[HEADER, ["A", 1, 2]]), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", bytes(10**6))
        part = archive.getinfo("xl/more.xml")
        part.file_size, part.CRC = 10, zlib.crc32(bytes(10))
    assert "damaged" in refusal("shop.xlsx")
