"""The best of all, the best schedule and the best member, where costs are awkward."""

import json
import math
import pickle
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hitting import HittingError, poisson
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
    best_policy,
    best_schedule,
    compare,
    cycle_of,
    evaluate,
    family,
    in_packs,
    lighthouse,
    optimize,
    schedule_cost,
    simulate,
    sS,
    system_of,
    up_to,
)
from policies import strategies as gen
from policies.cli import main
from policies.results import optimum_of
from policies.search.problem import NoMember
from policies.search.top_ups import best_top_ups, least_values, stretches
from tests.brute_force import cheapest_member, least_for_ever, least_total
from tests.oracles import close
from tests.test_policies.test_schedules import seasons

pytestmark = pytest.mark.filterwarnings("error")
FEWER = settings(max_examples=max(settings().max_examples // 3, 5))
FEW = settings(max_examples=max(settings().max_examples // 20, 3))


def item(demand, h, p, K, **others):
    costs = {"holding_cost": h, "shortage_cost": p, "order_cost": K, "charge_at": "end"}
    return Item(demand=demand, **costs | others)


def forbidden(_):
    return math.inf


def salvage(stock):
    return -2 * stock if stock > 0 else -5 * stock


FREIGHT = item({2: 1.0}, lambda n: math.ceil(n / 20), 9, lambda n: min(6 * n, 100))
TRUCKS = item(poisson(5), 0.1, 0.9, lambda n: 40 * math.ceil(n / 50), lead_time=3)
PER_UNIT = item(poisson(100), 0.05, 2, lambda n: 100 + 2 * n, lead_time=1)
WAGNER_WHITIN = [
    item({d: 1}, 1, forbidden, K)
    for d, K in zip([0, 0, 0, 0, 0, 7], [110, 108, 110, 120, 125, 134], strict=True)
]


@pytest.mark.parametrize(
    ("items", "sizes", "options", "cost"),
    [
        ([FREIGHT] * 40, None, {}, 196),
        ([evolve(FREIGHT, demand={1: 0.5, 3: 0.5})] * 40, None, {}, 211.765948897),
        ([FREIGHT], None, {"repeat": True}, 200 / 41),
        (
            [item({2: 1.0}, 0.3, 0.1, lambda n: 1 + (3 * n if n < 60 else n))],
            [3, 60],
            {"repeat": True},
            4.28,
        ),
        (WAGNER_WHITIN, None, {}, 131),
        (seasons([20, 0, 60, 40]), None, {}, 286.080552691),
        (
            seasons(order_cost=lambda n: 100 + 3 * n),
            None,
            {"terminal_cost": salvage},
            823.741832842,
        ),
        (seasons(), None, {"repeat": True, "discount": 0.9}, 833.282051740),
    ],
)
def test_reference_schedules(items, sizes, options, cost):
    best = best_schedule(items, order_sizes=sizes, **options)
    assert best.cost == close(cost) == schedule_cost(items, best.policies, **options)
    assert ("in all" in repr(best)) == (options != {"repeat": True})


def test_reference_policies():
    free_from_60 = item({1: 0.6, 4: 0.4}, 0.3, lambda n: 4 + 0.05 * n, lambda n: 3 * (n < 60))
    policy = best_policy(free_from_60, order_sizes=[3, 60])
    assert round(average_cost(free_from_60, policy), 6) == 3.324066
    assert best_policy(PER_UNIT) == sS(185, 724)
    assert average_cost(PER_UNIT, sS(185, 724)) == close(231.138309236)
    found = optimize(TRUCKS, sS)
    assert (found.policy, found.average_cost) == (sS(15, 57), close(6.749913250))
    assert optimum_of(found) == "proved"


@st.composite
def periods(draw, most, max_demand=8):
    """Lumpy demand, some periods without any, and holding that may be dearer than shortage."""
    shortage = draw(st.sampled_from(["backlog", "backlog", "lost"]))
    lead_time = draw(st.integers(0, 2 if shortage == "backlog" else 0))
    each = gen.items(max_demand=max_demand, shortage=shortage, cost_functions=True)
    each |= each.map(lambda x: evolve(x, shortage_cost=0.5))
    first, *rest = draw(st.lists(each, min_size=1, max_size=most))
    rest = [draw(st.sampled_from([x, first, evolve(x, demand={0: 1.0})])) for x in rest]
    return [evolve(x, lead_time=lead_time) for x in (first, *rest)]


ENDINGS = st.sampled_from(
    [None, lambda x: -min(3 * x, 40), lambda x: abs(x - 5), lambda x: 0 if x >= 2 else 1000]
)


@given(periods(8), gen.order_sizes(), st.integers(0, 9), st.sampled_from([1, 0.8]), ENDINGS)
def test_a_horizon_against_a_far_wider_range(items, sizes, start, discount, terminal_cost):
    options = {"start": start, "discount": discount, "terminal_cost": terminal_cost}
    best = best_schedule(items, order_sizes=sizes, **options)
    assert best.cost == close(least_total(items, sizes, **options), abs=1e-9)
    assert schedule_cost(items, best.policies, **options) == close(best.cost, abs=1e-9)
    for policy, x in product(best.policies, range(-300, 100, 7)):
        assert not policy.trigger(x) or sizes is None or policy.order(x) in sizes


@FEWER
@given(periods(3, max_demand=4), gen.order_sizes(), st.sampled_from([1, 1, 0.5]))
def test_for_ever_against_a_far_wider_range(items, sizes, discount):
    best = best_schedule(items, order_sizes=sizes, repeat=True, discount=discount)
    least = least_for_ever(items, sizes, discount=discount, lowest=-300, highest=200)
    assert best.cost == close(least, abs=1e-9)
    priced = schedule_cost(items, best.policies, repeat=True, discount=discount)
    assert priced == close(least, abs=1e-9)


@FEWER
@given(periods(1, max_demand=4), gen.order_sizes())
def test_the_best_of_all_against_a_far_wider_range(items, sizes):
    least = least_for_ever(items, sizes, lowest=-200, highest=200)
    assert average_cost(*items, best_policy(*items, order_sizes=sizes)) == close(least, abs=1e-9)


@given(
    st.lists(st.tuples(st.integers(1, 9), st.integers(0, 30), st.integers(-1, 3)), max_size=5),
    st.lists(st.integers(-9, 9).map(float) | st.just(math.inf), min_size=50, max_size=50),
)
def test_sliding_minima_against_every_amount(parts, W):
    costs = [10 + cost + slope * k for length, cost, slope in parts for k in range(length)]
    k = {z: cost for z, cost in enumerate(costs, 1) if z % 17}
    prices, W = stretches(np.array(list(k), int), np.array(list(k.values()), float)), np.array(W)
    best = [
        min((cost + W[x + z], z) for z, cost in ({0: 0} | k).items() if x + z < len(W))
        for x in range(len(W))
    ]
    assert list(zip(*best_top_ups(prices, W), strict=True)) == best
    assert list(least_values(prices, W)) == [cost for cost, _ in best]


def test_a_cap_holds_at_every_position():
    best = best_schedule(seasons([10, 10], order_cost=20), order_sizes=range(1, 41))
    assert [policy.order(-50) for policy in best.policies] == [40, 40]
    assert list(best.to_frame()["S"]) == [policy.order(0) for policy in best.policies]
    assert pickle.loads(pickle.dumps(best)) == best
    by_cost = seasons([10, 10], order_cost=lambda n: 20 if n <= 40 else math.inf)
    assert [policy.order(-5000) for policy in best_schedule(by_cost).policies] == [40, 40]


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
def test_one_free_size_far_out(shortage):
    dear = item({5: 1.0}, 0.02, 30, lambda n: 0 if n == 3001 else 10 * n, shortage=shortage)
    assert round(best_schedule([dear], repeat=True).cost, 1) == 30
    assert max(optimize(evolve(dear, shortage="backlog"), Qr).policy.parameters.values()) == 3001


def test_storage_that_is_cheap_in_bulk():
    bulk = item({2: 1.0}, lambda n: n if n < 300 else 0.001 * n, 50, 40)
    assert best_schedule([bulk] * 9).cost == close(least_total([bulk] * 9, highest=900))
    assert best_schedule([bulk] * 9).policies[0].order(0) > 300


@pytest.mark.parametrize(
    ("items", "sizes", "start", "cost"),
    [
        ([item({1: 1.0}, 1, 9, 5), item({3: 1.0}, 1, 9, 5)], [8], 1, 3.75),
        ([item({1: 1.0}, 1, 1, lambda n: 40 * n * n)], [3, 4], 0, 120 + 2 / 3),
        ([item({3: 1.0}, 0.1, 9, lambda n: 40 * n * n)], None, 20, 360),
        ([item({3: 1.0}, lambda n: n if n < 12 else math.inf, 9, 5)], [3, 60], -6, 5),
        ([item({0: 0.9999, 1: 0.0001}, 1, 5e4, 1e5)], None, 0, 4.9999),
    ],
)
def test_demand_that_is_certain_or_slow(items, sizes, start, cost):
    best = best_schedule(items, order_sizes=sizes, start=start, repeat=True)
    assert best.cost == close(cost) == schedule_cost(items, best.policies, start=start, repeat=True)


@pytest.mark.parametrize(("sizes", "price"), [([8, 21], 3), ([10, 49], 3), ([8, 21], 1e13)])
def test_an_order_that_pays_once_by_changing_the_parity(sizes, price):
    pairs = item({2: 1.0}, lambda n: n if n <= 12 else math.inf, 9, lambda n: price if n % 2 else 3)
    best = best_schedule([pairs], order_sizes=sizes, start=1, repeat=True)
    assert best.cost == close(schedule_cost([pairs], best.policies, start=1, repeat=True))
    assert best.cost == close(average_cost(pairs, sS(0, sizes[0])))


def test_the_best_of_all_changes_the_parity():
    odd = item({2: 1.0}, lambda n: math.inf if n > 12 else n + 3 * (n % 2 == 0), 2, 3)
    assert average_cost(odd, best_policy(odd, order_sizes=[6, 25])) == close(3)


def test_the_way_out_of_a_forbidden_start_leads_to_the_best_class():
    lost = item({2: 0.5, 4: 0.5}, lambda n: 0.2 * n + 4 * (n % 3 > 0), forbidden, 3, lead_time=1)
    lost = evolve(lost, shortage="lost")
    assert average_cost(lost, best_policy(lost, order_sizes=[8, 21])) == close(4.825)
    shelf = [item({4: 1.0}, lambda n: n if n <= 12 else math.inf, forbidden, 0)]
    best = best_schedule(shelf, order_sizes=[4, 37], start=-3, repeat=True)
    assert best.cost == 0 == schedule_cost(shelf, best.policies, start=-3, repeat=True)
    late = item({3: 1.0}, 1, forbidden, 5, lead_time=3)
    assert average_cost(late, best_policy(late, order_sizes=[3, 60])) == close(5)


def test_a_better_class_out_of_reach_gets_a_warning():
    pairs = item({2: 1.0}, 1, forbidden, 3, shortage="lost")
    with pytest.warns(UserWarning, match="not proved"):
        assert best_schedule([pairs], order_sizes=[4], start=1, repeat=True).cost == close(3.5)


@pytest.mark.parametrize("lead_time", [0, 1])
def test_stock_that_cannot_pile_up(lead_time):
    short = item({5: 1.0}, lambda n: min(n, 10), 30, 1, shortage="lost", lead_time=lead_time)
    with pytest.warns(UserWarning, match="not proved"):  # a full shelf would be cheaper
        assert average_cost(short, best_policy(short, order_sizes=[1, 2, 3])) == close(61)


def test_with_a_discount_it_may_be_best_to_fall_behind_for_ever():
    best = best_schedule([item({4: 1.0}, 1, 9, lambda n: 1000 * n)], repeat=True, discount=0.99)
    assert best.cost == close(36 / 0.01**2)


def test_two_periods_with_several_classes():
    threes = [item({3: 1.0}, lambda n: 0.1 * n + n % 4, 9, lambda n: 5 + 2 * n)] * 2
    best = best_schedule(threes, order_sizes=[6, 25], start=-3, repeat=True)
    assert best.cost == close(least_for_ever(threes, [6, 25], start=-3, lowest=-60, highest=90))


def test_a_cost_that_rises_slowly_still_has_a_best():
    numbers = item(poisson(20), 0.002, 0.01, 1)
    dear = item(poisson(20), 0.002, lambda n: 0.01 * n, lambda n: 1 + 600 * n)
    assert best_policy(dear) == best_policy(numbers)
    smooth = item({3: 0.5, 5: 0.5}, lambda n: min(n, 10), 30, lambda n: n * n, shortage="lost")
    least = least_for_ever([smooth], highest=100)
    assert average_cost(smooth, best_policy(smooth)) == close(least)
    late = evolve(smooth, lead_time=1)
    assert least < average_cost(late, best_policy(late)) < 10 + 16
    cheap = evolve(smooth, order_cost=lambda n: 0 if n <= 2 else math.inf)
    both = [cheap, evolve(smooth, order_cost=lambda n: 8 * n)]
    assert best_schedule(both, repeat=True).cost == close(least_for_ever(both, highest=100))


@pytest.mark.parametrize("truck", [7, 7e-5, 0])
def test_a_small_cost_beside_a_forbidden_one(truck):
    tiny = item({8: 1.0}, 0, forbidden, gen.PerBatch(truck, 18))
    best = best_schedule([tiny], repeat=True, discount=0.8)
    assert best.cost == close(schedule_cost([tiny], best.policies, repeat=True, discount=0.8))
    assert best.cost == close(least_total([tiny] * 120, discount=0.8, highest=40))


def test_a_slow_mover_that_is_sold_in_pairs():
    pairs = item({0: 0.9999, 2: 0.0001}, 0.001, lambda n: 500 * n, 20, lead_time=2, shortage="lost")
    assert average_cost(pairs, best_policy(pairs)) == close(optimize(pairs, sS).average_cost)


@pytest.mark.parametrize(
    ("limit", "solve", "bounds"),
    [
        (
            "positions.MAX_CELLS",
            lambda x: best_schedule([x] * 40).policies[0],
            r"schedule is not proved.*positions from -\d+ to \d+",
        ),
        ("positions.MAX_CELLS", best_policy, r"policy is not proved.*positions from -\d+ to \d+"),
        (
            "box.MAX_LEVELS",
            lambda x: best_policy(evolve(x, shortage="lost", lead_time=1)),
            r"policy is not proved.*positions up to \d+ and orders up to \d+",
        ),
    ],
)
def test_past_the_limits_a_warning_names_the_bounds(monkeypatch, limit, solve, bounds):
    hidden = item({2: 1.0}, lambda n: 1 + 0.001 * n, 9, lambda n: 0 if n == 1500 else 3)
    monkeypatch.setattr(f"policies.search.{limit}", 4000 if "schedule" in bounds else 100)
    with pytest.warns(UserWarning, match=bounds) as caught:
        assert solve(hidden).order(0) in range(1, 100)
    assert caught[0].filename == __file__


def test_backlog_past_the_limits_is_refused(monkeypatch):
    monkeypatch.setattr("policies.search.positions.MAX_CELLS", 300)
    with pytest.raises(HittingError, match=r"backlog would go beyond.*larger units"):
        best_policy(item(poisson(20), 1, 9, 50), order_sizes=range(1, 22))


def test_the_terminal_cost_is_of_the_net_stock_a_period_later():
    week = [item({2: F(1)}, 1, 3, 4, lead_time=2)] * 3
    plain = schedule_cost(week, [base_stock(9)] * 3, discount=F(1, 2))
    ending = schedule_cost(week, [base_stock(9)] * 3, discount=F(1, 2), terminal_cost=salvage)
    assert ending - plain == F(salvage(9 - 6), 8)  # the later orders do not arrive
    late = best_schedule(week[:2], start=1, terminal_cost=salvage)
    assert late.cost - best_schedule(week[:2], start=1).cost == salvage(1 - 4)


@pytest.mark.parametrize("level", [32, 62, 100, 1500, 3333])
def test_an_ending_that_calls_for_stock_far_out(level):
    shelf = item({5: 1.0}, lambda n: n if n <= level else math.inf, 9, 10)
    assert best_schedule([shelf], terminal_cost=lambda x: -2 * x).cost == 10 - level
    plain = [item({5: 1.0}, 0.5, 9, 10)] * 2
    for ending in (lambda x: 0.6 * abs(x - level), lambda x: math.inf if x < level else 0):
        least = min(20 + level / 2, 12.5 + ending(0), 12.5 + level)
        assert best_schedule(plain, terminal_cost=ending).cost == close(least)


def test_a_holding_cost_that_dips():
    dip = item({0: 0.125, 1: 0.875}, lambda n: 2 * abs(n - 4), 9, 0, lead_time=1)
    assert optimize(dip, base_stock).policy == base_stock(6)
    options = {"lead_time": 1, "charge_at": "start", "shortage": "lost"}
    lost = item({2: 1.0}, lambda n: 0.1 * min(n, abs(n - 8) + 1), 4, lambda n: 2 * n, **options)
    assert average_cost(lost, best_policy(lost)) == close(4.1)


def test_the_first_order_has_a_finite_cost_too():
    fours = item({1: 1.0}, 0.3, 3, lambda n: math.inf if n % 4 else 0, lead_time=2)
    assert simulate(fours, best_policy(fours), periods=9, warm_up=0).average_cost < math.inf


def test_a_salvage_value_above_the_price():
    items = seasons([3, 3], order_cost=lambda n: 5 + n)

    def solve(value, sizes=None):
        options = {"terminal_cost": lambda x: -value * max(x, 0)}
        cost = best_schedule(items, order_sizes=sizes, **options).cost
        assert cost == close(least_total(items, sizes, **options))
        return cost

    assert solve(2) > 0 > solve(9, range(1, 41))
    with pytest.raises(HittingError, match="ever larger orders pay"):
        solve(2.1)


def test_refusals_of_the_dynamic_problems():
    closed = item({0: 1}, 1, 9, 5)
    for call, error, message in [
        (lambda: best_schedule(seasons(), repeat=True, terminal_cost=abs), ValueError, "no last"),
        (lambda: best_schedule(seasons(), terminal_cost=2), TypeError, "must be a function"),
        (
            lambda: best_schedule(seasons(), terminal_cost=str),
            ValueError,
            r"terminal_cost\(-?\d+\)",
        ),
        (lambda: best_schedule([closed], repeat=True), ValueError, "some period"),
        (lambda: best_schedule(seasons(), terminal_cost=forbidden), HittingError, "infinite"),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert best_schedule([closed] * 2, start=-1).cost == 5


@pytest.mark.parametrize("use", [evaluate, average_cost, cycle_of, simulate, optimize, compare])
def test_no_demand_has_no_long_run(use):
    closed = evolve(lighthouse, demand={0: 1, 3: 0})
    for call in (
        lambda: use(closed, sS(1, 5)),
        lambda: best_policy(closed),
        lambda: system_of(closed),
    ):
        with pytest.raises(ValueError, match=r"demand.*always zero"):
            call()


@pytest.mark.parametrize(
    ("means", "flags", "cost"),
    [
        ((20, 0, 60, 40), "", 286.080552691),
        ((20, 40, 60, 40), "--repeat --discount 0.9", 833.282051740),
        (
            (20, 40, 60, 40),
            "--unit-cost 3 --salvage-value 2 --terminal-shortage-cost 5",
            823.741832842,
        ),
    ],
)
def test_the_command(capsys, means, flags, cost):
    demands = " ".join(f"--demand poisson:{mean}" if mean else "--demand 0" for mean in means)
    costs = "--holding-cost 1 --shortage-cost 10 --order-cost 100 --charge-at end"
    main(f"schedule {demands} {costs} {flags} --json".split())
    assert json.loads(capsys.readouterr().out)["cost"] == close(cost)


RANGES = {"s": range(-6, 12), "r": range(-6, 12), "T": range(1, 25)}
RANGES |= {"S": range(-1, 34), "Q": range(1, 45)}
FAMILIES = [sS, sS(S=9), sS(s=1), TS, TS(T=3), TS(S=8), base_stock, Qr, Qr(Q=6), Qr(r=1)]
FAMILIES += [TsS(T=4), TsS(T=3, s=-2), RsS(R=2), RsS(R=3, S=9)]
TARGETS = [{}, {}, {"fill_rate": 0.9}, {"ready_rate": 0.8}, {"cycle_service_level": 0.7}]


@pytest.mark.parametrize("members", FAMILIES, ids=repr)
@FEW
@given(st.data(), st.sampled_from(TARGETS), st.sampled_from([1, 1, 2]))
def test_no_member_in_the_ranges_is_cheaper(members, data, targets, unit):
    kinds = [{}, {"random_lead_time": True}, {"continuous": members in (sS, Qr, base_stock)}]
    options = data.draw(st.sampled_from(kinds))
    x = data.draw(gen.items(max_demand=4, max_lead_time=2, cost_functions=True, **options))
    K = x.order_cost if callable(x.order_cost) else gen.PerBatch(x.order_cost, 5)
    x = evolve(x, demand=x.demand.map(lambda d: unit * d), order_cost=K)
    least = cheapest_member(x, members, RANGES, **targets)
    assume(least is not None)
    found = optimize(x, members, **targets)
    assert optimum_of(found) == "proved"
    assert all(found[name] >= rate - 1e-12 for name, rate in targets.items())
    assert found.average_cost <= least * (1 + 1e-9)


@pytest.mark.parametrize("members", [sS, Qr, TS, TsS(T=9), RsS(R=2), base_stock], ids=repr)
@pytest.mark.parametrize("demand", [poisson(5), {0: 0.6, 3: 0.3, 30: 0.1}], ids=["smooth", "lumpy"])
def test_the_scan_finds_the_optimum_of_costs_that_are_numbers(members, demand):
    numbers = item(demand, 0.3, 9, 64, lead_time=2)
    functions = item(demand, lambda n: 0.3 * n, lambda n: 9 * n, lambda _: 64, lead_time=2)
    assert optimize(functions, members).average_cost == close(
        optimize(numbers, members).average_cost
    )
    found = (optimize(each, members, fill_rate=0.99).policy for each in (functions, numbers))
    assert len(set(found)) == 1


@FEWER
@given(
    st.sampled_from([{0: 0.5, 20: 0.5}, {10: 0.5, 20: 0.5}, {1: 0.9, 30: 0.1}]),
    st.sampled_from([math.sqrt, lambda n: n / 100 + n % 10, gen.PerBatch(1, 25)]),
    st.sampled_from([9, gen.WithFee(20, 0.1)]),
    st.sampled_from([40, gen.CappedFreight(2, 60), gen.PriceBreak(9, 2, 200, 0.3)]),
)
def test_no_wider_member_is_cheaper_where_costs_have_several_valleys(demand, h, p, K):
    lumpy = item(demand, h, p, K)
    found = optimize(lumpy, sS)
    s, S = found.policy.parameters.values()
    wider = cheapest_member(lumpy, sS(s=s), {"S": range(S + 10, S + 500, 10)})
    assert found.average_cost <= wider * (1 + 1e-9)


def test_members_beyond_a_ridge():
    concave = item({0: 0.5, 20: 0.5}, math.sqrt, gen.WithFee(20, 0.1), gen.CappedFreight(2, 60))
    assert optimize(concave, sS).average_cost == close(average_cost(concave, sS(-1, 140)))
    steps = item({2: 0.875, 6: 0.125}, gen.PerBatch(2, 20), 3, 5)
    assert optimize(steps, sS).policy == sS(1, 22)
    loose_units = item({10: 0.5, 20: 0.5}, lambda n: n / 100 + n % 10, 9, 40)
    assert optimize(loose_units, sS).policy == sS(19, 350)


def test_batches_of_which_all_odd_ones_are_forbidden():
    fours = item({2: 1.0}, gen.WithFee(3, 0.1), 9, lambda n: math.inf if n % 4 else 3)
    found = optimize(fours, Qr, fill_rate=0.8)
    assert (found.average_cost, optimum_of(found)) == (close(3.1), "proved")


def test_a_review_period_in_the_hundreds():
    numbers = item(poisson(20), 0.05, 9, 20_000)
    priced = evolve(numbers, order_cost=lambda n: 20_000 + n)
    assert optimize(priced, TS).policy == optimize(numbers, TS).policy


def test_past_its_limits_the_scan_leaves_a_local_optimum(monkeypatch):
    monkeypatch.setattr("policies.search.scan.MAX_MEMBERS", 1)
    assert optimum_of(optimize(TRUCKS, sS)) == "local"


def test_cost_functions_with_demand_in_millions():
    numbers = item({0: 0.5, 10**7: 0.5}, 1, 9, 5e7)
    found = optimize(evolve(numbers, order_cost=lambda _: 5e7), sS)
    assert found.average_cost == close(optimize(numbers, sS).average_cost)


@family
def in_fours(s, S):
    return Policy(at_or_below(s), in_packs(4)(up_to(S)))


def test_a_users_family_starts_from_the_global_optimum():
    assert optimize(TRUCKS, family(lambda s, S: sS(s, S))).policy == sS(15, 57)


@pytest.mark.parametrize("K", [0, 0.5])
def test_a_candidate_that_orders_without_end_is_skipped(K):
    shop = item({1: 1}, 4, 28, K, lead_time=0.5, arrival_rate=12)
    ranged = optimize(shop, in_fours, s=range(2, 12), S=range(1, 14))
    assert optimize(shop, in_fours).average_cost == close(ranged.average_cost)
    assert ranged.average_cost == close(optimize(shop, Qr(Q=4)).average_cost)


@FEWER
@given(
    gen.items(max_demand=3, max_lead_time=1, exact=True),
    st.sampled_from([sS, sS, RsS(R=2), TsS(T=3), sS(S=12)]),
    st.sampled_from([F(1, 2), F(9, 10), F(1)]),
    st.sampled_from([1, 2, 3]),
)
def test_of_equal_members_the_narrowest_wins_and_then_the_lowest(x, members, target, unit):
    x = evolve(x, demand=x.demand.map(lambda d: unit * d), order_cost=x.order_cost % 8)
    try:
        found = optimize(x, members, fill_rate=target)
    except NoMember:
        assume("S" not in members.keywords)
        raise
    s, S = found.policy.parameters["s"], found.policy.parameters["S"]
    tops = [S] if "S" in members.keywords else range(S - 2 * unit, S + 2 * unit)
    rivals = [(top - width, top) for width in range(1, S - s + 1) for top in tops]
    rivals = rivals[: rivals.index((s, S))]
    for low, top in rivals:
        rival = evaluate(x, members(s=low) if "S" in members.keywords else members(s=low, S=top))
        assert rival.fill_rate < target or rival.average_cost > found.average_cost


def test_reorder_points_between_two_lumps_tie():
    tens = item({0: 0.7, 10: 0.3}, 1, 0, 90, lead_time=1)
    found = optimize(tens, sS, fill_rate=0.9)
    s, S = found.policy.parameters.values()
    assert (S - s) % 10 == 1
    assert average_cost(tens, sS(s - 9, S)) == close(found.average_cost)
