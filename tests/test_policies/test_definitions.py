"""The central law: every shortcut gives what the definitions give on `system_of(item)`."""

import ast
import importlib
import math
import sys
from fractions import Fraction as F
from functools import cache

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from hitting import HittingError, hitting_value, poisson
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
    best_policy,
    capped,
    cycle_cost,
    cycle_length,
    cycle_of,
    evaluate,
    every,
    fixed,
    from_state,
    in_packs,
    lighthouse,
    long_run_steps,
    optimize,
    schedule_cost,
    simulate,
    sS,
    system_of,
    up_to,
    when,
    when_state,
)
from policies import strategies as gen
from policies.pricing import Pricer
from policies.shortcuts.table import METHODS, model_of
from tests import systems
from tests.data import ROOT
from tests.oracles import close

LOST = evolve(lighthouse, shortage="lost")


def any_items(**options):
    options = {"max_demand": 3, "max_lead_time": 2, "cost_functions": True} | options
    return gen.items(**options) | gen.items(shortage="lost", **options)


def numbers(evaluation):
    return {name: value for name, value in evaluation.items() if name != "policy"}


@given(any_items(), gen.policies() | gen.policies(by_stock=True), st.integers(0, 9))
def test_in_floats(item, policy, start):
    definition = evaluate(system_of(item), policy, start=start)
    assert numbers(evaluate(item, policy, start=start)) == close(numbers(definition), abs=1e-11)


@given(any_items(exact=True, max_demand=2), gen.policies() | gen.policies(by_stock=True))
def test_in_fractions(item, policy):
    definition = evaluate(system_of(item), policy)
    assert {type(x) for x in numbers(definition).values()} == {F}
    assert evaluate(item, policy) == definition
    assert average_cost(item, policy) == definition.average_cost


@given(gen.items(max_demand=2, max_lead_time=2, random_lead_time=True), gen.policies())
def test_under_a_random_lead_time(item, policy):
    definition = evaluate(system_of(item), policy)
    assert numbers(evaluate(item, policy)) == close(numbers(definition), abs=1e-11)


@given(any_items(), gen.policies())
def test_the_combinator_alone(item, policy):
    definition = evaluate(system_of(item), policy)
    found = [measure(item, policy) for measure in (average_cost, cycle_cost, cycle_length)]
    assert found == close([definition.average_cost, definition.cycle_cost, definition.cycle_length])


@given(any_items(), gen.policies())
def test_each_method_that_applies(item, policy):
    model, system = model_of(item), system_of(item)
    expected = evaluate(system, policy)
    for method in METHODS:
        rates = method.rates(model, policy, 0) if method.applies(model, policy) else None
        if rates:
            assert rates.ends.weights.sum() == close(1 / expected.cycle_length)
            assert model.means(rates).on_hand == close(expected.on_hand, abs=1e-11)


@pytest.mark.parametrize(
    ("item", "policy", "method"),
    [
        (evolve(lighthouse, demand=poisson(6), lead_time=1), RsS(2, 9, 30), "Markov renewal"),
        (lighthouse, Qr(7, 4), "Markov renewal"),
        (lighthouse, Policy(at_or_below(9), capped(3)(up_to(12))), "Markov renewal"),
        (lighthouse, Policy(when(lambda x: x % 4 == 0 and x < 9), up_to(12)), "Markov renewal"),
        (evolve(lighthouse, demand={0: 0.99, 1: 0.01}), RsS(3, 0, 2), "Markov renewal"),
        (LOST, TsS(3, 4, 12), "a delay line in arrays"),
        (LOST, Policy(after(1), fixed(2)), "the stationary distribution"),
        (LOST, TS(math.inf, 0), "an empty shelf"),
    ],
)
def test_which_method_runs(item, policy, method):
    found, definition = Pricer(item).priced(policy), Pricer(system_of(item)).priced(policy)
    assert (found.method, definition.method) == (method, "the definitions")
    expected = numbers(definition.evaluation)
    assert numbers(found.evaluation) == pytest.approx(expected, rel=1e-9, abs=1e-11, nan_ok=True)


