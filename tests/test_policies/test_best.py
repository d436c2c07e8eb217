import json
import math
import pickle
from fractions import Fraction as F
from functools import cache

import pytest
from attrs import evolve
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from hitting import HittingError, optimal_average, poisson
from policies import (
    Item,
    Policy,
    after,
    average_cost,
    base_stock,
    best_policy,
    compare,
    cycle_of,
    evaluate,
    lighthouse,
    simulate,
    sS,
    system_of,
)
from policies.cli import main
from policies.plots import order_map
from policies.shortcuts.table import model_of
from policies.strategies import items, policies
from tests.oracles import amount, close

ZIPKIN = {
    ("poisson", 4): (4.040711, 4.395295, 4.598719, 4.728526),
    ("poisson", 9): (5.438219, 6.093642, 6.531371, 6.835942),
    ("poisson", 19): (6.675744, 7.664416, 8.362510, 8.887178),
    ("geometric", 4): (9.817486, 10.240212, 10.466710, 10.606501),
    ("geometric", 9): (14.508171, 15.502894, 16.136741, 16.577370),
}
SHORTAGES = st.sampled_from(["backlog", "lost"])


def zipkin(lead_time, p=9, law="poisson", **changes):
    demand = poisson(5) if law == "poisson" else stats.geom(1 / 6, loc=-1)
    costs = {"holding_cost": 1, "shortage_cost": p, "charge_at": "end", "shortage": "lost"}
    return Item(**{"demand": demand, "lead_time": lead_time} | costs | changes)


def least_cost(item, order_sizes=None):
    return average_cost(item, best_policy(item, order_sizes=order_sizes))


@pytest.mark.parametrize(("law", "p"), ZIPKIN)
def test_zipkins_items(law, p):
    costs = [least_cost(zipkin(lead_time, p, law)) for lead_time in (1, 2, 3, 4)]
    assert costs == pytest.approx(ZIPKIN[law, p], abs=6e-7)


