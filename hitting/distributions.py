"""Named distributions. Unbounded ones are cut where the tail is below double precision."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from hitting.arrays import Array, trimmed
from hitting.checks import Number, brief, finite, is_missing
from hitting.errors import TooLarge
from hitting.pmf import MAX_OUTCOMES, Lattice, Pmf, from_lattice

T = TypeVar("T", bound=Hashable)
MAX_MEAN = 10**9
TAIL = 1e-18


def poisson(mean: Number) -> Pmf[int]:
    """The Poisson distribution, for a mean up to 10**9.

    >>> round(poisson(10).cdf(10), 6)
    0.58304
    """
    mean = finite("mean", mean, 0, MAX_MEAN)
    rate = float(mean)
    return _from_ratios(lambda k: rate / (k + 1), int(rate), rate, f"poisson({mean!r})")


def negative_binomial(mean: Number, variance: Number) -> Pmf[int]:
    """The negative binomial distribution; where the variance equals the mean, it is Poisson.

    >>> round(negative_binomial(4, 10).variance(), 9)
    10.0
    """
    mean, variance = finite("mean", mean, 0, MAX_MEAN), finite("variance", variance, 0)
    if variance < mean or (mean == 0 and variance > 0):
        raise ValueError(
            f"variance must be at least the mean, and 0 if that is 0; got variance {variance} "
            f"with mean {mean}"
        )
    if variance == mean:
        return poisson(mean)
    failure, base = float((variance - mean) / variance), float(mean * mean / variance)
    return _from_ratios(
        lambda k: (base + k * failure) / (k + 1),
        max(0, int(mean - (variance - mean) / mean)),
        float(variance),
        f"negative_binomial({mean!r}, {variance!r})",
    )


def _from_ratios(
    ratio: Callable[[Array], Array], mode: int, variance: float, typed: str
) -> Pmf[int]:
    """Multiply P(k + 1) / P(k) outwards from the mode, where nothing can overflow."""
    reach = int(10 * math.sqrt(variance)) + 25
    while reach <= MAX_OUTCOMES:
        low = max(0, mode - reach)
        ratios = ratio(np.arange(low, mode + reach, dtype=float))
        up = ratios[mode - low :].cumprod()
        down = (1 / ratios[: mode - low][::-1]).cumprod()
        floor = TAIL * min(1, up[0])  # beside P(1) too, where nearly all the mass is at 0
        if up[-1] <= floor and (low == 0 or down[-1] <= floor):
            first, p = trimmed(np.concatenate([down[::-1], [1], up]), floor)
            return from_lattice(Lattice(low + first, 1, p), typed)
        reach *= 2
    raise TooLarge(f"{typed} has over {MAX_OUTCOMES:,} outcomes; count in larger units")


def empirical(samples: Iterable[T]) -> Pmf[T]:
    """The distribution that gives each sample the same chance, in floats.

    >>> empirical([0, 0, 0, 2])
    Pmf({0: 0.75, 2: 0.25})
    """
    if isinstance(samples, Mapping):
        raise ValueError("samples must be the observations themselves; for a mapping use Pmf")
    counts = Counter(samples)
    if not counts:
        raise ValueError("samples must hold at least one observation, got none")
    if any(map(is_missing, counts)):
        raise ValueError("samples must not hold NaN, NA or None: leave out what was not observed")
    total = counts.total()
    return Pmf({x: n / total for x, n in counts.items()})


def discretize(scipy_distribution: Any) -> Pmf[int]:
    """A frozen SciPy distribution as a Pmf; a continuous one is rounded to whole numbers.

    >>> from scipy import stats
    >>> discretize(stats.uniform(0, 2))
    Pmf({0: 0.25, 1: 0.5, 2: 0.25})
    """
    law = scipy_distribution
    if not (hasattr(law, "cdf") and hasattr(law, "support")):
        raise ValueError(f"expected a frozen SciPy distribution, got {brief(law)}")
    listed = getattr(law, "dist", law)
    if hasattr(listed, "xk"):
        return Pmf(zip(listed.xk + (law.support()[0] - listed.xk[0]), listed.pk, strict=True))
    if getattr(law, "numargs", 0):
        raise ValueError(f"give the SciPy distribution its parameters: {law.name}({law.shapes})")
    middle = float(law.median())
    if not math.isfinite(middle):
        raise ValueError("the SciPy distribution has no median: check its parameters")
    if is_discrete(law) and middle % 1:
        raise ValueError(f"the SciPy distribution must be on whole numbers, but has {middle}")
    return from_lattice(_laid_out(law, middle))


def _laid_out(law: Any, middle: float) -> Lattice:
    """The probabilities around the median, with each side doubled until its tail is negligible."""
    centre = round(middle)
    below = above = 32
    while below + above <= MAX_OUTCOMES and abs(centre) <= MAX_MEAN:
        k = np.arange(centre - below, centre + above + 1)
        p = law.pmf(k) if is_discrete(law) else _rounded(law, k, middle)
        is_cut_below = not p[: below // 4].sum() < TAIL
        is_cut_above = not p[-above // 4 :].sum() < TAIL
        if not (is_cut_below or is_cut_above):
            if p.sum() > 1 - 1e-7:
                first, p = trimmed(p, TAIL / max(below, above))
                return Lattice(int(k[first]), 1, p)
            is_cut_below = is_cut_above = True  # the rest lies beyond a gap
        room = MAX_OUTCOMES - below - above
        more = (below if is_cut_below else 0), (above if is_cut_above else 0)
        share = min(1, room / sum(more)) if room > 2 else 1  # the last try fills the limit
        below, above = below + int(share * more[0]), above + int(share * more[1])
    raise TooLarge(
        f"the SciPy distribution spans over {MAX_OUTCOMES:,} outcomes or lies beyond "
        f"{MAX_MEAN:,}; cut its tail or count in larger units"
    )


def is_discrete(law: Any) -> bool:
    """Whether a SciPy distribution is discrete."""
    kinds = [kind.__name__ for kind in type(getattr(law, "dist", law)).__mro__]
    return "rv_discrete" in kinds or "DiscreteDistribution" in kinds


def _rounded(law: Any, k: Array, middle: float) -> Any:
    """Each side takes its differences from its own tail, where they keep their digits."""
    sf = getattr(law, "sf", None) or law.ccdf
    return np.where(k < middle, law.cdf(k + 0.5) - law.cdf(k - 0.5), sf(k - 0.5) - sf(k + 0.5))
