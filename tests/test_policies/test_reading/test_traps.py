"""Kinds of file that invite a wrong plan: each is read rightly, asked about, or warned of."""

import datetime

import pytest

from policies.reading.flags import Ambiguous, UnreadableError
from tests.tables import BOTH, catalogue, said, totals, warned, workbook

DAYS = [datetime.date(2024, 3, 1) + datetime.timedelta(k) for k in range(400)]


@pytest.mark.parametrize("flags", [{}, {"sku": "Article", "quantity": "Units"}])
@pytest.mark.parametrize("odd", [0, 1, 2])
def test_prices_are_no_months(flags, odd):
    prices = ["2.5,3.75"] * 3
    prices[odd] = "11.2019,12.2019"
    lines = " / ".join(f"{DAYS[k]},Pen,{k + 4},{prices[k]}" for k in range(3))
    assert totals(f"Day,Article,Units,Cost,Price / {lines}", **flags) == {"Pen": [4, 5, 6]}


def test_codes_are_no_days():
    text = ",X1,D17,H9,D40 / 1,5,6,7,8 / 2,1,2,3,4 / 3,0,0,1,0"
    with pytest.raises(Ambiguous, match="--layout columns"):
        totals(text)
    assert totals(text, layout="columns")["D40"] == [8, 4, 0]


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (0, 2, 1, 3)])
def test_tickets_are_no_quantities(order):
    lines = ["2024-03-01,901,Bun", "2024-03-01,902,Tea", "2024-03-02,903,Bun", "2024-03-02,904,Tea"]
    text = " / ".join(lines[k] for k in order)
    with pytest.raises(Ambiguous, match=r"--quantity.*none"):
        totals(text, sku="#3")
    assert totals(text, sku="#3", quantity="none") == {"Bun": [1, 1], "Tea": [1, 1]}


@pytest.mark.parametrize(
    "header",
    [
        ",Sales,,2024 / sku,week 1,week 2,week 3",
        ",,2024, / sku,Dec,Jan,Feb",
        ",,,2024 / sku,Jan,Feb,Mar",
    ],
)
def test_a_year_that_starts_late(header):
    assert totals(f"{header} / 007,1,0,3 / B,4,5,0") == BOTH


def test_other_figures_are_no_items():
    text = "Shop,Date,Daily_Sales,Promo,Rainfall / 3,2024-03-01,12,0,1.5 / 3,2024-03-02,15,1,0.2"
    with pytest.raises(Ambiguous, match=r"--sku with one of.*'Shop'"):
        totals(text)
    assert totals(text, sku="Shop") == {"3": [12, 15]}
    assert "do not look like items" in warned(text, layout="columns")
    assert "do not look like items" in warned("Kiosk,Date,Takings / 3,2024-03,12 / 3,2024-04,9")


@pytest.mark.parametrize("line", [",3,,,,9", ",,2.5,2.5,1.5,", "Max,,4,5,3,", ",,2.12,3.54,2.12,"])
def test_statistics_are_no_items(line):
    assert totals(f"sku,price,Jan,Feb,Mar,mean / 007,2,1,0,3,1 / B,4,4,5,0,3 / {line}") == BOTH


@pytest.mark.parametrize("year", [2204, 2042, 1924])
@pytest.mark.parametrize("as_text", [False, True])
def test_a_mistyped_year_spoils_its_own_item_only(year, as_text):
    rows = [["sku", "date", "qty"], *([f"I{k % 3}", DAYS[7 * k], k % 5] for k in range(30))]
    sound = totals(workbook(a=rows))
    rows.insert(9, ["I1", DAYS[14].replace(year=year), 2])
    source = " / ".join(",".join(map(str, row)) for row in rows) if as_text else workbook(a=rows)
    assert totals(source) == sound | {"I1": "bad date"}
    assert "line 10" in catalogue(source)._all[1].fault.note
    assert f"{year}-03-15 on line 10" in warned(source).replace("'", "")


