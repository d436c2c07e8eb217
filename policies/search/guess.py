"""Where a local search begins: at `near`, or at the optimum of the most similar built-in family."""

import math
from collections.abc import Collection, Mapping
from inspect import unwrap
from typing import Any

from hitting.checks import brief, whole
from hitting.currying import Curried
from policies.search.builtin import Parameters, best_member_of, best_parameters, built_in_name
from policies.search.problem import NoMember, Problem, Targets
from policies.search.ranges import open_parameters

KNOWN = frozenset("sSrQTR")


def checked_near(
    family: Any, near: Mapping[str, int] | None, ranged: Collection[str]
) -> Parameters:
    """The starting values, if with them and the ranges every parameter can be searched."""
    if near is not None and not isinstance(near, Mapping):
        raise TypeError(f"near must map parameters to values, as in {{'s': 5}}, got {brief(near)}")
    starts = {}
    for name, value in (near or {}).items():
        if name not in open_parameters(family):
            raise TypeError(f"near names {name!r}, but {family!r} has no such open parameter")
        if name in ranged:
            raise TypeError(f"give {name} a range or a value in near, not both")
        starts[name] = whole(f"near[{name!r}]", value)
    waiting = getattr(family, "waiting", ())
    own = ["demand", "weight"] if is_look_ahead(family) else ["demand"]
    unknown = [name for name in waiting if name not in {*KNOWN, *own, *starts, *ranged}]
    if unknown:
        values = ", ".join(f"{name!r}: ..." for name in unknown)
        ranges = ", ".join(f"{name}=range(...)" for name in unknown)
        raise TypeError(
            f"{family!r} needs a place to start its search, near={{{values}}}, or a range, {ranges}"
        )
    return starts


def is_look_ahead(family: Any) -> bool:
    """Whether it is that family, as it is or wrapped, with or without parameters fixed."""
    return isinstance(family, Curried) and unwrap(family).__module__ == "policies.looking_ahead"


def takes_demand(family: Any, given: Collection[str]) -> bool:
    """Whether it waits for a `demand` that nothing else gives it, and so gets the item's."""
    return "demand" in getattr(family, "waiting", ()) and "demand" not in given


def first_guess(problem: Problem, family: Any, near: Parameters) -> Parameters:
    """A value for each parameter that is to be searched, in the family's order."""
    names = [name for name in open_parameters(family) if name in near or name in family.waiting]
    if near.keys() >= set(names):
        return {name: near[name] for name in names}
    fixed = {k: v for k, v in (family.keywords | near).items() if k in KNOWN and type(v) is int}
    name, unit = built_in_name(family), problem.unit
    if name:
        guess = _built_in(problem, name, _in_larger_units(family.keywords | near, unit))
    else:
        guess = _by_analogy(problem, set(names), _in_larger_units(fixed, unit))
    guess = in_own_units(guess, unit)
    if problem.may_lose_sales:  # a policy with lower levels would never order
        least_S = max(fixed.get("s", 0), 0) + 1
        guess = {k: max(value, least_S if k == "S" else 0) for k, value in guess.items()}
    return {name: near.get(name, guess.get(name, 0)) for name in names}


def in_own_units(parameters: Parameters, unit: int) -> Parameters:
    """From larger units, in which a reorder point stands for the positions that round to it."""
    offsets = {"s": unit // 2, "r": unit // 2, "S": 0, "Q": 0}
    return {k: x * unit + offsets[k] if k in offsets else x for k, x in parameters.items()}


def _in_larger_units(parameters: Parameters, unit: int) -> Parameters:
    """Outwards, so that s stays under S."""
    down = {k: x // unit for k, x in parameters.items() if k in ("s", "r") and type(x) is int}
    return parameters | down | {k: -(-x // unit) for k, x in parameters.items() if k in ("S", "Q")}


def _built_in(problem: Problem, name: str, fixed: Parameters) -> Parameters:
    try:
        return best_member_of(problem, name, fixed).parameters
    except NoMember:  # lost sales serve better than backlog, so the target may be met all the same
        costs = problem.costs._replace(p=problem.costs.p or problem.costs.h)
        return best_parameters(problem._replace(costs=costs, targets=Targets()), name, fixed)


def _by_analogy(problem: Problem, names: set[str], fixed: Parameters) -> Parameters:
    """Read s and r as reorder points, S as a level to order up to, and T and R as periods."""
    period = fixed.get("T", fixed.get("R"))
    top = {"S": fixed["S"]} if "S" in fixed else {}
    if {"s", "r"}.isdisjoint(names | fixed.keys()) and "S" in names:
        if period is None and {"T", "R"}.isdisjoint(names):
            return _built_in(problem, "base_stock", {}) | {"Q": math.ceil(problem.demand.mean())}
        best = _built_in(problem, "TS", {"T": period} if period and period > 0 else {})
        return best | {"R": best["T"], "Q": math.ceil(best["T"] * problem.demand.mean()) + 1}
    best = _built_in(problem, "sS", top)
    s, S = best["s"], best["S"]
    S = max(S, fixed.get("s", fixed.get("r", s)) + 1)
    Q = S - s + math.ceil(problem.demand.mean() / 2)  # an order also makes up the undershoot
    periods = max(1, round(Q / problem.demand.mean()))
    return {"s": s, "r": s, "S": S, "Q": Q, "T": periods, "R": 1}
