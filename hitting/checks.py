"""Checks on arguments. Each takes the field's name and a value, and returns the value tidied."""

import math
import reprlib
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from types import FunctionType, MethodType
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
Number = float | Fraction
SLACK = 1e-9  # how far float probabilities may be from adding up to 1
SINGLE_SLACK = 2e-6  # and how far those in float32


def brief(value: object) -> str:
    """A repr that is short enough for a message."""
    shorten = reprlib.Repr()
    shorten.maxstring = shorten.maxother = 80
    return shorten.repr(value)


def plain(value: object) -> Any:
    """The value as an int, float or Fraction, or NaN where it is no number."""
    if type(value) in (int, float, Fraction):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return math.nan if is_missing(value) else plain(value.item())
    if isinstance(value, Integral | np.bool_):
        return int(value)
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return Fraction(value) if value.is_finite() else float(value)
    return float(value) if isinstance(value, Real) else math.nan


def whole(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> int:
    """A whole number from low to high; 5.0 and NumPy's integers count, True does not."""
    found = math.nan if type(value) in (bool, np.bool_) else plain(value)
    if low <= found <= high and abs(found) != math.inf and found == int(found):
        return int(found)
    raise ValueError(f"{name} must be a whole number{_between(low, high)}, got {brief(value)}")


def finite(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> Any:
    """A finite number from low to high."""
    found = math.nan if type(value) in (bool, np.bool_) else plain(value)
    if low <= found <= high and abs(found) != math.inf:
        return found
    raise ValueError(f"{name} must be a finite number{_between(low, high)}, got {brief(value)}")


def _between(low: float, high: float) -> str:
    if high < math.inf:
        return f" from {low:,} to {high:,}"
    return f", {low:,} or more" if low > -math.inf else ""


def function(name: str, value: T) -> T:
    """Anything that can be called."""
    if not callable(value):
        raise TypeError(f"{name} must be a function, got {brief(value)}")
    return value


def one_of(name: str, value: T, allowed: tuple[str, ...]) -> T:
    """One of a few words."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be {' or '.join(map(repr, allowed))}, got {brief(value)}")
    return value


def probabilities(weights: Any) -> dict[Any, Any]:
    """A mapping, or pairs whose outcomes may repeat, as a dict of positive probabilities.

    They are all floats or all exact.
    """
    merged = positive_weights(weights)
    total = sum(merged.values())
    if type(total) is not float:
        if total == 1:
            return merged
    elif abs(total - 1) <= SLACK:
        return dict(zip(merged, map(float, merged.values()), strict=True))
    elif abs(total - 1) <= SINGLE_SLACK and all(map(_is_single, merged.values())):
        return {outcome: p / total for outcome, p in merged.items()}
    raise ValueError(f"probabilities must add up to 1, got {total} from {brief(merged)}")


def positive_weights(weights: Any) -> dict[Any, Any]:
    """The same dict, whatever its total."""
    merged: dict[Any, Any] = {}
    bad = []
    try:
        for outcome, given in weights.items() if hasattr(weights, "items") else weights:
            p = given if type(given) is float else plain(given)
            if p > 0:
                merged[outcome] = merged.get(outcome, 0) + p
            elif p != 0 and not _is_zero_but_for_rounding(given):
                bad.append((outcome, given))
    except (TypeError, ValueError) as error:
        raise ValueError(
            "probabilities must be a mapping from hashable outcome to probability, or "
            f"(outcome, probability) pairs, got {brief(weights)} ({error})"
        ) from None
    if bad:
        outcome, given = bad[0]
        raise ValueError(
            f"the probability of {brief(outcome)} must be a number from 0 to 1, got {brief(given)}"
        )
    return merged


def _is_zero_but_for_rounding(p: object) -> bool:
    """As 1 − 0.9 − 0.1 is."""
    if isinstance(p, np.float32):
        return bool(abs(p) <= 4 * np.finfo(np.float32).eps)
    return isinstance(p, float) and abs(p) <= 1e-15


def _is_single(p: Number) -> bool:
    """Whether a probability may have been a float32."""
    return float(np.float32(p)) == p


def is_missing(value: Any) -> bool:
    """Whether a value stands for no observation: None, NaN, NA, NaT, or one under a mask."""
    if isinstance(value, np.ndarray) and value.ndim == 0 and getattr(value, "mask", False):
        return True
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA refuses to be true or false
        return True


def name_of(piece: object) -> str:
    """How an argument reads in a repr: a function by its name, all else as it prints."""
    if isinstance(piece, MethodType):
        return piece.__qualname__
    return piece.__name__ if isinstance(piece, FunctionType) else repr(piece)
