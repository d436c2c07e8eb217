"""A first guess for a large lost-sales search: the optimum of the item counted in larger units.

In units u times as large, a policy has about u^(lead time) times fewer states.
"""

import math
from typing import Any

from attrs import evolve

from hitting import HittingError, Pmf
from hitting.pmf import gathered
from policies.item import Item
from policies.search.builtin import Parameters
from policies.search.guess import first_guess
from policies.search.landscape import spacing_of
from policies.search.local import MANY_STATES, PERIODS, local_optimum
from policies.search.problem import Problem, problem_of

FEW_STATES = 4000


def refined(problem: Problem, member: Any, guess: Parameters) -> Parameters:
    """A better guess for a built-in family, or the same where the search is quick or needs it."""
    item, given = problem.item, member.keywords
    if item.shortage != "lost" or not item.lead_time or not PERIODS.issuperset(given):
        return guess
    top = guess.get("S") or guess.get("r", 0) + guess.get("Q", 0)
    states = math.comb(top + item.lead_time, item.lead_time)  # at the most
    if not (MANY_STATES < states < 1e12 and spacing_of(problem.demand).is_smooth):
        return guess
    unit = math.ceil((states / FEW_STATES) ** (1 / item.lead_time))
    unit = min(unit, int(1.5 * math.sqrt(problem.demand.variance())))  # rounding keeps the mean
    if unit < 2:
        return guess
    coarse = problem_of(_in_units_of(unit, problem), problem.targets)

    try:
        found = local_optimum(coarse, member, first_guess(coarse, member, {}))
    except HittingError:
        return guess
    best = found.policy.parameters
    return {name: _in_own_units(name, best[name], unit) for name in guess}


def _in_own_units(name: str, value: int, unit: int) -> int:
    """A reorder point stands for the positions that round to it."""
    if name in PERIODS:
        return value
    return value * unit + (unit // 2 if name in ("s", "r") else 0)


def _in_units_of(unit: int, problem: Problem) -> Item:
    item = problem.item

    def scaled(cost: Any) -> Any:
        return (lambda units: cost(units * unit)) if callable(cost) else cost * unit

    return evolve(
        item,
        demand=_rounded(problem.demand, unit),
        holding_cost=scaled(item.holding_cost),
        shortage_cost=scaled(item.shortage_cost),
        order_cost=scaled(item.order_cost) if callable(item.order_cost) else item.order_cost,
    )


def _rounded(demand: Pmf[int], unit: int) -> Pmf[int]:
    """To the nearest multiple; half way between two, to either."""
    return gathered(
        (rounded, p / 2)
        for x, p in demand.items()
        for rounded in ((2 * x + unit) // (2 * unit), (2 * x + unit - 1) // (2 * unit))
    )
