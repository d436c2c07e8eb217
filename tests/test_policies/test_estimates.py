"""Estimates under a tolerance, held to exact prices and to the step of a period."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

from hitting import HittingError, empirical, negative_binomial, poisson
from policies import (
    TS,
    Policy,
    Qr,
    TsS,
    after,
    at_or_below,
    base_stock,
    compare,
    evaluate,
    family,
    fixed,
    from_state,
    lighthouse,
    optimize,
    simulate,
    sS,
    system_of,
    up_to,
    when,
)
from policies import strategies as gen
from policies.composing import fires, item_view, quantities
from policies.estimates.in_lanes import are_timely, paths
from policies.in_arrays import Seen, decisions_in_arrays
from policies.pricing import Pricer
from policies.results import MEASURES, optimum_of
from policies.threads import one_thread
from tests.benchmarks import estimates, lumpy
from tests.oracles import close
from tests.shops import PAST_THE_LIMIT, shop

TOLERANCE = 0.005
LARGE = PAST_THE_LIMIT[1].item()
SMALL = shop(poisson(4), 2, order_cost=20)
WIDE = evolve(shop(negative_binomial(6000, 2e6), 2, order_cost=9000), shortage="backlog")


@pytest.fixture
def forced(monkeypatch):
    """A function that gives the estimate of a call, where it would have been exact."""

    def estimated(function, *args, **options):
        with monkeypatch.context() as patch:
            patch.setattr("policies.pricing.QUICK", 0)
            found = function(*args, tolerance=TOLERANCE, **options)
        assert found.interval
        return found

    return estimated


def near(value, share=TOLERANCE):
    return pytest.approx(value, rel=share)


# Shortcuts against their definitions.


@given(st.lists(gen.policies(by_stock=True), min_size=1, max_size=3), st.randoms())
def test_arrays_decide_as_each_policy_does(policies, random):
    states = [
        (random.randint(-9, 25), random.randint(1, 9), (random.randint(0, 5), random.randint(0, 5)))
        for _ in range(20 * len(policies))
    ]
    position, age, on_order = map(np.array, zip(*states, strict=True))
    seen = Seen(position, age, position - on_order.sum(1), on_order.T)
    found = zip(*decisions_in_arrays(policies, lanes_each=20)(seen), strict=True)
    for k, ((x, age, on_order), (fired, ordered)) in enumerate(zip(states, found, strict=True)):
        policy, view = policies[k // 20], item_view(x, on_order)
        assert fired == fires(policy.trigger, x, age, view)
        assert ordered == (quantities(policy.order)(x, view) if fired else 0)


@given(
    gen.items() | gen.items(shortage="lost"),
    gen.policies(by_stock=True),
    st.lists(st.integers(0, 6), min_size=20, max_size=20),
    st.integers(0, 9),
)
def test_a_lane_is_a_run_of_the_step(item, policy, demands, start):
    is_lost, lead_time = item.shortage == "lost", item.lead_time
    lane = paths([policy], is_lost, start, np.array([demands]).T, lead_time)
    run = simulate(item, policy, demands, start=start)
    assert lane.fired[:, 0].tolist() == [period.fired for period in run.path]
    assert lane.ordered[:, 0].tolist() == [period.ordered for period in run.path]
    left = lane.stock[:, 0] - demands
    assert (left.clip(0) if is_lost else left).tolist() == [period.net_stock for period in run.path]
    arrived = lane.fired[: 20 - lead_time].sum()
    timely = are_timely(lane, is_lost, start, 20 - lead_time).sum()
    assert not arrived or timely / arrived == close(run.cycle_service_level)


@pytest.mark.parametrize(
    ("item", "policy"),
    [
        (lighthouse, TsS(4, 5, 19)),
        (evolve(lighthouse, shortage="lost", lead_time=0), Qr(9, 3)),
        (evolve(lighthouse, lead_time={0: 0.2, 1: 0.5, 2: 0.3}), sS(5, 23)),
        (evolve(lighthouse, lead_time={1: 0.5, 3: 0.5}), sS(8, 26)),
        (shop(poisson(3), 1.25, order_cost=5), sS(7, 14)),
        (shop(poisson(3), 0.5), Policy(after(1), from_state(lambda x: max(6 - x[1][0], 0)))),
        (shop(poisson(3), 2, math.sqrt, lambda n: n * n, lambda n: 5 + n), sS(7, 14)),
        (shop({0: 0.9, 25: 0.1}, 2, order_cost=60), sS(20, 50)),
        (shop({7: 1}, 3, order_cost=500), sS(22, 101)),
        (shop(poisson(10), 3, shortage_cost=1), base_stock(20)),
        (system_of(evolve(lighthouse, charge_at="end")), sS(8, 26)),
    ],
)
def test_every_measure_of_an_estimate(item, policy):
    exact = evaluate(item, policy)
    found = Pricer(item, tolerance=0.01).estimated(policy).evaluation
    low, high = found.interval
    assert high - low <= 0.02 * found.average_cost
    assert abs(found.average_cost - exact.average_cost) <= 0.75 * (high - low)  # 3 errors
    for name in MEASURES:
        slack = high - low if name in ("holding", "shortage", "ordering") else 0.01
        assert found[name] == pytest.approx(exact[name], rel=0.04, abs=slack), name


# The promises.


@pytest.mark.parametrize("case", PAST_THE_LIMIT)
def test_the_reference_items(case):
    item = case.item()
    found = optimize(item, case.family, tolerance=TOLERANCE)
    assert found.interval and found.average_cost == near(case.cost, 0.007)
    closer = Pricer(item, tolerance=0.003).estimated(found.policy).evaluation
    assert closer.average_cost == near(case.cost)


def test_small_items_against_exact_prices():
    rows = [estimates.errors(seed) for seed in [*range(20, 32), 209, 324]]
    assert sum(not holds for row in rows for holds in row.values()) <= 1


@pytest.mark.parametrize("seed", [85, 244, 312, 333, 439, 2119])
def test_the_screen_keeps_narrow_valleys(seed):
    """The costs are the least over `lumpy.problem`'s ranges."""
    least = {85: 25.132528, 244: 18.836784, 312: 44.495786, 333: 46.642719, 439: 43.685605}
    item, family, target, _ = lumpy.problem(seed)
    assert optimize(item, family, **target).average_cost <= least.get(seed, 4.754464) + 1e-6


