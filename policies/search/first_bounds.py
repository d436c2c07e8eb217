"""What a search by position starts from: the positions that can occur, and a guess at its bounds.

No answer rests on the guess. A good one is proved at the first attempt.
"""

import math
import operator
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
    demand_unit: int  # the same without orders
    residues: list[int]  # and one for after the last
    lowest: int
    highest: int
    roomy: int  # a position from which on more stock rules out no further shortage
    mean: float  # demand
    grain: float  # a small cost, to measure rounding by


class _Rough(NamedTuple):
    """For each period: its mean and its greatest demand, and its costs for a unit."""

    means: list[float]
    most: list[int]
    h: list[float]
    p: list[float]

    @property
    def mean(self) -> float:
        return sum(self.means) / len(self.means)


def outline_of(horizon: Horizon, sizes: Sizes) -> Outline:
    """Each period of the horizon has charges."""
    laws = [whole_arrays("demand", season.demand) for season in horizon.seasons]
    rough = _rough(horizon, laws)
    prices = _price_lists(horizon, sizes, max(rough.means))
    least = [int(x[0]) for x, _ in laws]
    demand_unit = _demand_unit(horizon, [x for x, _ in laws])
    unit = math.gcd(demand_unit, *(each.unit for each in set(prices))) or 1
    room = 0
    if horizon.is_average:
        _check_keeps_up(horizon, prices, sum(rough.means))
        room = max(_size_to_hold(each, unit, rough.mean) for each in set(prices))
    return Outline(
        prices=prices,
        demands=[_in_steps(x, chances, unit) for x, chances in laws],
        unit=unit,
        demand_unit=demand_unit,
        residues=list(accumulate(least, operator.sub, initial=horizon.start)),
        lowest=_lowest(horizon, prices, rough, room),
        highest=_highest(horizon, prices, rough, room),
        roomy=_roomy(horizon, prices, rough),
        mean=rough.mean,
        grain=least_cost(rough.h + rough.p, prices),
    )


def _rough(horizon: Horizon, laws: list[tuple[Array, Array]]) -> _Rough:
    means = [float(x @ p) for x, p in laws]
    charges, units = [season.charges[0] for season in horizon.seasons], math.ceil(max(means))
    return _Rough(
        means,
        most=[int(x[-1]) for x, _ in laws],
        h=[slope_of(charge.over.cost, units) for charge in charges],
        p=[slope_of(charge.under.cost, units) for charge in charges],
    )


def _highest(horizon: Horizon, prices: list[PriceList], rough: _Rough, room: int) -> int:
    """An ample stock, and an economic order on top."""
    h = sum(rough.h) / len(rough.h)
    economic = max(each.economic_order(max(rough.means), h)[0] for each in set(prices))
    total = math.inf if horizon.repeats and h else sum(rough.most)
    ample = max(_ample(season.charges[0].under) for season in horizon.seasons)
    highest = ample + math.ceil(min(1.25 * economic, total))
    if horizon.terminal:  # beyond this, nothing is owed at the end
        highest = max(highest, int(horizon.terminal.under.demand.x[-1]))
    return max(highest + room, horizon.start) + 1


def _lowest(horizon: Horizon, prices: list[PriceList], rough: _Rough, room: int) -> int:
    """A demand below the backlog that is worth an order. A full shelf leaves room only there."""
    if horizon.is_lost:
        return 0
    total = math.inf if horizon.repeats else sum(rough.most)
    backlog = min(_backlog_worth_an_order(horizon, prices, rough.p, max(rough.means)), total)
    return min(horizon.start, 0) - math.ceil(backlog) - room - max(rough.most) - 1


def _roomy(horizon: Horizon, prices: list[PriceList], rough: _Rough) -> int:
    covered = max(int(season.charges[0].under.demand.x[-1]) for season in horizon.seasons)
    certain = sum(rough.most) + covered
    return 4 * (certain + max(each.least_size_from(certain) for each in set(prices)))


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


def _demand_unit(horizon: Horizon, demands: list[Array]) -> int:
    """The steps in which demand alone leaves the residues. A lost sale leads to 0."""
    least = [int(x[0]) for x in demands]
    steps = [x - x[0] for x in demands]
    if horizon.is_lost:
        steps.append(np.array([horizon.start, *least]))
    elif horizon.repeats:
        steps.append(np.array([sum(least)]))
    return int(np.gcd.reduce(np.concatenate(steps)))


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
