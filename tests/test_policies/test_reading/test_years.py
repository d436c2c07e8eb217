"""Years that stand apart from their periods, and labels that repeat under periods."""

import calendar

import pytest

from policies.reading.flags import Ambiguous
from tests.tables import said, totals, warned, workbook

RUSSIAN = [
    "Январь",
    "Февраль",
    "Март",
    "Апрель",
    "Май",
    "Июнь",
    "Июль",
    "Август",
    "Сентябрь",
    "Октябрь",
    "Ноябрь",
    "Декабрь",
]
FISCAL = [*calendar.month_abbr[4:], *calendar.month_abbr[1:4]]


def text(*rows):
    return " / ".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize("latest", [3, 12])
def test_fiscal_years_newest_first(latest):
    years = ["", 2024, *[""] * (latest - 1), 2023, *[""] * 11]
    units = ["A", *range(13, 13 + latest), *range(1, 13)]
    found = totals(text(years, ["sku", *FISCAL[:latest], *FISCAL], units))
    assert found == {"A": list(range(1, 13 + latest))}


def test_the_parts_of_a_year_keep_their_order():
    quarters = ["I кв", "II кв", "III кв", "IV кв"]
    table = text(
        ["", 2024, "", "", "", 2023, "", "", ""],
        ["Kod", *quarters * 2],
        ["A", 5, 6, 7, 8, 1, 2, 3, 4],
    )
    with pytest.raises(Ambiguous, match='--periods "#2:#9"'):
        totals(table, layout="rows")
    assert totals(table, layout="rows", periods="#2:#9") == {"A": [1, 2, 3, 4, 5, 6, 7, 8]}


@pytest.mark.parametrize("is_turned", [False, True])
def test_unknown_months_with_the_year_in_each_label(is_turned):
    labels = [f"{month} {year}" for year in (2024, 2023) for month in RUSSIAN]
    rows = [["Товар", *labels], ["A", *range(13, 25), *range(1, 13)], ["B", *[1] * 24]]
    found = totals(text(*(zip(*rows, strict=True) if is_turned else rows)))
    assert found["A"] == list(range(1, 25))


def test_unknown_months_on_sheets_that_are_called_by_their_years():
    sheets = {
        str(2023 + k): [["sku", *RUSSIAN], ["A", *range(12 * k, 12 * k + 12)]] for k in (1, 0)
    }
    assert totals(workbook(**sheets), sheet=[1, 2], layout="rows") == {"A": list(range(24))}


def test_measures_under_unknown_periods():
    table = "Kod,Январь,,Февраль, / ,шт,руб,шт,руб / A,1,100,2,200 / B,2,20,3,30"
    with pytest.raises(Ambiguous, match="--quantity with one of 'шт', 'руб'"):
        totals(table, layout="rows")
    assert totals(table, layout="rows", quantity="шт") == {"A": [1, 2], "B": [2, 3]}
    labels = "Kod,Ilość 01.2024,Wartość 01.2024,Ilość 02.2024,Wartość 02.2024 / A,1,100,2,200"
    assert totals(labels, quantity="Ilość") == {"A": [1, 2]}


def test_numbers_like_years_that_are_none():
    lines = [(week, number, "A", week) for number in (2001, 2002) for week in range(1, 5)]
    stores = text(["week", "store", "sku", "qty"], *lines)
    assert (totals(stores), "'store' (2001 50%" in said(stores)) == ({"A": [2, 4, 6, 8]}, True)
    assert totals("Tarih,2001,2002 / 2022-01-01,4,5 / 2022-02-01,1,3 / 2022-03-01,1,9") == {
        "2001": [4, 1, 1],
        "2002": [5, 3, 9],
    }
    lines = [(month, number, "A", 1) for number in (2001, 2002) for month in range(1, 13)]
    whole_years = text(["month", "Loja", "sku", "qty"], *lines)
    assert "#2 is taken for the year (else give it as --by" in said(whole_years)
    assert totals(whole_years, by="Loja") == {("A", "2001"): [1] * 12, ("A", "2002"): [1] * 12}


def test_facts_that_cross_are_no_measures():
    table = "sku,A1,A2,A3,A4 / colour,red,red,blue,blue / size,S,M,S,M / 2024-01,1,2,3,4"
    assert list(totals(f"{table} / 2024-02,1,2,3,4")) == ["A1", "A2", "A3", "A4"]


def test_a_sum_among_the_periods_is_none_unless_it_is_named():
    table = "Kod,2024-01,2024-02,Итого,2024-03,2024-04,Итого / A,1,2,3,1,1,2 / B,4,5,9,2,2,4"
    assert (
        totals(table)
        == totals(table, periods="2024-01:2024-04")
        == {
            "A": [1, 2, 1, 1],
            "B": [4, 5, 2, 2],
        }
    )
    assert totals(table, periods="#5:#7")["A"] == [1, 1, 2]


def test_hours_are_no_measures():
    hours = [f"2024-03-0{day} {hour}:00" for day in (1, 2, 3) for hour in (10, 11)]
    assert totals(text(["sku", *hours], ["A", *range(6)]), period="day") == {"A": [1, 5, 9]}


def test_a_first_column_that_counts_the_rows_is_doubted():
    table = "№ п/п,Артикул,Jan,Feb / 1,TOR-1,5,2 / 2,CLA-2,1,0 / 3,TUE-3,4,4"
    assert "if 'Артикул' holds them, give it as --sku" in warned(table)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("is_turned", [False, True])
def test_months_of_which_only_some_are_known(step, is_turned):
    months = ["jan", "feb", "mar", "apr", "maj", "jun", "jul", "aug", "sep", "okt", "nov", "dec"]
    units = [*list(range(13, 25))[::step], *list(range(1, 13))[::step]]
    years = ["", 2024, *[""] * 11, 2023, *[""] * 11]
    rows = [years, ["Vara", *months[::step] * 2], ["A", *units]]
    assert totals(text(*(zip(*rows, strict=True) if is_turned else rows))) == {
        "A": list(range(1, 25))
    }


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("SKU,P1,P2,Total / 2019,1,2,3 / 2020,4,5,9 / 2021,7,8,15", {"2020": [4, 5]}),
        ("SKU,Nov-23,Dec-23,Jan-24 / A,1950,2010,1980 / B,3,4,5", {"A": [1950, 2010, 1980]}),
        (
            "sku,week,qty / A,2023-W01,1 / A,2023-W02,2 / A,2023-W03,3 /  / ,,2025-02-03",
            {"A": [1, 2, 3]},
        ),
        ("Month,A,B / Created,2019-01-05,2019-03-07 / 2024-01,1,2 / 2024-02,4,5", {"A": [1, 4]}),
    ],
    ids=["codes", "quantities", "a footer", "a fact"],
)
def test_other_years_and_dates_are_not_the_periods(table, expected):
    assert expected.items() <= totals(table).items()


def test_a_log_by_fiscal_years_is_refused_but_not_a_late_launch():
    def log(**months):
        lines = [(2024, month, code, 1) for code, own in months.items() for month in own]
        return text(["Year", "Month", "sku", "qty"], *lines)

    with pytest.raises(Ambiguous, match="no clear place in time"):
        totals(log(A=FISCAL[:2] + FISCAL[4:], B=FISCAL))
    assert totals(log(A=FISCAL[:9], B=calendar.month_abbr[1:]))["A"] == [0] * 3 + [1] * 9
