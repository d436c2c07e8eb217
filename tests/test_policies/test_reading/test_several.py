"""Several tables: on one sheet, of which one is meant; and in sheets or files, as one history."""

import shlex
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from policies import plan
from policies.reading.flags import Ambiguous, UnreadableError
from tests.tables import BOTH, catalogue, said, totals, warned, workbook

UNITS = "sku,Jan,Feb,Mar / 007,1,0,3 / B,4,5,0"
LOG = "month,sku,qty / 2024-01,A,1 / 2024-02,A,2"
MONTHS = [f"2024-{k:02}" for k in range(1, 10)]


@pytest.mark.parametrize(
    "second",
    [
        "sku,Jan,Feb,Mar / 007,9,9,9 / B,8,8,8",
        " / Earlier / sku,Oct,Nov,Dec / 007,9,9,9 / B,8,8,8",
        "sku,Oct,Nov,Dec / 007,9,9,9 / B,8,8,8",
        " / Zone,Jan,Feb,Mar / N,9,9,9 / S,8,8,8",
    ],
)
def test_a_second_header_starts_a_second_table(second):
    text = f"{UNITS} / {second}"
    with pytest.raises(Ambiguous, match=r"--table.*there are 2 tables, 1 from line 1"):
        totals(text)
    assert totals(text, table=1) == BOTH
    assert list(totals(text, table=2).values()) == [[9, 9, 9], [8, 8, 8]]
    with pytest.raises(UnreadableError, match="--table 3 cannot apply: there are 2"):
        totals(text, table=3)


def test_two_rows_of_a_header_stay_together():
    def table(year, n):
        return [["", year], ["sku", "Jan", "Feb"], ["A", n, n], ["B", 1, 2], []]

    book = workbook(a=[*table(2023, 5), *table(2024, 6)])
    assert catalogue(book, table=2).periods == ("2024-Jan", "2024-Feb")
    assert totals(book, table=1) == {"A": [5, 5], "B": [1, 2]}


def test_tables_that_go_on_are_one():
    pages = f"Bolts / {UNITS} /  / Nuts / sku,Jan,Feb,Mar / C,1,1,1"
    assert totals(pages)["C"] == [1, 1, 1]
    assert "the header stands 2 times" in said(pages).lower()
    assert totals(f"{LOG} / {LOG}") == {"A": [2, 4]}
    assert totals(f"{LOG} / {LOG}", table=2) == {"A": [1, 2]}
    with pytest.raises(Ambiguous, match="--table"):
        totals(f"Sold / {LOG} /  / Bought / {LOG}")


def test_a_table_that_is_passed_over_is_warned_of():
    text = f"Zone,Feb,Mar / N,7,7 /  / {UNITS}"
    assert (totals(text), "table 2 was read" in warned(text)) == (BOTH, True)
    assert said(f"Made by,Pages,Copies / Sales,3,1 /  / {UNITS}").count("--table") == 0


def written(shape, histories, months):
    """The months of the items that have any of them."""
    cells = {
        code: [totals[MONTHS.index(month)] for month in months]
        for code, totals in histories.items()
    }
    rows = [["sku", *months], *([code, *own] for code, own in cells.items())]
    if shape == "log":
        sales = [[x, code, n] for code in cells for x, n in zip(months, cells[code], strict=True)]
        rows = [["month", "sku", "qty"], *sales]
    elif shape == "columns":
        rows = [["month", *cells], *list(zip(*rows, strict=True))[1:]]
    return rows


@given(
    st.sampled_from(["rows", "columns", "log"]),
    st.lists(st.lists(st.integers(0, 9), min_size=9, max_size=9), min_size=2, max_size=3),
    st.permutations([MONTHS[:3], MONTHS[3:5], MONTHS[5:]]),
    st.sampled_from([None, "2024-02:2024-04"]),
    st.randoms(),
)
def test_the_parts_read_as_the_whole(shape, numbers, pieces, periods, random):
    histories = dict(zip(["X-1", "Y-2", "Z-3"], numbers, strict=False))
    parts = []
    for months in pieces:
        rows = written(shape, dict(random.sample(list(histories.items()), len(numbers))), months)
        order = random.sample(range(3), 3) if shape == "log" else range(len(rows[0]))
        parts.append(" / ".join(",".join(str(row[j]) for j in order) for row in rows))
    found = catalogue(parts, periods=periods)
    assert found == {code: own[1:4] if periods else own for code, own in histories.items()}
    others = sum(part.units for part in found.account.left_out)
    assert found.account.units + others == sum(map(sum, numbers))


