"""Counting a large item in larger units."""

import math
from typing import Any

import numpy as np
from attrs import evolve

from hitting import Pmf
from hitting.pmf import Lattice, from_lattice, whole_arrays
from policies.item import Item

LARGE_MEAN, LARGE_DEVIATION = 250, 150  # of a period's demand; under either, backlog is quick
HEAVY = 0.015  # the chance of one outcome
NARROW = 20_000  # units
SPARSE = 500  # outcomes
UNITS_PER_DEVIATION = 30


def moments(demand: Pmf[int]) -> tuple[float, float]:
    """The mean and the deviation, by arrays."""
    units, chances = whole_arrays("demand", demand)
    mean = float((units * chances).sum())
    return mean, math.sqrt(((units - mean) ** 2 * chances).sum())


def is_large(item: Item) -> bool:
    """Whether it sells so much a period that single units may be too fine to count in.

    A law with few outcomes is quick to search for longer, and one freak sale is no volume.
    """
    demand = item.demand
    mean, deviation = moments(demand)
    if item.arrival_rate or mean < LARGE_MEAN or deviation < LARGE_DEVIATION:
        return False
    return not is_sparse(demand) or (not is_narrow(demand) and usual_sale(demand) >= LARGE_MEAN)


def is_sparse(demand: Pmf[int]) -> bool:
    """Whether it has as few outcomes as a history has."""
    return len(demand) <= SPARSE


def usual_sale(demand: Pmf[int]) -> int:
    """The median of the demands above 0."""
    return demand.quantile(1 - demand.sf(0) / 2)


def has_lumps(demand: Pmf[int]) -> bool:
    """Whether one size of demand, small ones aside, is so likely that rounding it would show."""
    units, chances = whole_arrays("demand", demand)
    return bool(chances[units > moments(demand)[1] / 10].max() > HEAVY)


def rough_unit(demand: Pmf[int]) -> int:
    """One in which the law keeps its shape."""
    most = moments(demand)[1] / UNITS_PER_DEVIATION
    return round_unit(min(most, usual_sale(demand) / 10) if is_sparse(demand) else most)


def is_narrow(demand: Pmf[int]) -> bool:
    """Whether a proved search in single units is still quick."""
    return bool(whole_arrays("demand", demand)[0][-1] <= NARROW)


def span_of(demand: Pmf[int]) -> int:
    """The steps from the least demand to the greatest, in the unit that all of them share."""
    units, _ = whole_arrays("demand", demand)
    return int((units[-1] - units[0]) // np.gcd.reduce(units))


def round_unit(most: float) -> int:
    """The greatest whole number up to that with one leading digit, such as 7 or 300; 1 at least."""
    power = 10 ** int(math.log10(max(most, 1)))
    return max(int(most // power * power), 1)


def in_units(item: Item, unit: int) -> Item:
    """The item with `unit` units counted as one, and the same costs.

    A demand is split between the two nearest whole numbers, so as to keep its mean.
    """

    if unit == 1:
        return item

    def of_units(cost: Any) -> Any:
        return (lambda units: cost(units * unit)) if callable(cost) else cost * unit

    units, chances = whole_arrays("demand", item.demand)
    below, rest = np.divmod(units, unit)
    rounded_up = chances * rest / unit
    places = np.append(below, below + 1) - below[0]
    law = np.bincount(places, np.append(chances * (unit - rest) / unit, rounded_up))
    return evolve(
        item,
        demand=from_lattice(Lattice(int(below[0]), 1, law)),
        holding_cost=of_units(item.holding_cost),
        shortage_cost=of_units(item.shortage_cost),
        order_cost=of_units(item.order_cost) if callable(item.order_cost) else item.order_cost,
    )
