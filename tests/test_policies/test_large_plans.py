"""`plan` and the commands, where exact answers would be slow."""

import json
import pickle
import shlex
from concurrent.futures import ThreadPoolExecutor

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from hitting import empirical, negative_binomial
from policies import Item, evaluate, look_ahead, optimize, plan, sS
from policies.cli import main
from policies.planning import plan as planning
from policies.planning.fitting import foretold
from policies.planning.forecast import Forecast
from policies.shortcuts.lead_time_demand import loss_table
from tests.oracles import close

COSTS = {"lead_time": 2, "holding_cost": 1, "shortage_cost": 9, "order_cost": 20}
PILLS = [2100, 3400, 2900, 4800, 1700, 3100, 2600, 3900]
HISTORIES = {"bolt": [3, 0, 5, 2, 1, 0, 4, 1], "pills": PILLS}


@settings(max_examples=15)
@given(st.floats(300, 3000), st.floats(600, 3000), st.floats(0.5, 1))
def test_a_rounded_law_has_the_losses_of_the_whole_one(level, dispersion, active):
    forecast = Forecast(level, dispersion, doubt=0.05, active=active)
    whole, rounded = foretold(forecast, 3), foretold(forecast, 3, tolerance=0.005)
    levels = loss_table(whole).x[::50]
    short = [loss_table(law).at(levels).under for law in (rounded, whole)]
    assert short[0] == pytest.approx(short[1], abs=1e-4 * level)


def test_a_large_item_is_planned_in_its_own_units():
    options = COSTS | {"demand_model": "negative-binomial", "fill_rate": 0.99, "position": 5000}
    rows, exact = plan(HISTORIES, **options), plan(HISTORIES, tolerance=0, **options)
    assert rows[0] == exact[0] and "stimate" not in exact.summary + exact[1].note
    assert rows[1].note.startswith("an estimate, counted in units of")
    assert "Estimated to within 0.5%: 1 in larger units." in rows.summary
    law = empirical(PILLS)
    truth = evaluate(
        Item(demand=negative_binomial(law.mean(), law.variance()), **COSTS), rows[1].policy
    )
    assert truth.average_cost == pytest.approx(exact[1].average_cost, rel=0.005)
    assert rows[1].average_cost == pytest.approx(truth.average_cost, rel=0.005)
    assert truth.fill_rate >= 0.988 and rows[1].order_now == rows[1].S - 5000


@pytest.mark.parametrize("model", ["empirical", "poisson", "negative-binomial", "forecast"])
def test_millions_a_period(model):
    (row,) = plan({"a": [1000 * x for x in PILLS]}, demand_model=model, holdout=2, **COSTS)
    assert row.status == "ok" and 5e6 < row.S < 2e7 and row.holdout_demand == 6_500_000


def test_terms_and_levels_in_use_of_a_large_item():
    history = [10 * x + k for k, x in enumerate(PILLS)]
    (row,) = plan({"pills": history}, pack=700, current_min=90_000, current_max=95_000, **COSTS)
    item = Item(demand=empirical(history), **COSTS)
    assert row.policy.order(0) % 700 == 0 and "levels in use is an estimate" in row.note
    assert row.average_cost == pytest.approx(evaluate(item, row.policy).average_cost, rel=0.006)


def test_lost_sales_on_any_executor():
    options = COSTS | {"shortage": "lost", "lead_time": {"bolt": 2, "pills": 3.5}}
    rows = plan(HISTORIES, **options)
    assert [row.note for row in rows] == ["", "an estimate, by simulation"]
    with ThreadPoolExecutor(2) as pool:
        assert plan(HISTORIES, executor=pool, **options) == rows


def test_look_ahead_gets_each_items_demand():
    history = HISTORIES["bolt"]
    item = Item(demand=empirical(history), shortage="lost", **COSTS)
    rows = plan({"bolt": history, "idle": [0]}, policy=look_ahead, shortage="lost", **COSTS)
    assert rows.columns[:6] == ("sku", "status", "s", "S", "weight", "average_cost")
    assert pickle.loads(pickle.dumps(rows))[0].policy == optimize(item, look_ahead).policy
    (row,) = plan({"bolt": history}, policy=look_ahead, shortage="lost", pack=4, **COSTS)
    assert row.average_cost == close(evaluate(item, row.policy).average_cost)
    assert row.policy.order(0, on_order=(0,)) % 4 == 0
    (row,) = plan({"bolt": history}, policy=look_ahead, **COSTS)
    assert row.policy == optimize(evolve(item, shortage="backlog"), sS).policy


def test_what_was_read_is_said_before_the_work(capsys, monkeypatch, tmp_path):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(planning, "prepared", interrupted)
    (tmp_path / "in.csv").write_text("sku,2024-01,2024-02\nbolt,1,2\n")
    with pytest.raises(SystemExit):
        main(["plan", str(tmp_path / "in.csv"), "--holding-cost=1", "--fill-rate=0.9"])
    assert capsys.readouterr().err.startswith("Read a row an item")


def test_the_commands(capsys):
    item = "--demand poisson:50 --lead-time 4 --holding-cost 1 --shortage-cost 9 --order-cost 50"
    flags = shlex.split(f"{item} --charge-at end --shortage lost --tolerance 0.005 --json")
    main(["evaluate", "look_ahead", "s=236", "S=306", "weight=0", *flags])
    found = json.loads(capsys.readouterr().out)
    assert found["parameters"] == {"s": 236, "S": 306, "weight": 0}
    assert found["interval"] == [pytest.approx(70.87, rel=0.01)] * 2
    main(["compare", "sS", *flags])
    (row,) = json.loads(capsys.readouterr().out)
    assert row["optimum"] == "estimated" and row["interval"][0] < row["average_cost"]