def test_a_period_that_two_hold():
    assert totals([LOG, "month,sku,qty / 2024-02,A,5"]) == {"A": [1, 7]}
    assert "1 date of an item stands in more than one table" in said([LOG, LOG[:27]])
    with pytest.raises(UnreadableError, match="'table 2' holds the period 'Mar' of 'B'"):
        totals([UNITS, "sku,Mar,Apr / B,1,1"])
    assert totals([UNITS, "sku,Mar,Apr / B,,1 / C,2,2"]) == {
        "007": [1, 0, 3, None],
        "B": [4, 5, 0, 1],
        "C": [None, None, 2, 2],
    }


def test_sheets_that_are_called_by_their_years():
    def sheet(price, *units):
        return [["sku", "price", "Sep", "Oct", "Nov"], ["A", price, *units]]

    book = workbook(**{"2024": sheet(12, 4, 5, 6), "2023": sheet(10, 1, 2, 3)})
    found = catalogue(book, sheet=["2024", "2023"], keep="price")
    assert (found["A"], found._all[0].kept) == ([1, 2, 3, 4, 5, 6], {"price": 12})
    assert "9 months are absent" in found.warnings[0]


def test_a_week_may_lie_in_two_tables():
    def days(first, last):
        return "date,A / " + " / ".join(f"2024-01-{k:02},1" for k in range(first, last + 1))

    found = catalogue([days(1, 10), days(11, 21)], period="week")
    assert (found["A"], found.warnings) == ([7, 7, 7], ())


def test_keys_conditions_and_measures_hold_for_each():
    def table(months, n):
        return f"sku,store,{months} / ,,Q,M,Q,M / A,N,{n},90,{n},90 / A,S,1,80,1,80"

    parts = [table("Jan,,Feb,", 5), table("Mar,,Apr,", 6)]
    assert totals(parts, by="store", quantity="2*Q") == {
        ("A", "N"): [10, 10, 12, 12],
        ("A", "S"): [2, 2, 2, 2],
    }
    assert totals(parts, where="store=S", quantity="Q") == {"A": [1, 1, 1, 1]}
    with pytest.raises(Ambiguous, match="in 'table 1': which are the units"):
        totals(parts)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([LOG, "month,sku,units / 2024-03,A,1"], "one layout"),
        ([LOG, UNITS], "one layout"),
        ([LOG, ""], "'table 2' is empty"),
        ([UNITS, "sku,2024-W01,2024-W02 / A,1,2"], "periods of one kind"),
        ([], "nothing to read"),
        (
            ["sku,2023-12-01,2024-01-01,2024-02-01 / A,0,1,2", "sku,2024-03-04,2024-03-11 / A,1,2"],
            "one kind",
        ),
        (
            ["sku,Qty Jan,Qty Feb / A,1,2", "sku,Umsatz Mar,Umsatz Apr,Umsatz May / A,9,9,9"],
            "measure",
        ),
        ([UNITS, "name,Apr,May / Mug,1,2"], "column of codes is 'sku', 'name'"),
        (["sku;Jan;Feb / A;1,5;2", 'sku,Mar,Apr / A,"1,200",3'], "--decimal"),
        (["month;sku;qty / 2024-03;A;1,5", f'{LOG} / 2024-02,B,"1,200"'], "--decimal"),
    ],
)
def test_what_is_not_one_history(parts, message):
    with pytest.raises(UnreadableError, match=message):
        totals(parts)


def test_a_fault_names_its_file(tmp_path):
    for name, date in (("a", "2024-03"), ("b", "soon")):
        (tmp_path / f"{name}.csv").write_text(f"{LOG} / {date},B,1".replace(" / ", "\n"))
    assert "line 4 of" in (fault := catalogue(tmp_path.glob("*.csv")).faults["B"])
    assert "b.csv" in fault


def test_frames_and_the_commands(command):
    frames = [pd.DataFrame({"month": [month], "sku": "A", "qty": 3}) for month in MONTHS]
    assert plan(frames, holding_cost=1, shortage_cost=9, lead_time=1)[0].mean_demand == 3
    sheets = {month: written("log", {"A": range(9)}, [month]) for month in MONTHS[:3]}
    Path("book.xlsx").write_bytes(workbook(**sheets))
    _, out, _ = command("inspect book.xlsx --sheet 1 --sheet 2 --sheet 3 --absent missing")
    pinned = shlex.split(out.partition("down: ")[2])
    assert "3 months" in out
    assert command(shlex.join(["inspect", "book.xlsx", *pinned]))[1] == out
    for k, frame in enumerate(frames[:2]):
        frame.to_csv(f"{k}.csv", index=False)
    costs = "--holding-cost 1 --shortage-cost 9 --lead-time 1"
    assert "'0.csv', '1.csv' as one" in command(f"plan 0.csv 1.csv T=2 --policy TS {costs}")[2]
    assert "is the input" in command(f"plan 0.csv 1.csv -o 1.csv {costs}")[2]


