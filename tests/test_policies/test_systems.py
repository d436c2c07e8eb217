"""Systems of a user's own: the reference answers, a brute force, and what is refused."""

import math
import pickle
from fractions import Fraction as F
from itertools import product

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from hitting import HittingError, Pmf, hitting_time, hitting_value, poisson
from policies import (
    TS,
    Item,
    Policy,
    Qr,
    RsS,
    Step,
    after,
    at_or_below,
    average_cost,
    base_stock,
    best_policy,
    capped,
    compare,
    cycle_cost,
    cycle_of,
    evaluate,
    fixed,
    from_state,
    from_stock,
    lighthouse,
    long_run_steps,
    optimize,
    simulate,
    sS,
    up_to,
    when,
    when_state,
)
from policies import strategies as gen
from policies.plots import cost_map, order_map, sawtooth, tradeoff
from tests import systems
from tests.oracles import close
from tests.systems import backlog, lost_sales, milk, turns


@pytest.mark.parametrize(
    ("system", "family", "policy", "cost", "fill_rate"),
    [
        (milk, base_stock, base_stock(9), 5.328764484, 0.881382463),
        (systems.partial_backlog, sS, sS(0, 13), 11.533477331, 0.866656091),
        (turns, sS, sS(3, 14), 13.647808982, 0.938495368),
        (systems.random_yield, sS, sS(2, 18), 13.228451015, 0.950639728),
    ],
    ids=["milk", "partial backlog", "quiet and busy", "random yield"],
)
def test_reference_optima(system, family, policy, cost, fill_rate):
    best = optimize(system, family)
    assert (best.policy, best.average_cost, best.fill_rate) == (
        policy,
        close(cost),
        close(fill_rate),
    )
    low, high = simulate(system, policy, periods=20_000, seed=1).interval
    assert low < cost < high


def test_reference_policies_on_the_whole_state():
    low = when_state(lambda state: state[1] <= (4 if state[0] else 0))
    found = evaluate(turns, Policy(low, from_state(lambda state: (8, 18)[state[0]] - state[1])))
    assert (found.average_cost, found.fill_rate) == close((11.784130251, 0.961990364))
    best = best_policy(milk, order_sizes=range(1, 13))
    assert average_cost(milk, pickle.loads(pickle.dumps(best))) == close(5.000257306)
    assert compare(milk, base_stock, against=best)[0].gap == close(
        5.328764484 / 5.000257306 - 1, 1e-7
    )


@given(gen.systems(), gen.policies())
def test_against_the_matrix(system, policy):
    expected, found = systems.measures(system, policy), evaluate(system, policy)
    assert {name: found[name] for name in expected} == close(expected, abs=1e-9)
    assert found.average_cost == close(
        found.holding + found.shortage + found.ordering + found.other
    )


@settings(max_examples=30)
@given(gen.systems(exact=True, max_demand=2), gen.policies(clocks=False))
def test_fractions_stay_exact_through_the_cycle_and_the_steps(system, policy):
    found, c = evaluate(system, policy), cycle_of(system, policy)
    assert {type(found[name]) for name in ("average_cost", "fill_rate", "other", "lost")} == {F}
    V, T = hitting_value(*c.pieces), hitting_time(c.stop_pred, c.transition)
    assert (c.starts.E(V), c.starts.E(T)) == (cycle_cost(system, policy), found.cycle_length)
    steps = long_run_steps(system, policy)
    assert steps.E(lambda step: step.on_hand) == found.on_hand
    assert steps.E(lambda step: step.cost) == found.other


@settings(max_examples=20)
@given(gen.systems(max_demand=3), st.sets(st.integers(1, 6), min_size=1, max_size=2))
def test_the_best_of_all_against_value_iteration(system, sizes):
    policy = best_policy(system, order_sizes=sizes)
    assert average_cost(system, policy) == close(systems.least_cost(system, sizes), 1e-8, 1e-8)


@settings(max_examples=10)
@given(gen.systems(max_demand=3), st.sampled_from([None, 0.9]))
def test_the_search_against_ranges(system, fill_rate):
    system = evolve(system, order_cost=system.order_cost % 9)
    rows = [evaluate(system, sS(s, S)) for s, S in product(range(8), range(1, 12)) if s < S]
    costs = [row.average_cost for row in rows if row.fill_rate >= (fill_rate or 0)]
    if costs:
        assert optimize(system, sS, fill_rate=fill_rate).average_cost <= min(costs) + 1e-9


