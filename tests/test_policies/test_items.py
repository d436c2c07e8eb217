"""Normal demand, random lead times, continuous review, and the cycle service level as a target."""

import json
import math
import pickle
from fractions import Fraction as F
from itertools import product

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hitting import HittingError, Pmf, discretize, poisson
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
    best_policy,
    compare,
    cycle_cost,
    cycle_length,
    evaluate,
    fixed,
    from_stock,
    lighthouse,
    optimize,
    plan,
    simulate,
    sS,
    up_to,
)
from policies.cli import main
from policies.results import MEASURES
from policies.strategies import items, policies
from tests.oracles import close

NORMAL = {"lead_time": 1, "holding_cost": 1, "shortage_cost": 9, "order_cost": 200}
SPREAD = {1: 0.25, 2: 0.5, 3: 0.25}


def run(words, capsys):
    main([*words.split(), "--json"])
    return json.loads(capsys.readouterr().out)


def test_normal_demand_in_every_form():
    laws = [stats.norm(100, 15), discretize(stats.norm(100, 15))]
    laws += [stats.Normal(mu=100, sigma=15)] if hasattr(stats, "Normal") else []
    for law in laws:
        best = optimize(Item(demand=law, charge_at="end", **NORMAL), sS)
        assert (best.policy, best.average_cost) == (sS(181, 322), close(186.260122069))


def test_a_normal_law_that_reaches_well_below_zero():
    law = stats.norm(1300 / 360, 150 / math.sqrt(360))
    with pytest.warns(UserWarning, match="negative_binomial") as caught:
        assert round(360 * Item(demand=law, **NORMAL).demand.mean()) == 1901
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="demand must be a whole number"):
        Item(demand=discretize(law), **NORMAL)


def test_reference_lead_times():
    spread, between = (evolve(lighthouse, lead_time=x) for x in (SPREAD, 1.25))
    found = evaluate(spread, sS(5, 23))
    assert (found.average_cost, found.fill_rate) == close((14.429847074, 0.913680496))
    assert average_cost(between, sS(5, 23)) == close(14.261443463)
    assert [(x.policy, x.average_cost) for x in (optimize(spread, sS), optimize(between, sS))] == [
        (sS(5, 24), close(14.398584173)),
        (sS(3, 21), close(13.599739208)),
    ]
    assert pickle.loads(pickle.dumps(spread)) == spread
    assert evolve(lighthouse, lead_time={2: 1.0}) == lighthouse


@given(items(random_lead_time=True, exact=True, cost_functions=True), policies())
def test_a_random_lead_time_is_a_mixture(item, policy):
    law = item.lead_time if isinstance(item.lead_time, Pmf) else Pmf({item.lead_time: 1})
    exact = evaluate(item, policy)
    rounded = evaluate(evolve(item, demand={x: float(p) for x, p in item.demand.items()}), policy)
    parts = {L: evaluate(evolve(item, lead_time=L), policy) for L in law}
    for name in MEASURES:
        assert exact[name] == law.E(lambda L, name=name: parts[L][name])
        assert rounded[name] == close(float(exact[name]), abs=1e-12)


def test_a_fraction_of_a_period_stays_exact():
    item = Item(demand={1: 1}, lead_time=F(5, 4), holding_cost=1, shortage_cost=8)
    assert average_cost(item, base_stock(1)) == 2


def customers(rate, lead_time, h=1, p=9, K=20, demand=None):
    costs = {"holding_cost": h, "shortage_cost": p, "order_cost": K}
    return Item(demand=demand or {1: 1}, arrival_rate=rate, lead_time=lead_time, **costs)


@pytest.mark.parametrize(
    ("item", "policy"),
    [
        (evolve(lighthouse, lead_time=SPREAD), sS(5, 23)),
        (evolve(lighthouse, lead_time={0: 0.3, 1: 0.7}, charge_at="end"), base_stock(4)),
        (customers(1.5, 2.3, demand={0: 0.1, 1: 0.5, 4: 0.4}), sS(6, 15)),
        (customers(4, 0, K=lambda q: 3 * q), Policy(at_or_below(0), fixed(2))),
        (customers(0.5, 3, demand={1: 0.5, 7: 0.5}), Policy(at_or_below(8), fixed(2))),
    ],
)
def test_against_simulation(item, policy):
    exact, observed = evaluate(item, policy), simulate(item, policy, seed=2, warm_up=50)
    assert observed.interval[0] < exact.average_cost < observed.interval[1]
    for name in MEASURES:
        assert getattr(observed, name) == pytest.approx(exact[name], rel=0.06, abs=0.003), name


@pytest.mark.parametrize(
    ("item", "policy", "cost"),
    [
        (customers(1.5, 2, 20, 150, 100), Qr(5, 3), 107.923580633),
        (customers(12, 0.5, 4, 28, 4), Qr(7, 6), 28.241312842),
    ],
)
def test_reference_continuous_review(item, policy, cost):
    best = optimize(item, Qr)
    assert (best.policy, best.average_cost) == (policy, close(cost))
    assert average_cost(item, best_policy(item)) == close(cost)
    assert {row.policy.parameters.get("T") for row in compare(item)} == {None}
    assert "per unit of time" in repr(best)


@given(items(continuous=True, max_demand=4), policies(clocks=False))
def test_periodic_review_tends_to_continuous_review(item, policy):
    n = 40_000  # periods in a unit of time
    busy = item.arrival_rate / n
    periodic = Item(
        demand=Pmf([(0, 1 - busy), *((d, busy * p) for d, p in item.demand.items())]),
        lead_time=item.lead_time * n,
        holding_cost=item.holding_cost / n,
        shortage_cost=item.shortage_cost / n,
        order_cost=item.order_cost,
    )
    found, near = evaluate(item, policy), evaluate(periodic, policy)
    assert found.average_cost == pytest.approx(near.average_cost * n, rel=2e-3, abs=0.02)
    assert found.cycle_length == pytest.approx(near.cycle_length / n, rel=2e-3)
    for name in ("on_hand", "fill_rate", "ready_rate", "cycle_service_level"):
        assert found[name] == pytest.approx(near[name], abs=2e-3)


