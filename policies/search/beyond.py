"""The least that a cost can come to beyond the bounds of a search.

A number is known everywhere. A function is asked about every quantity as far as it can well matter,
and from there about samples up to a million or more. All that the proofs assume of it is that no
other quantity is a better bargain than the best of those, in all or for each unit. If it raises an
error out there, it is taken to go on as it began.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array
from policies.costs import Amount, CostFunction
from policies.search.sizes import ANY_SIZE, Sizes
from policies.shortcuts.level_costs import LevelCost

NEAR, FAR = 1024, 2**20  # quantities that are asked about one by one at least, and by samples
ZOOM = 17  # samples in a valley
SAMPLES = np.sqrt(2) ** np.arange(1, 61)  # multiples of the last quantity that was asked about
STEEPEST = 1e6  # times the gentlest slope


class Seen(NamedTuple):
    """Rising quantities, and what they cost."""

    units: Array
    amounts: Array

    @property
    def is_endless(self) -> bool:
        """Whether it goes on as far as anything is looked at."""
        return bool(len(self.units) > 1 and self.units[-1] >= FAR / 2)

    @property
    def last_slope(self) -> float:
        """What a further unit costs, far out."""
        if len(self.units) < 2 or np.inf in self.amounts[-2:]:
            return math.inf
        return float(np.diff(self.amounts[-2:])[0] / np.diff(self.units[-2:])[0])

    def base(self, price: float) -> float:
        """The least that is left of a cost after a price for each unit; 0 at most, for no units."""
        return float((self.amounts - price * self.units).min(initial=0))

    def least_from(self, units: Array, rate: float = 0) -> Array:
        """The least cost of so many units or more, with `rate` off for each one more."""
        net = np.append(self.amounts - rate * self.units, np.inf)
        return least_ahead(net)[self.units.searchsorted(units)] + rate * units


def least_ahead(values: Array) -> Array:
    """The least of each row and those after it."""
    return np.minimum.accumulate(values[::-1])[::-1]


def place_of_least_ahead(values: Array) -> Array:
    """The first row in which that is found."""
    rows = np.indices(values.shape)[0]
    return least_ahead(np.where(values == least_ahead(values), rows, len(values)))


def seen(cost: Amount, sizes: Sizes, needed: int, wanted: int = NEAR) -> Seen:
    """The sizes up to `needed`; where the cost is defined, twice that or `wanted`, and samples."""
    each = bisect_right(sizes, max(2 * needed, wanted))
    end = bisect_right(sizes, max(FAR, 32 * needed, 16 * wanted))
    places = dict.fromkeys(np.minimum((each + 1) * SAMPLES, end).astype(int).tolist())
    samples = [sizes[place - 1] for place in places if place > each]
    units = np.append(_array(sizes[:each]), samples).astype(int)
    if not callable(cost):
        return Seen(units, np.full(len(units), float(cost)))
    sure = bisect_right(sizes, needed)
    amounts = np.append(cost.each(units[:sure]), cost.while_defined(units[sure:].tolist()))
    return Seen(units[: len(amounts)], amounts)


def _array(sizes: Sizes) -> Array:
    if isinstance(sizes, range):
        return np.arange(sizes.start, sizes.stop, sizes.step)
    return np.array(sizes, int)


def least_beyond(cost: LevelCost, level: int, rate: float = 0) -> float:
    """A level further out costs this or more, with `rate` on top for each unit further.

    For a cost that is a number, the rate is no more than that.
    """
    if not callable(cost.cost):
        return float(cost.each(np.array([level]))[0])
    units = cost.units(level)
    first = max(int(units.max()), 1)
    paid = _with_valley(cost.cost, seen(cost.cost, ANY_SIZE, needed=first), first, rate)
    free = np.unique(np.append(units[units < 0], 0))
    both = Seen(np.append(free, paid.units), np.append(np.zeros(len(free)), paid.amounts))
    return float((both.least_from(units, rate) * cost.demand.p).sum())


def _with_valley(cost: CostFunction, known: Seen, first: int, rate: float) -> Seen:
    """With ever closer samples around the best bargain from `first` on, down to its floor."""
    while True:
        units, amounts = known
        best = first - 1 + int((amounts - rate * units)[first - 1 :].argmin())
        around = units[max(best - 1, 0) : best + 2]
        more = np.setdiff1d(np.linspace(around[0], around[-1], ZOOM).astype(int), around)
        found = cost.while_defined(more.tolist())
        if not len(found):
            return known
        units, amounts = np.append(units, more[: len(found)]), np.append(amounts, found)
        known = Seen(np.sort(units), amounts[units.argsort()])


def first_finite(cost: LevelCost) -> int:
    """The fewest units whose cost is seen to be finite; 0 if there are none."""
    if not callable(cost.cost):
        return 0
    units, amounts = _far(cost.cost)
    return int(units[amounts < np.inf][:1].sum())


def far_slope(cost: LevelCost) -> float:
    """What a further unit costs, far out."""
    return _far(cost.cost).last_slope if callable(cost.cost) else float(cost.cost)


def far_cost(cost: LevelCost) -> float:
    """What the cost levels off at; inf if it is not seen to."""
    if not callable(cost.cost):
        return math.inf if cost.cost else 0
    far = _far(cost.cost)
    is_level = far.is_endless and far.amounts[-1] <= far.amounts[-4] * (1 + 1e-3)
    return float(far.amounts[-1]) if is_level else math.inf


def _far(cost: CostFunction) -> Seen:
    return seen(cost, ANY_SIZE, needed=1)


def steepness(cost: LevelCost, level: int) -> float:
    """The most that a unit comes to beyond a level, as far as that can be weighed in floats."""
    if not callable(cost.cost):
        return float(cost.cost)
    first = max(int(cost.units(level).max()), 1)
    units, amounts = seen(cost.cost, ANY_SIZE, needed=first)
    slopes = np.abs(amounts / units)[first - 1 :]
    gentlest = slopes[(slopes > 0) & (slopes < np.inf)].min(initial=math.inf)
    return float(min(slopes.max(), STEEPEST * (gentlest if gentlest < math.inf else 1)))