def test_an_exact_item_whose_cycle_has_no_bound_gives_floats():
    item = Item(demand={1: F(1, 2), 2: F(1, 2)}, holding_cost=1, shortage_cost=9)
    endless = Policy(when(lambda x: x % 4 == 0 and x < 9), up_to(12))
    finite = Policy(when(lambda x: x == 8 or x < 3), up_to(12))
    costs = [evaluate(item, policy).average_cost for policy in (endless, finite)]
    assert list(map(type, costs)) == [float, F]
    assert costs == close([average_cost(system_of(item), each) for each in (endless, finite)])


@given(
    any_items() | gen.items(max_demand=2, max_lead_time=2, random_lead_time=True), st.integers(0, 6)
)
def test_an_items_state_is_that_of_its_system(item, s):
    system = system_of(item)

    def stock(state):
        return state[0] if type(item.lead_time) is int else state[1][0]

    trigger = when_state(lambda state: stock(state) <= s) & every(2)
    rule = from_state(lambda state: max(s + 4 - system.position(state), 0))
    policy = Policy(trigger, in_packs(2)(rule))
    assert numbers(evaluate(item, policy)) == close(numbers(evaluate(system, policy)), abs=1e-11)
    assert simulate(item, policy, periods=60) == simulate(system, policy, periods=60)
    c = cycle_of(item, policy)
    assert c.starts.E(hitting_value(*c.pieces)) == close(cycle_cost(system, policy))


@given(any_items(max_demand=2), gen.policies())
def test_the_law_of_the_steps(item, policy):
    steps, found = long_run_steps(item, policy), evaluate(item, policy)
    means = [steps.E(lambda step, name=name: getattr(step, name)) for name in ("on_hand", "lost")]
    assert means == close([found.on_hand, found.lost], abs=1e-11)


@settings(max_examples=25)
@given(gen.items(max_demand=3, max_lead_time=2, shortage="lost"), st.integers(2, 5))
def test_the_best_of_all_under_lost_sales(item, size):
    system = system_of(item)

    def on_a_shelf(line, ordered, demand):
        return system.step(line, ordered if sum(line) + ordered <= 25 else 0, demand)

    least = systems.least_cost(evolve(system, step=on_a_shelf), [size])
    assert average_cost(item, best_policy(item, order_sizes=[size])) == close(least, 1e-8, 1e-8)


@given(
    st.lists(
        st.tuples(gen.items(max_demand=2, exact=True), gen.policies()), min_size=1, max_size=4
    ),
    st.sampled_from([("backlog", 0), ("backlog", 1), ("backlog", 2), ("lost", 0)]),
)
def test_a_schedule_is_the_steps_in_turn(periods, kind):
    shortage, lead_time = kind
    items = [evolve(item, shortage=shortage, lead_time=lead_time) for item, _ in periods]
    policies = [policy for _, policy in periods]

    def to_go(t, age, line):
        if t == len(items):
            return 0
        system, policy = system_of(items[t]), policies[t]
        fired = policy.trigger(sum(line), age)

        def cost(demand):
            step = system.step(line, policy.order(sum(line)) if fired else 0, demand)
            short = system.shortage_cost * (step.backlog + step.lost)
            later = to_go(t + 1, 1 if fired else age + 1, step.state)
            return system.holding_cost * step.on_hand + short + later

        return fired * system.order_cost + system.demand.E(cost)

    assert schedule_cost(items, policies) == to_go(0, 1, system_of(items[0]).start)


def test_an_item_changed_as_a_system():
    system = system_of(evolve(lighthouse, lead_time=1))

    def with_a_price(line, ordered, demand):
        return system.step(line, ordered, demand)._replace(cost=2 * ordered)

    best = optimize(evolve(system, step=with_a_price), sS)
    plain = optimize(evolve(lighthouse, lead_time=1), sS)
    assert (best.policy, best.other) == (plain.policy, close(2 * 2.275))
    assert best.average_cost == close(plain.average_cost + 2 * 2.275)