def test_a_date_that_is_only_somewhat_far_is_warned_of():
    lines = " / ".join(f"A,{day},1" for day in [*DAYS[:30], DAYS[380]])
    assert "2025-03-16 on line 32 lies far" in warned(f"sku,date,qty / {lines}")
    assert "far" not in warned(f"sku,date,qty / {lines}", periods=":2024-03-30")
    assert "'2042-03' lies far" in warned("sku,2024-01,2024-02,2042-03,2024-04 / A,1,2,3,4")


def test_inch_marks_swallow_no_rows():
    text = 'sku,name,Jan,Feb,Mar / 007,"big bolt,1,0,3 / C,nut,2,2,2 / B,pipe 3",4,5,0'
    assert totals(text) == BOTH | {"C": [2, 2, 2]}
    assert "line 2 would swallow" in warned(text)
    honest = 'sku,name,Jan,Feb,Mar / 007,"big, / red bolt",1,0,3 / B,nut,4,5,0'
    assert (totals(honest), warned(honest)) == (BOTH, "")
    uneven = 'sku,name,Jan,Feb,Mar / A,"big bolt,1,0 / C,nut,2,2,2 / B,pipe 3",4,5,0'
    assert "from line 2 to line 4" in warned(uneven)
    with pytest.raises(UnreadableError, match="line 3 a quotation mark"):
        totals('sku,name,Jan,Feb / A,nut,1,0 / B,"big bolt,1,0 / C,nut,2,2')


@pytest.mark.parametrize(
    ("text", "period", "expected"),
    [
        (
            f"sku,{','.join(f'd_{k}' for k in range(1, 15))} / A{',1' * 7}{',2' * 7}",
            "week",
            [7, 14],
        ),
        ("sku,2024-01-30,2024-01-31,2024-02-01 / A,1,2,4", "month", [3, 4]),
        ("time,A / 2024-03-01 08:00,1 / 2024-03-01 09:00,2 / 2024-03-02 08:00,5", "day", [3, 5]),
        ("date,hour,A / 2024-03-01,8,1 / 2024-03-01,9,2 / 2024-03-02,8,5", "day", [3, 5]),
        ("sku,2024-03-01 08:00,2024-03-01 09:00,2024-03-02 08:00 / A,1,,5", "day", [None, 5]),
        ("sku,Jan,Feb / A,1,2", "month", [1, 2]),
        ("week,A / 1,1 / 2,2 / 3,5", "week", [1, 2, 5]),
    ],
)
def test_period_adds_up_any_shape(text, period, expected):
    assert totals(text, period=period) == {"A": expected}


def test_hours_ask_for_a_period_and_part_weeks_are_warned_of():
    text = "time,A,B,Weekday / 2024-03-01 08:00,1,0,Friday / 2024-03-01 09:00,2,1,Friday"
    with pytest.raises(Ambiguous, match="--period day"):
        totals(text)
    daily = "date,A / " + " / ".join(f"{day},1" for day in DAYS[:24])
    assert "first week, 2024-W09, has only 3" in warned(daily, period="week")
    assert totals(daily, period="week", periods="2024-W10:") == {"A": [7, 7, 7]}


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("sku,Jan,Feb / A,1,2", {"period": "week"}),
        ("sku,P1,P2 / A,1,2", {"period": "week"}),
        ("sku,Jan,Feb / A,1,2", {"quantity": "Units"}),
        ("sku,Jan,Feb / A,1,2", {"layout": "rows", "date": "Jan"}),
        ("sku,Jan,Feb / A,1,2", {"sku": "code"}),
        ("sku,Jan,Feb / A,1,2", {"sheet": "data"}),
        ("sku,month,qty / A,2024-01,1", {"period": "week"}),
        ("sku,month,qty / A,2024-01,1", {"by": "store"}),
        ("sku,month,qty / A,2024-01,1", {"quantity": "sku"}),
        ("sku,month,qty / A,2024-01,1", {"where": "sku=B"}),
        ({"A": [1, 2]}, {"period": "week"}),
    ],
)
def test_a_flag_that_cannot_apply_is_an_error(text, flags):
    with pytest.raises(UnreadableError, match=f"--{list(flags)[-1]}"):
        totals(text, **flags)


