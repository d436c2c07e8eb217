"""The proved optimum of each built-in family, under backlog.

Any parameters may be fixed. Each family is put in the form of `shortfall`. With linear costs it is
searched by `dinkelbach` where that applies, and else by `branch_and_bound`; with others, by `scan`.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from hitting import HittingError
from hitting.errors import TooLarge
from policies.families import BUILT_IN
from policies.item import steps_of_lead_time
from policies.search import ordering, shortfall
from policies.search.branch_and_bound import best_member
from policies.search.dinkelbach import best_levels
from policies.search.lower_bounds import NOTHING, Found, Space
from policies.search.problem import LinearCosts, NoMember, Problem
from policies.shortcuts.lead_time_demand import lead_time_demand

Parameters = dict[str, int]
GIVEN_PERIODS = {"TsS": "T", "RsS": "R"}  # the proofs take these as fixed
_NAMES: dict[object, str] = {vars(f)["__wrapped__"]: name for name, f in BUILT_IN.items()}


class Member(NamedTuple):
    """All the parameters of a member, and whether it is proved to be the cheapest."""

    parameters: Parameters
    is_proved: bool


class _Form(NamedTuple):
    """A family as widths and tops, and the way back to its parameters."""

    problem: Problem
    spaces: list[Space]
    parameters: Callable[[Found], Parameters]


class FreeOfCost(HittingError):
    """A cost of 0 that leaves a search without an end."""


def built_in_name(family: object) -> str | None:
    """The name of the built-in family that this is, with or without parameters fixed."""
    maker = getattr(family, "__wrapped__", None)
    return _NAMES.get(maker)


def best_parameters(problem: Problem, name: str, given: Mapping[str, int]) -> Parameters:
    """All the parameters of the cheapest member, by the linear costs; `given` leaves some open."""
    check_solvable(problem.costs, problem.targets.highest, name, given)
    name, finite = _without_infinities(name, given)
    if FORMS[name] is _two_levels and not (
        "s" in finite or "S" in finite or problem.targets.highest
    ):
        return {**given, **_free_levels(problem, **finite)}
    form = FORMS[name](problem, **finite)
    return {**given, **form.parameters(_found(form))}


def best_member_of(problem: Problem, name: str, given: Mapping[str, int]) -> Member:
    """The same by the item's own costs; a guess under lost sales, or past the limits."""
    if problem.may_lose_sales or problem.is_classic:
        return Member(best_parameters(problem, name, given), problem.is_classic)
    check_solvable(problem.costs, problem.targets.highest, name, given)
    try:
        return _scanned(problem, name, given)
    except TooLarge:
        return Member(best_parameters(problem, name, given), is_proved=False)


def _scanned(problem: Problem, name: str, given: Mapping[str, int]) -> Member:
    """Its own price has to agree, which it may not where slight chances meet vast costs."""
    from policies.search.scan import best_by_scan  # loaded here, since most costs are numbers

    simplest, finite = _without_infinities(name, given)
    form = FORMS[simplest](problem, **finite)
    best, is_proved = best_by_scan(form.problem, form.spaces, guess=_found(form))
    parameters = {**given, **form.parameters(best)}
    if is_proved:
        family: Any = BUILT_IN[name]
        priced = problem.price(family(**parameters)).average_cost
        is_proved = math.isclose(priced, best.cost, rel_tol=1e-9, abs_tol=1e-15)
    return Member(parameters, is_proved)


