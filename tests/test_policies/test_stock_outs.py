"""`in_stock`: what is made of sales that fell short, and the forms that it comes in."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from policies import plan, read_histories
from policies.cli import main
from policies.planning.fitting import MODELS
from policies.planning.stock_outs import kaplan_meier

COSTS = {"lead_time": 1, "holding_cost": 1, "shortage_cost": 9, "charge_at": "end"}
WIDE = "sku,2024-01,2024-02,2024-03,2024-04 / A,5,0,3,6 / B,1,2,1,2"


def file(text):
    return io.BytesIO(text.replace(" / ", "\n").encode())


def planned(source, **options):
    with warnings.catch_warnings(action="ignore"):
        return plan(file(source) if isinstance(source, str) else source, **COSTS | options)


def means(source, **options):
    return [row.mean_demand for row in planned(source, **options)]


@given(st.lists(st.integers(0, 9), min_size=1), st.lists(st.integers(0, 9)))
def test_kaplan_meier_against_scipy(exact, short):
    exact = [*exact, 9]
    found = kaplan_meier({x: exact.count(x) for x in exact}, short)
    curve = stats.ecdf(stats.CensoredData(exact, right=np.array(short) - 0.5)).sf
    beyond = [sum(n for x, n in found.items() if x > k) / len(exact + short) for k in range(10)]
    assert beyond == pytest.approx(curve.evaluate(np.arange(10)))


@pytest.mark.parametrize("model", MODELS)
def test_a_shelf_that_often_runs_out_does_not_lower_the_demand(model):
    random = np.random.default_rng(0)
    demand, shelf = random.poisson(10, (30, 60)), random.integers(0, 25, (30, 60))
    sales, in_stock = (dict(enumerate(x)) for x in (np.minimum(demand, shelf), demand < shelf))
    column = "forecast" if model == "forecast" else "mean_demand"
    told, untold = (planned(sales, demand_model=model, in_stock=x) for x in (in_stock, None))
    assert np.mean([row[column] for row in told]) == pytest.approx(10, abs=0.4)
    assert np.mean([row[column] for row in untold]) < 8.5
    truth = planned(dict(enumerate(demand)), demand_model=model)
    assert np.mean([a.S - b.S for a, b in zip(told, truth, strict=True)]) == pytest.approx(0, abs=2)


@pytest.mark.parametrize("model", MODELS)
def test_a_period_without_stock_or_sales_is_not_observed(model):
    options = {"demand_model": model, "holdout": 3}
    told = planned({"a": [4, 0, 6, 5, 0, 3]}, in_stock={"a": [1, 0, 1, 1, 0, 1]}, **options)
    assert told == planned({"a": [4, None, 6, 5, None, 3]}, **options)


def test_a_stock_out_that_comes_round_is_no_trough():
    demand, shelf = np.random.default_rng(0).poisson(40, (6, 47)), np.resize([99] * 11 + [5], 47)
    sales, in_stock = (dict(enumerate(x)) for x in (np.minimum(demand, shelf), demand < shelf))
    rows = planned(sales, in_stock=in_stock, demand_model="forecast", season=12, lead_time=0)
    assert np.mean([row.demand_covered for row in rows]) == pytest.approx(40, rel=0.15)


def test_a_peak_that_always_sells_out_is_kept():
    demand = np.random.default_rng(0).poisson(np.resize([30] * 11 + [120], 47))
    options = {"demand_model": "forecast", "season": 12, "lead_time": 0}
    sales = {"a": np.minimum(demand, 100)}
    told, untold = (planned(sales, in_stock=x, **options)[0] for x in ({"a": demand < 100}, None))
    assert 130 > told.demand_covered > untold.demand_covered > 90


@pytest.mark.parametrize("model", MODELS)
def test_next_to_nothing_was_sold(model):
    rows = planned({"a": [1e-13], "b": [3]}, in_stock={"a": [0], "b": [1]}, demand_model=model)
    assert rows[1].status == "ok"


@pytest.mark.parametrize("model", MODELS)
def test_an_item_that_always_sold_out(model):
    [row] = planned({"a": [2, 4]}, in_stock={"a": [False, False]}, demand_model=model)
    assert (row.status, row.mean_demand, "may be higher" in row.note) == ("ok", 3, True)


@pytest.mark.parametrize(
    "table",
    [
        "sku,2024-01,2024-02,2024-03,2024-04 / B,1,1,1,1 / A,1,0,0,1",
        "sku;2023-12;2024-01;2024-02;2024-03;2024-04;2024-05 / A;no;yes;no;NO;;no / B;n;y;y;y;y;n",
        "sku,Apr 2024,Mar 2024,Feb 2024,Jan 2024 / A,TRUE,FALSE,FALSE,TRUE / B,TRUE,TRUE,TRUE,TRUE",
        "month,A,B / 2024-01,True,True / 2024-02,False,True / 2024-03,False, / 2024-04,True,True",
        "month,sku,open / 2024-01,B,true / 2024-02,A,false / 2024-03,A,false / 2024-04,B,true",
    ],
)
def test_tables(table):
    assert means(WIDE, in_stock=file(table)) == [5.5, 1.5]


def test_a_frame_a_mapping_and_histories():
    frame = pd.read_csv(file(WIDE), index_col=0)
    flags = frame.isin([5, 6, 1, 2])
    later = read_histories(flags.iloc[:, 1:].astype(int))
    with pytest.raises(ValueError, match="for 2024-02 would be taken for 2024-01"):
        planned(frame, in_stock={"A": flags.loc["A"].iloc[1:], "B": [True] * 4})
    for in_stock in (flags, {"A": flags.loc["A"], "B": [True] * 9}, later):
        assert means(frame, in_stock=in_stock) == [5.5, 1.5]


def test_a_column_of_a_log_in_which_one_day_makes_its_week_short():
    days = pd.date_range("2024-01-01", periods=21)
    lines = [f"{day:%Y-%m-%d},A,{int(t not in (8, 9))},{int(t != 8)}" for t, day in enumerate(days)]
    [row] = planned(" / ".join(["date,sku,n,ok", *lines]), in_stock="ok", period="week")
    assert (row.mean_demand, row.periods, row.note) == (7, 2, "")


def test_what_cannot_be_matched_by_place():
    with pytest.raises(ValueError, match="no dates to match"):
        planned({"A": [1, 0, 0, 2]}, in_stock=file("month,sku,ok / 2024-02,A,no / 2024-03,A,no"))
    assert "far longer" in planned({"A": [70, 0]}, in_stock={"A": [True] * 14})[0].note


def test_further_keys():
    head = "store,sku,2024-01,2024-02,2024-03 / "
    flags = file(head + "1,A,True,True,True / 0,A,False,True,True")
    assert means(head + "0,A,0,3,3 / 1,A,0,3,3", by="store", in_stock=flags) == [3, 2]


def test_an_item_that_it_lacks_or_has_wrong():
    table = "sku,2024-02,2024-03,2024-04 / A,1,7,1 / Z,1,1,1"
    rows = planned(WIDE, in_stock=file(table))
    assert (rows[0].status, "'7' in 2024-03" in rows[0].note) == ("text in a cell", True)
    assert (rows[1].status, "not in --in-stock" in rows[1].note) == ("ok", True)
    assert "1 period is not in it" in rows.warnings[0]


@pytest.mark.parametrize(
    ("in_stock", "message"),
    [
        (file("sku,2020-01,2020-02,2020-03 / A,1,1,1"), "none of the history's periods"),
        (file("sku,2024-01,2024-02,2024-03 / Z,1,1,1"), "none of the history's items"),
        (
            file("sku,2024-01-01,2024-01-02,2024-01-03 / A,1,1,1"),
            "by day, but the history by month",
        ),
        ("absent.csv", "names no file"),
        ({"A": True}, "a value for each period"),
    ],
)
def test_one_that_cannot_be_matched(in_stock, message):
    with pytest.raises((ValueError, TypeError), match=f"--in-stock.*{message}"):
        planned(WIDE, in_stock=in_stock)


@pytest.mark.parametrize("flag", ["--in-stock", "--forecasts"])
def test_the_plan_is_never_written_over_it(tmp_path, flag, capsys):
    history, other = tmp_path / "sales.csv", tmp_path / "other.csv"
    for path in (history, other):
        path.write_bytes(file(WIDE).read())
    costs = "--holding-cost=1", "--shortage-cost=9"
    with pytest.raises(SystemExit):
        main(["plan", str(history), *costs, flag, str(other), "-o", str(other)])
    assert "input" in capsys.readouterr().err
    assert other.read_bytes() == history.read_bytes()