@given(items(continuous=True, cost_functions=True), policies(clocks=False))
def test_the_cycle_under_continuous_review(item, policy):
    found = evaluate(item, policy)
    assert (cycle_cost(item, policy), cycle_length(item, policy)) == close(
        (found.cycle_cost, found.cycle_length)
    )


def test_what_does_not_fit_is_refused():
    shop, seeing = customers(2, 1), Policy(at_or_below(3), from_stock(lambda *_: 9))
    for refused, message in [
        (lambda: evaluate(shop, Policy(after(1), up_to(5))), "counts periods"),
        (lambda: optimize(shop, RsS(R=2)), "counts periods"),
        (lambda: simulate(shop, TS(2, 5)), "counts periods"),
        (lambda: evaluate(shop, Policy(at_or_below(5), up_to(5))), "without end"),
        (lambda: best_policy(shop, order_sizes=[3]), "short periods"),
        (lambda: evaluate(evolve(lighthouse, lead_time=1.5), seeing), "whole number"),
        (lambda: simulate(evolve(lighthouse, lead_time={1: 0.5, 3: 0.5}), sS(5, 23)), "gaps"),
        (lambda: evolve(shop, shortage="lost"), "needs backlog"),
        (lambda: evolve(shop, lead_time=SPREAD), "must be a number"),
        (lambda: evolve(shop, arrival_rate=0), "above 0"),
        (lambda: evolve(lighthouse, shortage="lost", lead_time={1: 0.5, 3: 0.5}), "gaps"),
        (lambda: evolve(lighthouse, lead_time={0.5: 1}), "lead_time: each"),
    ]:
        with pytest.raises(ValueError, match=message):
            refused()


def test_reference_cycle_service_level():
    best = optimize(lighthouse, sS, cycle_service_level=0.95)
    assert (best.policy, best.average_cost) == (sS(10, 27), close(16.254162615))
    with pytest.raises(HittingError, match="no member"):
        optimize(lighthouse, sS(s=3), cycle_service_level=0.95)
    with pytest.raises(HittingError, match="no member"):
        optimize(lighthouse, Qr(r=3), cycle_service_level=0.95)
    assert "cycle_service_level" in repr(compare(lighthouse, sS, cycle_service_level=0.95)[:1])
    lost = evolve(lighthouse, shortage="lost", shortage_cost=0)
    assert optimize(lost, sS, cycle_service_level=0.9).cycle_service_level >= 0.9


@given(
    items(max_demand=3, max_lead_time=1, random_lead_time=True)
    | items(max_demand=3, max_lead_time=1),
    st.sampled_from([sS, TS, TsS(T=3), RsS(R=2), Qr, base_stock, sS(s=6), Qr(Q=4)]),
    st.sampled_from([0.3, 0.9, 1]),
    st.sampled_from([0, 5]),
)
def test_a_cycle_service_level_against_brute_force(item, family, level, p):
    item = evolve(item, shortage_cost=p, order_cost=item.order_cost % 9)
    ranges = {
        "s": range(-2, 9),
        "r": range(-1, 7),
        "S": range(15),
        "Q": range(1, 9),
        "T": range(1, 6),
    }
    least = math.inf
    for values in product(*(ranges[name] for name in family.waiting)):
        given = family.keywords | dict(zip(family.waiting, values, strict=True))
        if given.get("s", -9) < given.get("S", 0):
            found = evaluate(item, family(*values))
            if found.cycle_service_level >= level - 1e-12:
                least = min(least, found.average_cost)
    best = optimize(item, family, cycle_service_level=level)
    assert best.cycle_service_level >= level - 1e-11
    assert best.average_cost <= least + 1e-9


def test_on_the_command_line(capsys, tmp_path):
    costs = "--holding-cost 1 --shortage-cost 9 --order-cost 200 --lead-time 1 --charge-at end"
    assert run(f"compare sS --demand normal:100,15 {costs}", capsys)[0]["parameters"]["s"] == 181
    found = run("evaluate sS 5 23 --example lighthouse --lead-time 1:1/4,2:1/2,3:1/4", capsys)
    assert found["average_cost"] == close(14.429847074)
    costs = "--holding-cost 4 --shortage-cost 28 --order-cost 4 --lead-time 0.5"
    found = run(f"evaluate Qr 7 6 --demand 1:1 --arrival-rate 12 {costs}", capsys)
    assert found["average_cost"] == close(28.241312842)
    found = run("compare sS --example lighthouse --cycle-service-level 0.95", capsys)
    assert found[0]["policy"] == "sS(s=10, S=27)"


def test_in_a_plan(tmp_path):
    file = tmp_path / "sales.csv"
    file.write_text("sku,Days,2024-01,2024-02,2024-03,2024-04\nbolt,44,3,0,5,2\n")
    costs = {"holding_cost": 1, "order_cost": 20}
    row = plan(file, lead_time="0.0329*Days", cycle_service_level=0.9, **costs)[0]
    item = Item(
        demand=dict.fromkeys([3, 0, 5, 2], 0.25), lead_time=1.4476, shortage_cost=0, **costs
    )
    assert row.average_cost == close(optimize(item, sS, cycle_service_level=0.9).average_cost)
    assert plan(file, lead_time=poisson(1), fill_rate=0.9, holdout=1, **costs)[0].status == "ok"
