"""The likely demand of a period in which an item sold out, where its level moves."""

from collections import Counter

import numpy as np

from hitting.arrays import Array
from policies.planning.forecast.tables import moving_level, ratio
from policies.planning.stock_outs import kaplan_meier

WINDOW = 13  # periods, for the level around one


def with_likely_demand(table: Array, is_sold_out: Array, index: Array) -> Array:
    """The table with E[demand | demand ≥ sales] where an item sold out, at its level of the time.

    A period in which any demand would have been as much says nothing, and is not observed.
    """
    table = table.copy()
    for k in np.flatnonzero(is_sold_out.any(1)):
        row, is_short = table[k : k + 1], is_sold_out[k]
        is_known = ~(np.isnan(row[0]) | is_short)
        expected = (moving_level(row, index[k], WINDOW) * index[k])[0]
        shares = ratio(row[0], expected)
        law = kaplan_meier(Counter(shares[is_known].tolist()), shares[is_short].tolist())
        values, weights = np.array(list(law.items()))[::-1].T
        tail_means = ((values * weights).cumsum() / weights.cumsum())[::-1]
        places = values[::-1].searchsorted(shares[is_short])
        is_telling = (places > 0) | (not is_known.any())
        table[k, is_short] = np.where(is_telling, tail_means[places] * expected[is_short], np.nan)
    return table
