"""A policy opened into its pieces, and costs that are functions."""

import math
import pickle
import warnings
from dataclasses import dataclass
from fractions import Fraction as F
from functools import partial

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

from hitting import (
    HittingError,
    hitting_distribution,
    hitting_time,
    hitting_value,
    hitting_variance,
    long_run_average,
    occupation,
    optimal_stopping,
    poisson,
)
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
    capped,
    cycle_cost,
    cycle_length,
    cycle_of,
    evaluate,
    fixed,
    lighthouse,
    optimize,
    simulate,
    sS,
    up_to,
    when,
)
from policies import strategies as gen
from tests.oracles import close, measures


def any_items(**options):
    lost = gen.items(shortage="lost", max_demand=3, max_lead_time=2, **options)
    return gen.items(**options) | lost


def test_the_book_from_the_pieces():
    c = cycle_of(lighthouse, sS(16, 20))
    V, T = hitting_value(*c.pieces), hitting_time(c.stop_pred, c.transition)
    assert (c.starts, c.position(17)) == ({20: 1}, 17)
    assert (V(20), V(20) / T(20)) == close((72.04810304, 31.51009217196102))
    assert long_run_average(*c.pieces)(20) == close(31.51009217196102)
    assert hitting_variance(*c.pieces)(20) == close(105.435961797)
    assert hitting_variance(*cycle_of(lighthouse, sS(5, 23)).pieces)(23) == close(295.902198297)


@given(any_items(cost_functions=True), gen.policies())
def test_the_combinator_agrees_with_evaluate(item, policy):
    found = evaluate(item, policy)
    assert cycle_cost(item, policy) == close(found.cycle_cost)
    assert cycle_length(item, policy) == close(found.cycle_length)


@given(any_items(cost_functions=True, exact=True), gen.policies(), st.integers(0, 15))
def test_in_fractions_they_agree_exactly(item, policy, start):
    c, found = cycle_of(item, policy, start=start), evaluate(item, policy, start=start)
    cost = c.starts.E(hitting_value(*c.pieces))
    assert (cost, type(cost)) == (found.cycle_cost, F)
    assert c.starts.E(hitting_time(c.stop_pred, c.transition)) == found.cycle_length


@given(any_items(), gen.policies())
def test_where_cycles_end_is_where_they_start(item, policy):
    c = cycle_of(item, policy)
    ends = hitting_distribution(c.stop_pred, c.transition)

    def restarted(state):
        return c.position(state) + policy.order(c.position(state))

    assert c.starts.E(lambda x: ends(x).E(restarted)) == close(c.starts.E(c.position), abs=1e-9)


@pytest.mark.parametrize(
    ("item", "policy"),
    [
        (lighthouse, Policy(at_or_below(9), capped(3)(up_to(12)))),
        (lighthouse, Policy(when(lambda x: x % 4 == 0 and x < 9), up_to(12))),
        (evolve(lighthouse, shortage="lost"), Policy(after(1), fixed(2))),
        (evolve(lighthouse, demand=poisson(20)), RsS(3, 50, 160)),
        (evolve(lighthouse, demand=poisson(200)), Qr(500, 400)),
        (evolve(lighthouse, demand=poisson(20)), TS(400, 9000)),
        (lighthouse, TsS(10**6, 5, 23)),
    ],
    ids=["backlog", "cycle", "stock", "clock", "starts", "long", "old"],
)
def test_unbounded_and_large_cycles(item, policy):
    assert cycle_cost(item, policy) == close(evaluate(item, policy).cycle_cost)


@pytest.mark.parametrize("half", [F(1, 2), 0.5])
def test_several_long_runs_count_by_their_share_of_the_cycles(half):
    """Chance decides between ordering up to 105 every period, and up to 6 every few."""
    item = Item(demand={2: half, 4: half}, holding_cost=1, shortage_cost=0)
    trigger = when(lambda x: x <= 0 or x % 2 or x == 100)
    fork = Policy(trigger, lambda x: 6 - x if x <= 0 else 105 - x)
    c, found = cycle_of(item, fork, start=104), evaluate(item, fork, start=104)
    assert set(map(c.position, c.starts)) == {6, 105}
    assert c.starts.E(hitting_value(*c.pieces)) == close(found.cycle_cost)
    assert found.cycle_cost == close(measures(item, fork, 104)["cycle_cost"])


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
def test_the_pieces_print_and_pickle(shortage):
    c = cycle_of(evolve(lighthouse, shortage=shortage, order_cost=abs), TsS(3, 5, 12))
    V = hitting_value(*c.pieces)
    start = next(iter(c.starts))
    assert pickle.loads(pickle.dumps(V))(start) == V(start)
    assert pickle.loads(pickle.dumps(c)).starts == c.starts
    assert "at_or_below(5) | after(3)" in repr(c)
    assert 1 <= sum(occupation(c.stop_pred, c.transition)(start).values()) <= 3 + 1e-12


