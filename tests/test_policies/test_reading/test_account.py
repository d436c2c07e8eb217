"""The account: what was counted, what was left out and why, and what was added up over."""

import pickle
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from policies import read_histories
from policies.reading.flags import UnreadableError
from tests.tables import catalogue, said, totals, warned

MONTHS = ["2024-01", "2024-02", "2024-03", "2024-04"]
PLAN = "--holding-cost 1 --shortage-cost 9 --lead-time 1"
cells = st.sampled_from([0, 1, 2, 7, 30, -1, 0.5, "", "oops"])
lines = st.tuples(st.sampled_from(MONTHS), st.sampled_from("ABC"), st.sampled_from("xyz"), cells)
windows = st.sampled_from([None, "2024-02:", ":2024-03"])


def number(cell):
    return 0 if isinstance(cell, str) else cell


def left_out(account):
    return {part.why: (part.number, part.units) for part in account.left_out}


def in_the_histories(found):
    return sum(x or 0 for history in found.values() for x in history)


@given(st.lists(lines, max_size=25), st.sampled_from([None, "kind!=z", "kind=x"]), windows)
def test_each_line_of_a_log_is_counted_or_left_out_once(more, where, periods):
    log = [*((month, "D", "x", 1) for month in MONTHS), *more]
    text = " / ".join(",".join(map(str, line)) for line in [("month", "sku", "kind", "qty"), *log])
    found = catalogue(text, where=where, periods=periods, quantity="qty")
    account = found.account
    assert account.units == in_the_histories(found)
    assert account.number + sum(part.number for part in account.left_out) == len(log)
    others = sum(part.units for part in account.left_out)
    assert account.units + others == sum(number(line[3]) for line in log)


@given(st.lists(lines.filter(lambda line: not isinstance(line[3], str)), max_size=12))
def test_the_shares_are_those_of_the_units(more):
    log = [("2024-01", "D", "x", 1), ("2024-02", "D", "y", 1), *more]
    text = " / ".join(",".join(map(str, line)) for line in [("month", "sku", "kind", "qty"), *log])
    sizes = Counter()
    for *_, kind, units in log:
        sizes[kind] += abs(number(units))
    [split] = catalogue(text, quantity="qty").account.added_up
    assert split.shares == pytest.approx({kind: x / sizes.total() for kind, x in sizes.items()})
    assert list(split.shares.values()) == sorted(split.shares.values(), reverse=True)


@given(
    st.lists(st.tuples(st.sampled_from("xy"), cells, cells, cells, cells), max_size=5),
    st.sampled_from([None, "kind=x"]),
    windows,
)
def test_each_number_of_a_wide_table_is_counted_or_left_out_once(more, where, periods):
    rows = [("x", 1, 2, 3, 4)] * 6 + more
    written = [f"I{k},{','.join(map(str, row))}" for k, row in enumerate(rows)]
    text = " / ".join([f"sku,kind,{','.join(MONTHS)}", *written])
    found = catalogue(text, where=where, periods=periods)
    account = found.account
    given = [cell for row in rows for cell in row if not isinstance(cell, str)]
    assert account.units == in_the_histories(found)
    assert account.number + sum(part.number for part in account.left_out) == len(given)
    assert account.units + sum(part.units for part in account.left_out) == sum(given)


def test_the_reasons_in_a_log():
    text = (
        "Report / month,sku,kind,qty / 2024-01,A,x,5 / 2024-02,A,x,7 / 2024-02,A,x,-2 / "
        "2024-02,A,y,40 / 2024-02,B,x,3 / 2024-03,B,x,lots / 2024-03,A,x,4 / 2024-03,A,x, / "
        "Total,,,62"
    )
    found = catalogue(text, where="kind=x", periods="2024-02:")
    assert found.understood.splitlines()[1] == (
        "Counted 5 units in 2 lines, net of 2 returned. Left out: 1 line by --where (40 units); "
        "1 line of totals and remarks (62 units); 1 line above the header; 2 lines of items with "
        "a fault (3 units); 1 line by --periods (5 units); 2 lines in periods that are not "
        "observed (4 units)."
    )
    assert pickle.loads(pickle.dumps(found)).account == found.account


