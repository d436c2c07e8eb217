"""Each table is made up here, and its right reading is written beside it."""

import datetime
import io
import zipfile

import pandas as pd
import pytest

from policies.reading.flags import Ambiguous, UnreadableError
from tests.tables import BOTH, catalogue, totals, workbook


@pytest.mark.parametrize(
    "text",
    [
        "month,007,B / 2024-01,1,4 / 2024-02,0,5 / 2024-03,3,0",
        (
            "Sales / Exported:,2024-05-01 /  / ,,007,B,Total / ,Jan 24,1,4,5 / "
            ",Feb 24,0,5,5 / ,Mar 24,3,0,3 / ,Total,4,9,13"
        ),
        "year,month,007,B / 2023,12,1,4 / 2024,1,0,5 / ,2,3,0",
        "week;007;B;price;comment / 1;1;4;2,50;low / 2;0;5;2,50; / 3;3;0;2,75;ok",
        ",007,B / 2022,1,4 / 2023,0,5 / 2024,3,0",
        "date,007,B / 03/01/2024,3,0 / 02/01/2024,0,5 / 01/01/2024,1,4",
        (
            ",Tools, / sku,007,B / name,Bolt,Nut / price,2,3 / 2024-W01,1,4 / 2024-W02,0,5 / "
            "2024-W03,3,0"
        ),
        (
            "sku,year,price,Jan,Feb,Mar,Q1,Total / 007,2024,9,1,0,3,4,4 / "
            "B,2024,8,4,5,0,9,9 / Total,,,5,5,3,13,13"
        ),
        "description,part no,DEC99,JAN00,FEB00 / Bolt,007,1,0,3 / Nut,B,4,5,0 / Source: made up",
        ",2023,2024, / item,Dec,Jan,Feb / 007,1,0,3 / B,4,5,0",
        "item,Dec,Jan,Feb / ,2023,2024,2024 / 007,1,0,3 / B,4,5,0",
        ",Jan-24,Feb-24,Mar-24 / sku,units,units,units / 007,1,0,3 / B,4,5,0",
        "item\t1\t2\t3 / 007\t1\t0\t3 / B\t4\t5\t0",
        "code|2022|2023|2024 / 007|1|0|3 / B|4|5|0",
        "sku,202312,202401,202402 / 007,1,0,3 / sku,202312,202401,202402 / B,4,5,0",
        "sku,45292,45323,45352 / 007,1,0,3 / B,4,5,0",
        ",latest,last -1,last -2 / 007,3,0,1 / B,0,5,4",
        "sku,Sales Jan 2024,Sales Feb 2024,Sales Mar 2024,Price Jan 2024 / 007,1,0,3,7 / B,4,5,0,7",
        "sku,last sold,P1,P2,P3 / 007,2024-03-02,1,0,3 / B,2024-02-09,4,5,0",
        (
            'sep=; / Artikel;Jan. 2024;Feb. 2024;März 2024 / ="007"; 1 ;0,0;\'3 / B;4;5;0 / '
            "Summe;5;5;3"
        ),
        "sku,W1,W2,W3 / 007,1,0,3 / Tools total,1,0,3 / B,4,5,0 / ,5,5,3",
        (
            "item,date,qty,price / 007,2024-01-30,1,9 / B,2024-01-30,4,9 / B,2024-01-31,5,9 / "
            "007,2024-02-01,3,9 / Total,,13,"
        ),
        (
            "Order no,Part No,Order date,Quantity / 1,007,30/1/24 9:15,1 / 2,B,30/1/24,4 / "
            "3,B,31/1/24,5 / 4,007,1/2/24,3"
        ),
        "007,Jan 30 2024,1 / B,30-Jan-2024,4 / B,2024/01/31,5 / 007,2024-02-01T08:00:00Z,3",
        "sku,year,month,sales / 007,2023,12,1 / B,2023,12,4 / B,2024,1,5 / 007,2024,2,3",
        "sku,date,qty / 007,20240130,1 / B,20240130,4 / B,20240131,5 / 007,20240201,3",
    ],
)
def test_one_history_in_many_forms(text):
    assert totals(text) == BOTH