def trucks(quantity):
    return 20 + 30 * math.ceil(quantity / 12)


@pytest.mark.parametrize(
    ("changes", "cost", "best", "least"),
    [
        ({"shortage_cost": lambda n: 5 * n**2}, 13.376474438, sS(4, 23), 13.295561011),
        ({"order_cost": trucks}, 17.247495060, sS(6, 16), 16.814315286),
    ],
)
def test_reference_cost_functions(changes, cost, best, least):
    item = evolve(lighthouse, **changes)
    assert average_cost(item, sS(5, 23)) == close(cost)
    found = optimize(item, sS)
    assert (found.policy, found.average_cost) == (best, close(least))
    low, high = simulate(item, sS(5, 23)).interval
    assert low < cost < high


@given(any_items(cost_functions=True), gen.policies())
def test_cost_functions_match_the_stationary_distribution(item, policy):
    found, expected = evaluate(item, policy), measures(item, policy)
    assert {name: found[name] for name in expected} == close(expected, abs=1e-10)


@given(any_items(), gen.policies())
def test_a_linear_function_is_its_number(item, policy):
    def times(factor, least):
        def cost(units):
            assert type(units) is int
            assert units >= least
            return factor * (units if least else 1)

        return cost

    spelt = evolve(
        item,
        holding_cost=times(item.holding_cost, 1),
        shortage_cost=times(item.shortage_cost, 1),
        order_cost=times(item.order_cost, 0),
    )
    assert average_cost(spelt, policy) == close(average_cost(item, policy))
    runs = [simulate(each, policy, periods=50) for each in (spelt, item)]
    assert runs[0].path == runs[1].path


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
@pytest.mark.parametrize("name", ["holding_cost", "shortage_cost", "order_cost"])
@pytest.mark.parametrize("bad", [-1, math.nan, None, "3"])
def test_a_bad_cost_names_its_argument(shortage, name, bad):
    item = evolve(lighthouse, shortage=shortage, **{name: lambda n: bad if n == 3 else n})
    for use in (evaluate, cycle_cost, partial(simulate, periods=500)):
        with pytest.raises(ValueError, match=rf"{name}\(3\) must be a number, 0 or more"):
            use(item, TS(1, 6))
    with pytest.raises(ValueError, match=rf"{name}\(3\)"):
        optimize(item, TS(T=1))


def test_an_infinite_cost_forbids():
    item = evolve(lighthouse, holding_cost=lambda n: 2 / 3 * n if n <= 15 else math.inf)
    assert average_cost(item, sS(5, 23)) == cycle_cost(item, sS(5, 23)) == math.inf
    assert simulate(item, sS(5, 23), periods=99).average_cost == math.inf
    least = min(average_cost(lighthouse, sS(s, S)) for S in range(16) for s in range(S))
    assert optimize(item, sS).average_cost == close(least)


def test_a_steep_cost_on_an_unbounded_backlog():
    """The backlog is geometric with ratio 1/3, so n² has a mean and 4ⁿ has none."""
    item = Item(demand={0: 0.75, 2: 0.25}, holding_cost=0, shortage_cost=lambda n: n * n)
    queue = Policy(after(1), capped(1)(up_to(0)))
    assert average_cost(item, queue) == close(1)
    with pytest.raises(ValueError, match=r"shortage_cost.*at most"):
        average_cost(evolve(item, shortage_cost=lambda n: 4.0**n), queue)


def test_a_result_beyond_floats_is_an_error():
    for chance in (1e-300, 1e-320):
        item = Item(demand={0: 1, 1: chance}, holding_cost=1e90, shortage_cost=1)
        with pytest.raises(HittingError, match="too large for a float"):
            evaluate(item, sS(0, 5))


def test_a_trigger_serves_as_any_predicate():
    c = cycle_of(lighthouse, sS(5, 23))
    free = optimal_stopping(c.running, math.inf, c.transition, must_stop=c.stop_pred)
    assert (free.stop_pred(5), free.stop_pred(6)) == (True, False)


def test_an_unhashable_piece():
    @dataclass
    class Low:
        def __call__(self, position):
            return position <= 5

    assert average_cost(lighthouse, Policy(when(Low()), up_to(23))) == close(13.701967318)


def test_a_cost_that_outgrows_the_tail_is_warned_of():
    item = Item(demand=poisson(100), charge_at="end", holding_cost=0, shortage_cost=lambda n: 2**n)
    with pytest.warns(UserWarning, match="shortage_cost rises so steeply"):
        evaluate(item, sS(139, 140))
    with warnings.catch_warnings(action="error"):
        evaluate(evolve(item, shortage_cost=lambda n: n**4), sS(139, 140))
