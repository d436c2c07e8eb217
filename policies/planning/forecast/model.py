"""From all the histories to each item's demand in the periods to come.

    demand = level × seasonal index + noise

1. `sold_out` puts the likely demand in place of sales that fell short.
2. `seasons` finds the indexes, if the years agree on any.
3. `smoothing` gives the level and the noise of an item that sells in most periods, and
   `intermittent` those of any other.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array
from policies.planning.forecast.intermittent import intermittent
from policies.planning.forecast.records import Forecast, Projection, dispersion_at
from policies.planning.forecast.seasons import Cycles, Index, seasonal_index
from policies.planning.forecast.smoothing import smoothed
from policies.planning.forecast.sold_out import with_likely_demand
from policies.planning.forecast.tables import since_launch, table_of, without_freaks
from policies.planning.life_cycle import Totals
from policies.planning.phases import Season

REGULAR = 2 / 3  # the share of its periods in which a regular item sells
LEAST_SPANS = 4  # and it has been observed for so many
PAUSE = 8  # periods without a sale, which a regular item would hardly have by chance
MAX_PART = 10_000  # items; a larger catalogue is forecast in parts that are alike


class ItemSales(NamedTuple):
    """An item's totals, which hold a sale, and the places of those that fell short of demand."""

    totals: Totals
    sold_out: Collection[int] = ()


def projected(
    catalogue: Sequence[ItemSales], season: Season | None, span: int, has_long_tail: bool
) -> list[Projection]:
    """The histories end in the same period. Errors are measured on sums over `span` periods."""
    periods = max((len(sales.totals) for sales in catalogue), default=0)
    order = sorted(range(len(catalogue)), key=lambda k: _size(catalogue[k]))
    parts = -(-len(order) // MAX_PART)
    found: dict[int, Projection] = {}
    for first in range(parts):
        places = order[first::parts]
        part = _projected([catalogue[k] for k in places], periods, season, span, has_long_tail)
        found.update(zip(places, part, strict=True))
    return [found[k] for k in range(len(order))]


def _size(sales: ItemSales) -> tuple[float, str]:
    """An order in which the result does not depend on that of the file."""
    return sum(filter(None, sales.totals)), repr(sales)


def _projected(
    part: Sequence[ItemSales], periods: int, season: Season | None, span: int, has_long_tail: bool
) -> Iterator[Projection]:
    table = table_of([sales.totals for sales in part], periods)
    is_sold_out = np.zeros(table.shape, bool)
    for row, sales in zip(is_sold_out, part, strict=True):
        row[[t - len(sales.totals) for t in sales.sold_out]] = True
    is_sold_out &= table > 0

    if is_sold_out.any():
        table = with_likely_demand(table, is_sold_out, _first_index(table, is_sold_out, season))
    past, ahead, index = _index(since_launch(table), season)
    launched, fitted = since_launch(table), index.by_phase[:, past]

    is_regular = _is_regular(launched, fitted, span)
    steady = np.empty((len(Forecast._fields), len(part)))
    if not is_regular.all():  # its constants are the steadier for being fitted to every item
        steady[:] = intermittent(table, fitted, span, has_long_tail)
    if is_regular.any():
        calm = without_freaks(launched, fitted)
        regular = calm[is_regular], fitted[is_regular], index.by_period[is_regular]
        steady[:, is_regular] = smoothed(*regular, span)
    return _projections(Forecast(*steady), index.by_phase[:, ahead], is_regular)


def _first_index(table: Array, is_sold_out: Array, season: Season | None) -> Array:
    """Without the short periods a peak that sells out is lost; with them, a trough is made up."""
    sales = since_launch(table)
    both = (_index(each, season) for each in (sales, np.where(is_sold_out, np.nan, sales)))
    return np.maximum(*(index.by_phase[:, past] for past, _, index in both))


def _index(table: Array, season: Season | None) -> tuple[Array, Array, Index]:
    """The phases of the history and of the periods to come, and the indexes."""
    items, periods = table.shape
    if season:
        past, ahead = season.phases(periods)
        if index := seasonal_index(table, Cycles(past, season.phase_count, season.length)):
            return past, ahead, index
    flat = Index(np.ones((items, 1)), np.ones((items, periods)))
    return np.zeros(periods, int), np.zeros(1, int), flat


def _is_regular(table: Array, index: Array, span: int) -> Array:
    """A period counts by its index, so a dead season is left out. So is one pause, or the end."""
    selling, idle = index * (table > 0), index * (table == 0)
    so_far = idle.cumsum(1)
    longest = (so_far - np.maximum.accumulate(so_far * (table > 0), 1)).max(1)
    pause = np.where(longest >= PAUSE, longest, 0)
    sells_often = selling.sum(1) >= REGULAR * (selling.sum(1) + idle.sum(1) - pause)
    is_known = (~np.isnan(table)).sum(1) - pause >= LEAST_SPANS * span
    return sells_often & is_known  # type: ignore[no-any-return]


def _projections(steady: Forecast, index: Array, is_regular: Array) -> Iterator[Projection]:
    """An intermittent item's season is in how often it sells, so its dispersion stays."""
    means, usual = steady.level[:, None] * index, steady.dispersion[:, None]
    variances = means * np.where(is_regular[:, None], dispersion_at(index, usual), usual)
    rest = steady.doubt.tolist(), steady.active.tolist(), is_regular.tolist()
    return map(Projection, means, variances, *rest)
