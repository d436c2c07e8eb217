"""Arithmetic on tables with a row for each item and a column for each period."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hitting.arrays import Array
from policies.planning.life_cycle import Totals, is_unlikely

NEXT_TO_NOTHING = 1e-9  # units
FREAKISH = 5  # times the next largest sale


def table_of(histories: Sequence[Totals], periods: int) -> Array:
    """With returns as 0, and NaN where an item was not observed. All end in the same period."""
    table = np.full((len(histories), periods), np.nan)
    for row, totals in zip(table, histories, strict=True):
        row[periods - len(totals) :] = np.array(totals, float)
    return np.where(table < NEXT_TO_NOTHING, 0, table)


def since_launch(table: Array) -> Array:
    """The table with NaN before the launch of each item that looks new."""
    is_observed, is_sale = ~np.isnan(table), table > 0
    is_before = is_sale.cumsum(1) == 0
    counts = (is_before & is_observed).sum(1), is_observed.sum(1), is_sale.sum(1)
    is_new = np.array(list(map(is_unlikely, *(each.tolist() for each in counts))), bool)
    return np.where(is_before & is_new[:, None], np.nan, table)


def without_freaks(table: Array, index: Any) -> Array:
    """With a sale that stands far above all of its item's others cut down to twice the next."""
    adjusted = np.pad(np.nan_to_num(table) / index, ((0, 0), (1, 0)))
    second = index * np.partition(adjusted, -2)[:, -2, None]
    return np.where(table > FREAKISH * (second + 1), 2 * second, table)


def ratio(top: Any, bottom: Any, otherwise: float = 0) -> Array:
    """Where the bottom is 0, `otherwise`."""
    result = np.full(np.broadcast(top, bottom).shape, float(otherwise))
    return np.divide(top, bottom, out=result, where=bottom > 1e-12)  # type: ignore[no-any-return]


def tamed(values: Array) -> Array:
    """With the largest hundredth, and at least the largest one, cut down to the next."""
    return np.minimum(values, np.quantile(values, 0.99, method="lower"))  # type: ignore[no-any-return]


def moving_level(table: Array, index: Any, window: int) -> Array:
    """Sales over their index, in a window around each period; 0 where that is not observed."""
    periods, is_observed = table.shape[1], ~np.isnan(table)
    starts = (np.arange(periods) - window // 2).clip(0, max(periods - window, 0))
    stops = np.minimum(starts + window, periods)

    def in_windows(values: Array) -> Array:
        running = np.pad(values.cumsum(1), ((0, 0), (1, 0)))
        return running[:, stops] - running[:, starts]  # type: ignore[no-any-return]

    return is_observed * ratio(in_windows(np.nan_to_num(table)), in_windows(is_observed * index))