@pytest.mark.parametrize(
    ("text", "flag", "hints"),
    [
        ("code,a,b,c / 007,1,0,3 / B,4,5,0", "--layout", {"layout": "rows"}),
        ("code,x,a,b,c / 007,9,1,0,3 / B,9,4,5,0", "--layout", {"periods": "a:c"}),
        ("007,B / 1,4 / 0,5 / 3,0", "--layout", {"layout": "columns"}),
        ("sku,Jan,Fbe,Mar / 007,1,0,3 / B,4,5,0", "--periods", {"periods": "Jan:Mar"}),
        (
            "sku,2024-01,2024-02,2024-03,2024-01 / 007,1,0,3,9 / B,4,5,0,9",
            "--periods",
            {"periods": "#2:#4"},
        ),
        (
            "sku,date,qty / 007,1/2/24,1 / B,1/2/24,4 / B,2/2/24,5 / 007,3/2/24,3",
            "--day-first",
            {"first": "day"},
        ),
        (
            "sku,date,qty / 007,1/2/24,1 / B,1/2/24,4 / B,2/2/24,5 / 007,3/2/24,3",
            "--month-first",
            {"first": "month"},
        ),
        (
            "a,b,date,qty / x,007,2024-01,1 / x,B,2024-01,4 / y,B,2024-02,5 / y,007,2024-03,3",
            "--sku",
            {"sku": "b"},
        ),
        (
            "sku,date,u,v / 007,2024-01,1,7 / B,2024-01,4,7 / B,2024-02,5,7 / 007,2024-03,3,7",
            "--quantity",
            {"quantity": "U"},
        ),
        (
            (
                "sku,ordered,sent,qty / 007,2024-01,2024-05,1 / B,2024-01,2024-05,4 / "
                "B,2024-02,2024-05,5 / 007,2024-03,2024-05,3"
            ),
            "--date",
            {"date": "ordered"},
        ),
        ("sku;P1;P2;P3 / 007;1,000;0;3 / B;4;5;0", "--decimal", {"decimal": "comma"}),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(text, flag, hints):
    with pytest.raises(Ambiguous, match=flag):
        totals(text)
    assert totals(text, **hints) == BOTH


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1.234;2,5;1 000", [1234, 2.5, 1000]),
        ("1,234;2.5;1'000", [1234, 2.5, 1000]),
        ("(2);3-;−1e1", [-2, -3, -10]),
        ("NA;;#N/A", [None, None, None]),
        ("1;inf;2", "text in a cell"),
        ("1;12%;2", "text in a cell"),
        ("1;1.2.3;2", "text in a cell"),
        ("1;2;3;4", "too many cells"),
    ],
)
def test_numbers(cells, values):
    assert totals(f"sku;P1;P2;P3 / A;{cells} / B;1;1;1") == {"A": values, "B": [1, 1, 1]}


def test_demand_that_counts_upwards_is_no_header():
    assert totals("code,a,b,c / A,1,2,3 / B,4,5,0", layout="rows") == {
        "A": [1, 2, 3],
        "B": [4, 5, 0],
    }


def test_a_shifted_row_is_caught_before_an_empty_last_column():
    assert totals("sku,P1,P2,note / A,1,200,3, / B,4,5, / C,1,1,")["A"] == "too many cells"


@pytest.mark.parametrize(
    "top", ["Demand,,,Prices in EUR, / month,A,B,C,D", "month,A,B,C,D / ,pcs,pcs,kg,kg"]
)
def test_titles_and_units_drop_no_item(top):
    assert list(totals(f"{top} / Jan,1,2,4,9 / Feb,1,2,4,9")) == ["A", "B", "C", "D"]


def test_blanks():
    text = "sku,P1,P2,P3 / A,,-,2"
    assert (totals(text), totals(text, blank="zero")) == ({"A": [None, None, 2]}, {"A": [0, 0, 2]})
    assert "--blank zero" in catalogue(text).warnings[0]


LOG = "sku,date,price / A b,2024-01-01,5 / A\xa0b,2024-01-07,5 / B,2024-01-08,2 / A b,2024-03-04,6"


