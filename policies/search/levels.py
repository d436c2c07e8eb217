"""The best s and S together, with nothing fixed and no target, by Dinkelbach's iteration."""

import math
from collections.abc import Callable

import numpy as np

from hitting.arrays import Array, convolve
from policies.pricing.losses import Loss
from policies.search.shapes import spanned


def best_levels(
    charged: Loss,
    costs: tuple[float, float, float],
    mean: float,
    unit: int,
    visits: Callable[[int], Array],
    depth: float = math.inf,
) -> tuple[int, int]:
    """The (s, S) that minimize (K + Σ m(j)·L(S − j)) / Σ m(j), summed over j < S − s.

    At a trial cost c, only positions with L ≤ c are worth a visit, and one convolution prices
    every S. Lowering c until it stays put gives the global optimum. `mean` is the demand of one
    visit, positions go in steps of `unit`, and no cycle gets deeper than `depth` such steps.
    """
    h, p, K = costs
    corners = h * charged.over[1:] + p * charged.under[:-1]
    least, centre = float(corners.min()), int(charged.x[corners.argmin()]) // unit
    expected = charged.x[0] + charged.under[0]

    def window(c: float) -> tuple[int, Array]:
        """The lowest position with L ≤ c, and L from there to the highest."""
        low = min(centre, max((expected - c / p) / unit, centre - depth))
        high = max(centre, min((expected + c / h) / unit, centre + depth))
        y = math.floor(low) + np.arange(spanned(high - low + 2))
        over, under, _, _ = charged.at(unit * y)
        return _worth(int(y[0]), h * over + p * under, c)

    def cheapest(low: int, L: Array) -> tuple[float, int]:
        m, known = np.zeros(len(L)), visits(len(L))
        m[: len(known)] = known
        ratios = (K + convolve(m, L, rough=True)[: len(L)]) / m.cumsum()
        return float(ratios.min()), low + int(ratios.argmin())

    trial = least + min(K / visits(1)[0], math.sqrt(2 * K * mean * h * p / (h + p)))
    low, L = window(trial)
    cost, S = cheapest(low, L)
    while True:
        size = len(L)
        low, L = window(cost) if cost > trial else _worth(low, L, cost)
        trial = cost
        if len(L) == size or (better := cheapest(low, L))[0] >= cost:
            return unit * min(low, S) - unit, unit * S
        cost, S = better


def _worth(low: int, L: Array, c: float) -> tuple[int, Array]:
    kept = (max(c, L.min()) >= L).nonzero()[0]
    return low + int(kept[0]), L[kept[0] : kept[-1] + 1]