def test_the_reasons_in_a_wide_table():
    text = "sku,2024-01,2024-02,Q1,2024-04 / A,1,2,3,4 / B,5,6,11,7 / Total,6,8,14,11"
    assert left_out(catalogue(text).account) == {"of totals and other figures": (5, None)}
    by_day = "date,A / 2024-01-30,1 / 2024-01-31, / 2024-02-01,4"
    account = catalogue(by_day, period="month").account
    assert (account.units, left_out(account)) == (4, {"in periods that are not observed": (1, 1)})
    stores = "month,store,A,B / 2024-01,N,1,0 / 2024-01,S,3,0 / 2024-02,N,2,0 / 2024-02,S,5,1"
    assert left_out(catalogue(stores, where="store=S").account) == {"by --where": (4, 3)}


def test_a_mapping_has_an_account_too():
    assert str(read_histories({"A": [3, None, -1], "B": [0]}).account) == (
        "Counted 2 units in 3 cells, net of 1 returned."
    )


def many_columns():
    header = "date,sku,qty,Price,Ticket,Group,Buyer,Till,a,b,c,Store,Shipped"
    rows = [
        f"2024-01-{k % 28 + 1:02},I{k % 2},1,{k % 3}.5,{900 + k},G{k % 2},P{k % 15},{k % 3},"
        f"a{k % 3},b{k % 5},c{k % 7},S{k % 9},2024-02-0{k % 3 + 1}"
        for k in range(90)
    ]
    return "\n".join([header, *rows])


def test_the_likeliest_columns_come_first_and_amounts_and_serials_not_at_all():
    found = catalogue(many_columns(), date="date")
    assert [x.column for x in found.account.added_up] == [
        "Store",
        "a",
        "b",
        "c",
        "Till",
        "Shipped",
        "Buyer",
    ]
    assert found.warnings == ()


def test_plan_keeps_it_short_and_inspect_says_it_all(command):
    Path("log.csv").write_text(many_columns())
    _, _, brief = command(f"plan log.csv --date date {PLAN}")
    _, full, _ = command("inspect log.csv --date date")
    assert [line.split()[0] for line in brief.splitlines()] == ["Read", "Counted", "Added", "Costs"]
    assert "'a' (a0 33%, a1 33%, a2 33%)" in brief
    assert "'Till' (3 values); 'Shipped' (3 values); 'Buyer' (15 values)" in brief
    assert "'Till' (0 33%, 1 33%, 2 33%); 'Shipped' (2024-02-01 33%" in full


def test_the_rows_of_one_day_are_added_up_over_what_stands_beside_them():
    days = [f"2024-03-0{day},{kind},{n},{n}" for day in (1, 2) for kind, n in (("I", 9), ("O", 1))]
    text = " / ".join(["date,Typ,A,B", *days])
    assert "'Typ' (I 90%, O 10%)" in said(text, layout="columns", period="day")


@pytest.mark.parametrize(
    ("condition", "expected"),
    [("qty<0", [-2]), ("qty<=0", [-2, 0]), ("qty > 0.5", [1, 7]), ("qty>=7", [7])],
)
def test_comparisons(condition, expected):
    text = "sku,month,qty / A,2024-01,-2 / A,2024-02,0 / A,2024-03,1 / A,2024-04,7"
    assert totals(text, where=condition) == {"A": expected}


def test_comparisons_in_any_notation_and_shape():
    wide = "sku;price;Jan;Feb / A;1.200,5;1;2 / B;3,5;3;4 / C;;5;6"
    assert totals(wide, where="price>1000") == {"A": [1, 2]}
    assert "drops 1 line on which that is no number" in warned(wide, where="price>1000")
    assert totals("sku,size,Jan,Feb / A,<5,1,2 / B,>5,3,4", where="size=<5") == {"A": [1, 2]}
    for condition in ("month<2024-03", "qty>=x", "qty"):
        with pytest.raises(ValueError, match="compare with a number"):
            totals(wide, where=condition)


