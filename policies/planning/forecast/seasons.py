"""Multiplicative seasonal indexes: one for the catalogue, and on top of it one for each item.

An index is sales over what was expected without it, in one phase of the cycle. It is tested on each
year as the other years give it, and believed only as far as it foretells that year.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array
from policies.planning.forecast.credibility import credibility
from policies.planning.forecast.tables import moving_level, ratio, without_freaks

BELIEFS = 0.25, 0.5, 0.75, 1
BLURS = 0, 0.5  # the weight of the period before and of the one after, which steadies a thin index
FADING = 1  # the oldest period has the weight 1/e
LEAST_INDEX = 1e-3
LEAST_EVIDENCE = 3  # log odds: 20 to 1
LEAST_SHARE = 0.01  # of the usual item's variance, that the catalogue's index has to account for
LEAST_GAIN = 0.006  # the evidence for the items' own, for each period: about 2.5% of the variance


class Cycles(NamedTuple):
    """The phase of each period of a history, how many there are, and the periods in one cycle."""

    phases: Array
    phase_count: int
    length: int

    @property
    def in_phase(self) -> Array:
        """A row for each period, with a 1 in the column of its phase."""
        return np.eye(self.phase_count)[self.phases]


class Index(NamedTuple):
    """A row for each item."""

    by_phase: Array  # from all the years
    by_period: Array  # for each period of the history, from the other years


class Tested(NamedTuple):
    """An index, and the log of the odds that it is better than none."""

    blend: Index
    evidence: float


class Series(NamedTuple):
    """Rows of sales, what was expected of them without the index, and the weights of the errors."""

    sales: Array
    expected: Array
    weights: Array
    unit: float = 1  # one sale; so much is added to both in each phase, and speaks for no season


def seasonal_index(table: Array, cycles: Cycles) -> Index | None:
    """The indexes of the table's items, if its years clearly agree on any."""
    phases = cycles.phases
    is_seen_again = (~np.isnan(table) @ cycles.in_phase)[:, phases] > 1
    table = np.where(is_seen_again, without_freaks(table, 1), table)
    sales = np.nan_to_num(table)
    common, common_evidence = _catalogue_index(table, cycles)
    level = moving_level(table, common.by_phase[:, phases], cycles.length)
    series = Series(sales, level * common.by_phase[:, phases], weights=ratio(1, level))
    own, own_evidence = _index(series, cycles)
    is_own_clear = own_evidence > max(LEAST_EVIDENCE, LEAST_GAIN * np.count_nonzero(level))
    is_common_clear = common_evidence > LEAST_EVIDENCE and _is_felt(common, table, level)
    if not (is_own_clear or is_common_clear):
        return None
    return Index(
        by_phase=np.maximum(common.by_phase * own.by_phase, LEAST_INDEX),
        by_period=np.maximum(common.by_period * own.by_period, LEAST_INDEX),
    )


def _is_felt(common: Index, table: Array, level: Array) -> bool:
    """Many items together can show a swing that is lost in the noise of each."""
    variance = ratio(np.nansum((table - level) ** 2, 1), (level**2).sum(1))  # relative to the level
    return bool(common.by_period.var() > LEAST_SHARE * np.median(variance))


def _catalogue_index(table: Array, cycles: Cycles) -> Tested:
    """That of one series, in which an item counts the same whatever its size, unless it is slow."""
    phases = cycles.phases
    sales, by_period = np.nan_to_num(table), np.ones((1, len(phases)))
    for _ in range(2):  # where periods are missing, the level itself needs an index
        level = moving_level(table, by_period, cycles.length)
        worth = (level > 0) / (1 + level)  # of one unit
        total, expected = ((x * worth).sum(0, keepdims=True) for x in (sales, level))
        unit = float(ratio(expected.sum(), level.sum(), 1))
        index, evidence = _index(Series(total, expected, ratio(1, expected), unit), cycles)
        by_period = index.by_phase[:, phases]
    return Tested(index, evidence)


def _index(series: Series, cycles: Cycles) -> Tested:
    """Each row's index: a blend of none, and of the raw ones at each blur and degree of belief."""
    sales, expected, weights, unit = series
    phases, in_phase = cycles.phases, cycles.in_phase
    recency = np.exp(np.linspace(-FADING, 0, len(phases)))
    swings, foretold = [], []
    for blur in BLURS:
        sold, due = (_blurred(x, blur) * recency for x in (sales, expected))
        all_sold, all_due = sold @ in_phase + unit, due @ in_phase + unit
        swings.append(all_sold / all_due - 1)
        foretold.append((all_sold[:, phases] - sold) / (all_due[:, phases] - due) - 1)

    is_observed = expected > 0
    is_tested = is_observed & ((is_observed @ in_phase)[:, phases] > 1)
    methods = [(0, 0), *product(range(len(BLURS)), BELIEFS)]
    errors = [
        (is_tested * weights * (sales - expected * (1 + belief * foretold[k])) ** 2).sum(1)
        for k, belief in methods
    ]
    # Two years foretell each other, so only half of the squared errors are news.
    trust, evidence = credibility(np.array(errors), is_tested.sum(1) / 4)

    def blended(raw: list[Array]) -> Array:
        shares = zip(trust[:, :, None], methods, strict=True)
        return 1 + sum(share * belief * raw[k] for share, (k, belief) in shares)  # type: ignore[return-value]

    return Tested(Index(blended(swings), blended(foretold)), evidence)


def _blurred(values: Array, blur: float) -> Array:
    padded = np.pad(values, ((0, 0), (1, 1)))
    return values + blur * (padded[:, :-2] + padded[:, 2:])  # type: ignore[no-any-return]
