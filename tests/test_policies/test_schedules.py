import json
import math
import pickle
from fractions import Fraction as F

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

from hitting import HittingError, optimal_control, poisson
from policies import (
    Item,
    average_cost,
    best_policy,
    best_schedule,
    lighthouse,
    schedule_cost,
    simulate,
    sS,
)
from policies.cli import main
from policies.strategies import items, policies
from tests.oracles import amount, close


def seasons(means=(20, 40, 60, 40), **changes):
    costs = {"holding_cost": 1, "shortage_cost": 10, "order_cost": 100, "charge_at": "end"}
    return [Item(demand=poisson(mean), **costs | changes) for mean in means]


def year(periods=52, scale=1):
    return seasons(scale * round(60 + 40 * math.sin(2 * math.pi * t / 52)) for t in range(periods))


@st.composite
def horizons(draw, **options):
    shortage = draw(st.sampled_from(["backlog", "lost"]))
    lead_time = draw(st.integers(0, 2 if shortage == "backlog" else 0))
    each = items(max_demand=4, shortage=shortage, **options)
    return [evolve(x, lead_time=lead_time) for x in draw(st.lists(each, min_size=1, max_size=4))]


SIZES = st.none() | st.sets(st.integers(1, 9), max_size=2).map(lambda sizes: sizes | {5})


def test_reference_schedules():
    best = best_schedule(seasons())
    assert best.policies == (sS(15, 67), sS(28, 49), sS(55, 109), sS(28, 49))
    assert best.cost == close(332.176742513) == schedule_cost(seasons(), best.policies)
    assert best_schedule(seasons(), order_sizes=range(1, 66)).cost == close(395.372398246)
    late = best_schedule(seasons(lead_time=1), start=30)
    assert (late.cost, late.policies[:3]) == (
        close(296.651074240),
        (sS(49, 167), sS(97, 151), sS(88, 113)),
    )
    assert not late.policies[3].trigger(-100)
    for lead_time, cost in ((0, 79.482478), (1, 82.078417)):
        best = best_schedule(seasons(lead_time=lead_time), repeat=True)
        assert round(best.cost, 6) == cost
        assert schedule_cost(seasons(lead_time=lead_time), best.policies, repeat=True) == close(
            best.cost
        )
    assert best_schedule(year()).cost == close(4880.796630485)


def test_orders_that_no_sS_gives():
    item = Item(
        demand={6: 0.95, 7: 0.05}, holding_cost=1, shortage_cost=10, order_cost=22, charge_at="end"
    )
    best = best_schedule([item] * 20, order_sizes=range(1, 10), discount=0.9)
    first = best.policies[0]
    assert best.cost == close(167.268208481)
    assert [first.trigger(x) * first.order(x) for x in range(-3, 7)] == [
        9,
        8,
        7,
        9,
        8,
        7,
        9,
        8,
        7,
        0,
    ]
    assert pickle.loads(pickle.dumps(best)) == best


def by_the_books(horizon, sizes, start, discount):
    """`optimal_control` on the net stock and every delivery, paying each cost when it falls due."""

    def arrived(state, q):
        _, stock, coming = state
        return stock + (*coming, q)[0], (*coming, q)[1:]

    def running(state, q):
        item, (stock, _) = horizon[state[0]], arrived(state, q)
        is_late = item.charge_at == "end"

        def cost(d):
            short = d * (is_late or item.shortage == "lost") - stock
            over = stock - d * is_late
            return amount(item.holding_cost, max(over, 0)) + amount(
                item.shortage_cost, max(short, 0)
            )

        k = item.order_cost
        return item.demand.E(cost) + (q and (k(q) if callable(k) else k))

    def transition(state, q):
        item, (stock, coming) = horizon[state[0]], arrived(state, q)
        floor = 0 if item.shortage == "lost" else -math.inf
        return [((state[0] + 1, max(stock - d, floor), coming), p) for d, p in item.demand.items()]

    def actions(state):
        return [0, *(q for q in sizes or range(1, 20) if state[1] + sum(state[2]) + q <= 30)]

    best = optimal_control(
        lambda x: x[0] == len(horizon), running, 0, transition, actions, discount=discount
    )
    return best.value((0, start, (0,) * horizon[0].lead_time))