@settings(max_examples=8)
@given(gen.items(shortage="lost", max_demand=3, max_lead_time=1))
def test_the_screen_against_every_base_stock(item):
    item = evolve(item, holding_cost=1, shortage_cost=1 + item.shortage_cost)
    least = min(evaluate(item, base_stock(S)).average_cost for S in range(1, 10))
    assert optimize(item, base_stock).average_cost == close(least)


def test_an_estimate_says_so():
    found = evaluate(LARGE, sS(236, 306), tolerance=TOLERANCE)
    low, high = found["interval"]
    assert f"An estimate, by simulation: average cost {low:.4f} to {high:.4f} (95%)" in repr(found)
    assert "An estimate" in found._repr_html_()
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)
    table = repr(compare(LARGE, sS(236, 306), sS(0, 1), tolerance=TOLERANCE))
    assert f"{low:.4f} to {high:.4f}" in table and "exact" in table


def test_what_is_small_stays_exact():
    assert optimize(SMALL, sS, tolerance=TOLERANCE) == optimize(SMALL, sS)
    assert optimum_of(optimize(lighthouse, sS, tolerance=TOLERANCE)) == "proved"
    found = evaluate(SMALL, sS(9, 20), tolerance=TOLERANCE)
    assert found.interval is None and "interval" not in found


def test_the_same_call_gives_the_same_result():
    def search(_):
        return optimize(PAST_THE_LIMIT[6].item(), base_stock, tolerance=TOLERANCE)

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(search, range(2))) == [search(0)] * 2


def test_a_refusal_names_the_tolerance():
    for item in (shop(poisson(1), 140), shop(poisson(1), 201), shop(poisson(20), 2.5)):
        with pytest.raises(HittingError, match="give a tolerance"):
            evaluate(item, sS(150, 170))


@pytest.mark.parametrize("tolerance", [-0.1, 1, math.nan, "0.01", True])
def test_a_bad_tolerance(tolerance):
    for call, given_ in ((evaluate, sS(5, 23)), (optimize, sS), (compare, sS)):
        with pytest.raises(ValueError, match="tolerance must be a share"):
            call(lighthouse, given_, tolerance=tolerance)


def test_what_cannot_be_estimated():
    pricer = Pricer(evolve(lighthouse, shortage_cost=0), tolerance=TOLERANCE)
    with pytest.raises(HittingError, match="have not settled"):
        pricer.estimated(Policy(after(1), fixed(2)))
    with pytest.raises(HittingError, match="give a larger tolerance"):
        Pricer(LARGE, tolerance=1e-6).estimated(sS(236, 306))
    forbidden = evolve(LARGE, shortage_cost=lambda _: math.inf)
    assert evaluate(forbidden, sS(236, 306), tolerance=TOLERANCE).average_cost == math.inf


def test_a_forbidden_stock_that_no_run_meets():
    item = shop(poisson(12), 3, holding_cost=lambda n: n if n < 50 else math.inf, order_cost=20)
    assert Pricer(item, tolerance=0.02).estimated(sS(50, 60)).evaluation.average_cost == math.inf
    assert Pricer(item, tolerance=0.02).estimated(sS(40, 49)).evaluation.average_cost < math.inf


def test_steady_demand_runs_until_it_has_forgotten_its_start():
    item, policy = shop({19: 0.25, 20: 0.5, 21: 0.25}, 4, order_cost=50), sS(60, 100)
    found = Pricer(item, tolerance=TOLERANCE).estimated(policy).evaluation
    assert found.average_cost == near(evaluate(item, policy).average_cost)
    with pytest.raises(HittingError, match="demand is so steady"):
        evaluate(shop({100: 0.999, 101: 0.001}, 8), sS(700, 1000), tolerance=TOLERANCE)


