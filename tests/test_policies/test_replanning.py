"""The back-test as it would be lived, against `plan` called by hand in each period."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from policies import RsS, plan, sS
from policies.planning import outcome
from tests.oracles import close

COSTS = {"lead_time": 2, "holding_cost": 1, "shortage_cost": 9, "order_cost": 4, "charge_at": "end"}
SEASONAL = {"demand_model": "forecast", "season": 4}


pytestmark = pytest.mark.filterwarnings("ignore:.*not in it")


def catalogue(index=(1, 1, 1, 4), periods=22):
    means = np.resize(index, periods) * np.array([[1], [2], [3]]) * np.linspace(1, 2, periods)
    return dict(zip("abc", np.random.default_rng(0).poisson(means).tolist(), strict=True))


def lived(sales, sku, times, held_out, **options):
    """The cost and the fill rate, with a plan at each of the times on the periods before it."""
    levels = {}
    for t in times:
        rows = plan({k: x[:t] for k, x in sales.items()}, **COSTS | options)
        levels[t] = next(
            (row.s, row.S) if row.policy else (-1, 0) for row in rows if row.sku == sku
        )
    s, S = levels[min(times)]
    net, due, costs, met = S, [0, 0], [], []
    for t, demand in enumerate(sales[sku]):
        s, S = levels.get(t, (s, S))
        order = S - net - sum(due) if net + sum(due) <= s else 0
        net, due = net + due[0], [due[1], order]
        met.append(min(demand, max(net, 0)))
        net -= demand
        costs.append(max(net, -9 * net) + 4 * (order > 0))
    return np.mean(costs[-held_out:]), sum(met[-held_out:]) / sum(sales[sku][-held_out:])


@pytest.mark.parametrize(
    ("options", "replan", "times"),
    [
        ({}, 1, range(16, 22)),
        ({"demand_model": "poisson"}, 4, [16, 20]),
        ({"demand_model": "forecast"}, 2, [16, 18, 20]),
        ({"demand_model": "forecast"}, None, [16]),
        (SEASONAL, None, range(14, 22)),  # from a lead time before
        (SEASONAL, 3, [13, 16, 19]),
        (SEASONAL, 0, [16]),
        (SEASONAL | {"in_stock": {"c": [t % 6 != 5 for t in range(22)]}}, 1, range(14, 22)),
    ],
)
def test_it_is_what_planning_anew_would_have_done(options, replan, times):
    sales = catalogue()
    row = plan(sales, holdout=6, replan=replan, **COSTS | options)[2]
    cost, fill_rate = lived(sales, "c", times, 6, **options)
    assert (row.holdout_cost, row.holdout_fill_rate) == (close(cost), close(fill_rate))


@pytest.mark.parametrize("options", [SEASONAL, {"forecasts": {"c": [9, 30] * 5}, "replan": 1}])
def test_nothing_leaks_into_any_of_its_plans(options, monkeypatch):
    """Sales and stock-outs change from period 18 on, so only the plans after it may."""

    def policies_made(sales, flags):
        made = {}
        monkeypatch.setattr(
            outcome, "replayed", lambda _, policies, *rest: made.update(policies) or {}
        )
        plan(sales, in_stock=flags, holdout=6, **COSTS | options)
        return made  # those of the last item

    sales = catalogue()
    flags = {sku: [t % 7 != 3 for t in range(22)] for sku in sales}
    calm = policies_made(sales, flags)
    wild = policies_made(
        {sku: [*x[:18], 90, None, 0, 7] for sku, x in sales.items()},
        {sku: [*x[:18], True, False, False, False] for sku, x in flags.items()},
    )
    assert [calm[t] == wild[t] for t in range(16, 22)] == [True] * 3 + [False] * 3


def test_an_item_that_first_sells_in_the_holdout_is_planned_from_then_on():
    sales = {"new": [0] * 8 + [3, 4, 2, 5, 3, 4]}
    [row] = plan(sales, holdout=6, replan=1, **COSTS)
    cost, fill_rate = lived(sales, "new", range(8, 14), 6)
    assert (row.status, row.holdout_cost) == ("no demand", close(cost))
    assert row.holdout_fill_rate == close(fill_rate)


@pytest.mark.parametrize("policy", [sS(3, 9), RsS(3, 4, 12)])
def test_a_policy_that_never_changes_keeps_its_clock(policy):
    once, often = (plan(catalogue(), policy=policy, holdout=7, replan=n, **COSTS) for n in (0, 2))
    assert once == often
    assert "anew every 2 periods" in often.summary


def test_where_a_new_plan_fails_the_levels_stand():
    options = COSTS | {"holdout": 3, "policy": sS(S=9), "fill_rate": 0.9}
    once, often = (plan({"a": [1, 2, 1, 90, 90, 90]}, replan=n, **options)[0] for n in (0, 1))
    assert often.holdout_cost == once.holdout_cost
    assert "where 2 new plans failed" in often.note


def test_an_executor_changes_nothing():
    options = COSTS | SEASONAL | {"holdout": 3, "on_hand": 0}
    with ThreadPoolExecutor(2) as pool:
        shared = plan(catalogue(), executor=pool, **options)
    assert shared == plan(catalogue(), **options)
    assert "drop --holdout" in shared.summary


@pytest.mark.parametrize("options", [{"replan": 1}, {"replan": -1, "holdout": 1}])
def test_a_bad_replan(options):
    with pytest.raises(ValueError, match="replan"):
        plan({"a": [1, 2]}, **COSTS, **options)
