"""Demand as users give it, turned into a distribution of whole units from 0."""

import warnings
from collections.abc import Mapping
from typing import Any

from hitting import Pmf, discretize
from hitting.checks import Number, brief, whole
from hitting.distributions import is_discrete
from hitting.pmf import is_exact, is_whole_within

MAX_UNITS = 10**9  # for a level, a quantity and a period's demand
NOTICEABLE = 0.01  # a share of the mean
NEGLIGIBLE = 1e-4


def checked_demand(given: Pmf[int] | Mapping[int, Number] | Any) -> Pmf[int]:
    """A law under which something is sold."""
    demand = checked_law(given)
    check_sells(demand)
    return demand


def check_sells(demand: Pmf[int]) -> None:
    """Without demand there is no long run."""
    if len(demand) == 1 and 0 in demand:
        raise ValueError(
            "demand must be above 0 with some probability, but it is always zero; only a period "
            "of a schedule may have none"
        )


def checked_period_demand(given: Pmf[int] | Mapping[int, Number] | Any) -> Pmf[int]:
    """It may be 0 for certain; but a continuous law that rounds to that is a mistake."""
    demand = checked_law(given)
    if _is_scipy_law(given) and not is_discrete(given):
        check_sells(demand)
    return demand


def checked_law(given: Pmf[int] | Mapping[int, Number] | Any) -> Pmf[int]:
    """A Pmf, a mapping, a Series of chances or a SciPy distribution."""
    if _is_scipy_law(given):
        given = discretize(given) if is_discrete(given) else _rounded(given)
    elif _is_series_of_chances(given):
        given = dict(given.items())
    if not isinstance(given, Mapping):
        raise ValueError(
            f"demand must be a Pmf, a mapping from units to probability or a frozen SciPy "
            f"distribution, got {brief(given)}; use empirical(...) for a history"
        )
    try:
        demand: Pmf[int] = given if isinstance(given, Pmf) else Pmf(given)
    except ValueError as error:
        raise ValueError(f"demand: {error}") from None
    if not is_whole_within(demand, 0, MAX_UNITS):
        demand = _without_negligible_tail(demand)
        demand = demand.map(lambda units: whole("demand", units, 0, MAX_UNITS))
    return demand


def _is_scipy_law(given: Any) -> bool:
    return hasattr(given, "support") and hasattr(given, "cdf")


def _is_series_of_chances(given: Any) -> bool:
    """A pandas Series of any kind of floats that add up to 1, and so is no history."""
    is_of_floats = getattr(getattr(given, "dtype", None), "kind", None) == "f"
    return hasattr(given, "to_dict") and is_of_floats and abs(given.sum() - 1) < 1e-6


def _from_zero(demand: Pmf[int]) -> Pmf[int]:
    return demand.map(lambda units: max(units, 0))


def _rounded(continuous: Any) -> Pmf[int]:
    demand, meant = _from_zero(discretize(continuous)), float(continuous.mean())
    if max(demand) and abs(demand.mean() - meant) > NOTICEABLE * abs(meant):
        warnings.warn(
            f"rounding the demand, with what is negative put at 0, moves its mean from {meant:.4g} "
            f"to {demand.mean():.4g}; negative_binomial(mean, variance) keeps both moments",
            stacklevel=5,
        )
    return demand


def _without_negligible_tail(demand: Pmf[int]) -> Pmf[int]:
    """A law that was rounded, such as the normal, may reach below 0 with all but no chance."""
    if is_exact(demand) or 0 not in demand or not is_whole_within(demand, -MAX_UNITS, MAX_UNITS):
        return demand
    shift = demand.E(lambda units: max(-units, 0))
    is_negligible = shift <= NEGLIGIBLE * demand.mean() and demand.cdf(-1) <= 10 * NEGLIGIBLE
    return _from_zero(demand) if is_negligible else demand
