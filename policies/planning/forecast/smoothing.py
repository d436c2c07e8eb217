"""Items that sell in most periods: exponential smoothing, with the variance of its own errors.

Each method is run through the history, and scored on the sums over a span that it foretold. An
item's level is a blend of the methods by those scores, and its variance is that of those errors.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from toolz import last

from hitting.arrays import Array
from policies.planning.forecast.credibility import credibility
from policies.planning.forecast.records import NOISE_POWER, SMALL, Forecast
from policies.planning.forecast.tables import ratio

ALPHAS = np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.6])  # the weight of the latest period
PLAIN = np.eye(len(ALPHAS))
METHODS = np.vstack(  # each is a sum of the smoothed levels, with these weights
    [
        PLAIN,
        (PLAIN[1:] + PLAIN[0]) / 2,  # half of the way back to the long run
        PLAIN[3:] + (PLAIN[3:] - PLAIN[1:-2]) / 2,  # on from a slower level, as under a trend
    ]
)
SQUARED = 1.75  # the variance over the mean absolute error squared: π/2 if normal, 2 if Laplace
MEMORY = 0.4  # the share of the history in which the weight of an error falls to 1/e
WILDEST = 2  # about the most variance over the squared mean; with more, it would hardly ever sell
LEAST_LEVEL = 1e-4  # an item that has sold may always sell again
RUN_IN = 3  # the periods that a method sees before it is scored
POOLING = 2  # the errors that the catalogue's usual one counts for


class Errors(NamedTuple):
    """Each method's mean absolute error for each item, scaled; and the errors that it is worth."""

    means: Array
    counts: Array


def smoothed(table: Array, index: Array, tested_index: Array, span: int) -> Forecast:
    """For each row of the table, at an index of 1. Errors go by the index of the other years."""
    errors = _errors(table, tested_index, span)
    weights, _ = credibility(*errors)
    latest = last(_levels(table, index))
    level = np.maximum((weights * latest).sum(0), LEAST_LEVEL)
    own = (weights * errors.means).sum(0)

    is_scored = errors.counts > 0
    usual = np.median(own[is_scored]) if is_scored.any() else 1
    error = (errors.counts * own + POOLING * usual) / (errors.counts + POOLING)
    mean = span * level
    whole = SQUARED * (error * _scale(mean)) ** 2 / (mean + SMALL)  # the variance over the mean
    whole = np.minimum(whole, WILDEST * (mean + 3))

    # Smoothing has a variance of about n·(1 + (n − 1)·α) over n periods.
    alpha = METHODS @ ALPHAS @ weights
    of_level = span * alpha / (1 + (span - 1) * alpha)
    least = np.minimum(2 * whole, 1)  # Poisson's, unless the errors are clearly smaller
    dispersion = np.maximum((1 - of_level) * whole, least)
    return Forecast(
        level,
        dispersion,
        doubt=ratio((whole - dispersion).clip(0), mean),
        active=np.ones_like(level),
    )


def _scale(forecast: Array) -> Array:
    return (forecast + SMALL) ** (NOISE_POWER / 2)


def _levels(table: Array, index: Array) -> Iterator[Array]:
    """Each method's level for each item, after each period: faded sales over the faded index."""
    sales = exposure = np.zeros((len(ALPHAS), len(table)))
    for sold, factor in zip(table.T, index.T, strict=True):
        is_observed = ~np.isnan(sold)
        kept = 1 - ALPHAS[:, None] * is_observed
        sales = kept * sales + np.nan_to_num(sold)
        exposure = kept * exposure + factor * is_observed
        plain = ratio(sales, exposure)
        yield np.maximum(METHODS @ plain, plain.min(0) / 2)


def _errors(table: Array, index: Array, span: int) -> Errors:
    periods, seen = table.shape[1], (~np.isnan(table)).cumsum(1)
    sums, counts = np.zeros((len(METHODS), len(table))), np.zeros(len(table))
    for t, levels in zip(range(periods - span), _levels(table, index), strict=False):
        ahead = slice(t + 1, t + 1 + span)
        actual, foretold = table[:, ahead].sum(1), levels * index[:, ahead].sum(1)
        is_scored = ~np.isnan(actual) & (seen[:, t] >= RUN_IN) & (levels[0] > 0)
        weight = is_scored * math.exp((ahead.stop - periods) / (MEMORY * periods))
        actual = np.nan_to_num(actual)
        size = np.maximum(foretold.mean(0), actual / 4)  # after a pause, next to none is foretold
        sums += weight * abs(actual - foretold) / _scale(size)
        counts += weight
    return Errors(ratio(sums, counts, 1), counts / span)  # spans overlap
