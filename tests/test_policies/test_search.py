import io
import math
import warnings
from unittest import mock

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from hitting import HittingError, poisson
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
    compare,
    evaluate,
    family,
    fixed,
    in_packs,
    lighthouse,
    optimize,
    sS,
    up_to,
)
from policies import strategies as gen
from policies.search.local import local_optimum
from policies.search.problem import problem_of, targets_of
from tests.brute_force import cheapest_member
from tests.oracles import close

RANGES = {
    "s": range(-9, 17),
    "r": range(-9, 17),
    "S": range(-1, 27),
    "Q": range(1, 27),
    "T": range(1, 22),
}
FAMILIES = [sS, sS(S=9), sS(s=1), sS(s=-4), TS, TS(T=3), TS(S=8), base_stock, Qr, Qr(Q=6), Qr(r=1)]
FAMILIES += [
    TsS(T=1),
    TsS(T=3),
    TsS(T=3, s=-2),
    TsS(T=4, S=9),
    RsS(R=2),
    RsS(R=3, s=2),
    RsS(R=2, S=9),
]
TARGETS = st.sampled_from(
    [
        {},
        {},
        {"fill_rate": 0.95},
        {"fill_rate": 0.4},
        {"ready_rate": 0.8},
        {"fill_rate": 1},
        {"fill_rate": 0.9, "ready_rate": 0.9},
    ]
)


def meets(found, targets):
    return all(found[name] >= rate - 1e-12 for name, rate in targets.items())


