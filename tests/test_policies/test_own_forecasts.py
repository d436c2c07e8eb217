"""`forecasts`: planning by a table of one's own."""

import io
import warnings

import pandas as pd
import pytest
from scipy import stats

from policies import RsS, plan
from policies.planning.fitting import MODELS

COSTS = {"lead_time": 1, "holding_cost": 1, "shortage_cost": 9, "charge_at": "end"}
HISTORY = "sku,2024-01,2024-02,2024-03,2024-04 / A,90,110,80,120 / B,1,2,1,2"
BY_THE_NORMAL_LAW = stats.norm(1000, 50).ppf(0.9)  # for means of 400 and 600, within 30 and 40


def file(text):
    return io.BytesIO(text.replace(" / ", "\n").encode())


def planned(forecasts, history=HISTORY, **options):
    forecasts, history = (file(x) if isinstance(x, str) else x for x in (forecasts, history))
    with warnings.catch_warnings(action="ignore"):
        return plan(history, forecasts=forecasts, **COSTS | options)


@pytest.mark.parametrize(
    ("header", "may", "june"),
    [
        ("unique_id,ds,ETS,ETS-lo-80,ETS-hi-80", "361.55,438.45", "548.74,651.26"),
        ("unique_id,ds,ETS,ETS-lo-95,ETS-hi-95", "0,458.80", "0,678.40"),
        ("item,period,mean,sd", "30", "40"),
        ("item,period,mean,deviation", "30", "40"),
        ("sku,month,forecast,variance", "900", "1600"),
        ("sku,date,mean,0.5,0.9", "400,438.45", "600,651.26"),
        ("sku,date,mean,p10", "361.55", "548.74"),
        ("sku,date,mean,q-0.9", "438.45", "651.26"),
        ("sku,date,mean,q975", "458.80", "678.40"),
        ("sku,date,own,own-q-95", "449.35", "665.79"),
    ],
)
def test_the_spread_in_each_form(header, may, june):
    row, _ = planned(f"{header} / A,2024-06-01,600,{june} / A,2024-05-01,400,{may}")
    assert (row.demand_covered, row.periods_covered, row.note) == (1000, 2, "")
    assert pytest.approx(BY_THE_NORMAL_LAW, abs=1) == row.S


def test_a_spread_under_poissons():
    row, _ = planned("item,period,mean,sd / A,2024-05,400,3 / A,2024-06,600,4")
    assert pytest.approx(stats.norm(1000, 5).ppf(0.9), abs=1) == row.S
    row, _ = planned("item,period,mean,sd / A,2024-05,7,0 / A,2024-06,7,0")
    assert (row.S, row.average_cost) == (14, 0)


def test_without_one_it_comes_from_the_history():
    histories = {"steady": [99, 101, 100] * 8, "wild": [40, 160, 100, 150, 50, 100] * 4, "new": [0]}
    steady, wild, new = planned(dict.fromkeys(histories, (120, 120)), histories)
    assert [row.demand_covered for row in (steady, wild, new)] == [240] * 3
    assert 240 < steady.S < 270 < wild.S
    assert (new.status, "Poisson" in new.note) == ("ok", True)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("lines", "note"),
    [
        ("", "not in --forecasts"),
        (" / B,2024-05,50", "end after 1 of the 2"),
        (" / B,2024-05,50 / B,2024-06, / B,2024-07,50", "end after 1 of the 2"),
        (" / B,2024-06,50 / B,2024-07,50", "lack the first"),
        (" / B,2024-05,50 / B,2024-06,many", "'many'"),
    ],
)
def test_an_item_without_enough_gets_the_demand_model(model, lines, note):
    _, row = planned(f"item,period,mean / A,2024-05,4 / A,2024-06,6{lines}", demand_model=model)
    _, alone = planned(None, demand_model=model)
    assert (row.policy, note in row.note) == (alone.policy, True)


