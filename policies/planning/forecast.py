"""The demand model `forecast`: for each item a level, its noise, and the doubt about that level.

A period's demand is negative binomial, with extra zeros where sales come in lumps. Over n periods,

    mean = n·level,        variance = mean·dispersion + mean²·doubt

The constants are those under which the earlier history best foretells the last third of it, across
the whole catalogue. They are drawn towards defaults, which is all that a small catalogue gets.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from toolz import partition_all

from hitting.arrays import Array
from policies.planning.life_cycle import Totals, launch_of

MIN_ITEMS, MIN_PERIODS = 10, 9  # with fewer, the defaults stand
MAX_ITEMS, MAX_SUMS, MAX_SPAN = 2000, 8, 6  # the sample that the constants are fitted to
LEAST_EXCESS = 1e-4  # of the variance over the mean, as a share; it is as good as Poisson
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


class Forecast(NamedTuple):
    """One item's, or arrays for many."""

    level: Any
    dispersion: Any
    doubt: Any
    active: Any  # the share of periods that can have demand, as far as the dispersion allows

    def widened(self, factor: float) -> "Forecast":
        """The same level, with so many times the variance."""
        return self._replace(dispersion=self.dispersion * factor, doubt=self.doubt * factor)

    def law(self, span: float) -> "Law":
        """That of one period, such that `span` independent ones have the variance of the span."""
        excess = np.maximum(self.dispersion - 1 + span * self.level * self.doubt, LEAST_EXCESS)
        active = np.maximum(self.active, self.level / (self.level + 0.9 * excess)).clip(
            max=1 - 1e-12
        )
        mean = self.level / active
        return Law(active, mean, excess - mean * (1 - active))


class Law(NamedTuple):
    """With the chance `active`, a negative binomial whose variance is mean·(1 + excess); else 0."""

    active: Any
    mean: Any
    excess: Any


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
    counts: Array  # 1 or 0
    sales: Array  # the number of periods with one
    size: Array  # of a mean sale
    dispersion: Array


def forecasts(histories: Sequence[Totals], span: int, has_long_tail: bool) -> list[Forecast]:
    """One for each history; they all end in the same period, and each holds a sale.

    Likelihood goes by the usual sale, and may put in so many extra zeros that the tail gets short.
    For a long tail, `lumpiness` is not fitted above its default.
    """
    if not histories:
        return []
    periods = max(map(len, histories))
    step = len(histories) / min(len(histories), MAX_ITEMS)
    by_size = sorted(histories, key=lambda totals: (sum(filter(None, totals)), repr(totals)))
    sample = [by_size[int(k * step)] for k in range(min(len(histories), MAX_ITEMS))]
    constants, usual = _fitted(sample, periods, span, has_long_tail), _usual(_seen(sample, periods))
    parts = (
        _forecast(_seen(chunk, periods), usual, constants)
        for chunk in partition_all(5000, histories)
    )
    return [Forecast(*row) for part in parts for row in np.column_stack(part).tolist()]


def table_of(histories: Sequence[Totals], periods: int) -> Array:
    """A row for each history, with NaN where it was not observed, and returns as 0."""
    table = np.full((len(histories), periods), np.nan)
    for row, totals in zip(table, histories, strict=True):
        row[periods - len(totals) :] = np.array(totals, float)
    return table.clip(0)


def _seen(histories: Sequence[Totals], periods: int) -> Seen:
    table = table_of([totals[launch_of(totals) :] for totals in histories], periods)
    counts, totals = ~np.isnan(table), np.nan_to_num(table)
    units, sales, observed = totals.sum(1), (totals > 0).sum(1), counts.sum(1)
    mean = units / observed
    variance = (counts * (totals - mean[:, None]) ** 2).sum(1) / np.maximum(observed - 1, 1)
    return Seen(totals, counts * 1.0, sales, units / sales, variance / mean)


def tamed(values: Array) -> Array:
    """With the largest hundredth, and at least the largest one, cut down to the next."""
    return np.minimum(values, np.quantile(values, 0.99, method="lower"))  # type: ignore[no-any-return]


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
    frequency = seen.sales / seen.counts.sum(1)
    return Forecast(level, dispersion, doubt, active=frequency**c.lumpiness)


def _fitted(histories: list[Totals], periods: int, span: int, has_long_tail: bool) -> Constants:
    """By the likelihood of the sums over spans in the last third, given what came before."""
    later = periods // 3
    known = [totals for totals in histories if any(x and x > 0 for x in totals[:-later])]
    if periods < MIN_PERIODS or len(known) < MIN_ITEMS:
        return Constants()
    from scipy.optimize import minimize
    from scipy.special import betaln, comb, logsumexp

    span = min(span, later, MAX_SPAN)
    seen = _seen([totals[:-later] for totals in known], periods - later)
    usual, defaults = _usual(seen), np.array(Constants())
    starts = np.unique(np.linspace(0, later - span, min(later // span, MAX_SUMS)).astype(int))
    last = table_of([totals[-later:] for totals in known], later)
    sums = np.column_stack([last[:, start : start + span].sum(1) for start in starts])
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
