"""From an item's history to the distribution of its demand."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from hitting import Pmf, negative_binomial, poisson
from hitting.errors import TooLarge
from hitting.pmf import MAX_OUTCOMES, Lattice, from_lattice, trusted
from policies.planning.forecast import Forecast

MODELS = "empirical", "poisson", "negative-binomial", "forecast"
TAIL = 1e-5  # a forecast's law ends where this share of its mean is left


def remarks(counts: Mapping[Any, int]) -> list[str]:
    """What had to be done to totals that are no whole numbers from 0."""
    negative = sum(n for x, n in counts.items() if x and x < 0)
    fractional = sum(n for x, n in counts.items() if x and x > 0 and x % 1)
    notes = []
    if negative:
        notes.append(f"{negative} negative total(s), from returns, counted as 0")
    if fractional:
        notes.append(f"{fractional} fractional total(s) split over the nearest whole numbers")
    return notes


def fitted(counts: Mapping[Any, int], model: str, notes: list[str]) -> Pmf[int]:
    """The law of a model that goes by how often each total was seen."""
    weights: dict[int, float] = {}
    for total, n in counts.items():
        below, part = divmod(max(total, 0), 1)
        weights[int(below)] = weights.get(int(below), 0) + n * (1 - part)
        if part:
            weights[int(below) + 1] = weights.get(int(below) + 1, 0) + n * part
    periods = sum(counts.values())
    observed = trusted({units: weights[units] / periods for units in sorted(weights)})
    if model == "empirical":
        return observed
    mean, variance = observed.mean(), observed.variance()
    if model == "negative-binomial":
        if variance > mean:
            return negative_binomial(mean, variance)
        notes.append("the variance is not above the mean, so Poisson is used")
    return poisson(mean)


def foretold(forecast: Forecast, span: float) -> Pmf[int]:
    """The law of one period, without the far tail, which only takes time."""
    active, mean, excess = map(float, forecast.law(span))
    dispersion = 1 + excess
    reach = 6 * math.sqrt(mean * dispersion) + 5
    low, high = max(int(mean - reach), 0), int(mean + reach + 14 * dispersion)
    has_zeros = active < 1 - TAIL
    low = 0 if has_zeros else low
    if high - low > MAX_OUTCOMES:
        raise TooLarge(f"the forecast spans over {MAX_OUTCOMES:,} units; count in larger ones")
    k = np.arange(low, high)
    ratios = (mean + k[:-1] * excess) / (dispersion * k[1:])  # P(k + 1) / P(k)
    logarithms = np.append(0, np.log(ratios).cumsum())
    p = np.exp(logarithms - logarithms.max())
    if has_zeros:
        p[0] += p.sum() * (1 - active) / active
    beyond = (k * p)[::-1].cumsum()[::-1]
    return from_lattice(Lattice(low, 1, p[beyond >= TAIL * beyond[0]]))


def whole_totals(totals: Sequence[float | None]) -> list[int]:
    """The observed totals in whole units, with fractions carried forward."""
    running = accumulate((max(x, 0) for x in totals if x is not None), initial=0.0)
    return [b - a for a, b in pairwise(math.floor(x + 0.5) for x in running)]
