from fractions import Fraction as F

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

from hitting import HittingError, negative_binomial, poisson
from policies import (
    TS,
    Item,
    Policy,
    Qr,
    RsS,
    TsS,
    after,
    at_or_below,
    average_cost,
    base_stock,
    capped,
    cycle_length,
    evaluate,
    every,
    fixed,
    lighthouse,
    sS,
    up_to,
    when,
    when_aged,
)
from policies import strategies as gen
from tests.oracles import close, measures

LOST = gen.items(shortage="lost", max_demand=3, max_lead_time=2)
COSTS = {"holding_cost": 1.0, "shortage_cost": 9.0, "order_cost": 5.0}


def numbers(evaluation):
    return {name: value for name, value in evaluation.items() if name != "policy"}


@given(gen.items() | LOST, gen.policies(), st.integers(0, 15))
def test_matches_the_stationary_distribution(item, policy, start):
    found = evaluate(item, policy, start=start)
    assert numbers(found) == close(measures(item, policy, start), abs=1e-10)
    assert {type(x) for x in numbers(found).values()} == {float}


@given(
    gen.items(exact=True, max_demand=4, max_lead_time=1),
    gen.policies(),
    st.sampled_from(["backlog", "lost"]),
)
def test_floats_match_fractions(item, policy, shortage):
    item = evolve(item, shortage=shortage)
    exact = numbers(evaluate(item, policy))
    assert {type(x) for x in exact.values()} == {F}
    rounded = evolve(item, demand={d: float(p) for d, p in item.demand.items()})
    assert numbers(evaluate(rounded, policy)) == close(
        {k: float(x) for k, x in exact.items()}, abs=1e-13
    )


@given(gen.items(), gen.triggers(), gen.triggers())
def test_or_and_and_commute(item, a, b):
    def cost(trigger):
        return average_cost(item, Policy(trigger | at_or_below(-3), up_to(14)))

    assert (cost(a | b), cost(a & b)) == close((cost(b | a), cost(b & a)))
    assert cost(~(a | b)) == close(cost(~a & ~b))


@given(gen.items(), st.integers(-5, 10), st.integers(1, 9), st.integers(-50, 50))
def test_limits_and_shifts(item, s, gap, shift):
    S = s + gap
    assert average_cost(item, TsS(3000, s, S)) == close(average_cost(item, sS(s, S)))
    assert average_cost(item, TsS(gap, s - 100, S)) == close(average_cost(item, TS(gap, S)))
    assert cycle_length(item, sS(s + shift, S + shift)) == close(cycle_length(item, sS(s, S)))


@given(gen.items(), gen.policies())
def test_linear_in_the_costs(item, policy):
    found, doubled = evaluate(item, policy), evolve(item, shortage_cost=2 * item.shortage_cost)
    assert average_cost(doubled, policy) == close(found.average_cost + found.shortage)


@given(gen.items(), st.integers(1, 30), st.integers(-9, 9), st.integers(-9, 9))
def test_the_uniform_shortcut_matches_the_chain_of_orders(item, Q, r, start):
    policy = Qr(Q, r)
    clocked = Policy(policy.trigger & (after(2) | ~after(2)), policy.order)
    assert numbers(evaluate(item, policy, start=start)) == close(
        numbers(evaluate(item, clocked, start=start)), abs=1e-12
    )


def test_the_long_run_can_depend_on_the_start():
    item = Item(demand={0: F(1, 3), 2: F(1, 3), 4: F(1, 3)}, holding_cost=1, shortage_cost=9)
    assert [evaluate(item, Qr(4, 0), start=start).on_hand for start in (0, 1, 6)] == [3, 2, 3]
    forked = Policy(after(1), lambda x: 22 - x if x >= 14 else max(10 - x, 0))
    item = Item(demand={1: 0.5, 2: 0.5}, **COSTS)
    assert numbers(evaluate(item, forked, start=15)) == close(measures(item, forked, 15), abs=1e-10)


def test_constant_demand_is_periodic():
    item = Item(demand={3: 1}, holding_cost=1, shortage_cost=9, order_cost=10)
    assert average_cost(item, Qr(5, 0)) == 3 + 6
    assert average_cost(item, Policy(after(2), fixed(6))) == F(3, 2) + 5


@pytest.mark.parametrize(
    "policy",
    [
        Policy(at_or_below(3), fixed(4)),
        Policy(every(2), capped(7)(up_to(15))),
        Policy(when(lambda x: x % 4 == 0 and x < 9), up_to(12)),
        Policy(when_aged(lambda x, age: x <= 2 * age, 4), lambda x: 14.0 - x),
    ],
)
def test_unusual_policies(policy):
    assert numbers(evaluate(lighthouse, policy)) == close(
        measures(lighthouse, policy, floor=-320), abs=1e-10
    )