def test_absent_lines():
    reports = "month,sku,qty / 2024-01,A,0 / 2024-01,B,2 / 2024-02,A,3 / 2024-04,B,1"
    assert totals(reports, absent="missing") == {"A": [0, 3, None, None], "B": [2, None, None, 1]}
    assert "--absent missing" in warned(reports)
    assert warned(reports, absent="missing") == warned(reports.replace("A,0", "A,1")) == ""
    sales = [f"2024-01-{k + 1:02},I{k % 5},{k}" for k in range(25)]
    assert "--absent" not in warned(" / ".join(["date,sku,qty", *sales]))
    for source in ("sku,Jan,Feb / A,1,2", {"A": [1]}):
        with pytest.raises(UnreadableError, match="--absent cannot apply"):
            totals(source, absent="missing")


@pytest.mark.parametrize(
    ("rows", "is_warned"),
    [
        ("A,1,,2,,3,1 / B,,4,,5,1,1", True),
        ("A,1,,2,,3, / B,,4,,,1, / C,,1,,,,2 / D,,,,,,1 / Razem,1,5,2,0,4,3", True),
        ("A,1,,2,,3,0 / B,,4,,5,1,1", False),
        ("A,,,,5,3,1 / B,2,4,1,5,1,1", False),
        ("A,,,,5,, / B,,4,,,,", True),
        ("A,1,NA,2,NA,3,1 / B,NA,4,NA,5,1,1", False),
    ],
)
def test_many_blanks_and_no_zero(rows, is_warned):
    assert ("--blank zero" in warned(f"sku,P1,P2,P3,P4,P5,P6 / {rows}")) == is_warned


def test_a_flag_that_is_given_twice_keeps_its_last_value(command):
    Path("log.csv").write_text("month,sku,a,b\n2024-01,A,1,5\n2024-02,A,2,6")
    status, out, err = command("inspect log.csv --quantity a --quantity b --keep a --keep b")
    assert (status, "quantities in 'b'" in out) == (0, True)
    assert err == "warning: --quantity is given 2 times, but cannot repeat; only the last counts\n"


def test_the_kind_of_a_document_may_stand_before_its_number():
    rows = [f"2024-01,A,{'WZ' if k % 5 else 'PZ'}/{k}/24,{1 if k % 5 else 6}" for k in range(20)]
    text = " / ".join(["month,sku,Dok,qty", *rows])
    assert "'Dok' (PZ/* 60%, WZ/* 40%)" in said(text)
    assert '--where "Dok=WZ/*"' in said(text)
    assert totals(text, where="Dok=WZ*") == totals(text, where="Dok!=pz*") == {"A": [16]}


def test_values_are_matched_and_quoted_in_any_language():
    text = "month,sku,tür,qty / 2024-01,A,SATIŞ,1 / 2024-01,A,$big,2 / 2024-02,A,$big,4"
    assert totals(text, where="tür=satış") == {"A": [1]}
    assert "--where 'tür=$big'" in said(text)


def test_reports_that_are_absent_from_part_of_a_period():
    rows = [f"2024-01-{k:02},{x},{k % 2}" for k in range(1, 29) for x in "AB" if x == "B" or k < 6]
    text = " / ".join(["date,sku,qty", *rows])
    assert "1 period of an item lacks many dates" in warned(text, period="month", absent="missing")


def test_stock_outs_in_a_log_with_absent_reports(command):
    Path("log.csv").write_text(
        "date,sku,qty,ok\n2024-01-01,A,1,1\n2024-01-02,A,2,0\n2024-01-04,A,3,1"
    )
    status, _, err = command(f"plan log.csv --in-stock ok --absent missing {PLAN}")
    assert (status, "1 period out of stock" in err, "1 cell not observed" in err) == (0, True, True)


@pytest.mark.parametrize("in_stock", ["ok", "stock.csv"])
def test_a_store_called_n_is_no_no(command, in_stock):
    lines = [f"2024-0{t},A,{store},{'N' if t == 2 else 'Y'}" for store in "NS" for t in (1, 2, 3)]
    Path("stock.csv").write_text("\n".join(["month,sku,store,ok", *lines]))
    Path("log.csv").write_text("\n".join(["month,sku,store,ok,qty", *(f"{x},2" for x in lines)]))
    _, _, err = command(f"plan log.csv --by store --in-stock {in_stock} {PLAN}")
    assert "2 periods out of stock, in 2 items" in err