def test_a_cost_of_next_to_nothing():
    """A tenth of steady demand is lost, so that the shelf is empty every night."""
    item = shop(poisson(500), 2, shortage_cost=0)
    found = optimize(item, base_stock, fill_rate=0.9, tolerance=0.01)
    assert found.fill_rate >= 0.898 and found.average_cost < 0.5


# Any family, on any item.


@family
def own(s, S):
    return Policy(when(lambda position: position <= s), lambda position: S - position)


def test_a_users_family_ranges_and_a_fractional_lead_time(forced):
    for item, family_, ranges in [
        (SMALL, own, {}),
        (SMALL, sS, {"s": range(5, 16), "S": range(16, 30)}),
        (SMALL, TS, {}),
        (shop(poisson(2), 1.5, order_cost=5), sS, {}),
    ]:
        found = forced(optimize, item, family_, **ranges)
        least = optimize(item, sS if family_ is own else family_).average_cost
        assert evaluate(item, found.policy).average_cost == near(least)
        assert optimum_of(found) == "estimated"


def test_a_system(monkeypatch):
    item = shop(poisson(4), 1)
    least = optimize(item, base_stock).average_cost
    monkeypatch.setattr("policies.pricing.QUICK", 0)
    found = optimize(system_of(item), base_stock, tolerance=0.02)
    assert found.interval and found.average_cost == near(least, 0.02)
    assert evaluate(item, found.policy).average_cost == near(least, 0.02)


def test_a_parameter_called_tolerance():
    @family
    def loose(S, tolerance=1):
        return Policy(at_or_below(S - tolerance), up_to(S))

    assert optimize(lighthouse, loose, tolerance=range(15, 22)).policy == sS(5, 23)
    assert optimize(lighthouse, loose, tolerance=4).policy.parameters["tolerance"] == 4
    found = optimize(LARGE, loose, near={"tolerance": 60}, tolerance=TOLERANCE)
    assert found.interval and found.average_cost == near(70.87, 0.01)


# Larger units.


@pytest.mark.parametrize(
    ("family_", "target"),
    [
        (sS, {}),
        (Qr, {}),
        (TS, {"fill_rate": 0.99}),
        (sS, {"ready_rate": 0.97}),
        (base_stock, {}),
        (Qr(Q=7777), {}),
    ],
)
def test_a_large_volume_under_backlog(family_, target):
    found = optimize(WIDE, family_, tolerance=TOLERANCE, **target)
    truth = evaluate(WIDE, found.policy)
    assert truth.average_cost == near(optimize(WIDE, family_, **target).average_cost)
    assert found.interval and found.average_cost == near(truth.average_cost)
    assert found.on_hand == near(truth.on_hand, 0.01)
    assert all(truth[rate] >= asked - 0.002 for rate, asked in target.items())


def test_one_giant_sale_does_not_hide_the_usual_ones():
    item = evolve(WIDE, demand={2: 0.5, 4: 0.49, 40_000: 0.01}, shortage_cost=0, order_cost=0)
    found = optimize(item, sS, ready_rate=0.9, tolerance=TOLERANCE)
    assert found == optimize(item, sS, ready_rate=0.9)
    dear = evolve(item, shortage_cost=9, order_cost=200)
    assert optimize(dear, sS, tolerance=TOLERANCE) == optimize(dear, sS)


@pytest.mark.parametrize(
    ("history", "lead_time", "order_cost", "family_", "target", "scale"),
    [
        ([0, 1383], 1, 0, sS, {"ready_rate": 0.9}, 1),
        ([0, 1383], 1, 0, sS, {"ready_rate": 0.9}, 30),
        ([766, 511, 337, 166, 1240], 1, 10_000, TS, {"cycle_service_level": 0.9}, 1),
    ],
)
def test_a_few_heavy_outcomes_are_not_rounded(
    history, lead_time, order_cost, family_, target, scale
):
    demand = empirical([scale * x for x in history])
    item = evolve(WIDE, demand=demand, lead_time=lead_time, order_cost=scale * order_cost)
    found = optimize(evolve(item, shortage_cost=0), family_, tolerance=0.01, **target)
    truth = evaluate(evolve(item, shortage_cost=0), found.policy)
    assert "units of" not in repr(found) and found.average_cost == near(truth.average_cost, 0.01)
    assert all(truth[rate] >= asked - 0.002 for rate, asked in target.items())


def test_what_simulation_ruled_out_is_no_proof():
    @family
    def either(is_large):
        return sS(100, 150) if is_large else Policy(after(1), fixed(49))

    item = evolve(LARGE, demand={49: 0.5, 52: 0.5})
    found = optimize(item, either, is_large=[False, True], fill_rate=0.9, tolerance=TOLERANCE)
    assert optimum_of(found) == "estimated"


def test_blas_gets_its_threads_back():
    def threads():
        return max(pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"])

    with threadpool_limits(2, user_api="blas"):
        before, first, second = threads(), one_thread(), one_thread()
        first.__enter__(), second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == 1
        second.__exit__(None, None, None)
        assert threads() == before