def _without_infinities(name: str, given: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """TsS is sS without its deadline, and TS without its reorder point."""
    infinite = {key for key, value in given.items() if value in (math.inf, -math.inf)}
    if infinite and (name != "TsS" or len(infinite) > 1):
        raise NoMember(f"with {' and '.join(sorted(infinite))} infinite, {name} never orders")
    finite = {key: value for key, value in given.items() if key not in infinite}
    return ("sS" if "T" in infinite else "TS" if infinite else name), finite


def check_solvable(
    costs: LinearCosts, target: float, name: str, given: Mapping[str, object]
) -> None:
    """Raise where the search could not end, or would only find sS again."""
    name, given = _without_infinities(name, given)
    period = GIVEN_PERIODS.get(name)
    if period and period not in given:
        raise ValueError(
            f"with {period} open, {name} is never cheaper than sS at its best: optimize sS, or "
            f"give a value, {name}({period}=7), or a range, {period}=range(2, 15)"
        )
    if not costs.h and "S" not in given:
        raise FreeOfCost(
            "holding_cost is 0, so more stock never costs more and there is no optimum to look "
            "for; it must be above 0"
        )
    if not (costs.p or target or "s" in given or "r" in given):
        raise FreeOfCost(
            "shortage_cost is 0, so more backlog never costs more and there is no optimum to look "
            "for; it must be above 0, unless you give a service target, such as fill_rate"
        )


def _found(form: _Form) -> Found:
    best = NOTHING
    for space in form.spaces:
        best = best_member(form.problem, space, best)
    if best is NOTHING:
        raise NoMember("no member with these parameters fixed meets the target; free or raise them")
    return best


def _free_levels(problem: Problem, T: int | None = None, R: int = 1) -> Parameters:
    unit = shortfall.common_unit(problem.demand)
    X, visits = (
        _reviewed_every(R, problem).lead_time_demand,
        shortfall.cycle_visits(problem, unit, R, T),
    )
    costs = problem.costs._replace(K=problem.costs.K / R)
    s, S = best_levels(X.charged, costs, X.mean * R, unit, visits.first, visits.depths)
    return {"s": s, "S": S}


def _two_levels(
    problem: Problem, s: int | None = None, S: int | None = None, T: int | None = None, R: int = 1
) -> _Form:
    """RsS is sS on the demand of R periods; TsS is sS on the visits of the first T periods."""
    problem = _reviewed_every(R, problem)
    visits = shortfall.cycle_visits(problem, 1, R, T)
    space = Space(
        shortfall.cut_at_depth(visits, R), ordering.at_depth(visits, R), last=visits.depths
    )
    if s is None and S is None:
        space = space._replace(periods=R)
    if s is not None:
        largest = R * max(problem.demand) + 1
        space = _with_s(space, s)._replace(
            settled=math.inf if T else min(largest**2, 200 * largest)
        )
        if problem.targets.highest == 1 and not T:
            # Past largest², demands add up to every multiple of their unit (Frobenius). So by then
            # the position gets as low as it ever will, and a wider cycle serves no better.
            most = problem.lead_time_demand.through.x[-1]
            space = space._replace(hopeless=largest**2 + max(most - s, 0))

    def parameters(found: Found) -> Parameters:
        return {"s": found.top - found.width if s is None else s, "S": found.top}

    return _Form(problem, [_with_S(space, S)], parameters)


def _reviewed_every(R: int, problem: Problem) -> Problem:
    """The position at the last review has to cover the demand since then as well."""
    if R == 1:
        return problem
    item, since = problem.item, shortfall.since_review(problem.demand, R)
    X = lead_time_demand(problem.demand, steps_of_lead_time(item), item.charge_at, earlier=since)
    return problem._replace(lead_time_demand=X._replace(since_order=problem.lead_time_demand.until))


def _with_s(space: Space, s: int) -> Space:
    """Beyond the last width, the shortfall stays as it is and only the top moves."""
    return space._replace(
        lowest_top=lambda width: s + width,
        highest_top=lambda width: s + width if width < space.last else math.inf,
        floor=s + 1,
    )


def _with_S(space: Space, S: int | None) -> Space:
    return space if S is None else space._replace(lowest_top=lambda _: S, highest_top=lambda _: S)


def _periodic(problem: Problem, T: int | None = None, S: int | None = None) -> _Form:
    by_age = shortfall.cut_at_age(problem.demand), ordering.at_age(problem.demand)
    space = _with_S(Space(*by_age, first=T or 1, last=T or math.inf), S)
    return _Form(problem, [space], lambda found: {"T": found.width, "S": found.top})


def _base_stock(problem: Problem) -> _Form:
    return _Form(problem, [_uniform(problem, 1)._replace(last=1)], lambda found: {"S": found.top})


def _batches(problem: Problem, Q: int | None = None, r: int | None = None) -> _Form:
    """From 0, the position keeps to the multiples of gcd(Q, demands); each gcd is a search."""
    common = shortfall.common_unit(problem.demand)
    units = [math.gcd(Q, common)] if Q else shortfall.divisors(common)

    def parameters(found: Found) -> Parameters:
        Q = found.width * found.unit
        return {"Q": Q, "r": found.top - Q if r is None else r}

    return _Form(problem, [_batch_space(problem, unit, common, Q, r) for unit in units], parameters)


def _uniform(problem: Problem, unit: int) -> Space:
    demand = problem.demand
    return Space(shortfall.uniform(demand, unit), ordering.in_batches(demand, unit), unit=unit)


def _batch_space(problem: Problem, unit: int, common: int, Q: int | None, r: int | None) -> Space:
    space = _uniform(problem, unit)._replace(
        is_valid=lambda width: math.gcd(width * unit, common) == unit
    )
    if Q:
        return space._replace(first=Q // unit, last=Q // unit)
    if r is None:
        return space
    return _with_s(space, r // unit)._replace(
        hopeless=1 if problem.targets.highest == 1 else math.inf, settled=max(problem.demand) / unit
    )


FORMS: dict[str, Callable[..., _Form]] = {
    "sS": _two_levels,
    "TsS": _two_levels,
    "RsS": _two_levels,
    "TS": _periodic,
    "Qr": _batches,
    "base_stock": _base_stock,
}
