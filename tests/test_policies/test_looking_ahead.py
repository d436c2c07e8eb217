"""`look_ahead`, against its definition and the best policy of all."""

import pickle

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from hitting import poisson
from policies import (
    Policy,
    after,
    base_stock,
    evaluate,
    family,
    lighthouse,
    look_ahead,
    optimize,
    sS,
    system_of,
    up_to,
)
from policies import strategies as gen
from policies.looking_ahead import Outlook
from policies.results import optimum_of
from tests.oracles import close
from tests.shops import BEST_OF_ALL, PAST_THE_LIMIT, shop


@given(gen.items(), st.integers(0, 12), st.lists(st.integers(0, 6), max_size=3))
def test_the_outlook_is_the_stock_projected_from_means(item, stock, on_order):
    left = 0
    for delivery in (stock, *on_order):
        left = sum(p * max(left + delivery - d, 0) for d, p in item.demand.items())
    sales = (1 + len(on_order)) * item.demand.mean()
    assert Outlook(item.demand, 1)(stock, on_order) == close(left + sales, abs=1e-9)


@settings(max_examples=20)
@given(gen.items(shortage="lost", max_demand=3, max_lead_time=2), st.integers(4, 12))
def test_in_arrays_it_costs_what_the_definitions_give(item, quarters):
    policy = look_ahead(7.3, 7.3 + quarters / 4 + 1e-6, 1, item.demand)
    definition = evaluate(system_of(item), policy).average_cost
    assert evaluate(item, policy).average_cost == close(definition)


def test_it_is_near_the_best_of_all():
    """The benchmark has all twenty; of those with lead time 4, this one has the largest gap."""
    cases = [case for case in BEST_OF_ALL if case[0].lead_time < 3] + [BEST_OF_ALL[11]]
    gaps = [optimize(item, look_ahead).average_cost / least - 1 for item, least in cases]
    assert min(gaps) > -1e-6 and max(gaps) <= 0.02 and sum(gaps) <= 0.01 * len(gaps)


def test_with_an_order_cost_it_is_no_dearer_than_sS():
    for item in (shop(poisson(5), 2, 1, 14, 5), shop({0: 0.8, 5: 0.2}, 2, order_cost=25)):
        assert optimize(item, look_ahead).average_cost <= optimize(item, sS).average_cost
    case = PAST_THE_LIMIT[1]
    assert optimize(case.item(), look_ahead, tolerance=0.005).average_cost <= 1.005 * case.cost


def test_a_long_lead_time_with_heavy_losses():
    """The best base stock lies under the demand of a lead time, where this family never orders."""
    item = shop(poisson(5), 12, shortage_cost=2)
    found, plain = (optimize(item, each, tolerance=0.01) for each in (look_ahead, base_stock))
    assert plain.policy.parameters["S"] < 60 and found.average_cost < 0.95 * plain.average_cost


def test_with_nothing_to_look_at_it_is_sS():
    found = optimize(lighthouse, look_ahead)
    assert (found.policy, optimum_of(found)) == (sS(5, 23), "proved")
    assert repr(found.policy) == "look_ahead(s=5, S=23, weight=0, demand=<6 outcomes>)"
    for lead_time in (0, 0.5):
        item = shop(poisson(2), lead_time, order_cost=5)
        assert optimize(item, look_ahead).policy == optimize(item, sS).policy


def test_given_parameters_are_kept():
    item = shop(poisson(2), 2, order_cost=5)
    found = optimize(item, look_ahead(S=9.3, weight=0.5, demand=poisson(3))).policy
    assert found == look_ahead(found.parameters["s"], 9.3, 0.5, poisson(3))
    for kind in (item, evolve(item, shortage="backlog")):
        assert optimize(kind, look_ahead(s=25.5)).policy.parameters["s"] == 25.5
    assert optimize(item, look_ahead(s=3)).policy.parameters["weight"] == 0  # else it never orders
    assert pickle.loads(pickle.dumps(found)) == found


def test_any_family_gets_the_items_demand():
    @family
    def covering(S, demand):
        return Policy(after(1), up_to(S + demand.quantile(0.5)))

    found = optimize(evolve(lighthouse, order_cost=0), covering).policy
    assert found.parameters["demand"] == lighthouse.demand


@pytest.mark.parametrize(
    ("given_", "message"),
    [({"s": 4.5}, "at least 1 below"), ({"weight": -1}, "weight"), ({"demand": 5}, "demand must")],
)
def test_bad_parameters(given_, message):
    with pytest.raises(ValueError, match=message):
        look_ahead(**{"s": 3, "S": 5, "weight": 1, "demand": poisson(1)} | given_)
