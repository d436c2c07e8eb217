"""Items with too few sales for their own errors to say much: each borrows from the catalogue.

The constants are those under which the earlier history best foretells the last third of it, across
the whole catalogue. They are drawn towards defaults, which is all that a small catalogue gets.
"""

import math
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array
from policies.planning.forecast.records import Forecast
from policies.planning.forecast.tables import since_launch, tamed

MIN_ITEMS, MIN_PERIODS = 10, 9  # with fewer, the defaults stand
MAX_ITEMS, MAX_SUMS, MAX_SPAN = 2000, 8, 6  # the sample that the constants are fitted to
FREAK = 1e-4  # the chance of a sum that says nothing about other items, such as a typing error


class Constants(NamedTuple):
    """These are the defaults. Fitting multiplies each by a factor."""

    memory: float = 0.25  # the share of the history in which a period's weight falls to 1/e
    floor: float = 0.15  # a weight that every period keeps
    pooling: float = 0.3  # the sales that the catalogue's share of periods with a sale counts for
    bias: float = 1.0  # a factor on the level
    pull: float = 1.0  # a power of the level; under 1, it draws items towards the usual level
    noise_pull: float = 1.0  # the same for the dispersion
    own_noise: float = 1.0  # a factor on the dispersion that the item has shown
    usual_noise: float = 1.0  # and on the one that is usual for its size of sale
    trust: float = 3.0  # the sales after which the two count equally
    lumpiness: float = 0.3  # how far periods without a sale are put down to lumps, and not to noise
    drift: float = 0.05  # doubt that no history removes
    sampling: float = 1.0  # a factor on the doubt that comes from a short history


class Usual(NamedTuple):
    """The catalogue's share of periods with a sale, its typical item, and a law of dispersion."""

    frequency: float
    level: float
    dispersion: float
    factor: float
    power: float


class Seen(NamedTuple):
    """A row for each item; periods that were not observed, or came before a launch, count as 0."""

    totals: Array
    counts: Array  # the seasonal index, or 0
    sales: Array  # the number of periods with one
    size: Array  # of a mean sale
    dispersion: Array


def intermittent(table: Array, index: Array, span: int, has_long_tail: bool) -> Forecast:
    """For each row of the table, at an index of 1. Each holds a sale; they are in order of size.

    Likelihood goes by the usual sale, and may put in so many extra zeros that the tail gets short.
    For a long tail, `lumpiness` is not fitted above its default.
    """
    size = min(len(table), MAX_ITEMS)
    sample = (np.arange(size) * (len(table) / size)).astype(int)
    constants = _fitted(table[sample], index[sample], span, has_long_tail)
    usual = _usual(_seen(table[sample], index[sample]))
    return _forecast(_seen(table, index), usual, constants)


def _seen(table: Array, index: Array) -> Seen:
    is_observed = ~np.isnan(since_launch(table))
    counts, totals = is_observed * index, np.nan_to_num(table)
    units, sales, observed = totals.sum(1), (totals > 0).sum(1), is_observed.sum(1)
    mean = units / counts.sum(1)
    squares = ((totals - mean[:, None] * counts) ** 2).sum(1) * observed / counts.sum(1)
    variance = squares / np.maximum(observed - 1, 1)
    return Seen(totals, counts, sales, units / sales, variance / mean)


def _usual(seen: Seen) -> Usual:
    """The dispersion against the size of a sale, by least squares in logarithms."""
    frequency = float(seen.sales.sum() / seen.counts.sum())
    x, y = np.log(tamed(seen.size)), np.log(tamed(np.maximum(seen.dispersion, 0.5)))
    level = math.exp(np.log(tamed(seen.totals.sum(1) / seen.counts.sum(1))).mean())
    if len(seen.size) < MIN_ITEMS:
        return Usual(frequency, level, math.exp(y.mean()), factor=1, power=0)
    power = float(np.clip(np.cov(x, y)[0, 1] / (x.var() + 1e-3), 0, 1.5))
    return Usual(
        frequency, level, math.exp(y.mean()), float(np.mean(tamed(np.exp(y - power * x)))), power
    )


