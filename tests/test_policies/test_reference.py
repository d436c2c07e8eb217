"""Published and independently computed figures.

The book is N. D. van Foreest, Sample Path Analysis and Simulation of Stochastic Systems. The table
of optima is from Zheng and Federgruen, Operations Research 39(4), 1991, as stockpyl lists it. The
other figures come from each chain's stationary distribution.
"""

import pytest
from attrs import evolve

from hitting import poisson
from policies import (
    TS,
    Item,
    Policy,
    Qr,
    RsS,
    TsS,
    at_or_below,
    average_cost,
    base_stock,
    capped,
    cycle_cost,
    cycle_length,
    evaluate,
    in_packs,
    lighthouse,
    optimize,
    sS,
    up_to,
)
from tests.oracles import close


def test_the_book():
    assert round(cycle_length(lighthouse, sS(16, 20)), 7) == 2.2865088
    assert cycle_cost(lighthouse, sS(16, 20)) == close(72.04810304)
    assert average_cost(lighthouse, sS(16, 20)) == close(31.51009217196102)
    assert [average_cost(lighthouse, TsS(T, 16, 20)) for T in (1, 2, 10)] == close(
        [60.3, 38.59665071770335, 31.51019163236799]
    )
    assert [average_cost(lighthouse, TS(T, 20)) for T in (1, 2, 10, 20)] == close(
        [60.3, 34.541666666666664, 35.8361856753891, 193.77674738939885]
    )
    free = evaluate(evolve(lighthouse, order_cost=0), base_stock(9))
    assert [round(x, 2) for x in (free.average_cost, free.ready_rate, free.fill_rate)] == [
        3.54,
        0.82,
        0.84,
    ]


# fmt: off
LIGHTHOUSE = [
    (sS(5, 23), [13.701967318, 8.461363775, 0.921682719, 0.916424318, 0.472768455]),
    (Qr(3, 10), [35.8, 1.621621622, 0.975909731, 0.966965471, 0.946430493]),
    (Qr(20, 4), [13.839331019, 8.791208791, 0.891315425, 0.886598148, 0.333585674]),
    (RsS(3, 7, 25), [15.113641046, 9.456668537, 0.905753410, 0.901993621, 0.469189622]),
    (Policy(at_or_below(4), in_packs(6)(up_to(24))),
     [13.971664738, 10.549450549, 0.909429521, 0.905498457, 0.333585674]),
    (Policy(at_or_below(4), capped(12)(up_to(24))),
     [15.976662809, 5.274725275, 0.818859042, 0.810996914, 0.333585674]),
    (Policy(at_or_below(9), capped(3)(up_to(12))),
     [43.589371689, 1.318681319, 0.852704784, 0.839349994, 0.788153838]),
]
ZHENG_FEDERGRUEN = zip(
    range(10, 80, 5),
    [6, 10, 14, 19, 23, 28, 33, 37, 42, 47, 52, 56, 62, 67],
    [40, 49, 62, 56, 66, 77, 87, 97, 108, 118, 129, 75, 81, 86],
    [35.022, 42.698, 49.173, 54.262, 57.819, 61.215, 64.512,
     67.776, 70.975, 74.149, 77.306, 78.518, 79.037, 79.554],
    strict=True,
)
# fmt: on


@pytest.mark.parametrize(("policy", "figures"), LIGHTHOUSE, ids=repr)
def test_lighthouse_policies(policy, figures):
    names = "average_cost", "cycle_length", "fill_rate", "ready_rate", "cycle_service_level"
    found = evaluate(lighthouse, policy)
    assert [round(found[name], 9) for name in names] == figures


@pytest.mark.parametrize(
    ("changes", "family", "target", "best", "cost"),
    [
        ({}, sS, None, sS(5, 23), 13.701967318),
        ({"charge_at": "end"}, sS, None, sS(8, 26), 14.254494252),
        ({}, sS, 0.98, sS(8, 25), 14.952224579),
        ({}, TS, None, TS(7, 23), 16.447130978),
        ({}, TsS(T=7), None, TsS(7, 5, 19), 14.915878069),
        ({}, RsS(R=3), None, RsS(3, 8, 25), 14.900339432),
        ({}, Qr, None, Qr(20, 5), 13.728988426),
    ],
)
def test_lighthouse_searches(changes, family, target, best, cost):
    found = optimize(evolve(lighthouse, **changes), family, fill_rate=target)
    assert (found.policy, found.average_cost) == (best, close(cost))


def classic(mean, **settings):
    return Item(demand=poisson(mean), holding_cost=1, charge_at="end", **settings)


@pytest.mark.parametrize(("mean", "s", "S", "cost"), list(ZHENG_FEDERGRUEN))
def test_zheng_federgruen(mean, s, S, cost):
    item = classic(mean, shortage_cost=9, order_cost=64)
    found = optimize(item, sS)
    assert (found.policy.parameters["S"], round(found.average_cost, 3)) == (S, cost)
    assert found.average_cost == close(average_cost(item, sS(s, S)), 1e-12)


@pytest.mark.parametrize(
    ("mean", "order_cost", "cost"),
    [(200, 640, 441.799481281), (1000, 6400, 3161.125539907), (10_000, 64_000, 31193.212147)],
)
def test_large_means(mean, order_cost, cost):
    found = optimize(classic(mean, shortage_cost=9, order_cost=order_cost), sS)
    assert found.average_cost == close(cost)
    assert mean != 200 or found.policy == sS(150, 613)


@pytest.mark.parametrize(
    ("lead_time", "S", "cost"),
    [(1, 12, 4.162803), (2, 16, 4.638644), (3, 20, 4.974996), (4, 25, 5.197769)],
)
def test_lost_sales(lead_time, S, cost):
    item = classic(5, lead_time=lead_time, shortage_cost=4, shortage="lost")
    assert round(average_cost(item, base_stock(S)), 6) == cost
    assert lead_time == 4 or optimize(item, base_stock).policy == base_stock(S)


def test_lighthouse_with_lost_sales():
    item = evolve(lighthouse, shortage="lost", charge_at="end")
    assert average_cost(item, sS(4, 24)) == close(15.440708740)
