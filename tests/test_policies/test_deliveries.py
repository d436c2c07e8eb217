import pickle

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st
from toolz import pipe

from hitting import HittingError
from policies import (
    Policy,
    after,
    at_or_below,
    average_cost,
    capped,
    cycle_cost,
    cycle_length,
    evaluate,
    every,
    from_stock,
    lighthouse,
    simulate,
    up_to,
    when_stock,
)
from policies.results import MEASURES
from policies.strategies import items, policies
from tests.oracles import close
from tests.test_policies.test_best import SHORTAGES, zipkin

ITEMS = SHORTAGES.flatmap(lambda s: items(max_demand=4, shortage=s, cost_functions=True))


def myopic(item):
    def rule(stock, on_order):
        left = (stock - item.demand).map(lambda x: max(x, 0))
        for delivery in on_order:
            left = (left + delivery - item.demand).map(lambda x: max(x, 0))
        return max((item.demand - left).quantile(0.9), 0)

    return Policy(after(1), from_stock(rule))


def test_published_rules():
    costs = [average_cost(item, myopic(item)) for item in map(zipkin, (1, 2, 3))]
    assert costs == pytest.approx([5.447175, 6.223125, 6.798325], abs=6e-7)
    for lead_time, S, cap, cost in ((2, 19, 6, 6.119093013), (4, 29, 5, 6.912279266)):
        policy = Policy(after(1), pipe(up_to(S), capped(cap)))
        assert average_cost(zipkin(lead_time), policy) == close(cost)


@given(ITEMS, st.integers(0, 8), st.integers(1, 6), st.integers(1, 2), st.sampled_from([9, 99]))
def test_seeing_only_the_sum_is_seeing_the_position(item, s, gap, R, cap):
    trigger = when_stock(lambda stock, on_order: stock + sum(on_order) <= s)
    rule = from_stock(lambda stock, on_order: s + gap - stock - sum(on_order))
    seeing = evaluate(item, Policy(every(R) & ~~trigger, capped(cap)(rule)))
    plain = evaluate(item, Policy(every(R) & at_or_below(s), capped(cap)(up_to(s + gap))))
    assert [seeing[m] for m in MEASURES] == close([plain[m] for m in MEASURES], abs=1e-10)


@given(
    SHORTAGES.flatmap(lambda s: items(max_demand=2, shortage=s, exact=True)),
    policies(by_stock=True),
)
def test_floats_fractions_and_cycles_agree(item, policy):
    rounded = evolve(item, holding_cost=float(item.holding_cost))
    exact = average_cost(item, policy)
    assert type(exact) is not float
    assert average_cost(rounded, pickle.loads(pickle.dumps(policy))) == close(float(exact))
    assert cycle_cost(item, policy) / cycle_length(item, policy) == exact


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
@pytest.mark.parametrize("lead_time", [0, 1, 3])
def test_against_simulation(shortage, lead_time):
    item = evolve(lighthouse, shortage=shortage, lead_time=lead_time)
    trigger = when_stock(lambda stock, on_order: stock <= 6 and not any(on_order[-1:]))
    policy = Policy(trigger, from_stock(lambda stock, on_order: 9 - sum(on_order[:1]) // 2))
    low, high = simulate(item, policy).interval
    assert low < average_cost(item, policy) < high


def test_what_the_pieces_see():
    seen = []
    rule = from_stock(lambda *state: seen.append(state) or len(seen))
    simulate(evolve(lighthouse, lead_time=3), Policy(after(1), rule), [1, 0, 0, 0])
    assert seen == [(0, (0, 0)), (-1, (0, 1)), (-1, (1, 2)), (0, (2, 3))]


def test_a_constant_order_and_its_faults():
    def constant(q):
        return Policy(after(1), from_stock(lambda *_: q))

    assert evaluate(zipkin(3), constant(4)).lost == close(1)
    with pytest.raises(HittingError, match="piles up"):
        evaluate(zipkin(3), constant(6))
    with pytest.raises(HittingError, match="cannot keep up"):
        evaluate(lighthouse, constant(2))
    with pytest.raises(ValueError, match="order quantity"):
        evaluate(zipkin(2), constant(-1))
    with pytest.raises(TypeError, match="needs on_order"):
        constant(1).order(5)
    with pytest.raises(TypeError, match="as it is"):
        when_stock(at_or_below(3))
