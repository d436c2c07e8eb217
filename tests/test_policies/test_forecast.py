"""The demand model `forecast`, on made-up catalogues whose truth is known."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from policies import TS, Qr, family, plan
from policies.planning.fitting import foretold
from policies.planning.forecast import Forecast, model

COSTS = {"lead_time": 2, "holding_cost": 1, "order_cost": 20, "charge_at": "end"}
FORECAST = COSTS | {"demand_model": "forecast"}


def catalogue(size, periods, mean=3, drift=0.0, season=0.0, seed=0):
    random = np.random.default_rng(seed)
    levels = mean * random.lognormal(0, 0.7, (size, 1))
    levels = levels * np.exp(random.normal(-(drift**2) / 2, drift, (size, periods)).cumsum(1))
    levels *= np.exp(season * np.sin(np.arange(periods) * np.pi / 6))
    return dict(enumerate(random.poisson(levels * random.gamma(3, 1 / 3, levels.shape)).tolist()))


def achieved(rows):
    return float(re.search(r"([\d.]+) achieved, over", rows.summary)[1])


@pytest.mark.parametrize(
    ("periods", "mean", "drift"), [(36, 0.5, 0.1), (30, 4, 0.12), (104, 20, 0.05), (48, 3, 0)]
)
def test_it_delivers_the_fill_rate(periods, mean, drift):
    sales = catalogue(250, periods, mean, drift)
    rows = plan(sales, fill_rate=0.95, holdout=periods // 4, **FORECAST)
    assert achieved(rows) == pytest.approx(0.95, abs=0.025)
    assert "Warning" not in rows.summary


def test_nothing_leaks_from_the_holdout():
    sales = catalogue(40, 24)
    other = {
        sku: [*totals[:18], None, 0, 90 * sku, 0, 7, 1e12 * (sku == 99)]
        for sku, totals in sales.items()
    }
    plans = (plan(each, fill_rate=0.95, holdout=6, **FORECAST) for each in (sales, other))
    first, second = ([(row.s, row.S, row.forecast, row.average_cost) for row in p] for p in plans)
    assert first == second


def test_an_executor_and_the_order_of_the_items_change_nothing():
    sales = catalogue(40, 18, drift=0.2)
    serial = plan(sales, fill_rate=0.9, **FORECAST)
    with ThreadPoolExecutor(2) as pool:
        shared = plan(sales, fill_rate=0.9, executor=pool, **FORECAST)
    assert (shared, shared.summary) == (serial, serial.summary)
    backwards = plan(dict(reversed(sales.items())), fill_rate=0.9, **FORECAST)
    assert [row.policy for row in backwards][::-1] == [row.policy for row in serial]


def test_a_back_test_that_misses_gives_a_warning():
    sales = {
        sku: [n * (1 + 5 * (t > 26)) for t, n in enumerate(x)]
        for sku, x in catalogue(30, 36).items()
    }
    summary = plan(sales, fill_rate=0.95, **FORECAST).summary
    assert float(re.search(r"fill rate was ([\d.]+), for 0.95", summary)[1]) < 0.925


def test_other_models_point_to_it():
    assert "forecast" in plan({"a": [1, 2]}, fill_rate=0.9, **COSTS).summary
    assert "forecast" not in plan({"a": [1, 2]}, shortage_cost=9, **COSTS).summary


@pytest.mark.parametrize("name", ["empirical", "forecast"])
def test_new_and_discontinued_items(name):
    sales = {
        "new": [0] * 16 + [9, 11] * 4,
        "gone": [9, 11] * 4 + [0] * 16,
        "rare": [0] * 20 + [3, 0, 0, 0],
    }
    new, gone, rare = plan(sales, shortage_cost=9, demand_model=name, **COSTS)
    assert ("looks new" in new.note, "looks discontinued" in gone.note, rare.note) == (
        True,
        True,
        "",
    )
    if name == "forecast":
        assert new.forecast > 9
        assert gone.forecast < gone.mean_demand


@given(
    st.lists(
        st.lists(st.sampled_from([0, 0, 0, 1, 2, 40, 0.5, -3, None]), min_size=1, max_size=14),
        min_size=1,
        max_size=14,
    )
)
def test_any_small_catalogue_gets_levels(histories):
    for row in plan(dict(enumerate(histories)), shortage_cost=9, **FORECAST):
        assert row.status == ("ok" if row.mean_demand else "no demand")


@given(st.floats(0.01, 300), st.floats(0.5, 60), st.floats(0, 1), st.floats(0.05, 1))
def test_the_law_has_the_forecasts_moments(level, dispersion, doubt, active):
    """Under Poisson's variance, whole units are certain, and the rest is Poisson."""
    forecast = Forecast(level, dispersion, doubt, active)
    law, variance = foretold(forecast, span=3), (dispersion + 3 * level * doubt) * level
    variance = max(variance, level - max(level - variance, 0) // 1)
    assert law.mean() == pytest.approx(level, rel=1e-4)
    assert law.variance() == pytest.approx(variance, rel=5e-3)


def test_without_lumps_the_law_is_negative_binomial():
    law = foretold(Forecast(level=4, dispersion=2.5, doubt=0, active=1), span=1)
    assert [law[k] for k in range(9)] == pytest.approx(stats.nbinom(8 / 3, 0.4).pmf(range(9)), 1e-4)


@pytest.mark.parametrize("spike", [500, 9e8])
@pytest.mark.parametrize("place", [3, 30])
def test_a_freak_sale_leaves_the_other_items_alone(spike, place):
    sales = catalogue(20, 36, mean=8)
    calm, wild = (
        plan(
            sales | {"x": [5] * place + [units] + [5] * (35 - place)}, shortage_cost=19, **FORECAST
        )
        for units in (5, spike)
    )
    costs = [sum(row.average_cost for row in list(rows)[:-1]) for rows in (calm, wild)]
    assert costs[1] == pytest.approx(costs[0], rel=0.1)


def test_a_smooth_item_gets_the_variance_of_its_errors():
    """At a deviation of 5%, the stock for the 95% quantile is 1.645 deviations of three periods."""
    random = np.random.default_rng(0)
    sales = dict(enumerate(random.normal(200, 10, (12, 60)).round().tolist()))
    rows = plan(sales, shortage_cost=19, **FORECAST | {"order_cost": 0})
    safety = np.mean([row.S - row.demand_covered for row in rows])
    assert 1 < safety / (1.645 * 10 * 3**0.5) < 1.5


def test_a_regular_item_follows_a_step_and_dies_away():
    sales = {"up": [20, 22, 18] * 8 + [60, 66, 54] * 3, "gone": [20, 22, 18] * 8 + [0] * 9}
    up, gone = plan(sales, fill_rate=0.95, **FORECAST)
    assert up.forecast == pytest.approx(60, rel=0.1)
    assert (gone.forecast < 1, gone.S < 30) == (True, True)


def test_a_catalogue_in_parts(monkeypatch):
    sales = catalogue(30, 24, mean=30)
    whole = plan(sales, shortage_cost=9, **FORECAST)
    monkeypatch.setattr(model, "MAX_PART", 12)
    parted = plan(sales, shortage_cost=9, **FORECAST)
    assert [row.forecast for row in parted] == pytest.approx([row.forecast for row in whole], 0.2)


@pytest.mark.parametrize("tolerance", [0, 0.005])
@pytest.mark.parametrize("target", ["fill_rate", "ready_rate", "cycle_service_level"])
@pytest.mark.parametrize("order_cost", [0, 5])
def test_a_low_reorder_point_does_not_leave_a_period_without_its_order(
    order_cost, target, tolerance
):
    """Every s down to S − 80 has about the same long run, but only S − 1 tops up any position."""
    options = FORECAST | {"lead_time": 1, "order_cost": order_cost, "tolerance": tolerance}
    [row] = plan({"a": [95, 105, 100, 97, 103] * 8}, on_hand=140, **{target: 0.9}, **options)
    assert (row.s, row.order_now) == (row.S - 1, row.S - 140)
    assert row[target] >= 0.9


@pytest.mark.parametrize("tail", [[0] * 20, [0] * 21, [0] * 60, [0] * 30 + [1]])
def test_an_item_that_has_died_stays_dead(tail):
    [row] = plan({"a": [95, 105] * 20 + tail}, shortage_cost=9, **FORECAST)
    assert row.S < 15


@pytest.mark.parametrize("freaks", [[5], [42], [59], [20, 42]])
def test_a_freak_sale_does_not_empty_its_own_shelf(freaks):
    history = [50_000 if t in freaks else (45, 55, 50, 48, 52)[t % 5] for t in range(60)]
    [row] = plan({"a": history}, shortage_cost=9, **FORECAST | {"order_cost": 0})
    assert 150 < row.S < (300 if len(freaks) == 1 else 30_000)


def test_S_comes_down_when_s_is_raised():
    sales = {"a": np.random.default_rng(0).poisson(200, 40)}
    [row] = plan(sales, fill_rate=0.9, **FORECAST | {"lead_time": 1, "order_cost": 120})
    assert (row.s, 0.9 <= row.fill_rate < 0.906, "s is raised" in row.note) == (
        row.S - 1,
        True,
        True,
    )


def test_a_restart_does_not_count_as_noise_for_long():
    history = [1] + [0] * 40 + np.random.default_rng(0).poisson(20, 14).tolist()
    [row] = plan({"a": history}, shortage_cost=9, **FORECAST | {"order_cost": 0})
    assert 65 < row.S < 110


def test_levels_past_the_limit_spoil_only_their_item():
    sales = {"a": [4e8, 4.04e8, 3.96e8, 4e8] * 3, "b": [1, 2, 3, 4] * 3}
    rows = plan(sales, shortage_cost=9, **FORECAST)
    assert [row.status for row in rows] == ["too large", "ok"]


def test_demand_that_never_varies():
    [row] = plan({"a": [7] * 24}, shortage_cost=9, shortage="lost", **FORECAST | {"order_cost": 0})
    assert (row.S, row.average_cost) == (21, pytest.approx(0, abs=1e-9))


LUMPY = {"a": [0, 0, 5, 0, 1, 0, 0, 4, 0, 9, 0, 0]}


def test_a_review_period_gives_the_same_levels_whether_picked_or_given():
    options = FORECAST | {"order_cost": 100, "fill_rate": 0.95}
    [picked] = plan(LUMPY, policy=TS, **options)
    assert picked == plan(LUMPY, policy=TS(T=picked.T), **options)[0]


def test_a_users_own_R_is_no_review_period():
    own = family(lambda Q, R: Qr(Q=Q, r=R))
    [row] = plan(LUMPY, policy=own(R=12), ranges={"Q": [5]}, shortage_cost=9, **FORECAST)
    [same] = plan(LUMPY, policy=Qr(Q=5, r=12), shortage_cost=9, **FORECAST)
    assert (row.periods_covered, row.average_cost) == (3, same.average_cost)


def test_a_bad_lead_time_spoils_only_its_item():
    options = FORECAST | {"lead_time": {"a": 2, "b": {"x": 1}}}
    rows = plan({"a": [1, 2, 3], "b": [2, 3, 4]}, fill_rate=0.95, **options)
    assert [row.status for row in rows] == ["ok", "bad setting"]
    assert "defaults" in rows.summary
