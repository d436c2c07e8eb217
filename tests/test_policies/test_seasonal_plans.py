"""Seasons in `plan`, on made-up catalogues whose truth is known."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

from hitting import Pmf, poisson
from policies import TS, Item, Qr, RsS, TsS, base_stock, evaluate, look_ahead, plan, sS

COSTS = {"lead_time": 1, "holding_cost": 1, "shortage_cost": 9, "charge_at": "end"}
FORECAST = COSTS | {"demand_model": "forecast"}
YEAR = np.array([1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 4, 4]) / 1.5


def sales(index, periods, size=6, mean=30, seed=0):
    means = np.tile(mean * np.resize(index, periods), (size, 1))
    return np.random.default_rng(seed).poisson(means)


def dated(table, start="2021-01-01", frequency="MS", form="%Y-%m-%d"):
    labels = pd.date_range(start, periods=table.shape[1], freq=frequency).strftime(form)
    codes = pd.Index([f"A{k}" for k in range(len(table))], name="sku")
    return pd.DataFrame(table, index=codes, columns=labels)


def mean_of(rows, column):
    return np.mean([row[column] for row in rows])


@pytest.mark.parametrize(("periods", "truth"), [(44, 40), (45, 100), (46, 160), (47, 100)])
def test_the_levels_are_for_the_periods_that_the_order_covers(periods, truth):
    rows = plan(dated(sales(YEAR, periods)), **FORECAST)
    assert "Season: months of the year" in rows.summary
    assert {row.periods_covered for row in rows} == {2}
    assert mean_of(rows, "demand_covered") == pytest.approx(truth, rel=0.1)
    assert mean_of(rows, "S") == pytest.approx(truth + 1.3 * truth**0.5, rel=0.12)


@pytest.mark.parametrize(
    "options",
    [
        {"policy": base_stock},
        {"policy": TsS(T=6), "order_cost": 5},
        {"policy": Qr, "order_cost": 5},
        {"fill_rate": 0.95},
        {"cycle_service_level": 0.9},
        {"shortage": "lost"},
        {"shortage": "lost", "policy": look_ahead},
        {"pack": 3},
    ],
)
def test_every_policy_and_target_sees_the_peak_coming(options):
    before, at = (
        plan(dated(sales(YEAR, n, size=1, mean=9)), on_hand=0, **FORECAST | options)[0].order_now
        for n in (40, 46)
    )
    assert at > 2 * before > 0


@pytest.mark.parametrize("policy", [RsS(R=3), TS(T=3), RsS(3, 50, 90)])
def test_a_review_period_is_covered_too(policy):
    rows = plan(dated(sales(YEAR, 43)), policy=policy, **FORECAST)
    assert {row.periods_covered for row in rows} == {4}
    assert mean_of(rows, "demand_covered") == pytest.approx(3 * 20 + 80, rel=0.1)


@pytest.mark.parametrize("periods", range(40, 48))
def test_a_review_period_that_the_search_picks_is_the_one_covered(periods):
    [row] = plan(dated(sales(YEAR, periods, size=1, mean=12)), policy=TS, order_cost=90, **FORECAST)
    assert row.periods_covered == 1 + row.T > 2
    truth = 12 * np.resize(YEAR, 99)[periods : periods + 1 + row.T].sum()
    assert row.demand_covered == pytest.approx(truth, rel=0.3)


def test_a_fractional_lead_time_covers_a_part_of_its_last_period():
    rows = plan(dated(sales(YEAR, 44)), **FORECAST | {"lead_time": 1.5})
    assert mean_of(rows, "demand_covered") == pytest.approx(20 + 20 + 80 / 2, rel=0.1)


@pytest.mark.parametrize(
    ("frequency", "form", "length", "name"),
    [
        ("MS", "%Y-%m", 12, "months of the year"),
        ("MS", "%m/%d/%Y", 12, "months of the year"),
        ("QS", "%Y-%m-%d", 4, "4 periods"),
        ("W-MON", "%Y-%m-%d", 52, "weeks of the year"),
        ("D", "%Y-%m-%d", 7, "days of the week"),
        ("B", "%Y-%m-%d", 5, "days of the week"),
    ],
)
def test_the_dates_decide(frequency, form, length, name):
    table = sales([5] + [1] * (length - 1), 3 * length, mean=20)
    with warnings.catch_warnings(action="ignore"):
        rows = plan(dated(table, "2021-01-01", frequency, form), **FORECAST | {"lead_time": 0})
    assert f"Season: {name}" in rows.summary
    assert mean_of(rows, "demand_covered") == pytest.approx(100, rel=0.15)


def test_quarters_in_a_log():
    lines = [
        f"{y}-Q{q},A,{(10, 10, 10, 50)[q - 1]}" for y in range(2020, 2024) for q in (1, 2, 3, 4)
    ]
    log = io.BytesIO("\n".join(["quarter,sku,qty", *lines[:-2]]).encode())
    rows = plan(log, **FORECAST)
    assert "Season: quarters of the year" in rows.summary
    assert rows[0].demand_covered == pytest.approx(60, rel=0.1)


def test_a_month_that_a_table_lacks_does_not_shift_the_season():
    table = dated(sales(YEAR, 46)).drop(columns=["2022-03-01", "2023-05-01"])
    with pytest.warns(UserWarning, match="2 months are absent"):
        assert mean_of(plan(table, **FORECAST), "demand_covered") == pytest.approx(160, rel=0.1)


def test_one_saturday_does_not_make_a_week_of_six_days():
    table = dated(sales([10, 1, 1, 1, 1], 59, mean=10), "2024-01-01", "B")
    table.insert(5, "2024-01-06", 3)
    assert mean_of(plan(table, **FORECAST), "demand_covered") == pytest.approx(110, rel=0.1)


def test_a_shop_that_now_opens_on_saturdays():
    table = dated(sales([1, 1, 1, 1, 1, 10, 0], 117, mean=10), "2024-01-01", "D")
    closed = [t for t in range(117) if t % 7 == 6 or (t % 7 == 5 and t < 77)]
    rows = plan(table.drop(columns=table.columns[closed]), **FORECAST)
    assert mean_of(rows, "demand_covered") == pytest.approx(110, rel=0.2)


def test_a_year_of_53_weeks_does_not_shift_it():
    weeks = pd.date_range("2019-01-07", "2022-06-06", freq="W-MON").isocalendar().week.to_numpy(int)
    table = sales(np.where(weeks == 24, 6, 1), len(weeks))
    rows = plan(dated(table, "2019-01-07", "W-MON"), **FORECAST | {"lead_time": 0})
    assert mean_of(rows, "demand_covered") == pytest.approx(180, rel=0.15)


def test_items_with_seasons_of_their_own():
    table = np.vstack([sales(np.roll(YEAR, k), 46, size=1, seed=k) for k in range(12)])
    truths = [30 * np.roll(YEAR, k)[10:].sum() for k in range(12)]
    covered = [row.demand_covered for row in plan(dated(table), **FORECAST)]
    assert covered == pytest.approx(truths, rel=0.3)


def test_a_freak_sale_is_no_season():
    table = np.vstack([sales(YEAR, 48), np.resize([0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 1], 48)])
    calm = plan(dated(table), **FORECAST)
    table[-1, 36] = 300
    *others, slow = plan(dated(table), **FORECAST)
    assert slow.forecast < slow.mean_demand * 2
    assert [row.S for row in others] == pytest.approx([row.S for row in calm][:-1], rel=0.05)


def test_quarters_that_a_log_dates_like_months_get_a_warning():
    days = pd.date_range("2020-01-01", periods=8, freq="QS")
    with pytest.warns(UserWarning) as caught:
        plan(pd.DataFrame({"date": days, "sku": "A", "qty": 5}), **FORECAST)
    assert any("only every 3 months" in str(warning.message) for warning in caught)


def test_slow_items_share_the_catalogues():
    rows = plan(dated(sales(YEAR, 46, size=120, mean=0.3)), **FORECAST)
    assert mean_of(rows, "demand_covered") == pytest.approx(1.6, rel=0.2)


@pytest.mark.parametrize(("size", "mean", "periods"), [(1, 30, 36), (40, 30, 24), (40, 0.4, 30)])
def test_a_catalogue_without_one_loses_nothing(size, mean, periods):
    shocks = np.random.default_rng(1).lognormal(0, 0.2, periods)
    table = dated(sales(shocks, periods, size, mean))
    found, none = (plan(table, season=season, **FORECAST) for season in (None, "none"))
    assert found == none
    assert "No season" in found.summary


def test_without_dates_it_takes_the_cycle():
    histories = dict(enumerate(sales(YEAR, 46).tolist()))
    assert "--season N" in plan(histories, **FORECAST).summary
    histories["short"] = histories[0][20:]
    rows = plan(histories, season=12, **FORECAST)
    assert "Season: 12 periods" in rows.summary
    assert [row.demand_covered for row in rows] == pytest.approx([160] * 7, rel=0.2)
    assert "longer than the cycle" in plan(histories, season=10**12, **FORECAST).summary


@pytest.mark.parametrize("season", [0, -3, 2.5, "yearly", [12]])
def test_a_bad_season(season):
    with pytest.raises(ValueError, match="season must be"):
        plan({"a": [1]}, season=season, **FORECAST)


def test_a_season_takes_the_forecast():
    with pytest.raises(ValueError, match="forecast"):
        plan({"a": [1]}, season=12, **COSTS)


def test_the_new_columns_come_last():
    table = dated(sales(YEAR, 5, size=1)).assign(shelf="top")
    rows = plan(table, keep="shelf", on_hand=0, **FORECAST)
    assert rows.columns[-5:] == (
        "forecast",
        "order_now",
        "shelf",
        "periods_covered",
        "demand_covered",
    )


def test_looking_ahead_by_each_periods_own_law():
    """Of 4 in stock, a demand of 10 loses 6; the 5 that come next meet a demand of 2."""
    laws = Pmf({10: 1}), Pmf({2: 1})
    assert look_ahead(19, 20, 1, laws).order(position=9, on_order=(5,)) == 20 - (9 + 6)
    assert look_ahead(19, 20, 1, laws[::-1]).order(position=9, on_order=(5,)) == 20 - (9 + 3)
    item = Item(demand=poisson(2), shortage="lost", **COSTS | {"lead_time": 3})
    one, listed = (look_ahead(8, 9, 1, x) for x in (poisson(2), [poisson(2)] * 2))
    assert evaluate(item, listed).average_cost == evaluate(item, one).average_cost


def test_a_peak_that_is_lost_before_the_order_arrives_is_not_ordered_for():
    options = {"forecasts": {"a": [40, 3, 3]}, "shortage": "lost", "lead_time": 2, "on_hand": 0}
    ahead, plain = (
        plan({"a": [3] * 12}, policy=family, **COSTS | options)[0] for family in (look_ahead, sS)
    )
    assert ahead.order_now == ahead.policy.order(0, on_order=(0,)) < 10 < plain.order_now
