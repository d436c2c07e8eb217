"""What a search by position starts from: the positions that can occur, and a guess at its bounds.

No answer rests on the guess. A good one is proved at the first attempt.
"""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array
from hitting.pmf import whole_arrays
from policies.composing import by_value
from policies.costs import Amount
from policies.horizon import Horizon
from policies.search.prices import PriceList, least_cost, price_list
from policies.search.problem import slope_of
from policies.search.shortfall import spanned
from policies.search.sizes import Sizes
from policies.shortcuts.level_costs import LevelCost
from policies.stability import Unstable

RARE = 1e-6


class Demand(NamedTuple):
    """The chances of `least`, and of each further step."""

    least: int
    chances: Array


class Outline(NamedTuple):
    """Each period's prices and demand. Its positions differ from its residue by whole units."""

    prices: list[PriceList]
    demands: list[Demand]
    unit: int
    residues: list[int]  # and one for after the last
    lowest: int
    highest: int
    roomy: int  # a position from which on more stock rules out no further shortage
    mean: float  # demand
    grain: float  # a small cost, to measure rounding by


def outline_of(horizon: Horizon, sizes: Sizes) -> Outline:
    """Each period of the horizon has charges."""
    seasons = horizon.seasons
    laws = [whole_arrays("demand", season.demand) for season in seasons]
    means = [float(x @ p) for x, p in laws]
    most = [int(x[-1]) for x, _ in laws]
    over, under, _ = zip(*(season.charges[0] for season in seasons), strict=True)
    h = [slope_of(cost.cost, math.ceil(max(means))) for cost in over]
    p = [slope_of(cost.cost, math.ceil(max(means))) for cost in under]
    prices = _price_lists(horizon, sizes, max(means))
    unit, residues = _lattice(horizon, prices, [x for x, _ in laws])

    total = math.inf if horizon.repeats else sum(most)
    economic = max(each.economic_order(max(means), sum(h) / len(h))[0] for each in set(prices))
    stock = math.ceil(min(1.25 * economic, total if any(h) else sum(most)))
    backlog = math.ceil(min(_backlog_worth_an_order(horizon, prices, p, max(means)), total))
    highest = max(map(_ample, under)) + stock
    if len(seasons[-1].charges) > 1:  # beyond this, nothing is owed at the end
        highest = max(highest, int(seasons[-1].charges[1].under.demand.x[-1]))
    if horizon.is_average:
        _check_keeps_up(horizon, prices, sum(means))
        size = max(_size_to_hold(each, unit, sum(means) / len(means)) for each in set(prices))
        highest, backlog = highest + size, backlog + size  # a full shelf leaves only the backlog
    certain = sum(most) + max(int(cost.demand.x[-1]) for cost in under)
    return Outline(
        prices=prices,
        demands=[_in_steps(x, chances, unit) for x, chances in laws],
        unit=unit,
        residues=residues,
        lowest=0 if horizon.is_lost else min(horizon.start, 0) - backlog - max(most) - 1,
        highest=max(highest, horizon.start) + 1,
        roomy=4 * (certain + max(each.least_size_from(certain) for each in set(prices))),
        mean=sum(means) / len(means),
        grain=least_cost(h + p, prices),
    )


def _price_lists(horizon: Horizon, sizes: Sizes, mean: float) -> list[PriceList]:
    """Periods with the same order cost share one."""

    def key(cost: Amount) -> object:
        return by_value(cost.function) if callable(cost) else cost

    seasons = horizon.seasons
    holding = [season.charges[0].over.cost for season in seasons]
    shortage = [season.charges[0].under.cost for season in seasons if not horizon.is_lost]
    costs = {key(season.order_cost): season.order_cost for season in seasons}
    lists = {name: price_list(cost, sizes, mean, holding, shortage) for name, cost in costs.items()}
    return [lists[key(season.order_cost)] for season in seasons]


def _lattice(
    horizon: Horizon, prices: list[PriceList], demands: list[Array]
) -> tuple[int, list[int]]:
    """The unit and the residues. A lost sale leads to 0, whatever they are."""
    least = [int(x[0]) for x in demands]
    steps = [each.overview.units for each in set(prices)] + [x - x[0] for x in demands]
    if horizon.is_lost:
        steps.append(np.array([horizon.start, *least]))
    elif horizon.repeats:
        steps.append(np.array([sum(least)]))
    unit = int(np.gcd.reduce(np.concatenate(steps))) or 1
    return unit, list(accumulate(least, lambda x, d: x - d, initial=horizon.start))


def _in_steps(x: Array, p: Array, unit: int) -> Demand:
    spanned((x[-1] - x[0]) // unit)
    return Demand(int(x[0]), np.bincount((x - x[0]) // unit, p))


def _ample(shortage: LevelCost) -> int:
    """A function may forbid any shortage."""
    X = shortage.demand
    return int(X.x[-1]) if callable(shortage.cost) else X.quantile(1 - RARE)


def _backlog_worth_an_order(
    horizon: Horizon, prices: list[PriceList], p: list[float], mean: float
) -> float:
    """For a period; or, with more to come, over the periods in which it builds up."""
    fixed = [each.overview.amounts[:1].sum() for each in prices]
    backlog = max((K / slope for K, slope in zip(fixed, p, strict=True) if slope), default=0)
    return min(backlog, math.sqrt(2 * backlog * mean)) if horizon.repeats else backlog


def _check_keeps_up(horizon: Horizon, prices: list[PriceList], demand: float) -> None:
    supply = sum(each.largest for each in prices)
    if not horizon.is_lost and supply <= demand * (1 + 1e-12):
        raise Unstable(
            "no order that is allowed, and has a finite cost, is above the mean demand of "
            f"{demand / len(prices):g} a period, so backlog is never made up. Allow larger orders"
        )


def _size_to_hold(prices: PriceList, unit: int, mean: float) -> int:
    """With all sizes up to this, orders keep up with demand, and link all the positions."""
    sizes = prices.overview.units
    if not len(sizes):
        return 0
    divisors = np.gcd.accumulate(sizes)
    is_linked = (divisors == divisors[-1]) | (divisors == unit)
    return max(int(sizes[is_linked.argmax()]), prices.least_size_from(mean * (1 + 1e-12)))