@pytest.mark.parametrize("day", ["2024-01-03", "2024-01-03 00:00:00", "03.01.2024"])
def test_a_day_that_two_hold_is_seen_however_it_is_written(day):
    frame = pd.DataFrame({"A": [1, 2, 3]}, index=pd.date_range("2024-01-01", periods=3))
    with pytest.raises(UnreadableError, match="so does another"):
        totals([frame, f"date,A / {day},3 / 2024-01-14,1"], period="week", first="day")


def test_all_the_tables_of_a_sheet_as_one_history():
    groups = f"{UNITS} /  / Nuts,Jan,Feb,Mar / C,1,1,1".replace("sku", "Bolts")
    with pytest.raises(Ambiguous, match="or all"):
        totals(groups)
    assert totals(groups, table="all") == BOTH | {"C": [1, 1, 1]}
    assert totals(f"{UNITS} / sku,Apr,May / B,7,8", table="all")["B"] == [4, 5, 0, 7, 8]
    assert totals(f"North / {LOG} /  / South / {LOG}", table="all") == {"A": [2, 4]}
    assert "2 lines of other tables are not read" in said(groups, table=1)
    with pytest.raises(ValueError, match="a number from 1, or all"):
        totals(groups, table="first")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{LOG} /  / Page 2 / month,sku,qty / 2024-02,A,3", {"A": [1, 5]}),
        (f"{LOG} /  / Page 2 / month,sku,qty / 2024-02,A,3 / 2024-03,A,1", {"A": [1, 5, 1]}),
        ("month,s,sku,qty / 2024-01,N,A,1 /  / month,s,sku,qty / 2024-01,S,A,2", {"A": [3]}),
        (f"{UNITS} /  / C,new,tbd,tbd / D,4,4,1", BOTH | {"C": "text in a cell", "D": [4, 4, 1]}),
        ("Part,Jan,Feb / A,1,2 / Part,3,4 / B,5,6", {"A": [1, 2], "Part": [3, 4], "B": [5, 6]}),
        ("Date,1,2 / 202201,2,1 / 202202,1,1 /  / 202203,1,2", {"1": [2, 1, 1], "2": [1, 1, 2]}),
    ],
    ids=range(6),
)
def test_what_starts_no_second_table(text, expected):
    assert totals(text) == expected


def test_what_logs_lose_between_them_is_warned_of():
    assert "no table has a line from 2024-03 to 2024-05" in warned(
        [LOG, "month,sku,qty / 2024-06,A,1"]
    )
    assert warned([LOG, "month,sku,qty / 2024-03,A,1"]) == ""
    assert "'007' also stand" in warned([LOG.replace("A", "007"), "month,sku,qty / 2024-03,7,1"])
    weeks = [["week", "sku", "qty"], [1, "A", 1], [2, "A", 2]]
    with pytest.raises(UnreadableError, match="different years"):
        totals(workbook(**{"2023": weeks, "2024": weeks}), sheet=[2, 1])


def test_the_slices_of_a_frame():
    frame = pd.DataFrame({"month": MONTHS[:4], "sku": "A", "qty": [1, 2, 3, 4]})
    assert totals([frame[:2], frame[2:]]) == {"A": [1, 2, 3, 4]}


def test_a_parameter_after_the_file_is_no_file(command):
    Path("in.csv").write_text(UNITS.replace(" / ", "\n"))
    plan = "plan in.csv --holding-cost 1 --shortage-cost 9 --lead-time 1"
    assert command(f"{plan} --policy TS 3")[:2] == command(f"{plan} --policy TS T=3")[:2]
    assert "other.csv: No such file" in command(f"{plan} other.csv")[2]


def test_a_heading_may_start_a_table_and_is_only_warned_of():
    log = f"{LOG} /  / Customer:,Bolt,Paris / 2024-01,A,2 / 2024-03,B,4"
    assert totals(log) == {"A": [3, 2, 0], "Bolt": "bad date", "B": [0, 0, 4]}
    wide = f"{UNITS} /  / C,discontinued,see D, / D,4,5,6"
    assert totals(wide)["D"] == [4, 5, 6]
    assert all("perhaps there are 2 tables" in warned(text) for text in (log, wide))


def test_tables_take_the_year_of_their_titles():
    text = "Sales 2024 / sku,Jan,Feb / A,3,4 /  / Sales 2023 / sku,Nov,Dec / A,1,2"
    assert totals(text, table="all") == {"A": [1, 2, 3, 4]}


def test_short_tables_and_the_hours_of_one_day():
    weeks = ["sku,2024-01-01,2024-01-08 / A,1,2", "sku,2024-01-15,2024-01-22,2024-01-29 / A,3,4,5"]
    assert totals(weeks) == {"A": [1, 2, 3, 4, 5]}
    hours = [f"time,A / 2024-01-01 1:00 {x},1 / 2024-01-01 2:00 {x},2" for x in ("AM", "PM")]
    assert totals(hours, period="day") == {"A": [6]}