@given(horizons(cost_functions=True), SIZES, st.integers(0, 5), st.sampled_from([1, 0.8]))
def test_it_matches_the_plain_recursion(horizon, sizes, start, discount):
    sizes = sizes or ({1, 2, 3, 8} if horizon[0].lead_time == 2 else None)
    best = best_schedule(horizon, start=start, order_sizes=sizes, discount=discount)
    assert best.cost == close(by_the_books(horizon, sizes, start, discount), abs=1e-12)
    assert schedule_cost(horizon, best.policies, start=start, discount=discount) == close(
        best.cost, abs=1e-12
    )


@given(horizons(exact=True), policies(), st.integers(0, 3))
def test_no_edit_is_cheaper(horizon, policy, t):
    best = best_schedule(horizon, discount=F(9, 10))
    edited = list(best.policies)
    edited[t % len(edited)] = policy
    assert type(best.cost) is not float
    assert schedule_cost(horizon, edited, discount=F(9, 10)) >= best.cost


@given(horizons(), SIZES, policies())
def test_equal_items_in_rotation_are_one_item(horizon, sizes, policy):
    item, n = horizon[0], len(horizon)
    least = average_cost(item, best_policy(item, order_sizes=sizes))
    best = best_schedule([item] * n, order_sizes=sizes, repeat=True)
    assert best.cost == close(least, abs=1e-9)
    assert schedule_cost([item] * n, best.policies, repeat=True) == close(least, abs=1e-9)
    assert schedule_cost([item] * n, [policy] * n, repeat=True) == close(average_cost(item, policy))


@given(policies(), st.integers(1, 4), st.integers(0, 2))
def test_a_schedule_of_certain_demand_is_a_replay(policy, d, lead_time):
    item = evolve(lighthouse, demand={d: 1.0}, lead_time=lead_time)
    replay = simulate(item, policy, [d] * 9, start=4)
    assert schedule_cost([item] * 9, [policy] * 9, start=4) == close(9 * replay.average_cost)


def test_stock_is_built_up_before_orders_get_dear():
    horizon = [*seasons([10], order_cost=0), *seasons([10] * 11, order_cost=1e4, shortage_cost=500)]
    assert best_schedule(horizon).policies[0].parameters["S"] > 130


def test_tables_and_the_command(capsys):
    best = best_schedule(seasons())
    assert list(best.to_frame()["S"]) == [67, 49, 109, 49]
    assert "3  sS(s=55, S=109)" in repr(best)
    demands = " ".join(f"--demand poisson:{mean}" for mean in (20, 40, 60, 40))
    costs = "--holding-cost 1 --shortage-cost 10 --order-cost 100 --charge-at end"
    main(f"schedule {demands} {costs} --max-order 65 --json".split())
    assert json.loads(capsys.readouterr().out)["cost"] == close(395.372398246)


def test_refusals():
    for refused, message in [
        (lambda: best_schedule([lighthouse, evolve(lighthouse, lead_time=1)]), "one lead_time"),
        (lambda: best_schedule([evolve(lighthouse, lead_time=1.5)]), "whole lead time"),
        (lambda: best_schedule([evolve(lighthouse, shortage="lost")]), "use backlog"),
        (lambda: best_schedule([lighthouse], repeat=True, order_sizes=[2]), "larger orders"),
        (lambda: best_schedule(seasons([10**8] * 3)), "larger units"),
    ]:
        with pytest.raises(HittingError, match=message):
            refused()
    with pytest.raises(ValueError, match="each of the 2 periods"):
        schedule_cost([lighthouse] * 2, [sS(5, 23)])
    with pytest.raises(ValueError, match="discount"):
        best_schedule([lighthouse], discount=0)
    with pytest.raises(TypeError, match="an Item for each"):
        best_schedule(lighthouse)


def test_a_bargain_larger_than_all_the_demand():
    few = seasons([5, 5], holding_cost=0.01, order_cost=1)
    assert (
        best_schedule(few, order_sizes=[1, 300]).cost <= best_schedule(few, order_sizes=[300]).cost
    )
    freight = seasons([5, 5], holding_cost=0.01, order_cost=lambda q: 500 * (q < 300))
    assert best_schedule(freight).cost == close(5.85)


def test_a_start_off_the_lattice_of_demands_and_sizes():
    horizon = [evolve(seasons()[0], demand={2: 0.5, 4: 0.5})] * 2
    best = best_schedule(horizon, repeat=True, order_sizes=[6], start=1)
    assert best.cost == close(schedule_cost(horizon, best.policies, repeat=True, start=1))
