import math

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from policies import Item, TsS, evaluate, lighthouse, simulate, sS
from policies import strategies as gen
from policies.results import MEASURES
from tests.oracles import close

ITEM = Item(demand={1: 1}, lead_time=1, holding_cost=1, shortage_cost=10, order_cost=100)
DEMANDS = [2, 0, 4, 1, 3]


def test_a_replay_with_backlog():
    run = simulate(ITEM, sS(1, 5), DEMANDS)
    # Orders of 5 in period 0 and of 6 in period 3; stock before demand is 0, 3, 3, -1, 4.
    assert [tuple(period) for period in run.path] == [
        (5, True, 5, 0, 2, 0, -2, 100),
        (3, False, 0, 5, 0, 0, 3, 3),
        (3, False, 0, 0, 4, 3, -1, 3),
        (5, True, 6, 0, 1, 0, -2, 110),
        (4, False, 0, 6, 3, 3, 1, 4),
    ]
    assert (run.average_cost, run.cycle_length, run.fill_rate, run.ready_rate) == close(
        (44, 2.5, 0.6, 0.4)
    )
    assert (run.cycle_service_level, run.interval) == (0, None)


def test_a_replay_with_lost_sales_a_clock_and_a_start():
    item = evolve(ITEM, shortage="lost", charge_at="end")
    run = simulate(item, TsS(2, 0, 5), DEMANDS, start=3)
    # The clock orders 4 in period 1 and 4 in period 3; nothing is lost, and 1, 1, 1, 0, 1 is left.
    assert [period.cost for period in run.path] == [1, 101, 1, 100, 1]
    short = simulate(item, sS(0, 3), DEMANDS, warm_up=1)
    # Left: 3, 0 (1 lost), 0 (1 lost, 3 ordered), 0.
    assert [period.cost for period in short.path] == [3, 10, 110, 0]
    assert (short.lost, short.fill_rate, short.cycle_service_level) == (0.5, 0.75, 0)


@settings(max_examples=25)
@given(
    gen.items(max_demand=4, max_lead_time=2), gen.policies(), st.sampled_from(["backlog", "lost"])
)
def test_agrees_with_evaluate(item, policy, shortage):
    item = evolve(item, shortage=shortage)
    run, exact = simulate(item, policy, periods=40_000, warm_up=200), evaluate(item, policy)
    low, high = run.interval
    assert (
        abs(run.average_cost - exact.average_cost) <= 1.5 * (high - low) + 1e-3 * exact.average_cost
    )
    for name in set(MEASURES) - {"average_cost", "shortage"}:
        assert getattr(run, name) == close(exact[name], 0.06, 0.04)


def test_the_interval_covers_about_95_percent():
    runs = [
        simulate(lighthouse, sS(5, 23), periods=3000, seed=seed, warm_up=50) for seed in range(200)
    ]
    assert 180 <= sum(run.interval[0] < 13.701967 < run.interval[1] for run in runs) <= 199
    assert runs[7] == simulate(lighthouse, sS(5, 23), periods=3000, seed=7, warm_up=50) != runs[8]


def test_a_share_of_nothing_is_nan():
    assert math.isnan(simulate(ITEM, sS(1, 5), [0, 0]).fill_rate)


@pytest.mark.parametrize(
    "options",
    [
        {"demands": []},
        {"demands": [1, -1]},
        {"demands": [0.5]},
        {"periods": 0},
        {"periods": 10**12},
        {"demands": [1], "periods": 1},
        {"seed": -1},
    ],
)
def test_bad_input(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        simulate(ITEM, sS(1, 5), **options)


@pytest.mark.parametrize("demands", [1000, lighthouse.demand, {0: 3, 1: 4}])
def test_only_a_history_is_replayed(demands):
    with pytest.raises(TypeError, match="periods="):
        simulate(ITEM, sS(1, 5), demands)