def test_every_family_and_every_picture():
    table = compare(milk)
    assert len(table) == 6
    assert table[0].average_cost <= 5.328764485
    assert "system's step" in repr(table)
    assert cost_map(milk, sS, s=range(6, 9), S=range(8, 11)).get_xlabel() == "s"
    assert order_map(milk, base_stock(9)).collections[0].get_array().max() == 9
    run = simulate(milk, base_stock(9), [4, 4, 4, 12])
    assert [tuple(period) for period in run.path] == [
        (9, True, 9, None, 4, 0, 0, 20),
        (9, False, 0, None, 4, 4, 5, 5),
        (9, True, 4, None, 4, 4, 0, 7),
        (9, True, 5, None, 12, 4, 0, 40),
    ]
    assert (run.other, run.ready_rate, run) == (7 / 4, 0.5, pickle.loads(pickle.dumps(run)))
    assert list(sawtooth(run).lines[1].get_ydata()) == [0, 0, 9, 5, 4, 0, 4, 0]
    assert len(tradeoff(milk, base_stock, fill_rates=[0.8, 0.9]).lines[0].get_xdata()) == 2


def test_other_comes_last_and_prints_only_where_there_is_some():
    found, plain = evaluate(milk, base_stock(9)), evaluate(lighthouse, sS(5, 23))
    assert list(found)[-2:] == list(plain)[-2:] == ["cycle_service_level", "other"]
    assert ("other" in repr(found), "other" in repr(plain), plain.other) == (True, False, 0)
    assert math.isnan(found.cycle_service_level)
    assert found == pickle.loads(pickle.dumps(found))
    with pytest.raises(HittingError, match="no cycle_service_level; ask for a fill_rate"):
        optimize(milk, sS, cycle_service_level=0.9)


def test_costs_that_lie_in_the_steps_alone_and_revenue():
    def selling(stock, ordered, demand):
        step = systems.none_wait(stock, ordered, demand)
        return step._replace(cost=step.on_hand - 9 * step.met)

    shop = evolve(lost_sales, step=selling, holding_cost=0, shortage_cost=0)
    best, same = optimize(shop, sS), optimize(lost_sales, sS)
    assert (best.policy, best.average_cost) == (same.policy, close(same.average_cost - 9 * 4))
    assert compare(shop, sS(0, 4), against=best.policy)[0].gap > 0


def test_costs_may_be_functions():
    costs = {"holding_cost": lambda n: n * n, "shortage_cost": math.sqrt, "order_cost": abs}
    item = Item(demand=poisson(4), charge_at="end", **costs)
    assert average_cost(evolve(backlog, **costs), RsS(2, 3, 9)) == close(
        average_cost(item, RsS(2, 3, 9))
    )


def test_a_start_and_a_demand_of_zero_in_some_states():
    def step(state, ordered, demand):
        sold = systems.none_wait(state[1], ordered, demand)
        return sold._replace(state=(not state[0], sold.state))

    shop = evolve(turns, demand=lambda state: {2 * state[0]: 1}, step=step)
    assert evaluate(shop, TS(2, 2)).on_hand == 0
    assert evaluate(shop, TS(2, 2), start=(True, 0)).on_hand == 1
    assert simulate(shop, TS(2, 2), periods=3, start=(True, 5)).path[0].net_stock == 3


def test_a_policy_that_looks_for_deliveries_is_told_that_there_are_none():
    seeing = Policy(at_or_below(8), from_stock(lambda stock, on_order: 9 - stock - sum(on_order)))
    with pytest.warns(UserWarning, match="shows no deliveries"):
        assert average_cost(milk, seeing) == close(5.328764484)