def test_continuous_review_has_no_system():
    shop = evolve(lighthouse, arrival_rate=2)
    for use in (system_of, long_run_steps(policy=sS(5, 9))):
        with pytest.raises(HittingError, match="short periods"):
            use(shop)
    with pytest.raises(HittingError, match="continuous review has none"):
        evaluate(shop, Policy(when_state(any), up_to(9)))


@pytest.mark.parametrize("policy", [sS(5, 23), TS(7, 23), TsS(7, 5, 19), RsS(3, 8, 25), sS(-2, 9)])
@pytest.mark.parametrize("demand", [lighthouse.demand, poisson(3), {1: F(1, 2), 3: F(1, 2)}])
def test_one_start_takes_the_combinator_and_no_other_solve(policy, demand):
    item, called = Item(demand=demand, lead_time=2, holding_cost=1, shortage_cost=9), set()
    before = sys.getprofile()
    sys.setprofile(lambda frame, *_: called.add(frame.f_code.co_name))
    try:
        cost = average_cost(item, policy)
    finally:
        sys.setprofile(before)
    assert "hitting_value" in called
    assert called.isdisjoint({"evaluate", "first_passage", "long_run_distribution"})
    assert cost == close(evaluate(item, policy).average_cost)


def test_policies_uses_nothing_that_a_solver_defines():
    """By where each name is defined, whichever module it is imported from."""
    homes = set()
    for path in (ROOT / "policies").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                homes.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module.startswith("hitting"):
                homes.update(defined_in(node.module, alias.name) for alias in node.names)
    assert {"hitting.value", "hitting.pmf", "hitting.control"} <= homes
    assert [home for home in homes if home.startswith("hitting.solvers")] == []


@cache
def defined_in(module, name):
    """The module at the end of any chain of imports, which serves for a constant too."""
    source = importlib.import_module(module).__file__
    with open(source, encoding="utf-8") as file:
        imports = [x for x in ast.walk(ast.parse(file.read())) if isinstance(x, ast.ImportFrom)]
    for node in imports:
        for alias in node.names:
            if (alias.asname or alias.name) == name:
                return defined_in(node.module, alias.name)
    return module


def test_an_item_without_a_model_goes_by_the_definitions(monkeypatch):
    item = evolve(lighthouse, lead_time=1)
    expected = optimize(item, sS)
    monkeypatch.setattr("policies.shortcuts.table.KINDS", ())
    assert Pricer(item).priced(expected.policy).method == "the definitions"
    assert average_cost(item, expected.policy) == close(expected.average_cost)
    assert optimize(item, sS).policy == expected.policy
    with pytest.raises(HittingError, match="needs order_sizes"):
        best_policy(item)


def test_a_lead_time_with_gaps_or_one_to_begin_with():
    item = evolve(lighthouse, lead_time={1: 0.5, 3: 0.5})
    with pytest.warns(UserWarning, match="gaps"):
        system = system_of(item)
    assert numbers(evaluate(system, sS(5, 9))) == close(numbers(evaluate(item, sS(5, 9))))
    with pytest.raises(HittingError, match="gaps"):
        evaluate(item, Policy(when_state(any), up_to(9)))
    spread = system_of(evolve(lighthouse, lead_time=dict.fromkeys(range(1, 6), 0.2)))
    for seed in range(9):
        path = simulate(spread, sS(5, 9), [0] * 3, start=(1, (0,) * 5), seed=seed).path
        assert sum(period.arrived for period in path) == 9


def test_certain_demand_gives_fractions_too():
    item = Item(demand={1: 1}, holding_cost=1, shortage_cost=9, order_cost=8)
    found = [measure(item, sS(0, 3)) for measure in (average_cost, cycle_cost, cycle_length)]
    assert (found, set(map(type, found))) == ([F(14, 3), 14, 3], {F})