def test_a_review_period_needs_more_of_them():
    lines = [f"A,2024-0{month},{month}" for month in range(5, 9)]
    enough, short = (
        planned(" / ".join(["item,period,mean", *lines]), policy=RsS(R=R))[0] for R in (3, 4)
    )
    assert (enough.demand_covered, "end after 4 of the 5" in short.note) == (26, True)


def test_none_is_forecast():
    row, _ = planned("item,period,mean / A,2024-05,0 / A,2024-06,-1.5", on_hand=-2)
    assert (row.status, row.order_now, row.note) == ("no demand", 2, "none is forecast")


def test_they_go_by_their_dates_in_a_holdout():
    lines = [f"A,2024-0{month},{10 * month},1" for month in range(1, 8)]
    table = " / ".join(["item,period,mean,sd", *lines])
    assert planned(table)[0].demand_covered == 50 + 60
    rows = planned(table, holdout=2)
    assert (rows[0].demand_covered, "anew every period" in rows.summary) == (30 + 40, True)


@pytest.mark.parametrize("first", [1, 4, 5])
def test_without_dates_they_follow_the_history(first):
    frame = pd.DataFrame({"item": 7, "period": [first, first + 1], "mean": [3.5, 4.5]})
    assert planned(frame, {7: [1, 2, 3, 4]})[0].demand_covered == 8


def test_numbers_say_where_each_items_forecasts_lie():
    periods = {"a": [3, 4, 5, 6], "b": [3, 4], "c": [6, 7]}
    lines = [f"{sku},{k},{10 * k}" for sku, numbers in periods.items() for k in numbers]
    histories = {"a": [1, 2, 3, 4], "b": [1, 2], "c": [1, 2, 3, 4]}
    a, b, c = planned(" / ".join(["unique_id,ds,Naive", *lines]), histories)
    assert (a.demand_covered, b.demand_covered, "lack the first" in c.note) == (110, 70, True)


@pytest.mark.parametrize("history", [[20] * 110 + [0] * 15, [20] * 110 + [0] * 50, [0] * 9 + [1]])
def test_an_item_that_is_launched_again(history):
    [row] = planned({"a": [20, 20]}, {"a": history})
    assert 48 <= row.S < 80


def test_spreads_that_cannot_be():
    dying, _ = planned("item,period,mean,sd / A,2024-05,0.0001,5 / A,2024-06,-0.2,5", on_hand=-2)
    assert (dying.status, dying.order_now) == ("ok", 2)
    wild, _ = planned("item,period,mean,sd / A,2024-05,90,1e200 / A,2024-06,90,")
    assert (wild.status, "the history's is used" in wild.note) == ("ok", True)


def test_a_back_test_says_where_they_ran_out():
    [row] = planned({"a": [50, 50, 50]}, {"a": [5] * 12 + [50] * 4}, holdout=4)
    assert "ran out for 2 new plans" in row.note


@pytest.mark.parametrize("means", [(10, 200), (200, 10)])
def test_charged_at_the_start_only_the_demand_before_it_counts(means):
    table = "item,period,mean,sd / A,2024-05,{},5 / A,2024-06,{},5".format(*means)
    row, _ = planned(table, charge_at="start")
    assert abs(row.S - stats.norm(means[0], 5).ppf(0.9)) < 1.5


def test_quarters_by_their_dates():
    history = "sku,2023-Q3,2023-Q4,2024-Q1 / A,5,6,7"
    (row,) = planned("unique_id,ds,ETS / A,2024-04-01,8 / A,2024-07-01,9", history)
    assert row.demand_covered == 17


def test_several_cutoffs_get_a_warning():
    table = "unique_id,ds,cutoff,y,ETS / A,2024-03-01,2024-02-01,1,2 / A,2024-04-01,2024-03-01,1,2"
    assert any("several cutoffs" in warning for warning in planned(table, holdout=2).warnings)


