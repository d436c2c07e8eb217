"""What a position is worth: expected stock, backlog and service, given the demand to come."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from hitting import Pmf
from hitting.arrays import Array, convolve, trimmed
from hitting.errors import TooLarge
from hitting.pmf import MAX_OUTCOMES, Lattice, gathered, is_exact, lattice, whole_arrays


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


def loss(law: Pmf[int] | Lattice) -> Loss:
    """The loss functions of a distribution, exact if it is."""
    if isinstance(law, Lattice):
        k = law.p.nonzero()[0]
        x, p = law.low + law.unit * k, law.p[k] / law.p.sum()
    else:
        x, p = whole_arrays("demand", law)
        p = np.array(list(map(Fraction, law.values())), object) if is_exact(law) else p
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
    x, p = whole_arrays("demand", demand)
    mean = Fraction(demand.mean()) if is_exact(demand) else float(x @ p)
    unit = int(np.gcd.reduce(x))
    one, first = (
        lattice(demand, unit),
        lattice(delay, unit) if delay else Lattice(0, unit, np.ones(1)),
    )
    before: Any
    if one and first and not is_exact(demand):
        before = _plus(first, _repeated(one, lead_time)) if lead_time else first
        after: Any = _plus(before, one)
    else:
        before = demand.sum_of(lead_time) + (delay or 0)
        after = before + demand
    return Outlook(loss(before), loss(after), charge_at == "end", mean)


def _repeated(one: Lattice, n: int) -> Lattice:
    """The sum of n ≥ 1 independent copies, less the tails that no result could show."""
    if n == 1:
        return one
    half = _repeated(one, n // 2)
    return _plus(_plus(half, half), one) if n % 2 else _plus(half, half)


def _plus(a: Lattice, b: Lattice) -> Lattice:
    if len(a.p) == 1 or len(b.p) == 1:
        return Lattice(a.low + b.low, a.unit, a.p * b.p)
    if len(a.p) + len(b.p) > 2 * MAX_OUTCOMES:
        raise TooLarge("the demand of a lead time is too large to lay out; count in larger units")
    skipped, p = trimmed(convolve(a.p, b.p, rough=len(a.p) * len(b.p) > 1e7), 1e-40)
    return Lattice(a.low + b.low + a.unit * skipped, a.unit, p)


def in_floats(demand: Pmf[int]) -> Pmf[int]:
    """The same distribution with float probabilities."""
    return gathered((x, float(p)) for x, p in demand.items()) if is_exact(demand) else demand