def test_a_queue_in_disguise():
    """Near its limit, the shortfall below S is a birth-and-death chain with a geometric tail."""
    item = Item(demand={0: 0.502, 2: 0.498}, holding_cost=0, shortage_cost=1)
    ratio = 0.498 / 0.502
    assert average_cost(item, Policy(after(1), capped(1)(up_to(0)))) == close(ratio / (1 - ratio))
    exact = evolve(item, demand={0: F(3, 4), 2: F(1, 4)})
    assert average_cost(exact, Policy(after(1), capped(1)(up_to(0)))) == close(0.5)


def test_a_constant_order_under_lost_sales():
    item = evolve(lighthouse, shortage="lost")
    assert evaluate(item, Policy(after(1), fixed(2))).fill_rate == close(2 / 2.275)


def test_lumpy_demand_reviewed_now_and_then():
    """Looking every third period is sS on the demand of three periods."""
    item = Item(demand=negative_binomial(3, 400), **COSTS)
    summed = evolve(item, demand=item.demand.sum_of(3))
    assert cycle_length(item, RsS(3, 11, 300)) == close(3 * cycle_length(summed, sS(11, 300)))


def test_slow_demand_reviewed_now_and_then():
    item = Item(demand={0: 0.99, 1: 0.01}, **COSTS)
    assert cycle_length(item, RsS(3, 0, 1)) == close(3 / (1 - 0.99**3))


@pytest.mark.parametrize(
    ("policy", "shortage", "message"),
    [
        (Policy(at_or_below(9), capped(2)(up_to(12))), "backlog", "cannot keep up"),
        (Policy(after(40), fixed(91)), "backlog", "cannot keep up"),
        (Policy(after(1), lambda _: 0), "backlog", "cannot keep up"),
        (Policy(after(1), fixed(3)), "backlog", "piles up"),
        (Policy(after(1), fixed(3)), "lost", "piles up"),
        (Policy(when(lambda _: False), up_to(9)), "backlog", "never orders"),
        (Policy(when(lambda x: x == 0), up_to(9)), "backlog", "never orders"),
        (sS(-1, 9), "lost", "never orders"),
        (sS(0, 10**9), "backlog", "too large"),
    ],
)
def test_no_long_run(policy, shortage, message, monkeypatch):
    monkeypatch.setattr("policies.shortcuts.renewal.MAX_CYCLE", 300_000)  # it needs no more
    with pytest.raises(HittingError, match=message):
        evaluate(evolve(lighthouse, shortage=shortage), policy)


def test_too_many_orders_under_way():
    with pytest.raises(HittingError, match="tolerance"):
        evaluate(Item(demand=poisson(20), lead_time=8, shortage="lost", **COSTS), base_stock(190))


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
def test_faults_in_a_users_pieces(shortage):
    item = evolve(lighthouse, shortage=shortage)
    with pytest.raises(ValueError, match="quantity at position 0 must be a whole number"):
        evaluate(item, Policy(after(1), lambda _: -1))
    with pytest.raises(ZeroDivisionError) as caught:
        evaluate(item, Policy(when(lambda x: 1 / (x - 7) < 0), up_to(12)))
    assert " 7" in caught.value.__notes__[0]


def test_a_start_below_the_usual_positions():
    item = Item(demand=poisson(8), charge_at="end", **COSTS)
    policy = Policy(at_or_below(20), fixed(10))
    assert average_cost(item, policy) == close(evaluate(item, policy, start=25).average_cost)
    large = evolve(item, demand=poisson(10_000))
    assert evaluate(large, Qr(30_000, 7000)).cycle_length == close(3)


def test_when_keeps_a_triggers_age():
    assert Policy(when(at_or_below(5) | after(3)), up_to(20)) == TsS(3, 5, 20)


@pytest.mark.parametrize("start", [0, 1])
def test_a_trigger_that_demand_cannot_reach(start, monkeypatch):
    monkeypatch.setattr("policies.shortcuts.renewal.MAX_CYCLE", 300_000)  # it needs no more
    item = Item(demand={0: 0.2, 2: 0.5, 4: 0.3}, **COSTS)
    with pytest.raises(HittingError, match="never orders"):
        evaluate(item, Policy(when(lambda x: x % 2 == 1), up_to(20)), start=start)


def test_long_cycles_are_not_taken_for_unstable_ones():
    steady = Item(demand={1: 1.0}, **COSTS)
    assert cycle_length(steady, Policy(when(lambda x: x == -300_000), up_to(0))) == 300_000
    assert evaluate(evolve(steady, shortage="lost"), Policy(after(900), fixed(900))).lost == 0
    rare = Policy(when(lambda x: x % 3000 == 0), up_to(0))
    assert evaluate(Item(demand={1: 0.999, 2: 0.001}, **COSTS), rare).cycle_length > 1000


def test_long_lead_times_under_lost_sales():
    """One unit is on the shelf for 10 periods on average, and then on order for 40."""
    item = Item(demand={0: 0.9, 1: 0.1}, lead_time=40, shortage="lost", **COSTS)
    assert evaluate(item, sS(0, 1)).fill_rate == close(10 / 50)
