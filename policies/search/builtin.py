"""The global optimum of each built-in family under backlog, with any parameters fixed."""

import math
from collections.abc import Callable, Mapping

from hitting import HittingError
from hitting.arrays import Array
from policies.pricing.losses import Outlook, outlook
from policies.search import shapes
from policies.search.bounds import Found, Space, best_member
from policies.search.levels import best_levels
from policies.search.problem import NoMember, Problem

Parameters = dict[str, int]
NOTHING = Found(math.inf, 0, 0)


class FreeOfCost(HittingError):
    """A cost of 0 that leaves a search without an end."""


def best_parameters(problem: Problem, name: str, given: Mapping[str, int]) -> Parameters:
    """All the parameters of the cheapest member; `given` leaves at least one open."""
    check_solvable(problem.costs, problem.target, name, given)
    return SEARCHES[name](problem, **given)


def check_solvable(
    costs: tuple[float, float, float], target: float, name: str, given: Mapping[str, object]
) -> None:
    """Raise where the search could not end, or would only find sS again."""
    for family, period in (("TsS", "T"), ("RsS", "R")):
        if name == family and period not in given:
            raise ValueError(
                f"with {period} open, {name} is never cheaper than sS: optimize sS, or give a "
                f"value, {name}({period}=7), or a range, {period}=range(2, 15)"
            )
    if not costs[0] and "S" not in given:
        raise FreeOfCost(
            "holding_cost is 0, so more stock never costs more and there is no optimum to look "
            "for; it must be above 0"
        )
    if not (costs[1] or target or "s" in given or "r" in given):
        raise FreeOfCost(
            "shortage_cost is 0, so more backlog never costs more and there is no optimum to look "
            "for; it must be above 0, unless you give a fill_rate or a ready_rate"
        )


def _found(problem: Problem, ahead: Outlook, *spaces: Space) -> Found:
    best = NOTHING
    for space in spaces:
        best = best_member(problem, ahead, space, best)
    if best is NOTHING:
        raise NoMember("no member with these parameters fixed meets the target; free or raise them")
    return best


def _two_levels(
    problem: Problem, s: int | None = None, S: int | None = None, T: int = 0, R: int = 1
) -> Parameters:
    """RsS is sS on the demand of R periods; TsS is sS on the visits of the first T periods."""
    item, demand, ahead = problem.item, problem.demand, problem.ahead
    free = s is None and S is None and not problem.target
    unit = shapes.common_unit(demand) if free else 1
    if R > 1:
        ahead = outlook(demand, item.lead_time, item.charge_at, shapes.since_review(demand, R))
    steps = shapes.dense(demand.sum_of(R), unit)
    visits, last = shapes.renewals(steps), math.inf
    if T:
        early: Array = shapes.within(steps, T)
        visits, last = (lambda n: early[:n]), len(early)
    if free:
        h, p, K = problem.costs
        s, S = best_levels(ahead.charged, (h, p, K / R), ahead.mean * R, unit, visits, last)
        return {"s": s, "S": S}
    space = Space(shapes.cut_at_depth(visits, R), last=last)
    if s is not None:  # beyond the last width, the shape stays as it is and only the top moves
        low = s
        space = space._replace(
            tops=lambda n: (low + n, low + n if n < last else math.inf), floor=s + 1
        )
        if problem.target == 1 and not T:  # from here on, the position gets as low as it can
            space = space._replace(hopeless=len(steps) ** 2 + max(ahead.after.x[-1] - s, 0))
    found = _found(problem, ahead, _topped(space, S))
    return {"s": found.top - found.width if s is None else s, "S": found.top}


def _topped(space: Space, S: int | None) -> Space:
    return space if S is None else space._replace(tops=lambda _: (S, S))


def _periodic(problem: Problem, T: int | None = None, S: int | None = None) -> Parameters:
    space = Space(shapes.cut_at_age(shapes.dense(problem.demand, 1)), T or 1, T or math.inf)
    found = _found(problem, problem.ahead, _topped(space, S))
    return {"T": found.width, "S": found.top}


def _base_stock(problem: Problem) -> Parameters:
    return {"S": _found(problem, problem.ahead, Space(shapes.uniform(problem.demand, 1), 1, 1)).top}


def _batches(problem: Problem, Q: int | None = None, r: int | None = None) -> Parameters:
    """From 0, the position keeps to the multiples of gcd(Q, demands); each gcd is a search."""
    common = shapes.common_unit(problem.demand)
    units = [math.gcd(Q, common)] if Q else shapes.divisors(common)
    best = _found(problem, problem.ahead, *(_batch_space(problem, u, common, Q, r) for u in units))
    Q = best.width * best.unit
    return {"Q": Q, "r": best.top - Q if r is None else r}


def _batch_space(problem: Problem, unit: int, common: int, Q: int | None, r: int | None) -> Space:
    shape = shapes.uniform(problem.demand, unit)
    space = Space(shape, unit=unit, valid=lambda n: math.gcd(n * unit, common) == unit)
    if Q:
        return space._replace(first=Q // unit, last=Q // unit)
    if r is not None:
        space = space._replace(hopeless=1 if problem.target == 1 else math.inf)
        return space._replace(tops=lambda n: (r // unit + n,) * 2, floor=r // unit + 1)
    return space


SEARCHES: dict[str, Callable[..., Parameters]] = {
    "sS": _two_levels,
    "TsS": _two_levels,
    "RsS": _two_levels,
    "TS": _periodic,
    "Qr": _batches,
    "base_stock": _base_stock,
}