def test_a_log_without_quantities_counts_lines():
    assert totals(LOG, period="month") == {"A b": [2, 0, 1], "B": [1, 0, 0]}
    assert totals(LOG, period="week")["A b"] == [2, *[0] * 8, 1]
    assert len(totals(LOG)["B"]) == 64
    assert totals(LOG, period="month", periods="2023-12:2024-01")["B"] == [0, 1]
    first = catalogue(LOG, columns={"price": "--holding-cost"})._all[0]
    assert (first.fields, first.notes) == ({"price": 6}, ("price varies: the latest is used",))


def test_a_log_nets_returns_and_keeps_faults_to_their_items():
    lines = "A,2024-01,5 / A,2024-01,-2 / A,2024-02, / B,soon,1 / C,2024-02,few / ,2024-02,1"
    assert totals(f"sku,month,qty / {lines}") == {
        "A": [3, None],
        "B": "bad date",
        "C": "text in a cell",
        "": "no item code",
    }


def test_it_says_what_it_understood():
    found = catalogue("sku,price,2024-01,2024-03 / A,2,1,NA / A,3,1,1")
    assert found.understood == (
        "Read a row an item (codes in 'sku'): 2 items, 2 periods from 2024-01 to 2024-03; "
        "1 cell not observed; left aside: 'price'.\n"
        "Counted 3 units in 3 cells."
    )
    assert "absent" in found.warnings[0]
    assert all("duplicate" in h.notes[0] for h in found._all)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert totals("sku,P1,P2\r\nCafé £,1,2\r\n".encode(encoding)) == {"Café £": [1, 2]}


def test_a_guessed_encoding_is_said_and_can_be_given():
    data = "sku;P1;P2\nБолт оцинкованный;1;2\nГайка шестигранная;1;2".encode("cp1251")
    assert "--encoding" in catalogue(data).warnings[0]
    assert "Болт оцинкованный" in totals(data, encoding="cp1251")


TABLE = [
    ["sku", *(datetime.date(2024, m, 1) for m in (1, 2, 3))],
    ["007", 1, "0", 3],
    ["B", 4, 5, 0],
]


def test_workbooks():
    cover = [["Made", datetime.date(2024, 5, 1)], ["Items", 2]]
    assert totals(workbook(cover=cover, data=TABLE)) == BOTH
    with pytest.raises(Ambiguous, match=r"--sheet.*'north', 'south'"):
        totals(two := workbook(north=TABLE[:2], south=TABLE))
    assert totals(two, sheet="South") == totals(two, sheet=2) == BOTH
    assert totals(workbook(a=[TABLE[0], [12, 1, True, 3]])) == {"12": "text in a cell"}
    pd.DataFrame(TABLE).to_excel(ods := io.BytesIO(), engine="odf", header=False, index=False)
    assert totals(ods.getvalue()) == BOTH


def test_data_frames():
    wide = pd.DataFrame(BOTH)
    dated = wide.set_index(pd.date_range("2024-01-01", periods=3))
    log = dated.rename_axis("date").reset_index().melt("date", var_name="sku", value_name="qty")
    monthly = wide.set_index(pd.period_range("2024-01", periods=3, freq="M"))
    for frame in (
        wide,
        wide.T,
        dated,
        dated.T,
        log,
        monthly,
        monthly.T.rename_axis("sku").reset_index(),
    ):
        assert totals(frame) == BOTH
    assert totals(pd.DataFrame({1: [1, None], 2: [2, 2], 3: [0, 1]}).astype("Int64"))["1"] == [
        1,
        None,
    ]