@pytest.mark.parametrize("name", ["Warehouse", "Zone"])
def test_places_are_not_merged_without_a_word(name):
    text = f"month,{name},sku,qty / 2024-01,N,A,1 / 2024-01,S,A,3 / 2024-02,N,A,2 / 2024-02,S,A,5"
    assert (totals(text), f"--by {name}" in said(text)) == ({"A": [4, 7]}, True)
    assert totals(text, by=name) == {("A", "N"): [1, 2], ("A", "S"): [3, 5]}
    assert (totals(text, where=f"{name}=s"), warned(text, by=name)) == ({"A": [3, 5]}, "")


def test_places_in_wide_tables():
    rows = "sku,store,Jan,Feb / A,N,1,2 / A,S,3,5"
    assert "--by store" in warned(rows)
    assert totals(rows, by="store") == {("A", "N"): [1, 2], ("A", "S"): [3, 5]}
    assert totals(rows, where="store!=N") == {"A": [3, 5]}
    columns = "sku,A,A / store,E,S / 2024-01,1,3 / 2024-02,2,5"
    assert totals(columns, by="store") == {("A", "E"): [1, 2], ("A", "S"): [3, 5]}
    assert totals(columns, where="store=S") == {"A": [3, 5]}
    stacked = "month,store,A,B / 2024-01,N,1,0 / 2024-01,S,3,0 / 2024-02,N,2,0 / 2024-02,S,5,1"
    assert totals(stacked, where="store=S") == {"A": [3, 5], "B": [0, 1]}


@pytest.mark.parametrize("name", ["Order status", "Outcome"])
def test_cancelled_lines_do_not_count_without_a_word(name):
    text = f"month,{name},sku,qty / 2024-01,Sent,A,1 / 2024-02,Cancelled,A,90 / 2024-03,Sent,A,2"
    assert f"{name!r} (Cancelled 97%, Sent 3%)" in said(text)
    assert f'--where "{name}=Sent"' in said(text)
    assert totals(text, where=f"{name}!=Cancelled") == {"A": [1, 0, 2]}
    assert "no line has 'Canceled'" in warned(text, where=f"{name}!=Canceled")


def test_stock_movements():
    text = "sku,mvt,month,qty / A,101,2024-01,50 / A,261,2024-02,-2 / A,262,2024-03,-3"
    assert '--quantity "-1*qty"' in warned(text)
    assert totals(text, where="mvt=261, 262", quantity="-1*qty") == {"A": [2, 3]}


def test_a_running_total_is_warned_of():
    lines = [
        f"{day},{sku},{k * size}"
        for k, day in enumerate(DAYS[:4])
        for sku, size in zip("AB", (9, 2), strict=True)
    ]
    assert "'qty' only counts upwards" in warned("date,sku,qty / " + " / ".join(lines))
    assert "only count upwards" in warned("sku,P1,P2,P3,P4,P5,P6 / A,1,3,4,8,9,12")


def test_demand_beside_the_periods_is_warned_of():
    text = "sku,price,Jnauary,Feb,Mar / 007,2,1,0,3 / B,3,4,5,0"
    assert "'Jnauary' next to the periods" in warned(text)
    assert '--periods "#3:#5"' in warned(text)
    assert (totals(text, periods="#3:#5"), warned(text, periods="#3:#5")) == (BOTH, "")
    assert totals("sku,W1,W2,2024-W03,2024-W04,2024-W05 / A,1,2,3,4,5", periods="W1:")["A"] == [
        1,
        2,
        3,
        4,
        5,
    ]