def _forecast(seen: Seen, usual: Usual, c: Constants) -> Forecast:
    periods = seen.totals.shape[1]
    weights = np.exp(np.arange(1 - periods, 1) / (c.memory * periods)) + c.floor
    exposure, squares = seen.counts @ weights, seen.counts @ weights**2
    effective = exposure**2 / squares  # the number of equal weights that is worth as much
    recent = seen.totals @ weights / exposure
    prior = c.pooling / usual.frequency  # in periods
    pooled = (recent * effective + c.pooling * seen.size) / (effective + prior)
    level = c.bias * usual.level * (pooled / usual.level) ** c.pull

    trust = (seen.sales - 1) / (seen.sales - 1 + c.trust)
    expected = (
        usual.factor * seen.size**usual.power if usual.power else np.maximum(seen.dispersion, 1)
    )
    dispersion = trust * c.own_noise * seen.dispersion + (1 - trust) * c.usual_noise * expected
    dispersion = usual.dispersion * (dispersion / usual.dispersion) ** c.noise_pull
    doubt = c.drift + c.sampling * dispersion / (level * (effective + prior))
    frequency = np.minimum(seen.sales / seen.counts.sum(1), 1)
    return Forecast(level, dispersion, doubt, active=frequency**c.lumpiness)


def _fitted(table: Array, index: Array, span: int, has_long_tail: bool) -> Constants:
    """By the likelihood of the sums over spans in the last third, given what came before."""
    periods = table.shape[1]
    later = periods // 3
    is_known = (table[:, :-later] > 0).any(1)
    if periods < MIN_PERIODS or is_known.sum() < MIN_ITEMS:
        return Constants()
    from scipy.optimize import minimize
    from scipy.special import betaln, comb, logsumexp

    span = min(span, later, MAX_SPAN)
    seen = _seen(table[is_known, :-later], index[is_known, :-later])
    usual, defaults = _usual(seen), np.array(Constants())
    starts = np.unique(np.linspace(0, later - span, min(later // span, MAX_SUMS)).astype(int))
    units, exposure = (
        np.column_stack([last[:, start : start + span].sum(1) for start in starts])
        for last in (table[is_known, -later:], index[is_known, -later:])
    )
    # Sums are brought to an index of 1, but those of a dead season say nothing.
    sums = np.where(exposure > span / 4, units * span / exposure, np.nan)
    item, place = np.nonzero(sums > 0)
    sold, blanks = sums[item, place], (sums == 0).sum(1)
    k = np.arange(1, span + 1)[:, None]  # the active periods of a span
    of_freaks = np.log(FREAK / (sold + 1))  # times the sum, as the other likelihoods are
    weight = _weights(seen) / len(starts)

    def surprise(logarithms: Array) -> float:
        found = _forecast(seen, usual, Constants(*defaults * np.exp(logarithms)))
        active, mean, excess = found.law(span)
        shape = mean / excess
        none = -shape * np.log1p(excess)
        of_blanks = np.log((1 + active * np.expm1(none)) ** span + FREAK)
        of_k = np.log(comb(span, k)) + k * (np.log(active) + none) + (span - k) * np.log1p(-active)
        of_sales = logsumexp(of_k[:, item] - betaln(k * shape[item], sold), axis=0)
        of_sales = np.logaddexp(of_sales - sold * np.log1p(1 / excess[item]), of_freaks)
        return float(
            logarithms @ logarithms - weight @ (blanks * of_blanks) - weight[item] @ of_sales
        )

    narrow = {
        "pull": (-0.7, 0.3),
        "noise_pull": (-0.7, 0.3),
        "lumpiness": (-6, 0 if has_long_tail else 2),
    }
    limits = [narrow.get(name, (-6, 6)) for name in Constants._fields]
    best = minimize(surprise, 0 * defaults, method="L-BFGS-B", bounds=limits, tol=1e-6)
    return Constants(*(defaults * np.exp(best.x)).tolist())


def _weights(seen: Seen) -> Array:
    """Service and cost are totals, so an item counts by the root of its demand."""
    roots = np.sqrt(tamed(seen.totals.sum(1) / seen.counts.sum(1)))
    return roots / roots.mean()  # type: ignore[no-any-return]
