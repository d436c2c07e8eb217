"""The best policy of all.

Under backlog, with costs that are numbers and orders of any size, it is an (s, S) policy, by a
classic theorem. All else is a decision problem, solved within bounds that are widened until they no
longer bind.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from heapq import merge
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from hitting import HittingError
from hitting.errors import TooLarge
from policies.families import STOCK_NOTHING, sS
from policies.item import Item, has_linear_costs, steps_of_lead_time
from policies.period import as_system
from policies.policy import Policy
from policies.search.builtin import best_parameters, check_solvable
from policies.search.by_state import best_for_system
from policies.search.in_bounds import Best, Bounds, best_in_bounds
from policies.search.problem import Problem, problem_of
from policies.search.sizes import ANY_SIZE, Sizes, checked_sizes, cost_of_order, is_allowed
from policies.shortcuts.model import Model, cost_of_stocking_nothing
from policies.shortcuts.table import has_closed_forms, model_of
from policies.stability import Unstable
from policies.system import System, checked_stock

SAME = 1e-10  # costs that differ by a smaller share are equal
RIVAL_MARGIN = 1.05
MAX_REACH = 2**20


class Reach(NamedTuple):
    """Units of stock, and units of backlog."""

    above: int
    below: int


def best_policy(item: Item | System[Any], *, order_sizes: Iterable[int] | None = None) -> Policy:
    """The policy with the least average cost of all.

    `order_sizes` holds the quantities allowed besides 0: `range(1, 13)` is a capacity, and
    `range(6, 600, 6)` stands for packs of 6. A system needs them, and finitely many states.

    >>> from policies import average_cost, lighthouse
    >>> best_policy(lighthouse)
    sS(s=5, S=23)
    >>> round(average_cost(lighthouse, best_policy(lighthouse, order_sizes=range(1, 13))), 6)
    15.310305
    """
    if not has_closed_forms(item):
        return best_for_system(as_system(checked_stock("item", item)), order_sizes)
    problem, sizes = problem_of(item), checked_sizes(order_sizes)
    is_lost = item.shortage == "lost"
    if is_lost and not (problem.costs.p and sizes):
        return STOCK_NOTHING
    _check_not_free(problem)
    if problem.has_proof and sizes == ANY_SIZE:
        levels = best_parameters(problem, "sS", {})
        return sS(levels["s"], levels["S"])
    if item.arrival_rate:
        raise HittingError(
            "under continuous review, best_policy needs costs that are numbers and orders of any "
            "size; count in short periods instead, or optimize a family"
        )
    try:
        best = (_under_lost_sales if is_lost else _under_backlog)(problem, model_of(item), sizes)
    except TooLarge as error:
        raise TooLarge(
            f"the best policy of all is out of reach for this item: {error}. Count in larger units "
            "or longer periods, allow fewer order_sizes, or optimize a family"
        ) from None
    if best.average_cost == math.inf:
        raise HittingError("every policy has an infinite cost; make one of the costs finite")
    return _as_sS(problem, sizes, best) or best.policy


def _check_not_free(problem: Problem) -> None:
    if not problem.costs.p:
        raise HittingError("shortage_cost is 0, so it is best never to order; it must be above 0")
    check_solvable(problem.costs, 0, "sS", {})


def _under_lost_sales(problem: Problem, model: Model, sizes: Sizes) -> Best:
    """Without an order cost, the newsvendor's quantiles are known to be bounds."""
    h, p, K = problem.costs
    is_regular = has_linear_costs(problem.item) and sizes == ANY_SIZE
    ratio = min(p / (p + h), 1 - 1e-15)
    highest = problem.lead_time_demand.through.quantile(ratio)
    largest = problem.demand.quantile(ratio)
    unit = math.gcd(*problem.demand) if is_regular else 1
    if is_regular:
        sizes = range(unit, sizes[-1], unit)  # any more would never be sold
    if is_regular and not K:
        best = best_in_bounds(model, sizes, Bounds(highest, largest))
        if best.highest <= highest:
            return best
    economic_order = math.ceil(math.sqrt(2 * K * problem.demand.mean() / h))
    bounds = Bounds(highest + economic_order + 2 * unit, largest + economic_order + 2 * unit)
    while True:
        best = best_in_bounds(model, sizes, bounds)
        reach = 0 if is_regular else _reach(model, sizes, best.average_cost).above
        wider = Bounds(
            highest=_widened(bounds.highest, best.highest + unit, highest + reach),
            largest=_widened(bounds.largest, best.largest + unit, largest + reach),
        )
        if wider == bounds:
            return best
        bounds = wider._replace(highest=max(wider.highest, wider.largest))


def _widened(bound: int, used: int, needed: int) -> int:
    """A bound that is further out if one more unit would cross it, or if more is needed."""
    if used > bound:
        return used + 1 + bound // 4
    return max(bound, min(needed, 2 * bound))