@pytest.mark.parametrize(
    ("changes", "sizes", "cost"),
    [
        ({}, None, 13.701967318),
        ({}, range(6, 600, 6), 13.743128434),
        ({}, range(1, 13), 15.310304784),
        ({}, [3, 2, 1, 0], 43.383077),
        ({}, range(30, 10**12), 14.770665124),
        ({"order_cost": lambda q: 50 * -(-q // 12)}, None, 15.310304784),
        ({"order_cost": lambda q: 50 if q <= 12 else math.inf}, None, 15.310304784),
        ({"shortage": "lost", "charge_at": "end"}, None, 14.126351670),
    ],
)
def test_lighthouse(changes, sizes, cost):
    assert least_cost(evolve(lighthouse, **changes), sizes) == pytest.approx(cost, rel=2e-8)


def test_lost_sales_with_an_order_cost():
    item = zipkin(2, 14, order_cost=5)
    assert least_cost(item) == close(11.463050164)
    assert average_cost(item, sS(17, 23)) == pytest.approx(11.61815, abs=5e-6)


def test_it_prints_as_sS_where_it_is_one():
    assert best_policy(evolve(lighthouse, order_cost=lambda _: 50)) == sS(5, 23)
    assert repr(best_policy(lighthouse, order_sizes=range(1, 30))) == "sS(s=5, S=23)"
    assert best_policy(zipkin(0)) == base_stock(8)
    assert best_policy(zipkin(3, demand={0: 0.9, 1: 0.1}, shortage_cost=20)) == base_stock(1)
    assert len(repr(best_policy(zipkin(3)))) < 80


@given(
    SHORTAGES.flatmap(lambda s: items(max_demand=4, max_lead_time=2, shortage=s)),
    st.lists(policies() | policies(by_stock=True), min_size=1, max_size=3),
)
def test_nothing_beats_it(item, rivals):
    assert min(row.gap for row in compare(item, *rivals, against=best_policy(item))) > -1e-9


def by_brute_force(item, sizes, positions):
    """One step a period, in one wide range of positions. The lead time is 0."""
    cost, floor = cache(model_of(item).period_cost), positions[0]
    k = item.order_cost if callable(item.order_cost) else lambda _: item.order_cost
    state = (lambda y: (y,)) if item.shortage == "lost" else int

    def actions(x):
        fitting = [q for q in sizes if x + q in positions]
        return fitting if x < floor / 2 else [0, *fitting]

    return optimal_average(
        lambda x, q: cost(state(x + q)) + (k(q) if q else 0),
        lambda x, q: [(max(x + q - d, floor), p) for d, p in item.demand.items()],
        actions,
    ).value(0)


@given(
    SHORTAGES.flatmap(
        lambda s: items(max_demand=3, max_lead_time=0, shortage=s, cost_functions=True)
    ),
    st.sets(st.integers(1, 15), max_size=2).map(lambda sizes: sizes | {4}),
)
def test_cost_functions_and_sizes_against_one_wide_range(item, sizes):
    policy = best_policy(item, order_sizes=sizes)
    positions = range(0 if item.shortage == "lost" else -80, 70)
    assert average_cost(item, policy) == close(by_brute_force(item, sizes, positions), abs=1e-9)
    assert {period.ordered for period in simulate(item, policy, periods=200).path} <= sizes | {0}


def by_the_definition(item, sizes, highest):
    """`optimal_average` on the item's own step, with the position kept to a wide range."""
    system, k = system_of(item), item.order_cost

    def running(line, q):
        steps = item.demand.map(lambda d: system.step(line, q, d))
        holding = steps.E(lambda step: amount(item.holding_cost, step.on_hand))
        shortage = steps.E(lambda step: amount(item.shortage_cost, step.lost))
        return holding + shortage + (q and (k(q) if callable(k) else k))

    return optimal_average(
        running,
        lambda line, q: [(system.step(line, q, d).state, p) for d, p in item.demand.items()],
        lambda line: [q for q in (0, *sizes) if sum(line) + q <= highest],
    ).value(system.start)


@given(
    items(max_demand=4, max_lead_time=3, shortage="lost", cost_functions=True),
    st.sets(st.integers(1, 8) | st.integers(9, 30), min_size=1, max_size=3),
)
def test_lost_sales_with_a_lead_time_against_the_definition(item, sizes):
    assume(item.lead_time)
    assert least_cost(item, sizes) == close(by_the_definition(item, sizes, 100), abs=1e-9)


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
def test_a_discount_on_orders_far_larger_than_usual(shortage):
    item = zipkin(1, 30, shortage=shortage, order_cost=lambda q: 0 if q == 70 else 12 * q)
    path = simulate(item, best_policy(item), periods=500).path
    assert 70 in {period.ordered for period in path}


def test_a_shelf_that_holds_so_much():
    item = zipkin(2, holding_cost=lambda units: units if units <= 12 else math.inf)
    assert least_cost(zipkin(2)) < least_cost(item) < average_cost(item, base_stock(12))


@pytest.mark.parametrize("lead_time", [0, 1, 3])
def test_stocking_nothing(lead_time):
    item = zipkin(lead_time, F(1, 2), demand={0: F(1, 2), 2: F(1, 2)}, order_cost=30)
    policy = pickle.loads(pickle.dumps(best_policy(item)))
    found = evaluate(item, policy, start=5)
    assert (found.average_cost, found.lost, found.ready_rate) == (F(1, 2), 1, F(1, 2))
    assert (found.fill_rate, found.cycle_length) == (0, math.inf)
    assert simulate(item, policy, [2, 0]).average_cost == 0.5
    with pytest.raises(HittingError, match="never orders"):
        cycle_of(item, policy)


@pytest.mark.parametrize(
    ("item", "sizes"), [(zipkin(3), None), (zipkin(1), None), (lighthouse, range(1, 6))]
)
def test_it_is_an_ordinary_policy(item, sizes):
    policy = best_policy(item, order_sizes=sizes)
    copy = pickle.loads(pickle.dumps(policy))
    assert isinstance(copy, Policy)
    assert (copy, hash(copy)) == (policy, hash(policy))
    low, high = simulate(item, copy, seed=1).interval
    assert low < evaluate(item, copy, start=500).average_cost < high
    colours = order_map(item, policy).collections[0].get_array()
    assert colours.min() == 0 < colours.max()


def test_refusals_name_the_way_out():
    with pytest.raises(HittingError, match="larger units"):
        best_policy(zipkin(9))
    with pytest.raises(HittingError, match="larger units"):
        best_policy(evolve(lighthouse, demand=poisson(10**7)), order_sizes=range(1, 2 * 10**7))
    with pytest.raises(HittingError, match="Allow larger orders"):
        best_policy(lighthouse, order_sizes=[1, 2])
    with pytest.raises(HittingError, match="rises too slowly"):
        best_policy(evolve(lighthouse, shortage_cost=lambda _: 1))
    with pytest.raises(HittingError, match="holding_cost is 0"):
        best_policy(zipkin(1, holding_cost=0))
    with pytest.raises(HittingError, match="infinite cost"):
        best_policy(zipkin(1, lambda _: math.inf, demand={1: 0.5, 3: 0.5}), order_sizes=[1])
    with pytest.raises(TypeError, match="range"):
        best_policy(lighthouse, order_sizes=12)
    with pytest.raises(ValueError, match="lead time of 2"):
        evaluate(zipkin(3), best_policy(zipkin(2)))


def test_gaps():
    table = compare(lighthouse, sS(16, 20), sS, against=sS(5, 23))
    assert list(table.to_frame()["gap"]) == [pytest.approx(31.510092 / 13.701967 - 1), 0]
    assert "gap" in repr(table)
    assert "gap" not in repr(compare(lighthouse, sS))


def test_gaps_on_the_command_line(capsys):
    words = "compare base_stock --demand poisson:5 --lead-time 2 --holding-cost 1 --shortage-cost 9"
    flags = "--shortage lost --charge-at end --against-best --json"
    main(f"{words} {flags}".split())
    best, rival = json.loads(capsys.readouterr().out)
    assert (round(best["average_cost"], 6), best["gap"]) == (6.093642, 0)
    assert rival["gap"] == close(rival["average_cost"] / best["average_cost"] - 1)


def test_a_large_order_that_only_tops_up_cheap_small_ones():
    demand = {2: 0.25, 3: 0.5, 4: 0.25}
    lost = zipkin(1, 25, demand=demand, order_cost=lambda q: (q > 1) * 300 * math.ceil(q / 20))
    rival = Policy(after(1), lambda x: 20 if x <= 3 else 1)
    assert least_cost(lost) == close(average_cost(lost, rival), abs=0.01)
    prices = {0: 0, 1: 0, 2: 0, 4: 150, 40: 900}
    waiting = zipkin(
        0, 30, demand=demand, shortage="backlog", order_cost=lambda q: prices.get(q, 900)
    )
    assert least_cost(waiting, prices) == close(
        by_brute_force(waiting, [1, 2, 4, 40], range(-60, 90))
    )


@pytest.mark.parametrize("lead_time", [1, 2])
def test_a_shortage_that_is_forbidden_but_certain_at_first(lead_time):
    item = zipkin(lead_time, lambda _: math.inf, demand={1: 0.5, 3: 0.5})
    assert least_cost(item) == close(average_cost(item, base_stock(3 * lead_time + 3)))


def test_slow_movers_and_large_lumps():
    assert best_policy(zipkin(1, 5e4, demand={0: 0.9999, 1: 0.0001})) == base_stock(1)
    for K in (0, 3):
        small = zipkin(3, demand={0: 0.5, 1: 0.5}, order_cost=K)
        large = zipkin(3, demand={0: 0.5, 100: 0.5}, order_cost=100 * K)
        assert least_cost(large) == close(100 * least_cost(small))


def test_a_cost_function_is_not_asked_about_absurd_stock():
    item = zipkin(0, demand={1: 0.5, 3: 0.5}, holding_cost=lambda units: math.exp(units / 2))
    assert least_cost(item) == close(by_brute_force(item, range(1, 9), range(9)))


def test_the_first_order_is_of_an_allowed_size_too():
    item = zipkin(0, 1, demand={2: 1.0}, shortage="backlog", charge_at="start")
    path = simulate(item, best_policy(item, order_sizes=[4]), periods=9).path
    assert {period.ordered for period in path} == {0, 4}
