"""The best `look_ahead`: the cheaper of the best with a weight of 0, and of the best with 1.

The first is `sS`, so the family is never dearer than that. The second has its levels in quarters.
"""

import math
from collections.abc import Callable
from typing import Any

from attrs import evolve

from hitting.currying import Curried
from policies.demand import MAX_UNITS
from policies.families import base_stock, sS
from policies.looking_ahead import laws_of, look_ahead
from policies.policy import Policy
from policies.results import Evaluation, optimum_of
from policies.search.builtin import Parameters
from policies.search.guess import first_guess
from policies.search.problem import NoMember, Problem
from policies.search.unproved import best_found
from policies.units import moments

GRAIN = 4
Complete = Callable[[Problem, Any, Parameters], Evaluation]


def best_looking_ahead(
    problem: Problem, member: Any, starts: Parameters, complete: Complete
) -> Evaluation:
    """Looking ahead takes lost sales and a whole lead time. `complete` serves other families."""
    item = problem.item
    has_line = type(item.lead_time) is int and item.lead_time > 0
    has_outlook = problem.is_system or (item.shortage == "lost" and has_line)
    weights = [0, 1] if has_outlook else [0]
    found: list[Evaluation] = []
    reason = None
    for weight in [member.keywords["weight"]] if "weight" in member.keywords else weights:
        try:
            near = _levels(found[0]) if found else starts
            found.append(_at_weight(problem, member.bound(weight=weight), near, complete))
        except NoMember as error:
            reason = error
    if reason and not found:
        raise reason
    best = min(found, key=lambda each: each.average_cost)
    if "estimated" in map(optimum_of, found):
        return evolve(best, optimum="estimated")
    is_best_of_all = problem.is_classic and not problem.targets.highest and len(member.waiting) == 3
    return best if is_best_of_all else evolve(best, optimum="local")


def _at_weight(problem: Problem, member: Any, starts: Parameters, complete: Complete) -> Evaluation:
    if not member.waiting:
        return complete(problem, member(), {})
    given = {name: member.keywords[name] for name in ("s", "S") if name in member.keywords}
    is_free = not (problem.costs.K or problem.targets.highest or given or problem.is_system)
    plain: Any = base_stock if is_free else sS  # where orders are free, it orders every period
    plain = plain.bound(**{name: math.floor(level) for name, level in given.items()})
    starts = {name: starts[name] for name in plain.waiting if name in starts}
    grain = GRAIN if member.keywords["weight"] else 1

    def of_two(s: float, S: float) -> Policy:
        levels = {"s": s / grain, "S": S / grain}
        policy: Policy = member(**{name: _whole_if_so(levels[name]) for name in member.waiting})
        return policy

    def of_one(S: float) -> Policy:
        return of_two(S - grain, S)

    counted = Curried(of_one if is_free else of_two)
    is_unwrapped = member == look_ahead.bound(**member.keywords)  # type: ignore[attr-defined]
    if grain == 1 and is_unwrapped and given == plain.keywords:
        found = complete(problem, plain, starts)
        return evolve(found, policy=counted(**found.policy.parameters))
    counted = counted.bound(**{name: grain * level for name, level in given.items()})
    guess = first_guess(problem, plain, starts)
    lowest = _lowest_s(problem, member)
    if given.get("s", given.get("S", math.inf) - 1) < lowest - 1e-9:
        raise NoMember(f"{member!r} never orders on an empty shelf; s must be {lowest:g} at least")
    lift = max(math.ceil(lowest) - guess.get("s", guess.get("S", MAX_UNITS) - 1), 0)
    return best_found(problem, counted, {k: grain * (x + lift) for k, x in guess.items()}, grain)


def _levels(found: Evaluation) -> Parameters:
    return {name: math.floor(found.policy.parameters[name]) for name in ("s", "S")}


def _lowest_s(problem: Problem, member: Any) -> float:
    """The outlook of an empty shelf, which expects to lose every sale, if that is known."""
    lead_time = problem.item.lead_time
    if problem.is_system or not problem.may_lose_sales or type(lead_time) is not int:
        return -MAX_UNITS
    means = [moments(law)[0] for law in laws_of(member.keywords["demand"])]
    until_arrival = (means + means[-1:] * lead_time)[: max(lead_time, 1)]
    return member.keywords["weight"] * sum(until_arrival)  # type: ignore[no-any-return]


def _whole_if_so(level: float) -> float:
    return level if level % 1 else int(level)