def test_codes_that_differ_in_case():
    for text in ("sku,month,qty / 1a,2024-01,1 / 1A,2024-02,1", "sku,Jan,Feb / 1a,1,0 / 1A,0,1"):
        notes = [history.notes for history in catalogue(text)._all]
        assert notes == [("differs only in case from '1A'",), ("differs only in case from '1a'",)]


@pytest.mark.parametrize(
    "header",
    ["unique_id,ds,y,shelf", "ITEMCODE,SHIPDATE,UNITSSOLD,LINENUMBER", "item,date,sales,promo"],
)
def test_no_needless_question(header):
    assert totals(f"{header} / A,2024-01,3,0 / A,2024-02,5,1") == {"A": [3, 5]}


def test_a_late_launch_is_noted():
    lines = [f"{day},OLD,1" for day in DAYS[:60:3]] + [f"{day},NEW,9" for day in DAYS[52:58]]
    found = catalogue("date,sku,qty / " + " / ".join(lines))
    assert [h.notes for h in found._all] == [
        (),
        ("first sold in 2024-04-22: the 52 periods before count as zeros",),
    ]
    assert "'NEW'" in found.warnings[-1]


def test_a_condition_on_the_quantity_leaves_it_the_quantity():
    text = "month,sku,qty / 2024-01,1.1,30 / 2024-02,1.1,0 / 2024-03,1.1,50 / 2024-03,1.10,7"
    assert totals(text, where=["qty!=0", "sku=1.1"]) == {"1.1": [30, 0, 50]}


def test_periods_follow_the_order_of_the_dates():
    weeks = ",".join(day.strftime("%m/%d/%Y") for day in DAYS[3:70:7])
    assert totals(f"sku,{weeks} / A,0,1,2,3,4,5,6,7,8,9", periods="2024-04:2024-04") == {
        "A": [4, 5, 6, 7, 8]
    }
    log = "sku,week,qty / " + " / ".join(f"A,2024-{k:02},{k}" for k in range(1, 20))
    assert totals(log, periods="2024-05:2024-06") == {"A": [5, 6]}


def test_no_guess_overrules_the_order_that_is_given():
    dotted = "sku,date,qty / A,01.02.2024,1 / A,02.02.2024,2 / A,03.02.2024,3"
    assert totals(dotted, period="month") == {"A": [6]}
    assert totals(dotted, period="month", first="month") == {"A": [1, 2, 3]}
    named = "sku,date,qty / A,24-Jan-05,1 / A,24-Jan-07,3"
    assert totals(named, first="year") == {"A": [1, 0, 3]}


def test_a_launch_date_is_no_date_of_sale():
    text = "month,sku,launched,qty / 2024-01,A,2020-05-17,3 / 2024-02,A,2020-05-17,4"
    with pytest.raises(Ambiguous, match="--date with one of 'month'"):
        totals(text)


def test_the_latest_value_is_that_of_the_latest_day():
    text = "date,sku,qty,price / 2024-02-20,A,1,12 / 2024-02-03,A,1,10"
    assert catalogue(text, period="month", keep="price")._all[0].kept == {"price": "12"}


@pytest.mark.parametrize(
    ("text", "flags", "warning"),
    [
        ("store,sku,month,qty / N,A,2024-01,3 / ,A,2024-02,4", {"by": "store"}, "is empty on"),
        ("store,sku,month,qty / N,A,2024-01,3 / ,A,2024-02,4", {"where": "store=N"}, "drops 1"),
        ("sku,month,qty / A,2024-01,3", {"periods": "2024-01:2024-12"}, "11 period(s) beyond"),
        (
            "sku,date,qty / " + " / ".join(f"A,{day},1" for day in DAYS[28:90]),
            {"period": "month"},
            "under half of its first month, 2024-03",
        ),
        (
            "date,A / " + " / ".join(f"{day},1" for day in DAYS[3:12] + DAYS[17:24]),
            {"period": "week"},
            "days are absent from '2024-W11'",
        ),
    ],
    ids=range(5),
)
def test_what_would_bias_a_history_is_warned_of(text, flags, warning):
    assert warning in warned(text, **flags)