def zipped():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("a.txt", "no workbook")
        archive.writestr("b.txt", "nor this")
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no table"),
        (b"\x89PNG\0\1\2\3 and so on, in binary", "no text"),
        (b"<html><table>", "neither"),
        (b'sku,P1,P2\n"A,1,2\nB,1,2\n', "quotation mark"),
        (b"month,A\n2024-01,1\n2024-02,1,5\n2024-03,1", "more cells"),
        (b"sku,date,qty\nA,13/1/24,1\nA,1/13/24,1", "mend one"),
        (zipped(), "one file, but holds 'a.txt', 'b.txt'"),
        (zipped()[:50], "damaged"),
        (workbook(a=TABLE)[:900], "damaged"),
        (workbook(a={0: ["x"], 10**6: [None] * 16_000 + [1]}), "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files(data, message):
    with pytest.raises(UnreadableError, match=message):
        totals(data)


def test_a_file_past_the_limit_is_not_opened(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(600_000_000)
    with pytest.raises(UnreadableError, match="500 MB"):
        totals(path)


@pytest.mark.parametrize(
    "text",
    [
        "year,month,day,sku,qty / 2024,1,30,007,1 / 2024,1,30,B,4 / 2024,1,31,B,5 / 2024,2,1,007,3",
        "Year,Period,sku,qty / 2023,12,007,1 / 2023,12,B,4 / 2023,13,B,5 / 2024,1,007,3",
        "sku,week,qty / 007,202311,1 / B,202311,4 / B,202312,5 / 007,202313,3",
        "sku,week,qty / 007,2023-W52,1 / B,2023-W52,4 / B,2023-W53,5 / 007,2024-W02,3",
        "Month,2024-01,2024-02,2024-03 / 007,1,0,3 / B,4,5,0",
        ",qty,qty,qty / date,2024-01,2024-02,2024-03 / sku,,, / 007,1,0,3 / B,4,5,0",
        ",date,007,B / 0,2024-01-01,1,4 / 1,2024-02-01,0,5 / 2,2024-03-01,3,0",
        "X,date,007,B,Working days / 1,2024-01,1,4,21 / 2,2024-02,0,5,20 / 3,2024-03,3,0,22",
        "sku,Qty,,,Value,, / ,Jan,Feb,Mar,Jan,Feb,Mar / 007,1,0,3,10,0,30 / B,4,5,0,8,9,0",
        "sku,Q1 Units,Q1 Sales,Q2 Units,Q2 Sales,Q3 Units / 007,1,9,0,9,3 / B,4,9,5,9,0",
        "sku,Jan,,Feb,,Mar, / ,Qty,Value,Qty,Value,Qty,Value / 007,1,9,0,9,3,9 / B,4,9,5,9,0,9",
        "sku,Jan,Feb,Mar,Apr / ,Actual,Actual,Actual,Forecast / 007,1,0,3,9 / B,4,5,0,9",
        "Month,007,,B, / ,Qty,Price,Qty,Price / Jan,1,9,4,9 / Feb,0,9,5,9 / Mar,3,9,0,9",
        ",qty,qty,revenue,revenue / sku,007,B,007,B / date / Q1,1,4,9,9 / Q2,0,5,9,9 / Q3,3,0,9,9",
        "sku,figure,Q1,Q2,Q3 / 007,Units,1,0,3 / ,Revenue,9,9,9 / B,Units,4,5,0 / ,Revenue,9,9,9",
        "Group,Model,Jan,Feb,Mar / Bolts,007,1,0,3 / Bolts,B,4,5,0",
        "sku,Week 1,Week 10,Week 2 / 007,1,3,0 / B,4,0,5",
        "sku,Jan 22,Jan 29,Feb 05 / 007,1,0,3 / B,4,5,0",
        "sku,2024-12,2024-13,2024-14 / 007,1,0,3 / B,4,5,0",
        "sku,FY22,FY23,Sales Jan,Sales Feb,Sales Mar / 007,99,99,1,0,3 / B,99,99,4,5,0",
        "Date,Model,Sold / 2024-01-01,007,1 / 2024-01-01,B,4 / 2024-01-02,B,5 / 2024-01-03,007,3",
        "2024-01;2024-02;2024-03 / 007;1;0;3 / B;4;5;0",
        "007;B / 2024-01;1;4 / 2024-02;0;5 / 2024-03;3;0",
        "sku,date,qty / 007,2024-01,1 / ,2024-03,3 / B,2024-01,4 / ,2024-02,5",
        "sku,date,qty / 007,2024-01,1 / 007,2024-03,3 / 007,,4 / B,2024-01,4 / B,2024-02,5",
        "date,sku,qty / 2024-01,007,1 / 2024-01,B,4 / 2024-01,Sum,5 / 2024-02,B,5 / 2024-03,007,3",
        "sku,Jan,Feb,Mar / Week,1,5,9 / All,5,5,3 / 007,1,0,3 / B,4,5,0 / Total value,50,50,30",
        "Year,Month,007,B / 2024,1,0,5 / 2024,2,3,0 / 2023,12,1,4",
        ",FY2024,, / sku,Nov,Dec,Jan / 007,1,0,3 / B,4,5,0",
        "Name,Last sale,M1,M2,M3 / 007,2024-03-02,1,0,3 / B,2024-02-09,4,5,0",
        "sku,Safety,Min,11/23,12/23,01/24 / 007,9,9,1,0,3 / B,9,9,4,5,0",
        "sku,w/c 13/05/2024,w/c 20/05/2024,w/c 27/05/2024 / 007,1,0,3 / B,4,5,0",
        "date,007,B / 15JAN2024:10:30:00,1,4 / 2024-01-16 9:30 CET,0,5 / 17-JAN-24 10.30.00 AM,3,0",
    ],
)
def test_exports_that_invite_a_misreading(text):
    assert totals(text) == BOTH


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sku,date,qty / A,240115,1 / A,240120,2 / A,240203,3", "write them like"),
        ("sku,week,qty / A,51,1 / A,52,2 / A,1,3", "no clear place"),
        ("sku,date,qty / A,Mar 10,1 / A,Mar 11,2 / A,Mar 12,3", "no clear place"),
        ("sku,Fiscal Year,Month,qty / A,2024,Dec,1 / A,2024,Jan,2", "no clear place"),
        ("date,sku,Stock Qty,Sales / 2024-01,A,90,1", "--quantity"),
        ("date,sku,Ordered,Return Qty / 2024-01,A,9,1", "--quantity"),
        ("date,promo,demand / 2024-01,0,3 / 2024-02,1,4", "--sku"),
        ("date,sku,Antal / 2024-01,A,12 st", "--quantity"),
        ("date,sku,Number / 2024-01,A,12", "--quantity"),
        ("ID,Date,Description,Qty / 1,2024-01,Bolt,1 / 2,2024-02,Bolt,1", "--sku"),
        ("sku,2024-01-01,2024-02-01,Mar-24,2024-04-01 / A,1,2,3,4", "--periods"),
        ("sku,Sold,,Issued, / ,Jan,Feb,Jan,Feb / A,1,2,3,4", "--quantity"),
    ],
)
def test_what_cannot_be_known_is_not_guessed(text, message):
    with pytest.raises(Ambiguous, match=message):
        totals(text)


