"""What a position is worth: expected stock, backlog and service, given the demand to come."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from hitting import Pmf
from hitting.arrays import Array
from hitting.pmf import gathered, is_exact, whole_arrays


class Loss(NamedTuple):
    """Running sums of a distribution X, from which its loss functions are read off.

    Entry k is about the stretch from x[k − 1] to x[k]. No sum subtracts, so tails stay precise.
    """

    x: Array
    cdf: Array
    sf: Array
    left: Array  # x[k − 1], and E(left − X)⁺
    over: Array
    right: Array  # x[k], and E(X − right)⁺
    under: Array

    def at(self, y: Array) -> tuple[Array, Array, Array, Array]:
        """E(y − X)⁺, E(X − y)⁺, P(X ≤ y) and P(X > y)."""
        k = self.x.searchsorted(y, "right")
        cdf, sf = self.cdf[k], self.sf[k]
        over = self.over[k] + cdf * (y - self.left[k])
        return over, self.under[k] + sf * (self.right[k] - y), cdf, sf


def loss(pmf: Pmf[int]) -> Loss:
    """The loss functions of a distribution, exact if it is."""
    x, p = whole_arrays("demand", pmf)
    if is_exact(pmf):
        p = np.array(list(map(Fraction, pmf.values())), object)
    cdf, sf, over, under = np.zeros((4, len(x) + 1), p.dtype)
    cdf[1:], sf[:-1] = p.cumsum(), p[::-1].cumsum()[::-1]
    cdf[-1] = sf[0] = 1
    padded = np.concatenate([x[:1], x, x[-1:]])
    gaps = x[1:] - x[:-1]
    over[2:], under[:-2] = (cdf[1:-1] * gaps).cumsum(), (sf[1:-1] * gaps)[::-1].cumsum()[::-1]
    return Loss(x, cdf, sf, padded[:-1], over, padded[1:], under)


class Outlook(NamedTuple):
    """The demand that a position must cover until an order arrives, and through that period."""

    before: Loss
    after: Loss
    at_end: bool
    mean: Any

    @property
    def charged(self) -> Loss:
        """The demand until costs are counted."""
        return self.after if self.at_end else self.before

    def at(self, y: Array) -> Array:
        """Rows: on hand, backlog, the shares of demand met and unmet, the chances ready and not."""
        before, after = self.before.at(y), self.after.at(y)
        met, unmet = (before[0] - after[0]) / self.mean, (after[1] - before[1]) / self.mean
        scarce = before[0] < after[1]  # take the difference of the smaller pair
        on_hand, backlog, *_ = after if self.at_end else before
        met, unmet = np.where(scarce, met, 1 - unmet), np.where(scarce, 1 - met, unmet)
        return np.array([on_hand, backlog, met, unmet, after[2], after[3]])


def outlook(
    demand: Pmf[int], lead_time: int, charge_at: str, delay: Pmf[int] | None = None
) -> Outlook:
    """The outlook of a position, from which `delay` is taken before the lead time begins."""
    before = demand.sum_of(lead_time)
    if delay is not None:
        before = before + delay
    after = before + demand if lead_time or delay else demand
    x, p = whole_arrays("demand", demand)
    mean = Fraction(demand.mean()) if is_exact(demand) else float(x @ p)
    return Outlook(loss(before), loss(after), charge_at == "end", mean)


def in_floats(demand: Pmf[int]) -> Pmf[int]:
    """The same distribution with float probabilities."""
    return gathered((x, float(p)) for x, p in demand.items()) if is_exact(demand) else demand