def _under_backlog(problem: Problem, model: Model, sizes: Sizes) -> Best:
    """Backlog has no bound, so the bounds are widened until the least cost has settled as well."""
    guess = best_parameters(problem, "sS", {})
    margin = _least_size_that_keeps_up(model, sizes) + problem.demand.quantile(0.99)
    lowest, highest = guess["s"] - margin, guess["S"] + margin
    centre, before = problem.lead_time_demand.charged.quantile(0.5), math.nan
    while True:
        floor = lowest - (highest - lowest) - max(problem.demand)
        best = best_in_bounds(model, sizes, Bounds(highest, highest - floor, lowest, floor))
        cost = best.average_cost
        above, below = _reach(model, sizes, cost)
        is_wide = lowest <= centre - below and centre + above <= highest
        if is_wide and math.isclose(before, cost, rel_tol=SAME):
            return best
        before, margin = cost, (highest - lowest) // 4 + 1
        lowest, highest = lowest - margin, highest + margin


def _least_size_that_keeps_up(model: Model, sizes: Sizes) -> int:
    mean = float(model.demand.mean())
    for size in islice(sizes[bisect_right(sizes, mean * (1 + 1e-12)) :], MAX_REACH):
        if cost_of_order(model.costs.order, size) < math.inf:
            return size
    raise Unstable(
        f"no order that is allowed, and has a finite cost, is above the mean demand of {mean:g} a "
        "period, so backlog is never made up. Allow larger orders"
    )


def _reach(model: Model, sizes: Sizes, average_cost: float) -> Reach:
    """How far the largest order that may pay would swing the net stock, if it fell evenly.

    It may pay if it beats the average cost, or its rival: a smaller order that can keep up with
    demand. While no cost is finite, the bounds have to hold the stock that rules out all shortage.
    """
    if average_cost == math.inf:
        periods = steps_of_lead_time(model.item)
        longest = periods if isinstance(periods, int) else max(periods)
        return Reach(max(model.demand) * (longest + 1) + sizes[0], below=0)
    holding, shortage, order = model.costs
    sold_at_once = repeat(0.0, model.demand.quantile(0.99))
    levels = [zip(chain(sold_at_once, _by_units(holding, average_cost)), repeat(True))]
    if model.item.shortage == "backlog":
        levels.append(zip(_by_units(shortage, average_cost), repeat(False)))
    reach, above, total, mean = Reach(0, 0), 0, 0.0, float(model.demand.mean())
    rival = cost_of_stocking_nothing(model) if model.item.shortage == "lost" else math.inf
    for size, (cost, is_above) in enumerate(merge(*levels), 1):
        above, total = above + is_above, total + cost
        to_beat = max(average_cost, RIVAL_MARGIN * rival)
        if total / size > to_beat or size > sizes[-1]:
            break
        ordering = mean * cost_of_order(order, size) if is_allowed(size, sizes) else math.inf
        rate = (ordering + total) / size  # the cost of a period while such an order lasts
        if rate <= to_beat and rate < math.inf:
            reach = Reach(above, size - above)
        if size > mean:
            rival = min(rival, rate)
    return reach


def _by_units(cost: Any, average_cost: float) -> Iterator[float]:
    """What 1, 2, … units cost."""
    doubling = (2**k for k in range(MAX_REACH.bit_length()))
    if callable(cost) and all(cost(units) < average_cost for units in doubling):
        raise HittingError(
            f"{cost.name} rises too slowly for there to be a best policy: even {MAX_REACH:,} units "
            f"cost less than {average_cost:.6g} a period. Let it rise, or optimize a family"
        )
    return (cost(units) if callable(cost) else cost * units for units in range(1, MAX_REACH))


def _as_sS(problem: Problem, sizes: Sizes, best: Best) -> Policy | None:
    """The (s, S) policy with the same highest order, if it is allowed and as cheap."""
    if not best.orders:
        return None
    s = max(best.orders)
    S, lowest = s + best.orders[s], s + 1 - max(problem.demand)
    if problem.item.shortage == "lost":
        lowest = max(lowest, 0)
        if best.orders.get(lowest) != S - lowest:  # a quick look, since pricing may take long
            return None
    unit = math.gcd(*problem.demand)
    positions = [x for x in range(lowest, s + 1) if (S - x) % unit == 0]
    positions += [0] if s >= 0 else [x for x in range(lowest, s + 1) if x % unit == 0]  # at first
    if not all(is_allowed(S - x, sizes) for x in positions):
        return None
    cost, least = (problem.price(policy).average_cost for policy in (sS(s, S), best.policy))
    return sS(s, S) if cost <= least * (1 + SAME) else None
