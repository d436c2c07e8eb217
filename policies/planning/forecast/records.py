"""What a forecast says: of each period to come, of the mean period of a span, and as a law."""

import math
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array

LEAST_EXCESS = 1e-4  # of the variance over the mean, as a share; it is as good as Poisson
SMALL = 0.5  # added to a mean, which may be near 0, before anything is scaled by it
NOISE_POWER = 1.5  # an item's variance goes by this power of its mean: Taylor's law


class Law(NamedTuple):
    """With the chance `active`, a negative binomial whose variance is mean·(1 + excess); else 0."""

    active: Any
    mean: Any
    excess: Any


class Forecast(NamedTuple):
    """Demand at a steady level: one item's, or arrays for many. Over n periods,

    mean = n·level,        variance = mean·dispersion + mean²·doubt
    """

    level: Any
    dispersion: Any
    doubt: Any
    active: Any  # the share of periods that can have demand, as far as the dispersion allows

    def variance(self, span: float) -> Any:
        """That of one period, such that `span` independent ones have the variance of the span."""
        return self.level * (self.dispersion + span * self.level * self.doubt)

    def law(self, span: float) -> Law:
        """With that variance, or with Poisson's if that is more."""
        excess = np.maximum(self.dispersion - 1 + span * self.level * self.doubt, LEAST_EXCESS)
        active = np.maximum(self.active, self.level / (self.level + 0.9 * excess)).clip(
            max=1 - 1e-12
        )
        mean = self.level / active
        return Law(active, mean, excess - mean * (1 - active))


class Projection(NamedTuple):
    """An item's mean and noise in each period from today on. After the last, they come round."""

    means: Array
    variances: Array
    doubt: float = 0
    active: float = 1
    is_tested: bool = False  # whether the variance is that of the item's own past errors

    @property
    def is_flat(self) -> bool:
        """Whether one period stands for all."""
        return len(self.means) == 1

    def over(self, span: float) -> Forecast:
        """The mean period of the next so many, of which the last may be a part of one."""
        if self.is_flat:
            return self.at(0)
        shares = (span - np.arange(math.ceil(span))).clip(max=1) / span
        means, variances = (np.resize(x, len(shares)) for x in (self.means, self.variances))
        return self._steady(shares @ means, shares @ variances)

    def at(self, k: int) -> Forecast:
        """The period k after today's."""
        place = k % len(self.means)
        return self._steady(self.means[place], self.variances[place])

    def _steady(self, mean: float, variance: float) -> Forecast:
        dispersion = variance / mean if mean else 1
        return Forecast(float(mean), float(dispersion), self.doubt, self.active)

    def widened(self, factor: float) -> "Projection":
        """The same means, with so many times the variance."""
        return self._replace(variances=self.variances * factor, doubt=self.doubt * factor)

    def around(self, means: Array, span: float) -> "Projection":
        """Other means, with the variance over a span that goes with them."""
        usual = self.over(len(self.means))
        dispersion = usual.dispersion + span * usual.level * usual.doubt
        if usual.level < 1:  # so few sales cannot show that demand is steadier than Poisson's
            dispersion = max(dispersion, 1)
        index = (means + SMALL) / (usual.level + SMALL)
        return Projection(means, means * dispersion_at(index, dispersion), active=self.active)


def dispersion_at(index: Array, dispersion: Any) -> Array:
    """At so many times the usual level. A low one does not bring it down under Poisson's."""
    return np.maximum(dispersion * index ** (NOISE_POWER - 1), np.minimum(dispersion, 1))  # type: ignore[no-any-return]
