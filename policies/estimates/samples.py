"""A sample: the means of many independent runs, or *streams*, under each of several policies.

All streams begin in one state, so their cycles begin in step. A mean therefore leaves out the first
sixth of a stream, and fades the rest in and out, which evens out the phase of the cycles.
"""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from hitting.arrays import Array
from hitting.errors import TooLarge
from policies.policy import Policy
from policies.results import PerPeriod

COSTS = "holding", "shortage", "ordering", "other", "orders"  # every sample has these
LONGEST_STREAM = 300_000  # of a stream


class Size(NamedTuple):
    """How much to simulate. Equal sizes draw equal demands, whatever the policies."""

    streams: int
    periods: int

    def random(self, block: int) -> "np.random.Generator":
        """For a part of the streams."""
        return np.random.default_rng([*self, block])


class Sample(NamedTuple):
    """Each measure has a row for each policy, and a column for each stream."""

    means: PerPeriod[Array]
    drifts: PerPeriod[Array]  # the later part of a stream, less the earlier

    def only(self, k: int) -> "Sample":
        """That of one policy."""
        return Sample._make(PerPeriod._make(rows[k] for rows in each) for each in self)


class Simulator(Protocol):
    """What runs an item or a system."""

    @property
    def least(self) -> Size:
        """The least that lets it forget its start, and meet its rarer demands."""

    @property
    def most(self) -> int:
        """The most periods that one policy may take, over all streams."""

    @property
    def least_cost(self) -> float:
        """A cost that is all but 0 is only found to within the tolerance of this."""

    def memory(self, lost: float) -> int:
        """The periods that it is known to need beyond that, if so many sales a period are lost."""

    def means(self, policies: Sequence[Policy], size: Size, measures: Collection[str]) -> Array:
        """By measure, by `window`, by policy and by stream. One not asked for may be left at 0."""


def sample(
    simulator: Simulator, policies: Sequence[Policy], size: Size, measures: Collection[str]
) -> Sample:
    """The costs, and these further fields of `PerPeriod`."""
    if size.periods > LONGEST_STREAM or size.streams * size.periods > simulator.most:
        raise TooLarge(
            f"an estimate would take {size.streams:,} runs of {size.periods:,} periods, which is "
            "past the limit; give a larger tolerance, or count in longer periods"
        )
    with np.errstate(invalid="ignore"):  # an infinite cost has no drift
        found = simulator.means(policies, size, {*COSTS, *measures})
    return Sample(PerPeriod._make(found[:, 0]), PerPeriod._make(found[:, 1]))


def window(periods: int) -> Array:
    """The weights of a stream's last periods: a row for the mean, and a row for the drift."""
    counted = periods - periods // 6
    time = (np.arange(counted) + 0.5) / counted
    early = np.sin(np.pi * np.minimum(1.5 * time, 1)) ** 2
    early /= early.sum()
    late = early[::-1]
    return np.array([(early + late) / 2, late - early])


def weighed(weights: Array, values: Array) -> Array:
    """The weighted sums of the last rows. It keeps clear of BLAS, whose threads would only spin."""
    return np.einsum("wt,t...->w...", weights, values[-weights.shape[1] :])  # type: ignore[no-any-return]


def cost_of(means: PerPeriod[Array]) -> Any:
    """The average cost."""
    return means.holding + means.shortage + means.ordering + means.other


def service_of(means: PerPeriod[Array], rate: str) -> Any:
    """A service measure of `Evaluation`, for each stream."""
    if rate == "cycle_service_level":
        return ratio(means.timely_orders, means.orders)
    return getattr(means, rate)


def ratio(part: Any, total: Any) -> Any:
    """Values for the streams that have the mean and the spread of a ratio of means."""
    scale = total.mean(-1, keepdims=True)
    with np.errstate(invalid="ignore", divide="ignore"):
        share = part.mean(-1, keepdims=True) / scale
        return share + (part - share * total) / scale


def standard_error(values: Array) -> Any:
    """Of the mean over the streams."""
    with np.errstate(invalid="ignore"):
        return values.std(-1, ddof=1) / math.sqrt(values.shape[-1])