def test_a_back_test_starts_on_a_shelf_that_suits_the_history():
    lines = [f"A,2024-{k:02},{n},0" for k, n in enumerate([10] * 3 + [900] * 5, 1)]
    history = "sku,2023-11,2023-12,2024-01,2024-02,2024-03,2024-04 / A,10,10,10,10,10,900"
    [row] = planned(" / ".join(["item,period,mean,sd", *lines]), history, holdout=1)
    assert row.holdout_cost == 0


def test_a_run_up_is_not_planned_by_another_forecast():
    [row] = planned({"a": [10] * 9}, {"a": [100] * 12 + [10] * 12}, holdout=6, lead_time=2)
    [once] = planned(
        {"a": [10] * 9}, {"a": [100] * 12 + [10] * 12}, holdout=6, lead_time=2, replan=0
    )
    assert row.holdout_cost <= once.holdout_cost + 5


def test_dated_series_in_a_mapping_must_be_in_their_places():
    means = pd.Series([3, 100, 200], pd.date_range("2024-04-01", periods=3, freq="MS"))
    assert planned({"A": means[1:]})[0].demand_covered == 300
    with pytest.raises(ValueError, match="would be taken for 2024-05"):
        planned({"A": means})


def test_working_days_and_further_keys():
    days = pd.bdate_range("2024-01-01", periods=12).strftime("%Y-%m-%d")
    index = pd.MultiIndex.from_tuples([("N", "A"), ("S", "A")], names=["store", "sku"])
    history = pd.DataFrame(3, index=index, columns=days[:9])
    lines = [f"A,{store},{day},{n}" for store, n in (("S", 5), ("N", 2)) for day in days[9:]]
    rows = planned(" / ".join(["sku,store,date,mean", *lines]), history, by="store")
    assert [row.demand_covered for row in rows] == [4, 10]


def test_one_of_several_models(tmp_path):
    text = (
        "unique_id,ds,Naive,ETS,ETS-hi-80 / A,2024-05-01,1,400,438.45 / A,2024-06-01,2,600,651.26"
    )
    (path := tmp_path / "all.csv").write_bytes(file(text).read())
    with pytest.raises(ValueError, match="which of 'Naive', 'ETS'"):
        plan(file(HISTORY), forecasts=path, **COSTS)
    with pytest.warns(UserWarning, match="--forecasts: 1 item is not in it"):
        row, _ = plan(file(HISTORY), forecasts=f"{path}:ETS", **COSTS)
    assert pytest.approx(BY_THE_NORMAL_LAW, abs=1) == row.S


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("item,period,mean / A,2024-05-01,1 / A,2024-05-08,1", "2 lines for 2024-05"),
        ("item,period,mean / A,2024-03,1 / A,2024-04,1", "they end in 2024-04"),
        ("item,period,mean / Z,2024-05,1 / Z,2024-06,1", "none of the history's items"),
        ("item,date,mean / A,2024-07-01,1 / A,2024-10-01,1 / A,2025-01-01,1", "3 months apart"),
        ("item,2024-05,2024-06 / A,1,1", "must be long"),
        ("item,period,mean / A,1,1 / A,2,1", "only counts periods"),
        ("unique_id,ds,y / A,2024-05-01,1 / A,2024-06-01,1", "no column holds a mean"),
    ],
)
def test_a_table_that_cannot_be_used(table, message):
    with pytest.raises(ValueError, match=f"--forecasts: .*{message}"):
        planned(table)


def test_dates_that_seem_to_be_a_period_early():
    rows = planned("item,period,mean / A,2024-04-30,1 / A,2024-05-31,2 / A,2024-06-30,3")
    assert any("start in the history's last period" in warning for warning in rows.warnings)


@pytest.mark.parametrize(
    "header",
    ["unique_id,ds,Naive", "item,month,forecast", "sku,date,mean", "sku,date,forecast qty"],
)
def test_such_a_table_is_not_silently_taken_for_history(header):
    table = " / ".join([header, *(f"A,2024-0{month}-01,{month % 3}" for month in range(1, 7))])
    try:
        said = " ".join(planned(None, table).warnings)
    except ValueError as error:
        said = str(error)
    assert "--forecasts" in said