def test_a_system_prints_compares_and_pickles():
    assert repr(milk).startswith("System(start=(0, 0), position=<built-in function sum>, demand=p")
    assert {milk} == {pickle.loads(pickle.dumps(milk))} != {evolve(milk, order_cost=1)}
    c = pickle.loads(pickle.dumps(cycle_of(milk, base_stock(9))))
    assert c.starts.E(hitting_value(*c.pieces)) == close(cycle_cost(milk, base_stock(9)))
    assert set(map(c.position, c.starts)) == {9}


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (lambda good: tuple(good), "must give a Step"),
        (lambda good: None, "must give a Step"),
        (lambda good: {good.state: 1}, "must give a Step"),
        (lambda good: [good], "must give a Step"),
        (lambda good: {good: 0.5}, "add up to 1"),
        (lambda good: [(good, 1.5), (good._replace(cost=1), -0.5)], "from 0 to 1"),
        (lambda good: good._replace(met=4), "met=4, which is above the demand"),
        (lambda good: {good._replace(met=4): 1}, "above the demand"),
        (lambda good: good._replace(state=[1]), "cannot be hashed"),
        (lambda good: [(good._replace(state=([], 1)), 1)], "cannot be hashed"),
        (lambda good: good._replace(on_hand=-1), "on_hand=-1"),
        (lambda good: good._replace(backlog=None), "backlog=None"),
        (lambda good: good._replace(lost=math.nan), "lost=nan"),
        (lambda good: good._replace(cost=math.nan), "cost=nan"),
        (lambda good: good._replace(cost="7"), "cost='7'"),
    ],
)
def test_a_bad_step_is_named_with_its_arguments(bad, message):
    def step(stock, ordered, demand):
        good = systems.none_wait(stock, ordered, demand)
        return bad(good) if (stock, ordered, demand) == (0, 5, 3) else good

    shop = evolve(lost_sales, step=step)
    for use in (
        lambda: evaluate(shop, sS(0, 5)),
        lambda: simulate(shop, sS(0, 5), [3]),
        lambda: optimize(shop, sS(s=0), S=[5]),
    ):
        with pytest.raises(HittingError, match=rf"step\(state=0, ordered=5, demand=3\).*{message}"):
            use()


def test_steps_that_add_up_beyond_floats_are_refused():
    vast = evolve(lost_sales, step=lambda *_: Step(0, 0, on_hand=1e308, lost=1e308))
    with pytest.raises(HittingError, match="state 0 with 5 ordered add up to more than a float"):
        evaluate(vast, sS(0, 5))


def test_other_faults_in_a_system():
    with pytest.raises(ZeroDivisionError) as caught:
        evaluate(evolve(milk, step=lambda stock, ordered, demand: 1 / demand), sS(0, 5))
    assert caught.value.__notes__[0] == "raised by step(state=(0, 0), ordered=5, demand=0)"
    for changes, error, message in [
        ({"start": [0, 0]}, TypeError, "hashed"),
        ({"step": 3}, TypeError, "step must be a function"),
        ({"holding_cost": -1}, ValueError, "holding_cost"),
        ({"position": lambda state: 0.5}, ValueError, r"position\(\(0, 0\)\) must be a whole"),
        ({"demand": lambda state: 4}, ValueError, "demand must be a Pmf"),
    ]:
        with pytest.raises(error, match=message):
            evaluate(evolve(milk, **changes), sS(0, 5))
    with pytest.raises(HittingError, match="never orders"):
        evaluate(milk, sS(-1, 5))


def counting(state, ordered, demand):
    step = systems.none_wait(state[1], ordered, demand)
    return step._replace(state=(state[0] + 1, step.state))


def doubling(stock, ordered, demand):
    return Step(2 * stock + 1, met=0)


@pytest.mark.parametrize(
    ("system", "policy", "what"),
    [
        (lost_sales, Policy(after(1), fixed(5)), "stock"),
        (backlog, Policy(after(1), fixed(5)), "stock"),
        (backlog, Policy(at_or_below(5), fixed(3)), "backlog"),
        (backlog, Policy(when_state(lambda _: False), fixed(3)), "backlog"),
        (turns, Policy(after(2), fixed(6)), "backlog"),
        (evolve(turns, start=(0, 0), demand=poisson(4), step=counting), sS(2, 9), "stock"),
        (evolve(backlog, step=doubling), sS(2, 9), "stock"),
    ],
)
def test_growth_without_bound_is_refused_after_few_states(system, policy, what):
    states = set()

    def step(state, ordered, demand):
        if demand == 14:  # which a run seldom draws
            states.add(state)
        return system.step(state, ordered, demand)

    with pytest.raises(HittingError, match=f"the {what} grows without bound"):
        evaluate(evolve(system, step=step), policy)
    assert 0 < len(states) < 5000


def test_no_drift_is_refused_only_without_a_bound():
    def on_a_shelf(stock, ordered, demand):
        return systems.none_wait(min(stock + ordered, 600), 0, demand)

    steady, fair = Policy(after(1), fixed(1)), evolve(lost_sales, demand={0: 0.5, 2: 0.5})
    assert average_cost(evolve(fair, step=on_a_shelf), steady) == close(319.508333, 1e-8)
    with pytest.raises(HittingError, match="next to nothing draws it back"):
        evaluate(fair, steady)


