"""What version2.pickle holds: it was written from `stored()` at commit 1ca8775."""

from fractions import Fraction

import numpy as np
from attrs import evolve

from hitting import (
    countdown,
    from_matrix,
    hitting_distribution,
    hitting_probability,
    hitting_time,
    hitting_time_distribution,
    hitting_value,
    hitting_variance,
    long_run_average,
    long_run_distribution,
    occupation,
    optimal_average,
    optimal_control,
    optimal_stopping,
    poisson,
    star,
    walk,
)
from policies import (
    Item,
    Policy,
    Qr,
    RsS,
    TsS,
    at_or_below,
    best_policy,
    best_schedule,
    capped,
    compare,
    cycle_of,
    evaluate,
    fixed,
    lighthouse,
    plan,
    simulate,
    sS,
    up_to,
    when_stock,
)
from policies.strategies import DueSoon

HALVES = {0: Fraction(1, 2), 2: Fraction(1, 2)}
LOST = evolve(lighthouse, shortage="lost", charge_at="end")
DOWN = walk({-1: 0.5, -2: 0.5})
BY_STOCK = Policy(when_stock(DueSoon(4)), up_to(14))


def fall(x, action):
    return [(max(x - action, 0), 0.5), (x, 0.5)]


def items():
    return [
        evolve(lighthouse, lead_time={1: 0.25, 2: 0.75}),
        evolve(lighthouse, lead_time=0.5, arrival_rate=2),
        evolve(lighthouse, order_cost=abs),
        Item(demand=HALVES, lead_time=1, holding_cost=1, shortage_cost=9),
    ]


def best_policies():
    """Each with its item."""
    cases = [
        (lighthouse, None),
        (lighthouse, range(1, 13)),
        (lighthouse, [5, 20]),
        (LOST, None),
        (evolve(LOST, lead_time=1), [3, 12]),
        (evolve(LOST, shortage_cost=0.5), None),
    ]
    return [(item, best_policy(item, order_sizes=sizes)) for item, sizes in cases]


def seasons():
    costs = {"holding_cost": 1, "shortage_cost": 10, "order_cost": 30, "charge_at": "end"}
    return [Item(demand=poisson(mean), lead_time=1, **costs) for mean in (2, 6, 4)]


def cycles():
    return [
        *(cycle_of(item, sS(2, 8)) for item in items()),
        cycle_of(lighthouse, Qr(20, 4)),
        cycle_of(lighthouse, TsS(3, 5, 12)),
        cycle_of(lighthouse, RsS(3, 5, 12)),
        cycle_of(lighthouse, Policy(at_or_below(9), capped(5)(up_to(12)))),
        cycle_of(lighthouse, BY_STOCK),
        cycle_of(evolve(lighthouse, lead_time=1), BY_STOCK),
        cycle_of(LOST, sS(4, 12)),
        cycle_of(LOST, TsS(3, 4, 12)),
        cycle_of(LOST, BY_STOCK),
        cycle_of(LOST, Policy(at_or_below(6), fixed(2))),
    ]


def value_functions():
    """Each with a state to ask it about."""
    table = {"a": {"a": Fraction(1, 3), "b": Fraction(2, 3)}, "b": {"a": 1}}
    return [
        (hitting_value({0, -1}, abs, 3, DOWN, discount=0.5), 3),
        (hitting_value(range(-99, 1), abs, 3, walk(-poisson(9))), 30),
        (hitting_time(star(max), countdown(DOWN)), (0, 0)),
        (hitting_time({"b"}, from_matrix(table)), "a"),
        (hitting_probability({0, -1}, DOWN, target={0}), 3),
        (hitting_variance({0, -1}, 1, 0, DOWN), 3),
        (hitting_distribution({0, -1}, DOWN), 3),
        (hitting_time_distribution({0, -1}, DOWN, horizon=2), 3),
        (occupation({0, -1}, DOWN), 3),
        (long_run_average({0, -1}, 1, 5, DOWN), 3),
        (long_run_distribution(from_matrix(np.full((4, 4), 0.25))), 3),
        (optimal_stopping(1, abs, DOWN, must_stop=range(-1, 1)).value, 3),
        (optimal_control({0}, max, 0, fall, [1, 2]).value, 3),
        (optimal_average(max, fall, [1, 2]).action, 3),
        *((hitting_value(*c.pieces), next(iter(c.starts))) for c in cycles()),
    ]


def records():
    histories = {"bolt": [3, 0, 5, 2], "nut": [0, 0, None, 0]}
    costs = {"lead_time": 1, "holding_cost": 1, "shortage_cost": 9, "order_cost": 20}
    decisions = {"pack": 6, "position": 1, "current_min": 1, "current_max": 5}
    return {
        "items": items(),
        "best policies": best_policies(),
        "schedules": [
            best_schedule(seasons()),
            best_schedule(seasons(), order_sizes=[4, 9], repeat=True),
        ],
        "cycles": cycles(),
        "value functions": value_functions(),
        "waiting": hitting_value({0, -1}, abs),
        "evaluations": [
            evaluate(items()[3], sS(1, 4)),
            *compare(lighthouse, sS(16, 20), sS, against=sS(5, 23)),
        ],
        "simulation": simulate(lighthouse, sS(5, 23), periods=40),
        "plan": plan(histories, demand_model="forecast", holdout=1, **costs, **decisions),
    }


def stored():
    """The records, and the answers that the value functions gave at that commit."""
    answers = [function(state) for function, state in value_functions()]
    return records() | {"answers": answers}