@pytest.mark.parametrize(
    ("name", "values", "advice"),
    [
        ("is_cancelled", (0, 1, 0), "is_cancelled=0"),
        ("Storno", ("", "X", ""), "Storno="),
        ("type", ("OUT", "IN", "OUT"), "type=OUT"),
        ("Kind", ("Order", "Quote", "Order"), "Kind=Order"),
    ],
)
def test_the_advice_keeps_most_lines(name, values, advice):
    lines = [f"2024-0{k + 1},A,{value},{k + 1}" for k, value in enumerate(values)]
    text = f"month,sku,{name},qty / " + " / ".join(lines)
    assert f'--where "{advice}"' in said(text)
    assert totals(text, where=advice) == {"A": [1, 0, 3]}


def test_lines_that_are_counted_are_said_to_be():
    text = "sku,month,Weight / A,2024-01,3 / A,2024-02,4"
    assert "one unit a line; see --quantity" in said(text)


def test_unfamiliar_names():
    log = "Data;Produkt;Ilość;Cena / 01.01.2024;A;4;2,5 / 02.01.2024;A;3;2,5"
    assert "--layout log --sku Produkt" in warned(log)
    means = "Artikel;Jan;Feb;Mrz / 007;1;0;3 / B;4;5;0 / Mittelwert;2,5;2,5;1,5"
    assert totals(means) == BOTH


def test_a_january_of_days_is_no_year_of_months():
    text = "date,A / " + " / ".join(f"01/{day:02}/2024,1" for day in range(1, 15))
    assert totals(text, period="week") == {"A": [7, 7]}


def test_a_launch_in_a_short_log():
    lines = [f"2024-{k:02},A,1" for k in range(1, 13)] + [f"2024-{k},B,90" for k in (10, 11, 12)]
    assert "1 item starts late" in warned("month,sku,qty / " + " / ".join(lines))


def test_a_quantity_without_effect_is_an_error():
    text = "Units / sku,Jan,Feb / A,1,2"
    with pytest.raises(UnreadableError, match="--quantity 'Units' cannot apply"):
        totals(text, quantity="Units")
    assert totals(text, quantity="6*Units") == {"A": [6, 12]}


def test_labels_over_different_periods_are_named():
    text = ",Ist,,Plan, / sku,Jan,Feb,Mar,Apr / A,1,2,3,4"
    assert "stand under 'Ist', 'Plan', and all are read" in said(text)
    assert totals(text, quantity="Ist") == {"A": [1, 2]}
    assert "'Jan' stands 2 times" in said("sku,Jan,Jan,Feb,Feb / A,1,90,2,80")


def test_a_nearly_empty_column_beside_the_periods_holds_no_codes():
    text = "SKU,Nama,Jan,Feb / ,Teh,1,2 / S-9,Roti,3,4 / ,Susu,5,6"
    with pytest.raises(Ambiguous, match=r"empty on most lines.*--sku.*'Nama'"):
        totals(text)


def test_months_in_another_script_are_not_taken_for_numbers():
    days = ["1 января 2024", "1 февраля 2024", "2 февраля 2024"]
    with pytest.raises(UnreadableError, match="--date"):
        totals("sku,qty,date / " + " / ".join(f"A,1,{day}" for day in days), layout="log")
    assert totals("sku,2024年2月,2024年1月 / A,2,1") == {"A": [1, 2]}


def test_an_item_that_is_called_like_a_year_dates_nothing():
    lines = [f"{code},{month},1" for code in ("2019", "A") for month in ("Oct-23", "Nov-23")]
    assert totals(" / ".join(["Model,Date,Qty", *lines])) == {"2019": [1, 1], "A": [1, 1]}
