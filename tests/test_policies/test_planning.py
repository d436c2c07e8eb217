import io
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from hitting import empirical, negative_binomial, poisson
from policies import Item, Policy, TsS, family, optimize, plan, sS, up_to, when
from tests.data import DATA
from tests.oracles import close

COSTS = {"lead_time": 2, "holding_cost": 1, "shortage_cost": 19, "order_cost": 20}
HISTORY = [3, 0, 9, 1, 0, 2]
MANY = dict(enumerate(np.random.default_rng(0).poisson(0.4, (60, 6))))


def best(demand, family=sS, **targets):
    return optimize(Item(demand=demand, **COSTS), family, **targets)


def real(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not here")
    return DATA / name


@pytest.mark.parametrize(
    ("model", "demand"),
    [
        ("empirical", empirical(HISTORY)),
        ("poisson", poisson(2.5)),
        ("negative-binomial", negative_binomial(2.5, np.var(HISTORY))),
    ],
)
def test_a_row_is_the_items_optimum(model, demand):
    [row] = plan(
        {7: [*HISTORY, None, math.nan]},
        demand_model=model,
        policy=TsS(T=3),
        fill_rate=0.97,
        **COSTS,
    )
    expected = dict(best(demand, TsS(T=3), fill_rate=0.97))
    assert (row.sku, row.T, row.policy) == (7, 3, expected.pop("policy"))
    assert (expected.pop("other"), "other" in row) == (0, False)
    assert {name: row[name] for name in expected} == close(expected)


def test_returns_and_fractions():
    [row] = plan({"A": [-3, 2.25]}, **COSTS)
    assert row.average_cost == close(best({0: 0.5, 2: 0.375, 3: 0.125}).average_cost)
    assert "1 negative" in row.note
    assert "1 fractional" in row.note


def test_one_bad_item_never_ends_the_run():
    text = (
        "sku,price,LT,P1,P2\nok,2,1,1,2\nnone,2,1,0,0\nfree,0,1,1,2\ntext,2,1,x,2\n"
        "huge,2,1,1e15,2\nblank,,1,1,2\nearly,2,-1,1,2\ncheap,1e-20,1,1,2"
    )
    costs = {"holding_cost": "1/2*price", "shortage_cost": "price*9.5", "order_cost": 20}
    rows = plan(io.BytesIO(text.encode()), lead_time="lt", **costs)
    assert [row.status for row in rows] == [
        "ok",
        "no demand",
        "price 0",
        "text in a cell",
        "too large",
        "bad setting",
        "bad setting",
        "too large",
    ]
    same = plan({"ok": [1, 2]}, **COSTS | {"lead_time": {"ok": 1}})
    assert rows[0] == same[0]
    assert "8 items: 2 too large, 2 bad setting, 1 ok" in rows.summary
    assert pickle.loads(pickle.dumps(rows)) == rows
    assert rows.to_frame().columns.tolist() == list(rows.columns)
    assert pd.DataFrame(rows)[list(rows.columns)].equals(rows.to_frame())


def test_the_holdout_is_replayed_and_not_fitted():
    steady, jump, new = plan(
        {"steady": [2] * 12, "jump": [2] * 8 + [4] * 4, "new": [0] * 11 + [5]},
        lead_time=1,
        holding_cost=1,
        shortage_cost=9,
        order_cost=1,
        charge_at="end",
        holdout=4,
    )
    assert (steady.policy.order, steady.average_cost) == (jump.policy.order, 1) == (up_to(4), 1)
    assert (steady.holdout_cost, steady.holdout_fill_rate) == (1, 1)
    # Two on the shelf in the first period and none later: a backlog of 2, 4, 4, 4.
    assert (jump.holdout_cost, jump.holdout_fill_rate) == (1 + 9 * 3.5, 2 / 16)
    assert (new.status, new.holdout_demand) == ("no demand", 5)


def test_holding_nothing_is_warned_of():
    with pytest.warns(UserWarning, match="--charge-at end"):
        assert plan({"A": HISTORY}, **COSTS | {"lead_time": 0}).warnings
    assert not plan({"A": HISTORY}, **COSTS | {"lead_time": 0}, charge_at="end").warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"holding_cost": -1}, "holding_cost"),
        ({"holding_cost": 0}, "holding_cost is 0"),
        ({"holding_cost": "__import__('os')"}, "no column"),
        ({"shortage_cost": None}, "fill_rate"),
        ({"policy": TsS}, "never cheaper"),
        ({"demand_model": "normal"}, "'empirical' or"),
        ({"holdout": 6}, "holdout"),
        ({"blank": "none"}, "blank"),
    ],
)
def test_what_would_spoil_every_row_is_an_error(options, message):
    with pytest.raises(ValueError, match=message):
        plan({"A": HISTORY}, **COSTS | options)


def test_executors_give_the_same_rows():
    from distributed import Client

    @family
    def own(low):
        return Policy(when(lambda x: x <= low), up_to(low + 4))

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        Client(n_workers=2, threads_per_worker=1, **local) as client,
        ThreadPoolExecutor() as threads,
    ):
        ranged = COSTS | {"policy": own, "ranges": {"low": range(-2, 7)}}
        for options in (COSTS, ranged, COSTS | {"demand_model": "forecast", "fill_rate": 0.9}):
            serial = plan(MANY, **options)
            assert plan(MANY, executor=client.get_executor(), **options) == serial
            assert plan(MANY, executor=threads, **options) == serial


def test_car_parts():
    rows = {row.sku: row for row in plan(real("carparts.csv"), **COSTS)}
    assert (len(rows), sum(row.average_cost for row in rows.values())) == (
        2674,
        close(16836.885584),
    )
    assert (rows["21029627"].policy, rows["21029627"].average_cost) == (
        sS(0, 4),
        close(4.051464064),
    )
    assert (rows["21311636"].policy, rows["21311636"].average_cost) == (
        sS(4, 13),
        close(11.124480662),
    )


def test_air_force_spares():
    rows = plan(
        real("raf-spares.xls"),
        lead_time="Lead Time (months)",
        holding_cost="0.02*PRICE (£)",
        shortage_cost="0.4*PRICE (£)",
        order_cost=20,
        charge_at="end",
    )
    assert (rows[0].policy, rows[0].average_cost) == (sS(4, 13), close(1.604566220))
    assert (rows[6].policy, rows[6].average_cost) == (sS(2, 21), close(0.884703519))
    assert "4,999 ok, 1 price 0" in rows.summary


def test_automotive_items():
    rows = plan(real("automotive.xls"), **COSTS)
    assert (
        "'lumpdatp', a row an item: 3,000 items, 24 periods from last -23 to latest"
        in rows.understood
    )
