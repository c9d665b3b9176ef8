import random
import re
from datetime import datetime

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fjsp_agv_scheduler.formats.load import load_shop

LONG = "job,step,machine,time\nA,1,M1,2.5\nA,1,M2,4\nA,2,M2,3\nB,1,M1,6\n"
WIDE = "job,step,M1,M2\nA,1,2.5,4\n,2,-,3\nB,1,6,\n"
STEPS = {"A": ({"M1": 2.5, "M2": 4}, {"M2": 3}), "B": ({"M1": 6},)}
TRAVEL = ",LU,M1,M2\nLU,0,1,2\nM1,3,0,4\nM2,5,6,0\n"
EMPTY = ((0, 1, 2), (3, 0, 4), (5, 6, 0))
START = datetime(2027, 3, 24, 6)


def steps(shop):
    return {job.name: job.steps for job in shop.jobs}


def european(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize("table", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize(
    "save",
    [
        str,
        european,
        lambda text: "sep=;\n" + european(text),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", " , "),
        lambda text: text.replace("2.5", '"2,5"'),
        lambda text: text.replace("\n", ",,\r\n,,,\r\n"),
        lambda text: "Routings, week 12\n\n" + text + "\nExported by the planning office\n",
        lambda text: text.replace("job,step", " JOB ,Step No.").replace("A,", "A\xa0,"),
        lambda text: re.sub(r"(?m)^(?=.)", ",", text),
        lambda text: text.replace("B,", text.splitlines()[0] + "\nB,"),
        lambda text: text.replace("2.5", "0:02:30").replace(",6", ",360 s"),
        lambda text: text.replace("2.5", "2.4999999999"),
        lambda text: european(text).replace("2,5", "2,5 min"),
        lambda text: text.replace(",1,", ",Op 9,").replace(",2,", ",op 10,"),
        str.rstrip,
    ],
)
def test_operations_read_the_same_however_they_were_saved(file, table, save):
    shop = load_shop(file("ops.csv", save(table)))
    assert steps(shop) == STEPS and shop.seconds_per_unit == 60


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(("cp1252", name) for name in ("Gehäuse", "Größe", "Pièce à côté", "Ø 20", "ÖLWANNE", "Peças")),
        *(("gbk", name) for name in ("测试", "座椅安装", "轴", "A型轴", "仪表总成", "车床", "工件")),
        *(("cp949", name) for name in ("브라켓 하우징", "세척기 용접 로봇 2")),
        *(("cp1252", name) for name in ("Bras d\u2019axe", "Dreh–fräsen", "Fläche m²")),
        ("big5", "座椅安裝"),
        ("utf-16", "座椅"),
        ("utf-8-sig", "Gehäuse"),
    ],
)
def test_names_survive_their_code_page(file, encoding, name):
    assert name in load_shop(file("ops.csv", LONG.replace("B", name), encoding)).job


def test_an_assumed_code_page_is_named_with_a_word_to_judge_it_by(file, caplog):
    load_shop(file("ops.csv", LONG.replace("B", "Gehäuse 2"), "cp1252"))
    assert "read as Western (Windows-1252); if 'Gehäuse' is wrong, save it as UTF-8" in caplog.text


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Деталь вал"),
        ("cp932", "シャフト"),
        ("cp1250", "Wałek"),
        ("cp850", "Gehäuse"),
        ("mac_roman", "Gehäuse"),
    ],
)
def test_an_unknown_code_page_is_refused(file, refusal, encoding, name):
    assert "line 5: not text in an encoding" in refusal(file("ops.csv", LONG.replace("B", name), encoding))


def test_too_little_korean_to_tell_from_chinese_is_refused_with_both_readings(file, refusal):
    message = refusal(file("ops.csv", LONG.replace("B", "선반"), "cp949"))
    assert "'선반' in Korean or '急馆' in Chinese; save it as UTF-8" in message


def test_a_start_with_a_zone_is_read_on_the_wall_clock_as_the_dates_are(file):
    orders = file("o.csv", "product,quantity,due\nA,1,2027-03-24 08:00\n")
    start = datetime.fromisoformat("2027-03-24 06:00+09:00")
    assert load_shop(file("ops.csv", LONG), orders=orders, start=start).jobs[0].due == 120