@pytest.mark.parametrize("family", FAMILIES, ids=repr)
@settings(max_examples=max(settings().max_examples // 12, 5))
@given(gen.items(max_demand=4, max_lead_time=2), TARGETS, st.booleans(), st.sampled_from([1, 1, 2]))
def test_nothing_in_a_wide_box_is_cheaper(family, item, targets, free, unit):
    item = evolve(item, demand=item.demand.map(lambda d: unit * d))
    item = evolve(item, shortage_cost=0) if free and targets else item
    least = cheapest_member(item, family, RANGES, **targets)
    try:
        found = optimize(item, family, **targets)
    except HittingError:
        assert least is None
        assert "S" in family.keywords or targets.get("fill_rate") == 1
    else:
        assert meets(found, targets)
        assert found == evaluate(item, found.policy)
        assert found.policy.parameters.items() >= family.keywords.items()
        assert least is None or found.average_cost <= least * (1 + 1e-9)


@given(gen.items(), gen.policies())
def test_nothing_beats_the_best_sS(item, policy):
    assert optimize(item, sS).average_cost <= average_cost(item, policy) * (1 + 1e-9)


@given(
    gen.items(max_demand=30),
    st.sampled_from([sS, TsS(T=2), TsS(T=9), RsS(R=3)]),
    st.integers(1, 60),
)
def test_the_two_searches_agree(item, family, scale):
    """A target that every candidate meets sends the search down the general path."""
    item = evolve(item, order_cost=item.order_cost * scale)
    quick = optimize(item, family)
    if quick.ready_rate > 0:
        general = optimize(item, family, ready_rate=quick.ready_rate / 2)
        assert general.average_cost == close(quick.average_cost, abs=1e-12)


@pytest.mark.parametrize(
    "changes",
    [
        {"demand": {0: 0.5, 10: 0.3, 20: 0.2}},
        {"demand": {4: 1.0}},
        {"demand": {0: 0.999, 1: 0.001}},
        {"order_cost": 0},
        {"shortage_cost": 0.3, "lead_time": 0},
    ],
)
def test_awkward_items(changes):
    item = evolve(lighthouse, **changes)
    step = 10 if 20 in item.demand else 1
    ranges = {"s": range(-30 * step, 13 * step, step), "S": range(-step, 40 * step, step)}
    assert optimize(item, sS).average_cost == close(cheapest_member(item, sS, ranges))


def test_a_gap_far_above_the_largest_demand():
    item = Item(demand={1: 1.0}, holding_cost=1, shortage_cost=1, order_cost=10**8)
    found = optimize(item, sS)  # the economic order quantity with backlog is 20,000
    assert found.average_cost == close(10_000)
    assert found.policy.parameters["s"] < -9990


def test_demand_in_millions():
    item = Item(
        demand={0: 0.5, 10**6: 0.5}, lead_time=1, holding_cost=1, shortage_cost=9, order_cost=5e6
    )
    small = evolve(item, demand={0: 0.5, 1: 0.5}, order_cost=5)
    assert optimize(item, sS).average_cost == close(10**6 * optimize(small, sS).average_cost)


def test_an_exact_item_gets_an_exact_optimum():
    found = optimize(Item(demand={2: 1}, holding_cost=1, shortage_cost=9, order_cost=10), sS)
    assert (found.average_cost.numerator, found.average_cost.denominator) == (16, 3)


@pytest.mark.parametrize("family", [sS, TS, Qr, TsS(T=4), base_stock], ids=repr)
@pytest.mark.parametrize("targets", [{}, {"fill_rate": 0.97}])
def test_lost_sales_match_brute_force(family, targets):
    item = evolve(lighthouse, shortage="lost", lead_time=1, order_cost=8, shortage_cost=6)
    ranges = {
        "s": range(12),
        "r": range(12),
        "S": range(1, 20),
        "Q": range(1, 16),
        "T": range(1, 8),
    }
    found = optimize(item, family, **targets)
    assert found.average_cost == close(cheapest_member(item, family, ranges, **targets))


@family
def sQ(s, Q):
    if Q == 13:
        raise ValueError("unlucky")
    return Policy(at_or_below(s), fixed(Q))


@family
def renamed(low, size):
    return sQ(low, size)


@family
def by_the_case(s, S, case=1):
    return Policy(at_or_below(s) | after(14), in_packs(case)(up_to(S)))


def test_a_users_family_needs_no_ranges():
    costs = {"holding_cost": 1, "shortage_cost": 19, "order_cost": 300, "charge_at": "end"}
    found = optimize(Item(demand=poisson(40), lead_time=2, **costs), by_the_case(case=6))
    assert (found.policy, round(found.average_cost, 6)) == (by_the_case(113, 249, 6), 155.535397)
    assert optimize(lighthouse, sQ).policy == sQ(5, 20)
    assert optimize(lighthouse, sQ, s=range(4, 7)).policy == sQ(5, 20)


@pytest.mark.parametrize("near", [{"low": 0, "size": 5}, {"low": 40, "size": 300}])
def test_a_start_for_other_names(near):
    assert optimize(lighthouse, renamed, near=near).policy == renamed(5, 20)
    assert optimize(lighthouse, renamed, near=near, fill_rate=0.98).average_cost == close(
        optimize(lighthouse, Qr, fill_rate=0.98).average_cost
    )


def test_near_opens_a_default_and_yields_to_a_parameter_of_its_name():
    assert optimize(lighthouse, by_the_case, near={"case": 3}).average_cost < 13.75
    own = family(lambda near: sS(near, 23))
    assert optimize(lighthouse, own, near=range(9)).policy == sS(5, 23)


@settings(max_examples=25)
@given(gen.items(max_demand=4, max_lead_time=2), st.sampled_from([sS, TS, Qr, RsS(R=2)]), TARGETS)
def test_the_local_search_finds_the_proved_optimum(item, family, targets):
    near = {name: 1 + 2 * k for k, name in enumerate(family.waiting)}
    local = local_optimum(problem_of(item, targets_of(**targets)), family, near)
    assert local.average_cost == close(optimize(item, family, **targets).average_cost, abs=1e-12)


def test_a_result_says_what_kind_of_optimum_it_is():
    assert repr(optimize(lighthouse, sS)).endswith("The optimum is proved.")
    assert "optimum is local" in repr(optimize(lighthouse, sQ))
    assert "proved within the ranges" in repr(optimize(lighthouse, sQ(Q=20), s=range(9)))
    assert "optimum" not in repr(evaluate(lighthouse, sS(5, 23)))
    lines = repr(compare(lighthouse, sS, sQ, sS(1, 9))).splitlines()
    assert [line.split()[-1] for line in lines[:3]] == ["optimum", "proved", "local"]


def test_an_oversized_candidate_is_skipped(monkeypatch):
    monkeypatch.setattr("policies.shortcuts.lost_sales.MAX_STATES", 50_000)  # it needs no more
    item = Item(demand=poisson(20), lead_time=8, holding_cost=1, shortage_cost=9, shortage="lost")
    with pytest.warns(UserWarning, match="1 of the candidates were skipped.*S=190"):
        found = optimize(item, base_stock, S=[0, 2, 190, 1])
    assert (found.policy, "local to the candidates" in repr(found)) == (base_stock(2), True)
    with pytest.raises(HittingError, match="too many states"):
        optimize(item, base_stock, S=[190])


def test_reference_searches_under_lost_sales():
    lost = {"holding_cost": 1, "charge_at": "end", "shortage": "lost"}
    demand = {0: 0.9, 48: 0.025, 50: 0.075}
    lumpy = Item(demand=demand, lead_time=2, order_cost=100, shortage_cost=0, **lost)
    least = average_cost(lumpy, RsS(2, 0, 50))
    assert round(least, 2) == 36.95
    assert optimize(lumpy, RsS(R=2), ready_rate=0.95).average_cost <= least * (1 + 1e-9)
    dear = Item(demand=poisson(8), lead_time=1, order_cost=25, shortage_cost=2, **lost)
    found = optimize(dear, base_stock)
    assert (found.policy, round(found.average_cost, 2)) == (base_stock(1), 27.5)
    with pytest.raises(HittingError, match="stocking nothing"):
        optimize(lumpy, TS, ready_rate=0.8)


def test_a_users_family_skips_the_rejected_and_the_unstable():
    with warnings.catch_warnings(action="error"):
        found = optimize(lighthouse, sQ, s=range(3, 8), Q=iter([2, 13, 19, 20, 21]))
    assert (found.policy, found.average_cost) == (sQ(5, 20), close(13.728988426))
    with pytest.warns(UserWarning, match="best Q, 11, lies on the edge"):
        optimize(lighthouse, sQ(s=5), Q=range(8, 12))


def test_ranges_for_a_built_in_family():
    with pytest.warns(UserWarning, match="edge"):
        assert optimize(lighthouse, TsS, T=range(5, 8)).policy == TsS(7, 5, 19)
    with warnings.catch_warnings(action="error"):  # there is no R below 1
        assert optimize(lighthouse, RsS, R=range(1, 4)).policy == RsS(1, 5, 23)


def test_progress_shows_on_a_terminal_only(monkeypatch):
    monkeypatch.setattr("policies.output.progress.PATIENCE", 0)
    monkeypatch.setenv("TERM", "xterm")
    for terminal in (True, False):
        monkeypatch.setattr("sys.stderr", screen := io.StringIO())
        screen.isatty = lambda terminal=terminal: terminal
        optimize(lighthouse, sQ(Q=20), s=range(9))
        assert ("searching" in screen.getvalue()) == terminal


@pytest.mark.parametrize(
    ("changes", "family", "options", "error", "message"),
    [
        ({"holding_cost": 0}, sS, {}, HittingError, "holding_cost is 0"),
        ({"shortage_cost": 0}, Qr, {}, HittingError, "shortage_cost is 0.*fill_rate"),
        ({}, TsS, {}, ValueError, "never cheaper than sS"),
        ({}, RsS(s=3), {}, ValueError, "R=range"),
        ({}, sS, {"fill_rate": 98}, ValueError, "fill_rate.*98"),
        ({}, sS, {"fillrate": 0.9}, TypeError, "fillrate"),
        ({}, sS(S=3), {"fill_rate": 0.99}, HittingError, "no member"),
        ({}, sS(s=5), {"fill_rate": 1}, HittingError, "no member"),
        ({}, Qr(r=5), {"ready_rate": 1}, HittingError, "no member"),
        ({"demand": poisson(2)}, sS, {"fill_rate": 1}, HittingError, "no bound"),
        ({"order_cost": 1e30}, sS, {}, HittingError, "too large"),
        ({}, renamed, {"low": range(3)}, TypeError, "near={'size': ...}.*size=range"),
        ({}, renamed, {"near": {"low": 3, "wide": 9}}, TypeError, "no such open parameter"),
        ({}, renamed, {"near": {"low": 3, "size": 9.5}}, ValueError, "size.*whole"),
        ({}, renamed, {"near": (3, 9)}, TypeError, "near must map"),
        ({}, sQ, {"near": {"s": 3}, "s": range(9)}, TypeError, "not both"),
        ({}, sQ(Q=2), {}, HittingError, "cannot keep up"),
        ({}, sQ, {"s": range(3), "Q": []}, ValueError, "must hold a value"),
        ({}, sQ, {"s": range(3), "Q": [13]}, HittingError, "unlucky"),
        ({}, sQ, {"s": range(10**12), "Q": [9]}, HittingError, "narrow"),
        ({}, lambda s: sS(s, 9), {}, TypeError, "@family"),
    ],
)
def test_refusals(changes, family, options, error, message):
    with pytest.raises(error, match=message):
        optimize(evolve(lighthouse, **changes), family, **options)


def test_compare_holds_the_best_of_each_family():
    table = compare(lighthouse)
    assert [row.policy for row in table][:3] == [sS(5, 23), Qr(20, 5), TsS(7, 5, 19)]
    assert len({repr(row.policy).split("(")[0] for row in table}) == 6
    assert min(row.fill_rate for row in compare(lighthouse, fill_rate=0.98)) >= 0.98


@pytest.mark.parametrize(
    ("changes", "family", "targets", "best"),
    [
        ({"demand": {0: 1 / 16, 9: 15 / 16}, "order_cost": 20}, sS, {}, 22.875),
        ({"demand": {0: 0.5, 10: 0.3, 20: 0.2}}, sS, {}, sS(10, 40)),
        (
            {"demand": {4: 1 / 16, 8: 15 / 16}, "lead_time": 1, "order_cost": 0},
            Qr(r=10),
            {"ready_rate": 0.95},
            Qr(8, 10),
        ),
        (
            {"lead_time": 2, "shortage_cost": 5, "holding_cost": 2 / 3},
            TsS(T=4, S=6),
            {},
            TsS(4, -1, 6),
        ),
        (
            {"demand": {1: 0.5, 3: 0.5}, "shortage_cost": 0, "order_cost": 0},
            RsS(R=3, s=6),
            {"ready_rate": 1},
            RsS(3, 6, 9),
        ),
    ],
)
def test_lost_sales_beyond_the_nearest_valley(changes, family, targets, best):
    item = evolve(lighthouse, **{"shortage": "lost", "lead_time": 0, "holding_cost": 1} | changes)
    least = best if isinstance(best, float) else average_cost(item, best)
    assert optimize(item, family, **targets).average_cost <= least * (1 + 1e-9)


def test_an_item_not_worth_stocking_has_no_best_TS():
    item = evolve(lighthouse, shortage="lost", shortage_cost=2, lead_time=1)
    with pytest.warns(UserWarning, match="TS is left out: stocking nothing"):
        assert len(compare(item)) == 5


def test_a_search_leaves_a_start_of_infinite_cost():
    item = evolve(lighthouse, order_cost=lambda quantity: 50 if quantity >= 40 else math.inf)
    assert optimize(item, sS).policy == sS(3, 43)
    with pytest.raises(HittingError, match="finite cost"):
        optimize(evolve(lighthouse, order_cost=lambda _: math.inf), sS(s=3))


def test_a_name_does_not_limit_a_users_parameter():
    offset = family(lambda s, Q: sQ(15 + s, Q))
    item = evolve(lighthouse, shortage="lost")
    assert optimize(item, offset, near={"s": -8, "Q": 18}).policy == optimize(item, sQ).policy


def test_an_open_period_is_searched_from_near():
    least = min(average_cost(lighthouse, TsS(T, 0, 19)) for T in range(1, 30))
    assert optimize(lighthouse, TsS(s=0, S=19), near={"T": 3}).average_cost == close(least)


@pytest.mark.parametrize(
    ("order_cost", "family", "best"),
    [
        (lambda n: 50 + n * (30 if n < 50 else 20), Qr, Qr(50, 3)),
        (lambda n: 50 + n * (30 if n < 50 else 20), sS, sS(3, 53)),
        (lambda n: np.where(n % 12, math.inf, 50), Qr, Qr(24, 4)),
    ],
)
def test_discounts_and_packs_in_the_order_cost(order_cost, family, best):
    assert optimize(evolve(lighthouse, order_cost=order_cost), family).policy == best


@pytest.mark.parametrize(
    "changes", [{"shortage_cost": lambda _: 10}, {"holding_cost": lambda n: min(n, 10)}]
)
def test_a_cost_that_levels_off_may_leave_no_optimum(changes):
    with pytest.raises(HittingError, match="keeps falling"):
        optimize(evolve(lighthouse, **changes), sS)


@given(
    gen.items(max_demand=40, max_lead_time=2),
    st.sampled_from([sS, RsS(R=2), TsS(T=4)]),
    st.sampled_from([{"fill_rate": 0.9}, {"ready_rate": 0.99}, {"fill_rate": 1}]),
    st.sampled_from([0, 3]),
)
def test_pricing_a_gap_at_once_matches_width_by_width(item, members, target, p):
    item = evolve(item, shortage_cost=p, order_cost=8 * item.order_cost)
    quick = optimize(item, members, **target)
    with mock.patch("policies.search.branch_and_bound.BLOCK", 0):
        assert quick.average_cost == close(optimize(item, members, **target).average_cost)
