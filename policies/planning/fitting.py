"""From an item's history to the distribution of its demand."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from hitting import Pmf, negative_binomial, poisson
from hitting.arrays import Array
from hitting.errors import TooLarge
from hitting.pmf import MAX_OUTCOMES, Lattice, from_lattice, trusted
from policies.planning.forecast import Forecast, Law
from policies.planning.forecast.records import LEAST_EXCESS
from policies.pricing import USUAL_TOLERANCE
from policies.units import LARGE_MEAN, round_unit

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


def fitted(
    counts: Mapping[Any, float], model: str, notes: list[str], tolerance: float = 0
) -> Pmf[int]:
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
    is_wide = model == "negative-binomial" and variance > mean
    if model == "negative-binomial" and not is_wide:
        notes.append("the variance is not above the mean, so Poisson is used")
    law = Law(active=1, mean=mean, excess=max(variance / mean - 1 if is_wide else 0, LEAST_EXCESS))
    if (unit := _unit_of(law, tolerance)) > 1:
        return _laid_out(law, unit)
    return negative_binomial(mean, variance) if is_wide else poisson(mean)


def foretold(forecast: Forecast, span: float, tolerance: float = 0) -> Pmf[int]:
    """The law of one period. With a tolerance, a wide one keeps to the multiples of a unit."""
    certain = math.floor(max(forecast.level - forecast.variance(span), 0))
    if certain == forecast.level:
        return trusted({certain: 1.0})
    if certain:  # steadier than Poisson demand: so much is sure, and the rest is Poisson
        forecast = Forecast(forecast.level - certain, dispersion=1, doubt=0, active=1)
    law = Law._make(map(float, forecast.law(span)))
    unit = _unit_of(law, tolerance)
    return _laid_out(law, unit, shift=round(certain / unit) * unit)


def _unit_of(law: Law, tolerance: float) -> int:
    """So small a part of the deviation that rounding to it leaves the tolerance all but whole."""
    deviation = math.sqrt(law.mean * (1 + law.excess))
    is_large = law.active * law.mean >= LARGE_MEAN
    return round_unit(deviation * min(tolerance, USUAL_TOLERANCE)) if is_large else 1


def _laid_out(law: Law, unit: int, shift: int = 0) -> Pmf[int]:
    """On the multiples of the unit, and without the far tail, which only takes time."""
    active, mean, excess = law
    dispersion = 1 + excess
    reach = 6 * math.sqrt(mean * dispersion) + 5
    has_zeros = active < 1 - TAIL
    low = 0 if has_zeros else max(int(mean - reach), 0) // unit * unit
    high = int(mean + reach + 14 * dispersion)
    if high - low > MAX_OUTCOMES * unit:
        raise TooLarge(
            f"the demand spans over {MAX_OUTCOMES:,} units; count in larger ones, or give a "
            "tolerance, such as 0.005"
        )
    k = np.arange(low, high, unit)
    p = _in_proportion(law, k) if unit == 1 else _split(law, k, unit)
    if has_zeros:
        p[0] += p.sum() * (1 - active) / active
    beyond = (k * p)[::-1].cumsum()[::-1]
    return from_lattice(Lattice(shift + low, unit, p[beyond >= TAIL * beyond[0]]))


def _in_proportion(law: Law, k: Array) -> Array:
    """The negative binomial's chances of successive whole numbers, but for a factor."""
    ratios = (law.mean + k[:-1] * law.excess) / ((1 + law.excess) * k[1:])  # P(k + 1) / P(k)
    logarithms = np.append(0, np.log(ratios).cumsum())
    return np.exp(logarithms - logarithms.max())  # type: ignore[no-any-return]


def _split(law: Law, k: Array, unit: int) -> Array:
    """The chances of the multiples k, if each demand is split between the nearest two.

    What lies between two is found from the cdf, and split evenly; but in the first gap, where the
    chances may fall steeply, it is split so as to keep the mean.
    """
    from scipy.special import betainc

    shape, success = law.mean / law.excess, 1 / (1 + law.excess)
    between = np.diff(betainc(shape, k + 1.0, success)).clip(0)
    up = between * (unit + 1) / (2 * unit)
    if k[0] == 0:
        up[0] = min(law.mean * betainc(shape + 1, unit, success) / unit, between[0])
    p = np.append(between - up, 0) + np.append(betainc(shape, k[0] + 1.0, success), up)
    return p  # type: ignore[no-any-return]


def whole_totals(totals: Sequence[float | None]) -> list[int]:
    """The observed totals in whole units, with fractions carried forward."""
    running = accumulate((max(x, 0) for x in totals if x is not None), initial=0.0)
    return [b - a for a, b in pairwise(math.floor(x + 0.5) for x in running)]
