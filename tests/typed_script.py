"""A user's script, for mypy to check."""

from fractions import Fraction
from typing import Any, assert_type

from hitting import (
    Pmf,
    countdown,
    from_matrix,
    hitting_distribution,
    hitting_probability,
    hitting_time,
    hitting_value,
    long_run_distribution,
    optimal_average,
    optimal_control,
    optimal_stopping,
    poisson,
    star,
    walk,
)
from policies import (
    Evaluation,
    Item,
    Policy,
    Step,
    System,
    TsS,
    after,
    at_or_below,
    average_cost,
    best_policy,
    best_schedule,
    compare,
    cycle_of,
    evaluate,
    family,
    in_packs,
    long_run_steps,
    optimize,
    plan,
    read_histories,
    simulate,
    sS,
    up_to,
    when,
)

D = Pmf({0: 0.2, 1: 0.5, 2: 0.3})
until_low = hitting_value(lambda x: x <= 16)
assert_type(D + D, Pmf[int])
assert_type(until_low(1, 0, walk(-D))(20), float)
assert_type(
    until_low(lambda x: 2 * x)(Fraction(1))(lambda x: {x - 1: 1.0}, discount=0.9)(20), float
)
assert_type(hitting_value(lambda x: x <= 0, lambda x: x, 0, lambda x: [(x - 1, 1)])(3), float)
assert_type(hitting_value(transition=walk(-D))(bool, 1, 0)(20), float)
assert_type(hitting_time(star(lambda n, x: n == 0), countdown(walk(D)))((3, 0)), float)
assert_type(hitting_probability(lambda x: x < 0)(walk(-D), target=lambda x: x == -1)(5), float)
assert_type(hitting_distribution(lambda x: x < 0, walk(-D))(5), Pmf[Any])
assert_type(optimal_stopping(1, lambda x: -x, lambda _: D).stop_pred(1), bool)


@family
def by_the_case(s: int, S: int, case: int) -> Policy:
    return Policy(at_or_below(s) | after(14), in_packs(case)(up_to(S)))


item = Item(demand=poisson(3), holding_cost=Fraction(2, 3), shortage_cost=20)
other = Item(demand={0: 0.5, 1: 0.5}, lead_time=2, holding_cost=1, shortage_cost=9, charge_at="end")
assert_type(sS(5, 23), Policy)
assert_type(TsS(T=7)(s=5, S=19), Policy)
assert_type(average_cost(item, Policy(when(lambda x: x < 3), lambda x: 9 - x)), float)
assert_type(optimize(item, by_the_case(case=6), s=range(9), S=range(9, 20)), Evaluation)
assert_type(compare(other, sS, TsS(T=7), sS(1, 2))[0].fill_rate, float)
assert_type(simulate(item, sS(5, 23), [1, 2]).path[0].net_stock, int)
assert_type(plan({"a": [1, None]}, holding_cost=1, fill_rate=0.9)[0].policy, Policy | None)
assert_type(long_run_distribution(from_matrix([[1.0]]))(0), Pmf[Any])
assert_type(hitting_time({0, 1}, walk(-D))(9), float)
cycle = cycle_of(Item(demand=D, holding_cost=1, shortage_cost=lambda n: n * n), sS(1, 5))
assert_type(cycle.starts.E(hitting_value(*cycle.pieces)), float)
assert_type(optimize(item, by_the_case(case=6), near={"s": 3}), Evaluation)
assert_type(plan(read_histories("a.csv", by=["store"]), holding_cost=1, fill_rate=0.9).summary, str)
assert_type(best_policy(item, order_sizes=range(1, 9)), Policy)
assert_type(optimal_average(1, lambda x, a: {0: 1}, lambda x: [1, 2]).value(3), float)
assert_type(best_schedule([item, item]).policies[0], Policy)
assert_type(optimal_control({0}, lambda x, a: a, 0, lambda x, a: {0: 1}, [1, 2]).value(3), float)
assert_type(Item(demand=D, lead_time={1: 0.5, 2: 0.5}, holding_cost=1, shortage_cost=9), Item)
assert_type(Item(demand=D, lead_time=0.5, arrival_rate=2, holding_cost=1, shortage_cost=9), Item)


def sell(stock: int, ordered: int, demand: int) -> Step[int]:
    return Step(max(stock + ordered - demand, 0), met=min(stock + ordered, demand))


shop = System(start=0, position=int, demand=D, step=sell, holding_cost=1, shortage_cost=9)
assert_type(shop, System[int])
assert_type(evaluate(shop, sS(1, 5)), Evaluation)
assert_type(list(map(average_cost(shop), [sS(1, 5)])), list[float])
assert_type(long_run_steps(shop, sS(1, 5)).bind(lambda _: D), Pmf[int])