def test_a_long_run_without_orders_has_no_cycles():
    def launched(state, ordered, demand):
        step = systems.none_wait(state[1], ordered, demand)
        fates = [0, 2] if state[0] is None else [state[0]]
        return {step._replace(state=(fate, step.state)): F(1, len(fates)) for fate in fates}

    product = evolve(turns, start=(None, 0), demand=lambda x: {x[0] or 0: 1}, step=launched)
    assert average_cost(product, sS(0, 4)) == F(4 + (2 + 20) // 2, 2)
    with pytest.raises(HittingError, match="stops ordering"):
        cycle_of(product, sS(0, 4))
    item = Item(demand={1: 0.5, 2: 0.5}, shortage="lost", **systems.COSTS)
    forked = Policy(when(lambda x: x in (8, 18, 19)), up_to(20))
    with pytest.raises(HittingError, match="stops ordering"):
        evaluate(item, forked, start=9)


def test_wide_chains_are_not_taken_for_unstable_ones():
    queue = evolve(backlog, demand={0: 0.505, 2: 0.495}, order_cost=0, shortage_cost=1)
    assert evaluate(queue, Policy(after(1), capped(1)(up_to(0)))).backlog == close(
        0.495 / 0.01 + 0.99
    )
    slow = evolve(lost_sales, demand=Pmf({0: F(1, 2), 1: F(1, 2)}))
    assert evaluate(slow, Policy(at_or_below(3000), fixed(2))).on_hand == F(6003, 2) - F(1, 2)
    assert evaluate(evolve(backlog, demand={1: 1}), sS(-3000, 0)).cycle_length == 3000


def test_a_steep_cost_on_an_unbounded_backlog():
    """Before the demand the backlog is geometric with ratio 1/3."""
    costs = {"holding_cost": 0, "order_cost": 0, "shortage_cost": lambda n: 4.0**n}
    policy, demand = Policy(after(1), capped(1)(up_to(0))), {0: 0.75, 2: 0.25}
    steep = evolve(backlog, demand=demand, **costs)
    with pytest.raises(ValueError, match="at most"):
        average_cost(steep, policy)
    expected = (0.75 + 0.25 * 1.02**2) * (2 / 3) / (1 - 1.02 / 3) - 0.75 * 2 / 3
    assert average_cost(evolve(steep, shortage_cost=lambda n: 1.02**n), policy) == close(expected)
    item = Item(demand=demand, holding_cost=0, shortage_cost=lambda n: 1.2**n)
    assert average_cost(item, policy) == close((2 / 3) / (1 - 1.2 / 3) - 2 / 3)


def test_best_policy_says_what_it_needs():
    with pytest.raises(HittingError, match="needs order_sizes"):
        best_policy(milk)
    for system in (lost_sales, backlog, systems.partial_backlog):
        with pytest.raises(HittingError, match="finitely many states"):
            best_policy(system, order_sizes=[2])
    dear = evolve(milk, order_cost=500)
    assert evaluate(dear, best_policy(dear, order_sizes=[5])).average_cost == close(20)
    with pytest.raises(HittingError, match=r"no order for the state \(0, 9\)"):
        evaluate(milk, best_policy(milk, order_sizes=[5]), start=(0, 9))


def test_qr_on_a_system_of_one_number():
    item = Item(demand=poisson(4), charge_at="end", **systems.COSTS)
    assert optimize(backlog, Qr).average_cost == close(optimize(item, Qr).average_cost)


def test_a_cycle_that_ends_a_probe_where_it_began_is_no_growth():
    coin = evolve(backlog, demand={0: 0.5, 1: 0.5})
    assert evaluate(coin, sS(1000, 1600), start=1600).cycle_length == close(1200)
    slow = evolve(backlog, demand={0: 0.99, 1: 0.01})
    assert evaluate(slow, sS(0, 2000), start=2000).cycle_length == close(200_000)


def test_a_modest_chain_is_solved_whole_however_rare_its_far_end():
    def trapping(stock, ordered, demand):
        step = systems.all_wait(stock, ordered, demand)
        return Step(-1500, 0, backlog=1500) if min(stock, step.state) <= -1500 else step

    system = evolve(backlog, demand={0: F(3, 4), 2: F(1, 4)}, step=trapping, order_cost=0)
    assert average_cost(system, Policy(at_or_below(3), fixed(1))) == 9 * 1500


def test_a_start_of_0_is_a_state_too():
    system = evolve(backlog, demand={2: 1}, start=1)
    assert [evaluate(system, Qr(2, 2), **start).on_hand for start in ({}, {"start": 0})] == [1, 2]
    assert evaluate(milk, sS(2, 9), start=0) == evaluate(milk, sS(2, 9))
