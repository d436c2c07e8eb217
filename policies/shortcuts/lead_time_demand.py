"""The demand X that a position y has to cover, and its loss functions E(y − X)⁺ and E(X − y)⁺."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from hitting import Pmf
from hitting.arrays import Array, convolve, trimmed
from hitting.errors import TooLarge
from hitting.pmf import MAX_OUTCOMES, Lattice, gathered, is_exact, lattice, whole_arrays


class Losses(NamedTuple):
    """What levels y can expect of a demand X."""

    over: Array  # E(y − X)⁺
    under: Array  # E(X − y)⁺
    cdf: Array  # P(X ≤ y)
    sf: Array  # P(X > y)


class LossTable(NamedTuple):
    """A distribution with its running sums, from which the loss functions are read off.

    Entry k is about the stretch from x[k − 1] to x[k]. No sum subtracts, so tails stay precise.
    """

    x: Array
    p: Array
    cdf: Array
    sf: Array
    left: Array  # x[k − 1]
    over: Array  # E(left − X)⁺
    right: Array  # x[k]
    under: Array  # E(X − right)⁺

    def at(self, y: Array) -> Losses:
        """The losses of the levels y."""
        k = self.x.searchsorted(y, "right")
        cdf, sf = self.cdf[k], self.sf[k]
        over = self.over[k] + cdf * (y - self.left[k])
        under = self.under[k] + sf * (self.right[k] - y)
        return Losses(over, under, cdf, sf)

    def quantile(self, q: float) -> int:
        """The least x with P(X ≤ x) ≥ q."""
        return int(self.x[self.cdf[1:].searchsorted(q)])


def loss_table(law: Pmf[int] | Lattice) -> LossTable:
    """The table of a distribution, exact if it is."""
    if isinstance(law, Lattice):
        k = law.p.nonzero()[0]
        x, p = law.low + law.unit * k, law.p[k] / law.p.sum()
    else:
        x, p = whole_arrays("demand", law)
        if is_exact(law):
            p = np.array(list(map(Fraction, law.values())), object)
    cdf, sf, over, under = np.zeros((4, len(x) + 1), p.dtype)
    cdf[1:] = p.cumsum()
    sf[:-1] = p[::-1].cumsum()[::-1]
    cdf[-1] = sf[0] = 1
    gaps = x[1:] - x[:-1]
    over[2:] = (cdf[1:-1] * gaps).cumsum()
    under[:-2] = (sf[1:-1] * gaps)[::-1].cumsum()[::-1]
    padded = np.concatenate([x[:1], x, x[-1:]])
    return LossTable(x, p, cdf, sf, left=padded[:-1], over=over, right=padded[1:], under=under)


class Expected(NamedTuple):
    """What positions can expect of the period in which an order placed now arrives."""

    on_hand: Array
    backlog: Array
    met: Array  # the share of that period's demand
    unmet: Array
    ready: Array  # the chance that it ends without a shortage
    unready: Array


class LeadTimeDemand(NamedTuple):
    """The demand until an order arrives, and through the period in which it does."""

    until: LossTable
    through: LossTable
    counted_at: str  # the "start" or the "end" of a period, or "always"
    mean: Any  # of one period
    since_order: LossTable  # `until`, without any earlier demand

    @property
    def charged(self) -> LossTable:
        """The demand until costs are counted."""
        return self.through if self.counted_at == "end" else self.until

    def at(self, y: Array) -> Expected:
        """What the positions y can expect."""
        until, through = self.until.at(y), self.through.at(y)
        charged = through if self.counted_at == "end" else until
        last = until if self.counted_at == "always" else through
        met = (until.over - through.over) / self.mean
        unmet = (through.under - until.under) / self.mean
        is_scarce = until.over < through.under  # trust the difference of the smaller pair
        return Expected(
            on_hand=charged.over,
            backlog=charged.under,
            met=np.where(is_scarce, met, 1 - unmet),
            unmet=np.where(is_scarce, 1 - met, unmet),
            ready=last.cdf,
            unready=last.sf,
        )


def lead_time_demand(
    demand: Pmf[int], lead_time: int | Pmf[int], counted_at: str, earlier: Pmf[int] | None = None
) -> LeadTimeDemand:
    """The sums of `lead_time` demands and of one more, on top of any `earlier` demand.

    Where the lead time is a distribution, each is the mixture of the sums.
    """
    x, p = whole_arrays("demand", demand)
    mean = Fraction(demand.mean()) if is_exact(demand) else float(x @ p)
    unit = int(np.gcd.reduce(x))
    one = lattice(demand, unit)
    first = lattice(earlier, unit) if earlier else Lattice(0, unit, np.ones(1))
    until: Any
    through: Any
    if one and first and not is_exact(demand):
        until = _plus(first, _sum(one, lead_time)) if lead_time else first
        through = _plus(until, one)
    else:
        until = _sum_by_outcomes(demand, lead_time) + (earlier or 0)
        through = until + demand
    table = loss_table(until)
    return LeadTimeDemand(table, loss_table(through), counted_at, mean, since_order=table)


def _sum_by_outcomes(demand: Pmf[int], count: int | Pmf[int]) -> Pmf[int]:
    if isinstance(count, int):
        return demand.sum_of(count)
    parts = []
    total, so_far = demand.sum_of(0), 0
    for n, chance in count.items():
        total, so_far = total + demand.sum_of(n - so_far), n
        parts += [(x, chance * p) for x, p in total.items()]
        if len(parts) > 10 * MAX_OUTCOMES:
            raise _too_wide()
    return gathered(parts)


def _sum(one: Lattice, count: int | Pmf[int]) -> Lattice:
    if isinstance(count, int):
        return _repeated(one, count)
    counts, chances = whole_arrays("lead_time", count)
    if len(one.p) == 1:  # the unit is that one outcome
        return Lattice(one.low * int(counts[0]), one.unit, np.bincount(counts - counts[0], chances))
    total = _repeated(one, int(counts[0])) if counts[0] else Lattice(0, one.unit, np.ones(1))
    low, mixture = total.low, total.p * chances[0]
    for more, chance in zip(np.diff(counts).tolist(), chances[1:], strict=True):
        total = _plus(total, _repeated(one, more))
        first = (total.low - low) // one.unit
        if first < 0:  # a tail that was too slight to keep before
            total, first = total._replace(low=low, p=total.p[-first:]), 0
        end = first + len(total.p)
        if end > 2 * MAX_OUTCOMES:
            raise _too_wide()
        mixture = np.append(mixture, np.zeros(max(end - len(mixture), 0)))
        mixture[first:end] += chance * total.p
    return Lattice(low, one.unit, mixture)


def _too_wide() -> TooLarge:
    return TooLarge("the demand of a lead time is too large to lay out; count in larger units")


def _repeated(one: Lattice, n: int) -> Lattice:
    """The sum of n ≥ 1 independent copies, less the tails that no result could show."""
    if n == 1:
        return one
    half = _repeated(one, n // 2)
    doubled = _plus(half, half)
    return _plus(doubled, one) if n % 2 else doubled


def _plus(a: Lattice, b: Lattice) -> Lattice:
    if len(a.p) == 1 or len(b.p) == 1:
        return Lattice(a.low + b.low, a.unit, a.p * b.p)
    if len(a.p) + len(b.p) > 2 * MAX_OUTCOMES:
        raise _too_wide()
    skipped, p = trimmed(convolve(a.p, b.p, rough=len(a.p) * len(b.p) > 1e7), 1e-40)
    return Lattice(a.low + b.low + a.unit * skipped, a.unit, p)