def test_the_year_may_come_first():
    text = "sku,date,qty / 007,24/01/30,1 / B,24/01/30,4 / B,24/01/31,5 / 007,24/02/01,3"
    with pytest.raises(Ambiguous, match="--year-first"):
        totals(text)
    assert totals(text, first="year") == BOTH


def test_periods_are_chosen_by_time():
    text = "sku,Level,Apr-24,Feb-24,Jan-24,Mar-24,Other / A,99,4,2,1,3,99"
    spans = {":Feb-24": [1, 2], "2024-03:": [3, 4], "Jan-24:Mar-24": [1, 2, 3]}
    assert {span: totals(text, periods=span)["A"] for span in spans} == spans
    assert totals("sku,Week 1,Week 10,Week 2,Week 11,Week 3 / A,1,4,2,5,3")["A"] == [1, 2, 3, 4, 5]
    weekly = "sku,2024-01-29,2024-02-05,2024-02-12,2024-03-04 / A,1,2,3,4"
    assert totals(weekly, periods="2024-02:2024-02")["A"] == [2, 3]
    assert totals(LOG, periods="2024-02:2024-02")["B"] == [0] * 29


def test_a_doubtful_item_keeps_its_row_and_gets_a_note():
    found = catalogue("month,Balance Bike,T,Tools,A,B / 2024-01,1,7,5,2,3 / 2024-02,1,8,2,1,1")
    assert [bool(h.notes) for h in found._all] == [True, False, True, False, False]