def test_names_match_in_any_case(file):
    shop = load_shop(file("ops.csv", LONG.replace("A,2,M2", "a,2,m2")), layout=file("t.csv", TRAVEL.replace("M", "m")))
    assert steps(shop) == STEPS and shop.travel.stations == ("LU", "M1", "M2")


@pytest.mark.parametrize(
    ("table", "place", "cause"),
    [
        (LONG.replace("2.5", "-2"), "row 2, column D", "negative"),
        (LONG.replace("2.5", "inf"), "row 2, column D", "expected a time"),
        (LONG.replace("2.5", "1e999"), "row 2, column D", "beyond the limit"),
        (LONG.replace("2.5", "2:30"), "row 2, column D", "write h:mm:ss"),
        (LONG.replace("2.5", '"1,234"'), "row 2, column D", "decimal or thousands"),
        (european(LONG).replace(";4", ";1.234"), "row 3, column D", "decimal or thousands"),
        (LONG.replace("2.5", "2,5"), "row 2, column E", "decimal comma needs quotes"),
        (LONG.replace("2.5", ""), "row 2, column D", "blank"),
        (LONG.replace("2.5", "0"), "row 2, column D", "0 could mean"),
        (LONG.replace("M2,4", "M1,4"), "row 3, column C", "row 2 already gives"),
        (LONG.replace("A,2", "A,weld"), "row 4, column B", "number the steps"),
        (LONG.replace("A,1,M1", "A,1.10,M1").replace("A,1,M2", "A,1.1,M2"), "row 3, column B", "the same as"),
        (LONG.replace("M1,6", "#REF!,6"), "row 5, column C", "cannot be the name"),
        (LONG.replace("time", "tme"), "row 1", "no column 'time'"),
        (LONG.replace("machine", "mach"), "row 1", "no column 'machine'"),
        (LONG.replace("A,2", '"A,2'), "row 4", "quotation mark"),
        (LONG + "C", "row 6, column B", "step is missing"),
        (WIDE.replace("-", "0"), "row 3, column C", "0 could mean"),
        (WIDE.replace("-,3", "-,—"), "row 3", "no machine can do"),
        (WIDE.replace("B", ""), "row 4, column B", "name missing"),
        (WIDE.replace("M2", "m1"), "row 1, column D", "two columns"),
        (WIDE[:-2], "row 4", "cut off"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_located(file, refusal, table, place, cause):
    message = refusal(file("ops.csv", table))
    assert message.startswith(f"ops.csv, {place}: ") and cause in message


def test_a_zero_that_cannot_mean_cannot_is_a_time(file):
    assert steps(load_shop(file("ops.csv", WIDE.replace("-", "0 min"))))["A"][1] == {"M1": 0, "M2": 3}
    assert steps(load_shop(file("ops.csv", LONG.replace("M1,6", "M1,0"))))["B"] == ({"M1": 0},)


def test_other_cells_settle_the_decimal_mark(file):
    assert steps(load_shop(file("ops.csv", european(LONG.replace(",6", ",1.125")))))["B"] == ({"M1": 1.125},)
    assert steps(load_shop(file("ops.csv", european(LONG).replace(";6", ";1.200,5"))))["B"] == ({"M1": 1200.5},)


def test_headings_state_the_unit(file):
    shop = load_shop(file("ops.csv", LONG.replace("time", "Time [s]")), layout=file("t.csv", "from (min)" + TRAVEL))
    assert (shop.seconds_per_unit, shop.times.empty("LU", "M2"), steps(shop)) == (1, 120, STEPS)


def test_an_assumed_unit_is_announced_where_it_matters(file, caplog):
    load_shop(file("ops.csv", LONG))
    assert not caplog.text
    load_shop(file("ops.csv", LONG.replace("2.5", "150 s")))
    assert "taken as minutes" in caplog.text


@pytest.mark.parametrize(
    "matrix",
    [
        TRAVEL,
        "Travel\n\nfrom/to" + TRAVEL.replace("0", "-"),
        TRAVEL[1:],
        TRAVEL.replace(",", "  "),
        ",M2,LU,M1\nM1,4,3,\nM2,,5,6\nLU,2,,1\n",
        "0 1 2\n3 0 4\n5 6 0\n",
    ],
)
def test_travel_matrices(file, matrix):
    shop = load_shop(file("ops.csv", LONG), layout=file("t.csv", matrix), agvs=3)
    assert (shop.travel.empty, shop.travel.loaded, len(shop.agvs)) == (EMPTY, None, 3)


@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_stations_may_be_numbers(file, delimiter):
    travel = TRAVEL.replace("M", "").replace("LU", "0").replace(",", delimiter)
    shop = load_shop(file("ops.csv", LONG.replace("M", "").replace("A", "1")), layout=file("t.csv", travel))
    assert (shop.depot, shop.travel.empty, len(shop.jobs)) == ("0", EMPTY, 2)


def test_the_loaded_matrix_is_known_by_title_or_by_order(file):
    slow = TRAVEL.replace("6", "9")
    for layout in (
        file("both.csv", TRAVEL + "\n" + slow),
        file("titled.csv", "Loaded\n" + slow + "Unloaded\n" + TRAVEL),
        [file("a.csv", TRAVEL), file("b.csv", slow)],
        [file("loaded.csv", slow), "a.csv"],
    ):
        shop = load_shop(file("ops.csv", LONG), layout=layout)
        assert (shop.times.empty("M2", "M1"), shop.times.loaded("M2", "M1")) == (6, 9)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (TRAVEL.replace("3,", ","), "row 3, column B: the time from 'M1' to 'LU' is missing"),
        (TRAVEL.replace("M2", "M3"), "row 1: the machine 'M2' is not among the stations"),
        (TRAVEL.replace("M2,5,6,0\n", ""), "row 1: the station 'M2' has no row"),
        (TRAVEL + "M3,1,1,1\n", "row 5, column A: the station 'M3' has no column"),
        (",M1,M2\nM1,0,1\nM2,1,0\n", "row 1: every station is a machine"),
        (TRAVEL * 3, "row 9: a third travel matrix"),
    ],
)
def test_bad_matrices(file, refusal, matrix, message):
    assert refusal(file("ops.csv", LONG), layout=file("t.csv", matrix)).startswith(f"t.csv, {message}")


def test_orders_become_jobs(file):
    orders = "Product,Qty,Release,Due date,Priority\na,2,,2027-03-24 08:00,3\nB,1,30,24.03.2027,\nA,1,,1 h,\nB,0,,,\n"
    shop = load_shop(file("ops.csv", LONG), orders=file("orders.csv", orders), start=START)
    assert [(job.name, job.product, job.release, job.due, job.priority) for job in shop.jobs] == [
        ("A-1", "A", 0, 60, 1),
        ("A-2", "A", 0, 120, 3),
        ("A-3", "A", 0, 120, 3),
        ("B", "B", 30, 18 * 60, 1),
    ]
    assert shop.job["A-3"].steps == shop.products["A"] == STEPS["A"]


def test_orders_and_layouts_replace_those_of_a_shop_file(file):
    text = "machines: [M1, M2]\nagvs: [{name: V, start: M2}]\nexit: LU\njobs: [{name: J, product: p, steps: [{M1: 1}]}]"
    shop = load_shop(
        file("s.yaml", text), layout=file("t.csv", TRAVEL), orders=file("o.csv", "product,quantity\np,2\n")
    )
    assert (list(shop.job), list(shop.agv), shop.travel.empty) == (["p-1", "p-2"], ["V"], EMPTY)


def test_columns_about_a_job_are_not_machines(file):
    shop = load_shop(file("ops.csv", "job,step,M1,due,quantity,notes\nA,1,2,,2,first\n,2,3,50\nB,1,4,,1\n"))
    assert (list(shop.machine), [(j.name, j.due) for j in shop.jobs]) == (
        ["M1"],
        [("A-1", 50), ("A-2", 50), ("B", None)],
    )


def test_one_date_settles_the_order_of_day_and_month(file):
    shop = load_shop(
        file("ops.csv", LONG),
        orders=file("o.csv", "job,due\nA,03/25/2027 6:00 AM\nB,04/01/2027 6:00 PM\n"),
        start=START,
    )
    assert [job.due / 60 for job in shop.jobs] == [24, 8 * 24 + 12]


@pytest.mark.parametrize(
    ("row", "start", "message"),
    [
        ("C,1,", None, "column A: there are no operations for 'C'"),
        ("A,1.5,", None, "column B: a quantity is a whole number"),
        ("A,,5", None, "column B: expected a number"),
        ("A,1e9,", None, "column B: the orders come to more than the limit"),
        ("A,1,2027-03-25", None, "column C: '2027-03-25' is a date, so give --start"),
        ("A,1,03/04/2027", START, "column C: '03/04/2027' could begin with the day or the month"),
        ("A,1,14:30:00", START, "column C: '14:30:00' could be a time of day"),
        ("A,1,46470.33333", START, "column C: '46470.33333' could be a date"),
        ("A,1,2027-02-30", START, "column C: there is no such date"),
    ],
)
def test_bad_orders(file, refusal, row, start, message):
    orders = file("o.csv", f"product,quantity,due\n{row}\n")
    assert refusal(file("ops.csv", LONG), orders=orders, start=start).startswith(f"o.csv, row 2, {message}")


@pytest.mark.parametrize("encoding", ["utf-8", "gbk"])
def test_the_papers_tables_as_printed_give_its_case(file, reference, encoding):
    paper = (reference / "paper" / "gaivns.md").read_text(encoding="utf-8")
    empty, loaded, operations = (re.search(rf"^表{n} .*\n\n(.+\n)+", paper, re.MULTILINE)[0] for n in (4, 5, 6))
    case = load_shop(reference / "paper" / "case.dat", agvs=3)
    layout = [file("t5.txt", loaded, encoding), file("t4.txt", empty, encoding)]
    for shop in (
        load_shop(file("t6.txt", operations, encoding), layout=layout, agvs=3),
        load_shop(file("all.csv", empty + loaded + operations, encoding), agvs=3),
    ):
        assert (shop.machines, shop.agvs, shop.travel) == (case.machines, case.agvs, case.travel)
        assert [job.steps for job in shop.jobs] == [job.steps for job in case.jobs]
        assert (shop.jobs[0].name, shop.jobs[-1].name) == ("仪表总成", "测试")


OPTIONS = st.dictionaries(st.sampled_from(["M1", "M2", "M10"]), st.integers(1, 9999).map(lambda n: n / 100), min_size=1)
ROUTINGS = st.dictionaries(
    st.sampled_from(["1", "010", "NO", "Tür", "座椅"]), st.lists(OPTIONS, min_size=1, max_size=11), min_size=1
)


@settings(max_examples=50, suppress_health_check=list(HealthCheck))
@given(ROUTINGS, st.sampled_from(",;\t"), st.integers(0, 99))
def test_any_order_of_rows_and_columns_gives_the_same_shop(file, routings, delimiter, seed):
    rows = [
        [job, str(number), machine, str(time).replace(".", "," if delimiter == ";" else ".")]
        for job, routing in routings.items()
        for number, step in enumerate(routing, 1)
        for machine, time in step.items()
    ]
    rng, shops = random.Random(seed), []
    for _ in range(2):
        columns = rng.sample(range(4), 4)
        table = [["job", "step", "machine", "time"], *rng.sample(rows, len(rows))]
        shops.append(
            load_shop(file("ops.csv", "".join(delimiter.join(row[c] for c in columns) + "\n" for row in table)))
        )
    assert shops[0].model_dump_json() == shops[1].model_dump_json()
    assert steps(shops[0]) == {job: tuple(routing) for job, routing in routings.items()}


def test_totals_and_row_numbers_are_neither_jobs_nor_machines(file):
    table = "No.,M2,job,step,M1,Total\n1,4,A,1,2.5,6.5\n2,3,A,2,,3\n3,,B,1,6,6\n,,Total,4,8.5,15.5\n"
    assert steps(load_shop(file("ops.csv", table))) == STEPS


def test_a_misspelt_first_station_is_named(file, refusal):
    message = refusal(file("ops.csv", LONG), layout=file("t.csv", TRAVEL.replace("LU,0", "LV,0")))
    assert message == "t.csv, row 2, column A: the station 'LV' has no column"


@pytest.mark.parametrize(
    "due", ["24 Mar 2027 08:00", '"March 24, 2027 8:00 AM"', "2027/3/24 8:00", "2027年3月24日 8:00"]
)
def test_dates_as_people_write_them(file, due):
    shop = load_shop(file("ops.csv", LONG), orders=file("o.csv", f"job,due\nA,{due}\n"), start=START)
    assert shop.jobs[0].due == 120


def test_names_that_look_mistyped_are_pointed_out(file, caplog):
    assert len(load_shop(file("ops.csv", LONG.replace("A,2", "A.,2"))).jobs) == 3
    assert "'A' and 'A.' look alike" in caplog.text
