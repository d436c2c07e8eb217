"""What version1.pickle holds: it was written from `records()` at commit eabe5c8."""

from fractions import Fraction

from hitting import Pmf, negative_binomial, poisson
from policies import (
    TS,
    Item,
    Policy,
    Qr,
    RsS,
    TsS,
    after,
    at_least,
    at_or_below,
    base_stock,
    batches,
    capped,
    compare,
    evaluate,
    every,
    fixed,
    in_packs,
    lighthouse,
    optimize,
    sS,
    up_to,
    when,
    when_aged,
)


def records():
    halves = Pmf({0: Fraction(1, 2), 2: Fraction(1, 2)})
    exact = Item(demand=halves, lead_time=1, holding_cost=1, shortage_cost=9, shortage="lost")
    return {
        "distributions": [halves, poisson(3), negative_binomial(2, 5)],
        "items": [lighthouse, exact],
        "families": [sS, TsS(T=7), Qr(r=4)],
        "policies": [
            *(sS(5, 23), TS(7, 23), TsS(7, 5, 19), RsS(3, 8, 25), Qr(20, 5), base_stock(9)),
            Policy((at_or_below(4) & every(2)) | ~~after(9), in_packs(6)(at_least(3)(up_to(24)))),
            Policy(at_or_below(4), capped(12)(batches(5, above=4))),
            Policy(at_or_below(6) & (when(bool) | when_aged(max, 3)), fixed(20)),
        ],
        "evaluations": [
            evaluate(lighthouse, sS(16, 20)),
            evaluate(exact, sS(1, 4)),
            optimize(lighthouse, sS),
            *compare(lighthouse, Qr(20, 4)),
        ],
        "comparison": compare(lighthouse, sS(16, 20), sS),
    }
